"""A driver takes A and B, or one matrix in their place, and then its other arguments move up."""

from collections.abc import Mapping
from typing import Any

from ..circuits.queue import consuming
from ..operators.base import Operator, as_operator
from ..operators.kinds.matrix import Part
from ..planning.reading.inputs import constant, require_constant
from ..planning.reading.reading import Operands

MISSING: Any = type("Missing", (), {"__repr__": lambda _: "…"})()
"""This is the default of an argument that moves up when one operator stands for A and B."""


def arguments(A: Any, B: Any, **others: Any) -> tuple[Any, ...]:
    """Sort out A, B and the others. If one is missing, A is the one matrix, and B ``MISSING``."""
    given = [value for value in (B, *others.values()) if value is not MISSING]
    if len(given) < len(others):
        names = ", ".join(others)
        raise TypeError(
            f"An argument is missing; pass (A, B, {names}), or (M, {names}) for one operator."
        )
    if len(given) == len(others):
        return A, MISSING, *given
    has_no_large_part = A is None or (isinstance(A, int | float) and A == 0)
    return (B, MISSING, *given[1:]) if has_no_large_part and B is not None else (A, *given)


def require_constants(named: Mapping[str, Any]) -> None:
    """Refuse any argument that is being differentiated; ``operators_of`` does so for A and B."""
    with consuming(*named.values()):
        for name, value in named.items():
            if name not in ("A", "B"):
                require_constant(value, name)


def _were_cut_apart(A: Operator, B: Operator) -> bool:
    """Tell whether A is a matrix from ``fi.split``, and B has the size to be its rest."""
    return isinstance(A, Part) and A.size == B.size


def operators_of(A: Any, B: Any, whole: str = "M", *, keep_roles: bool = False) -> Operands:
    """Convert A and B to constant operators; errors call one matrix by the name ``whole``.

    What ``fi.split`` cut apart is one matrix again, unless other arguments count on their roles.
    """
    with consuming(A, B):
        name = whole if B is MISSING else "A"
        require_constant(A, name)  # before a list of tensors becomes an array
        require_constant(B, "B")
        first = constant(as_operator(A, name), name)
        second = None if B is None or B is MISSING else constant(as_operator(B, "B"), "B")
    if second is not None and _were_cut_apart(first, second) and not keep_roles:
        return Operands(first + second, None, is_one_matrix=True)
    return Operands(first, second, is_one_matrix=B is MISSING)
