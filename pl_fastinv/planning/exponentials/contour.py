"""The contour integral for exp(−βH) has its nodes and shifts tuned (Tong et al., section 5.1)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...numerics.accuracy import Accuracy
from ...numerics.limits import LIMITS, MEASURABLE, LimitError, NotApplicable, PrecisionError
from ...numerics.quadrature import (
    Quadrature,
    around_parabola,
    bounded_trapezoid,
    gauss_legendre,
    trapezoid,
)
from ...numerics.regions import Support
from ..forms.form import BoundTooLoose, Form, InverseTask
from ..split import Split

CONTOURS = ("tuned", "paper")
# How far left of the spectrum the parabola may turn, in units of 1/β. Further out the resolvents
# are cheaper, but the weights grow as exp(distance).
_APEXES = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0)
_QUADRATURE_SHARE = 0.3
# Twice the nodes mean one more qubit and twice the tables, so they have to win by this factor.
_NODE_PENALTY = 1.15
# Around a wider parabola it is the limit on the nodes, not rounding, that leaves no rule.
_WIDE = 20
_NODE_QUBITS = (range(2, 10), (10,), (11,))


@dataclass(frozen=True, eq=False)
class ContourSum:
    """A ContourSum is exp(−βH) ≈ Σ weights·(H − nodes)⁻¹; ``inversion`` encodes the inverses.

    The ``error`` of the quadrature is measured, unless it ``is_bounded``.
    """

    nodes: np.ndarray
    weights: np.ndarray
    error: float
    inversion: Form
    is_bounded: bool = False

    @property
    def queries(self) -> int:
        return self.inversion.queries

    @property
    def saving(self) -> float:
        return self.inversion.saving


def decay(beta: float, lower: float) -> float:
    """Return exp(−β·lower), the factor that α carries."""
    if abs(beta * lower) > 600:
        raise PrecisionError(
            f"The bound on exp(−beta·H) is exp({-beta * lower:.3g}), outside the range of doubles. "
            "If the eigenvalues of H are that far from zero, subtract a constant from it. If only "
            "those of its Hermitian part are, divide beta into steps."
        )
    return float(np.exp(-beta * lower))


def plan_contour(
    split: Split, form: type[Form], beta: float, lower: float, accuracy: Accuracy, contour: str
) -> ContourSum:
    """Find the contour, the nodes and the shifts of least cost, for a spectrum above ``lower``."""
    bounds = split.bounds.unbounded_above()
    norm = decay(beta, lower)
    epsilon = min(accuracy.at(norm), norm / 4)
    tip, width = split.enclosing_parabola(beta, lower)
    factor, turn = decay(beta, tip.real), np.exp(-1j * beta * tip.imag)

    def task_of(rule: Quadrature) -> InverseTask:
        nodes, weights = tip + rule.nodes / beta, -factor * turn * rule.weights / beta
        if width:  # two parabolas with one focus are nowhere nearer than at their tips
            apart = np.full(len(nodes), -rule.nodes.real.min() / beta)
        else:
            apart = Support.between(tip.real, np.inf).distance(nodes - 1j * tip.imag)
        floors = np.maximum(apart, bounds.sigma_min_bound(nodes)[0])
        spent = factor * rule.error
        return InverseTask(split, bounds, nodes, floors, Accuracy(epsilon), weights, spent, lower)

    options = []
    failure = _too_wide(width) if width > _WIDE else _out_of_reach(epsilon, factor)
    allowed = _QUADRATURE_SHARE * epsilon / factor
    is_bounded = (
        split.has_any_precision and allowed < MEASURABLE and contour == "tuned" and not width
    )
    rules = _bounded_rules(allowed) if is_bounded else _rules(beta, width, allowed, contour)
    for task in map(task_of, rules):
        try:
            options.append((form.estimate(task) * _NODE_PENALTY ** np.log2(len(task.points)), task))
        except BoundTooLoose:
            continue
        except LIMITS as error:
            failure = error
    if not options:
        raise failure
    follows_small_norm = accuracy.at(norm) < accuracy.absolute < np.inf
    if follows_small_norm and split.has_bounded_rest:
        # Such a default takes no more wires than its absolute value would.
        fewest = min(len(task.points) for _, task in options)
        options = [option for option in options if len(option[1].points) == fewest]
    _, task = min(options, key=lambda option: option[0])
    assert task.weights is not None
    return ContourSum(task.points, task.weights, task.spent, form.plan(task), is_bounded)


def _rules(beta: float, width: float, allowed: float, contour: str) -> Iterator[Quadrature]:
    """For each parabola, give the rule with the fewest nodes that errs by at most ``allowed``."""
    families: Iterable[Iterable[Quadrature | None]]
    if contour == "paper" and width:
        raise NotApplicable(
            'contour="paper" is for a Hermitian H; for any other, leave contour out.'
        )
    if contour == "paper":
        families = [(gauss_legendre(beta, 1 << k, allowed) for k in range(2, 12))]
    elif width:
        return _around_parabola(width, allowed)
    else:
        families = ((trapezoid(apex, 1 << k) for k in range(1, 8)) for apex in _APEXES)
    return (rule for family in families for rule in _first_within(family, allowed))


def _bounded_rules(allowed: float) -> Iterator[Quadrature]:
    """Give the same for an error that is too small to be measured."""
    families = ((bounded_trapezoid(apex, 1 << k) for k in range(4, 14)) for apex in _APEXES[2:])
    return (rule for family in families for rule in _first_within(family, allowed))


def _around_parabola(width: float, allowed: float) -> Iterator[Quadrature]:
    """Give a rule for each gap. The largest rules are taken only where no others serve."""
    gaps = _APEXES[2:]
    for sizes in _NODE_QUBITS:
        families = ((around_parabola(width, gap, 1 << k, allowed) for k in sizes) for gap in gaps)
        if rules := [rule for family in families for rule in _first_within(family, allowed)]:
            return iter(rules)
    return iter(())


def _first_within(rules: Iterable[Quadrature | None], allowed: float) -> Iterator[Quadrature]:
    return islice((rule for rule in rules if rule and rule.error <= allowed), 1)


def _too_wide(width: float) -> ValueError:
    """Make the error for a numerical range that reaches too far from the real axis."""
    most = 1 << _NODE_QUBITS[-1][-1]
    return LimitError(
        f"The anti-Hermitian part of H turns a vector by up to about {np.sqrt(2 * width):.3g} "
        f"radians in this beta, and the contour would pass the limit of {most:,} "
        "nodes. Divide beta into several steps, and apply each to the result of the last."
    )


def _out_of_reach(epsilon: float, factor: float) -> ValueError:
    """Make the error for an epsilon that no quadrature reaches."""
    return PrecisionError(
        f"epsilon={epsilon:.3g} cannot be delivered: the bound on ‖exp(−beta·H)‖ is {factor:.3g}, "
        f"and no quadrature is that accurate in double precision. Ask for a larger epsilon."
    )
