"""An operator that is Hermitian up to rounding is replaced by its Hermitian part."""

from typing import TypeGuard

from ..circuits.contents import entries_in
from ..numerics.limits import CLASSICAL_QUBITS, NotApplicable
from ..operators.base import Operator, Sum
from ..operators.kinds.matrix import Matrix
from ..operators.structure import NEARLY


def _is_constant_sum(operator: Operator) -> TypeGuard[Sum]:
    """Tell whether an operator is a sum with no trainable entries, so that it may be added up."""
    return isinstance(operator, Sum) and not any(each.trainable for each in entries_in(operator))


def hermitian_part(operator: Operator, name: str) -> tuple[Operator, float]:
    """Return the Hermitian part of an operator, and the size of the rest that rounding left."""
    part, distance, size = operator._hermitian()
    if distance > NEARLY * size and _is_constant_sum(operator):
        # The terms may be each other's adjoints.
        total = operator.merged()
        if len(total.parts) > 1 and total.num_qubits <= CLASSICAL_QUBITS:
            total = Sum((Matrix.of(total.matrix(), name),))
        part, distance, size = total._hermitian()
    if distance > NEARLY * size and name == "observable":
        raise ValueError(
            f"observable is not Hermitian: its anti-Hermitian part has size {distance:.3g}. "
            f"Measure its Hermitian part (O + O†)/2, and (O − O†)/2i for the imaginary part."
        )
    if distance > NEARLY * size:
        raise NotApplicable(
            f"{name} is not Hermitian: its anti-Hermitian part has size {distance:.3g}. Only the "
            'inverses, ContourExp and apply_exp with method="contour" take such an operator. If it '
            "is meant to be Hermitian, add the missing conjugate terms."
        )
    return part, float(distance)
