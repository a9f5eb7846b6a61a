"""What Green's functions and spectral functions share: a state, and H in its two sectors."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...circuits.contents import digest
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...operators.kinds.diagonalized import Diagonalized
from ...planning.hamiltonians import in_sector
from ...planning.problem import Problem
from ...templates.state_preparation import is_circuit
from ..inputs import Inputs, constant_vector
from ..running.runner import Runner
from ..states import State
from .eigenpair import Eigenpair
from .resolvents import Resolvents


class Sector(NamedTuple):
    """The states with one particle more (sign +1) or fewer (sign −1), and H as it acts there."""

    sign: int
    problem: Problem


@dataclass(frozen=True, eq=False)
class ManyBody:
    """A Hamiltonian with its ground state, and the entries (i, j) that are wanted.

    Attributes:
        subject: A digest of all that defines the values.
        steps: The checks that were made classically.
    """

    sectors: tuple[Sector, ...]
    state: State
    claim: Eigenpair
    rows: np.ndarray
    columns: np.ndarray
    inputs: Inputs
    subject: str
    steps: tuple[str, ...]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(int(i), int(j)) for i in self.rows.flat for j in self.columns.flat]

    def resolvents(self, sector: Sector, z: np.ndarray, accuracy: Accuracy) -> Resolvents:
        """(E₀ ± z − H)⁻¹."""
        return Resolvents.of(sector.problem, self.claim.energy + sector.sign * z, accuracy)

    def input_error(self, norms: np.ndarray, z: np.ndarray) -> np.ndarray:
        """What the inexact state and energy add to one part: 2ς‖R‖ + ς′‖R‖·‖R′‖."""
        clearance = np.maximum(1 / norms - self.claim.energy_error, np.abs(z.imag))
        from_energy = self.claim.energy_error / np.maximum(clearance, 1e-100)
        return norms * (2 * (self.claim.state_error + self.state.distance) + from_energy)


def many_body(
    A: Any,
    B: Any,
    i: Any,
    j: Any,
    z: np.ndarray,
    accuracy: Accuracy,
    runner: Runner,
    *,
    state: Any,
    energy: Any,
    state_error: Any,
    energy_error: Any,
    particles: Any,
    wires: Any,
    circuit: str,
) -> ManyBody:
    """Check the arguments, and restrict B to each sector where that is possible."""
    length = None if is_circuit(state) else len(constant_vector(state, "state"))
    inputs = Inputs.of(A, B, wires, length)
    qubits = len(inputs.wires)
    if inputs.size != 1 << qubits:
        raise ValueError(
            f"A has size {inputs.size}, but modes are qubits; pass operators whose size is a "
            "power of two."
        )
    rows, columns = _modes(i, "i", qubits), _modes(j, "j", qubits)
    claim = Eigenpair(
        checks.real(energy, "energy"),
        checks.positive(state_error, "state_error", or_zero=True),
        checks.positive(energy_error, "energy_error", or_zero=True),
    )
    runner.require_width(qubits + 1)
    whole = Problem(inputs.A, inputs.B, inputs.style_for(circuit, runner), hermitian=True)
    split, prepared = whole.lossless(), State.of(state, inputs.wires)
    prepared.verify(runner)
    claimed = None if particles is None else checks.integer(particles, "particles")
    number = prepared.particles(runner, claimed, claim.state_error)
    sectors = tuple(
        Sector(sign, whole if number is None else _restricted(whole, number + sign))
        for sign in (1, -1)
    )
    steps = claim.inspect(prepared.small_vector(), split, number, z, accuracy)
    subject = digest((inputs.A, inputs.B, prepared.recipe, claim, rows, columns)).hex()
    return ManyBody(sectors, prepared, claim, rows, columns, inputs, subject, steps)


def _restricted(whole: Problem, particles: int) -> Problem:
    """The problem with B clipped to its range in a sector, if that is sound and pays."""
    split = whole.lossless()
    A = split.A
    assert isinstance(A, Diagonalized)
    conserved = A.basis.conserves_particles and not (split.rest or split.lossy)
    if not (conserved and 0 <= particles <= split.qubits):
        return whole
    clipped = in_sector(whole.B, particles, exactly=True)
    if clipped is None:
        return whole
    smaller = replace(whole, B=clipped)
    return smaller if smaller.lossless().profile.radius < split.profile.radius else whole


def _modes(value: Any, name: str, qubits: int) -> np.ndarray:
    if isinstance(value, range):
        value = value[: qubits + 1]  # any longer one is out of range too
    modes = np.array(
        [checks.integer(mode, name, None) for mode in (value if np.iterable(value) else [value])]
    )
    if not len(modes) or modes.min() < 0 or modes.max() >= qubits:
        raise ValueError(
            f"{name}={value} is out of range: pass a mode from 0 to {qubits - 1}, or a list of "
            "them."
        )
    return modes if np.iterable(value) else modes.reshape(())
