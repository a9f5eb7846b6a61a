"""This module approximates a function of a wide register by piecewise linear rotation angles.

The mesh is graded: fine near the pole of the function, and coarse far from it. The range of the
register is halved until, on each part, a table over the leading bits with the angles interpolated
linearly in the next ones is accurate enough. That takes a number of parts linear in the width of
the register, and about 1/√tolerance angles in all.

The pieces make the rotation INV of Tong et al., section 2.1. Their error bound is in
docs/departures.md, under "Fewer gates".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .checks import qubits_for
from .limits import TABLE_QUBITS, LimitError
from .rational import Rational
from .regions import Support
from .tables import padded


@dataclass(frozen=True, eq=False)
class Piece:
    """A Piece holds the rotation angles for one part of the range of the register.

    Attributes:
        prefix: The leading bits that select the part.
        angles: The polar angle and the phase of the amplitude (first axis), for each point, at
            the start of each cell. The bits after the prefix number the cells.
        steps: How much the angles grow across each cell.
        fine_bits: How many bits, after those that number the cells, enter the interpolation.
    """

    prefix: tuple[int, ...]
    angles: np.ndarray
    steps: np.ndarray
    fine_bits: int

    @property
    def cell_bits(self) -> int:
        """So many bits number the cells."""
        return qubits_for(self.angles.shape[-1])


def joined(pieces: Sequence[Piece], prefix: tuple[int, ...]) -> Piece:
    """Return one piece with the cells of all, in their order."""
    angles = np.concatenate([piece.angles for piece in pieces], axis=-1)
    steps = np.concatenate([piece.steps for piece in pieces], axis=-1)
    bits, fine_bits = qubits_for(angles.shape[-1]), max(piece.fine_bits for piece in pieces)
    return Piece(prefix, padded(angles, bits), padded(steps, bits), fine_bits)


def polar(amplitudes: np.ndarray) -> np.ndarray:
    """Return θ and φ, stacked, with amplitude = cos θ · exp(iφ); φ = 0 for real amplitudes."""
    if np.iscomplexobj(amplitudes):
        return np.array([np.arccos(np.minimum(np.abs(amplitudes), 1)), np.angle(amplitudes)])
    return np.array([np.arccos(np.clip(amplitudes, -1, 1)), np.zeros(amplitudes.shape)])


def grade(
    function: Rational, levels: Support, width: int, origin: int, tolerance: float, longer: int = 0
) -> list[Piece]:
    """Return pieces that give ``function(origin + register)`` to ``tolerance`` on ``levels``.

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
        if holds_no_level or function.tail(low, high) <= tolerance:
            continue
        piece = _fit(function, start, prefix, bits, table_bits, tolerance)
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


def _fit(
    function: Rational,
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
        angles = polar(function(float(start) + np.arange(1 << bits)))
        return Piece(prefix, angles, np.zeros_like(angles), 0)
    for cell_bits in range(table_bits + 1):
        cell = 2.0 ** (bits - cell_bits)
        edges = float(start) + cell * np.arange((1 << cell_bits) + 1)
        values = function(edges)
        if np.abs(values).max() > 1 + 1e-12:
            return None
        angles = polar(values)
        steps = np.diff(angles)
        steps[1] = (steps[1] + np.pi) % (2 * np.pi) - np.pi
        # Both curves agree at the edges, so they differ by at most an eighth of their bends.
        speed = np.abs(steps).sum(axis=0).max(axis=0)
        error = ((speed**2 + cell**2 * function.curvature(edges[:-1], edges[1:])) / 8).max()
        if error <= tolerance / 2:
            needed = np.ceil(np.log2(max(speed.max() / (tolerance - error), 1)))
            return Piece(prefix, angles[..., :-1], steps, int(min(needed, bits - cell_bits)))
    return None
