"""Intervals for the probabilities of some fringes leave pieces of [−1, 1] for x.

That holds however the intervals were found: from fewer shots than planned, or with a doubt.
"""

import math
from collections.abc import Iterable, Iterator

from .rung import Fringe

Interval = tuple[float, float]


def consistent(bounds: Iterable[tuple[Fringe, Interval]]) -> tuple[Interval, bool]:
    """Enclose every x whose probabilities lie in these intervals, and tell if there is one.

    If there is none, the first fringe that leaves none is left out, with all that follow.
    """
    pieces, agree = [(-1.0, 1.0)], True
    for fringe, interval in bounds:
        left = [part for piece in pieces for part in _within(piece, fringe, interval)]
        if not (agree := bool(left)):
            break
        pieces = left
    return (min(low for low, _ in pieces), max(high for _, high in pieces)), agree


def _within(piece: Interval, fringe: Fringe, interval: Interval) -> Iterator[Interval]:
    """Yield what is left of a piece on each flank of the fringe that it meets."""
    turns, contrast = fringe
    far, near = (math.acos(2 * odds - 1) for odds in interval)
    last, first = (int(turns * math.acos(contrast * x) / math.pi) for x in piece)
    for flank in range(first, last + 1):
        angles = (math.pi - near, math.pi - far) if flank % 2 else (far, near)
        low, high = (math.cos((flank * math.pi + angle) / turns) / contrast for angle in angles)
        if (low := max(low, piece[0])) <= (high := min(high, piece[1])):
            yield low, high
