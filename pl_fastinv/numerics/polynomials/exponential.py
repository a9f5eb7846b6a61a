"""This module expands exp(−τ(x + 1)) in Chebyshev polynomials, on [−1, 1] or its upper part."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

from ..caching import cached_property
from ..limits import DEGREE, MEASURABLE
from . import chebyshev
from .phases import HEADROOM

# Past this, SciPy's Bessel functions give out, and a Gaussian is within 1/τ of them in sum.
_GAUSSIAN = 1e8

# How far below the spectrum the middle of a window may lie, in units of 1/β.
_LEADS = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8)


@dataclass(frozen=True)
class Exponential:
    """An Exponential is the Chebyshev series of exp(−τ(x + 1)) on all of [−1, 1].

    The series is exp(−τ)·(I₀(τ) + 2·Σ (−1)ᵏ·Iₖ(τ)·Tₖ(x)), with the modified Bessel functions Iₖ. It
    is cut at an odd ``degree`` of about √(2τ·log(1/ε)), and ``error`` bounds the terms left out.
    """

    tau: float
    degree: int
    error: float

    @classmethod
    def within(cls, tau: float, error: float, is_exact: bool = False) -> "Exponential":
        """Return the series that is cut where the terms left out add up to at most ``error``.

        If the arithmetic ``is_exact``, that may be far below the rounding of doubles.
        """
        if error < MEASURABLE and is_exact:
            # The terms are the odds of a difference of two Poisson numbers, so Bernstein's
            # inequality bounds their tail.
            third = math.log(2 / error) / 3
            degree = math.ceil(third + math.sqrt(third**2 + 6 * third * tau)) | 1
            if tau > _GAUSSIAN:
                return cls(tau, degree, error)
            return cls._cut(tau, 2 * degree, error)
        if tau > _GAUSSIAN:
            degree = int(np.sqrt(2 * tau) * special.erfcinv(max(error - 1 / tau, error / 2))) + 1
            return cls(tau, degree | 1, float(special.erfc(degree / np.sqrt(2 * tau))) + 1 / tau)
        return cls._cut(tau, int(10 * np.sqrt(tau)) + 40, error)

    @classmethod
    def _cut(cls, tau: float, longest: int, error: float) -> "Exponential":
        """Add up the terms from ``longest`` down, past which they are far below ``error``."""
        tails = np.cumsum(cls(tau, longest, 0)._sizes()[::-1])[::-1]
        degree = max(3, int(np.count_nonzero(tails[:-2] > error)) - 1) | 1
        return cls(tau, degree, float(tails[degree + 1]))

    @property
    def alpha(self) -> float:
        """The subnormalization is twice the maximum of the even part, the larger of the two."""
        return (1 + np.exp(-2 * self.tau)) / HEADROOM

    def halves(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the even and the odd series whose mean is the polynomial over ``alpha``."""
        even, odd = chebyshev.halves(2 * self._sizes() / self.alpha)
        return even, -odd

    def _sizes(self) -> np.ndarray:
        """Return the moduli of the Chebyshev coefficients, up to the degree."""
        k = np.arange(self.degree + 1)
        tau = self.tau
        gaussian = tau > _GAUSSIAN
        sizes = (
            np.exp(-(k**2) / (2 * tau)) / np.sqrt(2 * np.pi * tau)
            if gaussian
            else special.ive(k, tau)
        )
        return sizes * np.where(k, 2, 1)


@dataclass(frozen=True)
class Window:
    """A Window is the step of Kaiser, whose series falls to about exp(−``steepness``)."""

    steepness: float

    def step(self, s: np.ndarray, lead: float) -> np.ndarray:
        """Rise from 0 at s = −2·lead to 1 at s = 0."""
        rising = (-2 * lead < s) & (s < 0)
        window = 1.0 * (s >= 0)
        window[rising] = self._integral(1 + s[rising] / lead) / self._integral(1)
        return window

    def degree(self, tau: float, start: float, lead: float) -> float:
        """Estimate the degree of the step times exp(−s), where s = τ(x + 1) − start."""
        height = min(max(start - lead, lead), tau)
        speed = np.sqrt(height * max(2 * tau - height, tau))
        return speed * self.steepness / lead + np.sqrt(2 * tau * self.steepness)

    @cached_property
    def _integral(self) -> Chebyshev:
        def kernel(t: np.ndarray) -> np.ndarray:
            return special.i0(self.steepness * np.sqrt(1 - t * t))

        order = max(96, int(10 * np.sqrt(self.steepness)))
        return Chebyshev.interpolate(kernel, order).integ(lbnd=-1)


