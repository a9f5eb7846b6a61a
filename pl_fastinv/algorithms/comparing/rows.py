"""A row of a comparison is one method for one formulation, counted even past the limits."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from ...bridge.recipe import Recipe
from ...numerics.accuracy import Accuracy
from ...numerics.caching import cached_property
from ...numerics.limits import DENSE_QUBITS, LIMITS, REFUSALS
from ...numerics.plan import Bound, Plan
from ...planning import choice
from ...planning.bounds import COMPUTED
from ...planning.forms.form import has_computed_basis
from ...planning.inverse import INVERSE_NORM
from ...planning.planner.formulation import Formulation
from ...planning.problem import Problem
from ...templates.resolvent import ShiftedInversion
from ...transforms.resources import count
from .comparison import Candidate, Comparison


@dataclass(frozen=True, eq=False)
class Row:
    """A Row is a method for a formulation. It is planned, and then counted, when asked."""

    name: str
    formulation: Formulation
    method: Any
    style: str

    def changed(self, **settings: Any) -> "Row":
        """Change settings of the method."""
        return replace(self, method=replace(self.method, **settings))

    def less(self, energy: float) -> "Row":
        """Subtract a constant from the padded operator."""
        inputs, padding = self.formulation.inputs, self.formulation.padding
        moved = self.formulation.with_parts(inputs.A - energy, inputs.B, padding)
        return replace(self, formulation=moved)

    @property
    def problem(self) -> Problem:
        return self.formulation.problem(self.method, self.style)

    @property
    def plan(self) -> Plan:
        return self._planned[0].plan

    @cached_property
    def counted(self) -> Candidate:
        recipe, idealised = self._planned
        classical = not idealised and self._is_solved_classically()
        return Candidate(self.name, recipe.plan, count(recipe), idealised, classical)

    @property
    def is_within_limits(self) -> bool:
        return isinstance(self._attempt, Recipe)

    @cached_property
    def _attempt(self) -> Recipe | Exception:
        try:
            return self.method.apply(self.problem)
        except LIMITS as limit:
            return limit

    @cached_property
    def _planned(self) -> tuple[Recipe, bool]:
        """Past a limit, the recipe is planned as if arithmetic were exact."""
        if isinstance(self._attempt, Recipe):
            return self._attempt, False
        return self.problem.construct_past(self._attempt, self.method.recipe).recipe, True

    def _is_solved_classically(self) -> bool:
        """Tell whether the eigenvectors of A were computed, and B changes next to nothing."""
        split = self.problem.split(self.plan.origin.place)
        assert split is not None
        computed = self.method.preconditioned and has_computed_basis(split.A)
        return computed and split.bounds.radius * (self.plan.norm or 0) <= 1e-3


def strongest(rows: Iterable[Row], ranked_as: Callable[[Row], Row] = lambda row: row) -> Row:
    """Pick the cheapest version of a baseline. If none applies, the first says why."""
    versions = list(rows)

    def planned(row: Row) -> _Version:
        return _Version(row, ranked_as(row).plan)

    if len(versions) > 1:
        with suppress(*REFUSALS):
            offer = (choice.Candidate(row.name, partial(planned, row)) for row in versions)
            return choice.choose(offer).winner.row
    return versions[0]


class _Version(NamedTuple):
    """A baseline is only counted, so its width is no object."""

    row: Row
    plan: Plan
    width: int = 0


def table(rows: Iterable[Row]) -> Comparison:
    """Count the rows. The baseline comes last, and only its errors are those of the problem."""
    *others, baseline = rows
    found, notes = [], []
    for row in others:
        try:
            found.append(row.counted)
        except REFUSALS as error:
            _, reason = choice.Refusal(row.name, error).rejection
            notes.append(f"{row.name} is left out: {reason}.")
    return Comparison((*found, baseline.counted), tuple(notes))


def with_best_bound(fast: Row, *baselines: Row) -> Comparison:
    """Count an inverse and the strongest baseline, with the best bound that any of them finds."""
    norms = {}
    for row in (fast, *baselines):
        with suppress(*REFUSALS):
            norms[row] = row.plan.norm or math.inf
    if not norms:
        _blame_the_users_operators(fast)
        return table([fast, baselines[0]])
    finder = min(norms, key=norms.__getitem__)
    best = Bound(INVERSE_NORM, norms[finder], f"found for {finder.name}")
    if (computed := _computed_norm(fast)) < best.value / 1.1:
        best = Bound(INVERSE_NORM, computed, COMPUTED)

    def with_best(row: Row) -> Row:
        has_best = math.isclose(norms.get(row, math.inf), best.value)
        return row if has_best else row.changed(inverse_norm=best)

    rows = [with_best(fast), strongest(map(with_best, baselines))]
    comparison = table(rows)
    accuracy = fast.method.accuracy
    accuracy.review(best.value)
    if math.isinf(accuracy.relative) or accuracy.relative * best.value <= accuracy.absolute:
        return comparison
    relative = table(row.changed(accuracy=Accuracy(relative=accuracy.relative)) for row in rows)
    return judged(comparison, relative, accuracy.relative)


def _blame_the_users_operators(fast: Row) -> None:
    """Raise the refusal of a row that speaks of A and B or of z, where a baseline knows only M."""
    has_z = isinstance(fast.method, ShiftedInversion)
    knows_more = has_z or not fast.formulation.reading.operands.is_one_matrix
    with suppress(*LIMITS):
        if knows_more and fast.problem.split():
            fast.method.apply(fast.problem)


def judged(rows: Comparison, relative: Comparison, share: float) -> Comparison:
    """Give ``rows`` the verdict of ``relative``."""
    if [c.name for c in rows.candidates] != [c.name for c in relative.candidates]:
        return relative
    notes = rows.notes
    if not math.isclose(rows.speedup, relative.speedup):
        notes += (f"The verdict is for an error of {share:.3g} of the bound on the norm.",)
    return Comparison(rows.candidates, notes, relative.candidates)


def _computed_norm(row: Row) -> float:
    """Compute the norm of a small resolvent: a loose bound would cost the baseline more."""
    split = row.problem.split() if isinstance(row.method, ShiftedInversion) else None
    if split is None:
        return math.inf
    is_small = split.qubits <= DENSE_QUBITS and split.matrices is not None
    if not is_small:
        return math.inf
    least, _ = split.smallest_singular_value(row.method.z)
    return 1 / least if least else math.inf
