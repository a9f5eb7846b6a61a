"""A matrix in mixed units has its rows and columns scaled to one size.

The iteration is that of Ruiz, report RAL-TR-2001-034. A definite matrix gets a constant diagonal,
which van der Sluis, Numer. Math. 14, 14 (1969), shows to be nearly the best.
"""

import numpy as np
from scipy import sparse

from ...operators.grids.reading import NOISE, largest_in_rows
from .assembled import may_be_on_grid
from .change import System
from .scaling import of_unit_size, scaled, symmetrizing_or_ones

_MOST_SWEEPS = 64
# The iteration ends when no factor changes by more than this share.
_SETTLED = 0.02


def equilibrated(system: System) -> System | None:
    """Scale the rows and the columns, unless their factors would all be alike.

    The iteration is slow on a long chain, so a sparse matrix is first made symmetric if it can be.
    """
    first = symmetrizing_or_ones(system.rows) if may_be_on_grid(system) else np.ones(system.size)
    sizes = abs(sparse.csr_array(sparse.diags_array(first) @ system.rows))
    if not (sizes.sum(axis=0).all() and sizes.sum(axis=1).all()):
        return None
    left, right = _by_diagonal(sizes) or _by_norms(sizes)
    left, right = of_unit_size(first * left), of_unit_size(right)
    least = min(np.abs(each).min() / np.abs(each).max() for each in (left, right))
    if not 1e-150 < least < 1 - NOISE:
        return None
    return scaled(system, "rows and columns scaled to one size", left, right)


def with_unit_rows(system: System) -> System | None:
    """Scale the rows alone, which leaves x as it is: so its samples hold, and its small entries."""
    sizes = abs(system.rows)
    if not sizes.sum(axis=1).all():
        return None
    norms = _row_norms(sizes)
    if not 1e-150 < norms.min() / norms.max() < 1 - NOISE:
        return None
    return scaled(system, "rows scaled to one size", of_unit_size(norms.min() / norms))


def _by_diagonal(sizes: sparse.csr_array) -> tuple[np.ndarray, np.ndarray] | None:
    """Divide by the roots of the diagonal, if that leaves no entry above it."""
    if not sizes.diagonal().all():
        return None
    factors = sizes.diagonal() ** -0.5
    balanced = _between(factors, sizes, factors)
    is_symmetric = abs(balanced - balanced.T).max() <= 1e-6
    return (factors, factors) if is_symmetric and balanced.max() <= 1 + 1e-6 else None


def _by_norms(sizes: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Divide rows and columns by the roots of their norms, until all norms are near 1."""
    left, right = np.ones((2, sizes.shape[0]))
    for _ in range(_MOST_SWEEPS):
        steps = [_row_norms(each) ** -0.5 for each in (sizes, sparse.csr_array(sizes.T))]
        left, right, sizes = left * steps[0], right * steps[1], _between(steps[0], sizes, steps[1])
        if np.abs(np.log(steps)).max() < _SETTLED:
            break
    return left, right


def _row_norms(sizes: sparse.csr_array) -> np.ndarray:
    """Return the norm of each row, without overflow at any scale."""
    largest = largest_in_rows(sizes)
    return largest * np.sqrt((sparse.diags_array(1 / largest) @ sizes).power(2).sum(axis=1))


def _between(left: np.ndarray, rows: sparse.csr_array, right: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(left) @ rows @ sparse.diags_array(right))
