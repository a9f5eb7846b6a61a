"""The array operations that stand for gates and for named nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from autoray import do
from scipy import fft

from ...circuits.node import Controls, Register
from ...numerics.caching import cached_property
from .state import Tensor, aligned, beside, joined

# NumPy works through a larger state in pieces of this many amplitudes, which stay in its cache.
_PIECE = 1 << 13


@dataclass(frozen=True, eq=False)
class Kernel:
    """A unitary on ``targets``."""

    targets: Register

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(self.targets)

    @property
    def live(self) -> Any:
        """One of its tensors that a framework follows, or None."""
        return None

    def __call__(self, state: Tensor) -> Tensor:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Tabled(Kernel):
    """A kernel with flat ``tables`` over some wires, which it keeps in the orders that it meets."""

    tables: tuple[Any, ...]
    _orders: dict[Register, list[Any]] = field(default_factory=dict, init=False)

    @cached_property
    def live(self) -> Any:
        return next((table for table in self.tables if type(table) is not np.ndarray), None)

    def _for(self, own: Register, state: Tensor) -> list[Any]:
        if self.live is not None or not state.in_place:
            return [aligned(beside(table, state.array), own, state.wires) for table in self.tables]
        order = tuple(wire for wire in state.wires if wire in own)
        if order not in self._orders:
            self._orders[order] = [
                np.ascontiguousarray(aligned(t, own, order)) for t in self.tables
            ]
        shape = [2 if wire in own else 1 for wire in state.wires]
        return [table.reshape(shape) for table in self._orders[order]]


class Diagonal(Tabled):
    """A product with one table over the targets."""

    def __call__(self, state: Tensor) -> Tensor:
        (values,) = self._for(self.targets, state)
        if state.in_place:
            np.multiply(state.array, values, out=state.array)
            return state
        return Tensor(state.array * values, state.wires)


class Multiplexer(Tabled):
    """A 2 × 2 matrix on the last target, whose four entries are tables over the others."""

    def __call__(self, state: Tensor) -> Tensor:
        target = self.targets[-1]
        zero, one = (state.at(((target, bit),)) for bit in (False, True))
        a, b, c, d = self._for(self.targets[:-1], zero)
        if not state.in_place:
            halves = a * zero.array + b * one.array, c * zero.array + d * one.array
            return joined(halves, target, state.wires)
        arrays = [zero.array, one.array, a, b, c, d]
        outer = zero.array.shape[: max((zero.array.size // _PIECE).bit_length() - 1, 0)]
        if outer:
            arrays[2:] = (np.broadcast_to(t, outer + t.shape[len(outer) :]) for t in arrays[2:])
        for index in np.ndindex(outer):
            x, y, a, b, c, d = (array[(*index, ...)] for array in arrays)
            moved = c * x
            x *= a
            x += b * y
            y *= d
            y += moved
        return state


class Not(Kernel):
    """The exchange of the two halves."""

    def __call__(self, state: Tensor) -> Tensor:
        zero, one = (state.at(((self.targets[0], bit),)).array for bit in (False, True))
        if not state.in_place:
            return joined([one, zero], self.targets[0], state.wires)
        zero[...], one[...] = one, zero.copy()
        return state


def _gathered(state: Tensor, targets: Register) -> tuple[Any, Register]:
    """The array as (before, targets, after), and the order of wires that this stands for."""
    start = min(map(state.wires.index, targets))
    after = tuple(wire for wire in state.wires[start:] if wire not in targets)
    before = state.wires[:start]
    if len(after) < 3:  # a short last axis would make every product slow
        before, after = before + after, ()
    order = before + targets + after
    array = state.ordered(order)
    shape = -1, 1 << len(targets), int(np.prod(array.shape[len(before) + len(targets) :]))
    return array.reshape(shape) if state.in_place else do("reshape", array, shape), order


def _restored(array: Any, order: Register, state: Tensor) -> Tensor:
    sizes = dict(zip(state.wires, state.array.shape, strict=True))
    shape = tuple(sizes[wire] for wire in order)
    return Tensor(array.reshape(shape) if state.in_place else do("reshape", array, shape), order)


@dataclass(frozen=True, eq=False)
class Dense(Kernel):
    """A matrix."""

    matrix: Any
    _orders: dict[Register, Any] = field(default_factory=dict, init=False)

    @property
    def live(self) -> Any:
        return None if type(self.matrix) is np.ndarray else self.matrix

    def __call__(self, state: Tensor) -> Tensor:
        targets, matrix = self.targets, beside(self.matrix, state.array)
        if state.in_place:  # the matrix is cheaper to reorder than the state
            targets = tuple(wire for wire in state.wires if wire in self.wires)
            if targets not in self._orders:
                states = aligned(np.arange(len(matrix)), self.targets, targets).ravel()
                self._orders[targets] = matrix[np.ix_(states, states)]
            matrix = self._orders[targets]
        array, order = _gathered(state, targets)
        if array.shape[2] == 1:
            return _restored(array[:, :, 0] @ do("transpose", matrix, (1, 0)), order, state)
        return _restored(matrix @ array, order, state)


@dataclass(frozen=True, eq=False)
class Gather(Kernel):
    """A permutation with phases: the new amplitude k is factors[k] times the old sources[k]."""

    sources: np.ndarray
    factors: np.ndarray
    _orders: dict[Register, Any] = field(default_factory=dict, init=False)

    def __call__(self, state: Tensor) -> Tensor:
        targets = tuple(wire for wire in state.wires if wire in self.wires)
        if targets not in self._orders:
            states = aligned(np.arange(len(self.sources)), self.targets, targets).ravel()
            self._orders[targets] = (
                np.argsort(states)[self.sources[states]],
                self.factors[states, None],
            )
        (array, order), (sources, factors) = _gathered(state, targets), self._orders[targets]
        moved = array.take(sources, 1) if state.in_place else array[:, beside(sources, array)]
        return _restored(moved * beside(factors, array), order, state)


@dataclass(frozen=True, eq=False)
class Fourier(Kernel):
    """The QFT without its swaps, or its inverse, by an FFT. The swaps are a change of labels."""

    inverted: bool

    def __call__(self, state: Tensor) -> Tensor:
        inputs = self.targets[::-1] if self.inverted else self.targets
        array, order = _gathered(state, inputs)
        if state.in_place:
            transform = fft.fft if self.inverted else fft.ifft
            array = transform(array, axis=1, norm="ortho", overwrite_x=True)
        else:
            name, power = ("fft.fft", -0.5) if self.inverted else ("fft.ifft", 0.5)
            array = do(name, do("transpose", array, (0, 2, 1))) * array.shape[1] ** power
            array = do("transpose", array, (0, 2, 1))
        labels = dict(zip(inputs, inputs[::-1], strict=True))
        return _restored(array, tuple(labels.get(wire, wire) for wire in order), state)


@dataclass(frozen=True, eq=False)
class Guarded(Kernel):
    """Kernels that act only where the ``controls`` hold. Without any, it keeps a loop together."""

    controls: Controls
    steps: Sequence[Kernel]

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(wire for wire, _ in self.controls).union(
            *(step.wires for step in set(self.steps))
        )

    @cached_property
    def count(self) -> int:
        return length(self.steps)

    @cached_property
    def live(self) -> Any:
        return next((step.live for step in self.steps if step.live is not None), None)

    def __call__(self, state: Tensor) -> Tensor:
        return state.where(self.controls, lambda part: applied(self.steps, part))


def applied(steps: Sequence[Kernel], state: Tensor) -> Tensor:
    """The kernels in turn, on a state that has an axis for each of their wires."""
    for step in steps:
        state = step(state)
    return state


def length(steps: Sequence[Kernel]) -> int:
    """How many kernels run."""
    return sum(step.count if isinstance(step, Guarded) else 1 for step in steps)
