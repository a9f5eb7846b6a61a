"""The lowest levels of H at a number of particles are found classically, from its entries."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...numerics import checks
from ...numerics.caching import cached_property
from ...numerics.classical import eigenpairs, norm_bound, off_diagonal
from ...numerics.limits import ROUNDOFF, SPARSE_QUBITS, LimitError, require_qubits
from ...numerics.notices import warn
from ...operators.base import Operator
from .eigenpair import SAME_LEVEL, Eigenpair
from .mappings import conserving_wires, ends_of

# Each state of a level takes circuits of its own.
_MOST_STATES = 64
# Beside a diagonal that is this much larger than the rest, rounding may hide an exchange energy.
_STIFF = 1e4
# A bound on the spectrum may be loose by this share of its norm.
_ROUGH = 1e-9


class Level(NamedTuple):
    """A Level has a row for each of its ``vectors``, and names the ``step`` that found them."""

    vectors: np.ndarray
    claim: Eigenpair
    step: str


@dataclass(frozen=True, eq=False)
class Levels:
    """Levels answers questions on the spectrum of a Hermitian H, which is not padded."""

    H: Operator
    _ends: dict[tuple, float] = field(default_factory=dict, init=False)

    @cached_property
    def are_listed(self) -> bool:
        """The entries of H are few enough to list, and need no circuit."""
        try:
            is_small = self.H.num_qubits <= SPARSE_QUBITS and not self.H._has_oracle
            return is_small and self._rows is not None
        except LimitError:
            return False

    @cached_property
    def _rows(self) -> sparse.csr_array:
        rows = self.H._sparse()
        return sparse.csr_array((rows + rows.conj().T) / 2)

    @cached_property
    def _rounding(self) -> float:
        """The entries of any sector may be off by this, as large terms cancel in them."""
        return 8 * ROUNDOFF * norm_bound(self._rows)

    @cached_property
    def _conserving_wires(self) -> int:
        return conserving_wires(ends_of(self._rows), self.H.num_qubits)

    def lowest(self, numbers: frozenset[int] | None) -> float:
        """Bound the energy from below, at these numbers of particles if H conserves them."""
        return self._end(1, numbers) if self.are_listed else -np.inf

    def highest(self, numbers: frozenset[int] | None) -> float:
        """Bound it from above."""
        return -self._end(-1, numbers) if self.are_listed else np.inf

    def _end(self, sign: int, numbers: frozenset[int] | None) -> float:
        """Compute the lowest eigenvalue of sign·H, less the doubt that its residual leaves."""
        if (sign, numbers) not in self._ends:
            states = self._states(numbers)
            if not len(states):
                return np.inf
            block = sign * self._rows[states][:, states]
            value, vector = next(eigenpairs(block, _ROUGH))
            residual = np.linalg.norm(block @ vector - value * vector)
            self._ends[sign, numbers] = float(value - residual - self._rounding)
        return self._ends[sign, numbers]

    def _states(self, numbers: frozenset[int] | None) -> np.ndarray:
        """List the basis states with these numbers; or all, if H does not conserve them."""
        states = np.arange(self.H.size)
        if numbers is None or self._conserving_wires < self.H.num_qubits:
            return states
        return states[np.isin(np.bitwise_count(states), list(numbers))]

    def ground(self, particles: int) -> Level:
        """Find all states of the lowest energy with this many particles."""
        cure = "Prepare the state with a circuit, and pass state and energy."
        require_qubits("A ground level", self.H.num_qubits, SPARSE_QUBITS, cure)
        states = self._states(frozenset({self.checked_number(particles)}))
        block = self._rows[states][:, states]
        size = norm_bound(block)
        unresolved = SAME_LEVEL * size + self._rounding
        pairs = eigenpairs(block)
        energy, lowest = next(pairs)
        found, gap = [lowest], np.inf
        for value, vector in islice(pairs, _MOST_STATES):
            if value - energy > unresolved:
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
                f"splitting below {unresolved:.1g}. To choose one, pass state and energy."
            )
        columns = np.transpose(found)
        residual = float(np.linalg.norm(block @ columns - energy * columns)) + self._rounding / 8
        vectors = np.zeros((len(found), self.H.size), columns.dtype)
        vectors[:, states] = found
        step = (
            f"ground level with {particles} particles, at the energy {energy:.10g}, found "
            f"classically and averaged over its {len(found)} state{'s' * (len(found) > 1)}"
        )
        return Level(vectors, Eigenpair(energy, residual / gap, residual, is_given=False), step)

    def checked_number(self, particles: Any) -> int:
        """Refuse a number of particles that has no states, or that H does not conserve."""
        modes, particles = self.H.num_qubits, checks.integer(particles, "particles")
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
        return particles
