"""What the sines and cosines of a grid diagonalize serves as A (Tong et al., section 2.2).

A diagonal on top of it is B, and so are a few stray entries.
"""

from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from ...circuits.entries import Entries
from ...numerics.checks import plain
from ...numerics.classical import norm_bound, off_diagonal
from ...numerics.limits import AXIS_POINTS, ROUNDOFF, TABLE_QUBITS, NoSuchStructure
from ...numerics.regions import Box
from ...operators.base import Operator
from ...operators.grids.basis import GridBasis
from ...operators.grids.grid import Grid
from ...operators.grids.reading import NOISE, is_rounding
from ...operators.grids.sines import STRAY, Sines, find_sines
from ...operators.kinds.diagonalized import Diagonalized
from ...operators.kinds.matrix import Matrix
from ...operators.spectra.spectrum import Table
from ..reading.change import System, selection
from ..reading.constant import of_least_norm
from ..reading.reading import Changes, Cut, Reading
from ..reading.reduction import Reduction

_READ = "grid and its constant stencil read from the matrix"
# A rest that changes the inverse of A by less than this share is a defect, and needs no circuit.
_HARMLESS = 1e-9
_FEWEST_CELLS = 5


def by_sines(reading: Reading) -> Cut:
    """Take the first grid on which the matrix is one stencil, but for its diagonal."""
    if reading.on_grid and reading.on_grid.stencil.is_uniform:
        raise NoSuchStructure("The Laplacian of its grid is the same.")
    is_huge = reading.limit is not None  # then one look has to do, so that a refusal is quick
    for system in islice(reading.views(), 1 if is_huge else None):
        for sines, order in find_sines(system.rows, any_order=not is_huge):
            cut = _cut(system, sines, order, reading.changes is Changes.ANY)
            if cut and cut.reduction and reading.allows(cut.reduction):
                return cut
    raise NoSuchStructure(
        "No grid within the limits was found on which all cells have one stencil."
    )


def _is_within_limits(grid: Grid) -> bool:
    """Tell whether no dense axis is too long, and the table of eigenvalues not too large."""
    longest = max((axis.points for axis in grid.axes if axis.is_dense), default=0)
    return longest <= AXIS_POINTS + 1 and grid.width <= TABLE_QUBITS


def _cut(system: System, sines: Sines, order: np.ndarray, is_solution: bool) -> Cut | None:
    """Cut a matrix into a stencil and the rest, if that is nearly diagonal."""
    if not _is_within_limits(sines.grid):
        return None
    grid, rows = sines.grid, system.rows[order][:, order]
    rest = sparse.csr_array(rows - sines.rows)
    if norm_bound(off_diagonal(rest)) > STRAY * np.abs(sines.kernel.ravel()[1:]).max(initial=0):
        return None
    values = sines.eigenvalues
    kept = rest - rest.multiply(is_rounding(rest, rows))
    if norm_bound(kept) <= _HARMLESS * np.nanmin(np.abs(values)):
        kept = sparse.csr_array(rows.shape)
    if kept.nnz and not _is_large_part(sines, kept):
        return None
    defect = norm_bound(rest - kept) + ROUNDOFF * norm_bound(rows) + sines.rounding

    spread = selection(grid.places, 1 << grid.qubits)
    padding = sparse.diags_array(1 - spread.sum(axis=0))
    fill = values[np.nanargmax(np.abs(values))]
    values = np.where(np.isnan(values), fill, values)
    source = Matrix(sparse.csr_array(spread.T @ sines.rows @ spread + fill * padding))
    A = Diagonalized(Table(Entries(values)), GridBasis(grid), source=source)
    B: Operator | None = None
    if kept.count_nonzero():
        diagonal = kept.diagonal()  # the padding keeps away from zero, within the range of B
        own_fill = plain(diagonal[np.abs(diagonal + fill).argmax()])
        B = Matrix.of(spread.T @ kept @ spread + own_fill * padding, "M")

    reduction = Reduction(system.changes, grid.places[np.argsort(order)], A.size, _READ)
    if not is_solution:
        return Cut(replace(A, error=defect), B, reduction)
    reduction = replace(reduction, defect=defect)
    if B is None and _is_null(sines):
        return _without_null_mode(A, reduction, abs(values[0]), system.is_floating)
    return None if system.is_floating else Cut(A, B, reduction)


def _is_large_part(sines: Sines, rest: sparse.csr_array) -> bool:
    """Tell whether the grid is more than a few cells, and its stencil outweighs the diagonal."""
    variation = Box.around(rest.diagonal())
    is_small = variation.farthest(variation.centre) <= norm_bound(off_diagonal(sines.rows))
    return is_small and sines.grid.cells >= _FEWEST_CELLS


def _is_null(sines: Sines) -> bool:
    """Tell whether the first mode is constant along each axis, and the stencil adds up to zero."""
    is_constant = all(axis.eigenvalues[0] == 0 for axis in sines.grid.axes)
    return is_constant and abs(sines.eigenvalues[0]) <= NOISE * np.abs(sines.kernel).max()


def _without_null_mode(
    A: Diagonalized, reduction: Reduction, dropped: float, is_floating: bool
) -> Cut | None:
    """Give the first mode the least other eigenvalue, and leave it out of b and x."""
    values = A.eigenvalues.reference.copy()
    values[0] = values[1 + np.abs(values[1:]).argmin()]
    null = A.basis.out_of(np.eye(1, len(values))[0]).real[reduction.order]
    if is_floating and not np.allclose(null, null[0]):
        return None
    reduction = replace(reduction, defect=reduction.defect + dropped)
    A = Diagonalized(Table(Entries(values)), A.basis)
    return Cut(A, None, reduction if is_floating else of_least_norm(reduction, null))
