"""The plan for (A + B − z)⁻¹: which bound it rests on, and which shift it takes."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.checks import plain
from ..numerics.limits import DENSE_QUBITS, LimitError, PrecisionError
from ..numerics.plan import Bound, Plan
from ..operators.base import Invertible
from .bounds import CALLER, COMPUTED, computed_clearance, given_clearance, given_sigma_min
from .budget import Inversion, plan_preconditioned
from .shifts import Preconditioning, candidates, cheapest
from .split import Split

INVERSE_NORM = "norm of the inverse"
# A bound from structure that leads past this degree is barely a bound; a small system gets better.
_POOR_DEGREE = 2000


def plan_inverse(
    split: Split,
    accuracy: Accuracy,
    *,
    z: complex | None = None,
    shift: complex | None = None,
    sigma_min: float | None = None,
    inverse_norm: float | Bound | None = None,
) -> Plan:
    """The plan for A + B, or with ``z`` for A + B − z. Its parameters are an ``Inversion``."""
    profile, point = split.profile, np.array([z or 0j])

    def attempt(clearance: float, source: str) -> Plan | None:
        rough = min(accuracy.at(1 / clearance if clearance else np.inf), 1e300)
        chosen = _choose(split, point, np.array([clearance]), rough, shift)
        if chosen is None:
            return None
        how = (
            "lemma: 1/(1 + ‖(A+B)⁻¹‖·‖B − μ‖)"
            if chosen.from_lemma[0]
            else "Neumann series: 1 − ‖G‖·‖B − μ‖"
        )
        if sigma_min is not None and sigma_min > chosen.sigma_min[0]:
            change = chosen.alpha_G[0] * split.leeway * chosen.alpha_W[0]
            sigma = given_sigma_min(sigma_min, split) - change
            chosen, how = replace(chosen, sigma_min=np.array([sigma])), CALLER
        if chosen.sigma_min[0] <= 0:
            return None
        norm = 1 / max(clearance, float(chosen.sigma_min[0] / chosen.alpha_G[0]))
        inversion = plan_preconditioned(profile, chosen, None, accuracy.at(norm))
        bounds = preconditioning_bounds(split, chosen, how)
        if clearance:
            bounds = (Bound(INVERSE_NORM, 1 / clearance, source), *bounds)
        method = f"Preconditioned inversion, {describe(inversion)}"
        return Plan(
            method,
            inversion.alpha,
            inversion.budget,
            bounds,
            plain(chosen.shifts[0]),
            inversion.degree,
            parameters=inversion,
            norm=norm,
        )

    (clearance,), source = profile.clearance(point)
    if inverse_norm is not None:
        given = given_clearance(inverse_norm, clearance, split, point[0])
        clearance, source = given if given[0] > clearance else (clearance, source)
    # Im z bounds a resolvent as well as anything that could be computed in general.
    final = bool(point[0].imag) or inverse_norm is not None or sigma_min is not None
    try:
        plan = attempt(clearance, source)
    except (PrecisionError, LimitError):
        if final or split.matrices is None:
            raise
        plan = None
    improvable = not final and split.qubits <= DENSE_QUBITS
    if plan and not (improvable and plan.degree > _POOR_DEGREE and split.matrices):
        return plan
    if z is None:
        what, singular = (
            "A + B",
            "A + B is singular, to rounding; pass a system that has an inverse.",
        )
    else:
        what, singular = (
            "z − H",
            f"z={plain(z)} is on the spectrum of H, in some sector; give it an imaginary part.",
        )
    clearance = computed_clearance(split, point[0], what, singular)
    if plan := attempt(clearance, COMPUTED):
        return plan
    raise ValueError(
        "A is singular and cannot be shifted; pass it as fi.diagonalized, or use QSVTInverse."
    )


def plan_each(split: Split, points: np.ndarray, accuracy: Accuracy) -> tuple[Plan, np.ndarray]:
    """One plan for every A + B − point, and bounds on the norms of their inverses.

    The points must lie off the real axis, and A + B must be Hermitian.
    """
    profile, weights = split.profile, np.full(len(points), 1 / len(points))
    clearance, source = profile.clearance(points)
    allowed = min(map(accuracy.at, 1 / clearance))
    best = cheapest(profile, points, weights, clearance, allowed)
    if best is None:
        raise PrecisionError("z is too near the real axis for the error of B; raise |Im z|.")
    inversion, norm = plan_preconditioned(profile, best[1], None, allowed), 1 / clearance.min()
    plan = Plan(
        f"Preconditioned inversion at {len(points)} points at once, {describe(inversion)}",
        inversion.alpha,
        inversion.budget,
        (
            Bound(INVERSE_NORM, float(norm), source),
            *preconditioning_bounds(split, best[1], "at the worst point"),
        ),
        tuple(map(plain, best[1].shifts)),
        inversion.degree,
        parameters=inversion,
        norm=float(norm),
    )
    return plan, 1 / clearance


def describe(inversion: Inversion) -> str:
    """The form of W, in words."""
    assert inversion.preconditioning is not None
    if inversion.polynomial is None:
        return "W = I: the fast inverse alone"
    return "W in Cayley form" if inversion.preconditioning.cayley else "W = I + G·(B − μ)"


def preconditioning_bounds(split: Split, chosen: Preconditioning, how: str) -> tuple[Bound, ...]:
    """The bounds for W, at the point where it is worst."""
    worst = chosen.gaps.argmin()
    return (
        Bound("alpha of G = (A + μ)⁻¹", float(chosen.alpha_G[worst]), eigenvalue_source(split.A)),
        Bound("alpha of B − μ", float(split.B.alpha_at(chosen.offsets)[worst]), "its encoding"),
        Bound("alpha of W", float(chosen.alpha_W[worst]), "its encoding"),
        Bound("sigma_min of W", float(chosen.sigma_min[worst]), how),
    )


def eigenvalue_source(operator: Invertible, name: str = "A") -> str:
    computed = getattr(getattr(operator, "basis", None), "computed", False)
    return f"eigenvalues of {name}" + (f", {COMPUTED} from its matrix" if computed else "")


def _choose(
    split: Split, point: np.ndarray, clearance: np.ndarray, epsilon: float, shift: complex | None
) -> Preconditioning | None:
    profile = split.profile
    if shift is None:
        best = cheapest(profile, point, np.ones(1), clearance, epsilon)
        return best[1] if best else None
    if shift and not profile.shiftable:
        raise ValueError('A 1-sparse A cannot be shifted; pass shift=0 or shift="auto".')
    chosen = candidates(profile, point, clearance, np.array([shift], complex)).pick(
        np.zeros(1, int)
    )
    if chosen.alpha_G[0] == np.inf or chosen.alpha_G[0] * split.A.defect >= 1:
        raise ValueError(
            f'A + shift is singular for shift={plain(shift)}; pass shift="auto" or another number '
            "(sigma_min implies shift=0)."
        )
    return chosen


def given_shift(shift: Any) -> complex | None:
    """The user's shift, or None where the planner is to choose."""
    if isinstance(shift, str):
        if shift != "auto":
            raise ValueError(f'shift must be "auto" or a number, not {shift!r}.')
        return None
    return checks.number(shift, "shift")
