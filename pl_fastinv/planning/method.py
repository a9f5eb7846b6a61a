"""A method takes operators to a plan, and from that plan to the recipe of a circuit."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..bridge.recipe import Recipe
from ..circuits.contents import entries_in
from ..encodings.block import Block
from ..encodings.fault_tolerant import FAULT_TOLERANT, synthesized
from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.caching import cached_property
from ..numerics.limits import NEGLIGIBLE
from ..numerics.notices import warn
from ..numerics.plan import Plan, Share, with_steps
from ..operators.base import STYLES, Operator, Sum, zero
from ..operators.kinds.encoded import WrappedEncoding
from .bounds import COMPUTED
from .hermitian import hermitian_part
from .modes import MODES_SOURCE
from .problem import Problem
from .split import Split, Unpreconditioned
from .training import Origin, with_margins

ANGLES = "rounded angles"
_ANGLE_SHARE = 0.1


class Method:
    """A Method is one algorithm with checked settings: it makes a plan, and a circuit from it.

    Subclass it as a frozen dataclass whose fields are the settings, or pass it the two functions.

    Attributes:
        settings: What a plan must have been made with to be used again.
        hermitian: Whether A and B must be Hermitian.
        shifts: Whether the planner is free to move a multiple of the identity out of B.
        preconditioned: Whether A is fast-inverted. If not, A + B is encoded as a whole, as B.
        flows: Whether B may be skew, as a velocity or a damping is, although H is to be Hermitian.
        keeps_hermitian: Whether the encoded matrix is Hermitian if A and B are.
        counts_input: Whether ``plan`` budgets for ``split.bounds.defect``, the distance of the
            encoded operators from the user's. If not, a distance that matters gets a warning.
    """

    hermitian = False
    preconditioned = True
    counts_input = False
    flows = False
    keeps_hermitian = False

    def __init__(
        self,
        settings: tuple[Any, ...],
        plan: Callable[[Split], Plan],
        block: Callable[..., Block],
        hermitian: bool = False,
        shifts: bool = True,
        preconditioned: bool = True,
    ) -> None:
        def operands(split: Any) -> tuple[Any, ...]:
            return split.parts if preconditioned else (zero(1 << split.qubits), split.B)

        vars(self).update(settings=settings, plan=plan, block=block, operands=operands)
        vars(self).update(hermitian=hermitian, shifts=shifts, preconditioned=preconditioned)

    @cached_property
    def settings(self) -> tuple[Any, ...]:
        fields = getattr(self, "__dataclass_fields__", {}).values()
        return tuple(getattr(self, entry.name) for entry in fields if entry.compare)

    @cached_property
    def shifts(self) -> bool:
        return True

    def plan(self, split: Any) -> Plan:
        """Choose the numbers that the circuit is built from, as the plan's ``parameters``.

        ``split`` is a ``Split``, or ``Unpreconditioned`` if the method is not ``preconditioned``.
        """
        raise NotImplementedError

    block: Callable[..., Block]
    """This plain function builds from ``operands(split)``, the style and the plan's parameters."""

    def operands(self, split: Any) -> tuple[Any, ...]:
        """Return what ``block`` is built from: A and B, or the whole matrix."""
        return split.parts

    def settled(self, split: Any) -> "Method":
        """Fix the bounds that a driver keeps for its pilot runs and for the final one."""
        return self

    def pilot(self) -> "Method | None":
        """Name another method whose circuit a driver runs first, to bound the norm of x."""
        return None

    def confirm(self, split: Split, plan: Plan) -> None:
        """Refuse a plan that is used again, for a reason that ``settings`` cannot show."""

    def review(self, plan: Plan) -> None:
        """Warn the user of a new plan that promises little."""
        if (accuracy := getattr(self, "accuracy", None)) and plan.norm:
            # A plan that is used again may have been made with an epsilon that was given.
            coarser = plan.epsilon > accuracy.at(plan.norm) * (1 + 1e-9) and accuracy.absolute
            (Accuracy(accuracy.absolute) if coarser else accuracy).review(plan.norm)

    def problem(
        self, A: Operator, B: Operator, style: str, *, alone: bool = False, dense: bool = True
    ) -> Problem:
        """State what the method asks of A and B."""
        checks.choice(style, "circuit", STYLES)
        return Problem(
            A,
            B,
            style,
            hermitian=self.hermitian,
            shifts=self.shifts,
            preconditioned=self.preconditioned,
            alone=alone,
            flows=self.flows,
            dense=dense,
        )

    def recipe(self, split: Split, plan: Plan | None = None) -> Recipe:
        """Return the recipe of the circuit for a split, from ``plan`` or else from a new plan."""
        is_fault_tolerant = split.style == FAULT_TOLERANT
        if plan is None:
            plan = self._plan_with_room(split) if is_fault_tolerant else self.plan(split)
            is_hermitian = self.keeps_hermitian and split.is_hermitian
            plan = replace(recorded(plan, split), is_hermitian=is_hermitian)
        recipe = Recipe(self.block, (*self.operands(split), split.style, plan.parameters), plan)
        if not is_fault_tolerant:
            return recipe
        error = dict(plan.budget).get(ANGLES, 0.0) / (plan.alpha or 1)
        return Recipe(fault_tolerant, (recipe, error, split.idealised), plan)

    def _plan_with_room(self: Any, split: Split) -> Plan:
        """Make a plan that leaves a share of epsilon to the rounding of angles."""
        accuracy = getattr(self, "accuracy", None)
        if not (isinstance(accuracy, Accuracy) and accuracy.absolute):
            return self.plan(split)
        plan = replace(self, accuracy=accuracy.share(1 - _ANGLE_SHARE)).plan(split)
        spare = _ANGLE_SHARE * (accuracy.at(plan.norm) if plan.norm else plan.epsilon) * (1 - 1e-9)
        return replace(plan, budget=(*plan.budget, Share(ANGLES, spare)))

    def apply(self, problem: Problem, margin: float | None = None) -> Recipe:
        """Return the recipe from a new plan, which remembers what it was made for."""
        A, B = with_margins((problem.A, problem.B), margin)
        if A is not problem.A or B is not problem.B:
            problem = replace(problem, A=A, B=B)
        built = problem.construct(self.recipe)
        split, recipe = built.split, built.recipe
        if not self.counts_input:
            _warn_if_inexact(split)
        origin = Origin.of(
            self._identity(problem), (A, B), problem.place_of(split), split.asymmetry
        )
        return replace(recipe, plan=replace(recipe.plan, origin=origin))

    def reuse(self, problem: Problem, plan: Any) -> Recipe:
        """Return the recipe from an earlier plan, with the live values of these operators."""
        if not isinstance(plan, Plan) or not isinstance(plan.origin, Origin):
            raise TypeError("plan must be the .plan of the same template; or leave it out.")
        A, B = plan.origin.rebound(self._identity(problem), (problem.A, problem.B))
        split = replace(problem, A=A, B=B).split(plan.origin.place)
        assert split is not None
        _require_reusable(plan, problem, split)
        self.confirm(split, plan)
        return self.recipe(split, plan)

    def _identity(self, problem: Problem) -> tuple[Any, ...]:
        """List the code and the settings that must agree for a plan to be used again."""
        code = (type(self), getattr(self.plan, "__func__", self.plan), self.block)
        names = (f"{part.__module__}.{getattr(part, '__qualname__', '')}" for part in code)
        return (*names, problem.style, *self.settings)


