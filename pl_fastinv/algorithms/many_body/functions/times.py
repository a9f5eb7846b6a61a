"""At a time t the function is exp(−iωt), and at an imaginary time τ it is exp(−τω).

The second has no bound of its own. A thermal state supplies one by its weights; see ``decay.py``
for the others.
"""

import numpy as np

from ....numerics.accuracy import Accuracy
from ..probes import Probes
from ..request import Request
from .smooth import Curve, Smooth, reach_of_pole


class InTime(Smooth):
    """The points of this function are times. Unless it says otherwise, it is at most 1."""

    @classmethod
    def thermal_norms(cls, z: np.ndarray, request: Request, probes: Probes) -> np.ndarray:
        return np.ones(len(z))

    @classmethod
    def as_frequencies(cls, z: np.ndarray, accuracy: Accuracy) -> tuple[np.ndarray, Accuracy]:
        """A time t resolves as much as a broadening 1/t, at which a resolvent is t times larger."""
        longest = float(z.max(initial=0)) or 1.0
        return np.full(min(z.size, 1), 1j / longest), Accuracy(accuracy.at(1) * longest)

    @property
    def times(self) -> np.ndarray:
        return self.batch.z.real

    @property
    def norms(self) -> np.ndarray:
        return np.ones(len(self.times))

    @property
    def rates(self) -> np.ndarray:
        return self.times


class Oscillation(InTime):
    """The retarded G(t) has exp(−iωt) in both parts."""

    cure = "ask for shorter times, as t times the range of H sets the degree"

    @property
    def factor(self) -> complex:
        return -1j * self.batch.problem.statistics(self.sector)

    def curve(self, alpha: float, digits: float) -> Curve:
        turns = alpha * float(self.times.max())  # the Bessel functions die away just past this
        reach = turns + 1.5 * (turns * digits**2) ** (1 / 3) + digits
        return Curve(lambda t, omega: np.exp(-1j * t.real * omega), reach)


class ThermalDecay(InTime):
    """The thermal G(τ) has the kernel exp(−τω)/(1 + exp(−βω)) in both parts.

    By detailed balance the hole has exp(−βω) times the weight of the particle, whatever the
    statistics. So this is exp(−τω) of the particle alone, but never exceeds 1.
    """

    cure = "lower beta, as beta times the range of H sets the degree"

    @property
    def factor(self) -> complex:
        return -1

    @property
    def rates(self) -> np.ndarray:
        """The kernel is a sum of resolvents over β, at the frequencies iπ·(2n + 1)/β."""
        return np.full(len(self.times), self.batch.problem.question.beta / 4)

    def curve(self, alpha: float, digits: float) -> Curve:
        beta = self.batch.problem.question.beta

        def kernel(tau: np.ndarray, omega: np.ndarray) -> np.ndarray:
            return np.exp(-tau.real * omega - np.logaddexp(0, -beta * omega))

        return Curve(kernel, reach_of_pole(np.pi / beta, alpha, digits) if beta else 0)
