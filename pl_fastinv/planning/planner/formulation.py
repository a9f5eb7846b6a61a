"""A splitting makes a formulation of the operator, and a method makes a proposal of that."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...numerics.accuracy import Accuracy
from ...numerics.caching import cached_property
from ...numerics.limits import REFUSALS, NoSuchStructure
from ...numerics.plan import Plan, Rejection, with_rejected, with_steps
from ...operators.base import Operator
from ...operators.kinds.stencil import Stencil
from ..construction import Construction
from ..method import Method
from ..problem import Problem
from ..reading.change import Change
from ..reading.inputs import Inputs
from ..reading.padding import Padding, above
from ..reading.reading import Cut, Reading
from ..reading.reduction import Reduction
from ..splittings.sines import by_sines
from ..splittings.stencil import by_grid

AS_GIVEN = "A and B as given"
NO_PRECONDITIONER = "no preconditioner"
ONCE_SYMMETRIC = "once symmetric"

# A smaller matrix may have the pattern of a grid by chance.
_FEW_CELLS = 32


@dataclass(frozen=True, eq=False)
class Formulation:
    """A Formulation is the operator as one splitting cuts it, padded and on its wires.

    Nothing is worked out before a method asks for it, and then only once. One that ``is_baseline``
    is only counted, so it may have a dense matrix diagonalized, as an A and a B of the user's may.
    """

    name: str
    reading: Reading
    splitting: Callable[[Reading], Cut]
    padding: Padding = above
    is_baseline: bool = False
    _problems: dict[Any, Problem] = field(default_factory=dict, init=False)

    @property
    def cut(self) -> Cut:
        """The splitting gives this cut, or else raises its refusal."""
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    @cached_property
    def _outcome(self) -> Cut | Exception:
        reading = self.reading
        try:
            cut = self.splitting(reading)
        except REFUSALS as refusal:
            return refusal
        if cut.reduction or not reading.start:
            return cut
        if not reading.allows(reduction := Reduction.of(reading.start)):
            return NoSuchStructure("Its changes of variable do not suit these wires, or shots.")
        return cut._replace(reduction=reduction)

    @cached_property
    def inputs(self) -> Inputs:
        reading = self.reading
        wires = reading.wires if self.reduction else reading.system
        return Inputs.of(self.cut.A, self.cut.B, wires, reading.length, self.padding)

    @property
    def has_cut(self) -> bool:
        """This is true if the splitting finds its structure in the operator."""
        return succeeds(lambda: self.cut)

    @property
    def reduction(self) -> Reduction | None:
        return self.cut.reduction

    @property
    def changes(self) -> tuple[Change, ...]:
        """These changes of variable lead from the user's matrix to that of the formulation."""
        return self.reduction.changes if self.reduction else ()

    def has_matrix_of(self, other: "Formulation") -> bool:
        """Tell whether another formulation has the same matrix, up to order and padding."""
        is_as_long = len(self.changes) == len(other.changes)
        return is_as_long and all(map(Change.is_like, self.changes, other.changes))

    @property
    def is_faithful(self) -> bool:
        """A formulation is faithful if its matrix is the user's, up to order and padding."""
        return not self.changes

    @property
    def is_on_grid(self) -> bool:
        """The splitting looks for a grid."""
        return self.splitting in (by_grid, by_sines)

    @property
    def is_twin(self) -> bool:
        """The formulation is a stencil whose rows the user's code has divided, as by a radius."""
        is_symmetrized = self.splitting is by_grid and self.name.endswith(ONCE_SYMMETRIC)
        return is_symmetrized and self.reading.size >= _FEW_CELLS

    @property
    def is_optional(self) -> bool:
        """Programs count on the wires that they take without this formulation."""
        if self.is_twin:
            return False
        if self.splitting is by_sines or self.reading.start:
            return True
        return any(change.is_optional for change in self.changes)

    @property
    def is_deflated(self) -> bool:
        """The formulation leaves out a null vector of the user's matrix."""
        return self.reduction is not None and self.reduction.is_deflated

    @property
    def places(self) -> np.ndarray:
        """The user's unknowns are these basis states, if it ``is_faithful``."""
        return self.reduction.places if self.reduction else np.arange(self.inputs.size)

    @property
    def has_users_matrix(self) -> bool:
        """Its matrix is the user's, in the user's order, with any padding at the end."""
        return self.is_faithful and np.array_equal(self.places, np.arange(len(self.places)))

    @cached_property
    def sides(self) -> tuple[np.ndarray, ...]:
        """These are the right-hand sides in the formulation's unknowns, without padding."""
        sides = self.reading.sides
        return tuple(map(self.reduction.carry, sides)) if self.reduction else sides

    @property
    def parts(self) -> tuple[Operator, Operator | None]:
        """A template takes this A and this B, which are in the stencil's unknowns for a grid."""
        A, B, reduction = self.cut
        parts = A.split_off_laplacian() if reduction and isinstance(A, Stencil) else None
        return parts or (A, B)

    def with_parts(self, A: Operator, B: Operator | None, padding: Padding) -> "Formulation":
        """Put other operators in the same unknowns, as a baseline needs."""
        cut = self.cut._replace(A=A, B=B)
        return replace(self, splitting=lambda _: cut, padding=padding)

    def problem(self, method: Method, style: str) -> Problem:
        """State what a method asks of A and B. Methods that ask the same share their splits."""
        key = (style, method.hermitian, method.shifts, method.preconditioned, method.flows)
        if key not in self._problems:
            A, B = self.inputs.A, self.inputs.B
            dense = self.name == AS_GIVEN or self.is_baseline
            self._problems[key] = method.problem(A, B, style, dense=dense)
        return self._problems[key]

    def planned(self, method: Method, style: str) -> "Proposal":
        """Plan a method for this formulation."""
        problem = self.problem(method, style)
        return Proposal(self, method, problem.construct_for_driver(method.recipe))


