"""This module adds a piecewise linear function of a register, or rotates by it, with one lookup.

The register is first turned into the number of its cell, and its place within that cell. The lookup
gives the value and its slope there, and each bit of the place adds a share of the slope.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numerics.meshes.graded import Piece
from ..gates import Flip, Hadamard, Rotation, cnot, phase
from ..node import Conjugate, Controls, Named, Node, Register, reading, series
from .arithmetic import Computed, add, flagged
from .gradient import Gradient
from .lookup import Fetch, Fetched, binary, cheaply_continued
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
class Line:
    """A Line is starts[cell] + steps[cell]·place, where ``place`` is a binary fraction.

    If only the first cells are ``used``, the others get what is cheapest to look up.
    """

    starts: np.ndarray
    steps: np.ndarray
    cell: Register
    place: Register
    used: int | None = None

    def added(
        self, total: Register, free: int, room: float, negated_unless: int | None = None
    ) -> Computed:
        """Return the circuit that adds it to the binary fraction ``total``, modulo 1.

        It starts from the middle of the cell, so that each bit adds its share or subtracts it, with
        no control. The shares are shifts of one number, and a carry rounds each to the nearest. So
        it errs by at most half a unit for the middle, and for each bit of the place.
        """
        bits, adder = len(total), Gradient(total)
        middles = self.starts + self.steps * (1 - 0.5 ** len(self.place)) / 2
        slopes, width = self._slopes(bits)
        rounded = binary(adder.rounded(2 * np.pi * middles), bits)
        table = np.hstack([rounded, self.steps[:, None] < 0, binary(slopes, width)])
        if self.used:
            table = cheaply_continued(table, self.used)
        row = tuple(range(free, free + table.shape[1]))
        middle, negative, slope, free = row[:bits], row[bits], row[bits + 1 :], row[-1] + 1
        is_kept = Flip(negative) if negated_unless is None else cnot(negated_unless, negative)
        sums = [adder.turn(middle, free, negated_unless)]
        for k, wire in enumerate(self.place[:width], 1):
            complement = series(cnot(wire, negative), is_kept, *(cnot(negative, d) for d in total))
            share = [None] * (bits - width + k) + [*slope[:-k]]
            sums.append(Conjugate(complement, add(share, total, free, slope[-k])))
        return Computed(Fetched(Fetch(table, self.cell, row, room=room), series(*sums)), free)

    def _slopes(self, bits: int) -> tuple[np.ndarray, int]:
        """Return half of each step in the units of so many bits, and the bits that those take."""
        slopes = np.floor(np.ldexp(np.abs(self.steps) / 2, bits)).astype(np.int64)
        return slopes, int(slopes.max()).bit_length()

    def into(self, total: Register) -> Node:
        """Return that circuit on work wires that it shares, with any room for its lookup."""
        row = len(total) + 1 + self._slopes(len(total))[1]  # the middle, a sign and the slope
        size = row + len(total)
        targets = self.cell + self.place + total
        return Scratch(Ramp.title, targets, size, lambda w: self.added(total, w[0], math.inf).node)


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
    room: float
    used: int | None = None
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
        """Return the circuit of additions to ``gradient``, with its adjoint and its controls."""
        turns = self.starts / (4 * np.pi), self.steps / (4 * np.pi)
        line = Line(*turns, self.cell, self.place, self.used)
        circuit, free = line.added(gradient.wires, free, self.room, self.target)
        if self.axis == "Y":
            frame = series(phase(-np.pi / 2, ((self.target, True),)), Hadamard(self.target))
            circuit = Conjugate(frame, circuit)
        circuit = circuit.adjoint if self.inverted else circuit
        return Computed(circuit.controlled(self.controls), free)
