"""The circuit of a function is measured by Hadamard tests (Tong et al., section 4.2)."""

from functools import cache

import numpy as np

from ....circuits.node import Node, series
from ...running.overlap import ROUNDING, Overlap, estimate_overlap, sample_overlaps
from ...running.rounds import Rounds
from .batch import Part
from .function import Function


def by_hadamard_tests(
    function: Function, precision: float | None, hermitian: bool = False
) -> Rounds[Part]:
    """Measure ⟨aᵢ f a†ⱼ⟩ or ⟨a†ⱼ f aᵢ⟩. The diagonal of a ``hermitian`` f takes one test."""
    batch, sector = function.batch, function.sector
    problem, z, _, settings, _ = batch
    R = function.encodings(batch.unit_accuracy.share(1 / 2.01))
    probes = problem.probes
    preparation = sector.state.recipe.block
    spare = R.width + 2 * probes.flags
    width = spare + preparation.width - preparation.qubits
    settings.require_width(width + 1)
    control = ((width, True),)

    @cache
    def ladder(probe: int, last: bool, creates: bool) -> Node:
        start = R.width + (probes.flags if last else 0)
        return (
            probes.each[probe].on(range(start, start + probes.flags), creates).controlled(control)
        )

    prepare = series(preparation.on([*range(R.qubits), *range(spare, width)]), R.superpose)
    middle = R.circuit.controlled(control)
    adding = sector.sign > 0
    is_real = hermitian and probes.are_diagonal
    overlaps = []
    for i, j in probes.pairs:
        first, last = (j, i) if adding else (i, j)
        parts = [ladder(first, False, adding), middle, ladder(last, True, not adding)]
        overlaps.append(Overlap(prepare, parts, width, sector.state.heralds(spare), is_real))
    if precision is None:
        *sampled, _ = yield from sample_overlaps(overlaps, batch.risk, R.selectors)
        values, doubts = (array[:, : len(z)] for array in sampled)
    else:
        estimates = []
        for overlap, (weight,) in zip(overlaps, probes.weights, strict=True):
            scale = R.alphas[0] * weight
            radius = precision / len(function.sides) / scale if scale else 1.0
            estimates.append((yield from estimate_overlap(settings, overlap, radius, batch.risk)))
        values = np.array([[each.value] for each in estimates])
        doubts = np.array([[each.error] for each in estimates])
    errors = R.alphas * (doubts + ROUNDING) + R.plan.epsilon + function.input_error(R.norms)
    weights = probes.weights
    return Part(
        function.factor * weights * R.alphas * values,
        weights * errors,
        weights.max() * R.norms,
        R.plan,
    )