@dataclass(frozen=True, eq=False)
class Proposal:
    """A Proposal is a method that has been planned for a formulation."""

    formulation: Formulation
    method: Any
    construction: Construction

    @property
    def plan(self) -> Plan:
        return self.construction.plan

    @cached_property
    def settled(self) -> Any:
        """A driver runs this method: the one that was planned, with its bounds fixed."""
        return self.method.settled(self.construction.split)

    @cached_property
    def as_run(self) -> "Proposal":
        """This is the proposal with its bounds fixed, which may take dense linear algebra."""
        return self if self.settled is self.method else self.with_method(self.settled)

    @property
    def width(self) -> int:
        """The circuit that a driver runs, and the pilot's before it, take this many wires."""
        return max(self.as_run.construction.width, self._pilot_width)

    @cached_property
    def _pilot_width(self) -> int:
        pilot = self.settled.pilot()
        return self.with_method(pilot).construction.width if pilot else 0

    @property
    def width_if_refined(self) -> int:
        """A pilot may ask for a hundred times the accuracy, which can take this many wires."""
        finer = self.refined(self.method.accuracy.share(0.01))
        return max(self.width, finer.construction.width)

    @property
    def log_gate_cost(self) -> float:
        return self.as_run.construction.log_gate_cost

    def with_method(self, method: Method) -> "Proposal":
        """Plan another method for the same formulation."""
        return self.formulation.planned(method, self.construction.split.style)

    def refined(self, accuracy: Accuracy) -> "Proposal":
        """Plan it for another accuracy, such as the one that a pilot run has shown it needs."""
        return self.with_method(replace(self.settled, accuracy=accuracy))

    def after(self, step: str) -> "Proposal":
        """Let its plan list one more classical step."""
        return replace(self, construction=self.construction.with_plan(with_steps(self.plan, step)))

    def rejecting(self, rejected: tuple[Rejection, ...]) -> "Proposal":
        """Let its plan name the candidates that it has beaten."""
        plan = with_rejected(self.plan, *rejected)
        return replace(self, construction=self.construction.with_plan(plan))


def succeeds(attempt: Callable[[], Any]) -> bool:
    """Tell whether an attempt gives a result, and is not refused."""
    try:
        return attempt() is not None
    except REFUSALS:
        return False
