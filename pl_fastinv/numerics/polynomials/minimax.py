"""The best polynomial for 1/(1 + ρx) on an interval, in Chebyshev's closed form."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebval

from ..caching import cached_property
from . import chebyshev
from .phases import HEADROOM


@dataclass(frozen=True)
class Minimax:
    """The minimax approximation of 1/(1 + rho·x) on [start, 1], as a series on [−1, 1].

    For a ratio κ between the ends of 1 + ρx, its error falls as ((√κ − 1)/(√κ + 1))^degree.
    """

    rho: float
    start: float
    degree: int

    @classmethod
    def within(cls, rho: float, start: float, error: float) -> "Minimax":
        """The lowest degree that reaches ``error``."""
        first = cls(rho, start, 1)
        more = math.log(min(error / first.error, 1)) / math.log(first._ratio)
        return cls(rho, start, 1 + math.ceil(more))

    @property
    def _middle(self) -> float:
        return 1 + self.rho * (1 + self.start) / 2

    @property
    def _spread(self) -> float:
        return self.rho * (1 - self.start) / 2 / self._middle

    @property
    def _ratio(self) -> float:
        return self._spread / (1 + math.sqrt(1 - self._spread**2))

    @property
    def error(self) -> float:
        error = self._ratio**self.degree * self._spread / (1 - self._spread**2) / self._middle
        return max(error, 1e-300)

    @cached_property
    def series(self) -> np.ndarray:
        """The function's own series on the interval, cut, with its last term enlarged."""
        terms = 2 * (-self._ratio) ** np.arange(self.degree + 1)
        terms[0] /= 2
        terms[-1] /= 1 - self._ratio**2
        terms /= self._middle * math.sqrt(1 - self._spread**2)
        if self.start == -1:
            return terms
        # The constant is kept apart, since it may drown all the other terms.
        varying, scale = np.append(0, terms[1:]), 1 - self.start
        with np.errstate(all="ignore"):
            moved = chebyshev.interpolate(
                lambda x: chebval((2 * x - 2 + scale) / scale, varying), len(terms)
            )
        return moved + terms[0] * (np.arange(len(terms)) == 0)

    @cached_property
    def peaks(self) -> tuple[float, float]:
        """The maxima of its even and of its odd part.

        On all of [−1, 1] both peak at −1, so their sum is the maximum of the whole.
        """
        parts = (self.series * (np.arange(self.degree + 1) % 2 == k) for k in (0, 1))
        even, odd = (min(np.abs(part).sum(), chebyshev.maximum(part)) for part in parts)
        return float(even) / HEADROOM, max(float(odd), 1e-300) / HEADROOM

    @property
    def alpha(self) -> float:
        return sum(self.peaks)

    def halves(self) -> tuple[np.ndarray, np.ndarray]:
        """The part of the lower degree and that of the higher, each divided by its peak."""
        parity = np.arange(self.degree + 1) % 2
        scaled, top = self.series / np.array(self.peaks)[parity], parity == parity[-1]
        return (scaled * ~top)[:-1], scaled * top

    @property
    def share(self) -> float:
        """The weight of the part of the higher degree."""
        return self.peaks[self.degree % 2] / self.alpha
