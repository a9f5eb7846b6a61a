"""The baseline inverts M by QSVT, with no preconditioner (Tong et al., appendix B)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..encodings.block import Block
from ..encodings.encoder import Encoder
from ..encodings.qsvt import invert
from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.limits import DENSE_QUBITS, ROUNDOFF
from ..numerics.plan import Bound, Plan
from ..operators.base import Invertible, Operator, Sum, zero
from ..planning.bounds import COMPUTED, computed_sigma_min_bound, given_sigma_min_bound, singular
from ..planning.budget import Inversion, inverse_change, plan_inversion
from ..planning.forms.form import eigenvalue_source
from ..planning.inverse import INVERSE_NORM
from ..planning.method import Method
from ..planning.problem import Problem
from ..planning.split import Unpreconditioned
from .problem import Planned

_ORIGIN = np.zeros(1, complex)


class QSVTInverse(Planned):
    """This template block-encodes M⁻¹ by QSVT on M, at a degree that grows with κ(M).

    It gets the same polynomial and the same bounds as :class:`PreconditionedInverse`. QSVT is due
    to Gilyén, Su, Low and Wiebe, arXiv:1806.01838; Tong et al. review it in appendix B.

    Args:
        M: Any operator or block-encoding.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm. By default 1e-3, or 1e-3 of the
            bound on the norm of the result if that is less.
        inverse_norm: An upper bound on ‖M⁻¹‖, for when none follows from the structure.
        ancilla_wires: Names for the ancillas, which must start in |0⟩; by default the integers
            after the highest among the wires.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            builds for the fewest T gates, on many more work wires.
        margin: How far each trainable entry may move while the plan still holds.
        plan: The ``.plan`` of an earlier instance with the same settings, to use again.

    Raises:
        NotApplicable: If M is singular, or ``inverse_norm`` is false.
        LimitError: If the circuit is past a limit, such as that on the degree, or no bound on the
            inverse is known and none can be computed.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, or ``plan`` was made for other operators or
            settings.
        TypeError: If an argument is of the wrong kind.
        WireError: If an operator does not fit on ``wires``, or ``ancilla_wires`` are too few or
            overlap them.

    >>> inverse = fi.QSVTInverse([[2, 1], [0, 1]], wires=[0], epsilon=1e-6)
    >>> fi.block(inverse).real.round(4) + 0
    array([[ 0.5, -0.5],
           [ 0. ,  1. ]])
    """

    def __init__(
        self,
        M: Any,
        wires: Any,
        *,
        epsilon: float | None = None,
        inverse_norm: float | None = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        def method() -> Method:
            norm = checks.optional(checks.positive, inverse_norm, "inverse_norm")
            return DirectInversion(Accuracy.of(epsilon), norm)

        self._build(method, {"M": M}, wires, ancilla_wires, circuit, margin, plan)


@dataclass(frozen=True)
class DirectInversion(Method):
    """DirectInversion plans M⁻¹ by QSVT on the encoding of the whole matrix."""

    accuracy: Accuracy
    inverse_norm: float | Bound | None = None
    shifts = False
    preconditioned = False
    counts_input = True

    def plan(self, split: Unpreconditioned) -> Plan:
        """Choose the polynomial for 1/x, on singular values from σ_min(M)/α up to 1."""
        sigma_min_bound, source = _sigma_min_bound(split, self.inverse_norm)
        bounds = split.bounds
        alpha = float(split.B.alpha_at(_ORIGIN)[0])
        norm = 1 / sigma_min_bound
        carried = float(inverse_change(np.float64(norm), bounds.defect))
        inversion = plan_inversion(
            sigma_min_bound / alpha, 1 / alpha, self.accuracy.at(norm), carried, bounds
        )
        return Plan(
            "Inversion by QSVT, with no preconditioner",
            inversion.alpha,
            inversion.budget,
            (Bound(INVERSE_NORM, norm, source), Bound("alpha of M", alpha, "its encoding")),
            degree=inversion.degree,
            parameters=inversion,
            norm=norm,
        )

    @staticmethod
    def block(M: Encoder, style: str, inversion: Inversion) -> Block:
        assert inversion.polynomial is not None
        encoded = M.encode(_ORIGIN, inversion.tolerance, style).query("M")
        return invert(encoded, inversion.polynomial).stage("QSVT: M⁻¹")


def _has_fast_invertible_term(M: Operator) -> bool:
    """Tell whether a term of M is fast-invertible and not zero, so that M can be split."""
    terms = Sum.of(M).parts
    return any(isinstance(term, Invertible) and term.support.farthest(0) for term in terms)


def _sigma_min_bound(
    split: Unpreconditioned, inverse_norm: float | Bound | None
) -> tuple[float, str]:
    """Return a lower bound on the singular values of M, and its source."""
    M = split.B
    total = split.given[0] + split.given[1]

    bounds = [(float(M.box.distance(0)), "numerical range, Weyl's inequality")]
    if isinstance(M, Invertible):
        bounds.append((float(M.support.distance(0)), eigenvalue_source(M, "M")))
    elif _has_fast_invertible_term(total):
        apart = Problem(total, zero(total.size), split.style, idealised=split.idealised).lossless()
        split.steps.extend(apart.steps)
        (sigma_min_bound,), source = apart.bounds.sigma_min_bound(_ORIGIN)
        bounds.append((float(sigma_min_bound) - apart.bounds.defect - split.bounds.defect, source))
    best = max(bounds)
    if inverse_norm is not None:
        best = max(best, given_sigma_min_bound(inverse_norm, best[0], split))
    # A small matrix may have its bound from computed eigenvalues, which rounding lifts off zero.
    rounding = 8 * ROUNDOFF * M.box.farthest(0) if split.qubits <= DENSE_QUBITS else 0
    if best[0] > 2 * split.bounds.defect + rounding:
        return best
    return computed_sigma_min_bound(split, 0, "M", singular("M")), COMPUTED
