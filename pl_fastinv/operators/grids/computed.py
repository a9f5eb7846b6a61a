"""The channels of ``between.py`` get their weights by arithmetic, where all fields are formulas.

The squared weight of a channel is a constant, or a multiple of what one axis adds to the eigenvalue
λ, divided by λ + shift. So PREPARE needs only log λ and the share of each axis in λ.
docs/departures.md has the bounds, under "Arithmetic in place of tables".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...circuits.gates import cnot
from ...circuits.named.amplitudes import prepare
from ...circuits.node import NOTHING, Conjugate, Controls, Node, Register, Stage, reading, series
from ...encodings.block import Block, Registers
from ...encodings.logarithm import Logarithm, choosing
from ...numerics.caching import cached_property
from ...numerics.meshes.curves import RootOfRatio, ShareOfConstant
from ...numerics.tables import for_all_points
from ..spectra.wavenumbers import Wavenumbers
from .between import Difference, sandwiched
from .grid import Grid
from .positions import OnPositions


class Weights(NamedTuple):
    """These are the squared weights of one side, times λ + shift, as columns over the points.

    Attributes:
        conductance: What multiplies an axis's part of λ, in its channel for the conductance.
        potential: The constant of the potential's channel.
        sloped: What multiplies an axis's part of λ, in each of its two channels for slopes.
        slopes: For each axis, the constant of each of those two.
    """

    conductance: np.ndarray
    potential: np.ndarray
    sloped: np.ndarray | float = 0.0
    slopes: Sequence[np.ndarray] = ()

    @property
    def growing(self) -> np.ndarray:
        return self.conductance + 2 * self.sloped

    @property
    def constant(self) -> np.ndarray:
        return self.potential + 2 * sum(self.slopes)


class _Index(NamedTuple):
    """These wires name a channel: unused or not, constant or not, a slope's side, the axis."""

    unused: int
    is_constant: int
    slope: Register
    choice: Register

    def reads(self, axis: int = 0, side: int | None = None, is_constant: bool = False) -> Controls:
        """Return the controls for the conductance or a slope of an axis, or for the potential."""
        kind = reading(self.slope, 0 if side is None else 2 + side)
        flags = (self.unused, False), (self.is_constant, is_constant)
        return (*flags, *kind, *choosing(self.choice, axis))


