"""Dense linear algebra gives the bounds that no structure gives, and checks the caller's."""

import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, svds

from .limits import ROUNDOFF

_FULL_SVD = 512
_FULL_DIAGONALIZATION = 1024
# Up to this size the extreme eigenvalues are cheaper to find than a circuit is to run.
EXACT_RANGE = 64


def smallest_singular_value(matrix: np.ndarray) -> tuple[float, float]:
    """Compute an interval around σ_min; it starts at zero if the matrix is singular to rounding."""
    value, doubt = _estimate(matrix)
    doubt += 8 * ROUNDOFF * np.linalg.norm(matrix, 1)
    if doubt > value / 100 and len(matrix) <= _FULL_SVD and (graded := _by_scaled_rows(matrix)):
        return graded
    return max(float(value - doubt), 0.0), float(value + doubt)


def _by_scaled_rows(matrix: np.ndarray) -> tuple[float, float] | None:
    """Bound σ_min where a few huge rows drown the rest: scaled to one size, they round alike."""
    sizes = np.abs(matrix).max(axis=1)
    if not sizes.all():
        return None
    left, values, _ = linalg.svd(matrix / sizes[:, None])
    doubt = 8 * ROUNDOFF * len(matrix) * values[0]
    if values[-1] <= 100 * doubt:
        return None
    norm = np.linalg.norm(left.conj().T / values[:, None] / sizes, 2)
    return (1 - doubt / values[-1]) / norm, (1 + doubt / values[-1]) / norm


def _estimate(matrix: np.ndarray) -> tuple[float, float]:
    if len(matrix) <= _FULL_SVD:
        return linalg.svdvals(matrix)[-1], 0.0
    (getrf,) = linalg.get_lapack_funcs(("getrf",), (matrix,))
    *factors, singular = getrf(matrix)
    if singular:
        return 0.0, 0.0
    inverse = LinearOperator(
        matrix.shape,
        matvec=lambda v: linalg.lu_solve(factors, v, check_finite=False),
        rmatvec=lambda v: linalg.lu_solve(factors, v, trans=2, check_finite=False),
        dtype=matrix.dtype,
    )
    start = np.random.default_rng(0).normal(size=len(matrix))
    (norm,) = svds(inverse, k=1, tol=1e-2, v0=start, return_singular_vectors=False)
    return 1 / norm, 1e-3 / norm


def lowest_eigenvalue(hermitian: np.ndarray, below: float) -> tuple[float, float]:
    """Compute the lowest eigenvalue, at least ``below``, and how far rounding may move it."""
    (lowest,) = linalg.eigvalsh(hermitian, subset_by_index=(0, 0))
    rounding = float(8 * ROUNDOFF * np.linalg.norm(hermitian, 1))
    reach = float(hermitian.diagonal().real.min() - below)
    if rounding > 1e-6 * reach > 0 and len(hermitian) <= _FULL_SVD:
        origin = below - reach
        if ends := _by_scaled_rows(hermitian - origin * np.eye(len(hermitian))):
            doubt = (ends[1] - ends[0]) / 2 + 8 * ROUNDOFF * abs(origin)
            return min(
                (origin + sum(ends) / 2, doubt), (float(lowest), rounding), key=itemgetter(1)
            )
    return float(lowest), rounding


def eigenpairs(
    hermitian: sparse.csr_array, tolerance: float = 0
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the eigenvalues from the lowest up, each with a unit eigenvector.

    A large matrix may leave a residual of about ``tolerance`` times its norm.
    """
    size = hermitian.shape[0]
    rows = hermitian if hermitian.imag.count_nonzero() else hermitian.real
    if size <= _FULL_DIAGONALIZATION:
        values, vectors = linalg.eigh(rows.toarray())
        yield from zip(values.tolist(), vectors.T, strict=True)
        return
    # Lanczos can miss an eigenvalue of zero, and a second copy of any. So the spectrum is moved
    # below zero, and each vector that has been found is moved above it.
    lift = 2 * norm_bound(rows) or 1.0
    found = np.zeros((size, 0), rows.dtype)
    starts = np.random.default_rng(0)

    def times(vector: np.ndarray) -> np.ndarray:
        return rows @ vector - lift * vector + 2 * lift * (found @ (found.conj().T @ vector))

    for _ in range(size):
        moved = LinearOperator(rows.shape, times, dtype=rows.dtype)
        vector = eigsh(moved, k=1, which="SA", v0=starts.normal(size=size), tol=tolerance)[1][:, 0]
        found = np.column_stack([found, vector])
        yield float(np.vdot(vector, rows @ vector).real), vector


def norm_bound(matrix: sparse.sparray) -> float:
    """Bound the spectral norm by ‖M‖₂ ≤ √(‖M‖₁·‖M‖∞)."""
    sizes = abs(matrix)
    return float(np.sqrt(sizes.sum(axis=0).max()) * np.sqrt(sizes.sum(axis=1).max()))


def off_diagonal(matrix: sparse.sparray) -> sparse.csr_array:
    """Return a sparse matrix without its diagonal, and without stored zeros."""
    others = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    others.eliminate_zeros()
    return others


def exact_sum(values: np.ndarray) -> complex:
    """Add numbers up with one rounding at the end, however much of them cancels."""
    if np.iscomplexobj(values):
        return complex(math.fsum(values.real), math.fsum(values.imag))
    return math.fsum(values)


def exact_row_sums(rows: sparse.csr_array) -> np.ndarray:
    """Add up each short row as if in twice the precision, by Knuth's two-sum."""
    counts = np.diff(rows.indptr)
    sums, lost = np.zeros((2, len(counts)), rows.dtype)
    for k in range(counts.max()):
        terms = np.where(k < counts, rows.data.take(rows.indptr[:-1] + k, mode="clip"), 0)
        earlier, sums = sums, sums + terms
        taken = sums - earlier
        lost += (earlier - (sums - taken)) + (terms - taken)
    return sums + lost


def gershgorin_discs(matrix: sparse.sparray) -> tuple[np.ndarray, np.ndarray]:
    """Return the centre and the radius of the disc of each row."""
    centres = matrix.diagonal()
    return centres, abs(matrix).sum(axis=1) - np.abs(centres)


def eigenvalue_range(hermitian: sparse.sparray) -> tuple[float, float]:
    """Bound the spectrum: exactly for a small matrix, and else by Gershgorin's theorem."""
    if hermitian.shape[0] <= EXACT_RANGE:
        values = np.linalg.eigvalsh(hermitian.toarray())
        return values[0], values[-1]
    centres, radii = gershgorin_discs(hermitian)
    return (centres.real - radii).min(), (centres.real + radii).max()
