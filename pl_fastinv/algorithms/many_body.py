"""What Green's functions and spectral functions share: the two sectors, and the sweep over z."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..circuits.entries import Entries
from ..numerics import checks
from ..numerics.limits import DENSE_QUBITS
from ..numerics.notices import warn
from ..operators.hamiltonians import conserves_particles, in_sector
from ..operators.system import System
from ..templates.resolvent import resolvent
from ..templates.state_preparation import is_circuit
from .inputs import Inputs, constant_vector
from .resolvents import Resolvents
from .results import GreensFunction
from .runner import Runner
from .states import State
from .sweep import sweep


class Sector(NamedTuple):
    """The states with one particle more (sign +1) or fewer (sign −1), and H as it acts there."""

    sign: int
    system: System


@dataclass(frozen=True, eq=False)
class ManyBody:
    """A Hamiltonian with its ground state, and the entries (i, j) that are wanted."""

    sectors: tuple[Sector, ...]
    state: State
    energy: float
    state_error: float
    energy_error: float
    epsilon: float
    rows: np.ndarray
    columns: np.ndarray

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(int(i), int(j)) for i in self.rows.flat for j in self.columns.flat]

    def resolvents(self, sector: Sector, z: np.ndarray, epsilon: float) -> Resolvents:
        """(E₀ ± z − H)⁻¹."""
        return Resolvents.of(sector.system, self.energy + sector.sign * z, epsilon)

    def input_error(self, norms: np.ndarray, z: np.ndarray) -> np.ndarray:
        """What the inexact state and energy add to one part: 2ς‖R‖ + ς′‖R‖·‖R′‖."""
        clearance = np.maximum(1 / norms - self.energy_error, np.abs(z.imag))
        from_energy = self.energy_error / np.maximum(clearance, 1e-100)
        return norms * (2 * (self.state_error + self.state.failure) + from_energy)


class Batch(NamedTuple):
    """Frequencies that share their circuits, with everything that a worker needs."""

    problem: ManyBody
    z: np.ndarray
    runner: Runner


Part = Callable[[Batch, Sector], tuple[np.ndarray, np.ndarray]]
"""Gives one sector's values and their errors, with a row for each pair and a column for each z."""


