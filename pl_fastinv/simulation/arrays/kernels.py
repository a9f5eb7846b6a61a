"""A kernel is one operation on the array of amplitudes, and stands for one gate or for many."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from autoray import do
from scipy import fft, sparse

from ...circuits.entries import is_differentiated
from ...circuits.named.amplitudes import Load, direction
from ...circuits.node import Controls, Register
from ...circuits.user_gate import UserGate
from ...numerics.caching import cached_property
from .state import Tensor, aligned, basis_states, beside, joined

# NumPy works through a larger state in pieces of this many amplitudes, which stay in its cache.
_PIECE = 1 << 13
# A product of arrays is slow if fewer wires than this make up their last axis.
_SHORTEST_LAST_AXIS = 3


@dataclass(frozen=True, eq=False)
class Kernel:
    """A kernel applies a unitary to its ``targets``, of which the first is the most significant."""

    targets: Register

    @cached_property
    def wires(self) -> frozenset[int]:
        """The kernel reads or changes these wires."""
        return frozenset(self.targets)

    @property
    def count(self) -> int:
        """This many kernels run for it."""
        return 1

    @property
    def trainable(self) -> Any:
        """This is one of the kernel's tensors that a framework follows, or None if it has none."""
        return None

    def __call__(self, state: Tensor) -> Tensor:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Tabled(Kernel):
    """This kernel holds flat ``tables``, and keeps a copy for each order of wires that it meets."""

    tables: tuple[Any, ...]
    _by_order: dict[Register, list[Any]] = field(default_factory=dict, init=False)

    @cached_property
    def trainable(self) -> Any:
        return next((table for table in self.tables if type(table) is not np.ndarray), None)

    def _tables_for(self, own: Register, state: Tensor) -> list[Any]:
        """Shape the tables, which are over the wires ``own``, to broadcast against the state."""
        if self.trainable is not None or not state.in_place:
            return [aligned(beside(table, state.array), own, state.wires) for table in self.tables]
        order = tuple(wire for wire in state.wires if wire in own)
        if order not in self._by_order:
            self._by_order[order] = [
                np.ascontiguousarray(aligned(table, own, order)) for table in self.tables
            ]
        shape = [2 if wire in own else 1 for wire in state.wires]
        return [table.reshape(shape) for table in self._by_order[order]]


class Diagonal(Tabled):
    """This kernel multiplies the state by one table of phases over the targets."""

    def __call__(self, state: Tensor) -> Tensor:
        (values,) = self._tables_for(self.targets, state)
        if state.in_place:
            np.multiply(state.array, values, out=state.array)
            return state
        return Tensor(state.array * values, state.wires)


@dataclass(frozen=True, eq=False)
class Multiplexer(Tabled):
    """This kernel applies [[a, b], [c, d]] to the last target.

    Its four tables hold a, b, c and d for each value of the other targets. If it ``is_real``,
    its adjoint shares these tables.
    """

    is_real: bool = False

    def __call__(self, state: Tensor) -> Tensor:
        target = self.targets[-1]
        zero, one = state.halves(target)
        tables = self._tables_for(self.targets[:-1], zero)
        if state.in_place:
            _mix_in_pieces(zero.array, one.array, tables)
            return state
        a, b, c, d = tables
        halves = [a * zero.array + b * one.array, c * zero.array + d * one.array]
        return joined(halves, target, state.wires)


