"""x is read off the successful branch: from its amplitudes, or as samples of their squares."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...bridge.block_encoding import BlockEncoding
from ...circuits.named.amplitudes import direction
from ...numerics.limits import NEGLIGIBLE, rounding_error
from ...planning.planner.formulation import Formulation
from ...planning.reading.inputs import Inputs
from ...planning.reading.reduction import Reduction
from ..results import Solution
from ..running.postselection import Branch, postselect
from ..running.rounds import Rounds
from ..running.settings import Settings
from ..systems.sources import Source
from .scale import Scale, at_best, bias, norm_of, with_risk


def solution_of(
    encoding: BlockEncoding,
    source: Source,
    formulation: Formulation,
    settings: Settings,
    amplify: bool,
) -> Rounds[Solution]:
    """Run an encoding on a source, unless nothing of b is left, and give the user's unknowns."""
    inputs, reduction = formulation.inputs, formulation.reduction
    if source.norm:
        shared = settings if source.probability is None else with_risk(settings, settings.risk / 2)
        norm = yield from norm_of(source, shared)
        circuit = partial(source.under, encoding._recipe)
        branch = yield from postselect(
            shared, circuit, len(inputs.wires), amplify, at_best(encoding)
        )
        if not settings.lists(len(inputs.wires)):
            return zero_solution(encoding, 1)
        solution = _scaled(branch, norm, settings, inputs, encoding, source)
    else:
        solution = zero_solution(encoding, inputs.size)
    if reduction and source.b is not None:
        solution = _restored(solution, reduction, source.b)
    if solution.error is None:
        return solution
    rounding = rounding_error(0, len(inputs.wires)) * solution.norm
    return replace(solution, error=float(solution.error + rounding))


def zero_solution(encoding: BlockEncoding, size: int) -> Solution:
    """Return x = 0. It also stands for an x that a dry run does not make up."""
    zero = np.zeros(size)
    return Solution(zero, np.array([zero, zero]), 0.0, (0, 0), 1.0, (1, 1), 0, encoding, zero, 0.0)


def _scaled(
    branch: Branch,
    norm: Scale,
    settings: Settings,
    inputs: Inputs,
    encoding: BlockEncoding,
    source: Source,
) -> Solution:
    """Scale the successful branch back to x, in the unknowns of the formulation."""
    scale = norm * Scale.exactly(encoding.alpha)
    x, error = None, None
    if branch.amplitudes is not None:
        x = branch.amplitudes[: inputs.size]
        # The imaginary part of a real problem's solution is error alone, and can reach epsilon.
        imaginary = np.linalg.norm(x.imag)
        within = imaginary <= (encoding.epsilon + NEGLIGIBLE * encoding.alpha) / encoding.alpha
        is_rounding = imaginary <= 1e-13 * branch.size
        real = is_rounding or (within and source.is_real and inputs.is_real)
        x, error = scale.value * (x.real if real else x), bias(encoding, source, norm)
    size = scale * Scale(branch.size, *branch.size_interval)
    return Solution(
        *branch.distribution(np.arange(inputs.size), settings),
        size.value,
        (size.low, size.high),
        branch.success,
        branch.success_interval(settings.risk),
        branch.rounds,
        encoding,
        x,
        error,
    )


def _restored(solution: Solution, reduction: Reduction, b: np.ndarray) -> Solution:
    """Carry a solution back to the user's unknowns, with its error."""
    if solution.error is None:
        places = reduction.places
        free = places >= 0
        probabilities = solution.probabilities[places] * free
        intervals = solution.probability_intervals[:, places] * free
        return replace(solution, probabilities=probabilities, probability_intervals=intervals)
    x, error = reduction.restore(solution.x, b, solution.error, solution.plan.norm or 0)
    unit, norm = direction(x, "x")
    shares = np.abs(unit) ** 2
    return replace(
        solution,
        probabilities=shares,
        probability_intervals=np.array([shares, shares]),
        norm=norm,
        norm_interval=(norm, norm),
        _x=x,
        error=error,
    )
