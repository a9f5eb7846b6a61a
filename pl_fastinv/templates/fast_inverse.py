"""Fast inversion encodes A⁻¹ with no polynomial (Tong et al., section 2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..encodings.block import Block
from ..numerics.accuracy import Accuracy
from ..numerics.limits import NEGLIGIBLE, ROUNDOFF, NotApplicable
from ..numerics.plan import Bound, Plan, budget_of
from ..operators.base import Invertible
from ..planning.budget import inverse_change, spare_error
from ..planning.forms.form import eigenvalue_source
from ..planning.inverse import INVERSE_NORM
from ..planning.method import Method
from ..planning.split import Split
from .problem import Planned


class FastInverse(Planned):
    """This template block-encodes A⁻¹ with one query and α = ‖A⁻¹‖, however large ‖A‖ is.

    In the eigenbasis of A, an ancilla is rotated to the amplitude 1/(αλ) (Tong et al., section 2).

    Args:
        A: A diagonal, diagonalized, circulant or 1-sparse matrix.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed. Zero is exact to rounding; more lets a formula drop
            its large eigenvalues, which makes the circuit's size polynomial in the qubits. If
            an array has its structure only nearly, ``.epsilon`` reports what that adds.
        ancilla_wires: Names for the ancillas, which must start in |0⟩; by default the integers
            after the highest among the wires.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            builds for the fewest T gates, on many more work wires.
        margin: How far each trainable entry may move while the plan still holds.
        plan: The ``.plan`` of an earlier instance with the same settings, to use again.

    Raises:
        NotApplicable: If A is singular or not fast-invertible, or has its structure too inexactly
            for ``epsilon=0``.
        LimitError: If the circuit is past a limit, such as that on the size of a table.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, or ``plan`` was made for other operators or
            settings.
        TypeError: If an argument is of the wrong kind, or A is a trainable dense matrix.
        WireError: If an operator does not fit on ``wires``, or ``ancilla_wires`` are too few or
            overlap them.

    >>> inverse = fi.FastInverse(fi.diagonal([2, -4]), wires=[0])
    >>> inverse.alpha, fi.block(inverse).diagonal().real.round(12)
    (0.5, array([ 0.5 , -0.25]))
    """

    def __init__(
        self,
        A: Any,
        wires: Any,
        *,
        epsilon: float = 0,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        self._build(
            lambda: FastInversion(Accuracy.of(0 if epsilon is None else epsilon, or_zero=True)),
            {"A": A},
            wires,
            ancilla_wires,
            circuit,
            margin,
            plan,
        )


@dataclass(frozen=True)
class FastInversion(Method):
    """FastInversion plans A⁻¹. Its parameters are α, and the query's error relative to α."""

    accuracy: Accuracy
    counts_input = True
    keeps_hermitian = True

    def plan(self, split: Split) -> Plan:
        """Set α to ‖A⁻¹‖, and refuse an A that is singular or too inexact."""
        A, bounds = split.A, split.bounds
        epsilon = self.accuracy.absolute
        smallest = float(A.support.distance(0))
        defect = bounds.defect + 2 * ROUNDOFF * abs(A.support.offset)
        if smallest <= 2 * defect:
            raise NotApplicable(
                "A is singular: it has an eigenvalue of zero, to rounding (or none of its bounds "
                "rules that out). Add a shift, as in A + 1. A wide oracle needs a min_abs that is "
                "above the modulus of any shift."
            )
        alpha = 1 / smallest
        spare = 0.0
        carried = float(inverse_change(np.float64(alpha), defect))
        if epsilon:
            rounding = alpha * bounds.rounding(0)
            spare = spare_error(epsilon, carried, rounding)
            spare = spare if bounds.approximate else 0.0
            budget = budget_of(oracles=spare, input=carried, rounding=rounding)
        elif carried > 1e-6 * alpha:
            raise NotApplicable(
                f"A has its structure only to within {defect:.3g}, which changes the inverse by up "
                f"to {carried:.3g}. Pass an epsilon above that, or use PreconditionedInverse."
            )
        else:
            exact = carried <= NEGLIGIBLE * alpha
            budget = () if exact else budget_of(input=carried, rounding=NEGLIGIBLE * alpha)
        return Plan(
            "Fast inversion" if budget else "Fast inversion, exact to rounding",
            alpha,
            budget,
            (Bound(INVERSE_NORM, alpha, eigenvalue_source(A)),),
            parameters=(alpha, spare / alpha),
            norm=alpha,
        )

    def operands(self, split: Split) -> tuple[Invertible]:
        return (split.A,)

    @staticmethod
    def block(A: Invertible, style: str, parameters: tuple[float, float]) -> Block:
        alpha, tolerance = parameters
        return A.inverse(np.zeros(1), np.array([alpha]), tolerance, style).query("A_inv")
