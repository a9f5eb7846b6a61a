"""This module applies polynomials to a block by the quantum singular value transformation.

QSVT is due to Gilyén, Su, Low and Wiebe, arXiv:1806.01838. Tong et al. review it, and the inversion
of a matrix by it, in appendix B.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from ..circuits.gates import Hadamard, Rotation, phases
from ..circuits.named.alternation import Alternation, TiltedAlternation
from ..circuits.named.amplitudes import prepare
from ..circuits.node import (
    NOTHING,
    Conjugate,
    InBasis,
    Node,
    Register,
    Series,
    Shortcut,
    Stage,
    reading,
    series,
)
from ..numerics.checks import qubits_for
from ..numerics.polynomials.minimax import Minimax
from ..numerics.polynomials.phases import solve_phases
from ..numerics.polynomials.reciprocal import Reciprocal
from .block import Block, Registers


def invert(block: Block, polynomial: Reciprocal) -> Block:
    """Return a block-encoding of M⁻¹, from that of M (Tong et al., appendix B).

    The odd polynomial for 1/x is applied to M†, which swaps the left and right singular vectors.
    """
    circuit = _transform(block.adjoint(), polynomial.degree, lambda: [_inverse_phases(polynomial)])
    return replace(circuit, alpha=polynomial.alpha / block.alpha)


def apply_polynomial(block: Block, coefficients: np.ndarray) -> Block:
    """Return the block that applies Σ cₖTₖ to the singular values of M/α.

    The series must be real, have one parity and stay below 1 in modulus.
    """
    return _transform(block, len(coefficients) - 1, lambda: [solve_phases(coefficients)])


def apply_mixed_polynomial(
    block: Block, degree: int, halves: Callable[[], tuple[np.ndarray, np.ndarray]]
) -> Block:
    """Return the block of the mean of an even and an odd series in a Hermitian M/α.

    ``halves`` returns the two series, the first with one term fewer. They share their queries.
    """
    return _transform(block, degree, lambda: list(map(solve_phases, halves())), np.full(2, 0.5))


def invert_near_identity(block: Block, polynomial: Minimax) -> Block:
    """Return a block-encoding of (1 + ρ·M/α)⁻¹ for a Hermitian M.

    The polynomial is applied as a weighted sum of its even and its odd part.
    """
    circuit = _transform(
        block,
        polynomial.degree,
        lambda: _minimax_phases(polynomial),
        np.array([1 - polynomial.share, polynomial.share]),
    )
    return replace(circuit, alpha=polynomial.alpha)


def apply_complex_polynomial(
    block: Block, degree: int, halves: Callable[[], Sequence[np.ndarray]], peaks: np.ndarray
) -> Block:
    """Return a block-encoding of a complex series of odd ``degree`` in a Hermitian M/α.

    ``halves`` returns its even and its odd part, whose moduli stay below ``peaks``. Each is one
    sequence of generalized signal processing, in which the signal qubit controls the direction of
    the walk (Berry et al., arXiv:2401.10321). They share their queries, and α is the sum of the
    peaks. The walk takes U and U† in turn, so U need not be a reflection.
    """

    @cache
    def angles() -> np.ndarray:
        scaled = (half / peak + 0j for half, peak in zip(halves(), peaks, strict=True))
        return np.stack([_turns_and_tilts(solve_phases(half)) for half in scaled], axis=-1)

    def build(wires: Registers) -> Node:
        (signal, parity), others = wires.take(2)
        U = block.build(others)
        turn = Rotation(signal, "Z", np.zeros(2), selectors=(parity,))
        step = turn.controlled(reading(others.ancillas[: block.ancillas]))
        before, core, _ = _shed_bases(U, wires.system)
        loop = TiltedAlternation(core, degree // 2, turn, step, angles, degree=degree)
        weigh = series(Hadamard(signal), prepare(np.sqrt(peaks), (parity,)))
        return Conjugate(weigh, series(Conjugate(before, loop), U.controlled(((parity, True),))))

    return Block(block.qubits, build, float(peaks.sum()), block.ancillas + 2, block.work)


def _transform(
    block: Block,
    degree: int,
    solve: Callable[[], Sequence[np.ndarray]],
    weights: np.ndarray | None = None,
) -> Block:
    """Return the QSVT circuit of ``block``, as a block with α = 1.

    ``solve`` returns the phases of each series, and is called only when they are needed. With
    ``weights``, the circuit is an LCU of the series: a register chooses among them, and its last
    wire tells their parity.
    """
    mixed = weights is not None
    choices = 0 if weights is None else qubits_for(len(weights))
    # The longer series has one more query: at the end if it is odd, and else at the start.
    odd = degree % 2 == 1
    extra_query_last = mixed and odd
    extra_query_first = mixed and not odd
    pairs = degree // 2 - 1 if extra_query_first else degree // 2

    @cache
    def angles() -> np.ndarray:
        """Return the RZ angles, with a row for each rotation and a column for each series."""
        columns = list(map(_angles, solve()))
        if extra_query_first:
            # The phase after that first query goes last. A shorter series has not left the block
            # by then, so it may take that phase too, and give it back in its overall angle.
            for k in range(0, len(columns), 2):
                short, long = columns[k : k + 2]
                columns[k] = np.concatenate([short[:1] - long[1], short[1:], long[1:2]])
                columns[k + 1] = np.concatenate([long[:1], long[2:-1], long[1:2]])
        return np.stack(columns, axis=1)

    def build(wires: Registers) -> Node:
        own, others = wires.take(1 + choices)
        signal, choice = own[0], own[1:]
        parity = choice[-1:]
        U = block.build(others)
        overall = Rotation(signal, "Z", np.zeros(1 << choices), selectors=choice)
        step = overall.controlled(reading(others.ancillas[: block.ancillas]))
        before, core, after = _shed_bases(U, wires.system)
        alternation = Alternation(
            core, pairs, overall, step, lambda: angles()[: 1 + 2 * pairs], degree=degree
        )
        circuit: Node = Conjugate(before, alternation)
        if extra_query_last:
            circuit = series(circuit, U.controlled(reading(parity, 1)))
        elif odd or extra_query_first:
            circuit = Shortcut(series(before, alternation, core, after), series(circuit, U))
        if extra_query_first:
            first = replace(step, angles=step.angles[::2], selectors=choice[:-1])
            turn = Alternation(NOTHING, 0, first, first, lambda: angles()[-1:, ::2], degree=degree)
            circuit = series(U.adjoint.controlled(reading(parity, 1)), turn, circuit)
        # The signal qubit runs the phases with both signs, which leaves the real part.
        if weights is None:
            return Conjugate(Hadamard(signal), circuit)
        weigh = series(Hadamard(signal), prepare(np.sqrt(np.abs(weights)), choice))
        return Conjugate(weigh, series(circuit, phases(np.angle(weights), choice)))

    return Block(block.qubits, build, 1.0, block.ancillas + 1 + choices, block.work)


@lru_cache(maxsize=256)
def _minimax_phases(polynomial: Minimax) -> tuple[np.ndarray, ...]:
    return tuple(map(solve_phases, polynomial.halves()))


@lru_cache(maxsize=256)
def _inverse_phases(polynomial: Reciprocal) -> np.ndarray:
    return solve_phases(polynomial.coefficients())


def _angles(phases: np.ndarray) -> np.ndarray:
    """Return the RZ angles of the signal qubit: the overall one, then two for each pair of queries.

    A block-encoding is a reflection where signal processing has a rotation, which takes π/2 off
    each inner phase. The two outer phases only meet the block, so they join the overall angle.
    """
    degree, inner = len(phases) - 1, phases[1:-1]
    if not degree:
        return np.pi - 2 * phases
    overall = 2 * inner.sum() - 2 * (phases[0] + phases[-1]) + np.pi * ((3 - 2 * degree) % 4)
    return np.concatenate([[overall], 2 * np.pi - 4 * inner, np.zeros(1 - degree % 2)])


def _turns_and_tilts(phases: np.ndarray) -> np.ndarray:
    """Return the angles of a ``TiltedAlternation``, whose signal qubit starts and ends in |+⟩.

    The modulus of a phase is a turn, and the step to the next argument a tilt. The reflection of
    the walk adds π to each inner turn, and reverses every other tilt. The first turn also takes
    |+⟩ to |−⟩, and the last tilt is a mere phase.
    """
    phases = np.pad(phases, (0, len(phases) % 2))  # an even series has no last turn
    moduli, arguments = np.abs(phases), np.angle(phases)
    turns = np.concatenate([np.pi - 2 * moduli[:1], np.pi + 2 * moduli[1:-1], -2 * moduli[-1:]])
    pairs = len(phases) // 2 - 1
    last = 2 * np.pi * (pairs % 2) - arguments[0] - arguments[-1]
    tilts = np.append(np.diff(arguments) * (-1) ** np.arange(len(phases) - 1), last)
    return np.stack([turns, tilts], axis=1)


def _shed_bases(U: Node, system: Register) -> tuple[Node, Node, Node]:
    """Return U in three parts: its opening change of basis, a core, and its closing change.

    Both changes commute with the phases, so between two queries each meets its own adjoint.
    """
    core, after = _shed_last(U, frozenset(system))
    core, before = _shed_last(core.adjoint, frozenset(system))
    return before.adjoint, core.adjoint, after


def _shed_last(node: Node, system: frozenset[int]) -> tuple[Node, Node]:
    """Return ``node`` without the change of basis that it ends with, and that change.

    The change is ``NOTHING`` if the last thing to act on ``system`` is no ``InBasis``.
    """
    if isinstance(node, InBasis):
        return series(node.outer, node.inner), node.outer.adjoint
    if isinstance(node, Stage):
        core, last = _shed_last(node.body, system)
        return node.with_body(core), last
    if isinstance(node, Conjugate) and not node.outer.wires & system:
        core, last = _shed_last(node.inner, system)
        return Conjugate(node.outer, core), last
    if isinstance(node, Series):
        for k in reversed(range(len(node.steps))):
            if node.steps[k].wires & system:
                core, last = _shed_last(node.steps[k], system)
                return series(*node.steps[:k], core, *node.steps[k + 1 :]), last
    return node, NOTHING
