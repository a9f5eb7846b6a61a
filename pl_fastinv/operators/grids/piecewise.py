"""A piecewise field is constant on each box of a coarse grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...circuits.entries import Entries, is_differentiated
from ...numerics.checks import is_power_of_two
from ...numerics.tables import repeated
from ..operator import Operator, convert


def piecewise(values: Any) -> "Piecewise":
    """Return the field that is constant on each box of a coarse grid, on a grid of any size.

    It means what the array does that repeats each value over its cells, but nothing lists those. It
    serves as a coefficient, a potential, a component of a velocity, a right-hand side b, or the c
    of an observable c†x.

    Args:
        values: An array of constants with an axis for each of the grid's, and sides that are powers
            of two. A side of 1 is a field that does not change along that axis.

    Returns:
        The field, whose ``values`` are that array.

    Raises:
        TypeError: If ``values`` is not an array of numbers, or is being differentiated.
        ValueError: If a side is no power of two, or a value is not finite.

    >>> fi.diffusion(2, fi.piecewise([1, 3]), length=4, boundary="neumann").matrix().diagonal()
    array([-1. , -2.5, -4.5, -3. ])
    """
    if is_differentiated(values):
        raise TypeError(
            "values is being differentiated, but a piecewise field is constant. To train it, pass "
            "the array that repeats each value over its cells."
        )
    array = Entries.of(values, "values").reference
    if not array.ndim:
        raise ValueError("values is one number; pass an array, or that number as the field itself.")
    if not all(side and is_power_of_two(side) for side in array.shape):
        raise ValueError(
            f"values has the shape {array.shape}, but the boxes are told apart by leading bits. "
            "Pass an array whose sides are powers of two; repeat a value for a longer box."
        )
    return Piecewise(array)


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A Piecewise field has one of these ``values`` on each box."""

    values: np.ndarray

    def within(self, shape: tuple[int, ...], name: str) -> np.ndarray:
        """Return the values, which must divide a grid of this shape."""
        own = self.values.shape
        if len(own) != len(shape):
            raise ValueError(
                f"{name} is piecewise along {len(own)} axes, but the grid has {len(shape)}. Pass "
                "values with one axis for each, and a side of 1 where they do not change."
            )
        if any(side % boxes for boxes, side in zip(own, shape, strict=True)):
            raise ValueError(
                f"{name} has {own} boxes, which are finer than the grid of {shape} cells, or do "
                "not divide it. Pass fewer values, or a finer grid."
            )
        return self.values

    def on_cells(self, shape: tuple[int, ...], name: str) -> np.ndarray:
        """Repeat each value over its cells."""
        return repeated(self.within(shape, name), shape)


@convert.register
def _from_piecewise(value: Piecewise, name: str) -> Operator:
    raise TypeError(
        f"{name} is a piecewise field, which has no grid and so is no operator. Pass it to "
        "fi.models.elliptic as the potential, the coefficient or the velocity."
    )
