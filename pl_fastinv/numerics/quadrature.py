"""This module writes exp(−x) as a sum of resolvents, by quadrature on a parabolic contour.

The contour integral exp(−x) = (1/2πi)·∮ exp(−z)/(z − x) dz is that of Tong et al., section 5.1. The
error of each rule is measured, where their appendix G bounds it. Only an error that is too small
to be measured is bounded.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from .regions import Box, Support

_NEAR_BALANCE = np.geomspace(0.85, 1.2, 3)
# A rule is first tried on so many points, which shows most of those that fail.
_GLANCE = 128


class Parabola(NamedTuple):
    """A Parabola holds the z for which w = β·(z − tip) has Re w ≥ (Im w)²/(4·width).

    With no width it is the half-line to the right of its tip.
    """

    tip: complex
    width: float

    def widened(self, box: Box, beta: float) -> "Parabola":
        """Make room to add the imaginary part of any number in ``box``.

        A strip of half-height τ fits where 4·width·setback = τ², and by Cauchy's inequality widths
        and setbacks add. The setback costs its exponential in α, and the width costs nodes.
        """
        height = beta * (box.high.imag - box.low.imag) / 2
        setback, width = height / (1 + height) / 2, height * (1 + height) / 2
        return Parabola(self.tip - setback / beta + 1j * box.centre.imag, self.width + width)


@dataclass(frozen=True, eq=False)
class Quadrature:
    """A Quadrature is a rule with |exp(−x) − Σ weights/(nodes − x)| ≤ error for all x ≥ 0."""

    nodes: np.ndarray
    weights: np.ndarray
    error: float

    @classmethod
    def along(
        cls, nodes: np.ndarray, steps: np.ndarray, error: float | None = None
    ) -> "Quadrature":
        """Return the rule with these points of a contour, and ``steps`` as the dz of each.

        The contour runs clockwise, which gives the weights their minus sign. The ``error`` is
        measured unless it is given.
        """
        weights = -np.exp(-nodes) * steps / (2j * np.pi)
        return cls(nodes, weights, half_line_error(nodes, weights) if error is None else error)


def half_line_error(nodes: np.ndarray, weights: np.ndarray) -> float:
    """Return the largest error of a quadrature rule over all of x ≥ 0.

    The error is analytic away from the nodes, so a grid 16 times finer than the distance to them
    misses under 1% of it. Beyond the grid, the first two terms of its series in 1/x bound it.
    """
    sizes = np.abs(nodes)
    ratio = (Support.between(0, np.inf).distance(nodes) / sizes).min() / 16
    first = min(sizes.min(), 1) / 64
    last = 1e6 * max(sizes.max(), 1)
    x = np.append(0, np.geomspace(first, last, int(np.log(last / first) / ratio)))
    near = np.abs(np.exp(-x) - (weights / (nodes - x[:, None])).sum(axis=1)).max()
    far = abs(weights.sum()) / last + np.abs(weights * nodes).sum() / (last * (last - sizes.max()))
    return float(max(1.01 * near, far))


@cache
def trapezoid(apex: float, count: int) -> Quadrature:
    """Return the trapezoid rule with ``count`` nodes on the parabola z = apex·(u + i)².

    The contour, and the balance between the errors of the step and of the cut, follow Weideman and
    Trefethen, Math. Comp. 76, 1341 (2007). Of seven steps near that balance, the one that errs
    least is taken.
    """
    steps = _balanced_step(apex, count) * np.geomspace(0.8, 1.25, 7)
    return min((_with_step(apex, count, step) for step in steps), key=lambda rule: rule.error)


def bounded_trapezoid(apex: float, count: int) -> Quadrature:
    """Return the balanced trapezoid rule, with a bound on its error in exact arithmetic.

    The integrand has two poles at the distance 1 from the real u, with residues of at most 1/2π.
    What they leave is bounded on the lines Im u = 2 and −4, and the cut by a geometric series.
    """
    step = _balanced_step(apex, count)
    ratio, reach = np.exp(-2 * np.pi / step), step * (count + 1) / 2
    poles = 2 * ratio / (1 - ratio)
    lines = 2 * np.exp(9 * apex) / (3 * np.sqrt(np.pi * apex)) * ratio**2 / (1 - ratio**2)
    cut = 2 * step / np.pi * np.exp(apex * (1 - reach**2)) / -np.expm1(-2 * apex * reach * step)
    return _with_step(apex, count, step, float(poles + lines + cut))


def _balanced_step(apex: float, count: int) -> float:
    """Find the h whose error, exp(−2π/h), equals that of the cut, exp(apex·(1 − u²))."""
    return np.roots([apex * count**2 / 4, 0, -apex, -2 * np.pi]).real.max()


def _with_step(apex: float, count: int, step: float, error: float | None = None) -> Quadrature:
    u = step * (np.arange(count) - (count - 1) / 2)
    return Quadrature.along(apex * (u + 1j) ** 2, 2 * apex * (u + 1j) * step, error)


def gauss_legendre(beta: float, count: int, error: float) -> Quadrature:
    """Return the Gauss–Legendre rule of Tong et al., section 5.1, on z = β·(t² − ζ + it).

    The parabola is cut where its tail contributes a quarter of ``error``.
    """
    b = min(1 / (2 * beta), 1 / 6)
    tail = 1 + np.log(4 / error * max(1, np.sqrt(2 / (np.pi * beta))))
    reach = np.sqrt(tail / beta)
    t, steps = np.multiply(special.roots_legendre(count), reach)
    return Quadrature.along(beta * (t**2 - 2 * b * (1 - b) + 1j * t), beta * (2 * t + 1j) * steps)


def around_parabola(width: float, gap: float, count: int, allowed: float) -> Quadrature | None:
    """Return a rule for exp(−M), for an M with its numerical range in Re z ≥ (Im z)²/(4·width).

    The contour is a parabola with the same focus, whose apex lies ``gap`` further left. The error
    on the edge of that region bounds the error inside, and 1 + √2 times that bounds the error for M
    (Crouzeix and Palencia, arXiv:1702.00668). The result is None if ``count`` nodes are too few
    for the error ``allowed``.
    """
    apex = width + gap
    strip = 1 - np.sqrt(width / apex)
    balanced = np.roots([apex * count**2 / 4, 0, -gap, -2 * np.pi * strip]).real.max()
    if np.exp(-2 * np.pi * strip / balanced) > 30 * allowed:
        return None
    rules = (_on_parabola(width, gap, count, step) for step in balanced * _NEAR_BALANCE)
    hopeful = [rule for rule in rules if _edge_error(rule, width, gap, _GLANCE) <= allowed]
    measured = (replace(rule, error=_edge_error(rule, width, gap)) for rule in hopeful)
    return min(measured, key=lambda rule: rule.error, default=None)


@lru_cache(maxsize=256)
def _on_parabola(width: float, gap: float, count: int, step: float) -> Quadrature:
    """Return the trapezoid rule with this step, whose error is still to be measured."""
    apex = width + gap
    u = step * (np.arange(count) - (count - 1) / 2)
    nodes = width + apex * (u + 1j) ** 2
    return Quadrature(nodes, -np.exp(-nodes) * apex * (u + 1j) * step / (1j * np.pi), np.inf)


@lru_cache(maxsize=512)
def _edge_error(rule: Quadrature, width: float, gap: float, points: int | None = None) -> float:
    """Bound the error of a rule for a matrix, from that on the parabola Re z = (Im z)²/(4·width).

    The method is that of ``half_line_error``. The rule is symmetric, so the upper half suffices.
    With only some ``points`` of the edge, the result is a lower bound on that.
    """
    nodes, weights = rule.nodes, rule.weights
    reach = 2 * np.abs(nodes).max()
    sizes = np.append(np.arange(0, reach, min(gap, 1) / 16), np.geomspace(reach, 1e6 * reach, 500))
    last = sizes[-1]
    x = sizes**2 / (2 * width + np.hypot(2 * width, sizes))
    edge = (x + 2j * np.sqrt(width * x))[:: max(len(x) // points, 1) if points else 1]
    near = max(
        np.abs(np.exp(-z) - (weights / (nodes - z[:, None])).sum(axis=1)).max()
        for z in np.array_split(edge, 1 + len(edge) // _GLANCE)
    )
    far = abs(weights.sum()) / last + np.abs(weights * nodes).sum() / (last * (last - reach))
    return float((1 + np.sqrt(2)) * max(1.01 * near, far + np.exp(-x[-1])))
