"""These circuits rotate an ancilla by a function of an eigenvalue, in the eigenbasis.

They are the fast inversion of Tong et al., section 2.1: an oracle O_D writes the eigenvalue into a
register, INV rotates an ancilla, and O_D† clears the register. With a register of points, INV is
that of their appendix H.

Each gives a block with α = 1. A ``unitary`` function needs no ancilla, only phases.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml

from ..circuits.fault_tolerant.interpolation import Ramp, locate
from ..circuits.gates import phases, rotation
from ..circuits.named.amplitudes import attenuate
from ..circuits.node import Conjugate, Controls, Node, Register, Series, flatten, series
from ..numerics.limits import TABLE_QUBITS
from ..numerics.meshes.graded import Amplitudes, Piece, grade, joined, polar
from ..numerics.rational import Rational
from ..numerics.regions import Support
from ..numerics.tables import for_all_points
from .block import Block, Registers, block_cnots

LONGER = 2
"""One table for all the pieces of a mesh is best with pieces that are longer by so many bits."""

# It has at most so many rows, and a phase gradient has about so many more bits than the tolerance.
_MOST_ROWS, _GUARD_BITS = 1 << 18, 4
# From so many rows on, a lookup takes more ANDs and wires than the adder before a mesh.
_LONG_TABLE = 1 << 15


def by_table(qubits: int, values: Callable[[], Any], unitary: bool) -> Block:
    """Return the block of a diagonal matrix, as one multiplexer over the whole system.

    ``values`` returns the diagonal, with a row for each point.
    """

    def build(wires: Registers) -> Node:
        table = values()
        selectors = wires.points_for(table) + wires.system
        table = for_all_points(table)
        if unitary:
            return phases(qml.math.arctan2(qml.math.imag(table), qml.math.real(table)), selectors)
        return attenuate(table, wires.ancillas[0], selectors)

    return Block(qubits, build, ancillas=0 if unitary else 1)


@dataclass(frozen=True, eq=False)
class Readout:
    """A Readout is the oracle O_D: a circuit after which a few wires tell the eigenvalue.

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
        """Return the readout that runs ``second`` with this one's register as its system."""
        start = self.qubits + self.work
        places = self.register + tuple(range(start, start + second.work))

        def compute(wires: Register) -> Node:
            return series(self.compute(wires), second.compute(tuple(wires[k] for k in places)))

        register = tuple(places[k] for k in second.register)
        return Readout(self.qubits, self.work + second.work, compute, register, self.window)

    def around(self, block: Block) -> Block:
        """Return the block of O_D, ``block`` on the register, and O_D†. There is no window."""

        def build(wires: Registers) -> Node:
            own = wires.system + wires.work[: self.work]
            register = tuple(own[k] for k in self.register)
            inside = replace(wires, system=register, work=wires.work[self.work :])
            return Conjugate(self.compute(own), block.build(inside))

        return Block(self.qubits, build, ancillas=block.ancillas, work=self.work + block.work)

    def tabulate(self, values: np.ndarray, unitary: bool) -> Block:
        """Return the block of O_D, a multiplexer for ``values[point, register]``, and O_D†."""
        angles = polar(values)
        return self.rotate([Piece((), angles, np.zeros_like(angles), 0)], unitary)

    def rotate(self, pieces: Sequence[Piece], unitary: bool, room: float | None = None) -> Block:
        """Return the block of O_D, the rotations of ``pieces``, and O_D†.

        With ``room``, each rotation is a ``Ramp`` that may take so many more wires.
        """
        # A flag wire then holds the condition of each piece, for all of its rotations.
        flagged = any(piece.prefix or piece.fine_bits for piece in pieces)
        flag_wires = 1 if flagged else 0

        def build(wires: Registers) -> Node:
            own = wires.system + wires.work[: self.work]
            spare = wires.work[self.work :]
            # A Z rotation of a wire that stays |0⟩ is a phase on everything else.
            target = spare[flag_wires] if unitary else wires.ancillas[0]
            register = tuple(own[k] for k in self.register)
            window = tuple((own[k], value) for k, value in self.window)
            steps = [] if unitary else [rotation("Y", np.pi, target)]
            for piece in pieces:
                where = window + tuple(zip(register, map(bool, piece.prefix), strict=False))
                bits = register[len(piece.prefix) :]
                flag = spare[:flag_wires]
                controls = ((flag[0], True),) if flagged else where
                points = wires.points_for(piece.angles[0])
                turn = _rotations(piece, target, points, bits, controls, unitary, room)
                raise_flag = (rotation("Y", np.pi, wire, controls=where) for wire in flag)
                steps.append(Conjugate(series(*raise_flag), turn))
            return Conjugate(self.compute(own), series(*steps))

        work = self.work + flag_wires
        if unitary:  # the target stays |0⟩, so it is a work wire
            return Block(self.qubits, build, ancillas=0, work=work + 1)
        return Block(self.qubits, build, ancillas=1, work=work)


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A FixedPoint is a readout whose value r stands for the eigenvalue base + unit·(origin + r).

    The true eigenvalue is within ``radius`` of that, and lies in ``levels``.
    """

    readout: Readout
    base: float
    unit: float
    origin: int
    levels: Support
    radius: float = 0.0

    def block(
        self,
        function: Rational,
        tolerance: float,
        unitary: bool,
        circuit: str = "auto",
        spare: int = 0,
    ) -> Block | None:
        """Return the block of ``function`` of the eigenvalue, or None if no form is possible.

        INV is one table over the register, or is interpolated on a graded mesh. ``circuit`` may ask
        for either; otherwise the one with fewer CNOTs is taken. A fault-tolerant circuit that has
        enough ``spare`` wires looks the whole mesh up at once, and goes by its ANDs.
        """
        width = len(self.readout.register)
        tolerance -= function.variation(self.levels.lows, self.levels.highs, self.radius).max()
        function = function.after(self.unit, self.base)
        graded = tolerance > 0 and circuit != "table"
        # A wider table than this has more angles than the graded form.
        widest = min(TABLE_QUBITS, np.log2(1 / tolerance) / 2 + 6) if graded else TABLE_QUBITS
        blocks = []
        table_is_possible = tolerance >= 0 and width <= widest
        only_graded_is_wanted = graded and circuit == "structured"
        if table_is_possible and not only_graded_is_wanted:
            values = function(float(self.origin) + np.arange(1 << width))
            blocks.append(self.readout.tabulate(values, unitary))
        has_small_table = bool(blocks) and width <= 6
        if graded and not has_small_table:
            room = self.radius / self.unit + 0.25
            lows, highs = (np.array([self.levels.lows, self.levels.highs]) - self.base) / self.unit
            levels = Support(lows - room, highs + room)
            curve = Amplitudes(function)
            if spare and (pieces := grade(curve, levels, width, self.origin, tolerance, LONGER)):
                mesh = Mesh.of(pieces, width, tolerance, spare)
                if mesh.fits:
                    takes_table = blocks and mesh.loses_to_table
                    return blocks[0] if takes_table else self.readout.around(mesh.block(unitary))
            pieces = grade(curve, levels, width, self.origin, tolerance)
            blocks.append(self.readout.rotate(pieces, unitary))
        return cheapest(blocks, len(function.pole))


@dataclass(frozen=True, eq=False)
class Mesh:
    """A Mesh has the ``pieces`` of a register of ``width`` bits in one table, the ``whole``.

    Its angles have about ``bits`` bits, and its circuit may take ``spare`` wires.
    """

    pieces: Sequence[Piece]
    whole: Piece
    width: int
    bits: int
    spare: float

    @classmethod
    def of(
        cls, pieces: Sequence[Piece], width: int, tolerance: float, spare: float = math.inf
    ) -> "Mesh":
        pieces = sorted(pieces, key=lambda piece: -piece.cell_bits)
        bits = max(math.ceil(-math.log2(tolerance)), 0) + _GUARD_BITS
        return cls(pieces, joined(pieces, (1,)), width, bits, spare)

    @property
    def _slope_bits(self) -> int:
        return self.whole.fine_bits + _GUARD_BITS

    @property
    def located(self) -> int:
        """So many wires tell whether a piece applies, the cell, and the place in it."""
        return 1 + self.whole.cell_bits + self.whole.fine_bits

    @property
    def _room(self) -> float:
        return self.spare - self.located - self._slope_bits

    @property
    def fits(self) -> bool:
        """It fits if it has its wires, and its table is neither too long nor a single cell."""
        is_table = self.whole.cell_bits > 0 and self.whole.angles[0].size <= _MOST_ROWS
        return is_table and self._room >= 0

    @property
    def loses_to_table(self) -> bool:
        """A table over the register wins if it has fewer angles than the mesh, and fewer ANDs."""
        points, cells = self.whole.angles[0].shape
        angles = sum(2 * (1 + piece.fine_bits) << piece.cell_bits for piece in self.pieces)
        copies = sum(len(p.prefix) + p.cell_bits + p.fine_bits for p in self.pieces)
        lookup = _lookup_ands(points * cells, self.bits + self._slope_bits, self._room)
        own = 2 * copies + lookup + self.bits * self.whole.fine_bits
        rows = 1 << self.width
        return rows <= angles and _lookup_ands(points * rows, self.bits, math.inf) <= own

    def find(self, register: Register, located: Register) -> tuple[Node, Register, Register]:
        """Return the circuit that writes the ``located`` wires, and the cell and place on them."""
        covered, start = located[0], 1 + self.whole.cell_bits
        cell, place = located[1:start], located[start : self.located]
        return locate(self.pieces, register, covered, cell, place), cell, place

    def block(self, unitary: bool) -> Block:
        """Return the block on the register: find the cell, and rotate by its row."""

        def compute(wires: Register) -> Node:
            return self.find(wires[: self.width], wires[self.width :])[0]

        located = tuple(range(self.width, self.width + self.located))
        readout = Readout(self.width, len(located), compute, located)
        return readout.rotate([self.whole], unitary, self._room)


def _lookup_ands(rows: int, bits: int, room: float) -> float:
    """Estimate the ANDs that read and erase a row, with ``room`` for the bits of further rows."""
    at_once = min(max(math.sqrt(rows / bits), 1), 1 + room / bits)
    return rows / at_once + bits * (at_once - 1) + 2 * math.sqrt(rows)


def interpolates_well(block: Block, rows: int) -> bool:
    """Tell whether a block's one mesh has at most a quarter of the ``rows`` of a long table."""
    if rows < _LONG_TABLE:
        return False

    def ramps(node: Any) -> list[Ramp] | None:
        if isinstance(node, Series | Conjugate):
            return None
        return [node] if isinstance(node, Ramp) else []

    found = flatten(block.on(range(block.width)), ramps)
    return bool(found) and all(4 * len(ramp.starts) <= rows for ramp in found)


