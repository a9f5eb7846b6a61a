"""The turns and shots of a ladder follow from the radius and the risk, before any circuit runs.

The top rung sets the error and most of the cost, so the others get more shots and less risk. The
rules for the shots are tuned. The guarantee does not rest on them: each rung's error is computed
from its shots, and the turns from those errors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .ladder import Ladder
from .rung import CONTRAST, Rung
from .tails import angle_error

FINEST = 1e-200
"""A ladder can be planned down to this radius."""

# Of the risk that it is given, a lower rung leaves this share to those below it.
_RISK_LEFT = 1 / 3
# Among so few turns each one counts, so these multiples of the usual shots are tried.
_FEW_TURNS, _AT_TOP, _BELOW = 30, (0.8, 1, 1.2), (1, 1.3, 1.7, 2.2)
# From so many shots on, intervals are narrower than the bound on an angle, which the skew limits.
_MANY_SHOTS = 500
# The slopes of two rungs are compared at these x. Their ratio is smooth, and even.
_PLACES = np.linspace(0, 1, 5)


@dataclass(frozen=True)
class _Reading:
    """A Reading says what a ladder must allow for, by the way in which it will be read.

    Attributes:
        error: Bounds the error of an angle from the shots, the risk and the parts.
        below: The share of the risk for the rungs below the top. Where an interval of theirs
            misses, the samples seem to contradict each other, which is to be rare.
        shots: The multiple of the usual shots.
        ratio: No rung is more than so many times as steep as the one below, on which the answer
            rests if noise hides it.
    """

    error: Callable[[int, float, int], float]
    below: float
    shots: int = 1
    ratio: float = math.inf


def _by_intervals(variance: float, doubt: float) -> Callable[[int, float, int], float]:
    """Allow each circuit Hoeffding's radius at so many times the ``variance``, and a ``doubt``."""

    def error(shots: int, risk: float, parts: int) -> float:
        radius = math.sqrt(2 * variance * math.log(4 * parts / risk) / shots)
        return math.sqrt(parts) * (radius + doubt)

    return error


_PROVED = _Reading(angle_error, below=0.3)
_PLAIN = _Reading(_by_intervals(1.1, 0.0), below=1e-3)
_MITIGATED = _Reading(_by_intervals(3.0, 0.1), below=0.1, shots=8, ratio=3.0)


def ladder_for(
    radius: float, risk: float, parts: int, least_shots: int = 1, is_mitigated: bool = False
) -> Ladder:
    """Plan for a vector of one or two ``parts``, each of which climbs the whole ladder."""
    reading = _MITIGATED if is_mitigated else _PROVED if least_shots < _MANY_SHOTS else _PLAIN

    def shots_for(usual: float) -> int:
        return max(reading.shots * round(usual), least_shots)

    def down_from(rung: Rung, error: float, left: float, place: int) -> tuple[Rung, ...]:
        """Put rungs below one that has this ``error``, until no period is in doubt."""
        room = math.pi - error
        if rung.turns == 1 or rung.angle(1.0) <= room:
            return (rung,)
        own = (1 - _RISK_LEFT) * left
        usual = -(2.2 + place / 2) * math.log(own)
        multiples = _BELOW if rung.turns <= _FEW_TURNS else (1,)
        options = []
        for shots in sorted({shots_for(multiple * usual) for multiple in multiples}):
            below = reading.error(shots, own, 1)
            turns = _fewest_turns(rung.slope(_PLACES) / min(room / below, reading.ratio))
            options.append(down_from(Rung(turns, shots, own), below, left - own, place + 1))
        return (*min(options, key=_uses), rung)

    def topped(shots: int) -> Ladder:
        """Plan the ladder whose top rung has so many shots."""
        error = reading.error(shots, at_top, parts)
        top = Rung(_fewest_turns(error / radius), shots, at_top / parts)
        rungs = down_from(top, error, reading.below * risk / parts, 1)
        return Ladder(rungs, error / float(top.slope(0.0)), reading is _PROVED)

    at_top = (1 - reading.below) * risk
    usual = 2.5 * (parts - math.log(at_top)) - 0.5
    multiples = _AT_TOP if radius * _FEW_TURNS > 1 else (1,)
    ladders = map(topped, sorted({shots_for(multiple * usual) for multiple in multiples}))
    return min(ladders, key=lambda ladder: _uses(ladder.rungs))


def _uses(rungs: tuple[Rung, ...]) -> int:
    return sum(rung.shots * fringe.turns for rung in rungs for fringe in rung.fringes)


def _fewest_turns(slopes: float | np.ndarray) -> int:
    """Find the first rung that is at least so steep. It has λ·(turns ± 1)/√(1 − λ²x²)."""
    nearly = np.max(slopes * np.sqrt(1 - (CONTRAST * _PLACES) ** 2)) / CONTRAST
    first = max(int(nearly) - 1, 1)
    steep = (k for k in range(first, first + 3) if np.all(Rung(k).slope(_PLACES) >= slopes))
    return next(steep, first + 3)
