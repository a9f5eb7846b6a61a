"""These functions carry a Laplacian's eigenvalues through their logarithms, on any grid.

A logarithm keeps the relative error of a number that spans many decades. Each function is smooth in
it, and levels off at both ends, so its mesh does not grow with the grid.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

_LN2 = np.log(2)
# A kink that is this close to the edge of a cell lies on it.
_ON_EDGE = 1e-12

ANGLE_WEIGHT = 4
"""The angle of a ``Merge`` is so many times more accurate than its logarithm."""


class _Everywhere:
    """No part of the range of this function can be left out."""

    def tail(self, low: Any, high: Any) -> Any:
        return np.inf


@dataclass(frozen=True)
class AxisLogarithm(_Everywhere):
    """This is log₂ of what one axis adds to an eigenvalue, for the modulus m of its wavenumber.

    Attributes:
        level: Gives what a wavenumber adds: a multiple of k², or of sin²(πk/2^qubits).
        offset: The wavenumber is m + offset, and at least ``least``.
        floor: What stands in for a level of zero.
    """

    level: Callable[[Any], Any]
    qubits: int
    offset: float
    least: float
    floor: float

    @property
    def last(self) -> float:
        """The register holds no larger modulus."""
        return 2.0 ** (self.qubits - 1) - 2 * self.offset

    def __call__(self, m: Any) -> np.ndarray:
        k = np.clip(m + self.offset, self.least, 2.0 ** (self.qubits - 1) + self.offset)
        return np.log2(np.maximum(self.level(k), self.floor))[None, None]

    def curvature(self, low: Any, high: Any) -> Any:
        size, k = 2.0**self.qubits, low + self.offset
        is_smooth = (k >= self.least) & (k > 0)
        sine = np.sin(np.pi * np.clip(k, 0.5, size / 2) / size)
        bend = np.where(low < size / 2, 2 / _LN2 * (np.pi / size / sine) ** 2, 0)
        return np.where(is_smooth, bend, np.inf)


@dataclass(frozen=True)
class Merge(_Everywhere):
    """Two positive numbers have logarithms that differ by ``unit`` times a register.

    The first value is what the smaller adds to log₂ of the larger. The second is ``ANGLE_WEIGHT``
    times the angle whose sine is the root of its share in the sum.
    """

    unit: float

    def __call__(self, register: Any) -> np.ndarray:
        ratio = np.exp2(-self.unit * register)
        values = np.log1p(ratio) / _LN2, ANGLE_WEIGHT * np.arctan(np.sqrt(ratio))
        return np.array(values)[:, None]

    def curvature(self, low: Any, high: Any) -> Any:
        sine = _double_sine(np.exp2(-self.unit * low))
        bend = np.maximum(sine**2 / 4 / _LN2, ANGLE_WEIGHT * np.minimum(sine, 0.5) / 8)
        return (self.unit * _LN2) ** 2 * bend


@dataclass(frozen=True, eq=False)
class RootOfRatio:
    """This amplitude is √((slope·λ + constant)/(max(λ, lowest) + shift)), with no negative term.

    The coefficients are columns, with a row for each point.
    """

    slope: np.ndarray
    constant: np.ndarray
    shift: np.ndarray
    lowest: float

    def __call__(self, x: Any) -> np.ndarray:
        return np.sqrt((self.slope * x + self.constant) / (np.maximum(x, self.lowest) + self.shift))

    @property
    def steepness(self) -> float:
        """Its derivative by log₂ λ is at most this, while it is at most 1."""
        return _LN2 / 2 * max(1.0, float(np.max(self.lowest / (self.lowest + self.shift))))

    def tail(self, low: Any, high: Any) -> Any:
        ends = (low, np.clip(self.lowest, low, high), high)
        return np.max([self(x) for x in ends], axis=(0, 1)).reshape(np.shape(low))

    def log_curvature(self, low: Any, high: Any) -> Any:
        """With p and q the shares of λ above and below the line, (log f)′ is (p − q)/2."""
        ends = np.array([low, high])[:, None]
        p = self.slope * ends / (self.slope * ends + self.constant)
        q = (ends >= self.lowest) * ends / (np.maximum(ends, self.lowest) + self.shift)
        gap = np.abs(p[:, None] - q).max(axis=(0, 1))
        rest = np.abs(1 - p[:, None] - q).max(axis=(0, 1))
        bend = (np.maximum(self(low), self(high)) * gap * (gap / 4 + rest / 2)).max(axis=0)
        return np.where((low < self.lowest) & (self.lowest < high), np.inf, bend)


@dataclass(frozen=True, eq=False)
class ShareOfConstant(_Everywhere):
    """This is the angle whose sine is √(constant/(slope·λ + constant)), for positive slopes."""

    slope: np.ndarray
    constant: np.ndarray

    def __call__(self, x: Any) -> np.ndarray:
        return np.arctan(np.sqrt(self.constant / (self.slope * x)))[None]

    def log_curvature(self, low: Any, high: Any) -> Any:
        level = self.constant / self.slope
        return np.minimum(_double_sine(level / np.clip(level, low, high)), 0.5).max(axis=0) / 8


@dataclass(frozen=True, eq=False)
class OfLogarithm:
    """This is a ``function`` of λ, where a register holds (log₂ λ − base)/unit."""

    function: Any
    base: float
    unit: float

    def _level(self, register: Any) -> Any:
        return np.exp2(self.base + self.unit * register)

    def __call__(self, register: Any) -> np.ndarray:
        return self.function(self._level(register))

    def tail(self, low: Any, high: Any) -> Any:
        return self.function.tail(self._level(low), self._level(high))

    def curvature(self, low: Any, high: Any) -> Any:
        ends = self._level(low) * (1 + _ON_EDGE), self._level(high) * (1 - _ON_EDGE)
        return (self.unit * _LN2) ** 2 * self.function.log_curvature(*ends)


def _double_sine(ratio: Any) -> Any:
    """Return sin 2θ for tan²θ = ``ratio``. It is four times the slope of θ by log ratio."""
    return 2 * np.sqrt(ratio) / (1 + ratio)