def fault_tolerant(recipe: Recipe, error: float, only_counted: bool = False) -> Block:
    """Synthesize the block of a recipe for few T gates; its unitary may change by ``error``."""
    return synthesized(recipe.block, error, only_counted)


def recorded(plan: Plan, split: Unpreconditioned) -> Plan:
    """Let ``plan`` say how the problem was split, and what was done classically."""
    return replace(with_steps(plan, *split.steps), split=split.description)


def _warn_if_inexact(split: Unpreconditioned) -> None:
    """Warn if the encoded operators differ noticeably from the user's."""
    defect, support = split.bounds.defect, split.bounds.eigenvalues
    scale = support.distance(0) or split.bounds.radius or support.farthest(0)
    if defect > NEGLIGIBLE * scale:
        warn(
            f"The operators are encoded only to within {defect:.3g}, which this method's epsilon "
            "does not count. Add its effect to the budget, and set counts_input."
        )


def _require_reusable(plan: Plan, problem: Problem, split: Unpreconditioned) -> None:
    """Refuse a plan whose computed bounds may have lapsed; warn of a new anti-Hermitian part."""
    A, B = problem.A, problem.B
    opaque = tuple(part for part in Sum.of(A + B).parts if isinstance(part, WrappedEncoding))
    # No margin says how far the parameters of a circuit move the matrix.
    free = any(e.trainable for e in entries_in(opaque))
    free |= any(math.isinf(e.margin) for e in entries_in((A, B)))
    if free and any(bound.source in (COMPUTED, MODES_SOURCE) for bound in plan.bounds):
        raise ValueError(
            "plan rests on a bound that was computed for one setting of a trainable circuit, so it "
            "cannot be used again. Make it with an inverse_norm or lower_bound that always holds."
        )
    must_be_hermitian = problem.hermitian and not (
        split.is_skew or (problem.flows and (A + B)._grid)
    )
    if must_be_hermitian and all(entries.known for entries in entries_in((A, B))):
        parts = {"A": A, "B": B} if problem.preconditioned else {"H": A + B}
        asymmetry = sum(hermitian_part(part, name)[1] for name, part in parts.items())
        margins = [e.margin for e in entries_in(plan.origin.operators) if math.isfinite(e.margin)]
        if asymmetry > plan.origin.asymmetry + NEGLIGIBLE * max(margins, default=0):
            warn(
                f"The operators are not Hermitian, by {asymmetry:.3g}, which the plan's epsilon "
                "does not count: their Hermitian part is used. Symmetrize them, or make a new plan."
            )
