"""Outcomes are the frequencies that a round of circuits has shown, with their error bars.

A driver takes every interval from them, and so need not know how they were measured.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ...numerics.statistics import mean_radius, proportion_interval


class Scatter(NamedTuple):
    """One shot adds at most ``step`` to one frequency.

    For each frequency, what all shots add has at most these expected ``squares``, and a bias of at
    most these ``doubts``.
    """

    squares: np.ndarray
    step: float
    doubts: np.ndarray


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Outcomes say how often each circuit succeeded with each value on the wires that were read.

    Attributes:
        frequencies: A row for each circuit, and a column for each value.
        samples: Each row comes from at least so many shots; None if it is exact.
        uses: How often the block-encoding ran for them, over all shots of this round.
        is_complete: Whether each row adds up to one, so that no shot failed.
    """

    frequencies: np.ndarray
    samples: int | None
    uses: int
    is_complete: bool = False

    def interval(self, risk: float) -> tuple[np.ndarray, np.ndarray]:
        """Bound the probability behind each frequency. Each pair of ends misses with ``risk``."""
        return proportion_interval(self.frequencies, self.samples, risk)

    def radius(self, risk: float) -> np.ndarray:
        """Return the distance from each frequency to the farther end of its interval."""
        low, high = self.interval(risk)
        return np.maximum(high - self.frequencies, self.frequencies - low)

    def radius_of_sum(self, weights: np.ndarray, risk: float) -> Any:
        """Bound the error of Σ weights × frequencies, for real weights in their last two axes."""
        if self.samples is None:
            return np.zeros(weights.shape[:-2])[()]
        failure: dict[str, Any] = {} if self.is_complete else {"initial": 0.0}
        spreads = weights.max(axis=-1, **failure) - weights.min(axis=-1, **failure)
        return mean_radius(np.linalg.norm(spreads, axis=-1), self.samples, risk)

    def scatter(self, risk: float) -> Scatter:
        """Say what bounds the error of a whole vector of frequencies."""
        assert self.samples is not None
        _, odds = self.interval(risk / self.frequencies.size)
        return Scatter(odds / self.samples, 1 / self.samples, np.zeros_like(odds))

    def are_binomial(self, shots: int) -> bool:
        """Tell whether each frequency is simply that of so many shots."""
        return self.samples == shots

    def rows(self, index: slice | list[int]) -> Self:
        """Keep these circuits only."""
        return replace(self, frequencies=self.frequencies[index])

    def total(self) -> Self:
        """Merge all values, which leaves one column: how often each circuit succeeded."""
        totals = np.minimum(self.frequencies.sum(axis=1, keepdims=True), 1)
        return replace(self, frequencies=totals)

    def given_success(self, values: int | None = None) -> "Outcomes":
        """Count only the shots that succeeded, and keep the first so many ``values``."""
        kept = self.frequencies.sum(axis=1, keepdims=True)
        return replace(
            self,
            frequencies=self.frequencies[:, :values] / kept,
            samples=self.samples and max(round(kept.min() * self.samples), 1),
            is_complete=values in (None, self.frequencies.shape[1]),
        )
