"""At the bosonic Matsubara frequency zero, G is the integral of G(τ) from 0 to β.

That has the Curie term of the transitions with ω = 0, which no small z shows.
"""

import numpy as np

from ....numerics import checks
from ..probes import Probes
from ..request import Request
from .resolvent import Resolvent
from .smooth import LEAST_NORM, Curve, Smooth, reach_of_pole


class WithStatic(Smooth):
    """This function is −tanh(βω/2)/ω in both parts at z = 0, and the resolvent at any other z.

    The first is the integral of the kernel of G(τ).
    """

    cure = "lower beta or raise Im z, as the range of H over either sets the degree"

    @classmethod
    def thermal_norms(cls, z: np.ndarray, request: Request, probes: Probes) -> np.ndarray:
        Resolvent.thermal_norms(z[z != 0], request, probes)
        if not request.average.is_balanced(probes):
            raise ValueError(
                "z=0 with particles needs an i and a j that conserve the number of particles; "
                "leave particles out, and put a chemical potential into H."
            )
        return _norms(z, checks.real(request.average.beta, "beta"))

    @property
    def factor(self) -> complex:
        return 1

    @property
    def norms(self) -> np.ndarray:
        return _norms(self.batch.z, self.batch.problem.question.beta)

    @property
    def rates(self) -> np.ndarray:
        """The rate of a resolvent is its norm. That of the tanh is less, by its sum over poles."""
        return self.norms

    def curve(self, alpha: float, digits: float) -> Curve:
        problem = self.batch.problem
        beta, sign = problem.question.beta, problem.statistics(self.sector)

        def values(z: np.ndarray, omega: np.ndarray) -> np.ndarray:
            half = np.maximum(np.abs(beta * omega / 2), LEAST_NORM)
            resolvents = sign / (np.where(z, z, 1j) - omega)
            return np.where(z, resolvents, -beta / 2 * np.tanh(half) / half)

        return Curve(values, reach_of_pole(1 / float(self.norms.max()), alpha, digits))


def _norms(z: np.ndarray, beta: float) -> np.ndarray:
    return np.where(z, 1 / np.abs(np.where(z, z.imag, 1)), max(beta / 2, LEAST_NORM))
