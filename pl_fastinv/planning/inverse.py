"""The plan for (A + B − z)⁻¹ rests on the best bound at hand, and takes the cheapest form of W."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.caching import cached_property
from ..numerics.checks import plain
from ..numerics.limits import DENSE_QUBITS, LIMITS, PrecisionError
from ..numerics.plan import Bound, Plan
from .bounds import COMPUTED, computed_sigma_min_bound, given_sigma_min_bound, singular
from .construction import cheapest_plan
from .forms.form import BoundTooLoose, Form, InverseTask, inverse_block
from .modes import MODES_SOURCE, sigma_min_from_modes
from .split import Split

INVERSE_NORM = "norm of the inverse"

# A bound from structure is loose if it is below this share of what B's centre alone would give.
_LOOSE = 0.5
# A bound from structure that leads past this degree is barely a bound; a small system gets better.
_POOR_DEGREE = 2000


class SigmaMinBound(NamedTuple):
    """The singular values of A + B − z are at least ``value``, by the argument ``source``."""

    value: float
    source: str


@dataclass(frozen=True, eq=False)
class InversePlanner:
    """An InversePlanner plans A + B, or with ``z`` A + B − z. Its plan's parameters are a ``Form``.

    Bounds are tried from the cheapest to the dearest: structure and the caller's, the lowest modes
    of A, and the dense matrix. Only the first form that applies may ask for the last of these.
    ``shift`` is None where the planner is free to choose it.
    """

    split: Split
    accuracy: Accuracy
    z: complex | None = None
    shift: complex | None = None
    sigma_min: float | None = None
    inverse_norm: float | Bound | None = None
    _planned: list[Plan] = field(default_factory=list, init=False)

    def plan(self) -> Plan:
        """Choose the cheapest form that takes no more wires than the first."""
        first, *others = self.split.forms
        # A sharper bound can favour another variant of the first form, of another width.
        variants = first.variants() if self._from_modes else ()
        offers = ((form.title, partial(self._plan, form)) for form in (first, *variants, *others))
        return cheapest_plan(self.split, inverse_block, offers)

    def _plan(self, form: type[Form]) -> Plan:
        """Plan one form. Once one has applied, the others take the best bound found so far."""
        if self._planned:
            return self._with_bound(form, self._best_so_far)
        self._planned.append(self._with_any_bound(form))
        return self._planned[0]

    def _with_any_bound(self, form: type[Form]) -> Plan:
        """Plan with the cheapest bound that is not hopeless."""
        limit = None
        for bound in filter(None, (self._structural, self._from_modes)):
            try:
                plan = self._with_bound(form, bound)
            except BoundTooLoose:
                continue
            except LIMITS as error:
                limit = error
                continue
            if not self._is_worth_computing(plan):
                return plan
        if limit and not self._may_compute:
            if self._is_final or self._from_modes:
                raise limit
            raise type(limit)(
                f"{limit} The bound on the inverse comes from structure, and may be loose: pass "
                "inverse_norm, an upper bound on the norm of the inverse."
            ) from None
        return self._with_bound(form, self._computed)

    def _with_bound(self, kind: type[Form], bound: SigmaMinBound) -> Plan:
        """Plan one form of W, given this lower bound on the singular values of A + B − z."""
        task = InverseTask(
            self.split,
            self.split.bounds,
            np.array([self._point]),
            np.array([bound.value]),
            self.accuracy,
            shift=self.shift,
            sigma_min_of_w=self.sigma_min,
        )
        form = kind.plan(task)
        norm = 1 / bound.value if bound.value else math.inf
        own = (Bound(INVERSE_NORM, norm, bound.source),) if bound.value else ()
        return Plan(
            f"Preconditioned inversion, {form.name}",
            form.alpha,
            form.budget,
            (*own, *form.bounds(self.split)),
            plain(form.shifts[0]),
            form.degree,
            parameters=form,
            norm=min(form.norm, norm),
        )

    def _is_worth_computing(self, plan: Plan) -> bool:
        """Tell whether a plan is so poor, and the matrix so small, that its σ_min is computed."""
        improvable = not self._is_final and self.split.qubits <= DENSE_QUBITS
        is_poor = plan.degree > _POOR_DEGREE
        return improvable and is_poor and self.split.matrices is not None

    @property
    def _point(self) -> complex:
        return self.z or 0j

    @property
    def _is_final(self) -> bool:
        """No better bound is sought beside the caller's, or beside |Im z| for a resolvent."""
        given = self.inverse_norm is not None or self.sigma_min is not None
        return bool(self._point.imag) or given

    @property
    def _may_compute(self) -> bool:
        """A better bound is still sought, and the matrix is small enough to compute one."""
        return not self._is_final and self.split.matrices is not None

    @property
    def _best_so_far(self) -> SigmaMinBound:
        return max(filter(None, (self._structural, self._from_modes, vars(self).get("_computed"))))

    @cached_property
    def _structural(self) -> SigmaMinBound:
        """The bound from structure serves, unless the caller's is better."""
        (value,), source = self.split.bounds.sigma_min_bound(np.array([self._point]))
        if self.inverse_norm is not None:
            given = given_sigma_min_bound(self.inverse_norm, value, self.split, self._point)
            value, source = given if given[0] > value else (value, source)
        return SigmaMinBound(float(value), source)

    @cached_property
    def _from_modes(self) -> SigmaMinBound | None:
        """The lowest modes may give a better bound, where that from structure is loose."""
        bounds = self.split.bounds
        known = self._structural.value
        without_rest = bounds.eigenvalues.distance(self._point - bounds.centre)
        if self._is_final or known > _LOOSE * without_rest > 0:
            return None
        value = sigma_min_from_modes(self.split, self._point)
        return SigmaMinBound(value, MODES_SOURCE) if value > 1.05 * known else None

    @cached_property
    def _computed(self) -> SigmaMinBound:
        """The dense matrix gives σ_min itself."""
        what = "A + B" if self.z is None else "z − H"
        if self.z is None:
            if_singular = singular(what)
        else:
            if_singular = (
                f"z={plain(self.z)} is on the spectrum of H, in some sector; give it an "
                "imaginary part."
            )
        value = computed_sigma_min_bound(self.split, self._point, what, if_singular)
        return SigmaMinBound(value, COMPUTED)


