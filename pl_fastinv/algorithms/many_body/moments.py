"""One set of Chebyshev moments gives a whole spectrum, as in the kernel polynomial method."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...encodings.block import Block, identity
from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...numerics.caching import cached_property
from ...numerics.limits import DEGREE, LimitError, NotApplicable, PrecisionError
from ...numerics.plan import Bound, Plan, budget_of, for_result
from ...numerics.polynomials.resolvent import ResolventSeries
from ...planning.budget import inverse_change
from ...planning.method import recorded
from ...planning.split import Unpreconditioned
from ..running.rounds import Rounds
from .frequencies import Batch, Part
from .sectors import Sector
from .walk import moments

_SERIES_SHARE = 0.49
_ORACLE_SHARE = 0.04
# The most coefficients that are held at once.
_TABLE = 1 << 22


@dataclass(frozen=True, eq=False)
class Expansion:
    """An Expansion writes the resolvents of one sector as series in one encoding of H.

    ``spectral`` is true if the spectral function is asked for, and false if G is.
    """

    batch: Batch
    sector: Sector
    spectral: bool

    @cached_property
    def unsplit(self) -> Unpreconditioned:
        return self.sector.whole()

    @cached_property
    def block(self) -> Block:
        H = self.unsplit.B
        return H.encode(np.array([H.centre]), self._tolerance, self.unsplit.style).query("M")

    @cached_property
    def _tolerance(self) -> float:
        """A fault-tolerant query may err by this share of its α, to save T gates."""
        if self.unsplit.style != FAULT_TOLERANT:
            return 0.0
        return _ORACLE_SHARE * float(np.min(self._allowed / self.norms**2)) / self._alpha

    @cached_property
    def _points(self) -> np.ndarray:
        return self.batch.problem.points(self.sector, self.batch.z)

    @cached_property
    def norms(self) -> np.ndarray:
        """These numbers bound the resolvents."""
        box = self.unsplit.box
        outside = np.maximum(
            np.maximum(box.low.real - self._points.real, self._points.real - box.high.real), 0
        )
        with np.errstate(divide="ignore"):
            return 1 / np.hypot(outside, self._points.imag)

    @cached_property
    def sizes(self) -> np.ndarray:
        """These numbers bound the values, for operators of norm one."""
        return np.abs(self.batch.z.imag) / np.pi * self.norms**2 if self.spectral else self.norms

    @cached_property
    def _allowed(self) -> np.ndarray:
        """Each resolvent may err by this much."""
        accuracy = self.batch.problem.question.unit_accuracy(self.batch.accuracy)
        allowed = np.minimum(accuracy.absolute, accuracy.relative * self.sizes) * self.batch.scales
        return _SERIES_SHARE * allowed * (np.pi if self.spectral else 1)

    @cached_property
    def _alpha(self) -> float:
        """The encoding of H has this α; a constant H may have any."""
        return self.unsplit.bounds.radius or 1e-9 / float(self.norms.max())

    @cached_property
    def _series(self) -> ResolventSeries:
        return ResolventSeries((self._points - self.unsplit.B.centre.real) / self._alpha)

    @cached_property
    def degree(self) -> float:
        """The degree is infinite if a real z lies in the range of the encoding."""
        if not np.isfinite(self.norms).all():
            return math.inf
        return self._series.degree(0.9 * self._allowed * self._alpha, 1 / self.norms / self._alpha)

    def _floors(self, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """Bound what inexact input and rounding add to each resolvent."""
        bounds = self.unsplit.bounds
        defect = bounds.defect_at(self._points, self.unsplit.B.centre)
        carried = inverse_change(self.norms, defect + self._tolerance * self._alpha)
        return carried, bounds.rounding(degree) * self._series.total / self._alpha

    @property
    def alpha(self) -> float:
        """The coefficients of the largest resolvent add up to this."""
        return float(self._series.total.max() / self._alpha)

    @property
    def spread(self) -> float:
        """The shot noise of the moments, each in a circuit of its own, grows by this factor."""
        return float(self._series.length.max() / self._alpha)

    def at(self, places: np.ndarray) -> "Expansion":
        """Keep the frequencies at these places only."""
        keeps_all = len(places) == len(self.batch.z)
        return self if keeps_all else replace(self, batch=self.batch.at(places))

    def part(self) -> Rounds[Part]:
        """Run the walk, and sum the series at each frequency."""
        problem, z, _, settings, _ = self.batch
        degree = int(self.degree)
        is_constant = not self.unsplit.bounds.radius
        H, order = (identity(problem.qubits), 0) if is_constant else (self.block, degree)
        found = yield from moments(settings, H, self.sector, problem.probes, order)
        sign = self.sector.sign * problem.statistics(self.sector)
        step = max(1, _TABLE // degree)
        values, doubts = [], []
        for start in range(0, len(z), step):
            rows = (
                sign * self._series.coefficients(degree, slice(start, start + step)) / self._alpha
            )
            rows = -rows.imag / np.pi if self.spectral else rows
            if is_constant:  # every moment is that of order zero, times Tₖ(0)
                rows = rows @ np.cos(np.pi / 2 * np.arange(degree + 1)).round()[:, None]
            values.append(found.table @ rows.T)
            doubts.append(found.radii(rows, self.batch.risk))
        cut = self._series.error(degree, 1 / self.norms / self._alpha) / self._alpha
        carried, rounding = self._floors(degree)
        bias = cut + carried + rounding + problem.input_error(self.sector, self.norms, z)
        errors = bias / (np.pi if self.spectral else 1) + np.hstack(doubts)
        plan = Plan(
            "Chebyshev moments of a qubitized walk, with no preconditioner",
            self.alpha,
            budget_of(polynomial=cut.max(), input=carried.max(), rounding=rounding.max()),
            (Bound("alpha of H", self.unsplit.bounds.radius, "its encoding"),),
            degree=degree,
            norm=float(self.norms.max()),
        )
        weights = problem.probes.weights
        return Part(
            np.hstack(values),
            weights * errors,
            weights.max() * self.sizes,
            for_result(recorded(plan, self.unsplit)),
        )

    def require_possible(self) -> None:
        """Refuse a series that does not converge, is too long, or drowns in rounding."""
        cure = 'pass method="resolvent", whose cost does not grow with ‖A‖'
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
        if not np.all(sum(self._floors(int(self.degree))) <= 0.1 * self._allowed):
            raise PrecisionError(
                f"epsilon cannot be delivered by moments in double precision; ask for a larger "
                f"one, or {cure}."
            )
