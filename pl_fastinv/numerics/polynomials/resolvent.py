"""The Chebyshev series of 1/(w − x) on [−1, 1]."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class ResolventSeries:
    """1/(w − x) = (1 + 2·Σ rᵏ·Tₖ(x))/√(w² − 1), for each w off the interval."""

    w: np.ndarray

    @property
    def _root(self) -> np.ndarray:
        return np.sqrt(self.w - 1 + 0j) * np.sqrt(self.w + 1 + 0j)

    @property
    def _ratio(self) -> np.ndarray:
        return 1 / (self.w + self._root)

    @property
    def total(self) -> np.ndarray:
        """The sum of the moduli of each series."""
        r = np.abs(self._ratio)
        return (1 + r) / (1 - r) / np.abs(self._root)

    def error(self, degree: int, distances: np.ndarray) -> np.ndarray:
        """The most that the cut series errs at an x that is ``distances`` from each w.

        The terms that are left out add up to r^degree·(T_{degree+1} − r·T_degree)/(root·(w − x)).
        """
        r = np.abs(self._ratio)
        return r**degree * (1 + r) / np.abs(self._root) / distances

    def degree(self, errors: np.ndarray, distances: np.ndarray) -> float:
        """The lowest that keeps ``errors``; infinite for a w on the interval."""
        decay = -np.log(np.abs(self._ratio))
        if not np.all((decay > 1e-14) & (distances > 0)):
            return np.inf
        return float(np.ceil(np.log(self.error(0, distances) / errors) / decay).max(initial=1))

    def coefficients(self, degree: int, points: slice) -> np.ndarray:
        """A row for each of some w."""
        orders = np.arange(degree + 1)
        return (2 - (orders == 0)) * self._ratio[points, None] ** orders / self._root[points, None]
