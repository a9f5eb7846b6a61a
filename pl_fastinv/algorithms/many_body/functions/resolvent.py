"""At a frequency z the function is the resolvent 1/(z − ω)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....bridge.recipe import Recipe
from ....numerics.accuracy import Accuracy
from ....numerics.caching import cached_property
from ....numerics.limits import NotApplicable
from ....numerics.polynomials.resolvent import ResolventSeries
from ....planning.budget import inverse_change
from ....planning.inverse import plan_each
from ....planning.method import recorded
from ....planning.split import Split
from ....templates.qubitized_resolvent import QubitizedResolvent
from ....templates.resolvent import ShiftedInversion
from ..probes import Probes
from ..request import Request
from .encodings import Encodings
from .function import Function


class Resolvent(Function):
    """The Resolvent of a sector is (E₀ ± z − H)⁻¹ (Tong et al., section 4.2)."""

    cure = 'pass method="resolvent", whose cost does not grow with ‖A‖'

    @classmethod
    def thermal_norms(cls, z: np.ndarray, request: Request, probes: Probes) -> np.ndarray:
        if not z.imag.all():
            raise ValueError(
                "With beta, every real z lies on a transition; give z an imaginary part. Only "
                'z = 0 with statistics="boson" is a Matsubara frequency, of the static response.'
            )
        return 1 / np.abs(z.imag)

    @property
    def factor(self) -> complex:
        return self.sector.sign * self.batch.problem.statistics(self.sector)

    @cached_property
    def _points(self) -> np.ndarray:
        return self.batch.problem.question.claim.energy + self.sector.sign * self.batch.z

    @cached_property
    def norms(self) -> np.ndarray:
        box, points = self.whole.box, self._points
        outside = np.maximum(np.maximum(box.low.real - points.real, points.real - box.high.real), 0)
        with np.errstate(divide="ignore"):
            return 1 / np.hypot(outside, points.imag)

    @property
    def slopes(self) -> np.ndarray:
        return self.norms**2

    @property
    def resolution(self) -> float:
        return 1 / float(self.norms.max())

    def carried(self, defect: float) -> np.ndarray:
        own = self.whole.bounds.defect_at(self._points, self.whole.B.centre)
        return inverse_change(self.norms, own + defect)

    def input_error(self, norms: np.ndarray) -> np.ndarray:
        """This is 2ς‖R‖ + ς′‖R‖·‖R′‖, for the errors ς of the state and ς′ of the energy."""
        claim = self.batch.problem.question.claim
        sigma_min_bound = np.maximum(1 / norms - claim.energy_error, np.abs(self.batch.z.imag))
        from_energy = claim.energy_error / np.maximum(sigma_min_bound, 1e-100)
        return norms * (2 * (claim.state_error + self.sector.state.distance) + from_energy)

    def series(self, alpha: float, allowed: np.ndarray) -> "_Geometric":
        unit = ResolventSeries((self._points - self.whole.B.centre.real) / alpha)
        return _Geometric(unit, alpha, self.norms, allowed)

    def encodings(self, accuracy: Accuracy) -> Encodings:
        """A preconditioned circuit holds all points, and a qubitized one holds one."""
        points, sector = self._points, self.sector

        def qubitized(whole: Split) -> Recipe:
            method = QubitizedResolvent(accuracy, points.item())
            return method.recipe(replace(whole, asymmetry=sector.asymmetry))

        def preconditioned(split: Split) -> Recipe:
            method = ShiftedInversion(accuracy, points[0])
            if len(points) == 1:
                return method.recipe(split)
            return method.recipe(split, recorded(plan_each(split, points, accuracy), split))

        try:
            if self.batch.problem.is_qubitized:
                built = sector.unsplit().construct_for_driver(qubitized)
            else:
                built = sector.problem.construct_for_driver(preconditioned)
        except NotApplicable as refusal:
            if not self.batch.z.all():
                refusal.add_note("That is energy + z, at z = 0. The static response needs beta.")
            raise
        if len(points) == 1:
            return Encodings.of(built.recipe.block, built.plan, np.array([built.plan.norm]))
        norms = 1 / built.split.bounds.sigma_min_bound(points)[0]
        return Encodings.of(built.recipe.block, built.plan, norms)


@dataclass(frozen=True, eq=False)
class _Geometric:
    """The series of a resolvent has a closed form, which is that for a ``unit`` α, over α."""

    unit: ResolventSeries
    alpha: float
    peaks: np.ndarray
    allowed: np.ndarray

    @cached_property
    def degree(self) -> float:
        if not np.isfinite(self.peaks).all():
            return math.inf
        return self.unit.degree(self.allowed * self.alpha, 1 / self.peaks / self.alpha)

    @property
    def cut(self) -> np.ndarray:
        return self.unit.error(int(self.degree), 1 / self.peaks / self.alpha) / self.alpha

    @property
    def total(self) -> np.ndarray:
        return self.unit.total / self.alpha

    @property
    def length(self) -> np.ndarray:
        return self.unit.length / self.alpha

    def coefficients(self, points: slice) -> np.ndarray:
        return self.unit.coefficients(int(self.degree), points) / self.alpha
