"""An assembled matrix shows its grid, its boundary conditions and its coefficients."""

import numpy as np
from scipy import sparse

from ...circuits.entries import Entries
from ...numerics.classical import norm_bound
from ...numerics.limits import ROUNDOFF
from .axis import DIRICHLET, NEUMANN, BoundaryConditions, axis_of
from .grid import Grid, GridTerm, GridTerms, Role
from .numbering import MOST_AXES, box_order

NOISE = 32 * ROUNDOFF
"""Assembling a row may leave this much rounding in it, relative to its largest entry."""

# A wall is a Dirichlet one if it adds this share of the next link to the row sums.
_WALL = 0.1


def largest_in_rows(rows: sparse.csr_array) -> np.ndarray:
    """Return the largest modulus in each row."""
    largest, filled = np.zeros(rows.shape[0]), np.diff(rows.indptr) > 0
    largest[filled] = np.maximum.reduceat(np.abs(rows.data), rows.indptr[:-1][filled])
    return largest


def is_rounding(part: sparse.csr_array, rows: sparse.csr_array) -> sparse.csr_array:
    """Mark the entries of ``part`` that are no more than the rounding of their own ``rows``."""
    noise = np.repeat(NOISE * largest_in_rows(rows), np.diff(part.indptr))
    return sparse.csr_array((np.abs(part.data) <= noise, part.indices, part.indptr), part.shape)


def couplings_of(rows: sparse.csr_array, tolerance: float = NOISE) -> sparse.csr_array:
    """Mark the entries off the diagonal that are above this share of their row's largest."""
    counts = np.diff(rows.indptr)
    off_diagonal = rows.indices != np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    kept = off_diagonal & (np.abs(rows.data) > np.repeat(tolerance * largest_in_rows(rows), counts))
    couplings = sparse.csr_array((kept, rows.indices, rows.indptr), rows.shape, copy=True)
    couplings.eliminate_zeros()
    return couplings


def links_of(rows: sparse.csr_array) -> sparse.csr_array:
    """Mark the unknowns that are coupled, in either direction, by more than rounding."""
    couplings = couplings_of(rows)
    return sparse.csr_array(couplings + couplings.T)


def find_grid(rows: sparse.csr_array) -> tuple[Grid, np.ndarray] | None:
    """Find the grid of a 3-, 5- or 7-point matrix, and the unknown in each of its cells."""
    size = rows.shape[0]
    if size < 3 or rows.nnz > 9 * size:
        return None
    links = links_of(rows)
    order, axes = np.arange(size), _axes(links)
    if axes is None and (box := box_order(links)) is not None:
        order, axes, rows = box, _axes(links[box][:, box]), rows[box][:, box]
    if axes is None:
        return None
    shape = [points for points, _ in axes]
    conditions = (
        () if ring else _boundary_conditions(rows, shape, k) for k, (_, ring) in enumerate(axes)
    )
    return Grid(tuple(axis_of(n, 1.0, c) for n, c in zip(shape, conditions, strict=True))), order


def _axes(links: sparse.csr_array) -> list[tuple[int, bool]] | None:
    """Find the points of each axis and whether it is periodic, for cells in NumPy's order."""
    size, stride, pairs = links.shape[0], 1, 0
    axes: list[tuple[int, bool]] = []
    while stride < size:
        points = 1 + int(np.argmin(np.append(links.diagonal(stride)[::stride], False)))
        if points == 1 or size % (stride * points) or len(axes) == MOST_AXES:
            return None
        periodic = points > 2 and bool(links[0, (points - 1) * stride])
        cells = np.arange(size).reshape(-1, points, stride)
        inner = links.diagonal(stride)[cells[:, :-1]]
        around = links.diagonal((points - 1) * stride)[cells[:, :periodic]]
        if not (inner.all() and around.all()):
            return None
        axes.insert(0, (points, periodic))
        stride, pairs = stride * points, pairs + inner.size + around.size
    return axes if links.nnz == 2 * pairs else None  # no other pair is coupled


def _boundary_conditions(rows: sparse.csr_array, shape: list[int], axis: int) -> BoundaryConditions:
    """Tell the two walls of an axis apart by what they add to the row sums."""
    cells = np.moveaxis(np.arange(rows.shape[0]).reshape(shape), axis, 0).reshape(shape[axis], -1)
    sums, boundary_conditions = rows.sum(axis=1).real, []
    for wall, inner in ((cells[0], cells[1]), (cells[-1], cells[-2])):
        link = -(rows[wall, inner] + rows[inner, wall]).real / 2
        excess = (sums[wall] - sums[inner] * (shape[axis] > 2)) * np.sign(link)
        boundary_conditions.append(
            DIRICHLET if np.median(excess - _WALL * np.abs(link)) > 0 else NEUMANN
        )
    return tuple(boundary_conditions)


def read_terms(rows: sparse.csr_array, grid: Grid) -> GridTerms | None:
    """Write the matrix as terms on the grid: links give the differences, row sums the rest."""
    if rows.shape[0] != grid.cells or rows.nnz > 9 * grid.cells:
        return None
    terms, conductances = [], []
    for k, axis in enumerate(grid.axes):
        before, after = grid.neighbours(k)
        up, down = (np.real(rows[a, b]) * (a != b) for a, b in ((before, after), (after, before)))
        conductances.append((-(up + down) / 2).reshape(grid.face_shape(k)))
        if np.any(np.abs(up - down) > NOISE * np.abs(up + down)):
            slopes = ((up - down) / 2 * axis.spacing)[grid.sides(k)]
            terms.append(GridTerm(Role.SLOPES, k, Entries(slopes.ravel())))
    sums, noise = rows.sum(axis=1), NOISE * largest_in_rows(rows)
    potential = _less_walls(sums.reshape(grid.shape), conductances, grid).ravel()
    for constant in (0, np.median(potential.real)):
        if np.all(np.abs(potential - constant) <= noise):
            potential = np.full(grid.cells, float(constant))
            break
    for k, values in enumerate(conductances):
        terms.append(
            GridTerm(Role.CONDUCTANCE, k, Entries(values.ravel() * grid.axes[k].spacing ** 2))
        )
    last = Entries.of(potential, "The matrix")
    rest = rows - grid.matrix((*terms, GridTerm(Role.POTENTIAL, 0, last)))
    if np.any(largest_in_rows(rest) > 8 * noise):
        return None
    error = norm_bound(rest) + ROUNDOFF * norm_bound(rows)
    return (*terms, GridTerm(Role.POTENTIAL, 0, last, error))


def _less_walls(sums: np.ndarray, conductances: list[np.ndarray], grid: Grid) -> np.ndarray:
    """Find the potential. What a cell at a Dirichlet wall has beyond it is a conductance."""
    walls = [
        (k, place, inner)
        for k, axis in enumerate(grid.axes)
        for end, place, inner in zip(axis.boundary_conditions, (0, -1), (1, -2), strict=False)
        if end == DIRICHLET
    ]
    smooth, links = sums.real.copy(), np.zeros(grid.shape)
    for k, place, inner in walls:
        own = np.moveaxis(smooth, k, 0)
        own[place] = own[inner] * (grid.shape[k] > 2)
        np.moveaxis(links, k, 0)[place] += conductances[k].take(inner, k)
    share = (sums.real - smooth) / np.where(links, links, np.inf)
    # A share that no wall explains is that of a rough potential.
    share = np.where((share > _WALL / 2) & (share < 2 / _WALL), share, 1.0)
    for k, place, inner in walls:
        faces = np.moveaxis(conductances[k], k, 0)
        faces[place] = share.take(place, k) * faces[inner] / 2
    return sums - share * links
