"""Every many-body driver takes these steps: from a request, by the cheapest method, to a table."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.checks import qubits_for
from ...numerics.limits import REFUSALS, NotApplicable
from ...numerics.notices import warn
from ...planning.choice import Price
from ...planning.planner.choose import choose_for_hamiltonian
from ...planning.planner.formulation import Formulation
from ..running.overlap import turns_for
from ..running.rounds import Rounds
from ..running.settings import Settings
from .frequencies import Progress, Quantity, all_at_once, all_sectors, batch_size, over_frequencies
from .functions.batch import Batch, Part
from .functions.function import Function
from .methods import MOMENTS, QUBITIZED, RESOLVENT, Methods
from .probes import Probes
from .request import Request, thermal_error
from .sectors import ManyBody


@dataclass(frozen=True, kw_only=True)
class Options:
    """These arguments say how the frequencies are to be gone through."""

    method: str
    executor: Any = None
    resume: Any = None
    precision: float | None = None

    def __post_init__(self) -> None:
        checks.choice(self.method, "method", ("auto", RESOLVENT, QUBITIZED, MOMENTS))
        if self.method == MOMENTS and self.precision:
            raise ValueError(
                'precision is for method="resolvent" or "qubitized"; with moments, pass shots.'
            )

    def methods(self, quantity: Quantity, price: Price, shots: int | None) -> tuple[str, ...]:
        """List what is offered. An executor, a resumed sweep and a precision ask for a sweep."""
        has_resolvent = quantity.function.has_preconditioner
        if self.method == RESOLVENT and not has_resolvent:
            raise NotApplicable(
                f'method="resolvent" has no preconditioned circuit for the {quantity.name}; pass '
                '"moments" or "qubitized", or leave method out.'
            )
        if self.method != "auto":
            return (self.method,)
        resumes_sweep = not getattr(self.resume, "_by_moments", True)
        asks_for_sweep = self.executor is not None or resumes_sweep or self.precision
        sweeps: tuple[str, ...] = (RESOLVENT,) if has_resolvent else (QUBITIZED,)
        if price is not Price.T_GATES:
            return sweeps if asks_for_sweep else (*sweeps, MOMENTS)
        sweeps = (RESOLVENT, QUBITIZED) if has_resolvent else (QUBITIZED,)
        has_moments = shots and not asks_for_sweep  # only a simulator reads them off one walk
        return (*sweeps, MOMENTS) if has_moments else sweeps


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
    names = options.methods(quantity, price, settings.shots)

    def state_error() -> float:
        norms = quantity.function.thermal_norms(flat, request, probes)
        return thermal_error(probes.weights.max() * norms, accuracy, factors)

    question = yield from request.question(probes, settings, state_error, bool(options.precision))

    def with_cheapest_method(formulation: Formulation) -> Methods:
        problem = ManyBody.of(question, formulation, quantity.function.sides)
        batch = Batch(problem, flat, accuracy, settings, factors)
        methods = Methods(formulation, batch, quantity)
        if names in ((RESOLVENT,), (QUBITIZED,)):
            return replace(methods, name=names[0])
        return methods.cheapest(names) if z.size else methods

    choice = choose_for_hamiltonian(formulations, with_cheapest_method, price=price)
    winner = choice.winner
    problem = winner.problem(winner.name).inspected(*quantity.function.as_frequencies(z, accuracy))
    if z.size:
        _look_ahead(winner, options)
    batch = winner.batch._replace(problem=(yield from problem.prepared(settings)), z=z)
    table = Progress.empty(quantity, batch, (*choice.rejected, *winner.rejected))
    table.by_moments = winner.name == MOMENTS

    def by_moments(function: Function) -> Rounds[Part]:
        return winner.expansion(function).part()

    def compute(places: np.ndarray) -> Rounds[list[Part]]:
        own = replace(quantity, compute=by_moments) if table.by_moments else quantity
        return all_sectors(own, batch.at(places))

    if options.resume is not None:
        yield from table.resume(options.resume, compute)
    if winner.name != MOMENTS:
        yield over_frequencies(table, options.executor)
    else:
        yield all_at_once(table, compute)
    if request.average.is_of_ground_level and scales is None:
        _review_level(table)
    return table


def _review_level(table: Progress) -> None:
    """Warn if rounding has left a ground level too unsure for the accuracy that was asked for."""
    problem, _, accuracy, settings, _ = table.batch
    largest, doubt = table.cells[2].real.max(initial=0), problem.question.claim.state_error
    if largest > accuracy.absolute and not (settings.shots or settings.meter):
        warn(
            f"The error is {largest:.2g}, more than epsilon: beside the norm of H the gap is so "
            f"small that the ground level is known only to {doubt:.1g}. If you know it better, "
            "pass state and energy."
        )


def _look_ahead(winner: Methods, options: Options) -> None:
    """Before any circuit runs, refuse a sweep that cannot end, and announce a long call."""
    settings, time, circuits = winner.batch.settings, 0.0, 0.0
    if not settings.meter:
        with suppress(*REFUSALS):  # the sweep says which point fails
            time, circuits = _effort(winner, 1 - np.mean(getattr(options.resume, "finished", 0)))
    winner.require_circuits()
    if options.executor is None:
        settings.foresee(time, circuits * (settings.shots or 0))
    else:  # a worker may have no way to warn
        settings.announce(time, 0)


def _effort(winner: Methods, share: float) -> tuple[float, float]:
    """Estimate the seconds and the circuits of a call, for this share of its points.

    A Gibbs state runs once if it is pending, and else at the start of each circuit. Any other state
    is quick beside the queries.
    """
    problem, z, _, settings, _ = winner.batch
    question, probes, precision = problem.question, problem.probes, winner.quantity.precision
    state, parts = problem.sectors[0].state.recipe, winner.parts(winner.name)
    is_walk = winner.name == MOMENTS and settings.reads_states
    together = batch_size(z, winner.batch) if winner.name == RESOLVENT else 1
    entries = len(probes.each) if is_walk else len(probes.pairs) * parts / 2 / together
    once = question.pending.seconds(settings) if question.pending else 0.0
    width = winner.width + qubits_for(together)
    width += 0 if question.pending else state.block.width - state.block.qubits
    is_repeated = question.is_thermal and not question.pending
    start = settings.seconds([state.circuit], width) if is_repeated else 0.0
    time = circuits = 0.0
    for forecast in winner.forecasts:
        scale = forecast.alpha * probes.weights.max() * len(winner.forecasts)
        turns = turns_for(settings, precision / scale, winner.batch.risk, parts) if precision else 1
        queries = forecast.times * settings.seconds([forecast.part()], width)
        time += turns * (forecast.circuits * start + queries)
        circuits += forecast.circuits
    repeats = share * entries * len(question.states)
    return once + repeats * time, repeats * circuits
