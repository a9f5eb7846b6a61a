"""A formula is a field on a grid that is known without a list of its cells."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...circuits.entries import Entries
from ...numerics.caching import cached_property
from ...numerics.checks import plain, qubits_for
from ...numerics.limits import TABLE_QUBITS, require_qubits
from ...numerics.regions import Box

Frequency = tuple[int, ...]
Waves = tuple[tuple[Frequency, complex], ...]

NO_TABLE = (
    "Pass fewer points, or give each field as a number, a Fourier series or fi.piecewise, which "
    'need no table unless circuit="table".'
)
# The range of the waves is found on at most so many points, with so many for the shortest wave.
_SAMPLED_QUBITS, _POINTS_PER_WAVE = 18, 256
# Waves that are real to this share of their size are taken to be real.
_NEARLY_REAL = 1e-12


@dataclass(frozen=True, eq=False)
class Formula:
    """A Formula is a value for each box of a coarse grid, plus waves c·exp(2πi·k·j/points).

    Attributes:
        points: The cells of each axis.
        boxes: Two arrays on the coarse grid: for the first face of each box, and for all else.
        waves: Each k but zero, modulo the points, with its c.
        faces: The axis on whose faces the field lives, or None for the cells.
        is_closed: Whether that axis has a last face, on a wall.
    """

    points: tuple[int, ...]
    boxes: np.ndarray
    waves: Waves = ()
    faces: int | None = None
    is_closed: bool = False

    def with_values(self, values: Any, first_faces: Any = None) -> "Formula":
        """Return the formula in the same places that is a number, or has a value for each box."""
        values = 1.0 * np.array(values, ndmin=len(self.points))
        first_faces = values if first_faces is None else first_faces
        return replace(self, boxes=np.array([first_faces, values]), waves=())

    def with_waves(self, terms: dict[Frequency, complex]) -> "Formula":
        """Return the formula in the same places that is a Fourier series."""
        merged: dict[Frequency, complex] = defaultdict(complex)
        for k, c in terms.items():
            merged[self._wrapped(k)] += complex(c)
        constant = plain(merged.pop((0,) * len(self.points), 0j))
        waves = tuple(sorted((k, c) for k, c in merged.items() if c))
        return replace(self.with_values(constant), waves=waves)

    def _wrapped(self, k: Frequency, sign: int = 1) -> Frequency:
        return tuple(sign * part % size for part, size in zip(k, self.points, strict=True))

    def __add__(self, other: "Formula") -> "Formula":
        sides = tuple(np.maximum(self.boxes.shape[1:], other.boxes.shape[1:]))
        waves = dict(self.waves)
        waves |= {k: waves.get(k, 0) + c for k, c in other.waves}
        return replace(self.with_waves(waves), boxes=self._refined(sides) + other._refined(sides))

    def _refined(self, sides: tuple[int, ...]) -> np.ndarray:
        """Return ``boxes`` for a coarse grid with these sides, which divide each box."""
        firsts, others = (self._on(table, sides) for table in self.boxes)
        return np.array([np.where(self._is_first(sides), firsts, others), others])

    def _on(self, table: np.ndarray, sides: tuple[int, ...], last: int = 0) -> np.ndarray:
        """Repeat a table of boxes over a finer grid, with a ``last`` face if that is 1."""
        along = (
            np.minimum(np.arange(side + last * (k == self.faces)) * own // side, own - 1)
            for k, (own, side) in enumerate(zip(table.shape, sides, strict=True))
        )
        return table[np.ix_(*along)]

    def _is_first(self, sides: tuple[int, ...], last: int = 0) -> Any:
        """Tell which faces of a finer grid are the first of their box."""
        if self.faces is None:
            return False
        side, own = sides[self.faces], self.boxes.shape[1 + self.faces]
        faces = np.arange(side + last)
        is_first = (faces * own % side == 0) & (faces < side)
        return is_first.reshape([-1 if k == self.faces else 1 for k in range(len(sides))])

    def affine(self, scale: complex, offset: complex = 0.0) -> "Formula":
        """Return scale·field + offset."""
        waves = tuple((k, scale * c) for k, c in self.waves if scale)
        return replace(self, boxes=scale * self.boxes + offset, waves=waves)

    @property
    def is_piecewise(self) -> bool:
        return self.boxes[0].size > 1

    @property
    def amplitude(self) -> float:
        """The waves add up to at most this."""
        return sum(abs(c) for _, c in self.waves)

    def reach(self, offsets: Any = 0.0) -> Any:
        """The field less each offset has this α, as a sum of its boxes and its waves."""
        values = np.unique(self.boxes)
        return np.abs(values - np.asarray(offsets)[..., None]).max(axis=-1) + self.amplitude

    def steepest(self, axis: int) -> float:
        """Bound the change from one cell to the next along ``axis``; inf if it jumps there."""
        if np.any(self.boxes != self.boxes.take([0], 1 + axis)):
            return math.inf
        size = self.points[axis]
        return sum(2 * abs(c * math.sin(math.pi * (k[axis] / size))) for k, c in self.waves)

    @cached_property
    def is_real(self) -> bool:
        waves = dict(self.waves)
        odd = sum(abs(c - np.conj(waves.get(self._wrapped(k, -1), 0))) for k, c in self.waves)
        scale = self.amplitude + np.abs(self.boxes).max()
        return bool(odd / 2 + np.abs(self.boxes.imag).max() <= _NEARLY_REAL * scale)

    @cached_property
    def box(self) -> Box:
        """This box holds every value."""
        total = Box.around(self.boxes) + self._range_of_waves()
        return Box(total.low.real + 0j, total.high.real + 0j) if self.is_real else total

    def _range_of_waves(self) -> Box:
        """Sample the waves on a coarse grid. Near an extreme they change only to second order."""
        if not self.waves:
            return Box(0j, 0j)
        points = np.array(self.points, float)
        moduli = np.array([np.minimum(k, self._wrapped(k, -1)) for k, _ in self.waves], float)
        sides = np.minimum(2 ** np.ceil(np.log2(1 + _POINTS_PER_WAVE * moduli.max(axis=0))), points)
        while sides.prod() > 1 << _SAMPLED_QUBITS:
            sides[sides.argmax()] /= 2
        turns = np.pi * moduli @ np.where(sides < points, 1 / sides, 0)
        missed = np.abs([c for _, c in self.waves]) @ turns**2 / 2
        sampled = Box.around(self._waves_on(tuple(map(int, sides)))).widened(missed * (1 + 1j))
        corners = np.array([sampled.low, sampled.high]).view(float)
        return Box(*np.clip(corners, -self.amplitude, self.amplitude).view(complex).tolist())

    def _waves_on(self, sides: tuple[int, ...]) -> np.ndarray:
        """Add up the waves on every so many cells, which leaves a grid of these sides."""
        modes = np.zeros(sides, complex)
        for k, c in self.waves:
            modes[tuple(part % side for part, side in zip(k, sides, strict=True))] += c
        return np.fft.ifftn(modes, norm="forward")

    @property
    def can_be_listed(self) -> bool:
        return math.prod(self.points) <= 1 << TABLE_QUBITS

    @cached_property
    def entries(self) -> Entries:
        """The entries list the field on its cells or faces, if they are within the limit."""
        qubits = qubits_for(math.prod(self.points))
        require_qubits("A table of the grid", qubits, TABLE_QUBITS, NO_TABLE)
        last = int(self.is_closed)
        firsts, others = (self._on(table, self.points, last) for table in self.boxes)
        values = np.where(self._is_first(self.points, last), firsts, others)
        if self.waves:
            ends = [(0, last * (k == self.faces)) for k in range(len(self.points))]
            values = values + np.pad(self._waves_on(self.points), ends, mode="wrap")
        return Entries((values.real if self.is_real else values).ravel())
