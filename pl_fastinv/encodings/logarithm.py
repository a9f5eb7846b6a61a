"""This oracle O_D writes the logarithm of a Laplacian's eigenvalue, in gates polynomial in n.

Each axis looks up the logarithm of its own part. Two logarithms then merge into that of their sum,
by a function of their difference, which also gives the share of each. docs/departures.md has the
bounds, under "Arithmetic in place of tables".
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..circuits.fault_tolerant.arithmetic import add
from ..circuits.fault_tolerant.interpolation import Line, Ramp
from ..circuits.fault_tolerant.modelled import MOST_BITS
from ..circuits.fault_tolerant.scratch import Scratch
from ..circuits.gates import And, Flip, cnot
from ..circuits.node import NOTHING, Conjugate, Controls, Node, Register, series
from ..numerics.caching import cached_property
from ..numerics.limits import PrecisionError
from ..numerics.meshes.curves import ANGLE_WEIGHT, AxisLogarithm, Merge, OfLogarithm
from ..numerics.meshes.graded import Amplitudes, Numbers, grade, halved
from ..numerics.regions import Support
from ..numerics.tables import for_all_points
from .block import Block, Registers
from .lookup import LONGER, Mesh, Readout

# The register reaches so many octaves past the levels, for what is rounded.
_SPARE_OCTAVES = 1


class Computation(NamedTuple):
    """After ``circuit``, the ``register`` holds the logarithm, and ``merges`` the shares.

    Each merge has the wire that tells whether its axis outweighs those before, a cell and a place.
    """

    circuit: Node
    register: Register
    merges: list[tuple[int, Register, Register]]


@dataclass(frozen=True, eq=False)
class Logarithm:
    """A Logarithm adds up the parts of the ``axes``, whose sum lies in ``levels``.

    It is within ``error`` of log₂ of that sum, in which the floor stands in for each zero.
    """

    axes: Sequence[AxisLogarithm]
    levels: Support
    error: float

    def __post_init__(self) -> None:
        if self.error < 2.0**-MOST_BITS or self._bits > MOST_BITS:
            raise PrecisionError(
                f"The arithmetic for the eigenvalues would need more than {MOST_BITS} bits. Ask "
                "for a larger epsilon; that of a template is absolute, so it must grow with the "
                "norm of the result. About 1e-8 of that norm can be reached."
            )

    @property
    def qubits(self) -> int:
        return sum(axis.qubits for axis in self.axes)

    @staticmethod
    def direction_gain(axes: int) -> float:
        """On so many axes, the state that ``direction`` makes is off by this times the error."""
        return 0.4 * (axes - 1)

    @cached_property
    def work(self) -> int:
        """The computation leaves so many wires in use."""
        own = sum(1 + mesh.located + self._bits for mesh in self._meshes)
        return own + (len(self.axes) - 1) * self._merge.located

    @property
    def _tolerance(self) -> float:
        """Each axis and each merge errs by twice this: by its mesh, and by rounding."""
        return self.error / len(self.axes) / 2

    @cached_property
    def _unit(self) -> float:
        """A line rounds by half a unit for each bit of its place, and a few more."""
        places = math.log2(1 / self._tolerance) + 5
        return 2.0 ** math.floor(math.log2(self._tolerance / (places / 2 + 3)))

    @cached_property
    def _base(self) -> float:
        """The register counts from whole octaves below the lowest level, so a cell ends there."""
        least = min(axis(np.zeros(1)).item() for axis in self.axes) - _SPARE_OCTAVES
        anchor = math.log2(self.levels.lows[0] or 1.0)
        return anchor - math.ceil(anchor - least)

    @cached_property
    def _bits(self) -> int:
        """Each register has a leading bit to spare, for the sign of a difference."""
        top = math.log2(self.levels.highs[-1]) + 1 + _SPARE_OCTAVES
        return 1 + math.ceil(math.log2((top - self._base) / self._unit))

    def _mesh(self, curve: Any, levels: Support, width: int, tolerance: float) -> Mesh:
        pieces = grade(curve, levels, width, 0, tolerance, LONGER)
        halves = [half for piece in pieces for half in halved(curve, piece, width, tolerance)]
        return Mesh.of(halves, width, tolerance)

    @cached_property
    def _meshes(self) -> list[Mesh]:
        """The modulus of a whole wavenumber takes all its bits, and that of a half one bit less."""
        return [
            self._mesh(
                Numbers(axis),
                Support.between(0, axis.last),
                axis.qubits - bool(axis.offset),
                self._tolerance,
            )
            for axis in self.axes
        ]

    @cached_property
    def _merge(self) -> Mesh:
        width = self._bits - 1
        differences = Support.between(0, 2.0**width)
        return self._mesh(Numbers(Merge(self._unit)), differences, width, self._tolerance)

    @cached_property
    def _held(self) -> Support:
        """The register takes values in these intervals."""
        floors = sum(axis.floor for axis in self.axes)
        lows = np.log2(np.maximum(self.levels.lows, floors)) - self.error
        highs = np.log2(self.levels.highs + floors) + self.error
        return Support((lows - self._base) / self._unit, (highs - self._base) / self._unit)

    def compute(self, wires: Register) -> Computation:
        """Return the circuit on the wavenumbers, in two's complement, and then the work wires."""
        system, work = iter(wires[: self.qubits]), iter(wires[self.qubits :])
        steps, merges = [], []
        total: Register = ()
        for axis, mesh in zip(self.axes, self._meshes, strict=True):
            modulus, register = _modulus(_take(system, axis.qubits), next(work), axis.offset)
            find, cell, place = mesh.find(register, _take(work, mesh.located))
            own = _take(work, self._bits)
            steps += [modulus, find, self._line(mesh, cell, place, self._base).into(own)]
            if total:
                find, cell, place = self._merge.find(total[1:], _take(work, self._merge.located))
                steps += [_sorted(total, own), find, self._line(self._merge, cell, place).into(own)]
                merges.append((total[0], cell, place))
            total = own
        return Computation(series(*steps), total[1:], merges)

    def enter(self, wires: Registers) -> tuple[Computation, Registers]:
        """Return the computation on a block's wires, and the wires for a block on its register."""
        done = self.compute(wires.system + wires.work[: self.work])
        return done, replace(wires, system=done.register, work=wires.work[self.work :])

    def _line(self, mesh: Mesh, cell: Register, place: Register, base: float = 0.0) -> Line:
        """Give the first value of a mesh, less ``base``, as a share of the range of a register."""
        whole, span = mesh.whole, self._unit * 2.0**self._bits
        starts, steps = (whole.angles[0, 0] - base) / span, whole.steps[0, 0] / span
        return Line(starts, steps, cell, place, whole.used)

    def direction(self, done: Computation, choice: Register, controls: Controls) -> Node:
        """Take ``choice`` from zeros to the axes, each with the root of its share as amplitude.

        The axis j reads ``choosing(choice, j)``.
        """
        whole, steps = self._merge.whole, []
        starts, slopes = (2 * table[1, 0] / ANGLE_WEIGHT for table in (whole.angles, whole.steps))
        for wire, (outweighs, cell, place) in reversed(list(zip(choice, done.merges, strict=True))):
            steps += [
                Ramp("Y", starts, slopes, wire, cell, place, math.inf, whole.used).controlled(
                    controls
                ),
                Flip(wire, controls=(*controls, (outweighs, True))),
            ]
            controls = (*controls, (wire, False))
        return series(*steps)

    def amplitude(self, function: Any, tolerance: float, unitary: bool = False) -> Block:
        """Return the block of a function of λ, within ``tolerance``, on the logarithm's wires."""
        width, curve = self._bits - 1, Amplitudes(OfLogarithm(function, self._base, self._unit))
        if pieces := grade(curve, self._held, width, 0, tolerance, LONGER):
            return Mesh.of(pieces, width, tolerance).block(unitary)
        return Readout(width, 0, lambda _: NOTHING, ()).rotate([], unitary)

    def angle(self, function: Any, tolerance: float) -> Block:
        """Return the block on those wires that turns its ancilla to cos θ·|0⟩ + sin θ·|1⟩."""
        curve = Numbers(OfLogarithm(function, self._base, self._unit))
        mesh = self._mesh(curve, self._held, self._bits - 1, tolerance)
        tables = mesh.whole.angles[0], mesh.whole.steps[0]
        starts, slopes = (2 * for_all_points(table).ravel() for table in tables)

        def build(wires: Registers) -> Node:
            find, cell, place = mesh.find(wires.system, wires.work)
            selectors = wires.points_for(mesh.whole.angles[0]) + cell
            turn = Ramp("Y", starts, slopes, wires.ancillas[0], selectors, place, math.inf)
            return Conjugate(find, turn)

        return Block(mesh.width, build, ancillas=1, work=mesh.located)

    def block(self, function: Any, tolerance: float, unitary: bool = False) -> Block:
        """Return the block of O_D, the ``amplitude`` of a function, and O_D†."""
        inside = self.amplitude(function, tolerance, unitary)

        def build(wires: Registers) -> Node:
            done, on_register = self.enter(wires)
            return Conjugate(done.circuit, inside.build(on_register))

        return Block(self.qubits, build, ancillas=inside.ancillas, work=self.work + inside.work)


