"""The exponential survives a diagonal similarity, which can shrink the numerical range of H.

An oscillator in position and velocity needs one: its Hermitian part grows as the square of the
frequency, until the two are in like units. The iteration is that of Osborne, J. ACM 7, 338 (1960).
"""

import numpy as np
from scipy import sparse

from ...numerics.classical import off_diagonal
from .change import Change, Map, System
from .scaling import symmetrizing_or_ones, typical_size

_MOST_SWEEPS = 64
# The iteration ends when no factor changes by more than this share.
_SETTLED = 1e-6
# Factors that lie further apart would need more than double precision.
_WIDEST_SPREAD = 1e12


def balanced(system: System, beta: float) -> System | None:
    """Write exp(−βH) = P·exp(−βK)·R, where each row of K has the norm of its column.

    P and R keep the norm of a typical vector. What that takes from them is a shift of K, so the α
    of its exponential can be compared with that of H.
    """
    sizes = abs(off_diagonal(system.rows))
    if not (beta and sizes.nnz):
        return None
    factors = _by_norms(sizes / sizes.max(), symmetrizing_or_ones(sizes) ** -0.5)
    if not 1 + 100 * _SETTLED < factors.max() / factors.min() < _WIDEST_SPREAD:
        return None
    rows = sparse.diags_array(1 / factors) @ system.rows @ sparse.diags_array(factors)
    (P, grown), (R, shrunk) = map(_of_typical_size, (factors, 1 / factors))
    shift = np.log(grown * shrunk) / beta * sparse.eye_array(system.size)
    return system.after(Change("unknowns scaled, to balance the matrix", P, R), rows - shift)


def _by_norms(sizes: sparse.csr_array, factors: np.ndarray) -> np.ndarray:
    """Improve the factors, until each row has the norm of its column, or one of the two is zero."""
    squares = sizes.power(2)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_SWEEPS):
            ratios = (squares @ factors**2) / (squares.T @ factors**-2.0) / factors**4
            steps = np.where(np.isfinite(ratios) & (ratios > 0), ratios, 1) ** (1 / 8)
            factors = factors * steps
            if np.abs(np.log(steps)).max() < _SETTLED:
                break
    return factors


def _of_typical_size(factors: np.ndarray) -> tuple[Map, float]:
    """Divide factors by their root mean square, and return that too."""
    size = typical_size(factors)
    return Map.of(sparse.diags_array(factors / size).tocsr()), size
