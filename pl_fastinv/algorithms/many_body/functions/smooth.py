"""A smooth function with no closed series is sampled. Its circuit is a polynomial in H."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ....numerics.accuracy import Accuracy
from ....numerics.polynomials.sampled import SampledSeries
from ..moments import Expansion
from .encodings import Encodings
from .function import Function

LEAST_NORM = 1e-150
"""A norm counts as at least this, so that nothing underflows that is relative to it."""

# A forecast looks at so many points.
_TYPICAL = 5


class Curve(NamedTuple):
    """A Curve has its ``values`` at a column of points and a row of energies ω.

    Its series ends before the degree ``reach``.
    """

    values: Callable[[np.ndarray, np.ndarray], np.ndarray]
    reach: float


class Smooth(Function):
    """A Smooth function needs to say little more than its values."""

    has_preconditioner = False

    @abstractmethod
    def curve(self, alpha: float, digits: float) -> Curve:
        """Give f for an encoding with this α, and an error of exp(−``digits``) of its norm."""

    @property
    @abstractmethod
    def rates(self) -> np.ndarray:
        """A change δ of H changes f by at most so many times δ, relative to its norm."""

    def change(self, shift: float) -> np.ndarray:
        """Bound the change of f when H changes by ``shift``."""
        return self.norms * self.rates * shift

    @property
    def slopes(self) -> np.ndarray:
        return self.norms / self.resolution

    @property
    def resolution(self) -> float:
        return 1 / max(float(self.rates.max()), 1 / (self.whole.bounds.radius or 1))

    @property
    def origin(self) -> float:
        """The centre of the encoding of H lies this far above E₀."""
        return self.whole.B.centre.real - self.batch.problem.question.claim.energy

    def carried(self, defect: float) -> np.ndarray:
        bounds = self.whole.bounds
        own = bounds.defect_at(self.batch.problem.question.claim.energy, self.whole.B.centre)
        return self.change(own + defect + bounds.radius * bounds.rounding(0))

    def input_error(self, norms: np.ndarray) -> np.ndarray:
        claim = self.batch.problem.question.claim
        from_state = 2 * (claim.state_error + self.sector.state.distance) * norms
        return from_state + self.change(claim.energy_error) + LEAST_NORM

    def series(self, alpha: float, allowed: np.ndarray) -> SampledSeries:
        digits = float(np.log(np.max(self.norms / allowed, initial=3))) + 2
        values, reach = self.curve(alpha, digits)

        def sampled(some: slice, x: np.ndarray) -> np.ndarray:
            return values(self.batch.z[some, None], self.sector.sign * (self.origin + alpha * x))

        return SampledSeries(sampled, allowed, reach)

    def encodings(self, accuracy: Accuracy) -> Encodings:
        return Expansion(self, accuracy).encodings()

    def require_circuits(self, accuracy: Accuracy) -> None:
        if self.batch.problem.is_qubitized:
            Expansion(self.typical, accuracy).require_possible()

    @property
    def by_cost(self) -> np.ndarray:
        return np.lexsort((self.batch.z.real, self.rates))

    @property
    def typical(self) -> Self:
        count = len(self.batch.z)
        ranks = np.linspace(0, count - 1, min(count, _TYPICAL)).astype(int)
        return self.at(np.sort(self.by_cost[ranks]))


def reach_of_pole(height: float, alpha: float, digits: float) -> float:
    """Estimate the degree for a function whose nearest pole is so far from the real axis."""
    return digits / float(np.arcsinh(height / alpha))
