"""This module approximates the resolvent 1/(w − x) on [−1, 1] by polynomials.

Its Chebyshev series serves every w with one set of moments. One w alone has a better polynomial.
"""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from . import chebyshev

# With a slower decay from one coefficient to the next, w lies on the interval to rounding.
_LEAST_DECAY = 1e-14


@dataclass(frozen=True, eq=False)
class ResolventSeries:
    """A ResolventSeries holds 1/(w − x) = (1 + 2·Σ rᵏ·Tₖ(x))/√(w² − 1) for several w at once.

    Each w lies off the interval, and r = 1/(w + √(w² − 1)).
    """

    w: np.ndarray

    @property
    def _root(self) -> np.ndarray:
        """This is √(w² − 1), on the branch that makes |r| < 1."""
        return np.sqrt(self.w - 1 + 0j) * np.sqrt(self.w + 1 + 0j)

    @property
    def _ratio(self) -> np.ndarray:
        """This is r, the ratio of successive coefficients."""
        return 1 / (self.w + self._root)

    @property
    def total(self) -> np.ndarray:
        """The total is the sum of the moduli of the coefficients, for each w."""
        r = np.abs(self._ratio)
        return (1 + r) / (1 - r) / np.abs(self._root)

    @property
    def length(self) -> np.ndarray:
        """The length is the Euclidean norm of the coefficients, for each w."""
        square = np.abs(self._ratio) ** 2
        return np.sqrt((1 + 3 * square) / (1 - square)) / np.abs(self._root)

    def error(self, degree: int, distances: np.ndarray) -> np.ndarray:
        """Return a bound on the error of the cut series, at an x ``distances`` from each w.

        The terms that are left out add up to r^degree·(T_{degree+1} − r·T_degree)/(root·(w − x)).
        """
        r = np.abs(self._ratio)
        return r**degree * (1 + r) / np.abs(self._root) / distances

    def degree(self, errors: np.ndarray, distances: np.ndarray) -> float:
        """Return the lowest degree that meets all ``errors``; infinity if a w is on [−1, 1]."""
        decay = -np.log(np.abs(self._ratio))
        if not np.all((decay > _LEAST_DECAY) & (distances > 0)):
            return np.inf
        return float(np.ceil(np.log(self.error(0, distances) / errors) / decay).max(initial=1))

    def coefficients(self, degree: int, points: slice) -> np.ndarray:
        """Return the Chebyshev coefficients up to ``degree``, a row for each of ``w[points]``."""
        orders = np.arange(degree + 1)
        factors = np.where(orders == 0, 1, 2)
        return factors * self._ratio[points, None] ** orders / self._root[points, None]


@dataclass(frozen=True)
class ResolventPolynomial:
    """This polynomial of odd ``degree`` n is close to the best for 1/(z − λ) on [low, high].

    Let x = cos θ and w stand for λ and z where the interval is [−1, 1], and let r be as in the
    series. The polynomial is (1 − Q(x)/Q(w))/(w − x), with Q = F(u) + F(1/u) at u = exp(iθ), and

        F(u) = u^(−n−1)·(1 − ru)³·(1 − r̄u)·((1 − ρⁿuⁿ)/(1 − ρu))².

    Here |w − x| = |1 − ru|·|1 − r̄u|/2|r|, and ρ solves |1 − ru|² + |1 − r/u|² = 2κ·|1 − ρu|². So
    |Q(x)/(w − x)| has the same bound for every x. For a z that is a small η above the interval,
    the error is |r|ⁿ/2η, which is half that of the cut series.
    """

    z: complex
    low: float
    high: float
    degree: int = 1

    @property
    def radius(self) -> float:
        return (self.high - self.low) / 2

    @property
    def norm(self) -> float:
        """The resolvent is at most this on the interval."""
        return 1 / abs(self.z - min(max(self.z.real, self.low), self.high))

    @property
    def converges(self) -> bool:
        """The error falls with the degree, unless z lies on the interval."""
        return self.radius > 0 and -math.log(abs(self._ratio)) > _LEAST_DECAY

    @property
    def _ratio(self) -> complex:
        """This is r. It is found from the ends, since z may be far closer to one than w shows."""
        below, above = (cmath.sqrt(self.z - end) for end in (self.low, self.high))
        return 2 * self.radius / (below + above) ** 2

    @property
    def _balance(self) -> tuple[float, float]:
        """These are κ and ρ."""
        plus, minus = abs(1 + self._ratio), abs(1 - self._ratio)
        return (plus + minus) ** 2 / 4, (plus - minus) / (plus + minus)

    @property
    def error(self) -> float:
        """The polynomial errs by at most this on the interval."""
        r, n, (kappa, rho) = self._ratio, self.degree, self._balance
        cut = (1 + abs(rho) ** n) / (1 - abs(rho * r) ** n) * abs(1 - rho * r)
        at_pole = abs(1 - r * r) ** 3 * (1 - abs(r) ** 2)
        return 4 * kappa * cut**2 * abs(r) ** (n + 2) / at_pole / self.radius

    def within(self, error: float) -> Self:
        """Return the polynomial of the lowest odd degree that errs by at most ``error``."""

        def suffices(pairs: int) -> bool:
            return replace(self, degree=2 * pairs + 1).error <= error

        too_few, enough = -1, 0
        while not suffices(enough):
            too_few, enough = enough, 2 * enough + 1
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if suffices(middle) else (middle, enough)
        return replace(self, degree=2 * enough + 1)

    @property
    def peaks(self) -> np.ndarray:
        """These bound the even and the odd part, which approximate (w + x)/(w² − x²)."""
        centre = (self.low + self.high) / 2
        z, radius = self.z - centre, self.radius

        def squares(x: float) -> float:
            """Return |z² − x²| about the centre."""
            ends = (self.low, self.high) if x >= radius else (centre - x, centre + x)
            return abs(self.z - ends[0]) * abs(self.z - ends[1])

        even = abs(z) / squares(math.sqrt(max((z * z).real, 0)))
        odd = min(abs(z), radius) / squares(abs(z))
        # Neither exceeds the whole; and a part that is tiny must still hold the other's rounding.
        return np.clip([even, odd], 1e-9 * self.norm, self.norm) + self.error

    def halves(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the Chebyshev coefficients in x of the even and of the odd part."""
        r, n, (_, rho) = self._ratio, self.degree, self._balance
        size = 2 * fft.next_fast_len(n + 1)

        def scaled(u: complex | np.ndarray, power: complex | np.ndarray) -> complex | np.ndarray:
            """Return uⁿ⁺¹·F(u), where ``power`` is uⁿ."""
            cut = (1 - rho**n * power) / (1 - rho * u)
            return (1 - r * u) ** 3 * (1 - r.conjugate() * u) * cut**2

        places = np.arange(size)
        u = np.exp(2j * np.pi * places / size)
        power = u[places * n % size]
        F = scaled(u, power) / (u * power) * r ** (n + 1) / scaled(r, r**n)
        values = (1 - F - F[-places]) * 2 * r / ((1 - r * u) * (1 - r * u[-places]))
        terms = fft.fft(values)[: n + 1] * 2 / size / self.radius
        terms[0] /= 2
        return chebyshev.halves(terms)
