"""One set of Chebyshev moments serves all points, as in the kernel polynomial method."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...encodings.block import Block, identity, linear_combination
from ...encodings.fault_tolerant import FAULT_TOLERANT, synthesized
from ...encodings.qsvt import apply_complex_polynomial
from ...numerics.accuracy import Accuracy
from ...numerics.caching import cached_property
from ...numerics.limits import DEGREE, LimitError, NotApplicable, PrecisionError
from ...numerics.plan import Bound, Plan, Share, budget_of, for_result
from ...numerics.polynomials import chebyshev
from ...numerics.polynomials.phases import HEADROOM
from ...planning.method import ANGLES, recorded
from ..running.rounds import Rounds
from .functions.batch import Part
from .functions.encodings import Encodings
from .functions.function import Function, Series
from .walk import moments

_ORACLE_SHARE = 0.04
# The most coefficients that are held at once.
_TABLE = 1 << 22


@dataclass(frozen=True, eq=False)
class Expansion:
    """An Expansion writes the function of one sector as series in one encoding of H.

    ``accuracy`` is that of the sector, for operators of norm one. ``spectral`` is true if
    −Im f/π is asked for, and false if f is.
    """

    function: Function
    accuracy: Accuracy
    spectral: bool = False

    @cached_property
    def block(self) -> Block:
        whole = self.function.whole
        return whole.B.encode(np.array([whole.B.centre]), self._tolerance, whole.style).query("M")

    @cached_property
    def _tolerance(self) -> float:
        """A fault-tolerant query may err by this share of its α, to save T gates."""
        if self.function.whole.style != FAULT_TOLERANT:
            return 0.0
        return _ORACLE_SHARE / float(np.max(self.function.slopes / self._allowed)) / self._alpha

    @cached_property
    def sizes(self) -> np.ndarray:
        """These numbers bound the values, for operators of norm one."""
        norms = self.function.norms
        return np.abs(self.function.batch.z.imag) / np.pi * norms**2 if self.spectral else norms

    @cached_property
    def _allowed(self) -> np.ndarray:
        """The function may err by this much at each point."""
        allowed = np.minimum(self.accuracy.absolute, self.accuracy.relative * self.sizes)
        return allowed * self.function.batch.scales * (np.pi if self.spectral else 1)

    @cached_property
    def _alpha(self) -> float:
        """The encoding of H has this α; a constant H may have any."""
        return self.function.whole.bounds.radius or 1e-9 * self.function.resolution

    @cached_property
    def series(self) -> Series:
        return self.function.series(self._alpha, 0.9 * self._allowed)

    @property
    def degree(self) -> float:
        return self.series.degree

    @cached_property
    def _floors(self) -> tuple[np.ndarray, np.ndarray]:
        """Inexact input and rounding add at most this much at each point."""
        rounding = self.function.whole.bounds.rounding(int(self.degree)) * self.series.total
        return self.function.carried(self._tolerance * self._alpha), rounding

    @property
    def alpha(self) -> float:
        """The coefficients at one point add up to at most this."""
        return float(self.series.total.max())

    @property
    def spread(self) -> float:
        """The shot noise of the moments, each in a circuit of its own, grows by this factor."""
        return float(self.series.length.max())

    def part(self) -> Rounds[Part]:
        """Run the walk, and sum the series at each point."""
        function, series, degree = self.function, self.series, int(self.degree)
        problem, z, _, settings, _ = function.batch
        is_constant = not function.whole.bounds.radius
        H, order = (identity(problem.qubits), 0) if is_constant else (self.block, degree)
        found = yield from moments(settings, H, function.sector, problem.probes, order)
        step = max(1, _TABLE // degree)
        values, doubts = [], []
        for start in range(0, len(z), step):
            rows = function.factor * series.coefficients(slice(start, start + step))
            rows = -rows.imag / np.pi if self.spectral else rows
            if is_constant:  # every moment is that of order zero, times Tₖ(0)
                rows = rows @ _at_zero(degree)[:, None]
            values.append(found.table @ rows.T)
            doubts.append(found.radii(rows, function.batch.risk))
        bias = series.cut + sum(self._floors) + function.input_error(series.peaks)
        errors = bias / (np.pi if self.spectral else 1) + np.hstack(doubts)
        plan = self._plan("Chebyshev moments of a qubitized walk", self.alpha, degree)
        weights = problem.probes.weights
        return Part(np.hstack(values), weights * errors, weights.max() * self.sizes, plan)

    def encodings(self) -> Encodings:
        """Apply the series at one point as a polynomial, by generalized signal processing."""
        self.require_possible()
        (terms,) = self.series.coefficients(slice(1))
        if self.function.whole.bounds.radius and terms.any():
            terms = np.pad(terms, (0, len(terms) % 2))
            halves = chebyshev.halves(terms)
            peaks = np.array([chebyshev.maximum(half) for half in halves]) / HEADROOM
            peaks = np.maximum(peaks, 1e-9 * peaks.max())
            degree = len(terms) - 1
            block = apply_complex_polynomial(self.block, degree, lambda: halves, peaks)
        else:
            unit, degree = identity(self.function.batch.problem.qubits), 0
            block = linear_combination([(terms @ _at_zero(len(terms) - 1), unit)])
        alpha = float(np.max(block.alpha))
        plan = self._plan("Chebyshev series in H by generalized QSP", alpha, degree)
        block = block.stage("GQSP: f(H)")
        if self.function.whole.style == FAULT_TOLERANT and degree:
            angles = Share(ANGLES, _ORACLE_SHARE * self._allowed.item())
            block = synthesized(block, angles.error / alpha)
            plan = replace(plan, budget=(*plan.budget, angles))
        return Encodings.of(block, plan, self.series.peaks)

    def _plan(self, method: str, alpha: float, degree: int) -> Plan:
        whole = self.function.whole
        carried, rounding = (floor.max() for floor in self._floors)
        plan = Plan(
            f"{method}, with no preconditioner",
            alpha,
            budget_of(polynomial=self.series.cut.max(), input=carried, rounding=rounding),
            (Bound("alpha of H", whole.bounds.radius, "its encoding"),),
            degree=degree,
            norm=float(self.function.norms.max()),
        )
        return for_result(self.function.described(recorded(plan, whole)))

    def require_possible(self) -> None:
        """Refuse a series that does not converge, is too long, or drowns in rounding."""
        cure = self.function.cure
        if math.isinf(self.degree):
            raise NotApplicable(
                f"A real z lies within the range of H, where no series converges; give it an "
                f"imaginary part, or {cure}."
            )
        if self.degree > DEGREE:
            raise LimitError(
                f"The moments would go to degree {self.degree:,.0f}, past the limit of {DEGREE:,}; "
                f"{cure}."
            )
        is_cut = np.all(self.series.cut <= self._allowed)
        if not (is_cut and np.all(sum(self._floors) <= 0.1 * self._allowed)):
            raise PrecisionError(
                f"epsilon cannot be delivered by moments in double precision; ask for a larger "
                f"one, or {cure}."
            )


def _at_zero(degree: int) -> np.ndarray:
    """List Tₖ(0) up to this degree."""
    return np.cos(np.pi / 2 * np.arange(degree + 1)).round()
