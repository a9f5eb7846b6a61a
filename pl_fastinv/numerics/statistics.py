"""Confidence intervals, and amplitude estimation as a sequence of questions to a device."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special


def proportion_interval(frequency: Any, shots: int | None, risk: float) -> tuple[Any, Any]:
    """Clopper and Pearson's interval, which misses with probability at most ``risk``.

    Without shots the frequency is exact, and so is the interval.
    """
    if shots is None:
        return frequency, frequency
    hits = np.rint(np.asarray(frequency) * shots)
    misses = shots - hits
    low = np.where(hits, special.betaincinv(np.maximum(hits, 1), misses + 1, risk / 2), 0)
    high = np.where(misses, special.betaincinv(hits + 1, np.maximum(misses, 1), 1 - risk / 2), 1)
    return low[()], high[()]


def proportion_radius(frequency: Any, shots: int | None, risk: float) -> Any:
    """The distance from the frequency to the farther end of its interval."""
    low, high = proportion_interval(frequency, shots, risk)
    return np.maximum(high - frequency, frequency - low)


def mean_radius(spread: float, samples: int, risk: float) -> float:
    """Hoeffding's radius for the mean of values within an interval of length ``spread``."""
    return spread * math.sqrt(math.log(2 / risk) / (2 * samples))


def estimate_probability(
    measure: Callable[[int], tuple[float, int]], radius: float, risk: float
) -> tuple[float, float]:
    """An interval of at most ``radius`` around sin²θ, given ``measure(k)`` ≈ sin²((2k + 1)θ).

    Each call also returns how many samples it has of that k by now.

    This is iterative amplitude estimation (Grinko et al., arXiv:1912.05559): each step takes the
    most rounds for which the interval so far stays on one monotonic branch.
    """
    low, high, turns = 0.0, math.pi / 2, 1
    stages = max(1, math.ceil(math.log2(math.pi / (2 * radius))))
    batches = 0
    while math.sin(high) ** 2 - math.sin(low) ** 2 > 2 * radius:
        better = _most_turns(low, high, 2 * turns, math.pi / (4 * radius))
        if better:
            turns, batches = better, 0
        frequency, samples = measure(turns // 2)
        batches += 1
        # Looking again after each batch is paid for by risks that sum to that of a stage.
        share = risk / stages / (batches * (batches + 1))
        interval = proportion_interval(frequency, samples, share)
        branch = math.floor(turns * (low + high) / math.pi)
        angles = np.arcsin(np.sqrt(interval))
        angles = math.pi / 2 - angles[::-1] if branch % 2 else angles
        low, high = (branch * math.pi / 2 + angles) / turns
    return math.sin(low) ** 2, math.sin(high) ** 2


def _most_turns(low: float, high: float, least: int, useful: float) -> int | None:
    """The largest odd multiple that keeps [low, high] within a quarter turn."""
    most = int(min(math.pi / 2 / (high - low), max(useful / 2, least + 2)))
    for turns in range(most - 1 + most % 2, least, -2):
        if math.floor(2 * turns * low / math.pi) + 1 >= 2 * turns * high / math.pi:
            return turns
    return None
