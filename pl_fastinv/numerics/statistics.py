"""Samples give confidence intervals, for a proportion and for a mean."""

import math
from typing import Any

import numpy as np
from scipy import special


def proportion_interval(frequency: Any, shots: int | None, risk: float) -> tuple[Any, Any]:
    """Return Clopper and Pearson's interval, which misses with probability at most ``risk``.

    Without shots the frequency is exact, and so is the interval.
    """
    if shots is None:
        return frequency, frequency
    hits = np.rint(np.asarray(frequency) * shots)
    misses = shots - hits
    low = np.where(hits, special.betaincinv(np.maximum(hits, 1), misses + 1, risk / 2), 0)
    high = np.where(misses, special.betaincinv(hits + 1, np.maximum(misses, 1), 1 - risk / 2), 1)
    return low[()], high[()]


def mean_radius(spread: Any, samples: int, risk: float) -> Any:
    """Return Hoeffding's radius for the mean of values within an interval of length ``spread``."""
    return spread * math.sqrt(math.log(2 / risk) / (2 * samples))
