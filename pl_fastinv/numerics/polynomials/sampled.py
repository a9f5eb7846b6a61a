"""The Chebyshev series of smooth functions on [−1, 1] are found from their samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..caching import cached_property
from ..limits import DEGREE
from . import chebyshev

# The most samples that are held at once.
_TABLE = 1 << 22
# The terms past the last sample, and their aliases, are allowed so many times its last quarter.
_UNSEEN = 4
# A function that is sampled so finely exceeds its largest sample by less than this factor.
_BETWEEN_SAMPLES = 1.1


@dataclass(frozen=True, eq=False)
class SampledSeries:
    """A SampledSeries cuts several functions at the one degree that leaves out what is ``allowed``.

    ``values`` takes a slice of the functions and some x, and returns a row for each. ``reach``
    estimates the degree from above, and twice as many terms are computed. Past the limit on the
    degree, it stands in for the degree, and 1 for all sizes.
    """

    values: Callable[[slice, np.ndarray], np.ndarray]
    allowed: np.ndarray
    reach: float

    @cached_property
    def degree(self) -> float:
        if self.reach > 2 * DEGREE:
            return self.reach
        needed = (
            np.count_nonzero(_tails(self._terms(some)) > self.allowed[some, None], axis=1).max()
            for some in self._slices()
        )
        return int(np.clip(max(needed), 1, self._count - 1))

    @property
    def cut(self) -> np.ndarray:
        """The terms that are left out add up to at most this."""
        return self._sizes[0]

    @property
    def peaks(self) -> np.ndarray:
        """These bound each series."""
        return self._sizes[1]

    @property
    def total(self) -> np.ndarray:
        """The total is the sum of the moduli of the coefficients."""
        return self._sizes[2]

    @property
    def length(self) -> np.ndarray:
        """The length is their Euclidean norm."""
        return self._sizes[3]

    def coefficients(self, points: slice) -> np.ndarray:
        """Return the coefficients up to the degree, a row for each of these functions."""
        return self._terms(points)[:, : int(self.degree) + 1]

    @cached_property
    def _sizes(self) -> np.ndarray:
        if self.degree > DEGREE:
            return np.ones((4, len(self.allowed)))
        degree, columns = int(self.degree), []
        for some in self._slices():
            values = self.values(some, chebyshev.roots(self._count))
            terms = chebyshev.through(values)
            cut, kept = _tails(terms)[:, degree], np.abs(terms[:, : degree + 1])
            peaks = _BETWEEN_SAMPLES * np.abs(values).max(axis=1) + cut
            columns.append([cut, peaks, kept.sum(axis=1), np.linalg.norm(kept, axis=1)])
        return np.concatenate(columns, axis=1)

    @property
    def _count(self) -> int:
        return 1 << int(2 * self.reach + 32).bit_length()

    def _slices(self) -> Iterator[slice]:
        step = max(_TABLE // self._count, 1)
        return (slice(start, start + step) for start in range(0, len(self.allowed), step))

    def _terms(self, some: slice) -> np.ndarray:
        return chebyshev.interpolate(lambda x: self.values(some, x), self._count)


def _tails(terms: np.ndarray) -> np.ndarray:
    """Bound for each degree what the later terms of each row add up to."""
    sizes = np.abs(terms)
    unseen = _UNSEEN * sizes[:, -sizes.shape[1] // 4 :].sum(axis=1, keepdims=True)
    return np.cumsum(np.hstack([unseen, sizes[:, :0:-1]]), axis=1)[:, ::-1]
