"""A stencil that is the same everywhere, and mirrored at the walls, has the waves as eigenvectors.

It is a polynomial in the second differences of each axis. That covers tridiag(−1, 2, −1), its
shifts and powers, bilinear elements and compact stencils.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import islice, product

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, polynomial
from scipy import sparse

from ...numerics.caching import cached_property
from ...numerics.limits import ROUNDOFF
from .axis import BoundaryConditions
from .grid import Grid
from .numbering import along_axes, box_order, likely_shapes
from .reading import links_of
from .waves import WALLS, second_differences, wave_axis

STRAY = 1e-3
"""An entry below this share of the strongest link is no part of a stencil."""

_FARTHEST = 4


@dataclass(frozen=True, eq=False)
class Sines:
    """Sines hold a ``kernel``, which couples cells that are 0, 1, … steps apart on each axis."""

    grid: Grid
    kernel: np.ndarray

    @cached_property
    def rows(self) -> sparse.csr_array:
        """This is the matrix of the stencil, without padding."""
        shifts = [
            _mirrored_shifts(axis.points, axis.boundary_conditions, count)
            for axis, count in zip(self.grid.axes, self.kernel.shape, strict=True)
        ]
        total = sparse.csr_array((self.grid.cells,) * 2)
        for steps in zip(*np.nonzero(self.kernel), strict=True):
            factors = (along[step] for along, step in zip(shifts, steps, strict=True))
            total += self.kernel[steps] * reduce(lambda a, b: sparse.kron(a, b, "csr"), factors)
        return total

    @property
    def eigenvalues(self) -> np.ndarray:
        """Each mode of the grid's registers has this eigenvalue; the padding has NaN."""
        return self._at_modes(self._powers)

    @property
    def rounding(self) -> float:
        """Where terms cancel, rounding may move an eigenvalue by this much."""
        cancelled = self._at_modes(np.abs(self._powers)) - np.abs(self.eigenvalues)
        return 2 * ROUNDOFF * float(np.nanmax(cancelled))

    @cached_property
    def _powers(self) -> np.ndarray:
        """These coefficients multiply powers of the second differences, so low modes stay exact."""

        def converted(kernel: np.ndarray) -> np.ndarray:
            exact = np.vectorize(Fraction, otypes=[object])(kernel)
            for count in kernel.shape:
                exact = np.tensordot(exact, _shifts_as_powers(count), (0, 0))
            return exact.astype(float)

        real = converted(self.kernel.real)
        return real + 1j * converted(self.kernel.imag) if self.kernel.imag.any() else real

    def _at_modes(self, powers: np.ndarray) -> np.ndarray:
        for axis in self.grid.axes:
            powers = polynomial.polyval(axis.eigenvalues, powers)
        return powers.ravel()


def find_sines(rows: sparse.csr_array, any_order: bool) -> Iterator[tuple[Sines, np.ndarray]]:
    """Yield the stencil at the centre of each grid that the matrix may have, and the cells' order.

    The caller compares it with the whole matrix.
    """
    for ordered, order in islice(_orders(rows), None if any_order else 1):
        for shape in likely_shapes(ordered):
            if (kernel := _kernel(ordered, shape)) is not None:
                walls = (_walls(ordered, shape, kernel, axis) for axis in range(len(shape)))
                yield Sines(Grid(tuple(map(wave_axis, shape, walls))), kernel), order


def _orders(rows: sparse.csr_array) -> Iterator[tuple[sparse.csr_array, np.ndarray]]:
    """Yield the matrix in the user's order and in that of a box, each with that order."""
    yield rows, np.arange(rows.shape[0])
    links = links_of(rows)
    degrees = np.diff(links.indptr)
    corners_touch = (degrees.min(), degrees.max()) in ((3, 8), (7, 26))
    order = box_order(along_axes(links) if corners_touch else links)
    if order is not None:
        yield rows[order][:, order], order


def _kernel(rows: sparse.csr_array, shape: tuple[int, ...]) -> np.ndarray | None:
    """Read the row of the central cell, if it is the same in both directions of each axis."""
    centre = np.array(shape) // 2
    row = rows[[np.ravel_multi_index(tuple(centre), shape)]]
    steps = np.abs(np.array(np.unravel_index(row.indices, shape)) - centre[:, None])
    strongest = np.abs(row.data[steps.any(axis=0)]).max(initial=0)
    is_near = (steps <= _FARTHEST).all(axis=0)
    if not (strongest and is_near.any()):
        return None
    where, values = tuple(steps[:, is_near]), row.data[is_near]
    kernel = np.zeros(np.max(where, axis=1) + 1, rows.dtype)
    kernel[where] = values
    return kernel if np.abs(kernel[where] - values).max() <= STRAY * strongest else None


def _walls(
    rows: sparse.csr_array, shape: tuple[int, ...], kernel: np.ndarray, axis: int
) -> BoundaryConditions:
    """Choose the walls that explain best the two ends of the line of cells through the centre."""
    weights = kernel[tuple(slice(None) if k == axis else 0 for k in range(len(shape)))]
    near_wall = np.arange(min(2 * len(weights), shape[axis]))
    along = np.union1d(near_wall, shape[axis] - 1 - near_wall)
    cell = [along if k == axis else points // 2 for k, points in enumerate(shape)]
    line = np.ravel_multi_index(tuple(cell), shape)
    ends = rows[line][:, line].toarray()
    scale = np.abs(weights[1:]).sum() or 1

    def mismatch(walls: BoundaryConditions) -> float:
        shifts = _mirrored_shifts(len(line), walls, len(weights))
        rest = ends - sum(weight * shift for weight, shift in zip(weights, shifts, strict=True))
        diagonal = rest.diagonal()  # a potential is told from a wall by being smooth
        jumps = abs(diagonal[0] - diagonal[1]) + abs(diagonal[-1] - diagonal[-2])
        return round((np.abs(rest - np.diag(diagonal)).sum() + jumps) / scale, 6)

    return min([*product(WALLS, repeat=2), ()], key=mismatch)


def _mirrored_shifts(points: int, walls: BoundaryConditions, count: int) -> list[sparse.csr_array]:
    """List the matrices that add up the cells 0, 1, … steps away, or their images in a wall."""
    one = sparse.eye_array(points, format="csr")
    shifts = [2 * one, 2 * one - second_differences(points, walls)]
    while len(shifts) < count:
        shifts.append(shifts[1] @ shifts[-1] - shifts[-2])
    return [one, *shifts[1:count]]


def _shifts_as_powers(count: int) -> np.ndarray:
    """Row p holds the integers that write the shift by p steps in powers of second differences."""
    table = np.eye(count, dtype=int).astype(object)
    for steps in range(1, count):
        shift = 2 * Chebyshev.basis(steps)(Polynomial([1, -0.5]))
        table[steps, : steps + 1] = shift.coef.astype(int).tolist()
    return table
