"""A device with a fixed seed returns the same samples again, which are no news.

An honest device may also return equal counts now and then, and those count. So a seed is taken to
be fixed only if no job has ever differed from its like, and chance can hardly explain that.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..rounds import Tally
from .tallies import shots_in

_UNLIKELY = 1e-3


@dataclass(eq=False)
class Repeats:
    """Repeats watches the jobs of one device.

    Attributes:
        is_honest: Whether its jobs are known to be independent.
        log_chance: How likely an honest device would have been to repeat itself as often.
    """

    is_honest: bool
    log_chance: float = 0.0

    @property
    def has_fixed_seed(self) -> bool:
        return not self.is_honest and self.log_chance < math.log(_UNLIKELY)

    def watch(self, earlier: list[Tally], new: Tally) -> None:
        """Compare a job with the last one of the same circuit and size, or of one shot less."""
        if self.is_honest or not earlier:
            return
        size = shots_in(new)
        like = min(reversed(earlier), key=lambda tally: abs(shots_in(tally) - size))
        more = abs(shots_in(like) - size)
        distance = sum(abs(new.get(value, 0) - like.get(value, 0)) for value in new | like)
        if not more and distance:
            self.is_honest = True
        elif size and distance == more <= 1:
            counts = np.array(list(new.values()))
            self.log_chance += stats.multinomial.logpmf(counts, size, counts / size)

    def news(self, tallies: list[Tally]) -> list[Tally]:
        """Keep the jobs of one circuit that are independent. In doubt all count."""
        return [max(tallies, key=shots_in)] if self.has_fixed_seed else tallies
