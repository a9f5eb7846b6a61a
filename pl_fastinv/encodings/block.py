"""A block-encoding before it has wires, and the ways to combine them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..circuits.counting import cnots, elementary_counts
from ..circuits.gates import phases
from ..circuits.named.amplitudes import prepare
from ..circuits.node import NOTHING, Conjugate, Node, Query, Register, Stage, reading, series
from ..numerics.checks import qubits_for
from ..numerics.tables import for_all_points, padded


@dataclass(frozen=True)
class Registers:
    """The wires that a block is built on.

    ``ancillas`` hold the block where they read zero. ``work`` wires always come back to zero, so
    factors share them. ``points`` select one of several matrices and are never changed.
    """

    system: Register
    ancillas: Register = ()
    work: Register = ()
    points: Register = ()

    def take(self, count: int) -> tuple[Register, "Registers"]:
        """The first ``count`` ancillas, and the registers without them."""
        return self.ancillas[:count], replace(self, ancillas=self.ancillas[count:])

    def points_for(self, table: Any) -> Register:
        """The wires that select a row of ``table``: none if one row serves all points."""
        return self.points if table.shape[0] > 1 else ()


@dataclass(frozen=True, eq=False)
class Block:
    """An (alpha, ancillas, epsilon)-block-encoding; ``alpha`` may differ from point to point.

    ``hermitian`` says that its matrix is known to be so, and ``reflection`` that its whole unitary
    is its own inverse.
    """

    qubits: int
    build: Callable[[Registers], Node]
    alpha: Any = 1.0
    ancillas: int = 0
    work: int = 0
    epsilon: float = 0.0
    hermitian: bool = False
    reflection: bool = False

    @property
    def width(self) -> int:
        return self.qubits + self.ancillas + self.work

    def registers(self, wires: Sequence[int]) -> Registers:
        """``wires`` as the system, then the ancillas, then the work wires."""
        wires, end = tuple(wires), self.qubits + self.ancillas
        return Registers(wires[: self.qubits], wires[self.qubits : end], wires[end:])

    def on(self, wires: Sequence[int]) -> Node:
        return self.build(self.registers(wires))

    def adjoint(self) -> "Block":
        return replace(self, build=lambda wires: self.build(wires).adjoint)

    def query(self, oracle: str) -> "Block":
        """The same block, counted as one use of ``oracle``."""
        return replace(self, build=lambda wires: Query(oracle, self.build(wires)))

    def stage(self, name: str) -> "Block":
        """The same block, drawn as one step of an algorithm."""
        return replace(self, build=lambda wires: Stage(name, self.build(wires)))

    def __matmul__(self, right: "Block") -> "Block":
        """The product: the αs multiply, and the error is α₁ε₂ + α₂ε₁ + ε₁ε₂."""

        def build(wires: Registers) -> Node:
            own, others = wires.take(self.ancillas)
            return series(right.build(others), self.build(replace(wires, ancillas=own)))

        error = self.alpha * right.epsilon + (right.alpha + right.epsilon) * self.epsilon
        return Block(
            self.qubits,
            build,
            self.alpha * right.alpha,
            self.ancillas + right.ancillas,
            max(self.work, right.work),
            float(np.max(error)),
        )


def identity(qubits: int) -> Block:
    return Block(qubits, lambda _: NOTHING, hermitian=True, reflection=True)


def weighted_sum(
    qubits: int,
    weights: np.ndarray,
    select: Callable[[Register, Registers], Node],
    ancillas: int = 0,
    work: int = 0,
) -> Block:
    """Σₖ weights[point, k]·Uₖ, where ``select`` applies Uₖ if the index register reads k."""
    width = qubits_for(weights.shape[1])
    table = for_all_points(padded(weights, width))

    def build(wires: Registers) -> Node:
        index, others = wires.take(width)
        points = wires.points_for(table)
        inner = series(phases(np.angle(table), points + index), select(index, others))
        return Conjugate(Stage("weights", prepare(np.sqrt(np.abs(table)), index, points)), inner)

    return Block(qubits, build, np.abs(weights).sum(axis=1), width + ancillas, work)


def linear_combination(terms: Sequence[tuple[Any, Block]]) -> Block:
    """Σ c·M by LCU. The terms share their ancillas; α and ε add up, weighted by |c|."""
    kept = [term for term in terms if np.any(term[0] * term[1].alpha)] or terms[:1]
    blocks = [block for _, block in kept]
    weights = np.broadcast_arrays(*(np.atleast_1d(c * block.alpha) for c, block in kept))

    def select(index: Register, wires: Registers) -> Node:
        circuits = (block.build(wires) for block in blocks)
        return series(*(node.controlled(reading(index, k)) for k, node in enumerate(circuits)))

    combined = weighted_sum(
        blocks[0].qubits,
        np.stack(weights, axis=1),
        select,
        max(block.ancillas for block in blocks),
        max(block.work for block in blocks),
    )
    error = sum(np.abs(c).max() * block.epsilon for c, block in terms)
    real = not np.imag(weights).any()
    return replace(
        combined,
        epsilon=float(error),
        hermitian=real and all(block.hermitian for block in blocks),
        reflection=real and all(block.reflection for block in blocks),
    )


def sum_over_points(weights: np.ndarray, block: Block) -> Block:
    """Σⱼ weights[j]·Mⱼ with a single use of the block of all the Mⱼ."""

    def select(index: Register, wires: Registers) -> Node:
        return block.build(replace(wires, points=index))

    row = (weights * block.alpha)[None, :]
    return weighted_sum(block.qubits, row, select, block.ancillas, block.work)


def block_cnots(block: Block, points: int = 1) -> int:
    """The CNOTs of a block that tells ``points`` points apart."""
    wires = block.registers(range(block.width))
    selectors = tuple(range(block.width, block.width + qubits_for(points)))
    return cnots(elementary_counts(block.build(replace(wires, points=selectors))))
