"""A change of variable writes the inverse of one matrix through that of another.

With M⁻¹ = P·K⁻¹·R + Q, the new system is K·y = R·b, and x = P·y + Q·b. What a change rounds or
leaves out is its ``defect``, which is charged to epsilon.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ...numerics.caching import cached_property
from ...numerics.classical import exact_sum, norm_bound
from ...numerics.limits import ROUNDOFF


@dataclass(frozen=True, eq=False)
class Map:
    """A Map is a sparse ``matrix`` less column·rowᵀ, and has at most this ``norm``."""

    matrix: sparse.sparray
    norm: float
    column: np.ndarray | None = None
    row: np.ndarray | None = None

    @classmethod
    def of(cls, matrix: sparse.sparray) -> "Map":
        return cls(matrix, norm_bound(matrix))

    @classmethod
    def projector(cls, column: np.ndarray, row: np.ndarray) -> "Map":
        """Take from a vector the multiple of ``column`` that leaves it orthogonal to ``row``."""
        column = column / exact_sum(row * column)
        return cls(sparse.eye_array(len(row)), linalg.norm(column) * linalg.norm(row), column, row)

    @property
    def T(self) -> "Map":
        return Map(self.matrix.T, self.norm, self.row, self.column)

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        product = self.matrix @ vector
        if self.column is None:
            return product
        return product - self.column * exact_sum(self.row * vector)


def selection(indices: np.ndarray, size: int) -> sparse.csr_array:
    """Return the matrix that picks these entries from a vector of this size."""
    count = len(indices)
    return sparse.csr_array((np.ones(count), indices, np.arange(count + 1)), (count, size))


@dataclass(frozen=True, eq=False)
class Change:
    """A Change is one step from M to K, with M⁻¹ = P·K⁻¹·R + Q.

    Attributes:
        name: What the plan lists as a classical step.
        dropped: The distance of K from the matrix for which that holds exactly.
        errors: A further such distance, entry by entry, which a later scaling takes over.
        spread: With ``margin``, it bounds ‖K⁻¹‖ ≤ spread·‖M⁻¹‖ + margin.
        excess: The expected ratio ‖y‖/‖x‖, where that is above 1.
        is_optional: Whether programs count on the wires that they take without this change.
        is_singular: Whether M has no inverse, so that R takes out what b must not have.
    """

    name: str
    P: Map
    R: Map
    Q: Map | None = None
    dropped: float = 0.0
    errors: sparse.sparray | None = None
    spread: float = 1.0
    margin: float = 0.0
    excess: float = 1.0
    is_optional: bool = False
    is_singular: bool = False

    @cached_property
    def defect(self) -> float:
        """K is at most this far from the matrix that would make the change exact."""
        return self.dropped + (0.0 if self.errors is None else norm_bound(self.errors))

    @cached_property
    def only_places(self) -> bool:
        """P puts each entry of y in one place of x, so that a sample of y is one of x."""
        if self.is_singular:  # y has no part along the null vector
            return True
        P = sparse.csc_array(self.P.matrix)
        P = P.multiply(abs(P) > ROUNDOFF).tocsc()
        is_selection = np.all(np.diff(P.indptr) == 1) and np.all(P.data == 1)
        return self.P.column is None and bool(is_selection)

    def is_like(self, other: "Change") -> bool:
        """Tell whether another change of the same matrix does the same."""
        sizes = [(each.name, each.P.norm, each.R.norm, each.spread) for each in (self, other)]
        return sizes[0] == sizes[1]

    def bound_for_matrix(self, inverse_norm: float) -> float:
        """Turn a bound on ‖K⁻¹‖ into one on ‖M⁻¹‖."""
        return self.P.norm * inverse_norm * self.R.norm + (self.Q.norm if self.Q else 0)


class System(NamedTuple):
    """A System is the matrix that is left after ``changes``.

    If it ``is_floating``, the changes have made it singular, and fix the constant themselves. The
    first unknown that was eliminated would have the index ``hole``.
    """

    rows: sparse.csr_array
    changes: tuple[Change, ...] = ()
    is_floating: bool = False
    hole: int | None = None

    @property
    def size(self) -> int:
        return self.rows.shape[0]

    def after(self, change: Change, rows: sparse.sparray) -> "System":
        """Return the system that has these rows after one more change."""
        return self._replace(rows=sparse.csr_array(rows), changes=(*self.changes, change))
