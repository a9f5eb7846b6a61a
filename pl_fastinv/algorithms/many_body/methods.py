"""The planner chooses among two kinds of circuit for each point, and one set of moments for all."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

from ...circuits.counting import cnots_of
from ...circuits.node import Node
from ...circuits.pricing import rough_t_gates
from ...numerics.caching import cached_property
from ...numerics.limits import REFUSALS, NotApplicable
from ...numerics.plan import Plan, Rejection
from ...planning.choice import Candidate, Price, choose, cost, first
from ...planning.planner.formulation import Formulation
from .frequencies import Quantity
from .functions.batch import Batch
from .functions.encodings import Encodings
from .functions.function import Function
from .moments import Expansion
from .sectors import ManyBody
from .walk import cnots_of_test, t_gates_of_tests

RESOLVENT, QUBITIZED, MOMENTS = "resolvent", "qubitized", "moments"
_SERIES_SHARE = 0.49
# One frequency stays with the resolvent while its queries times its amplitudes are below this.
_QUICK = 3e7
# A series that does not converge counts as one of this degree.
_ENDLESS = 1e100


class Forecast(NamedTuple):
    """A Forecast gives the ``queries`` of one method for one sector, in all its circuits.

    ``width`` leaves out the wires of the state, which every method needs. ``gates`` leaves out the
    state and the probes. It counts the CNOTs of the deepest circuit, or else the T gates of all
    circuits, each weighted by the repetitions that bring every method to the same error. One entry
    takes so many ``circuits``, in which the ``part`` that has the queries occurs so many ``times``.
    """

    alpha: float
    queries: float
    width: int
    gates: Callable[[], float]
    circuits: float
    part: Callable[[], Node]
    times: float

    @property
    def plan(self) -> Plan:
        """All methods get the same shots, and none is amplified, so α does not count here."""
        return Plan("", 1.0, degree=math.ceil(self.queries))

    @property
    def log_gate_cost(self) -> float:
        return math.log(max(self.gates(), 1))


@dataclass(frozen=True, eq=False)
class Methods:
    """Methods offers resolvents and moments for one formulation.

    Until ``cheapest`` has chosen, it stands for a sweep of resolvents whose cost is not known.
    """

    formulation: Formulation
    batch: Batch
    quantity: Quantity
    name: str = RESOLVENT
    rejected: tuple[Rejection, ...] = ()
    _forecasts: dict[tuple[str, int], Forecast] = field(default_factory=dict)
    _functions: dict[int, Function] = field(default_factory=dict)

    @property
    def price(self) -> Price:
        return self.batch.settings.price(self.batch.problem.question.style)

    def problem(self, name: str) -> ManyBody:
        """Return the problem, with the resolvents of the method of this name."""
        return replace(self.batch.problem, is_qubitized=name == QUBITIZED)

    def cheapest(self, names: tuple[str, ...]) -> "Methods":
        """Choose by the first sector. Only to save T gates may another exceed the paper's wires."""
        is_optional = RESOLVENT in names and self.price is not Price.T_GATES
        makers: dict[str, Callable[[], Forecast]] = {
            RESOLVENT: partial(self._forecast, RESOLVENT, 0),
            QUBITIZED: partial(self._forecast, QUBITIZED, 0),
            MOMENTS: self._optional_moments if is_optional else self._moments,
        }
        try:
            candidates = (Candidate(name, makers[name]) for name in names)
            choice = choose(candidates, reference=first, price=self.price)
        except REFUSALS:
            if RESOLVENT not in names:
                raise
            return self  # the sweep says which frequency fails, and keeps the others
        return replace(self, name=choice.name, rejected=choice.rejected)

    @cached_property
    def plan(self) -> Plan:
        """Formulations are compared by the cost of a particle and a hole together."""
        if not len(self.batch.z):
            return Plan("", 1.0)
        try:
            forecasts = self.forecasts
        except REFUSALS:
            return Plan("", math.inf)
        return Plan("", sum(cost(each.alpha, each.queries) for each in forecasts))

    @property
    def log_gate_cost(self) -> float:
        """Formulations are compared by their dearer sector."""
        return max(each.log_gate_cost for each in self.forecasts) if len(self.batch.z) else 0.0

    @property
    def width(self) -> int:
        """A Hadamard test adds a control, and the flags of both probes."""
        has_tests = self.name != MOMENTS or not self.batch.settings.reads_states
        tests = 1 + 2 * self.batch.problem.probes.flags if has_tests else 0
        return self._forecast(self.name, 0).width + tests

    @property
    def forecasts(self) -> list[Forecast]:
        """The method that was chosen has these forecasts, for the sectors of the first state."""
        sectors = range(len(self.quantity.function.sides))
        return [self._forecast(self.name, sector) for sector in sectors]

    def function(self, sector: int) -> Function:
        """Give the function of the sector at this place."""
        own = self.quantity.function(self.batch, self.batch.problem.sectors[sector])
        return self._functions.setdefault(sector, own)

    def expansion(self, function: Function) -> Expansion:
        """Write a function as series, to its share of the accuracy."""
        accuracy = self.batch.problem.question.unit_accuracy(self.batch.accuracy)
        return Expansion(function, accuracy.share(_SERIES_SHARE), self.quantity.spectral)

    def require_circuits(self) -> None:
        """Refuse a sweep that cannot end, unless its forecast has shown already that it can."""
        if self.name != MOMENTS and (self.name, 0) not in self._forecasts:
            own = self._by_method(self.name, self.function(0))
            own.require_circuits(self.batch.unit_accuracy)

    def _by_method(self, name: str, function: Function) -> Function:
        """Give a function whose circuits are those of the method of this name."""
        return replace(function, batch=self.batch._replace(problem=self.problem(name)))

    def _forecast(self, name: str, sector: int) -> Forecast:
        """Forecast the method of this name for the sector at this place, once."""
        if (name, sector) not in self._forecasts:
            forecast = self._series if name == MOMENTS else partial(self._point_by_point, name)
            self._forecasts[name, sector] = forecast(self.function(sector))
        return self._forecasts[name, sector]

    def _point_by_point(self, name: str, function: Function) -> Forecast:
        """Each point takes two circuits like a typical one: a real and an imaginary part."""
        z = self.batch.z
        accuracy = self.batch.unit_accuracy.share(0.5)
        own = self._by_method(name, function)

        def at(place: int) -> Encodings:
            return own.at(function.by_cost[[place]]).encodings(accuracy)

        @cache
        def cnots() -> int:
            worst = at(-1)
            control = () if self.quantity.spectral else ((worst.width, True),)
            return cnots_of(worst.circuit.controlled(control))

        @cache
        def t_gates() -> float:
            return len(z) * self._repetitions(R.plan.alpha, name) * rough_t_gates(R.circuit)

        own.require_circuits(accuracy)
        R = at(len(z) // 2)
        gates = t_gates if self.price is Price.T_GATES else cnots
        count = 2 * len(z)
        return Forecast(
            R.plan.alpha, count * R.plan.degree, R.width, gates, count, lambda: R.circuit, count
        )

    def _series(self, function: Function) -> Forecast:
        """A simulator walks to half the degree. Any other device tests each order twice."""
        expansion = self.expansion(function.typical)
        degree = min(expansion.degree, _ENDLESS)
        queries = degree / 2 if self.batch.settings.reads_states else degree**2 / 2
        block = expansion.block

        @cache
        def t_gates() -> float:
            return self._repetitions(expansion.spread, MOMENTS) * t_gates_of_tests(block, degree)

        gates = t_gates if self.price is Price.T_GATES else partial(cnots_of_test, block, degree)
        circuits = 0 if self.batch.settings.reads_states else 2 * (degree + 1)
        query = partial(block.on, range(block.width))
        return Forecast(expansion.alpha, queries, block.width, gates, circuits, query, queries)

    def parts(self, name: str) -> int:
        """A method measures so many real numbers for a complex one: one where it is real."""
        is_diagonal = self.batch.problem.probes.are_diagonal
        return 1 if is_diagonal and (self.quantity.hermitian or name == MOMENTS) else 2

    def _repetitions(self, factor: float, name: str) -> float:
        """Weigh the circuits of a method that multiplies what it measures by ``factor``.

        Amplitude estimation repeats them in proportion to that factor, and plain shots to its
        square. A complex value takes two circuits, whose variances add up.
        """
        by_shots = self.batch.settings.shots and not self.quantity.precision
        return (factor * self.parts(name)) ** (2 if by_shots else 1)

    def _moments(self) -> Forecast:
        """Forecast the moments, unless their series is impossible in any sector."""
        for sector in range(len(self.batch.problem.sectors)):
            self.expansion(self.function(sector).typical).require_possible()
        return self._forecast(MOMENTS, 0)

    def _optional_moments(self) -> Forecast:
        """Offer moments where the user has not asked for them."""
        if self._is_one_quick_frequency():
            raise NotApplicable(
                "One frequency that is quick to simulate keeps the paper's circuit."
            )
        own = self._moments()
        # The whole range of A counts, so that a huge A always goes to the paper's method.
        clipped = self.function(0)
        unclipped = replace(clipped, sector=clipped.sector._replace(particles=None))
        # A spectrum by resolvents needs no Hadamard test, whose two more wires the moments do.
        test_wires = 0 if self.batch.settings.reads_states else 2
        return self._series(unclipped)._replace(width=own.width + test_wires, gates=own.gates)

    def _is_one_quick_frequency(self) -> bool:
        """Tell whether there is one frequency only, whose resolvent is quick to simulate."""
        if len(self.batch.z) > 1 or not self.batch.settings.reads_states:
            return False
        try:
            resolvent = self._forecast(RESOLVENT, 0)
        except REFUSALS:
            return False
        return resolvent.queries * 2.0**resolvent.width <= _QUICK
