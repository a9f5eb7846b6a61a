"""This module block-encodes S·B·S, for a stencil B and a factor S that is diagonal in the modes.

A difference multiplies a mode by a number and moves it to the faces. So each term of S·B·S is
left(k′)·⟨k′|table|k⟩·right(k), with a bounded table on the grid. An index register is prepared
with amplitudes that depend on the mode, selects a table, and is unprepared: an LCU whose weights
are functions of k. Its α is max‖left‖·max‖right‖, which S keeps bounded on any grid.

docs/departures.md derives the form under "Walls and stencils".
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml

from ...circuits.entries import is_complex, times
from ...circuits.named.amplitudes import attenuate, prepare
from ...circuits.node import Conjugate, Controls, Node, Register, Stage, reading, series
from ...encodings.block import Block, Registers
from ...numerics.checks import qubits_for
from ...numerics.limits import TABLE_QUBITS, require_qubits
from ...numerics.tables import for_all_points
from .formula import NO_TABLE
from .grid import Grid


class Difference(NamedTuple):
    """A channel first takes this difference; if it is ``symmetric``, it ends with the adjoint."""

    axis: int
    side: int = 0
    symmetric: bool = True


class Channel(NamedTuple):
    """A Channel is one term left(k′)·⟨k′|table|k⟩·right(k) of the sum.

    Its arrays have a row for each point, or one row for all.

    Attributes:
        left: Its weight for each mode that comes out.
        right: Its weight for each mode that goes in.
        table: Its values on the positions of the registers, at most 1 in modulus.
        difference: The difference that it takes, if it takes one.
    """

    left: np.ndarray
    right: np.ndarray
    table: Any
    difference: Difference | None = None


def require_room(grid: Grid, channels: int, points: int) -> None:
    """Refuse a grid whose table for so many channels and points would pass the limit."""
    qubits = grid.width + qubits_for(channels + 1) + qubits_for(points)
    require_qubits("The table of a stencil", qubits, TABLE_QUBITS + 2, NO_TABLE)


def channels_block(grid: Grid, channels: Sequence[Channel], points: int) -> Block:
    """Return the block-encoding of the sum of the channels, with α = 1.

    For each mode, the weights of each side must have a norm of at most 1.
    """
    width = qubits_for(len(channels) + 1)
    symmetric = all(c.difference.symmetric for c in channels if c.difference)
    require_room(grid, len(channels), points)

    def weights(rows: Sequence[np.ndarray], index: Register, wires: Registers) -> Node:
        """Return PREPARE, whose amplitudes for the channels depend on the mode."""
        used = np.stack(np.broadcast_arrays(*rows), axis=-1)
        # What the channels leave goes to one more, whose table is zero.
        rest = np.sqrt(np.maximum(1 - (used**2).sum(axis=-1, keepdims=True), 0))
        table = np.zeros((*used.shape[:2], 1 << width))
        table[..., : len(rows) + 1] = np.concatenate([used, rest], axis=-1)
        selectors = wires.points_for(table) + wires.system
        return Stage(
            "weights", prepare(for_all_points(table.reshape(len(table), -1)), index, selectors)
        )

    def build(wires: Registers) -> Node:
        (*own, target), _ = wires.take(width + 1)
        index = tuple(own)

        def on_positions(registers: list[Register]) -> Node:
            tables = _side_by_side([channel.table for channel in channels], 1 << width)
            selectors = wires.points_for(tables) + index + sum(registers, ())
            return attenuate(for_all_points(tables), target, selectors)

        right = weights([channel.right for channel in channels], index, wires)
        left = None if symmetric else weights([channel.left for channel in channels], index, wires)
        taken = [(reading(index, k), c.difference) for k, c in enumerate(channels) if c.difference]
        return sandwiched(grid, wires.system, left, right, taken, on_positions)

    return Block(grid.width, build, ancillas=width + 1)


def sandwiched(
    grid: Grid,
    modes: Register,
    left: Node | None,
    right: Node,
    differences: Sequence[tuple[Controls, Difference]],
    on_positions: Callable[[list[Register]], Node],
) -> Node:
    """Put the tables between the differences and the weights. No ``left`` is the same as ``right``.

    Each difference acts where its controls hold. The tables get the register of each axis.
    """
    registers = _registers(grid, modes)

    def taken(symmetric: bool) -> Node:
        chosen = ((c, d) for c, d in differences if d.symmetric == symmetric)
        steps = ((c, grid.axes[d.axis].differentiate(registers[d.axis], d.side)) for c, d in chosen)
        return series(*(step.controlled(controls) for controls, step in steps))

    analysis = series(*(a.analyse(r) for a, r in zip(grid.axes, registers, strict=True)))
    inner = Conjugate(taken(True), Conjugate(analysis.adjoint, on_positions(registers)))
    if left is None:
        return Conjugate(right, inner)
    return series(right, taken(False), inner, left.adjoint)


def _registers(grid: Grid, modes: Register) -> list[Register]:
    """Return each axis's register in the order of positions, from wires in the order of modes."""
    registers = []
    start = 0
    for axis in grid.axes:
        registers.append(axis.order(modes[start : start + axis.width]))
        start += axis.width
    return registers


def _side_by_side(tables: Sequence[Any], count: int) -> Any:
    """Return the tables joined side by side, and filled up to ``count`` with tables of zeros.

    The result has a row for each point. Any of the tables may be a tensor.
    """
    shape = max(len(table) for table in tables), tables[0].shape[1]
    blocks = [times(table, np.ones(shape)) for table in tables]
    blocks += [np.zeros(shape)] * (count - len(blocks))
    live = next((block for block in blocks if type(block) is not np.ndarray), None)
    if live is None:
        return np.concatenate(blocks, axis=1)
    one = 1 + 0j if any(map(is_complex, blocks)) else 1.0
    blocks = [
        qml.math.convert_like(b * one, live) if type(b) is np.ndarray else b * one for b in blocks
    ]
    return qml.math.concatenate(blocks, axis=1)
