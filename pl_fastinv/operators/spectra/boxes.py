"""A diagonal that is constant on the boxes of a grid depends on the leading bits of each axis."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ...circuits.entries import Entries
from ...circuits.node import NOTHING, Register
from ...encodings.block import Block
from ...encodings.lookup import Readout
from ...numerics.caching import cached_property
from ...numerics.checks import qubits_for
from ...numerics.rational import Rational
from ...numerics.regions import Support
from ...numerics.tables import repeated
from .spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Boxes(Spectrum):
    """Boxes repeat each of the real ``values`` over its cells, on axes of so many qubits."""

    axes: tuple[int, ...]
    values: np.ndarray
    name = "a piecewise field"

    @property
    def size(self) -> int:
        return 1 << sum(self.axes)

    @property
    def approximate(self) -> bool:
        return False

    @property
    def sample(self) -> float:
        return float(self.values.flat[0])

    @cached_property
    def support(self) -> Support:
        return Support.of(self.values)

    def _list(self) -> Entries:
        return Entries(repeated(self.values, 1 << np.array(self.axes)).ravel())

    def block(self, function: Rational, tolerance: float, unitary: bool, style: str) -> Block:
        """Return the block of a table over the leading bits."""
        leading = leading_bits(tuple(range(self.qubits)), self.axes, self.values.shape)
        readout = Readout(self.qubits, 0, lambda _: NOTHING, leading)
        return readout.tabulate(function(self.values.ravel()), unitary)


def leading_bits(wires: Register, axes: tuple[int, ...], sides: tuple[int, ...]) -> Register:
    """Pick the wires that number the boxes of a coarse grid, from axes of so many qubits."""
    starts = accumulate(axes[:-1], initial=0)
    pairs = zip(starts, sides, strict=True)
    return sum((wires[start : start + qubits_for(side)] for start, side in pairs), ())
