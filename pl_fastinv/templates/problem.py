"""The steps that every template takes from its arguments to its plan."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

from ..circuits.block import Block
from ..circuits.block_encoding import BlockEncoding
from ..circuits.queue import consuming
from ..circuits.recipe import Recipe
from ..circuits.tree import entries_in
from ..circuits.wiring import Labels, labels
from ..numerics import checks
from ..numerics.plan import Plan
from ..operators.base import CIRCUITS, Operator
from ..operators.bounds import COMPUTED
from ..operators.coercion import place, zero
from ..operators.encoded import Encoded
from ..operators.roles import encodable, is_exact, not_invertible
from ..operators.sums import Sum
from ..operators.system import System, first_that_works, hermitian_part, systems
from ..operators.training import origin_of, rebound, with_margins


@dataclass(frozen=True)
class Method:
    """One construction, with its settings checked.

    Attributes:
        settings: What a plan must have been made with to be used again.
        plan: Makes the plan, from pure numbers.
        block: Builds the block from A, B, the choice of circuits and the plan's parameters.
        hermitian: Whether A and B must be Hermitian.
        shifts: Whether the planner is free to move a multiple of the identity out of B.
        preconditioned: Whether A is fast-inverted. If not, A + B is encoded as a whole, as B.
    """

    settings: tuple[Any, ...]
    plan: Callable[[System], Plan]
    block: Callable[..., Block]
    hermitian: bool = False
    shifts: bool = True
    preconditioned: bool = True

    def recipe(self, system: System, plan: Plan | None = None) -> Recipe:
        plan = plan or self.plan(system)
        return Recipe(self.block, (system.A, system.B, system.circuit, plan.parameters), plan)

    def systems(self, A: Operator, B: Operator, circuit: str) -> Iterator[System]:
        if self.preconditioned:
            return systems(A, B, circuit, self.hermitian, self.shifts)
        return iter([_whole(A, B, circuit, self.hermitian, self.shifts)])

    def system(self, A: Operator, B: Operator, circuit: str) -> System:
        """A way to put A and B in their roles that serves for any epsilon, if there is one."""
        checks.choice(circuit, "circuit", CIRCUITS)
        ways = self.systems(A, B, circuit)
        first = next(ways, None)
        if first is None:
            raise not_invertible()
        return first if is_exact(first.A) else next(ways, first)

    def apply(
        self,
        A: Operator,
        B: Operator,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> Recipe:
        """The recipe for placed operators, from a new plan or from one that is used again."""
        settings = (
            self.block.__qualname__,
            checks.choice(circuit, "circuit", CIRCUITS),
            *self.settings,
        )
        if plan is None:
            A, B = with_margins((A, B), margin)
            way, system, plan = first_that_works(self.systems(A, B, circuit), self.plan)
            return self.recipe(system, replace(plan, origin=(way, origin_of(settings, (A, B)))))
        if not isinstance(plan, Plan) or plan.origin is None:
            raise TypeError("plan must be the .plan of the same template; or leave it out.")
        _require_reusable(plan, A, B, self.hermitian)
        way, origin = plan.origin
        A, B = rebound(origin, settings, (A, B))
        return self.recipe(next(islice(self.systems(A, B, circuit), way, None)), plan)


class Planned(BlockEncoding):
    """A block-encoding of some function of A + B."""

    def _build(
        self,
        method: Callable[[], Method],
        operators: dict[str, Any],
        wires: Any,
        ancilla_wires: Any,
        *options: Any,
    ) -> None:
        with consuming(*operators.values()):
            system = labels(wires)
            recipe = method().apply(*placed(operators, system), *options)
        self._place(recipe, system, ancilla_wires)

    @classmethod
    def _planned(cls, recipe: Recipe, wires: Labels) -> Self:
        """The template for a recipe that a driver has planned; it is not queued."""
        encoding = object.__new__(cls)
        with consuming():
            encoding._place(recipe, wires, None)
        return encoding


def placed(operators: dict[str, Any], wires: Labels) -> tuple[Operator, Operator]:
    """A and B on the wires; B may be missing or None."""
    (name, first), *rest = operators.items()
    second = rest[0][1] if rest else None
    return place(first, wires, name), zero(len(wires)) if second is None else place(
        second, wires, "B"
    )


def optional(check: Callable[[Any, str], float], value: Any, name: str) -> float | None:
    return None if value is None else check(value, name)


def _whole(A: Operator, B: Operator, circuit: str, hermitian: bool, centred: bool) -> System:
    total, asymmetry = hermitian_part(A + B, "H") if hermitian else (A + B, 0.0)
    M = encodable(total, circuit)
    return System(zero(A.num_qubits), M.centred() if centred else M, circuit, (A, B), asymmetry)


def _require_reusable(plan: Plan, A: Operator, B: Operator, hermitian: bool) -> None:
    opaque = tuple(part for part in Sum.of(A + B).parts if isinstance(part, Encoded))
    # No margin says how far the parameters of a circuit move the matrix.
    free = any(e.trainable for e in entries_in(opaque))
    free |= any(math.isinf(e.margin) for e in entries_in((A, B)))
    if free and any(bound.source == COMPUTED for bound in plan.bounds):
        raise ValueError(
            "plan rests on a bound that was computed for one setting of a trainable circuit, so it "
            "cannot be used again. Make it with an inverse_norm or lower_bound that always holds."
        )
    if hermitian and all(entries.known for entries in entries_in((A, B))):
        hermitian_part(A, "A"), hermitian_part(B, "B")
