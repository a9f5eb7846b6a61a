"""The contour, the nodes and the shifts that make exp(−βH) cheapest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...numerics.accuracy import Accuracy
from ...numerics.limits import PrecisionError
from ...numerics.quadrature import Quadrature, gauss_legendre, trapezoid
from ...numerics.regions import Support
from ..forms.form import Form
from ..forms.shifted import plan_preconditioned
from ..profile import Profile
from ..shifts import cheapest

CONTOURS = ("tuned", "paper")
# How far left of the spectrum the parabola may turn, in units of 1/β. Further out the resolvents
# are cheaper, but the weights grow as exp(distance).
_APEXES = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0)
_QUADRATURE_SHARE = 0.3
# Twice the nodes mean one more qubit and twice the tables, so they have to win by this factor.
_NODE_PENALTY = 1.15


@dataclass(frozen=True, eq=False)
class ContourSum:
    """exp(−βH) ≈ Σ weights·(H − nodes)⁻¹, and how those inverses are encoded."""

    nodes: np.ndarray
    weights: np.ndarray
    error: float
    inversion: Form

    @property
    def queries(self) -> int:
        return self.inversion.queries


def decay(beta: float, lower: float) -> float:
    """exp(−β·lower), the factor that α carries."""
    if abs(beta * lower) > 600:
        raise PrecisionError(
            f"exp(−beta·H) has the scale exp({-beta * lower:.3g}), outside the range of doubles; "
            "subtract a constant from H, or lower beta."
        )
    return float(np.exp(-beta * lower))


def plan_contour(
    profile: Profile, beta: float, lower: float, accuracy: Accuracy, contour: str
) -> ContourSum:
    """The contour, the nodes and the shifts of least cost, for a spectrum above ``lower``."""
    profile, factor = profile.unbounded_above(), decay(beta, lower)
    epsilon = min(accuracy.at(factor), factor / 4)
    allowed = _QUADRATURE_SHARE * epsilon / factor
    if contour == "paper":
        families: list[Iterator[Quadrature]] = [
            (gauss_legendre(beta, 1 << k, allowed) for k in range(2, 12))
        ]
    else:
        families = [_doubling(apex) for apex in _APEXES]
    options = []
    for family in families:
        rule = next((rule for rule in family if rule.error <= allowed), None)
        if rule is None:
            continue
        nodes, weights = lower + rule.nodes / beta, -factor * rule.weights / beta
        clearance = np.maximum(
            Support.between(lower, np.inf).distance(nodes), profile.clearance(nodes)[0]
        )
        if best := cheapest(profile, nodes, weights, clearance, epsilon):
            cost = best[0] * _NODE_PENALTY ** np.log2(len(nodes))
            options.append((cost, nodes, weights, factor * rule.error, best[1]))
    if not options:
        raise PrecisionError(
            f"epsilon={epsilon:.3g} cannot be delivered: the bound on ‖exp(−beta·H)‖ is "
            f"{factor:.3g}, and no quadrature is that accurate in double precision. Ask for a "
            "larger epsilon."
        )
    if accuracy.at(factor) < accuracy.absolute < np.inf:
        # A default that follows a small norm takes no more wires than its absolute value would.
        fewest = min(len(option[1]) for option in options)
        options = [option for option in options if len(option[1]) == fewest]
    _, nodes, weights, error, chosen = min(options, key=lambda option: option[0])
    return ContourSum(
        nodes, weights, error, plan_preconditioned(profile, chosen, weights, epsilon - error)
    )


def _doubling(apex: float) -> Iterator[Quadrature]:
    return (trapezoid(apex, 1 << k) for k in range(1, 8))
