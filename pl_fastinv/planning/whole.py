"""The ways in which structure splits one operator into an A and a B."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..circuits.entries import Entries
from ..numerics.checks import plain
from ..numerics.regions import Box
from ..operators.base import Operator, Sum, zero
from ..operators.kinds.matrix import Matrix
from ..operators.structure import from_first_column
from .roles import invertible

Parts = tuple[Operator, Operator]


def as_whole(operator: Operator) -> Operator:
    """The same operator, none of whose matrices will be diagonalized."""
    whole = Sum.of(operator).merged()
    parts = tuple(replace(p, whole=True) if isinstance(p, Matrix) else p for p in whole.parts)
    return parts[0] if len(parts) == 1 and not whole.offset else Sum(parts, whole.offset)


def is_cut_from_whole(operator: Operator) -> bool:
    return isinstance(operator, Matrix) and operator.whole


def splits_of(operator: Operator) -> Iterator[Parts]:
    """By its own structure, by its diagonal and by its nearest circulant."""
    whole = Sum.of(as_whole(operator))
    nothing = zero(whole.size)
    ways = (way for part in whole.parts if (way := next(part._ways(), None)))
    if next(ways, None):
        fast, rest, _ = next(way for way in invertible(whole) if not way.lossy)
        yield fast, sum(rest[1:], rest[0]) if rest else nothing
    halves = [part._diagonal_and_rest() for part in whole.parts]
    if any(halves):
        pairs = [
            half or ((part, nothing) if getattr(part, "is_diagonal", False) else (nothing, part))
            for half, part in zip(halves, whole.parts, strict=True)
        ]
        diagonals, others = zip(*pairs, strict=True)
        yield (
            as_whole(sum(diagonals[1:], diagonals[0]) + whole.offset),
            as_whole(sum(others[1:], others[0])),
        )
    if (
        len(whole.parts) == 1
        and isinstance(matrix := whole.parts[0], Matrix)
        and (parts := _circulant(matrix))
    ):
        yield parts[0] + whole.offset, parts[1]


def _circulant(matrix: Matrix) -> Parts | None:
    """Each cyclic band that is more than half full gives the middle of its range."""
    size, entries = matrix.size, matrix.rows.tocoo()
    if size < 4 or size & (size - 1) or matrix.trainable:
        return None
    offsets = (entries.row - entries.col) % size
    bands = np.flatnonzero(np.bincount(offsets, minlength=size) > size // 2)
    if not bands.any():
        return None
    states, column = np.arange(size), np.zeros(size, entries.dtype)
    where = ((bands[:, None] + states) % size).ravel(), np.tile(states, len(bands))
    values = matrix.rows[where].reshape(len(bands), size)
    column[bands] = [plain(Box.around(band).centre) for band in values]
    cyclic = sparse.csr_array((np.repeat(column[bands], size), where), shape=entries.shape)
    return from_first_column(Entries(column)), as_whole(Matrix.of(matrix.rows - cyclic, "M"))
