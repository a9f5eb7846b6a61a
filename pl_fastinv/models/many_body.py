"""This module holds what the fermionic models share: their class, hopping and occupations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics import checks
from ..numerics.classical import eigenpairs, norm_bound
from ..numerics.limits import SPARSE_QUBITS, require_qubits
from ..numerics.notices import warn
from ..numerics.tables import outer_sum
from ..operators.base import Operator, convert
from ..operators.bases import Modes
from ..operators.fermionic import free_fermions
from ..operators.kinds.diagonalized import Diagonalized
from ..operators.kinds.pauli import one_body_operator
from ..operators.spectra.parities import Term


@dataclass(frozen=True, eq=False)
class ManyBodyModel:
    """A ManyBodyModel is a Hamiltonian H = A + B of fermions, split as the algorithms need it.

    Attributes:
        A: The large, fast-invertible part.
        B: The rest.
        modes: The number of fermionic modes. They are the first wires, in Jordan–Wigner order.

    >>> model = fi.models.hubbard(2, t=1, U=8)
    >>> model.modes, model.num_qubits, round(model.ground_state(2)[0], 6)
    (4, 4, -0.472136)
    """

    A: Operator
    B: Operator
    modes: int

    @property
    def num_qubits(self) -> int:
        """This is the number of system wires."""
        return self.A.num_qubits

    def ground_state(self, particles: int) -> tuple[float, np.ndarray]:
        """Return the lowest energy with this many particles, and its eigenvector.

        They are found classically, because the method of Tong et al., section 4.2, takes the ground
        state as given. A degenerate ground state gets a warning.

        Args:
            particles: The number of fermions.

        Returns:
            The energy, and the normalized state as a vector on all the system wires.

        Raises:
            TypeError: If ``particles`` is not an integer.
            ValueError: If ``particles`` is negative, or more than the number of modes.
            LimitError: If the model has more than 20 qubits.
        """
        if checks.integer(particles, "particles") > self.modes:
            raise ValueError(
                f"particles is {particles}, but there are only {self.modes} modes; pass fewer."
            )
        cure = "Prepare the state with a circuit, and pass that as state."
        require_qubits("A ground state vector", self.num_qubits, SPARSE_QUBITS, cure)
        states = np.arange(self.A.size)
        in_sector = np.bitwise_count(states >> (self.num_qubits - self.modes)) == particles
        states = states[in_sector & self._physical(states)]
        H = (self.A + self.B)._sparse()[states][:, states]
        pairs = eigenpairs(H)
        (energy, lowest), (excited, _) = next(pairs), next(pairs, (np.inf, None))
        if excited - energy <= 1e-10 * norm_bound(H):
            warn(f"The ground state with {particles} particles is degenerate; this is one of them.")
        vector = np.zeros(self.A.size, np.result_type(H.dtype, float))
        vector[states] = lowest
        return float(energy), vector

    def _physical(self, states: np.ndarray) -> np.ndarray:
        """Return which of the basis ``states`` a ground state may contain; by default, all."""
        return np.ones(len(states), bool)


@convert.register
def _from_model(value: ManyBodyModel, name: str) -> Operator:
    return value.A + value.B


def split(interaction: Diagonalized, kinetic: Diagonalized, dominant: str) -> ManyBodyModel:
    """Return the model whose A is the ``dominant`` part; ``"auto"`` takes the wider spectrum."""
    if checks.choice(dominant, "dominant", ("auto", "interaction", "hopping")) == "auto":
        widths = [part.box.farthest(part.centre) for part in (interaction, kinetic)]
        dominant = "interaction" if widths[0] >= widths[1] else "hopping"
    A, B = (interaction, kinetic) if dominant == "interaction" else (kinetic, interaction)
    return ManyBodyModel(A, B, A.num_qubits)


def lattice_hopping(axes: Sequence[tuple[np.ndarray, np.ndarray]], spins: int) -> Diagonalized:
    """Return a one-body operator that is a sum over ``axes``, each (energies, orbitals).

    The first axis runs fastest through the sites, and the spin faster still. The change of basis is
    a fermionic Fourier transform of every line of the lattice, one axis after another (Tong et al.,
    section 4.3.1).
    """
    sizes = [len(energies) for energies, _ in axes]
    modes = np.arange(np.prod(sizes) * spins).reshape(*sizes[::-1], spins)
    matrix = np.zeros((modes.size,) * 2, complex)
    stages = []
    for axis, (energies, orbitals) in enumerate(axes):
        lines = np.moveaxis(modes, len(sizes) - 1 - axis, -1).reshape(-1, sizes[axis])
        along = (orbitals * energies) @ orbitals.conj().T
        matrix[lines[:, :, None], lines[:, None, :]] += np.where(
            np.abs(along) > 1e-14 * np.abs(energies).max(), along.real, 0
        )
        if sizes[axis] > 1:
            stages.append((lines, orbitals))
    energies = np.repeat(outer_sum(energies for energies, _ in axes[::-1]), spins)
    return free_fermions(one_body_operator(matrix.real), energies, Modes(tuple(stages)))


def plane_waves(count: int) -> np.ndarray:
    """Return the unitary whose column k is the plane wave exp(2πi·jk/count)/√count."""
    return np.exp(2j * np.pi * (np.outer(range(count), range(count)) % count) / count) / np.sqrt(
        count
    )


def occupations(weight: float, *modes: int) -> list[Term]:
    """Return weight·nₚ, or weight·nₚ·n_q, as Z strings, by n = (1 − Z)/2."""
    terms: list[Term] = [((), weight)]
    for mode in modes:
        terms = [term for bits, w in terms for term in ((bits, w / 2), ((*bits, mode), -w / 2))]
    return terms
