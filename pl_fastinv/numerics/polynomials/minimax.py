"""This module gives the best polynomial for 1/(1 + ρx), in Chebyshev's closed form.

The polynomial inverts the W of the definite form, which docs/departures.md derives.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebval

from ..caching import cached_property
from . import chebyshev
from .phases import HEADROOM

# Sums over a series with a larger coefficient than this may overflow.
_LARGEST = 1e200


@dataclass(frozen=True)
class Minimax:
    """A Minimax is the best approximation of 1/(1 + rho·x) on [start, 1], as a series on [−1, 1].

    For a ratio κ between the ends of 1 + ρx, its error falls as ((√κ − 1)/(√κ + 1))^degree.
    """

    rho: float
    start: float
    degree: int

    @classmethod
    def within(cls, rho: float, start: float, error: float) -> "Minimax":
        """Return the polynomial of the lowest degree that errs by at most ``error``."""
        first = cls(rho, start, 1)
        more = math.log(min(error / first.error, 1)) / math.log(first._ratio)
        return cls(rho, start, 1 + math.ceil(more))

    @property
    def _middle(self) -> float:
        """This is the value of 1 + ρx in the middle of the interval."""
        return 1 + self.rho * (1 + self.start) / 2

    @property
    def _spread(self) -> float:
        """This is s in 1 + ρx = middle·(1 + s·y), where y runs over [−1, 1]."""
        return self.rho * (1 - self.start) / 2 / self._middle

    @property
    def _ratio(self) -> float:
        """Each Chebyshev coefficient is smaller than the one before by this factor."""
        return self._spread / (1 + math.sqrt(1 - self._spread**2))

    @property
    def error(self) -> float:
        """The error is the largest deviation from 1/(1 + ρx) on the interval."""
        error = self._ratio**self.degree * self._spread / (1 - self._spread**2) / self._middle
        return max(error, 1e-300)

    @cached_property
    def series(self) -> np.ndarray:
        """The Chebyshev coefficients on [−1, 1] define the polynomial.

        On the interval it is the function's own Chebyshev series, cut, with its last term enlarged.
        """
        terms = 2 * (-self._ratio) ** np.arange(self.degree + 1)
        terms[0] /= 2
        terms[-1] /= 1 - self._ratio**2
        terms /= self._middle * math.sqrt(1 - self._spread**2)
        if self.start == -1:
            return terms
        # The constant is kept apart, since it may drown all the other terms.
        varying = np.append(0, terms[1:])
        scale = 1 - self.start
        with np.errstate(all="ignore"):
            moved = chebyshev.interpolate(
                lambda x: chebval((2 * x - 2 + scale) / scale, varying), len(terms)
            )
        return moved + terms[0] * (np.arange(len(terms)) == 0)

    @cached_property
    def peaks(self) -> tuple[float, float]:
        """The peaks are the maxima of the even and of the odd part, with headroom for QSVT.

        If the interval is all of [−1, 1], both parts peak at −1, so the sum of their maxima is the
        maximum of the polynomial. Outside a shorter one it may grow past the range of doubles, and
        then its peaks are infinite.
        """
        if not np.all(np.abs(self.series) < _LARGEST):
            return math.inf, math.inf
        parts = (self.series * (np.arange(self.degree + 1) % 2 == k) for k in (0, 1))
        even, odd = (min(np.abs(part).sum(), chebyshev.maximum(part)) for part in parts)
        return float(even) / HEADROOM, max(float(odd), 1e-300) / HEADROOM

    @property
    def alpha(self) -> float:
        """The subnormalization is the sum of the two peaks."""
        return sum(self.peaks)

    def halves(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the even and the odd part, each over its peak; the lower degree comes first."""
        parity = np.arange(self.degree + 1) % 2
        scaled = self.series / np.array(self.peaks)[parity]
        in_higher_part = parity == parity[-1]
        return (scaled * ~in_higher_part)[:-1], scaled * in_higher_part

    @property
    def share(self) -> float:
        """The share is the weight that the LCU gives to the part of the higher degree."""
        return self.peaks[self.degree % 2] / self.alpha
