"""A state that keeps to a sector is held as a list of the amplitudes that can differ from zero.

Their basis states are its *support*. Which of them a kernel reaches follows from the zeros of its
matrix, so no symmetry has to be known. In a basis state, wire k is the bit of value 2ᵏ.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from weakref import WeakSet, WeakValueDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...circuits.node import Controls, Register
from ...numerics.caching import cached_property
from .kernels import Dense, Diagonal, Fourier, Guarded, Kernel, Start, UserKernel
from .products import sparse_matrix

# Rounding leaves entries up to this size in a product of gates, where it should be zero.
_DUST = 2e-15
# A loaded state loses its amplitudes up to the first size, if their norm is at most the second.
_FAINT, _LOST = 1e-14, 1e-13
# A support pays while it has at most this share of all basis states.
_SHARE = 1 / 4
# The new tables of one circuit may take so many bytes for each basis state, within these ends.
_BYTES_EACH, _BYTES = 128, (1 << 28, 1 << 31)


class TooFull(Exception):
    """The state does not stay on a small support, so it is better held as a whole."""


@dataclass(frozen=True, eq=False)
class Support:
    """A Support lists basis ``states``. Amplitudes come in their order, and then one zero."""

    states: np.ndarray

    def __len__(self) -> int:
        return len(self.states)

    def is_zero(self, wires: Register) -> bool:
        """Tell whether these wires read zero in every state."""
        return not (self.states & _mask(wires)).any()

    def branch(self, amplitudes: np.ndarray, kept: Register) -> np.ndarray:
        """List all amplitudes of the ``kept`` wires, where the others read zero."""
        (inside,) = np.nonzero(self.states & ~_mask(kept) == 0)
        vector = np.zeros(1 << len(kept), complex)
        vector[_read(self.states[inside], kept)] = amplitudes[inside]
        return vector


@dataclass(frozen=True, eq=False)
class Step:
    """A Step takes the amplitudes on one support to those on the ``support`` after it.

    It takes about so many multiplications, at the speed of a sparse matrix.
    """

    apply: Callable[[np.ndarray], np.ndarray]
    support: Support
    work: float


VACUUM = Support(np.zeros(1, np.int32))


class Restrictions:
    """Restrictions turn kernels on ``width`` wires into steps between supports.

    A step is made only once for as long as anything holds on to it.
    """

    def __init__(self, width: int) -> None:
        self._size = 1 << width
        self._room = 0
        self._supports: WeakSet[Support] = WeakSet()
        self._steps: WeakValueDictionary[tuple, Step] = WeakValueDictionary()
        self._entries: WeakValueDictionary[tuple, np.ndarray] = WeakValueDictionary()

    def of(self, kernels: Sequence[Kernel], support: Support) -> list[Step]:
        """Restrict the kernels to what they reach from ``support``, or raise ``TooFull``."""
        if any(map(_fills_its_wires, set(kernels))):
            raise TooFull
        self._room = int(np.clip(_BYTES_EACH * self._size, *_BYTES))
        steps: list[Step] = []
        self._extend(steps, kernels, (), support)
        return steps

    def _extend(
        self, steps: list[Step], kernels: Sequence[Kernel], controls: Controls, support: Support
    ) -> Support:
        """Append a step for each kernel under these controls, and return the last support."""
        for kernel in kernels:
            if isinstance(kernel, Guarded):
                support = self._extend(steps, kernel.steps, controls + kernel.controls, support)
            elif isinstance(kernel, Start) and (controls or not support.is_zero(kernel.targets)):
                support = self._extend(steps, kernel.gates, controls, support)
            else:
                key = kernel, controls, support
                step = self._steps[key] = self._steps.get(key) or self._restricted(*key)
                steps.append(step)
                support = step.support
        return support

    def _restricted(self, kernel: Kernel, controls: Controls, support: Support) -> Step:
        kernel = kernel.by_matrix if isinstance(kernel, UserKernel) else kernel
        if isinstance(kernel, Diagonal):
            return self._diagonal(kernel, controls, support)
        if isinstance(kernel, Start):
            return self._loading(kernel, support)
        if isinstance(kernel, Dense):
            return self._by_blocks(kernel, _hold(controls, support.states), support)
        return self._by_entries(kernel, _hold(controls, support.states), support)

    def _diagonal(self, kernel: Diagonal, controls: Controls, support: Support) -> Step:
        """The phases of a QSVT differ from query to query, but share the entries that they take."""
        key, states = (kernel.targets, controls, support), support.states
        entries = self._entries.get(key)
        if entries is None:
            own = np.where(_hold(controls, states), _read(states, kernel.targets), -1)
            entries = self._entries[key] = self._kept(np.append(own, np.int32(-1)))
        table = np.append(kernel.tables[0], 1)
        return Step(partial(_scaled, table, entries), support, len(support))

    def _loading(self, kernel: Start, support: Support) -> Step:
        """Give each amplitude the loaded state on wires that are still zero."""
        amplitudes = kernel.amplitudes
        faint = np.abs(amplitudes) <= _FAINT
        loaded = np.flatnonzero(
            ~faint if np.linalg.norm(amplitudes[faint]) <= _LOST else amplitudes
        )
        self._require_room(len(support) * len(loaded))
        after = self._known(support.states[:, None] | _written(loaded, kernel.targets))
        return Step(partial(_times_state, amplitudes[loaded]), after, len(after))

    def _by_entries(self, kernel: Kernel, active: np.ndarray, support: Support) -> Step:
        """Write a kernel with one or two entries in a row as a sparse matrix between supports."""
        states, targets = support.states, kernel.targets
        matrix = sparse_matrix(kernel, targets).tocsc()
        with_identity = sparse.hstack([matrix, sparse.eye_array(matrix.shape[0], format="csc")])
        columns = with_identity[:, _read(states, targets) + matrix.shape[1] * ~active]
        others = np.repeat(states & ~_mask(targets), np.diff(columns.indptr))
        reached = others | _written(columns.indices, targets)
        after = self._known(_distinct(reached))
        starts = np.append(columns.indptr, columns.indptr[-1])
        rows = sparse.csc_array(
            (self._kept(columns.data), self._places(reached, after), self._kept(starts)),
            (len(after) + 1, len(support) + 1),
        )
        return Step(rows.__matmul__, after, rows.nnz + len(after))

    def _by_blocks(self, kernel: Dense, active: np.ndarray, support: Support) -> Step:
        """Order the new support so that each block of the kernel takes one dense product."""
        targets, size = kernel.targets, len(kernel.matrix)
        joined = sparse.csr_array(np.abs(kernel.matrix) > _DUST)
        count, labels = connected_components(sparse.block_array([[None, joined], [joined.T, None]]))
        of_row, of_column = labels[:size], labels[size:]
        states, idle = support.states[active], support.states[~active]
        others = states & ~_mask(targets)
        pairs = _distinct(of_column[_read(states, targets)].astype(np.int64) * self._size + others)
        ends = np.searchsorted(pairs, self._size * np.arange(1, count))
        blocks, sources, reached = [], [], []
        for label, rests in enumerate(np.split((pairs % self._size).astype(np.int32), ends)):
            if len(rests):
                rows, columns = np.flatnonzero(of_row == label), np.flatnonzero(of_column == label)
                block = kernel.matrix[np.ix_(rows, columns)]
                is_real = np.abs(block.imag).max() <= _DUST
                blocks.append((block.real.copy() if is_real else block, len(block) * len(rests)))
                sources.append((_written(columns, targets)[:, None] | rests).ravel())
                reached.append((_written(rows, targets)[:, None] | rests).ravel())
        after = self._known(np.concatenate([*reached, idle]))
        places = np.append(self._places(np.concatenate([*sources, idle]), support), np.int32(-1))
        products = sum(block[0].nbytes * amplitudes for block, amplitudes in blocks) / 100
        return Step(partial(_by_products, blocks, places), after, 2 * len(after) + products)

    def _known(self, states: np.ndarray) -> Support:
        """Return the one object for these states in this order, by which a loop finds its steps."""
        states = states.ravel()
        self._require_room(len(states))
        alike = (each for each in self._supports if np.array_equal(each.states, states))
        found = next(alike, None) or Support(self._kept(states))
        self._supports.add(found)
        return found

    def _places(self, states: np.ndarray, support: Support) -> np.ndarray:
        """Find where the states are in a support; one that is not there gets its last zero."""
        self._index[support.states] = np.arange(len(support))
        places = self._index[states]
        self._index[support.states] = -1
        return self._kept(places)

    @cached_property
    def _index(self) -> np.ndarray:
        return np.full(self._size, -1, np.int32)

    def _kept(self, table: np.ndarray) -> np.ndarray:
        """Count a table against the memory that is allowed."""
        self._room -= table.nbytes
        if self._room < 0:
            raise TooFull
        return table

    def _require_room(self, states: int) -> None:
        if states > _SHARE * self._size:
            raise TooFull


def _read(states: np.ndarray, wires: Register) -> np.ndarray:
    """Return the value of a register in each basis state."""
    values = np.zeros(len(states), np.int32)
    for wire in wires:
        values = values << 1 | states >> wire & 1
    return values


def _written(values: np.ndarray, wires: Register) -> np.ndarray:
    """Return the basis states in which a register has these values, and all other wires zero."""
    table = np.zeros(1, np.int32)
    for wire in reversed(wires):
        table = np.append(table, table | 1 << wire)
    return table[values]


def _mask(wires: Register) -> int:
    return sum(1 << wire for wire in wires)


def _hold(controls: Controls, states: np.ndarray) -> np.ndarray:
    """Tell in which basis states the controls hold."""
    ones = tuple(wire for wire, value in controls if value)
    return states & _mask(tuple(wire for wire, _ in controls)) == _mask(ones)


def _distinct(values: np.ndarray) -> np.ndarray:
    """Do what ``np.unique`` does, by sorting, which is several times faster than its hashing."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-1) != 0]


def _fills_its_wires(kernel: Kernel) -> bool:
    """Tell whether a kernel has a Fourier transform in it, after which no support is small."""
    if isinstance(kernel, Guarded):
        return any(map(_fills_its_wires, set(kernel.steps)))
    return isinstance(kernel, Fourier)


def _scaled(table: np.ndarray, entries: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    return amplitudes * table.take(entries)


def _times_state(state: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    return np.append(np.outer(amplitudes[:-1], state), 0)


def _by_products(
    blocks: Sequence[tuple[np.ndarray, int]], sources: np.ndarray, amplitudes: np.ndarray
) -> np.ndarray:
    """Multiply each block onto its amplitudes. A real one takes their two parts as columns."""
    moved, start = amplitudes.take(sources), 0
    for block, size in blocks:
        columns = moved[start : start + size].view(block.dtype).reshape(len(block), -1)
        columns[...] = block @ columns
        start += size
    return moved
