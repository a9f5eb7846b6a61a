"""How far the angle that a rung shows may be from the true one, whatever that is.

The two frequencies make a point in the plane, whose direction is that angle. If it errs by more
than t, the point lies in one of two half-planes, and the chance of each is a sum of binomial terms.
That chance is monotonic in both probabilities. So one corner of a small cell of angles and skews
bounds it for the whole cell, and the cells cover every x at every depth.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from .rung import SKEW

# With more shots than these, Hoeffding's inequality serves in place of the sums.
_MOST_SUMMED = 80
# By symmetry the angles of one octant stand for all.
_ANGLES = np.linspace(0, math.pi / 4, 65)
_SKEWS = np.linspace(-SKEW, SKEW, 5)
# Errors are multiples of this step, up to a right angle.
_STEP, _STEPS = 0.01, 157

Tail = Callable[[float], np.ndarray]
"""For each cell, a Tail bounds the chance that the angle errs by more than the argument."""


@lru_cache(1024)
def angle_error(shots: int, risk: float, parts: int = 1) -> float:
    """Bound the error of a rung's angle, but for ``risk``; infinity if the shots are too few.

    With two ``parts``, it bounds the length of the errors of two independent rungs.
    """
    tail = _summed(shots) if shots <= _MOST_SUMMED else _hoeffding(shots)
    chance = _in_plane(tail) if parts == 2 else lambda steps: tail(steps * _STEP).max()
    steps = bisect_left(range(_STEPS), True, 1, key=lambda steps: chance(steps) <= risk)
    return steps * _STEP if steps < _STEPS else math.inf


def _summed(shots: int) -> Tail:
    """Add up the outcomes in both half-planes, their edges and the origin included."""
    low, high, hits = _ANGLES[:-1], _ANGLES[1:], np.arange(shots + 1)
    first, last = low[:, None] - _SKEWS[1:], high[:, None] - _SKEWS[:-1]
    # Each coordinate has at most the first mean in its cell, and its negative at most the second.
    cosines = [np.cos(np.clip(0, first, last)), -np.cos(np.maximum(-first, last))]
    sines = [np.sin(high[:, None] + _SKEWS[1:]), -np.sin(low[:, None] + _SKEWS[:-1])]
    odds = (1 + np.array([cosines, sines])[..., None]) / 2
    across, up = special.comb(shots, hits) * odds**hits * (1 - odds) ** (shots - hits)
    up_to_top = np.cumsum(up[..., ::-1], axis=-1)[..., ::-1]
    at_least = np.concatenate([up_to_top, np.zeros_like(up[..., :1])], axis=-1)
    cells = np.arange(len(low))

    def half_plane(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Bound the chance that u·cosine + v·sine ≥ 0."""
        edge = shots / 2 - np.abs(u / v)[:, None, None] * (hits - shots / 2)
        needed = np.clip(np.ceil(edge - 1e-9), 0, shots + 1).astype(int)
        reached = np.take_along_axis(at_least[(v < 0).astype(int), cells], needed, axis=-1)
        return (across[(u < 0).astype(int), cells] * reached).sum(axis=-1).ravel()

    def tail(error: float) -> np.ndarray:
        above, below = low + error, high - error
        return half_plane(-np.sin(above), np.cos(above)) + half_plane(np.sin(below), -np.cos(below))

    return tail


def _hoeffding(shots: int) -> Tail:
    """Bound the chance of both half-planes by their distance from the mean, in a single cell."""

    def tail(error: float) -> np.ndarray:
        distance = max(math.cos(SKEW) * math.sin(error) - math.sin(SKEW), 0)
        return np.array([2 * math.exp(-shots * distance**2 / 2)])

    return tail


def _in_plane(tail: Tail) -> Callable[[int], float]:
    """Bound the chance that two errors leave a disc of so many steps, for the worst two cells."""
    tails = np.minimum([tail(steps * _STEP) for steps in range(_STEPS)], 1)
    tails[0] = 1
    tails = np.minimum.accumulate(tails)
    shares = -np.diff(tails, axis=0)

    def chance(radius: int) -> float:
        room = np.sqrt(radius**2 - np.arange(1, radius + 1) ** 2).astype(int)
        return (shares[:radius].T @ tails[room] + tails[radius][:, None]).max()

    return chance
