"""The planner chooses among two resolvents for each frequency, and one set of moments for all."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...circuits.counting import cnots_of
from ...circuits.pricing import rough_t_gates
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.caching import cached_property
from ...numerics.limits import REFUSALS, NotApplicable
from ...numerics.plan import Plan, Rejection
from ...planning.choice import Candidate, Price, choose, cost, first
from ...planning.planner.choose import choose_for_hamiltonian
from ...planning.planner.formulation import Formulation
from ..running.rounds import Rounds
from ..running.settings import Settings
from .frequencies import Batch, Part, Progress, Quantity, all_at_once, all_sectors, over_frequencies
from .moments import Expansion
from .probes import Probes
from .request import Request
from .resolvents import Resolvents
from .sectors import ManyBody
from .walk import cnots_of_test, t_gates_of_tests

_RESOLVENT, _QUBITIZED, _MOMENTS = "resolvent", "qubitized", "moments"
# One frequency stays with the resolvent while its queries times its amplitudes are below this.
_QUICK = 3e7
# A series that does not converge counts as one of this degree.
_ENDLESS = 1e100


@dataclass(frozen=True, kw_only=True)
class Options:
    """These arguments say how the frequencies are to be gone through."""

    method: str
    executor: Any = None
    progress: bool = True
    resume: Any = None
    precision: float | None = None

    def __post_init__(self) -> None:
        checks.choice(self.method, "method", ("auto", _RESOLVENT, _QUBITIZED, _MOMENTS))
        if self.method == _MOMENTS and self.precision:
            raise ValueError(
                'precision is for method="resolvent" or "qubitized"; with moments, pass shots.'
            )

    def methods(self, price: Price, shots: int | None) -> tuple[str, ...]:
        """List what is offered. An executor, a resumed sweep and a precision ask for a sweep."""
        if self.method != "auto":
            return (self.method,)
        resumes_sweep = not getattr(self.resume, "_by_moments", True)
        asks_for_sweep = self.executor is not None or resumes_sweep or self.precision
        if price is not Price.T_GATES:
            return (_RESOLVENT,) if asks_for_sweep else (_RESOLVENT, _MOMENTS)
        has_moments = shots and not asks_for_sweep  # only a simulator reads them off one walk
        return (_RESOLVENT, _QUBITIZED, _MOMENTS) if has_moments else (_RESOLVENT, _QUBITIZED)


class Forecast(NamedTuple):
    """A Forecast gives the ``queries`` of one method for one sector, in all its circuits.

    ``width`` leaves out the wires of the state, which every method needs. ``gates`` leaves out the
    state and the probes. It counts the CNOTs of the deepest circuit, or else the T gates of all
    circuits, each weighted by the repetitions that bring every method to the same error.
    """

    alpha: float
    queries: float
    width: int
    gates: Callable[[], float]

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
    name: str = _RESOLVENT
    rejected: tuple[Rejection, ...] = ()
    _forecasts: dict[tuple[str, int], Forecast] = field(default_factory=dict)
    _expansions: dict[int, Expansion] = field(default_factory=dict)

    @property
    def price(self) -> Price:
        return self.batch.settings.price(self.batch.problem.question.style)

    def problem(self, name: str) -> ManyBody:
        """Return the problem, with the resolvents of the method of this name."""
        return replace(self.batch.problem, is_qubitized=name == _QUBITIZED)

    def cheapest(self, names: tuple[str, ...]) -> "Methods":
        """Choose by the first sector. Only to save T gates may another exceed the paper's wires."""
        is_optional = len(names) > 1 and self.price is not Price.T_GATES
        makers: dict[str, Callable[[], Forecast]] = {
            _RESOLVENT: partial(self._forecast, _RESOLVENT, 0),
            _QUBITIZED: partial(self._forecast, _QUBITIZED, 0),
            _MOMENTS: self._optional_moments if is_optional else self._moments,
        }
        try:
            candidates = (Candidate(name, makers[name]) for name in names)
            choice = choose(candidates, reference=first, price=self.price)
        except REFUSALS:
            if _RESOLVENT not in names:
                raise
            return self  # the sweep says which frequency fails, and keeps the others
        return replace(self, name=choice.name, rejected=choice.rejected)

    @cached_property
    def plan(self) -> Plan:
        """Formulations are compared by the cost of a particle and a hole together."""
        if not len(self.batch.z):
            return Plan("", 1.0)
        try:
            forecasts = [self._forecast(self.name, sector) for sector in (0, 1)]
        except REFUSALS:
            return Plan("", math.inf)
        return Plan("", sum(cost(each.alpha, each.queries) for each in forecasts))

    @property
    def log_gate_cost(self) -> float:
        """Formulations are compared by their dearer sector."""
        sectors = (0, 1) if len(self.batch.z) else ()
        return max((self._forecast(self.name, each).log_gate_cost for each in sectors), default=0.0)

    @property
    def width(self) -> int:
        """A Hadamard test adds a control, and the flags of both probes."""
        has_tests = self.name != _MOMENTS or not self.batch.settings.reads_states
        tests = 1 + 2 * self.batch.problem.probes.flags if has_tests else 0
        return self._forecast(self.name, 0).width + tests

    def expansion(self, sector: int) -> Expansion:
        """Give the series of the sector at this place."""
        own = Expansion(self.batch, self.batch.problem.sectors[sector], self.quantity.spectral)
        return self._expansions.setdefault(sector, own)

    def _forecast(self, name: str, sector: int) -> Forecast:
        """Forecast the method of this name for the sector at this place, once."""
        if (name, sector) not in self._forecasts:
            forecast = self._series if name == _MOMENTS else partial(self._resolvents, name)
            self._forecasts[name, sector] = forecast(self.expansion(sector))
        return self._forecasts[name, sector]

    def _resolvents(self, name: str, expansion: Expansion) -> Forecast:
        """Each frequency takes two circuits like a typical one: a real and an imaginary part."""
        z = self.batch.z
        accuracy = self.batch.unit_accuracy.share(0.5)
        by_norm = z[np.argsort(expansion.norms)]

        def at(place: int) -> Resolvents:
            return self.problem(name).resolvents(expansion.sector, by_norm[[place]], accuracy)

        @cache
        def cnots() -> int:
            worst = at(-1)
            control = () if self.quantity.spectral else ((worst.width, True),)
            return cnots_of(worst.circuit.controlled(control))

        @cache
        def t_gates() -> float:
            return len(z) * self._repetitions(R.plan.alpha, name) * rough_t_gates(R.circuit)

        R = at(len(z) // 2)
        gates = t_gates if self.price is Price.T_GATES else cnots
        return Forecast(R.plan.alpha, 2 * len(z) * R.plan.degree, R.width, gates)

    def _series(self, expansion: Expansion) -> Forecast:
        """A simulator walks to half the degree. Any other device tests each order twice."""
        degree = min(expansion.degree, _ENDLESS)
        queries = degree / 2 if self.batch.settings.reads_states else degree**2 / 2
        block = expansion.block

        @cache
        def t_gates() -> float:
            return self._repetitions(expansion.spread, _MOMENTS) * t_gates_of_tests(block, degree)

        gates = t_gates if self.price is Price.T_GATES else partial(cnots_of_test, block, degree)
        return Forecast(expansion.alpha, queries, block.width, gates)

    def _repetitions(self, factor: float, name: str) -> float:
        """Weigh the circuits of a method that multiplies what it measures by ``factor``.

        Amplitude estimation repeats them in proportion to that factor, and plain shots to its
        square. A complex value takes two circuits, whose variances add up.
        """
        is_diagonal = all(i == j for i, j in self.batch.problem.probes.pairs)
        is_real = is_diagonal and (self.quantity.spectral or name == _MOMENTS)
        by_shots = self.batch.settings.shots and not self.quantity.precision
        return (factor * (1 if is_real else 2)) ** (2 if by_shots else 1)

    def _moments(self) -> Forecast:
        """Forecast the moments, unless their series is impossible in any sector."""
        for sector in range(len(self.batch.problem.sectors)):
            self.expansion(sector).require_possible()
        return self._forecast(_MOMENTS, 0)

    def _optional_moments(self) -> Forecast:
        """Offer moments where the user has not asked for them."""
        if self._is_one_quick_frequency():
            raise NotApplicable(
                "One frequency that is quick to simulate keeps the paper's circuit."
            )
        _, _, width, gates = self._moments()
        # The whole range of A counts, so that a huge A always goes to the paper's method.
        clipped = self.expansion(0)
        unclipped = replace(clipped, sector=clipped.sector._replace(particles=None))
        # A spectrum by resolvents needs no Hadamard test, whose two more wires the moments do.
        test_wires = 0 if self.batch.settings.reads_states else 2
        return self._series(unclipped)._replace(width=width + test_wires, gates=gates)

    def _is_one_quick_frequency(self) -> bool:
        """Tell whether there is one frequency only, whose resolvent is quick to simulate."""
        if len(self.batch.z) > 1 or not self.batch.settings.reads_states:
            return False
        try:
            resolvent = self._forecast(_RESOLVENT, 0)
        except REFUSALS:
            return False
        return resolvent.queries * 2.0**resolvent.width <= _QUICK


def answer(
    quantity: Quantity,
    request: Request,
    probes: Probes,
    z: np.ndarray,
    accuracy: Accuracy,
    settings: Settings,
    options: Options,
    scales: np.ndarray | None = None,
) -> Rounds[Progress]:
    """Compute ``quantity`` at every z that ``resume`` lacks. ``scales`` multiply the accuracy."""
    flat = z.ravel() + 0j
    factors = np.ones(z.size) if scales is None else scales
    formulations, price = request.formulations(settings), settings.price(request.circuit)
    names = options.methods(price, settings.shots)
    question = yield from request.question(
        probes, flat, accuracy, settings, factors, is_estimated=bool(options.precision)
    )

    def with_cheapest_method(formulation: Formulation) -> Methods:
        batch = Batch(ManyBody.of(question, formulation), flat, accuracy, settings, factors)
        methods = Methods(formulation, batch, quantity)
        if names in ((_RESOLVENT,), (_QUBITIZED,)):
            return replace(methods, name=names[0])
        return methods.cheapest(names) if z.size else methods

    choice = choose_for_hamiltonian(formulations, with_cheapest_method, price=price)
    winner = choice.winner
    batch = winner.batch._replace(problem=winner.problem(winner.name).inspected(z, accuracy), z=z)
    table = Progress.empty(quantity, batch, (*choice.rejected, *winner.rejected))
    table.by_moments = winner.name == _MOMENTS

    def compute(places: np.ndarray) -> Rounds[list[Part]]:
        if winner.name != _MOMENTS:
            return (yield from all_sectors(quantity, batch.at(places)))
        parts = []
        for sector in range(len(batch.problem.sectors)):
            parts.append((yield from winner.expansion(sector).at(places).part()))
        return parts

    if options.resume is not None:
        yield from table.resume(options.resume, compute)
    if winner.name != _MOMENTS:
        yield over_frequencies(table, options.executor, options.progress)
    else:
        yield all_at_once(table, compute)
    return table
