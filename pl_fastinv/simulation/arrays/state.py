"""A state as a tensor with one axis for each wire."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from autoray import do, infer_backend

from ...circuits.entries import is_traced
from ...circuits.node import Controls, Register

BATCH = -1
"""Stands for an axis of any length on which no gate acts."""


class Tensor(NamedTuple):
    """``array`` has an axis for each of ``wires``. A wire that is not among them is in |0⟩.

    A plain NumPy array is overwritten by the kernels. Any other is followed by a framework for
    derivatives, and is left as it is.
    """

    array: Any
    wires: Register

    @property
    def in_place(self) -> bool:
        return type(self.array) is np.ndarray

    def including(self, wires: Iterable[int]) -> "Tensor":
        """With leading axes for those of the wires that have none."""
        new = tuple(sorted(set(wires).difference(self.wires), reverse=True))
        if not new:
            return self
        if self.in_place:
            array = np.zeros((2,) * len(new) + self.array.shape, complex)
            array[(0,) * len(new)] = self.array
        else:
            array = self.array
            for _ in new:
                array = do("stack", [array, array * 0])
        return Tensor(array, new + self.wires)

    def at(self, values: Controls) -> "Tensor":
        """The part where the wires have these values; in NumPy a view."""
        fixed = dict(values)
        index = tuple(int(fixed[wire]) if wire in fixed else slice(None) for wire in self.wires)
        rest = tuple(wire for wire in self.wires if wire not in fixed)
        return Tensor(self.array[(*index, ...) if self.in_place else index], rest)

    def ordered(self, wires: Sequence[int]) -> Any:
        """The array with its axes in another order."""
        if tuple(wires) == self.wires:
            return self.array
        axes = tuple(map(self.wires.index, wires))
        return self.array.transpose(axes) if self.in_place else do("transpose", self.array, axes)

    def where(self, controls: Controls, change: Callable[["Tensor"], "Tensor"]) -> "Tensor":
        """``change`` on the part where the controls hold. It must add no axis."""
        if not controls:
            return change(self)
        if self.in_place:
            part = self.at(controls)
            changed = change(part)
            if changed.array is not part.array or changed.wires != part.wires:
                part.array[...] = changed.ordered(part.wires)
            return self
        (wire, value), others = controls[0], controls[1:]
        halves = [self.at(((wire, bit),)) for bit in (False, True)]
        order, halves[value] = halves[0].wires, halves[value].where(others, change)
        return joined([half.ordered(order) for half in halves], wire, self.wires)

    def followed(self, like: Any) -> "Tensor":
        """The state in the framework of ``like``, which a kernel is about to bring in."""
        if not self.in_place:
            return self
        return Tensor(beside(self.array, like) + 0 * do("sum", like), self.wires)


def is_recorded(values: Any) -> bool:
    """Whether a framework is recording what happens to ``values``.

    A tensor of PennyLane's own only asks for that, and would hide a recorded one that it meets.
    """
    return is_traced(values) or (infer_backend(values) == "torch" and values.requires_grad)


def joined(halves: Sequence[Any], wire: int, wires: Register) -> Tensor:
    """The state whose parts for the two values of ``wire`` are the halves."""
    return Tensor(do("stack", list(halves), wires.index(wire)), wires)


def beside(constant: Any, tensor: Any) -> Any:
    """A NumPy constant in a form that can meet ``tensor``."""
    if isinstance(constant, np.ndarray) and infer_backend(tensor) in ("torch", "jax"):
        return do("asarray", np.array(constant), like=tensor)
    return constant


def aligned(table: Any, own: Register, wires: Register) -> Any:
    """A flat table over its ``own`` wires, shaped to broadcast against a state with ``wires``."""
    axes = tuple(own.index(wire) for wire in wires if wire in own)
    shape = tuple(2 if wire in own else 1 for wire in wires)
    if type(table) is np.ndarray:
        return table.reshape((2,) * len(own)).transpose(axes).reshape(shape)
    if axes != tuple(range(len(own))):
        table = do("transpose", do("reshape", table, (2,) * len(own)), axes)
    return do("reshape", table, shape)