def _mix_in_pieces(zero: np.ndarray, one: np.ndarray, tables: list[np.ndarray]) -> None:
    """Overwrite the two halves of a state with their product with [[a, b], [c, d]]."""
    outer_axes = max((zero.size // _PIECE).bit_length() - 1, 0)
    pieces = zero.shape[:outer_axes]
    if pieces:
        tables = [np.broadcast_to(table, pieces + table.shape[outer_axes:]) for table in tables]
    for index in np.ndindex(pieces):
        piece = (*index, ...)
        x, y = zero[piece], one[piece]
        a, b, c, d = (table[piece] for table in tables)
        moved = c * x
        x *= a
        x += b * y
        y *= d
        y += moved


class Not(Kernel):
    """This kernel exchanges the two halves of the state that its one target tells apart."""

    def __call__(self, state: Tensor) -> Tensor:
        (target,) = self.targets
        zero, one = state.halves(target)
        if not state.in_place:
            return joined([one.array, zero.array], target, state.wires)
        saved = zero.array.copy()
        zero.array[...] = one.array
        one.array[...] = saved
        return state


@dataclass(frozen=True, eq=False)
class Dense(Kernel):
    """This kernel applies a dense ``matrix`` to the targets."""

    matrix: Any
    _by_order: dict[Register, Any] = field(default_factory=dict, init=False)

    @property
    def trainable(self) -> Any:
        return None if type(self.matrix) is np.ndarray else self.matrix

    def __call__(self, state: Tensor) -> Tensor:
        if state.in_place:  # the matrix is cheaper to reorder than the state
            targets = tuple(wire for wire in state.wires if wire in self.wires)
            matrix = self.matrix_on(targets)
        else:
            targets = self.targets
            matrix = beside(self.matrix, state.array)
        array, order = _on_three_axes(state, targets)
        targets_come_last = array.shape[2] == 1
        if targets_come_last:
            return _on_wires(array[:, :, 0] @ do("transpose", matrix, (1, 0)), order, state)
        return _on_wires(matrix @ array, order, state)

    def matrix_on(self, order: Register) -> np.ndarray:
        """Return the matrix for another order of the targets."""
        if order not in self._by_order:
            states = basis_states(self.targets, order)
            self._by_order[order] = self.matrix[np.ix_(states, states)]
        return self._by_order[order]


@dataclass(frozen=True, eq=False)
class Sparse(Kernel):
    """This kernel applies a sparse ``matrix`` to the targets, on a state in plain NumPy."""

    matrix: sparse.csr_matrix

    def __call__(self, state: Tensor) -> Tensor:
        array, order = _on_three_axes(state, self.targets)
        before, size, after = array.shape
        product = self.matrix @ array.transpose(1, 0, 2).reshape(size, -1)
        return _on_wires(product.reshape(size, before, after).transpose(1, 0, 2), order, state)


@dataclass(frozen=True, eq=False)
class Gather(Kernel):
    """This kernel is a permutation with phases.

    The new amplitude k is ``factors[k]`` times the old amplitude ``sources[k]``.
    """

    sources: np.ndarray
    factors: np.ndarray
    _by_order: dict[Register, Any] = field(default_factory=dict, init=False)

    def __call__(self, state: Tensor) -> Tensor:
        targets = tuple(wire for wire in state.wires if wire in self.wires)
        sources, factors = self._tables_on(targets)
        array, order = _on_three_axes(state, targets)
        moved = array.take(sources, 1) if state.in_place else array[:, beside(sources, array)]
        return _on_wires(moved * beside(factors, array), order, state)

    def _tables_on(self, order: Register) -> tuple[np.ndarray, np.ndarray]:
        if order not in self._by_order:
            states = basis_states(self.targets, order)
            sources = np.argsort(states)[self.sources[states]]
            self._by_order[order] = (sources, self.factors[states, None])
        return self._by_order[order]


@dataclass(frozen=True, eq=False)
class Fourier(Kernel):
    """This kernel is the QFT without its final swaps, or the inverse of that.

    An FFT does the QFT with its swaps, and reversing the labels of the axes undoes them.
    """

    inverted: bool

    def __call__(self, state: Tensor) -> Tensor:
        inputs = self.targets[::-1] if self.inverted else self.targets
        array, order = _on_three_axes(state, inputs)
        # The QFT has the sign of the classical inverse transform.
        if state.in_place:
            transform = fft.fft if self.inverted else fft.ifft
            array = transform(array, axis=1, norm="ortho", overwrite_x=True)
        else:
            name = "fft.fft" if self.inverted else "fft.ifft"
            scale = array.shape[1] ** (-0.5 if self.inverted else 0.5)
            array = do(name, do("transpose", array, (0, 2, 1))) * scale
            array = do("transpose", array, (0, 2, 1))
        mirrored = dict(zip(inputs, inputs[::-1], strict=True))
        return _on_wires(array, tuple(mirrored.get(wire, wire) for wire in order), state)


@dataclass(frozen=True, eq=False)
class Start(Kernel):
    """This kernel loads a state: at once if its wires are all in |0⟩, and otherwise by gates.

    The gates are compiled only if they are needed, by ``compile_gates``.
    """

    node: Load
    compile_gates: Callable[[], list[Kernel]]

    @property
    def amplitudes(self) -> np.ndarray:
        """The kernel takes |0…0⟩ to this unit vector."""
        return direction(self.node.amplitudes, "state")[0]

    @cached_property
    def gates(self) -> list[Kernel]:
        """These kernels make up the unitary, and so apply to any state."""
        return self.compile_gates()

    def __call__(self, state: Tensor) -> Tensor:
        wires_are_unused = self.wires.isdisjoint(state.wires)
        if state.in_place and wires_are_unused:
            amplitudes = self.amplitudes.reshape((2,) * len(self.targets))
            return Tensor(np.multiply.outer(state.array, amplitudes), state.wires + self.targets)
        return applied(self.gates, state.including(self.targets))


@dataclass(frozen=True, eq=False)
class UserKernel(Kernel):
    """This kernel is a ``gate`` of the user's, less its controls, which is exported as it is.

    Its matrix is formed only if it is needed, by ``make_kernel``.
    """

    gate: UserGate
    make_kernel: Callable[[UserGate], Kernel]

    @cached_property
    def by_matrix(self) -> Kernel:
        """This other kernel applies the matrix of the gate."""
        return self.make_kernel(self.gate)

    @property
    def trainable(self) -> Any:
        if any(map(is_differentiated, self.gate.op.data)):
            return self.by_matrix.trainable
        return None

    def __call__(self, state: Tensor) -> Tensor:
        return self.by_matrix(state)


@dataclass(frozen=True, eq=False)
class Guarded(Kernel):
    """This kernel applies its ``steps`` to the part of the state where the ``controls`` hold.

    With no controls it holds the steps of a loop together, so that none is merged with another.
    """

    controls: Controls
    steps: Sequence[Kernel]

    @cached_property
    def wires(self) -> frozenset[int]:
        control_wires = frozenset(wire for wire, _ in self.controls)
        return control_wires.union(*(step.wires for step in set(self.steps)))

    @cached_property
    def count(self) -> int:
        return length(self.steps)

    @cached_property
    def trainable(self) -> Any:
        return next((step.trainable for step in self.steps if step.trainable is not None), None)

    def __call__(self, state: Tensor) -> Tensor:
        return state.where(self.controls, lambda part: applied(self.steps, part))


def controlled(kernel: Kernel, controls: Controls) -> Kernel:
    """Return a kernel that applies this one only where the controls hold."""
    return Guarded((), controls, [kernel]) if controls else kernel


def split_controls(kernel: Kernel) -> tuple[Kernel, Controls]:
    """Take a single controlled kernel apart. Any other is returned as it is, with no controls."""
    if isinstance(kernel, Guarded) and kernel.controls and len(kernel.steps) == 1:
        inner, controls = split_controls(kernel.steps[0])
        return inner, kernel.controls + controls
    return kernel, ()


def applied(steps: Sequence[Kernel], state: Tensor) -> Tensor:
    """Apply the kernels in turn to a state that has an axis for each of their wires."""
    for step in steps:
        state = step(state)
    return state


def length(steps: Sequence[Kernel]) -> int:
    """Count the kernels that run, those inside loops included."""
    return sum(step.count for step in steps)


def _on_three_axes(state: Tensor, targets: Register) -> tuple[Any, Register]:
    """Return the array with the axes (before, targets, after), and the order of wires in it."""
    start = min(map(state.wires.index, targets))
    before = state.wires[:start]
    after = tuple(wire for wire in state.wires[start:] if wire not in targets)
    if len(after) < _SHORTEST_LAST_AXIS:
        before += after
        after = ()
    order = before + targets + after
    array = state.ordered(order)
    shape = (-1, 1 << len(targets), math.prod(array.shape[len(before) + len(targets) :]))
    return array.reshape(shape) if state.in_place else do("reshape", array, shape), order


def _on_wires(array: Any, order: Register, state: Tensor) -> Tensor:
    """Undo ``_on_three_axes``: give the array an axis for each wire of the state, in this order."""
    sizes = dict(zip(state.wires, state.array.shape, strict=True))
    shape = tuple(sizes[wire] for wire in order)
    return Tensor(array.reshape(shape) if state.in_place else do("reshape", array, shape), order)
