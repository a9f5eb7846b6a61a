"""This module gives the eigenvalues of a Laplacian with boundaries, or without its zero mode."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...circuits.entries import Entries
from ...encodings.block import Block
from ...encodings.lookup import Readout
from ...encodings.products import ProductSum
from ...numerics.rational import Rational
from ...numerics.regions import Box
from .wavenumbers import Wavenumbers


@dataclass(frozen=True, eq=False)
class StandingWaves(Wavenumbers):
    """StandingWaves are the eigenvalues of −Δ on rings, of which some hold a reflected axis.

    A reflected function has the modes k and −k together, so a circuit must treat them alike.

    Attributes:
        ranges: For a reflected axis, the least and the largest |k| that a function has. They are
            half-integers between unlike walls, and the index is then k − ½.
        floor: What stands in for an eigenvalue of zero.
    """

    ranges: tuple[tuple[float, float] | None, ...]
    floor: float = 0.0

    @property
    def sample(self) -> float:
        return float(self._within((1,) * len(self.axes))[0])

    def _along(self, axis: int, k: Any) -> Any:
        if limits := self.ranges[axis]:
            k = np.clip(np.abs(k + limits[0] % 1), *limits)
        return super()._along(axis, k)

    def _smallest_wavenumber(self, axis: int) -> float:
        return limits[0] if (limits := self.ranges[axis]) else 0.0

    def _by_logarithm(
        self, function: Rational, tolerance: float, unitary: bool, style: str
    ) -> Block | None:
        return None if self.floor else super()._by_logarithm(function, tolerance, unitary, style)

    def _within(self, widths: tuple[int, ...]) -> np.ndarray:
        return np.maximum(super()._within(widths), self.floor)

    def _tabled(self, widths: tuple[int, ...]) -> np.ndarray:
        """Return the eigenvalues for a table over ``widths`` bits; those left out are infinite.

        The bits hold the wavenumbers −K … K − 1. A reflected axis must treat −K as it treats K, so
        −K is left out too.
        """
        values = self._within(widths).reshape([1 << width for width in widths])
        for axis, (width, limits) in enumerate(zip(widths, self.ranges, strict=True)):
            reflected_with_integer_k = limits is not None and limits[0] % 1 == 0
            is_truncated = width < self.axes[axis]
            if reflected_with_integer_k and is_truncated:
                np.moveaxis(values, axis, 0)[1 << (width - 1)] = np.inf
        return values.ravel()

    def products(self) -> ProductSum | None:
        offsets = np.array([limits[0] % 1 if limits else 0 for limits in self.ranges])
        squares_half_integers = self.plane_wave and offsets.any()
        if self.floor or squares_half_integers:
            return None
        ring = super().products()
        if ring is None or self.plane_wave:
            return ring
        angles = np.outer(2 * np.pi * offsets / 2.0 ** np.array(self.axes), [1, -1])
        weights = ring.coefficients.reference * np.exp(1j * np.append(0, angles))
        return replace(ring, coefficients=Entries(weights), bounds=Box(self.sample, self._largest))

    def plane_waves(self, count: int) -> None:
        return None

    def _by_squares(
        self,
        window: Readout,
        widths: tuple[int, ...],
        function: Rational,
        tolerance: float,
        unitary: bool,
    ) -> list[Block | None]:
        return []
