"""Sums of operators of different kinds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..bridge.wiring import Labels
from ..encodings.block import Block, linear_combination
from ..numerics.checks import plain
from ..numerics.regions import Box
from .base import Encodable, HermitianPart, Operator


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Operator):
    """Σ parts + offset·I, as the user wrote it. No part is a sum itself."""

    parts: tuple[Operator, ...]
    offset: complex = 0.0

    @classmethod
    def of(cls, operator: Operator) -> "Sum":
        return operator if isinstance(operator, Sum) else cls((operator,))

    @property
    def size(self) -> int:
        sized = [part for part in self.parts if part._sized]
        return max(part.size for part in sized or self.parts)

    @property
    def _sized(self) -> bool:
        return any(part._sized for part in self.parts)

    def _each(self, method: str, *arguments: Any) -> "Sum":
        return replace(self, parts=tuple(getattr(part, method)(*arguments) for part in self.parts))

    def _placed(self, wires: Labels, name: str) -> "Sum":
        return self._each("_placed", wires, name)

    def _with_margin(self, margin: float, everywhere: bool) -> "Sum":
        return self._each("_with_margin", margin, everywhere)

    def _scaled(self, factor: complex) -> "Sum":
        return replace(self._each("_scaled", factor), offset=self.offset * factor)

    def _dense(self) -> np.ndarray:
        from .coercion import default_wires  # it builds sums

        parts = self._placed(default_wires(self), "The sum").parts
        return sum((part.matrix() for part in parts), self.offset * np.eye(parts[0].size))

    def _times(self, vector: np.ndarray) -> np.ndarray:
        return sum((part._times(vector) for part in self.parts), plain(self.offset) * vector)

    @property
    def _is_real(self) -> bool:
        return not self.offset.imag and all(part._is_real for part in self.parts)

    def _hermitian(self) -> HermitianPart:
        parts, distances, sizes = zip(*(part._hermitian() for part in self.parts), strict=True)
        distance, size = sum(distances) + abs(self.offset.imag), sum(sizes) + abs(self.offset)
        return HermitianPart(Sum(parts, self.offset.real), distance, size)


@dataclass(frozen=True, eq=False)
class Combination(Encodable):
    """Σ parts + offset·I by LCU. Each part is centred, and the first takes up what is left."""

    parts: tuple[Encodable, ...]
    offset: complex = 0.0

    @property
    def box(self) -> Box:
        return sum((part.box for part in self.parts), Box(self.offset, self.offset))

    @property
    def centre(self) -> complex:
        return self.parts[0].centre + self._rest

    @property
    def _rest(self) -> complex:
        return self.offset + sum(part.centre for part in self.parts[1:])

    @property
    def defect(self) -> float:
        return sum(part.defect for part in self.parts)

    @property
    def drift(self) -> float:
        return sum(part.drift for part in self.parts)

    @property
    def approximate(self) -> bool:
        return any(part.approximate for part in self.parts)

    def centred(self) -> "Combination":
        return replace(self, parts=tuple(part.centred() for part in self.parts))

    def _shares(self, offsets: np.ndarray) -> list[tuple[Encodable, np.ndarray]]:
        # At the centre the first part's share must be its own centre to the last bit.
        first = self.parts[0].centre + (offsets - self.centre)
        return [(self.parts[0], first), *((p, np.array([p.centre])) for p in self.parts[1:])]

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        return np.sum(
            np.broadcast_arrays(*(p.alpha_at(o) for p, o in self._shares(offsets))), axis=0
        )

    def encode(self, offsets: np.ndarray, tolerance: float, circuit: str) -> Block:
        shares = self._shares(offsets)
        return linear_combination([(1, p.encode(o, tolerance, circuit)) for p, o in shares])
