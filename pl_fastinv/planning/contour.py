"""exp(−βx) as a sum of resolvents on a parabola around the half-line."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from ..numerics.accuracy import Accuracy
from ..numerics.limits import PrecisionError
from ..numerics.regions import Support
from .budget import Inversion, plan_preconditioned
from .profile import Splitting
from .shifts import cheapest

CONTOURS = ("tuned", "paper")
# How far left of the spectrum the parabola may turn, in units of 1/β. Further out the resolvents
# are cheaper, but the weights grow as exp(distance).
_APEXES = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0)
_QUADRATURE_SHARE = 0.3
# Twice the nodes mean one more qubit and twice the tables, so they have to win by this factor.
_NODE_PENALTY = 1.15


@dataclass(frozen=True, eq=False)
class Quadrature:
    """|exp(−x) − Σ weights/(nodes − x)| ≤ error for all x ≥ 0."""

    nodes: np.ndarray
    weights: np.ndarray
    error: float

    @classmethod
    def along(cls, nodes: np.ndarray, steps: np.ndarray) -> "Quadrature":
        """From points of a contour and the dz of each. It runs clockwise, hence the sign."""
        weights = -np.exp(-nodes) * steps / (2j * np.pi)
        return cls(nodes, weights, half_line_error(nodes, weights))


@dataclass(frozen=True, eq=False)
class ContourSum:
    """exp(−βH) ≈ Σ weights·(H − nodes)⁻¹, and how those inverses are encoded."""

    nodes: np.ndarray
    weights: np.ndarray
    error: float
    inversion: Inversion


def half_line_error(nodes: np.ndarray, weights: np.ndarray) -> float:
    """The error of a quadrature over all of x ≥ 0.

    It is analytic away from the nodes, so a grid 16 times finer than the distance to them misses
    under 1% of it. Beyond the grid, the first two terms of its series in 1/x bound it.
    """
    sizes = np.abs(nodes)
    ratio = (Support.between(0, np.inf).distance(nodes) / sizes).min() / 16
    first, last = min(sizes.min(), 1) / 64, 1e6 * max(sizes.max(), 1)
    x = np.append(0, np.geomspace(first, last, int(np.log(last / first) / ratio)))
    near = np.abs(np.exp(-x) - (weights / (nodes - x[:, None])).sum(axis=1)).max()
    far = abs(weights.sum()) / last + np.abs(weights * nodes).sum() / (last * (last - sizes.max()))
    return float(max(1.01 * near, far))


@cache
def trapezoid(apex: float, count: int) -> Quadrature:
    """The trapezoid rule on z = apex·(u + i)², with the step that errs least."""
    # The error of the step, exp(−2π/h), balances that of the cut, exp(apex·(1 − u²)).
    balanced = np.roots([apex * count**2 / 4, 0, -apex, -2 * np.pi]).real.max()
    rules = []
    for step in balanced * np.geomspace(0.8, 1.25, 7):
        u = step * (np.arange(count) - (count - 1) / 2)
        rules.append(Quadrature.along(apex * (u + 1j) ** 2, 2 * apex * (u + 1j) * step))
    return min(rules, key=lambda rule: rule.error)


def gauss_legendre(beta: float, count: int, error: float) -> Quadrature:
    """The paper's parabola t² − ζ + it, cut where its tail is a quarter of ``error``."""
    b = min(1 / (2 * beta), 1 / 6)
    tail = 1 + np.log(4 / error * max(1, np.sqrt(2 / (np.pi * beta))))
    reach = np.sqrt(tail / beta)
    t, steps = np.multiply(special.roots_legendre(count), reach)
    return Quadrature.along(beta * (t**2 - 2 * b * (1 - b) + 1j * t), beta * (2 * t + 1j) * steps)


def decay(beta: float, lower: float) -> float:
    """exp(−β·lower), the factor that α carries."""
    if abs(beta * lower) > 600:
        raise PrecisionError(
            f"exp(−beta·H) has the scale exp({-beta * lower:.3g}), outside the range of doubles; "
            "subtract a constant from H, or lower beta."
        )
    return float(np.exp(-beta * lower))


def plan_contour(
    splitting: Splitting, beta: float, lower: float, accuracy: Accuracy, contour: str
) -> ContourSum:
    """The contour, the nodes and the shifts of least cost, for a spectrum above ``lower``."""
    splitting, factor = splitting.unbounded_above(), decay(beta, lower)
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
            Support.between(lower, np.inf).distance(nodes), splitting.clearance(nodes)[0]
        )
        if best := cheapest(splitting, nodes, weights, clearance, epsilon):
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
        nodes, weights, error, plan_preconditioned(splitting, chosen, weights, epsilon - error)
    )


def _doubling(apex: float) -> Iterator[Quadrature]:
    return (trapezoid(apex, 1 << k) for k in range(1, 8))
