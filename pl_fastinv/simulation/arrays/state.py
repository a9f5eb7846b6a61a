"""A state vector is held as a tensor with one axis for each wire."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from autoray import do, infer_backend

from ...circuits.node import Controls, Register

BATCH = -1
"""This label stands for an axis of any length on which no gate acts."""


class Tensor(NamedTuple):
    """The ``array`` has an axis for each of the ``wires``. Every other wire is in |0⟩.

    The kernels overwrite a plain NumPy array. Any other array belongs to a framework that takes
    derivatives, so they leave it as it is and return a new one.
    """

    array: Any
    wires: Register

    @property
    def in_place(self) -> bool:
        """The array is plain NumPy, so a kernel may overwrite it."""
        return type(self.array) is np.ndarray

    def including(self, wires: Iterable[int]) -> "Tensor":
        """Return the same state, with a leading axis for each of the wires that had none."""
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
        """Return the part of the state where the wires have these values. In NumPy it is a view."""
        fixed = dict(values)
        index = tuple(int(fixed[wire]) if wire in fixed else slice(None) for wire in self.wires)
        rest = tuple(wire for wire in self.wires if wire not in fixed)
        # The ellipsis keeps even a single amplitude a view.
        return Tensor(self.array[(*index, ...) if self.in_place else index], rest)

    def halves(self, wire: int) -> tuple["Tensor", "Tensor"]:
        """Return the parts of the state where ``wire`` reads zero and one."""
        return self.at(((wire, False),)), self.at(((wire, True),))

    def ordered(self, wires: Sequence[int]) -> Any:
        """Return the array with its axes in the order of ``wires``."""
        if tuple(wires) == self.wires:
            return self.array
        axes = tuple(map(self.wires.index, wires))
        return self.array.transpose(axes) if self.in_place else do("transpose", self.array, axes)

    def where(self, controls: Controls, change: Callable[["Tensor"], "Tensor"]) -> "Tensor":
        """Apply ``change``, which must add no axis, to the part where the controls hold."""
        if not controls:
            return change(self)
        if self.in_place:
            part = self.at(controls)
            changed = change(part)
            was_overwritten = changed.array is part.array and changed.wires == part.wires
            if not was_overwritten:
                part.array[...] = changed.ordered(part.wires)
            return self
        wire, value = controls[0]
        halves = list(self.halves(wire))
        order = halves[0].wires
        halves[value] = halves[value].where(controls[1:], change)
        return joined([half.ordered(order) for half in halves], wire, self.wires)

    def in_framework_of(self, tensor: Any) -> "Tensor":
        """Return the state as an array of the framework that follows ``tensor``."""
        if not self.in_place:
            return self
        return Tensor(beside(self.array, tensor) + 0 * do("sum", tensor), self.wires)


def joined(halves: Sequence[Any], wire: int, wires: Register) -> Tensor:
    """Return the state on ``wires`` whose parts for the two values of ``wire`` are the halves."""
    return Tensor(do("stack", list(halves), wires.index(wire)), wires)


def beside(constant: Any, tensor: Any) -> Any:
    """Return a NumPy constant in a form that can be combined with ``tensor``."""
    if isinstance(constant, np.ndarray) and infer_backend(tensor) in ("torch", "jax"):
        return do("asarray", np.array(constant), like=tensor)
    return constant


def aligned(table: Any, own: Register, wires: Register) -> Any:
    """Shape a flat table over its ``own`` wires to broadcast against a state on ``wires``."""
    axes = tuple(own.index(wire) for wire in wires if wire in own)
    shape = tuple(2 if wire in own else 1 for wire in wires)
    if type(table) is np.ndarray:
        return table.reshape((2,) * len(own)).transpose(axes).reshape(shape)
    if axes != tuple(range(len(own))):
        table = do("transpose", do("reshape", table, (2,) * len(own)), axes)
    return do("reshape", table, shape)


def basis_states(own: Register, order: Register) -> np.ndarray:
    """List the basis states of the wires in ``order``, each by its index in their ``own`` order."""
    return aligned(np.arange(1 << len(own)), own, order).ravel()
