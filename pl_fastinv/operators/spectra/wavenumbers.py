"""This module gives the eigenvalues of the periodic Laplacian (Tong et al., section 2.2)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...circuits.entries import Entries
from ...circuits.gates import cnot
from ...circuits.named.fourier import ramp
from ...circuits.node import Node, Register, series
from ...encodings.block import Block
from ...encodings.fault_tolerant import FAULT_TOLERANT, with_work_wires
from ...encodings.logarithm import Logarithm
from ...encodings.lookup import Readout, cheapest
from ...encodings.products import ProductSum
from ...numerics.caching import cached_property
from ...numerics.limits import LIMITS, TABLE_QUBITS
from ...numerics.meshes.curves import AxisLogarithm
from ...numerics.rational import Rational
from ...numerics.regions import Box, Support
from ...numerics.tables import outer_sum
from .parities import Cluster, Parities
from .spectrum import ENUMERATED_QUBITS, PlaneWaves, Spectrum

# A lookup over more bits takes more T gates, and more wires, than the logarithm.
_LONGEST_LOOKUP = 18


@dataclass(frozen=True, eq=False)
class Wavenumbers(Spectrum):
    """Wavenumbers are the eigenvalues of −Δ on a periodic grid, as a formula.

    The index of each axis is its wavenumber k in two's complement. An axis of N points and length L
    adds (2πk/L)² with ``plane_wave``, and (2N/L·sin(πk/N))² with finite differences.
    """

    axes: tuple[int, ...]
    lengths: tuple[float, ...]
    plane_wave: bool
    name = "a Laplacian's eigenvalues"

    @property
    def size(self) -> int:
        return 1 << sum(self.axes)

    @property
    def sample(self) -> float:
        return 0.0

    def _along(self, axis: int, k: Any) -> Any:
        """Return what the wavenumber k on ``axis`` adds to the eigenvalue."""
        points = 2.0 ** self.axes[axis]
        length = self.lengths[axis]
        if self.plane_wave:
            return (2 * np.pi * k / length) ** 2
        return (2 * points / length * np.sin(np.pi * k / points)) ** 2

    def _within(self, widths: tuple[int, ...]) -> np.ndarray:
        """Return the eigenvalues whose wavenumbers fit in ``widths`` bits."""
        wavenumbers = (np.fft.fftfreq(1 << width, 2.0**-width) for width in widths)
        return outer_sum(self._along(axis, k) for axis, k in enumerate(wavenumbers))

    def _tabled(self, widths: tuple[int, ...]) -> np.ndarray:
        """Return the eigenvalues for which a table over ``widths`` bits is made."""
        return self._within(widths)

    def _beyond(self, widths: tuple[int, ...]) -> float:
        """Return the least eigenvalue whose wavenumbers do not fit in ``widths`` bits."""
        cut = (axis for axis, width in enumerate(widths) if width < self.axes[axis])
        return min((self._along(axis, 2.0 ** (widths[axis] - 1)) for axis in cut), default=np.inf)

    @cached_property
    def _largest(self) -> float:
        return sum(self._along(axis, 2.0 ** (n - 1)) for axis, n in enumerate(self.axes))

    def _widen(self, widths: tuple[int, ...]) -> tuple[int, ...]:
        """Return ``widths`` with one more bit for the axis whose cut is lowest."""
        cut = [axis for axis, width in enumerate(widths) if width < self.axes[axis]]
        lowest = min(cut, key=lambda axis: self._along(axis, 2.0 ** (widths[axis] - 1)))
        return tuple(width + 1 if axis == lowest else width for axis, width in enumerate(widths))

    def _list(self) -> Entries:
        return Entries(self._within(self.axes))

    @cached_property
    def support(self) -> Support:
        """The support lists the lowest eigenvalues, and holds any others in one interval."""
        if self.qubits <= ENUMERATED_QUBITS:
            return Support.of(self._within(self.axes))
        widths = (1,) * len(self.axes)
        if len(widths) > ENUMERATED_QUBITS:
            return Support.between(0, self._largest)
        while sum(widths) < ENUMERATED_QUBITS:
            widths = self._widen(widths)
        cutoff = self._beyond(widths)
        levels = np.unique(self._within(widths))
        levels = levels[levels < cutoff]
        return Support(np.append(levels, cutoff), np.append(levels, self._largest))

    def products(self) -> ProductSum | None:
        if self.plane_wave:
            return self._squares(self.axes).products()
        # Each axis gives (2 − exp(ix) − exp(−ix))/h².
        turns = np.zeros((self.qubits, 1 + 2 * len(self.axes)))
        for axis, bits in enumerate(_registers(self.axes)):
            turns[list(bits), 1 + 2 * axis : 3 + 2 * axis] = ramp([1, -1], len(bits)).T
        stiffness = (2.0 ** np.array(self.axes) / self.lengths) ** 2
        weights = np.concatenate([[2 * stiffness.sum()], -np.repeat(stiffness, 2)])
        return ProductSum(Entries(weights), 0 * turns, turns, Box(0, self._largest))

    def plane_waves(self, count: int) -> PlaneWaves | None:
        widths = (1,) * len(self.axes)
        if len(widths) > ENUMERATED_QUBITS:
            return None
        while widths != self.axes and 1 << sum(widths) < count:
            widths = self._widen(widths)
        along = np.meshgrid(*(np.fft.fftfreq(1 << w, 2.0**-w) for w in widths), indexing="ij")
        wavenumbers = np.reshape(along, (len(widths), -1)).T.astype(int)
        return PlaneWaves(
            self.axes, wavenumbers, self._within(widths), (self._beyond(widths), self._largest)
        )

    def block(
        self, function: Rational, tolerance: float, unitary: bool, style: str
    ) -> Block | None:
        """Return the block of ``function`` of D, with a rotation for the low modes only.

        Beyond them the function is within ``tolerance`` of its value at infinity.
        """
        if style == "table":
            return None

        def drops_too_much(widths: tuple[int, ...]) -> bool:
            return function.tail(self._beyond(widths), self._largest) > tolerance

        widths = (1,) * len(self.axes)
        while widths != self.axes and drops_too_much(widths):
            widths = self._widen(widths)
        window = self._window(widths)
        blocks: list[Block | None] = []
        # One axis gains nothing from squaring until its table is too long.
        if len(widths) > 1 or sum(widths) > 12:
            blocks = self._by_squares(window, widths, function, tolerance, unitary)
        longest = _LONGEST_LOOKUP if style == FAULT_TOLERANT else TABLE_QUBITS
        if sum(widths) > longest and not any(blocks):
            blocks.append(self._by_logarithm(function, tolerance, unitary, style))
        if sum(widths) <= (ENUMERATED_QUBITS if any(blocks) else TABLE_QUBITS):
            blocks.append(window.tabulate(function(self._tabled(widths)), unitary))
        return cheapest(blocks, len(function.pole))

    def _smallest_wavenumber(self, axis: int) -> float:
        """No mode has a smaller |k| on ``axis``. All differ from it by whole numbers."""
        return 0.0

    def logarithm(self, floor: float, error: float) -> Logarithm:
        """Return the oracle for log₂ of the eigenvalues, with at most ``floor`` for each zero."""
        firsts = [self._smallest_wavenumber(axis) for axis in range(len(self.axes))]
        levels = [partial(Wavenumbers._along, self, axis) for axis in range(len(self.axes))]
        floor = min(floor, *(level(k or 1) for level, k in zip(levels, firsts, strict=True)))
        axes = [
            AxisLogarithm(level, qubits, k % 1, k, 0.0 if k else floor)
            for level, qubits, k in zip(levels, self.axes, firsts, strict=True)
        ]
        return Logarithm(axes, self.support, error)

    def _by_logarithm(
        self, function: Rational, tolerance: float, unitary: bool, style: str
    ) -> Block | None:
        """Return the block that rotates by the logarithm of the eigenvalue, on any grid."""
        if not (tolerance > 0 and np.isinf(function.window).all()):
            return None
        lows, highs = self.support.lows, self.support.highs
        function = function.clipped((lows[0], np.inf))
        edges = np.geomspace(lows[-1], highs[-1], 1024)  # the last interval is long
        lows, highs = np.append(lows[:-1], edges[:-1]), np.append(highs[:-1], edges[1:])

        def allowed(radius: Any) -> float:
            """Find a share of this radius that moves the function by a quarter of the tolerance."""
            share = 1 / 8
            while (error := function.variation(lows, highs, share * radius).max()) > tolerance / 4:
                share *= max(tolerance / 5 / error, 1e-3)
            return share

        largest = float(highs[-1])
        floor, error = allowed(largest) * largest / len(self.axes), allowed(highs)
        with suppress(*LIMITS):  # a table may still serve
            block = self.logarithm(floor, error).block(function, tolerance / 2, unitary)
            return with_work_wires(block, len(function.pole), style)
        return None

    def _window(self, widths: tuple[int, ...]) -> Readout:
        """Return the readout of the low ``widths`` bits, valid where the wavenumbers fit in them.

        A wavenumber fits in few bits when all the higher ones repeat its sign bit.
        """
        parts = [
            (bits[:-w], bits[-w:]) for bits, w in zip(_registers(self.axes), widths, strict=True)
        ]

        def compute(wires: Register) -> Node:
            copies = (cnot(wires[low[0]], wires[bit]) for high, low in parts for bit in high)
            return series(*copies)

        window = tuple((bit, False) for high, _ in parts for bit in high)
        return Readout(self.qubits, 0, compute, sum((low for _, low in parts), ()), window)

    def _squares(self, widths: tuple[int, ...]) -> Parities:
        """Return Σ (2πk/L)² as a sum of Z strings, for wavenumbers of ``widths`` bits."""
        weights = ((2 * np.pi / length) ** 2 for length in self.lengths)
        return Parities(sum(widths), tuple(map(Cluster.square, _registers(widths), weights)))

    def _by_squares(
        self,
        window: Readout,
        widths: tuple[int, ...],
        function: Rational,
        tolerance: float,
        unitary: bool,
    ) -> list[Block | None]:
        """Return blocks that add the squared wavenumbers into a register, and rotate by it."""
        squares = self._squares(widths)
        if not self.plane_wave:
            # The stencil's eigenvalue is below the plane wave's λ by at most λ²h²/12.
            spacing = max(length / 2**n for n, length in zip(self.axes, self.lengths, strict=True))
            lowest = min(2 * np.pi / length for length in self.lengths) ** 2
            edges = np.geomspace(lowest, max(lowest, squares.support.highs[-1]), 1024)
            radii = (edges[1:] * spacing) ** 2 / 12
            tolerance -= function.variation(edges[:-1], edges[1:], radii).max()
        if tolerance < 0:
            return []
        blocks = []
        for register in squares.registers(function, tolerance):
            inside = replace(register, readout=window.followed_by(register.readout))
            blocks.append(inside.block(function, tolerance, unitary))
        return blocks


def _registers(widths: tuple[int, ...]) -> list[Register]:
    """Return consecutive registers of these widths, from position 0 on."""
    return [tuple(range(*ends)) for ends in pairwise(accumulate(widths, initial=0))]
