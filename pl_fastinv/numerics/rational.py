"""This module describes the scalar functions that circuits apply to eigenvalues."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from autoray import do, infer_backend


@dataclass(frozen=True, eq=False)
class Rational:
    """A Rational is the function f(x) = constant + slope·x + residue/(x − pole).

    Each coefficient is a column, with one row for each point z at which a circuit holds f. The form
    covers the inverse, the Cayley transform and the operator itself.

    The argument is first clipped to ``window``. With ``root``, f is the square root of a positive
    residue/(x − pole). Its tail and variation are then those of the square, because that is the
    error of a symmetric preconditioner.
    """

    constant: np.ndarray
    slope: np.ndarray
    residue: np.ndarray
    pole: np.ndarray
    window: tuple[float, float] = (-np.inf, np.inf)
    root: bool = False

    @classmethod
    def of(cls, constant: Any = 0, slope: Any = 0, residue: Any = 0, pole: Any = 0) -> "Rational":
        """Return the function with these coefficients, each a number or one for each point."""
        given = constant, slope, residue, pole
        table = np.empty((4, max(map(np.size, given)), 1), complex)
        for row, values in zip(table, given, strict=True):
            row[:, 0] = values
        a, b, c, d = table if table.imag.any() else table.real.copy()
        return cls(a, b, c, d)

    @property
    def linear(self) -> bool:
        """The function is linear if it has no pole at any point."""
        return not self.residue.any()

    def after(self, scale: complex, offset: complex) -> "Rational":
        """Return the function x ↦ f(scale·x + offset). A window needs a positive ``scale``."""
        if scale == 1 and not offset:
            return self
        columns = (
            self.constant + self.slope * offset,
            self.slope * scale,
            self.residue / scale,
            (self.pole - offset) / scale,
        )
        moved = replace(Rational.of(*(column[:, 0] for column in columns)), root=self.root)
        if np.isinf(self.window).all():
            return moved
        low, high = ((edge - offset.real) / scale.real for edge in self.window)
        return moved.clipped((low, high))

    def clipped(self, window: tuple[float, float]) -> "Rational":
        """Return the function that first clips its argument to ``window``."""
        return replace(self, window=window)

    def __call__(self, x: Any) -> Any:
        """Return f(x), with a row for each point; ``x`` may be a tensor of any interface."""
        if self.root:
            square = replace(self, root=False)(x)
            return (
                np.sqrt(np.maximum(square, 0)) if type(square) is np.ndarray else do("sqrt", square)
            )
        if np.isfinite(self.window).any():
            x = np.clip(x, *self.window)
        x = x[None, :]
        constant, slope, residue, pole = (
            do("as_tensor", column, like="torch") if infer_backend(x) == "torch" else column
            for column in (self.constant, self.slope, self.residue, self.pole)
        )
        if self.linear:
            return x * slope + constant
        if type(x) is np.ndarray:
            # A register has values that no eigenvalue takes, and one of them may be the pole.
            difference = x - pole
            return residue / np.where(difference == 0, np.inf, difference) + constant
        return 1 / (x - pole) * residue + constant

    def tail(self, low: Any, high: Any) -> Any:
        """Return the most that f differs from its value at infinity on [low, high]."""
        return self._pole_term(low, high, 1) if not self.linear else np.full(np.shape(low), np.inf)

    def variation(self, low: Any, high: Any, radius: Any) -> Any:
        """Return the most that f changes when an x in [low, high] moves by ``radius``."""
        if not np.any(radius):
            return np.zeros(np.shape(low))
        if self.linear:
            return np.abs(self.slope).max() * radius + np.zeros(np.shape(low))
        return radius * self._pole_term(low - radius, high + radius, 2)

    def curvature(self, low: Any, high: Any) -> Any:
        """Return a bound on |f″| over [low, high]; it is infinite across an edge of the window."""
        kink = sum((low < edge) & (edge < high) for edge in self.window)
        if self.root:
            return np.where(kink, np.inf, 0.75 * np.sqrt(self._pole_term(low, high, 5)))
        return np.where(kink, np.inf, 0 if self.linear else 2 * self._pole_term(low, high, 3))

    def log_curvature(self, low: Any, high: Any) -> Any:
        """Return a bound on the second derivative by log x, over a positive [low, high]."""
        if self.linear:
            slope = np.abs(self.slope).max()
        elif self.root:
            slope = np.sqrt(self._pole_term(low, high, 3)) / 2
        else:
            slope = self._pole_term(low, high, 2)
        return high * (high * self.curvature(low, high) + slope)

    def _pole_term(self, low: Any, high: Any, power: int) -> Any:
        """Return the maximum of |residue|/|x − pole|^power over [low, high] and all points."""
        low, high = np.clip(low, *self.window), np.clip(high, *self.window)
        distance = np.abs(self.pole - np.clip(self.pole.real, low, high))
        with np.errstate(divide="ignore"):
            return (np.abs(self.residue) / distance**power).max(axis=0).reshape(np.shape(low))