def cheapest(blocks: Sequence[Block | None], points: int) -> Block | None:
    """Return the block with the fewest CNOTs among those that are not None, if there is one."""
    found = [block for block in blocks if block is not None]
    if len(found) < 2:
        return found[0] if found else None
    return min(found, key=lambda block: block_cnots(block, points))


def _rotations(
    piece: Piece,
    target: int,
    points: Register,
    bits: Register,
    controls: Controls,
    unitary: bool,
    room: float | None,
) -> Node:
    """Return the rotations of one piece: a table over its cells, and a step for each finer bit."""
    selectors = points + bits[: piece.cell_bits]
    place = bits[piece.cell_bits : piece.cell_bits + piece.fine_bits]
    tilt, turn = piece.angles
    tilt_step, turn_step = piece.steps
    for_modulus = ("Y", 2 * tilt - np.pi, 2 * tilt_step)
    for_phase = ("Z", -2 * turn, -2 * turn_step)
    axes = [for_phase] if unitary else [for_modulus, for_phase]
    steps: list[Node] = []
    for axis, start, step in axes:
        if room is not None and step.any():
            tables = for_all_points(start).ravel(), for_all_points(step).ravel()
            steps.append(Ramp(axis, *tables, target, selectors, place, room, controls=controls))
            continue
        steps.append(rotation(axis, for_all_points(start), target, selectors, controls))
        for k, wire in enumerate(place, start=1):
            fine = (*controls, (wire, True))
            steps.append(rotation(axis, for_all_points(step / 2**k), target, selectors, fine))
    return series(*steps)
