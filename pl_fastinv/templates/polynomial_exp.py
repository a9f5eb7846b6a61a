"""exp(−βH) as a polynomial in H: the baseline."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..circuits.block import Block
from ..circuits.qsvt import apply_mixed_polynomial
from ..numerics.contour import decay
from ..numerics.exponential import Exponential
from ..numerics.inversion import spare_error
from ..numerics.limits import require_degree
from ..numerics.plan import Bound, Plan, Share
from ..operators.base import Encodable, Invertible
from ..operators.system import System
from .exponential import exponential_method
from .problem import Method, Planned


class PolynomialExp(Planned):
    """Block-encodes exp(−βH) by its Chebyshev series, whose degree is about √(β‖H‖).

    This is the baseline with no preconditioner. It wins where β‖H‖ is small.

    Args:
        H: A Hermitian operator or block-encoding.
        beta, wires, epsilon: As for :class:`ContourExp`.
        ancilla_wires, circuit, margin, plan: As for :class:`FastInverse`.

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
        epsilon: float = 1e-3,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        options = (circuit, margin, plan)
        self._build(lambda: polynomial_exp(beta, epsilon), {"H": H}, wires, ancilla_wires, *options)


def polynomial_exp(beta: Any, epsilon: Any, idealised: bool = False) -> Method:
    def plan(system: System, beta: float, epsilon: float) -> Plan:
        H, splitting = system.B, replace(system.splitting, idealised=idealised)
        lower = H.centre.real - splitting.radius
        if idealised:  # the difference of two huge numbers has lost the bottom of the spectrum
            lower = (
                H.box.low.real
                if splitting.radius <= (1 + 1e-9) * H.box.farthest(H.centre)
                else lower
            )
        factor, tau = decay(beta, lower), beta * splitting.radius
        # The polynomial's slope reaches τ at the ends, and multiplies any error in H/α.
        carried = (
            0.0
            if idealised
            else factor * (np.expm1(beta * splitting.defect) + tau * splitting.rounding(0))
        )
        longest = Exponential.within(tau, min(epsilon / factor / 16, 0.1))
        if not idealised:
            require_degree(longest.degree)
        rounding = factor * longest.alpha * splitting.rounding(longest.degree)
        spare = spare_error(epsilon, carried, rounding)
        series = Exponential.within(
            tau, min(0.9 * spare / factor / (1 + tau * splitting.trainable), 0.1)
        )
        oracles = (spare - factor * series.error) * splitting.approximate
        errors = {
            "polynomial": factor * series.error,
            "oracles": oracles,
            "input": carried,
            "rounding": rounding,
        }
        return Plan(
            "Chebyshev series in H, with no preconditioner",
            factor * series.alpha,
            tuple(Share(name, float(error)) for name, error in errors.items()),
            (
                Bound("lower bound of H", lower, "its encoding"),
                Bound("alpha of H", splitting.radius, "its encoding"),
            ),
            degree=series.degree,
            parameters=(series, factor, oracles / factor / max(tau, 1)),
        )

    return exponential_method(beta, epsilon, (), plan, _block, preconditioned=False)


def _block(
    _: Invertible, H: Encodable, circuit: str, parameters: tuple[Exponential, float, float]
) -> Block:
    series, factor, tolerance = parameters
    centred = H.encode(np.array([H.centre]), tolerance, circuit).query("M")
    return replace(
        apply_mixed_polynomial(centred, series.degree, series.halves), alpha=factor * series.alpha
    )
