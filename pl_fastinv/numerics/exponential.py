"""The Chebyshev series of exp(−τ(x + 1)) on [−1, 1], of degree about √(2τ·log(1/ε))."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .phases import HEADROOM

# Past this, SciPy's Bessel functions give out, and a Gaussian is within 1/τ of them in sum.
_GAUSSIAN = 1e8


@dataclass(frozen=True)
class Exponential:
    """The series, cut at an odd degree."""

    tau: float
    degree: int
    error: float

    @classmethod
    def within(cls, tau: float, error: float) -> "Exponential":
        if tau > _GAUSSIAN:
            degree = int(np.sqrt(2 * tau) * special.erfcinv(max(error - 1 / tau, error / 2))) + 1
            return cls(tau, degree | 1, float(special.erfc(degree / np.sqrt(2 * tau))) + 1 / tau)
        tails = np.cumsum(cls(tau, int(10 * np.sqrt(tau)) + 40, 0)._sizes()[::-1])[::-1]
        degree = max(3, int(np.count_nonzero(tails[:-2] > error)) - 1) | 1
        return cls(tau, degree, float(tails[degree + 1]))

    @property
    def alpha(self) -> float:
        """Twice the maximum of the even part, which is the larger one."""
        return (1 + np.exp(-2 * self.tau)) / HEADROOM

    def halves(self) -> tuple[np.ndarray, np.ndarray]:
        """The even and the odd series whose mean is the polynomial divided by ``alpha``."""
        sizes, odd = 2 * self._sizes() / self.alpha, np.arange(self.degree + 1) % 2
        return (sizes * (1 - odd))[:-1], -sizes * odd

    def _sizes(self) -> np.ndarray:
        k, tau = np.arange(self.degree + 1), self.tau
        gaussian = tau > _GAUSSIAN
        sizes = (
            np.exp(-(k**2) / (2 * tau)) / np.sqrt(2 * np.pi * tau)
            if gaussian
            else special.ive(k, tau)
        )
        return sizes * np.where(k, 2, 1)