def plan_each(split: Split, points: np.ndarray, accuracy: Accuracy) -> Plan:
    """Make one plan for every A + B − point, for a Hermitian A + B and points off the real axis."""
    sigma_min_bounds, source = split.bounds.sigma_min_bound(points)
    if not sigma_min_bounds.all():
        raise PrecisionError("z is too near the real axis for the error of B; raise |Im z|.")
    allowed = Accuracy(min(map(accuracy.at, 1 / sigma_min_bounds)))
    task = InverseTask(split, split.bounds, points, sigma_min_bounds, allowed)
    norm = float(1 / sigma_min_bounds.min())

    def plan(kind: type[Form]) -> Plan:
        form = kind.plan(task)
        return Plan(
            f"Preconditioned inversion at {len(points)} points at once, {form.name}",
            form.alpha,
            form.budget,
            (Bound(INVERSE_NORM, norm, source), *form.bounds(split)),
            tuple(map(plain, form.shifts)),
            form.degree,
            parameters=form,
            norm=norm,
        )

    offers = ((form.title, partial(plan, form)) for form in split.forms)
    return cheapest_plan(split, inverse_block, offers)


def given_shift(shift: Any) -> complex | None:
    """Check the user's shift. It is None where the planner is to choose."""
    if isinstance(shift, str):
        if shift != "auto":
            raise ValueError(f'shift must be "auto" or a number, not {shift!r}.')
        return None
    return checks.number(shift, "shift")
