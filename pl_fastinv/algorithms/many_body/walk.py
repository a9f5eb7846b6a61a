"""The qubitized walk of an encoding of H gives the Chebyshev moments ⟨u|Tₖ(H/α)|v⟩.

The walk is that of Low and Chuang, arXiv:1610.06546.
"""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...circuits.counting import cnots_of
from ...circuits.fault_tolerant.whole import on_any_wires
from ...circuits.gates import phase
from ...circuits.node import Controls, Node, Repeat, reading, series
from ...circuits.pricing import rough_t_gates
from ...encodings.block import Block
from ...numerics.limits import NEGLIGIBLE
from ..running.outcomes import Outcomes
from ..running.overlap import Overlap
from ..running.rounds import Amplitudes, Counts, Rounds, Walk, counts_given
from ..running.settings import Settings
from .probes import Probes
from .sectors import Sector

# A forecast rounds the angles of a circuit to within this.
_TYPICAL_ROUNDING = 1e-4


class Moments(NamedTuple):
    """Moments hold a row of all orders for each pair of probes.

    If they were sampled, ``tests`` has for each pair the outcomes of its Hadamard tests: for every
    order the real part, and then those of the imaginary part if there is one.
    """

    table: np.ndarray
    tests: Sequence[Outcomes] = ()

    def radii(self, coefficients: np.ndarray, risk: float) -> np.ndarray:
        """Bound the sampling error of each pair's series, for probes of norm one."""
        radii = np.zeros((len(self.table), len(coefficients)))
        for row, outcomes in enumerate(self.tests):
            parts = len(outcomes.frequencies) // coefficients.shape[1]
            weights = 2 * np.hstack([coefficients, 1j * coefficients][:parts])[..., None]
            radii[row] = np.hypot(
                *(outcomes.radius_of_sum(part, risk / 2) for part in (weights.real, weights.imag))
            )
        return radii


def moments(
    settings: Settings, H: Block, sector: Sector, probes: Probes, degree: int
) -> Rounds[Moments]:
    """Measure the moments up to ``degree``."""
    if settings.reads_states:
        return Moments((yield from _along_one_walk(H, sector, probes, degree)))
    return (yield from _by_hadamard_tests(settings, H, sector, probes, degree))


def cnots_of_test(H: Block, order: float) -> float:
    """Estimate the CNOTs that the walk takes in the Hadamard test of this order."""
    U, _, reflect = _steps(H)
    return math.ceil(order / 2) * cnots_of(series(U, reflect))


def t_gates_of_tests(H: Block, degree: float) -> float:
    """Estimate the T gates that the walk takes in one Hadamard test of each order up to this."""
    U, _, reflect = _steps(H)
    steps = max(math.ceil(degree / 2), 1)
    longest = on_any_wires(Repeat(series(U, reflect), steps), H.width, _TYPICAL_ROUNDING, {})
    return rough_t_gates(longest) * (degree + 1) / 2


def _steps(H: Block) -> tuple[Node, Node, Node]:
    """Build the encoding, its adjoint, and the reflection after each. k steps give Tₖ(H/α)."""
    U = H.on(range(H.width))
    inside = reading(range(H.qubits, H.qubits + H.ancillas))
    return U, U.adjoint, series(phase(np.pi, inside), phase(np.pi))


def _half_walks(H: Block, degree: int, on: Controls) -> list[list[Node]]:
    """Build for each order k the steps after which the two sides of a control overlap by Tₖ(H/α).

    Both sides take the same ⌊k/2⌋ steps, and ``on`` alone has the last reflection and any odd step.
    """
    U, back, reflect = _steps(H)
    twice = series(back, reflect, U, reflect)
    odd, last = series(U.controlled(on), reflect), reflect.controlled(on)
    walks: list[list[Node]] = [[], [U.controlled(on)]]
    for k in range(2, degree + 1):
        pairs, more = divmod(k // 2 - 1, 2)
        steps = [Repeat(twice, pairs)] if pairs else []
        walks.append([*[odd] * (k % 2), *steps, back, *[reflect, U] * more, last])
    return walks


def _by_hadamard_tests(
    settings: Settings, H: Block, sector: Sector, probes: Probes, degree: int
) -> Rounds[Moments]:
    """Measure each order of each pair in a circuit of its own."""
    preparation = sector.state.recipe.block
    spare = H.width + 2 * probes.flags
    width = spare + preparation.width - preparation.qubits
    settings.require_width(width + 1)
    on, off = ((width, True),), ((width, False),)
    adding = sector.sign > 0
    prepare = preparation.on([*range(H.qubits), *range(spare, width)])
    flags = range(H.width, H.width + probes.flags), range(H.width + probes.flags, spare)
    walks = _half_walks(H, degree, on)
    tests, places, starts = [], [], [0]
    for row, (i, j) in enumerate(probes.pairs):
        right, left = (probes.each[k] for k in ((j, i) if adding else (i, j)))
        # Each has flags of its own, so the two sides are orthogonal where either has failed.
        enter = series(
            right.on(flags[0], adding).controlled(on), left.on(flags[1], adding).controlled(off)
        )
        parts = (False,) if i == j else (False, True)  # a diagonal moment is real
        for imaginary, k in product(parts, range(degree + 1)):
            tests.append(Overlap(prepare, [enter, *walks[k]], width).test(imaginary))
            places.append((row, k, 1j if imaginary else 1))
        starts.append(len(tests))
    counts = Counts(tests, width + 1, (width,), uses=[(k + 1) // 2 for _, k, _ in places])
    outcomes = yield from counts_given(sector.state.heralds(spare), counts)
    table = np.zeros((len(probes.pairs), degree + 1), complex)
    for (row, k, unit), (zero,) in zip(places, outcomes.frequencies, strict=True):
        table[row, k] += unit * (2 * zero - 1)
    by_pair = [outcomes.rows(slice(*ends)) for ends in pairwise(starts)]
    return Moments(table * probes.weights, by_pair)


def _along_one_walk(H: Block, sector: Sector, probes: Probes, degree: int) -> Rounds[np.ndarray]:
    """A simulator shows its state after each step, and 2·Tₖ·Tₗ = Tₖ₊ₗ + Tₖ₋ₗ halves the steps."""
    preparation = sector.state.recipe.block
    spare = H.qubits + probes.flags
    width = spare + preparation.width - preparation.qubits
    prepare = preparation.on([*range(H.qubits), *range(spare, width)])
    circuits = [
        [prepare, probe.on(range(H.qubits, spare), sector.sign > 0)] for probe in probes.each
    ]
    starts = np.array((yield Amplitudes(circuits, width, tuple(range(H.qubits)), uses=0)))
    sizes = np.linalg.norm(starts, axis=1)
    alive = np.flatnonzero(sizes > NEGLIGIBLE / 100)
    U, back, reflect = _steps(H)
    steps = series(U, reflect), series(back, reflect)
    count = (degree + 1) // 2
    before = starts[alive] / sizes[alive, None]
    grams = [before.conj() @ before.T]
    for after in (yield Walk(before, steps, count, H.width)):
        mixed = before.conj() @ after.T
        grams += [
            2 * mixed - grams[1] if len(grams) > 1 else mixed,
            2 * after.conj() @ after.T - grams[0],
        ]
        before = after
    table = np.zeros((len(starts), len(starts), degree + 1), complex)
    if len(alive):
        table[np.ix_(alive, alive)] = np.stack(grams[: degree + 1], axis=-1)
    table *= np.outer(sizes, sizes)[..., None]
    return np.array([table[pair[:: sector.sign]] for pair in probes.pairs]) * probes.weights