@dataclass(frozen=True, eq=False)
class WindowedExponential:
    """A WindowedExponential approximates exp(−s) only where s = τ(x + 1) − start ≥ 0.

    Below that, a Kaiser window takes the function to zero. This saves the factor exp(start) in α,
    for a degree that grows as τ and not as √τ. ``series`` is None where it is too long or too
    accurate to compute, and the degree is then an estimate.
    """

    degree: int
    error: float
    alpha: float
    series: np.ndarray | None

    @classmethod
    def within(
        cls, tau: float, start: float, error: float, is_exact: bool = False
    ) -> "WindowedExponential":
        """Return a series that errs by at most ``error``, with the window of least cost."""
        window = Window(float(np.log(1 / error)))

        def windowed(s: np.ndarray, lead: float) -> np.ndarray:
            return window.step(s, lead) * np.exp(-np.maximum(s, -2 * lead))

        def estimate(lead: float) -> tuple[float, float]:
            """Return estimates of the degree and of the peak; their product is the cost."""
            peak = windowed(np.linspace(-2 * lead, 0, 200), lead).max()
            return window.degree(tau, start, lead), peak

        lead = min(_LEADS, key=lambda lead: np.prod(estimate(lead)))
        longest, peak = estimate(lead)
        if longest > DEGREE or (error < MEASURABLE and is_exact):
            return cls(int(longest) | 1, error, peak / HEADROOM, None)
        count = 1 << int(2 * longest + 64).bit_length()
        series = chebyshev.interpolate(lambda x: windowed(tau * (x + 1) - start, lead), count)
        s = tau * (chebyshev.roots(8 * count) + 1) - start
        edge = np.cumsum(series * np.cos(np.arange(count) * np.arccos(min(start / tau - 1, 1))))

        def deviation(terms: int) -> float:
            """Return the largest error on s ≥ 0 of the first ``terms`` terms, from samples."""
            values = chebyshev.sample(series[:terms], len(s))[s >= 0]
            inside = np.abs(values - np.exp(-s[s >= 0])).max(initial=0)
            return 1.02 * float(max(inside, abs(edge[terms - 1] - 1)))

        terms = 2 * chebyshev.fewest(lambda pairs: deviation(2 * pairs) <= error, 1, count // 2)
        series = series[:terms]
        odd = np.arange(terms) % 2
        alpha = 2 * max(chebyshev.maximum(series * (odd == k)) for k in (0, 1)) / HEADROOM
        return cls(terms - 1, deviation(terms), alpha, series)

    def halves(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the even and the odd series whose mean is the polynomial over ``alpha``."""
        assert self.series is not None
        return chebyshev.halves(2 * self.series / self.alpha)


def inverse_exponential_degree(zeta: float, log_error: float) -> int:
    """Find the odd degree at which the series of sign(y)·exp(−ζ/|y|) errs by exp(``log_error``).

    With y = sin φ, a coefficient is 4/π times the integral of exp(−ζ/sin φ)·sin kφ up to π/2. Its
    modulus is bounded on the ray φ = (1 + i)·t, which passes through the saddle point. A degree
    past ``DEGREE`` says only that it is too high.
    """
    t, spacing = np.linspace(-20, np.log(np.pi / 2), 2048, retstep=True)
    t = np.exp(t)
    lengths = 4 * np.sqrt(2) / np.pi * t * spacing / -np.expm1(-2 * t)
    exponents = np.log(lengths) - zeta * (1 / np.sin((1 + 1j) * t)).real

    def suffices(pairs: int) -> bool:
        return special.logsumexp(exponents - (2 * pairs + 1) * t) <= log_error

    return 2 * chebyshev.fewest(suffices, 0, DEGREE) - 1
