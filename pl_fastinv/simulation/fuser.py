"""Walking a circuit so that each part of it is fused once."""

from collections.abc import Hashable, Sequence
from itertools import groupby
from typing import Any
from weakref import WeakKeyDictionary

import pennylane as qml

from ..circuits.dense import leaves
from ..circuits.gates import Leaf, Rotation
from ..circuits.named.alternation import Alternation
from ..circuits.named.amplitudes import Load, direction
from ..circuits.node import Node, Repeat, Series, Shared, flatten
from ..circuits.queue import consuming
from ..circuits.user_gate import UserGate
from ..numerics.limits import GATES, LimitError
from .grouping import group, is_small
from .kernels import operations, small_rotation

# The kernels of shared nodes outlive a circuit, which is what a sweep gains from.
_SHARED: WeakKeyDictionary[Node, dict[Hashable, list[Leaf]]] = WeakKeyDictionary()
_SHARED_USES = 16


class Fuser:
    """Fuses circuits for a state of ``width`` qubits, and remembers every part it has seen.

    Wire k of a circuit is at ``places[k]`` in the state, and is called ``labels[k]``. Not every
    simulator takes ``sparse`` matrices.
    """

    def __init__(
        self, width: int, places: Sequence[int], labels: Sequence[Hashable], sparse: bool = True
    ) -> None:
        self._sparse = sparse
        self._width, self._places, self._labels = width, tuple(places), tuple(labels)
        self._kernels: dict[Node, list[Any]] = {}
        self._made: dict[Node, list[qml.operation.Operator]] = {}
        self._loops: dict[Node, bool] = {}
        self._bodies: set[Node] = set()
        self.native = True
        """Whether a simulator applies every operation made so far as it is."""

    @consuming()
    def operations(self, circuit: Node, uses: int = 1, first: bool = False) -> list[Any]:
        """The operations for ``circuit``. If it is ``first``, all wires start in |0⟩."""
        ops: list[Any] = []
        for kernel in self._fuse(circuit, uses):
            if first and not ops and _is_plain_load(kernel):
                state, _ = direction(kernel.amplitudes, "state")
                wires = [self._labels[wire] for wire in kernel.targets]
                ops.append(qml.StatePrep(state, wires))
            else:
                ops += self._operations(kernel)
        return ops

    def _operations(self, kernel: Any) -> list[qml.operation.Operator]:
        if kernel not in self._made:
            self._made[kernel] = self._make(kernel)
        return self._made[kernel]

    def _make(self, kernel: Any) -> list[qml.operation.Operator]:
        self.native &= not isinstance(kernel, UserGate)
        if isinstance(kernel, Load):
            return self.operations(kernel.parts()[0])
        phase = isinstance(kernel, Rotation) and kernel.axis == "Z" and not kernel.selectors
        if phase and kernel.controls and is_small(self._width, len(kernel.controls) + 1):
            wires, values = zip(*kernel.controls, strict=True)
            labels = tuple(self._labels[wire] for wire in (*wires, kernel.target))
            return [small_rotation(float(kernel.angles[0]), values, labels)]
        return operations(kernel, self._labels)

    def _fuse(self, node: Node, uses: int) -> list[Any]:
        if _is_plain_load(node):
            return [node]
        if node not in self._kernels:
            # The adjoint of a kernel is quicker to take than to build.
            mirror = self._kernels.get(vars(node).get("adjoint", node))
            if mirror and not any(_is_plain_load(kernel) for kernel in mirror):
                self._kernels[node] = [kernel.adjoint for kernel in reversed(mirror)]
            else:
                self._kernels[node] = self._build(node, uses)
        return self._kernels[node]

    def _build(self, node: Node, uses: int) -> list[Any]:
        if isinstance(node, Shared):
            known, layout = _SHARED.setdefault(node, {}), (self._width, self._places, self._sparse)
            if layout not in known:
                known[layout] = self._group(leaves(node), _SHARED_USES)
            return known[layout]
        if not self._stands_alone(node):
            return self._group(flatten(node, self._gates), uses)
        if isinstance(node, Alternation | Repeat):
            return self._unroll(node, uses)
        kernels: list[Any] = []
        # A part that has been fused already, such as the last query of a QSVT, is kept as it is.
        for alone, parts in groupby(node.parts(), self._is_apart):
            steps: tuple[Any, ...] = tuple(parts)
            for part in steps if alone or len(steps) == 1 else [Series(steps)]:
                kernels = _join(kernels, self._fuse(part, uses))
        return kernels

    def _unroll(self, loop: Alternation | Repeat, uses: int) -> list[Any]:
        times = 2 * loop.pairs if isinstance(loop, Alternation) else loop.times
        if times and times * len(self._fuse(loop.body, uses * times)) > GATES:
            raise LimitError(
                f"Even fused, the circuit has more than {GATES:,} operations, the limit. Ask for a "
                "larger epsilon or fewer rounds; fi.resources counts it as it is."
            )
        kernels: list[Any] = []
        for part in loop.parts():
            kernels += [part] if isinstance(part, Leaf) else self._fuse(part, uses)
        return kernels

    def _group(self, gates: Sequence[Leaf], uses: int) -> list[Leaf]:
        return group(gates, self._width, self._places, uses, self._sparse)

    def _gates(self, node: Node) -> list[Any] | None:
        if isinstance(node, Shared):
            return self._fuse(node, _SHARED_USES)
        if isinstance(node, UserGate):
            return leaves(node)
        return [node] if isinstance(node, Leaf) else None

    def _is_apart(self, node: Any) -> bool:
        return self._stands_alone(node) or node in self._bodies

    def _stands_alone(self, node: Any) -> bool:
        """Whether ``node`` holds a loop or a state to load, across which nothing is merged."""
        if isinstance(node, Leaf | Shared):
            return False
        if node not in self._loops:
            if isinstance(node, Alternation):
                self._bodies |= {node.body, node.body.adjoint}
            special = isinstance(node, Alternation | Repeat) or _is_plain_load(node)
            self._loops[node] = special or any(map(self._stands_alone, node.parts()))
        return self._loops[node]


def _is_plain_load(node: Any) -> bool:
    return isinstance(node, Load) and not (node.inverted or node.controls)


def _join(first: list[Any], second: list[Any]) -> list[Any]:
    """One list after the other, less the kernels that meet their own adjoints at the seam."""
    joined, passed = list(first), False
    for place, kernel in enumerate(second):
        # One gate on other wires, such as that on the signal qubit, may stand between them.
        meeting = [k for k in (-1, -2)[: len(joined)] if joined[k].wires & kernel.wires]
        if meeting and vars(joined[meeting[0]]).get("adjoint") is kernel:
            del joined[meeting[0]]
        elif passed:
            return joined + second[place:]
        else:
            joined.append(kernel)
            passed = True
    return joined
