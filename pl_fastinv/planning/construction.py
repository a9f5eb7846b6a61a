"""A construction is a split with the recipe of its circuit: what a candidate is made into."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..bridge.recipe import Recipe
from ..circuits.counting import cnots_of
from ..circuits.fault_tolerant.modelled import WIDE_TABLES
from ..circuits.node import Node
from ..circuits.pricing import rough_t_gates
from ..encodings.block import Block
from ..encodings.fault_tolerant import FAULT_TOLERANT
from ..numerics.plan import Plan
from ..operators.kinds.diagonalized import Diagonalized
from .choice import Candidate, Refusal, choose, first, log_gate_cost
from .split import Unpreconditioned

_AS_IF_EXACT = "It is planned as if the input and the arithmetic were exact."


@dataclass(frozen=True, eq=False)
class Construction:
    """A Construction is the circuit that a method has planned for a split."""

    split: Unpreconditioned
    recipe: Recipe

    @property
    def plan(self) -> Plan:
        return self.recipe.plan

    @property
    def width(self) -> int:
        return self.recipe.block.width

    @property
    def log_gate_cost(self) -> float:
        return log_gate_cost(self.plan, gates_in(self.recipe.circuit, self.split.style))

    def with_plan(self, plan: Plan) -> "Construction":
        """Keep the circuit, and let its plan say more."""
        return self if plan is self.plan else replace(self, recipe=replace(self.recipe, plan=plan))

    def past(self, limit: Exception) -> "Construction":
        """Say that the circuit was planned as if all were exact, because it is past this limit."""
        cause = Refusal("", limit).rejection.reason
        reason = f"The circuit can be counted, but not built. {cause}."
        models = [WIDE_TABLES] if self.split.has_any_precision else []
        notes = (reason, _AS_IF_EXACT, *self.plan.counted_only, *models)
        plan = replace(self.plan, counted_only=notes)
        return replace(self, recipe=replace(self.recipe, plan=plan, caveat=reason))


def gates_in(circuit: Node, style: str) -> int:
    """Count the gates that a style of circuit is built to save: T gates, or else CNOTs."""
    return rough_t_gates(circuit) if style == FAULT_TOLERANT else cnots_of(circuit)


def cheapest_plan(
    split: Unpreconditioned,
    block: Callable[..., Block],
    offers: Iterable[tuple[str, Callable[[], Plan]]],
    *,
    no_wider: bool = True,
) -> Plan:
    """Choose among named plans for one split, whose circuits ``block`` builds.

    With ``no_wider`` the first that applies sets the width; but a fault-tolerant circuit is free to
    spend wires.
    """

    def drafted(plan: Callable[[], Plan]) -> _Draft:
        return _Draft(split, block, plan())

    candidates = (Candidate(name, partial(drafted, plan)) for name, plan in offers)
    is_bounded = no_wider and split.style != FAULT_TOLERANT
    return choose(candidates, reference=first if is_bounded else None).plan


@dataclass(frozen=True, eq=False)
class _Draft:
    """A draft is a plan whose circuit is built only if its width has to be known."""

    split: Unpreconditioned
    block: Callable[..., Block]
    plan: Plan

    @property
    def width(self) -> int:
        """The circuit of this plan takes so many wires."""
        split, plan = self.split, self.plan
        # With tables the wires do not depend on z or epsilon, so a sweep finds them once.
        all_tables = split.style == "table" and isinstance(split.B, Diagonalized)
        key = (plan.method, len(plan.nodes), np.size(plan.shift))
        if not all_tables or key not in split.widths:
            split.widths[key] = self.block(*split.parts, split.style, plan.parameters).width
        return split.widths[key]
