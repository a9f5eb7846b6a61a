"""Every template takes the same steps from its arguments to its plan."""

from collections.abc import Callable
from typing import Any, Self

from ..bridge.block_encoding import BlockEncoding
from ..bridge.recipe import Recipe
from ..bridge.wiring import Labels, labels
from ..circuits.queue import consuming
from ..numerics.plan import Plan
from ..operators.base import Operator, as_operator, zero
from ..operators.coercion import place
from ..operators.numbering import check_numbering
from ..planning.method import Method

__all__ = ["Method", "Planned"]


class Planned(BlockEncoding):
    """A Planned template is a block-encoding of some function of A + B, made from a plan."""

    def _build(
        self,
        method: Callable[[], Method],
        operators: dict[str, Any],
        wires: Any,
        ancilla_wires: Any,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        """Plan the method, or use ``plan`` again, and put its circuit on the wires.

        ``operators`` are A and B by name. With A alone, no part of it is moved into B.
        """
        with consuming(*operators.values()):
            system = labels(wires)
            chosen = method()
            problem = chosen.problem(*placed(operators, system), circuit, alone=len(operators) == 1)
            recipe = chosen.apply(problem, margin) if plan is None else chosen.reuse(problem, plan)
            chosen.review(recipe.plan)
        self._place(recipe, system, ancilla_wires)

    @classmethod
    def _planned(cls, recipe: Recipe, wires: Labels) -> Self:
        """Return the template for a recipe that a driver has planned, without queuing it."""
        encoding = object.__new__(cls)
        with consuming():
            encoding._place(recipe, wires, None)
        return encoding


def placed(operators: dict[str, Any], wires: Labels) -> tuple[Operator, Operator]:
    """Return A and B on the wires. A B that is missing or None becomes zero."""
    (name, first), *rest = operators.items()
    second = rest[0][1] if rest else None
    A = as_operator(first, name)
    B = None if second is None else as_operator(second, "B")
    check_numbering({name: A, "B": B}, wires)
    return place(A, wires, name), zero(1 << len(wires)) if B is None else place(B, wires, "B")