@dataclass(frozen=True, eq=False)
class ComputedWeights:
    """This builds functions of λ and a ``shift`` for each point, each to within ``tolerance``."""

    spectrum: Wavenumbers
    shifts: np.ndarray
    tolerance: float

    @property
    def _lowest(self) -> float:
        return float(self.spectrum.support.lows[0])

    def _ratio(self, growing: np.ndarray, constant: np.ndarray) -> RootOfRatio:
        return RootOfRatio(growing, constant, self.shifts[:, None], self._lowest)

    def _logarithm(self, floor: float, sensitivity: float) -> Logarithm:
        """Give the logarithm half the tolerance, and zeros a ``floor`` relative to λ + shift."""
        least = self._lowest + self.shifts.min()
        steepness = self._ratio(np.zeros(1), np.ones(1)).steepness
        error = self.tolerance / 2 / (steepness + sensitivity)
        return self.spectrum.logarithm(floor * least / len(self.spectrum.axes), error)

    def root(self) -> Block:
        """Encode √((lowest + shift)/(λ + shift))."""
        least = self._lowest + self.shifts[:, None]
        logarithm = self._logarithm(self.tolerance / 4, 0.0)
        return logarithm.block(self._ratio(0 * least, least), self.tolerance * 3 / 8)

    @cached_property
    def _shared(self) -> Logarithm:
        """Beside the amplitude, the angles of the constant and of the axes follow the logarithm."""
        angles = np.log(2) / 4 + Logarithm.direction_gain(len(self.spectrum.axes))
        return self._logarithm((self.tolerance / 16) ** 2, angles)

    def _prepare(self, weights: Weights) -> tuple[int, Callable[[_Index, Registers], Node]]:
        """Return the work wires of PREPARE for one side, and the function that builds it."""
        logarithm, growing, constant = self._shared, weights.growing, weights.constant
        used = logarithm.amplitude(self._ratio(growing, constant), self.tolerance / 4)
        share = None
        if constant.any():
            share = logarithm.angle(ShareOfConstant(growing, constant), self.tolerance / 8)

        @cache
        def build(index: _Index, wires: Registers) -> Node:
            done, inside = logarithm.enter(wires)
            steps = [used.build(replace(inside, ancillas=(index.unused,)))]
            grows: Controls = ()
            if share:
                steps.append(share.build(replace(inside, ancillas=(index.is_constant,))))
                grows = ((index.is_constant, False),)
            steps += [logarithm.direction(done, index.choice, grows), _kinds(weights, index, wires)]
            return Stage("weights", Conjugate(done.circuit, series(*steps)))

        return logarithm.work + max(used.work, share.work if share else 0), build

    def channels(
        self,
        grid: Grid,
        sides: tuple[Weights, Weights],
        conductances: Sequence[OnPositions],
        slopes: Sequence[OnPositions],
        potential: OnPositions,
    ) -> Block:
        """Return the block of the sum of the channels, with α = 1. Each of its ``sides`` errs."""
        tables = (*conductances, *slopes, potential)
        kinds, choices = 2 * bool(slopes), len(grid.axes) - 1
        right_work, right = self._prepare(sides[1])
        left_work, left = self._prepare(sides[0]) if slopes else (0, None)

        def build(wires: Registers) -> Node:
            (unused, is_constant, *own), others = wires.take(2 + kinds + choices)
            index = _Index(unused, is_constant, tuple(own[:kinds]), tuple(own[kinds:]))
            chosen = [(index.reads(k), each, Difference(k)) for k, each in enumerate(conductances)]
            for axis, table in enumerate(slopes):
                both = ((side, Difference(axis, side, False)) for side in (0, 1))
                chosen += [(index.reads(axis, side), table, taken) for side, taken in both]

            def on_positions(registers: list[Register]) -> Node:
                where = [(controls, table) for controls, table, _ in chosen]
                if potential.sizes.any():
                    where.append((index.reads(is_constant=True), potential))
                circuits = (t.circuit(registers, others).controlled(c) for c, t in where)
                return series(cnot(unused, others.ancillas[0]), *circuits)

            differences = [(controls, difference) for controls, _, difference in chosen]
            ends = left(index, wires) if left else None, right(index, wires)
            return sandwiched(grid, wires.system, *ends, differences, on_positions)

        ancillas = 2 + kinds + choices + max(table.ancillas for table in tables)
        return Block(grid.width, build, ancillas=ancillas, work=max(left_work, right_work))


def _kinds(weights: Weights, index: _Index, wires: Registers) -> Node:
    """Divide the part that grows, and the constant part, among the channels of each."""
    if not index.slope:
        return NOTHING
    growing = np.hstack(np.broadcast_arrays(weights.conductance, 0, *[weights.sloped] * 2))
    constant = np.zeros((len(weights.potential), 4, 1 << len(index.choice)))
    constant[:, :1, 0] = weights.potential
    for axis, weight in enumerate(weights.slopes):
        constant[:, 2:, constant.shape[2] >> axis if axis else 0] = weight

    def state(squares: np.ndarray, on: Register, is_constant: bool) -> Node:
        table = for_all_points(np.sqrt(squares.reshape(len(squares), -1)))
        circuit = prepare(table, on, wires.points_for(table))
        return circuit.controlled(((index.is_constant, is_constant),))

    steps = [state(growing, index.slope, False), state(constant, index.slope + index.choice, True)]
    if weights.slopes:  # the other side reaches the same channels through the part that grows
        steps.append(cnot(index.slope[0], index.is_constant))
    return series(*steps)
