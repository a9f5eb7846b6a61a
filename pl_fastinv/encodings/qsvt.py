"""The quantum singular value transformation."""

from collections.abc import Callable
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

    ``degree`` is odd, and the even series has one term fewer.
    """
    return _transform(block, degree, lambda: list(map(solve_phases, halves())), mixed=True)


def _transform(
    block: Block, degree: int, solve: Callable[[], list[np.ndarray]], mixed: bool = False
) -> Block:
    pairs = degree // 2

    @cache
    def angles() -> np.ndarray:
        return np.stack([_angles(phases) for phases in solve()], axis=1)

    def build(wires: Registers) -> Node:
        own, others = wires.take(1 + mixed)
        signal, parity = own[0], own[1:]
        U = block.build(others)
        overall = Rotation(signal, "Z", np.zeros(1 + mixed), selectors=parity)
        step = overall.controlled(reading(others.ancillas[: block.ancillas]))
        before, core, after = _shed_bases(U, wires.system)
        alternation = Alternation(core, pairs, overall, step, angles)
        circuit: Node = Conjugate(before, alternation)
        if mixed:
            circuit = series(circuit, U.controlled(reading(parity, 1)))
        elif degree % 2:
            circuit = Shortcut(series(before, alternation, core, after), series(circuit, U))
        # The signal qubit runs the phases with both signs, which leaves the real part.
        spread = series(Hadamard(signal), *(rotation("Y", np.pi / 2, wire) for wire in parity))
        return Conjugate(spread, circuit)

    return Block(block.qubits, build, 1.0, block.ancillas + 1 + mixed, block.work)


@lru_cache(maxsize=256)
def _inverse_phases(polynomial: Reciprocal) -> np.ndarray:
    return solve_phases(polynomial.coefficients())


def _angles(phases: np.ndarray) -> np.ndarray:
    """RZ angles of the signal qubit: the overall one, then one after each query of a pair.

    A block-encoding is a reflection where signal processing has a rotation, which takes π/2 off
    each inner phase. The two outer phases only meet the block, so they join the overall angle.
    """
    degree, inner = len(phases) - 1, phases[1:-1]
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
