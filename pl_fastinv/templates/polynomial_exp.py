"""The baseline for exp(−βH) is a polynomial in H itself, with no preconditioner."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..encodings.block import Block
from ..encodings.encoder import Encoder
from ..encodings.qsvt import apply_mixed_polynomial
from ..numerics.accuracy import Accuracy
from ..numerics.limits import ROUNDOFF, require_degree
from ..numerics.plan import Bound, Plan, budget_of
from ..numerics.polynomials.exponential import Exponential, WindowedExponential
from ..planning.budget import spare_error
from ..planning.construction import cheapest_plan
from ..planning.exponentials.contour import decay
from ..planning.exponentials.decay import Decay
from ..planning.method import Method
from ..planning.split import Unpreconditioned
from .problem import Planned

_ESTIMATED = "The degree and α come from an estimate for the window, as the series is not computed."


class PolynomialExp(Planned):
    """This template block-encodes exp(−βH) by its Chebyshev series, of degree about √(β‖H‖).

    This is the baseline with no preconditioner. It wins where β‖H‖ is small. Where the
    spectrum starts well inside the range of H's encoding, the series is cut off below it. That
    takes a degree of about β‖H‖, and keeps α near ‖exp(−βH)‖.

    Args:
        H: A Hermitian operator or block-encoding.
        beta: The inverse temperature β, zero or positive.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm. By default 1e-3, or 1e-3 of the
            bound on the norm of the result if that is less.
        lower_bound: A number below the spectrum of H, used where it beats the bound from structure.
            The cost carries the factor exp(−β·bound), so a tight one pays.
        ancilla_wires: Names for the ancillas, which must start in |0⟩; by default the integers
            after the highest among the wires.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            builds for the fewest T gates, on many more work wires.
        margin: How far each trainable entry may move while the plan still holds.
        plan: The ``.plan`` of an earlier instance with the same settings, to use again.

    Raises:
        NotApplicable: If H is not Hermitian, or ``lower_bound`` is false.
        LimitError: If the circuit is past a limit, such as that on the degree or the size of a
            table.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, or ``plan`` was made for other operators or
            settings.
        TypeError: If an argument is of the wrong kind.
        WireError: If an operator does not fit on ``wires``, or ``ancilla_wires`` are too few or
            overlap them.

    >>> decay = fi.PolynomialExp(fi.diagonal([0, 2]), beta=1, wires=[0], epsilon=1e-6)
    >>> fi.block(decay).diagonal().real.round(4)
    array([1.    , 0.1353])
    """

    def __init__(
        self,
        H: Any,
        beta: float,
        wires: Any,
        *,
        epsilon: float | None = None,
        lower_bound: float | None = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        def method() -> Method:
            return PolynomialDecay.of(Accuracy.of(epsilon), beta, lower_bound)

        self._build(method, {"H": H}, wires, ancilla_wires, circuit, margin, plan)


Expansion = Exponential | WindowedExponential


@dataclass(frozen=True)
class PolynomialDecay(Decay):
    """PolynomialDecay plans exp(−βH) as a Chebyshev series in H.

    Its parameters are the series, the factor in front of it, and the error of a query.
    """

    preconditioned = False

    def plan_above(self, split: Unpreconditioned, lower: Bound, norm: float) -> Plan:
        """Choose between the series on the whole range of H and the one cut off below."""
        H, bounds = split.B, split.bounds
        epsilon = self.accuracy.at(norm)
        bottom = H.centre.real - bounds.radius
        tau = self.beta * bounds.radius
        if split.idealised and bounds.radius <= (1 + 1e-9) * H.box.farthest(H.centre):
            bottom = H.box.low.real  # the difference of two huge numbers has lost it
        start = self.beta * (lower.value - bottom)
        is_exact = split.has_any_precision

        def full() -> Plan:
            edge = Bound(lower.name, bottom, "its encoding")
            return self._plan(
                split, edge, epsilon, partial(Exponential.within, tau, is_exact=is_exact)
            )

        def windowed() -> Plan:
            return self._plan(
                split,
                lower,
                epsilon,
                partial(WindowedExponential.within, tau, start, is_exact=is_exact),
            )

        if start <= 1:
            return full()
        offers = {"the series on the whole range": full, "the series cut off below": windowed}
        return cheapest_plan(split, self.block, offers.items(), no_wider=False)

    def _plan(
        self,
        split: Unpreconditioned,
        lower: Bound,
        epsilon: float,
        within: Callable[[float], Expansion],
    ) -> Plan:
        """Plan one kind of series, which ``within`` makes for a given error."""
        bounds = split.bounds
        factor = decay(self.beta, lower.value)
        tau = self.beta * bounds.radius
        # The polynomial's slope reaches τ at the ends, and multiplies any error in H/α.
        change = np.expm1(min(self.beta * bounds.defect, 700))
        carried = factor * (change + tau * bounds.rounding(0))
        if epsilon / factor < ROUNDOFF and not split.has_any_precision:
            spare_error(epsilon, carried, factor * ROUNDOFF)
        longest = within(min(epsilon / factor / 16, 0.1))
        if not bounds.idealised:
            require_degree(longest.degree)
        rounding = factor * longest.alpha * bounds.rounding(longest.degree)
        spare = spare_error(epsilon, carried, rounding)
        room_for_derivative = 1 + tau if bounds.trainable else 1
        series = within(min(0.9 * spare / factor / room_for_derivative, 0.1))
        if factor * series.error > spare:  # a computed series ends in rounding
            spare_error(epsilon, carried, rounding + factor * series.error)
        oracles = spare - factor * series.error if bounds.approximate else 0.0
        is_estimated = isinstance(series, WindowedExponential) and series.series is None
        return Plan(
            "Chebyshev series in H, with no preconditioner",
            factor * series.alpha,
            budget_of(
                polynomial=factor * series.error, oracles=oracles, input=carried, rounding=rounding
            ),
            (lower, Bound("alpha of H", bounds.radius, "its encoding")),
            degree=series.degree,
            parameters=(series, factor, oracles / factor / max(tau, 1)),
            counted_only=(_ESTIMATED,) if is_estimated else (),
        )

    @staticmethod
    def block(H: Encoder, style: str, parameters: tuple[Expansion, float, float]) -> Block:
        """Apply the series by QSVT to the encoding of H about its centre."""
        series, factor, tolerance = parameters
        centred = H.encode(np.array([H.centre]), tolerance, style).query("M")
        polynomial = apply_mixed_polynomial(centred, series.degree, series.halves)
        return replace(polynomial.stage("QSVT: exp(−βH)"), alpha=factor * series.alpha)
