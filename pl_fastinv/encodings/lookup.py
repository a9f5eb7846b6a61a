"""Circuits that rotate an ancilla by a function of an eigenvalue, in the eigenbasis.

Each gives a block with α = 1. A ``unitary`` function needs no ancilla, only phases.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml

from ..circuits.gates import phases, rotation
from ..circuits.named.amplitudes import attenuate
from ..circuits.node import Conjugate, Controls, Node, Register, series
from ..numerics.checks import qubits_for
from ..numerics.graded import Piece, grade, polar
from ..numerics.limits import TABLE_QUBITS
from ..numerics.rational import Rational
from ..numerics.regions import Support
from ..numerics.tables import for_all_points
from .block import Block, Registers, block_cnots


def by_table(qubits: int, values: Callable[[], Any], unitary: bool) -> Block:
    """A multiplexer over the whole system; ``values`` gives a row for each point."""

    def build(wires: Registers) -> Node:
        table = values()
        selectors = wires.points_for(table) + wires.system
        table = for_all_points(table)
        if unitary:
            return phases(qml.math.arctan2(qml.math.imag(table), qml.math.real(table)), selectors)
        return attenuate(table, wires.ancillas[0], selectors)

    return Block(qubits, build, ancillas=int(not unitary))


@dataclass(frozen=True, eq=False)
class Readout:
    """O_D: a circuit after which a few wires tell the eigenvalue.

    Wires are given as positions among the system wires followed by ``work`` work wires.

    Attributes:
        compute: The circuit, given those wires.
        register: The wires that tell the eigenvalue, most significant first.
        window: Where this does not hold, the function is left at its value at infinity.
    """

    qubits: int
    work: int
    compute: Callable[[Register], Node]
    register: Register
    window: Controls = ()

    def followed_by(self, second: "Readout") -> "Readout":
        """A readout whose ``second`` step takes this one's register as its system."""
        start = self.qubits + self.work
        places = self.register + tuple(range(start, start + second.work))

        def compute(wires: Register) -> Node:
            return series(self.compute(wires), second.compute(tuple(wires[k] for k in places)))

        register = tuple(places[k] for k in second.register)
        return Readout(self.qubits, self.work + second.work, compute, register, self.window)

    def tabulate(self, values: np.ndarray, unitary: bool) -> Block:
        """O_D, a table with ``values[point, register]``, O_D†."""
        angles = polar(values)
        return self.rotate([Piece((), angles, np.zeros_like(angles), 0)], unitary)

    def rotate(self, pieces: Sequence[Piece], unitary: bool) -> Block:
        """O_D, the rotations of ``pieces``, O_D†."""
        flagged = any(piece.prefix or piece.fine_bits for piece in pieces)

        def build(wires: Registers) -> Node:
            own = wires.system + wires.work[: self.work]
            spare = wires.work[self.work :]
            # A Z rotation of a wire that stays |0⟩ is a phase on everything else.
            target = spare[flagged] if unitary else wires.ancillas[0]
            register = tuple(own[k] for k in self.register)
            window = tuple((own[k], value) for k, value in self.window)
            steps = [] if unitary else [rotation("Y", np.pi, target)]
            for piece in pieces:
                where = window + tuple(zip(register, map(bool, piece.prefix), strict=False))
                bits, flag = register[len(piece.prefix) :], spare[:flagged]
                controls = ((flag[0], True),) if flagged else where
                points = wires.points_for(piece.angles[0])
                turn = _rotations(piece, target, points, bits, controls, unitary)
                raise_flag = (rotation("Y", np.pi, wire, controls=where) for wire in flag)
                steps.append(Conjugate(series(*raise_flag), turn))
            return Conjugate(self.compute(own), series(*steps))

        return Block(self.qubits, build, 1.0, int(not unitary), self.work + flagged + unitary)


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A readout whose register r stands for the eigenvalue base + unit·(origin + r).

    The true eigenvalue is within ``radius`` of that, and lies in ``levels``.
    """

    readout: Readout
    base: float
    unit: float
    origin: int
    levels: Support
    radius: float = 0.0

    def block(
        self, function: Rational, tolerance: float, unitary: bool, circuit: str = "auto"
    ) -> Block | None:
        """INV as one table over the register, or in its graded form: as asked, or by cost."""
        width = len(self.readout.register)
        tolerance -= function.variation(self.levels.lows, self.levels.highs, self.radius).max()
        function = function.after(self.unit, self.base)
        graded = tolerance > 0 and circuit != "table"
        # A wider table than this has more angles than the graded form.
        widest = min(TABLE_QUBITS, np.log2(1 / tolerance) / 2 + 6) if graded else TABLE_QUBITS
        blocks = []
        if tolerance >= 0 and width <= widest and not (graded and circuit == "structured"):
            values = function(float(self.origin) + np.arange(1 << width))
            blocks.append(self.readout.tabulate(values, unitary))
        if graded and not (blocks and width <= 6):
            room = self.radius / self.unit + 0.25
            lows, highs = (np.array([self.levels.lows, self.levels.highs]) - self.base) / self.unit
            pieces = grade(
                function, Support(lows - room, highs + room), width, self.origin, tolerance
            )
            blocks.append(self.readout.rotate(pieces, unitary))
        return cheapest(blocks, len(function.pole))


def cheapest(blocks: Sequence[Block | None], points: int) -> Block | None:
    """The block with the fewest CNOTs, of those that exist."""
    found = [block for block in blocks if block is not None]
    if len(found) < 2:
        return found[0] if found else None
    return min(found, key=lambda block: block_cnots(block, points))


def _rotations(
    piece: Piece, target: int, points: Register, bits: Register, controls: Controls, unitary: bool
) -> Node:
    cell_bits = qubits_for(piece.angles.shape[-1])
    selectors = points + bits[:cell_bits]
    (tilt, turn), (tilt_step, turn_step) = piece.angles, piece.steps
    axes = [("Y", 2 * tilt - np.pi, 2 * tilt_step), ("Z", -2 * turn, -2 * turn_step)]
    steps = []
    for axis, start, step in axes[unitary:]:
        steps.append(rotation(axis, for_all_points(start), target, selectors, controls))
        for k, wire in enumerate(bits[cell_bits : cell_bits + piece.fine_bits], start=1):
            fine = (*controls, (wire, True))
            steps.append(rotation(axis, for_all_points(step / 2**k), target, selectors, fine))
    return series(*steps)
