"""This module fits, samples and bounds Chebyshev series on [−1, 1], by the cosine transform."""

from collections.abc import Callable

import numpy as np
from scipy import fft

_OVERSAMPLING = 16
# A polynomial exceeds its largest sample on the oversampled grid by at most this factor.
_BETWEEN_SAMPLES = 1 / np.cos(np.pi / (2 * _OVERSAMPLING))


def roots(count: int) -> np.ndarray:
    """Return the roots of T_count, descending. The sine keeps those near zero accurate."""
    return np.sin(np.pi * (count - 1 - 2 * np.arange(count)) / (2 * count))


def interpolate(function: Callable[[np.ndarray], np.ndarray], count: int) -> np.ndarray:
    """Return the ``count`` Chebyshev coefficients of the interpolant at ``roots(count)``."""
    return through(function(roots(count)))


def through(values: np.ndarray) -> np.ndarray:
    """Return the series that has these values at the roots, which are along the last axis."""
    coefficients = fft.dct(values) / values.shape[-1]
    coefficients[..., 0] /= 2
    return coefficients


def sample(coefficients: np.ndarray, count: int) -> np.ndarray:
    """Return the values of the series Σ cₖTₖ(x) at ``roots(count)``."""
    return (fft.dct(coefficients, type=3, n=count) + coefficients[0]) / 2


def halves(coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the even and the odd part of a series of odd degree, the first with one term fewer."""
    is_odd = np.arange(len(coefficients)) % 2 == 1
    return (coefficients * ~is_odd)[:-1], coefficients * is_odd


def fine_count(terms: int) -> int:
    """Return a number of roots that resolves every oscillation of a series of ``terms`` terms."""
    return 1 << (_OVERSAMPLING * terms - 1).bit_length()


def maximum(coefficients: np.ndarray) -> float:
    """Return an upper bound on the modulus of the series, at most 0.5% too large."""
    values = sample(coefficients, fine_count(len(coefficients)))
    return float(np.abs(values).max() * _BETWEEN_SAMPLES)


def lipschitz(coefficients: np.ndarray, norm: float) -> float:
    """Return L with ‖P(X) − P(Y)‖ ≤ L·‖X − Y‖, for Hermitian X and Y of at most this norm.

    T_k(X) is the Hermitian part of (X + i√(1 − X²))^k, and the square root is Lipschitz with
    constant norm/√(1 − norm²). Markov's k² holds up to norm 1.
    """
    k = np.arange(len(coefficients))
    inside = 1 + norm / np.sqrt(1 - norm**2) if norm < 1 else np.inf
    return float(np.abs(coefficients) @ (k * np.minimum(k, inside)))


def fewest(suffices: Callable[[int], bool], short: int, enough: int) -> int:
    """Return a count in (short, enough] that suffices while one fewer does not, by bisection."""
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if suffices(middle) else (middle, enough)
    return enough
