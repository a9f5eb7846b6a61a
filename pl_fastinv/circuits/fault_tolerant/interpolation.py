"""This module rotates by a piecewise linear function of a register, with a single lookup.

The register is first turned into the number of its cell, and its place within that cell. The lookup
gives the angle and its slope there, and each bit of the place adds a share of the slope.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.graded import Piece
from ..gates import Flip, Hadamard, Rotation, cnot, phase
from ..node import Conjugate, Controls, Named, Node, Register, reading, series
from .arithmetic import Computed, add, flagged
from .gradient import Gradient
from .lookup import Fetch, Fetched, binary
from .scratch import Scratch


def locate(
    pieces: Sequence[Piece], register: Register, covered: int, cell: Register, place: Register
) -> Node:
    """Write whether a piece covers the ``register``, which cell of all does, and the place in it.

    The pieces come with the longest first, so that each begins at a multiple of its length.
    """

    def build(work: Register) -> Node:
        steps, first = [], 0
        for piece in pieces:
            prefix = tuple(zip(register, map(bool, piece.prefix), strict=False))
            condition, inside = flagged(prefix, work[0])
            ones = (covered, *(wire for wire, digit in reading(cell, first) if digit))
            targets = cell[len(cell) - piece.cell_bits :] + place[: piece.fine_bits]
            copies = (
                Flip(target, controls=(*inside, (source, True)))
                for source, target in zip(register[len(prefix) :], targets, strict=False)
            )
            flips = (Flip(wire, controls=inside) for wire in ones)
            steps.append(Conjugate(condition.node, series(*flips, *copies)))
            first += 1 << piece.cell_bits
        return series(*steps)

    ladder = max(len(piece.prefix) - 1 for piece in pieces)
    return Scratch("cell", (*register, covered, *cell, *place), max(ladder, 1), build)


@dataclass(frozen=True, eq=False)
class Ramp(Named):
    """A Ramp turns ``target`` about Y or Z by starts[cell] + steps[cell]·place.

    ``place`` is read as a binary fraction. The lookup may take ``room`` more wires to save T gates.
    """

    axis: str
    starts: np.ndarray
    steps: np.ndarray
    target: int
    cell: Register
    place: Register
    room: int
    title = "interpolation"

    def define(self) -> Node:
        """There is a table for each angle that ``by`` rounds, so that a survey counts them all."""
        tables: list[tuple[np.ndarray, Controls]] = [(self.starts, ())]
        tables += [(self.steps / 2**k, ((wire, True),)) for k, wire in enumerate(self.place, 1)]
        return series(
            *(
                Rotation(self.target, self.axis, angles, selectors=self.cell, controls=controls)
                for angles, controls in tables
            )
        )

    def by(self, gradient: Gradient, free: int) -> Computed:
        """Return the circuit of additions to ``gradient``, with its adjoint and its controls.

        It starts from the middle of the cell, so that each bit adds its share or subtracts it, with
        no control. The shares are shifts of one number, and a carry rounds each to the nearest.
        """
        own, bits = gradient.wires, len(gradient.wires)
        middles = self.starts + self.steps * (1 - 0.5 ** len(self.place)) / 2
        slopes = np.floor(np.ldexp(np.abs(self.steps) / (8 * np.pi), bits)).astype(np.int64)
        width = int(slopes.max()).bit_length()
        rounded = binary(gradient.rounded(middles / 2), bits)
        table = np.hstack([rounded, self.steps[:, None] < 0, binary(slopes, width)])
        row = tuple(range(free, free + table.shape[1]))
        middle, negative, slope, free = row[:bits], row[bits], row[bits + 1 :], row[-1] + 1
        turns = [gradient.turn(middle, free, self.target)]
        for k, wire in enumerate(self.place[:width], 1):
            sign = series(cnot(wire, negative), cnot(self.target, negative))
            complement = series(sign, *(cnot(negative, digit) for digit in own))
            share = [None] * (bits - width + k) + [*slope[:-k]]
            turns.append(Conjugate(complement, add(share, own, free, slope[-k])))
        circuit: Node = Fetched(Fetch(table, self.cell, row, room=self.room), series(*turns))
        if self.axis == "Y":
            frame = series(phase(-np.pi / 2, ((self.target, True),)), Hadamard(self.target))
            circuit = Conjugate(frame, circuit)
        circuit = circuit.adjoint if self.inverted else circuit
        return Computed(circuit.controlled(self.controls), free)
