"""The lowest levels of H at a number of particles are found classically, from its entries."""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...numerics.caching import cached_property
from ...numerics.classical import eigenpairs, norm_bound, off_diagonal
from ...numerics.limits import ROUNDOFF, SPARSE_QUBITS, LimitError, require_qubits
from ...numerics.notices import warn
from ...operators.base import Operator
from .eigenpair import SAME_LEVEL, Eigenpair
from .mappings import conserving_wires

# Each state of a level takes circuits of its own.
_MOST_STATES = 64
# Beside a diagonal that is this much larger than the rest, rounding may hide an exchange energy.
_STIFF = 1e4


class Level(NamedTuple):
    """A Level has a row for each of its ``vectors``, and names the ``step`` that found them."""

    vectors: np.ndarray
    claim: Eigenpair
    step: str


@dataclass(frozen=True, eq=False)
class Levels:
    """Levels answers questions on the spectrum of a Hermitian H, which is not padded."""

    H: Operator

    @cached_property
    def _rows(self) -> sparse.csr_array:
        rows = self.H._sparse()
        return sparse.csr_array((rows + rows.conj().T) / 2)

    @cached_property
    def _conserving_wires(self) -> int:
        return conserving_wires(self._rows)

    def ground(self, particles: int) -> Level:
        """Find all states of the lowest energy with this many particles."""
        cure = "Prepare the state with a circuit, and pass state and energy."
        require_qubits("A ground level", self.H.num_qubits, SPARSE_QUBITS, cure)
        self._require_sector(particles)
        (states,) = np.nonzero(np.bitwise_count(np.arange(self.H.size)) == particles)
        block = self._rows[states][:, states]
        size = norm_bound(block)
        pairs = eigenpairs(block)
        energy, lowest = next(pairs)
        found, gap = [lowest], np.inf
        for value, vector in islice(pairs, _MOST_STATES):
            if value - energy > SAME_LEVEL * size:
                gap = value - energy
                break
            found.append(vector)
        if len(found) > _MOST_STATES:
            raise LimitError(
                f"The ground level with particles={particles} has more than {_MOST_STATES} states, "
                "the limit. Pass some of them as state, or pass a beta."
            )
        if len(found) > 1 and size > _STIFF * norm_bound(off_diagonal(block)) > 0:
            warn(
                f"The ground level is taken to have {len(found)} states, but rounding hides any "
                f"splitting below {SAME_LEVEL * size:.1g}. To choose one, pass state and energy."
            )
        columns = np.transpose(found)
        residual = float(np.linalg.norm(block @ columns - energy * columns)) + ROUNDOFF * size
        vectors = np.zeros((len(found), self.H.size), columns.dtype)
        vectors[:, states] = found
        step = (
            f"ground level with {particles} particles, at the energy {energy:.10g}, found "
            f"classically and averaged over its {len(found)} state{'s' * (len(found) > 1)}"
        )
        return Level(vectors, Eigenpair(energy, residual / gap, residual, is_given=False), step)

    def _require_sector(self, particles: int) -> None:
        """Refuse a number of particles that has no states, or that H does not conserve."""
        modes = self.H.num_qubits
        if self.H.size != 1 << modes or particles > modes:
            raise ValueError(
                f"particles={particles} needs at least as many modes, and a size that is a power "
                f"of two; H has size {self.H.size}. Correct it, or pass state and energy."
            )
        if (kept := self._conserving_wires) < modes:
            hint = f", but only that on its first {kept}" if kept else ""
            raise ValueError(
                f"particles={particles} names no sector: H does not conserve the number of ones on "
                f"its {modes} wires{hint}. Pass state and energy, or beta without particles."
            )