def choosing(choice: Register, axis: int) -> Controls:
    """The first axis leaves all wires of a ``choice`` at zero, and each other sets its own."""
    return tuple((wire, k == axis) for k, wire in enumerate(choice, 1))


def _take(wires: Iterator[int], count: int) -> Register:
    return tuple(islice(wires, count))


def _modulus(wavenumber: Register, top: int, offset: float) -> tuple[Node, Register]:
    """Return the circuit for |k + offset| − offset, and its wires. It treats k and −k alike."""
    sign, low = wavenumber[0], wavenumber[1:]
    complement = series(*(cnot(sign, wire) for wire in low))
    if offset:
        return complement, low
    register = (top, *low)

    def increment(work: Register) -> Node:
        return add([None] * len(register), register, work[0], sign)

    plus_one = Scratch("modulus", (sign, *register), len(register), increment)
    return series(complement, plus_one), register


def _sorted(first: Register, second: Register) -> Node:
    """Leave the larger of two numbers in ``second``, and their distance in ``first``.

    The leading bit of ``first`` then tells that the second was the larger, by one unit more.
    """
    sign, digits = first[0], first[1:]

    def build(work: Register) -> Node:
        excess, free = work[: len(digits)], work[len(digits)]
        difference = Conjugate(series(*map(Flip, first)), add(second, first, free))
        pairs = zip(excess, digits, strict=True)
        if_positive = (And(to, controls=((sign, False), (digit, True))) for to, digit in pairs)
        larger = Conjugate(series(*if_positive), add([None, *excess], second, free))
        return series(difference, larger, *(cnot(sign, digit) for digit in digits))

    return Scratch("comparison", first + second, 2 * len(first), build)
