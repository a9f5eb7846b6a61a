"""The quantum singular value transformation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from ..circuits.gates import Hadamard, Rotation, rotation
from ..circuits.named.alternation import Alternation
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
from ..numerics.polynomials.minimax import Minimax
from ..numerics.polynomials.phases import solve_phases
from ..numerics.polynomials.reciprocal import Reciprocal
from .block import Block, Registers


def invert(block: Block, polynomial: Reciprocal) -> Block:
    """The inverse: an odd polynomial of the adjoint swaps the singular vectors."""
    circuit = _transform(block.adjoint(), polynomial.degree, lambda: [_inverse_phases(polynomial)])
    return replace(circuit, alpha=polynomial.alpha / block.alpha)


def apply_polynomial(block: Block, coefficients: np.ndarray) -> Block:
    """Σ cₖTₖ of the singular values of M/α, for a real series of one parity that stays below 1."""
    return _transform(block, len(coefficients) - 1, lambda: [solve_phases(coefficients)])


def apply_mixed_polynomial(
    block: Block, degree: int, halves: Callable[[], tuple[np.ndarray, np.ndarray]]
) -> Block:
    """The mean of an even and an odd series in a Hermitian M/α, which share their queries.

    The first of the two has one term fewer.
    """
    return _transform(block, degree, lambda: list(map(solve_phases, halves())), 0.5)


def invert_near_identity(block: Block, polynomial: Minimax) -> Block:
    """(1 + ρ·M/α)⁻¹ for a Hermitian M, as a weighted sum of an even and an odd series."""
    circuit = _transform(
        block, polynomial.degree, lambda: _minimax_phases(polynomial), polynomial.share
    )
    return replace(circuit, alpha=polynomial.alpha)


def _transform(
    block: Block, degree: int, solve: Callable[[], Sequence[np.ndarray]], share: float | None = None
) -> Block:
    """With a ``share``, a parity qubit gives that weight to the second of two series."""
    mixed = share is not None
    # The longer series has one more query: at the end if it is odd, and else at the start.
    leads = mixed and degree % 2 == 0
    pairs = degree // 2 - leads

    @cache
    def angles() -> np.ndarray:
        columns = [_angles(phases) for phases in solve()]
        if leads:  # the phase after that first query goes last, where the shorter series has none
            short, long = columns
            columns = [np.append(short, 0), np.concatenate([long[:1], long[2:-1], long[1:2]])]
        return np.stack(columns, axis=1)

    def build(wires: Registers) -> Node:
        own, others = wires.take(1 + mixed)
        signal, parity = own[0], own[1:]
        U = block.build(others)
        overall = Rotation(signal, "Z", np.zeros(1 + mixed), selectors=parity)
        step = overall.controlled(reading(others.ancillas[: block.ancillas]))
        before, core, after = _shed_bases(U, wires.system)
        alternation = Alternation(core, pairs, overall, step, lambda: angles()[: 1 + 2 * pairs])
        circuit: Node = Conjugate(before, alternation)
        if mixed and not leads:
            circuit = series(circuit, U.controlled(reading(parity, 1)))
        elif degree % 2 or leads:
            circuit = Shortcut(series(before, alternation, core, after), series(circuit, U))
        if leads:
            turn = Alternation(NOTHING, 0, step, step, lambda: angles()[-1:])
            circuit = series(U.adjoint.controlled(reading(parity, 1)), turn, circuit)
        # The signal qubit runs the phases with both signs, which leaves the real part.
        weigh = (rotation("Y", 2 * np.arcsin(np.sqrt(share or 0)), wire) for wire in parity)
        return Conjugate(series(Hadamard(signal), *weigh), circuit)

    return Block(block.qubits, build, 1.0, block.ancillas + 1 + mixed, block.work)


@lru_cache(maxsize=256)
def _minimax_phases(polynomial: Minimax) -> tuple[np.ndarray, ...]:
    return tuple(map(solve_phases, polynomial.halves()))


@lru_cache(maxsize=256)
def _inverse_phases(polynomial: Reciprocal) -> np.ndarray:
    return solve_phases(polynomial.coefficients())


def _angles(phases: np.ndarray) -> np.ndarray:
    """RZ angles of the signal qubit: the overall one, then one after each query of a pair.

    A block-encoding is a reflection where signal processing has a rotation, which takes π/2 off
    each inner phase. The two outer phases only meet the block, so they join the overall angle.
    """
    degree, inner = len(phases) - 1, phases[1:-1]
    if not degree:
        return np.pi - 2 * phases
    overall = 2 * inner.sum() - 2 * (phases[0] + phases[-1]) + np.pi * ((3 - 2 * degree) % 4)
    return np.concatenate([[overall], 2 * np.pi - 4 * inner, np.zeros(1 - degree % 2)])


def _shed_bases(U: Node, system: Register) -> tuple[Node, Node, Node]:
    """U as the change of basis it starts with, a core, and the change it ends with.

    Both commute with the phases, so between two queries each meets its own adjoint.
    """
    core, after = _shed_last(U, frozenset(system))
    core, before = _shed_last(core.adjoint, frozenset(system))
    return before.adjoint, core.adjoint, after


def _shed_last(node: Node, system: frozenset[int]) -> tuple[Node, Node]:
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
