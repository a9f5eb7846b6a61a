"""A block-encoding is applied to each right-hand side, and what was asked for is read off."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..bridge.block_encoding import BlockEncoding
from ..numerics.accuracy import Accuracy
from ..numerics.plan import Rejection, for_result, with_steps
from ..planning.choice import Choice
from ..planning.planner.formulation import Proposal
from ..templates.problem import Planned
from .readout.application import Application, longest
from .readout.linear import Found, Prepared
from .readout.observables import Observable
from .readout.request import Request
from .readout.scale import with_risk
from .readout.tomography import tomograms
from .readout.uses import with_uses
from .readout.vector import solution_of
from .results import Estimate, Solution
from .running.rounds import Rounds
from .systems.pilots import Fit, unfitted
from .systems.sources import Source
from .systems.unknowns import Unknowns

_REDUCED = (
    "This circuit does not encode a function of your matrix, but of one whose unknowns the driver "
    "has renumbered, eliminated or scaled. It can be counted, as by fi.resources. For your own "
    "matrix M, build a template from its parts, such as "
    "fi.PreconditionedInverse(*fi.split(M), wires)."
)


def answer(
    request: Request, choice: Choice[Proposal], template: type[Planned], fit: Fit
) -> Rounds[Solution | Estimate]:
    """Run the winner of a choice as this template, and read off what the request asks for.

    Amplitudes give x, and x any observable. With shots, an observable or a tomography has circuits
    of its own and no pilot: epsilon is relative to the plan's bound on ‖x‖, and the error tells.
    """
    winner, observable, shots = choice.winner, request.observable, request.settings.shots
    unknowns, sources = Unknowns(winner.formulation), request.sources(winner.formulation)
    encode = partial(_encoding, request, template, choice.rejected)
    if observable is None:
        if request.tomography:
            solutions = yield from _tomography(request, encode(unfitted(winner)), sources, unknowns)
        else:
            solutions = yield from _solutions(request, winner, sources, fit, encode)
        is_listed = request.settings.lists(unknowns.qubits)
        return request.sides.gathered(solutions) if is_listed else solutions[0]
    if not request.measures_observable and observable.sees(unknowns):
        assert not isinstance(observable, Prepared)
        solutions = yield from _solutions(request, winner, sources, fit, encode)
        found = [observable.at(each.x, each.error or 0.0) for each in solutions]
        uses = sum(2 * x.rounds + 1 for x, b in zip(solutions, sources, strict=True) if b.norm)
        encoding = solutions[0].encoding
    else:
        encoding = encode(unfitted(winner))
        found, uses = yield from with_uses(
            _measured(request, observable, encoding, sources, unknowns)
        )
    values, errors = (request.sides.stacked(each) for each in zip(*found, strict=True))
    confidence = request.settings.confidence if shots else 1.0
    return Estimate(values, errors, confidence, uses, for_result(encoding.plan))


def _solutions(
    request: Request,
    winner: Proposal,
    sources: Sequence[Source],
    fit: Fit,
    encode: Callable[[Proposal], BlockEncoding],
) -> Rounds[list[Solution]]:
    """Fit the winner to the size of x, apply it to each right-hand side, and carry x back.

    How much a change of the unknowns magnifies the error is known only with x. Where that turns out
    to be too much, the circuit runs again, finer.
    """
    settings, formulation = request.settings, winner.formulation
    epsilon = winner.method.accuracy.relative
    final = yield from fit(winner, sources)
    while True:
        encoding = encode(final)
        solutions, share = [], 1.0
        for source in sources:
            found = yield from solution_of(encoding, source, formulation, settings, request.amplify)
            error = found.error if formulation.changes else None
            if error and error > epsilon * (found.norm - error):
                share = min(share, epsilon * max(found.norm / error - 1, 1 / 2) / 4)
            solutions.append(found)
        if share == 1 or settings.meter:
            return solutions
        final = winner.refined(Accuracy(share * encoding.epsilon))


def _measured(
    request: Request,
    observable: Observable,
    encoding: BlockEncoding,
    sources: Sequence[Source],
    unknowns: Unknowns,
) -> Rounds[list[Found]]:
    """Measure an observable for each right-hand side. Where x₀ alone gives it, nothing runs."""
    running = [source for source in sources if source.norm] if observable.sees(unknowns) else []
    applications = yield from _applications(request, encoding, running)
    measured = {}
    if applications:
        values = yield from observable.measured(applications, unknowns, request.settings)
        measured = dict(zip(running, values, strict=True))

    def from_offset(source: Source) -> Found:
        assert not isinstance(observable, Prepared)
        offset = unknowns.offset(source)
        drift = unknowns.drift(source, longest(encoding, source), encoding.plan.norm)
        return observable.at(np.zeros(request.reading.size) if offset is None else offset, drift)

    return [measured.get(source) or from_offset(source) for source in sources]


def _tomography(
    request: Request, encoding: BlockEncoding, sources: Sequence[Source], unknowns: Unknowns
) -> Rounds[list[Solution]]:
    """Estimate x for each right-hand side. Where x₀ is all of it, nothing runs."""
    running = [source for source in sources if source.norm]
    found = {}
    if applications := (yield from _applications(request, encoding, running)):
        found = dict(zip(running, (yield from tomograms(applications, unknowns)), strict=True))
    for source in (source for source in sources if not source.norm):
        found[source] = yield from solution_of(
            encoding, source, unknowns.formulation, request.settings, request.amplify
        )
    return [found[source] for source in sources]


def _applications(
    request: Request, encoding: BlockEncoding, sources: Sequence[Source]
) -> Rounds[list[Application]]:
    """Apply the encoding to each source. They share the risk, so all errors hold at once."""
    applications = []
    for source in sources:
        request.settings.require_width(len(encoding.wires) + request.extra_wires)
        settings = with_risk(request.settings, request.settings.risk / len(sources))
        largest = request.observable.largest(encoding.alpha) if request.observable else 0.0
        options = (request.amplify, request.precision, largest)
        applications.append((yield from Application.of(encoding, source, settings, *options)))
    return applications


def _encoding(
    request: Request, template: type[Planned], rejected: tuple[Rejection, ...], proposal: Proposal
) -> BlockEncoding:
    """Make the template of a proposal, whose plan lists the steps of the reduction."""
    formulation, reduction = proposal.formulation, proposal.formulation.reduction
    steps = reduction.steps_for(request.reading.sides) if reduction else ()
    plan = request.settings.named_in(with_steps(proposal.rejecting(rejected).plan, *steps))
    caveat = _REDUCED if reduction and not formulation.has_users_matrix else ""
    recipe = replace(proposal.construction.recipe, plan=plan, caveat=caveat)
    return template._planned(recipe, formulation.inputs.wires)
