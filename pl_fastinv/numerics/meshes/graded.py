"""This module approximates a function of a wide register by piecewise linear angles or numbers.

The mesh is graded: fine near the pole of the function, and coarse far from it. The range of the
register is halved until, on each part, a table over the leading bits with the angles interpolated
linearly in the next ones is accurate enough. That takes a number of parts linear in the width of
the register, and about 1/√tolerance angles in all.

The pieces make the rotation INV of Tong et al., section 2.1. Their error bound is in
docs/departures.md, under "Fewer gates".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..checks import qubits_for
from ..limits import TABLE_QUBITS, LimitError
from ..regions import Support
from ..tables import padded

# To find one more piece takes about as many ANDs as to look so many more cells up.
_CELLS_FOR_A_PIECE = 256


@dataclass(frozen=True, eq=False)
class Piece:
    """A Piece holds the rotation angles for one part of the range of the register.

    Attributes:
        prefix: The leading bits that select the part.
        angles: The polar angle and the phase of the amplitude (first axis), for each point, at
            the start of each cell. The bits after the prefix number the cells. For ``Numbers``,
            the first axis runs over those.
        steps: How much the angles grow across each cell.
        fine_bits: How many bits, after those that number the cells, enter the interpolation.
        used: Only so many of the cells occur, if not all do.
    """

    prefix: tuple[int, ...]
    angles: np.ndarray
    steps: np.ndarray
    fine_bits: int
    used: int | None = None

    @property
    def cell_bits(self) -> int:
        """So many bits number the cells."""
        return qubits_for(self.angles.shape[-1])


def joined(pieces: Sequence[Piece], prefix: tuple[int, ...]) -> Piece:
    """Return one piece with the cells of all, in their order."""
    angles = np.concatenate([piece.angles for piece in pieces], axis=-1)
    steps = np.concatenate([piece.steps for piece in pieces], axis=-1)
    bits, fine_bits = qubits_for(angles.shape[-1]), max(piece.fine_bits for piece in pieces)
    return Piece(prefix, padded(angles, bits), padded(steps, bits), fine_bits, angles.shape[-1])


def polar(amplitudes: np.ndarray) -> np.ndarray:
    """Return θ and φ, stacked, with amplitude = cos θ · exp(iφ); φ = 0 for real amplitudes."""
    if np.iscomplexobj(amplitudes):
        return np.array([np.arccos(np.minimum(np.abs(amplitudes), 1)), np.angle(amplitudes)])
    return np.array([np.arccos(np.clip(amplitudes, -1, 1)), np.zeros(amplitudes.shape)])


class Function(Protocol):
    """A Function has a row of values for each point. Its bounds hold on [low, high], for all."""

    def __call__(self, x: Any, /) -> Any: ...

    def tail(self, low: Any, high: Any) -> Any:
        """Bound the distance from the value that a circuit gives where no piece applies."""

    def curvature(self, low: Any, high: Any) -> Any:
        """Bound the modulus of the second derivative."""


class _Lines(NamedTuple):
    """These lines begin at ``starts``, rise by ``steps`` in a cell, and are within ``error``."""

    starts: np.ndarray
    steps: np.ndarray
    error: float


@dataclass(frozen=True)
class Amplitudes:
    """The values of this function are amplitudes, whose polar angles are interpolated."""

    function: Function

    def at(self, x: np.ndarray) -> np.ndarray:
        return polar(self.function(x))

    def lines(self, edges: np.ndarray, cell: float) -> _Lines | None:
        """Join the values at the ``edges`` of the cells, unless one is no amplitude."""
        values = self.function(edges)
        if np.abs(values).max() > 1 + 1e-12:
            return None
        angles = polar(values)
        steps = np.diff(angles)
        steps[1] = (steps[1] + np.pi) % (2 * np.pi) - np.pi
        # Both curves agree at the edges, so they differ by at most an eighth of their bends.
        speed = np.abs(steps).sum(axis=0).max(axis=0)
        bends = speed**2 + cell**2 * self.function.curvature(edges[:-1], edges[1:])
        return _Lines(angles[..., :-1], steps, bends.max() / 8)


@dataclass(frozen=True)
class Numbers:
    """This function gives real numbers, along one more axis in front, which are interpolated."""

    function: Function

    def at(self, x: np.ndarray) -> np.ndarray:
        return self.function(x)

    def lines(self, edges: np.ndarray, cell: float) -> _Lines:
        """Join the values at the ``edges`` of the cells."""
        values = self.function(edges)
        bend = cell**2 * self.function.curvature(edges[:-1], edges[1:]).max()
        return _Lines(values[..., :-1], np.diff(values), bend / 8)


def grade(
    curve: Amplitudes | Numbers,
    levels: Support,
    width: int,
    origin: int,
    tolerance: float,
    longer: int = 0,
) -> list[Piece]:
    """Return pieces that give the curve at origin + register, to ``tolerance`` on ``levels``.

    Where no piece applies, the function's value at infinity is close enough. The pieces may be
    ``longer`` by so many bits than is best for CNOTs.
    """
    table_bits = int(np.clip(np.ceil(-np.log2(tolerance) / 2) - 2 + longer, 2, 12))
    pieces: list[Piece] = []
    pending: list[tuple[int, tuple[int, ...]]] = [(origin, ())]
    while pending:
        start, prefix = pending.pop()
        bits = width - len(prefix)
        low, high = float(start), float(start + (1 << bits) - 1)
        holds_no_level = levels.sigma_min_bound(low, high) > 0
        if holds_no_level or curve.function.tail(low, high) <= tolerance:
            continue
        piece = _fit(curve, start, prefix, bits, table_bits, tolerance)
        if piece is None:
            pending += [(start, (*prefix, 0)), (start + (1 << bits - 1), (*prefix, 1))]
            continue
        pieces.append(piece)
        if len(pieces) << table_bits > 1 << TABLE_QUBITS:
            raise LimitError(
                f"An error of {tolerance:.1e} on a register of {width} qubits needs more than "
                f"2^{TABLE_QUBITS} angles, the limit. Ask for a larger epsilon."
            )
    return pieces


def halved(curve: Amplitudes | Numbers, piece: Piece, width: int, tolerance: float) -> list[Piece]:
    """Split a piece of a register that starts at zero, as long as that saves many cells."""
    if 1 << piece.cell_bits <= _CELLS_FOR_A_PIECE:
        return [piece]
    bits, halves = width - len(piece.prefix) - 1, []
    for prefix in (*piece.prefix, 0), (*piece.prefix, 1):
        start = int("".join(map(str, prefix)), 2) << bits
        limits = min(piece.cell_bits, bits - 1), piece.cell_bits  # the second may be every value
        fits = (_fit(curve, start, prefix, bits, most, tolerance) for most in limits)
        if (half := next(filter(None, fits), None)) is None:
            return [piece]
        halves += halved(curve, half, width, tolerance)
    cells = sum((1 << each.cell_bits) + _CELLS_FOR_A_PIECE for each in halves)
    return halves if cells < (1 << piece.cell_bits) + _CELLS_FOR_A_PIECE else [piece]


def _fit(
    curve: Amplitudes | Numbers,
    start: int,
    prefix: tuple[int, ...],
    bits: int,
    table_bits: int,
    tolerance: float,
) -> Piece | None:
    """Return the smallest table that is accurate enough on this part, or None if there is none.

    The part holds the 2^bits integers from ``start`` on. Its table has at most 2^table_bits cells.
    """
    if bits <= table_bits:
        angles = curve.at(float(start) + np.arange(1 << bits))
        return Piece(prefix, angles, np.zeros_like(angles), 0)
    for cell_bits in range(table_bits + 1):
        cell = 2.0 ** (bits - cell_bits)
        lines = curve.lines(float(start) + cell * np.arange((1 << cell_bits) + 1), cell)
        if lines is None:
            return None
        if lines.error <= tolerance / 2:
            speed = np.abs(lines.steps).sum(axis=0).max()
            needed = np.ceil(np.log2(max(speed / (tolerance - lines.error), 1)))
            return Piece(prefix, lines.starts, lines.steps, int(min(needed, bits - cell_bits)))
    return None
