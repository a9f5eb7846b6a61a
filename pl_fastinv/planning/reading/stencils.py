"""A matrix on a grid is read as a stencil, without its constant mode if that is singular."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...numerics.limits import AXIS_POINTS, TABLE_QUBITS, LimitError, require_qubits
from ...operators.grids.axis import DIRICHLET
from ...operators.grids.grid import Grid, Role
from ...operators.grids.laplacian import second_eigenvalue
from ...operators.grids.reading import NOISE, find_grid, largest_in_rows, read_terms
from ...operators.kinds.stencil import Stencil
from .change import System
from .constant import deflation, of_least_norm, row_and_column_sums
from .reduction import Reduction
from .stretching import stretched

_READ = "grid and coefficients read from the matrix"
# A longer chain is stretched, which keeps its transform polynomial in the qubits.
_LONGEST_DENSE_CHAIN = 255
# An eigenvalue of the constant vector below this share of the next would dominate α.
_NEARLY_SINGULAR = 1e-3
# A mean below this share of the size of b is rounding.
_BALANCED = 1e-13


class OnGrid(NamedTuple):
    """After ``reduction`` the operator is ``stencil``, which was read off ``system``, if any."""

    stencil: Stencil
    reduction: Reduction
    system: System | None = None

    @classmethod
    def as_given(cls, stencil: Stencil) -> "OnGrid":
        """Take a stencil that the user has built."""
        return cls(stencil, Reduction((), stencil.grid.places, stencil.size, _READ))

    def for_solution(self, sides: tuple[np.ndarray, ...]) -> "OnGrid | None":
        """Count the rounding as a relative error, and leave the constant mode out if that serves.

        A small eigenvalue of that mode is left out too, if there are ``sides`` and none needs it.
        """
        stencil, system = self.stencil, self.system
        reduction = replace(self.reduction, defect=stencil.defect)
        exact = replace(stencil, terms=tuple(replace(term, error=0.0) for term in stencil.terms))
        deflated, eigenvalue = replace(exact, deflated=True), _small_eigenvalue(stencil)
        ones = np.ones(len(reduction.order))
        if system and system.is_floating:
            return OnGrid(deflated, reduction) if eigenvalue == 0 else None
        if eigenvalue == 0:
            return OnGrid(deflated, of_least_norm(reduction, ones))
        if eigenvalue and sides and all(_is_balanced(reduction.carry(b)) for b in sides):
            sums = row_and_column_sums(system.rows) if system else (eigenvalue * ones,) * 2
            change = replace(deflation(*sums), dropped=stencil.defect**2 / abs(eigenvalue))
            return OnGrid(deflated, replace(reduction.then(change), is_deflated=True))
        return OnGrid(exact, reduction)


def on_grid(system: System, may_stretch: bool) -> OnGrid | None:
    """Read the grid and the coefficients off a matrix, stretching a long chain if allowed."""
    if (found := find_grid(system.rows)) is None:
        return None
    grid, order = found
    longest = max((axis.points for axis in grid.axes if axis.is_dense), default=0)
    is_long_chain = len(grid.axes) == 1 and longest > _LONGEST_DENSE_CHAIN
    longer = stretched(system, order) if may_stretch and is_long_chain else None
    if longer and (inner := on_grid(longer, may_stretch=False)):
        return inner
    _require_within_limits(grid, longest)
    terms = read_terms(system.rows[order][:, order], grid)
    if terms is None or (stencil := Stencil(grid, terms)).split_off_laplacian() is None:
        return None
    places = grid.places[np.argsort(order)]
    return OnGrid(stencil, Reduction(system.changes, places, stencil.size, _READ), system)


def _require_within_limits(grid: Grid, longest_dense_axis: int) -> None:
    """Refuse a grid with too long a dense axis, or with too large a table."""
    if longest_dense_axis > AXIS_POINTS:
        raise LimitError(
            f"The grid has an axis of {longest_dense_axis:,} points, past the limit of "
            f"{AXIS_POINTS:,} for a number that is no power of two. Use a coarser grid, or a power "
            "of two."
        )
    require_qubits("The table of a stencil", grid.width, TABLE_QUBITS, "Use a coarser grid.")


def _small_eigenvalue(stencil: Stencil) -> complex | None:
    """Return the eigenvalue of the constant vector, if it has one far below all the others."""
    grid = stencil.grid
    if any(DIRICHLET in axis.boundary_conditions for axis in grid.axes):
        return None
    values = stencil.potential.values.reference
    if np.any(values != values[0]) or not stencil.split_off_laplacian():
        return None
    links = sorted(stencil.of_role(Role.CONDUCTANCE), key=lambda term: term.axis)
    weights = tuple(float(np.abs(term.values.reference).max()) for term in links)
    if abs(values[0]) > _NEARLY_SINGULAR * second_eigenvalue(grid, weights):
        return None
    if slopes := stencil.of_role(Role.SLOPES):
        sources = np.abs(grid.matrix(slopes).sum(axis=0))
        if np.any(sources > 4 * NOISE * largest_in_rows(grid.matrix(stencil.terms))):
            return None  # the range of a flow with sources is not that of mean zero
    return values[0]


def _is_balanced(b: np.ndarray) -> bool:
    """Tell whether the entries of b add up to zero, to rounding."""
    return abs(b.sum()) <= _BALANCED * np.abs(b).sum()
