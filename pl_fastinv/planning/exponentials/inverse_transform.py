"""f(H) is planned as an odd polynomial in (H − z)⁻¹ (Tong et al., section 5.2).

z is tuned, and the error is shared between the outer polynomial and the inner inverse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebval

from ...encodings.block import Block
from ...encodings.encoder import Encoder
from ...encodings.qsvt import apply_polynomial
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.caching import cached_property
from ...numerics.limits import LIMITS, MEASURABLE, LimitError, PrecisionError
from ...numerics.plan import Bound, Plan, Share
from ...numerics.polynomials import chebyshev
from ...numerics.polynomials.exponential import inverse_exponential_degree
from ...numerics.polynomials.phases import HEADROOM
from ...operators.base import Invertible
from ..budget import spare_error
from ..choice import cost
from ..construction import cheapest_plan
from ..forms.form import BoundTooLoose, Form, InverseTask, inverse_block
from ..spectral_bounds import SpectralBounds
from ..split import Split

Function = Callable[[np.ndarray], np.ndarray]

# The distances of z below the spectrum to try, in units of the length over which f decays.
_DISTANCES = 2.0 ** np.array([2, 3, 2.5, 1.5, 1, 3.5, 4, 0, -1, -2])
# The best distance grows with the digits that are asked for.
_FAR_DISTANCES = 2.0 ** np.array([6, 7, 5, 8, 4, 3])
_BOUNDED = "The outer degree comes from a bound on the series, whose error is too small to measure."
_OUTER_SHARE = 0.8
_HIGHEST_DEGREE = 1 << 16


@dataclass(frozen=True, eq=False)
class Transform:
    """A Transform is f(H) ≈ alpha·Σ coefficients·Tₖ((H − node)⁻¹/inversion.alpha).

    The approximation holds on the interval ``spectrum``. Its error is measured, unless it
    ``is_bounded``.
    """

    node: float
    inversion: Form
    coefficients: np.ndarray
    alpha: float
    budget: tuple[Share, ...]
    spectrum: tuple[float, float]
    is_bounded: bool = False

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def queries(self) -> int:
        return self.degree * self.inversion.queries

    @property
    def cost(self) -> float:
        return cost(self.alpha, self.queries)

    def missed(self, f: Function, levels: np.ndarray) -> float | None:
        """Find a point where the polynomial misses f, among ``levels`` and on two grids.

        The grid in y that it was fitted on is coarse far up the spectrum, so one is geometric in x.
        """
        low, high = np.subtract(self.spectrum, self.node)
        distances = np.append(
            np.geomspace(low, high, 16_384), 1 / np.linspace(1 / high, 1 / low, 4096)
        )
        x = np.clip(np.append(self.node + distances, levels), *self.spectrum)
        y = np.minimum(1 / (self.inversion.alpha * (x - self.node)), 1)
        with np.errstate(all="ignore"):
            errors = np.abs(self.alpha * chebval(y, self.coefficients) - f(x))
        outer, _, rounding = (share.error for share in self.budget)
        return None if errors.max() <= outer + rounding else float(x[errors.argmax()])


def decay_length(f: Function, lower: float, upper: float) -> tuple[float, float]:
    """Return how far above ``lower`` |f| falls to half its maximum for good, and the maximum."""
    distances = (upper - lower or abs(lower) or 1.0) * np.geomspace(1e-24, 1e12, 4096)
    with np.errstate(all="ignore"):
        sizes = np.abs(f(lower + np.append(0, distances)))
    if not np.isfinite(sizes[: 1 + np.searchsorted(distances, upper - lower, "right")]).all():
        raise PrecisionError(
            f"function is not finite everywhere above {lower:.6g}, the lower bound of H; pass a "
            "function that is, or a higher lower_bound."
        )
    sizes = np.nan_to_num(sizes, nan=0, posinf=np.inf)
    last = np.flatnonzero(sizes >= sizes.max() / 2)[-1]
    if last == len(distances):
        raise ValueError(
            "function must be non-zero above the lower bound of H, and decay at infinity."
        )
    return float(distances[last]), float(sizes.max())


def plan_function(
    split: Split,
    lower: Bound,
    f: Function,
    upper: float,
    length: float,
    size: float,
    epsilon: float,
    beta: float | None = None,
) -> Plan:
    """Plan f(H) through the cheapest form of the inner inverse.

    The spectrum lies between ``lower`` and ``upper``. There |f| ≤ ``size``, and f decays over
    about ``length``. If f is exp(−βx), ``beta`` lets an error be bounded that cannot be measured.
    """
    spectrum = lower.value, max(lower.value, upper)
    known = beta if split.has_any_precision and epsilon < MEASURABLE * size else None

    def plan(form: type[Form]) -> Plan:
        search = _Search(split, form, f, spectrum, size, min(epsilon, size / 4), known)
        return _record(split, lower, search.best(length))

    offers = ((form.title, partial(plan, form)) for form in split.forms)
    return cheapest_plan(split, transform_block, offers)


@dataclass(frozen=True, eq=False)
class _Search:
    """A _Search looks for the z at which f(H), as a polynomial in (H − z)⁻¹, is cheapest.

    With ``beta``, f is exp(−βx), and the error of the polynomial is bounded.
    """

    split: Split
    form: type[Form]
    f: Function
    spectrum: tuple[float, float]
    size: float
    epsilon: float
    beta: float | None = None

    @cached_property
    def _bounds(self) -> SpectralBounds:
        return self.split.bounds.unbounded_above()

    def best(self, length: float) -> Transform:
        """Try z at several multiples of ``length`` below the spectrum."""
        # A hopeless epsilon is refused early.
        spare_error(self.epsilon, 0, 8 * self.size * self._bounds.rounding(64))
        best: Transform | None = None
        failure: ValueError = LimitError(
            f"The outer polynomial would need a degree past the limit of {_HIGHEST_DEGREE:,}; ask "
            "for a larger epsilon, or pass a smoother function."
        )
        for distance in length * (_FAR_DISTANCES if self.beta else _DISTANCES):
            try:
                found = self._at(distance, best.cost if best else np.inf)
            except BoundTooLoose:
                continue
            except LIMITS as error:
                failure = error
                continue
            if found is None:
                continue
            if best is None or found.cost < best.cost:
                best = found
        if best is None:
            raise failure
        return best

    def _at(self, distance: float, cost_to_beat: float) -> Transform | None:
        """Fit the transform for z at this distance below the spectrum, unless it is too dear."""
        bounds, epsilon, size = self._bounds, self.epsilon, self.size
        node = self.spectrum[0] - distance
        # The derivative of the outer polynomial errs about ten times more than its value.
        outer = epsilon * _OUTER_SHARE * (0.1 if bounds.trainable else 1)
        inner = (1 - _OUTER_SHARE) * epsilon / size / distance / 8
        # α of the inverse depends on its error, which depends on the polynomial, and that on α.
        for _ in range(6):
            inversion = self._inverse(node, distance, inner)
            top, bottom = (min(1, 1 / (inversion.alpha * (edge - node))) for edge in self.spectrum)
            g = _odd_function(self.f, node, inversion.alpha, top)
            highest = min(_HIGHEST_DEGREE, cost_to_beat / size / inversion.queries)
            if self.beta:
                log_error = np.log(outer) + self.beta * node
                degree = inverse_exponential_degree(self.beta / inversion.alpha, log_error)
                fit = (_series(g, degree + 1), outer) if degree <= highest else None
            else:
                fit = _fit(g, bottom, top, outer, highest)
            if fit is None:
                return None
            coefficients, error = fit
            alpha = chebyshev.maximum(coefficients) / HEADROOM
            rounding = alpha * bounds.rounding(len(coefficients))
            slope = chebyshev.lipschitz(coefficients, top + inversion.epsilon / inversion.alpha)
            gain = slope / inversion.alpha
            left = spare_error(epsilon, 0, rounding) - error
            if gain * inversion.epsilon <= left:
                errors = {
                    "outer polynomial": error,
                    "inverse": gain * inversion.epsilon,
                    "rounding": rounding,
                }
                budget = tuple(Share(name, float(value)) for name, value in errors.items())
                return Transform(
                    node,
                    inversion,
                    coefficients / alpha,
                    alpha,
                    budget,
                    self.spectrum,
                    bool(self.beta),
                )
            if left <= 0:
                return None
            inner = 0.8 * left / gain
        return None

    def _inverse(self, node: float, distance: float, error: float) -> Form:
        """Plan (H − node)⁻¹ to within ``error``, for a node ``distance`` below the spectrum."""
        points = np.array([node + 0j])
        floors = np.maximum(distance, self._bounds.sigma_min_bound(points)[0])
        task = InverseTask(
            self.split, self._bounds, points, floors, Accuracy(error), lower=self.spectrum[0]
        )
        return self.form.plan(task)


def _odd_function(f: Function, node: float, alpha: float, top: float) -> Function:
    """Return g(y) = sign(y)·f(node + 1/(α|y|)), which matters only for |y| ≤ ``top``."""

    def g(y: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = np.sign(y) * f(node + 1 / (alpha * np.maximum(np.abs(y), 1e-100)))
        return np.where(np.isnan(values) & (np.abs(y) < top), 0, values)

    def reflected(y: np.ndarray) -> np.ndarray:
        edge = np.clip(y, -top, top)
        return 2 * g(edge) - g(2 * edge - y)

    # Below the spectrum f may have a singularity; then g is continued by its own mirror image.
    return g if np.isfinite(g(np.linspace(top, 1, 1025))).all() else reflected


def _fit(
    g: Function, low: float, high: float, error: float, highest: float
) -> tuple[np.ndarray, float] | None:
    """Find the shortest cut of g's series within ``error`` on [low, high], and its error."""
    terms = 32
    while terms <= 2 * highest + 32:
        series = _series(g, terms)
        deviation = _deviation(series, g, low, high)
        if deviation(terms) <= error:
            break
        if terms == 512 and _is_too_rough(g, low, high, error, 2 * highest + 32):
            return None
        terms *= 2
    else:
        return None
    kept = 2 * chebyshev.fewest(lambda pairs: deviation(2 * pairs) <= error, 0, terms // 2)
    return series[:kept], deviation(kept)


def _series(g: Function, terms: int) -> np.ndarray:
    """Return the first so many Chebyshev coefficients of an odd function."""
    series = chebyshev.interpolate(g, 8 * terms)[:terms]
    series[::2] = 0
    return series


def _is_too_rough(g: Function, low: float, high: float, error: float, degree: float) -> bool:
    """Tell whether a jump or a kink keeps every series of this degree beyond ``error`` of g.

    Half a difference over the angle 1/degree shrinks such a series by sin(1/2) at least, and
    enlarges no error. So what is left of g after many of them is error.
    """
    values = g(np.cos(np.arange(np.arccos(high), np.arccos(low), 1 / degree)))
    for _ in range(48):
        values = np.diff(values) / 2
    return bool(np.abs(values).max(initial=0) > 2 * error)


def _deviation(series: np.ndarray, g: Function, low: float, high: float) -> Callable[[int], float]:
    """Return the largest error on [low, high], as a function of how many terms are kept."""
    y = chebyshev.roots(chebyshev.fine_count(max(len(series), 256)))
    ends = np.array([low, high])
    inside = (low <= y) & (y <= high)
    target = np.append(g(y[inside]), g(ends))
    at_ends = np.cumsum(np.cos(np.outer(np.arccos(ends), np.arange(len(series)))) * series, axis=1)

    def deviation(kept: int) -> float:
        values = np.append(chebyshev.sample(series[:kept], len(y))[inside], at_ends[:, kept - 1])
        return 1.01 * float(np.abs(values - target).max())

    return deviation


def transform_block(A: Invertible, B: Encoder, style: str, transform: Transform) -> Block:
    """Build f(H), by QSVT of the outer polynomial on the encoding of (H − z)⁻¹."""
    inverse = inverse_block(A, B, style, transform.inversion)
    block = apply_polynomial(inverse, transform.coefficients).stage("QSVT: g((H − z)⁻¹)")
    return replace(block, alpha=transform.alpha)


def _record(split: Split, lower: Bound, transform: Transform) -> Plan:
    """Write a transform down as a plan, with the bounds that it rests on."""
    inversion = transform.inversion
    bounds = (
        lower,
        Bound("z, where H − z is inverted", transform.node, "tuned"),
        Bound("alpha of the inverse", inversion.alpha, f"inner degree {inversion.degree}"),
        *inversion.bounds(split),
    )
    method = f"Inverse transform, {inversion.name}"
    shift = checks.plain(inversion.shifts[0])
    return Plan(
        method,
        transform.alpha,
        transform.budget,
        bounds,
        shift,
        transform.degree,
        parameters=transform,
        counted_only=(_BOUNDED,) if transform.is_bounded else (),
    )