def many_body(
    A: Any,
    B: Any,
    modes: tuple[Any, Any],
    state: Any,
    energy: Any,
    errors: tuple[Any, Any, Any],
    particles: Any,
    wires: Any,
    circuit: str,
    runner: Runner,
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
    rows, columns = (_modes(value, name, qubits) for value, name in zip(modes, "ij", strict=True))
    epsilon, energy = checks.positive(errors[0], "epsilon"), checks.real(energy, "energy")
    state_error = checks.positive(errors[1], "state_error", or_zero=True)
    energy_error = checks.positive(errors[2], "energy_error", or_zero=True)
    runner.require_width(qubits + 1)
    method, circuit = resolvent(1j, 1), runner.circuit_choice(circuit, inputs)
    whole, prepared = method.system(inputs.A, inputs.B, circuit), State.of(state, inputs.wires)
    prepared.verify(runner)
    number = prepared.particles(
        runner, None if particles is None else checks.integer(particles, "particles"), state_error
    )
    sectors = []
    for sign in (1, -1):
        system = whole
        if number is not None and 0 <= number + sign <= qubits and conserves_particles(inputs.A):
            restricted = in_sector(inputs.B, number + sign)
            smaller = restricted and method.system(inputs.A, restricted, circuit)
            if smaller and smaller.splitting.radius < whole.splitting.radius:
                system = smaller
        sectors.append(Sector(sign, system))
    problem = ManyBody(
        tuple(sectors), prepared, energy, state_error, energy_error, epsilon, rows, columns
    )
    _inspect(problem, whole, number)
    return problem


def over_frequencies(
    compute: Part,
    problem: ManyBody,
    z: Any,
    runner: Runner,
    executor: Any,
    progress: bool,
    resume: GreensFunction | None,
) -> GreensFunction:
    """The sweep over ``z``."""
    frequencies = Entries.of(z, "z").reference
    entries = problem.rows.shape + problem.columns.shape
    table = np.full((3, frequencies.size, len(problem.pairs)), np.nan, complex)
    if resume is not None:
        fits = (
            isinstance(resume, GreensFunction)
            and np.shape(resume.error) == frequencies.shape + entries
        )
        if not (fits and np.array_equal(resume.z, frequencies)):
            raise ValueError("resume must be the .partial of a sweep with the same z, i and j.")
        table[:] = np.reshape([resume.particle, resume.hole, resume.error], table.shape)

    def store(points: range, values: np.ndarray) -> None:
        table[:, points] = values

    def result() -> GreensFunction:
        particle, hole, error = table.reshape(3, *frequencies.shape, *entries).copy()
        finished = ~np.isnan(table[2]).any(axis=1).reshape(frequencies.shape)
        return GreensFunction(frequencies[()], particle, hole, error.real, finished[()])

    flat = frequencies.ravel() + 0j
    size = _batch_size(flat, problem, runner)
    batches = [range(len(flat))[start : start + size] for start in range(0, len(flat), size)]
    jobs = {
        points: Batch(problem, flat[points], own)
        for points, own in zip(batches, runner.spawn(len(batches)), strict=True)
        if np.isnan(table[2, points]).any()
    }
    return sweep(partial(_both_sectors, compute), jobs, store, result, executor, progress)


def _batch_size(z: np.ndarray, problem: ManyBody, runner: Runner) -> int:
    """Simulating a small system takes less time than building its circuit, so frequencies of one
    broadening share it, in superposition. A sweep keeps at least eight batches to spread."""
    small = problem.sectors[0].system.qubits <= 6 and runner.simulates_states and not runner.shots
    if not small or len(z) < 16 or np.ptp(np.abs(z.imag)) or not z[0].imag:
        return 1
    return min(16, 1 << (len(z) // 8).bit_length() - 1)


def _both_sectors(compute: Part, batch: Batch) -> np.ndarray:
    (particle, first), (hole, second) = (compute(batch, sector) for sector in batch.problem.sectors)
    return np.array([particle.T, hole.T, (first + second).T])


def _modes(value: Any, name: str, qubits: int) -> np.ndarray:
    modes = np.array(
        [checks.integer(mode, name, None) for mode in (value if np.iterable(value) else [value])]
    )
    if not len(modes) or modes.min() < 0 or modes.max() >= qubits:
        raise ValueError(
            f"{name}={value} is out of range: pass a mode from 0 to {qubits - 1}, or a list of "
            "them."
        )
    return modes if np.iterable(value) else modes.reshape(())


def _inspect(problem: ManyBody, system: System, particles: int | None) -> None:
    """Warn of a small system whose state is no eigenstate, or is one of several."""
    vector = problem.state.small_vector() if system.qubits <= DENSE_QUBITS + 2 else None
    if vector is None or system.matrices is None:
        return
    H = np.add(*system.matrices)
    kept = (
        np.ones(len(H), bool)
        if particles is None
        else np.bitwise_count(np.arange(len(H))) == particles
    )
    kept |= H[~kept][:, kept].any()
    levels = np.linalg.eigvalsh(H[np.ix_(kept, kept)])
    scale = np.abs(levels - problem.energy).max()
    residual = np.linalg.norm(H @ vector - problem.energy * vector)
    if residual > problem.energy_error + (2 * problem.state_error + 1e-5) * max(
        scale, abs(problem.energy)
    ):
        warn(
            "state is not an eigenstate of H at this energy: ‖(H − energy)·state‖ = "
            f"{residual:.3g}. "
            "The error returned allows for that only through state_error and energy_error."
        )
    nearest = levels[np.abs(levels - problem.energy).argmin()]
    if np.count_nonzero(np.abs(levels - nearest) <= 1e-11 * np.abs(levels).max()) > 1:
        warn("The ground state is degenerate, so the result depends on which state was given.")
