"""A ladder of rungs finds x, as robust phase estimation finds a phase (arXiv:1502.02677).

Each rung shows its angle only up to whole periods, and the rung below tells how many.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .rung import Rung

# Samples without noise rule out the true value with at most this chance. The bound is loose.
_FALSE_ALARM = 1e-3


class Ladder(NamedTuple):
    """A Ladder has ``rungs``, the shallowest first, which find one or two numbers to a ``radius``.

    If it ``is_proved``, that holds for its ``estimate``. If not, it is to be read by intervals.
    """

    rungs: tuple[Rung, ...]
    radius: float
    is_proved: bool

    def estimate(self, frequencies: Sequence[Any]) -> Any:
        """Climb the ladder, with the frequency of each circuit in turn."""
        x = 0.0
        for k, rung in enumerate(self.rungs):
            x = rung.refined(x, frequencies[2 * k : 2 * k + 2])
        return x

    def contradicts(self, frequencies: Sequence[Any], x: Any) -> Any:
        """Tell whether the samples rule out every value within the radius of ``x``.

        By Chernoff's bound, shots × relative entropy exceeds d in one circuit with a chance of at
        most 2·exp(−d). So the sum over all has at most the tail of a gamma distribution.
        """
        near = np.clip(np.add.outer(np.linspace(-1, 1, 21) * self.radius, x), -1, 1)
        circuits = [(fringe, rung.shots) for rung in self.rungs for fringe in rung.fringes]
        surprise = 0.0
        for (fringe, shots), seen in zip(circuits, frequencies, strict=True):
            odds = fringe.probability(near)
            surprise += shots * (
                special.rel_entr(seen, odds) + special.rel_entr(1 - seen, 1 - odds)
            )
        limit = len(circuits) * math.log(2) + special.gammainccinv(len(circuits), _FALSE_ALARM)
        return np.min(surprise, axis=0) > limit
