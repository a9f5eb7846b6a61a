"""Fast simulation: the gates of a template merged into few kernels."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import pennylane as qml
from pennylane.tape import QuantumScript

from ..circuits.dense import leaves
from ..circuits.entries import detach, is_followed
from ..circuits.gates import Leaf
from ..circuits.node import Node, Repeat, Series
from ..circuits.operation import CircuitOperation, unwrap
from ..circuits.qsvt import Alternation
from ..numerics.limits import GATES, LimitError
from .grouping import group
from .kernels import operations
from .lower import only_result


@qml.transform
def fuse(tape: QuantumScript) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """A QNode transform that makes templates fast on lightning.qubit and default.qubit.

    Multiplexers, diagonals, permutations and small blocks become single matrices, and a block that
    repeats is built once. Only the circuit's own gates are merged, exactly, and never across the
    phases of a QSVT: every query still runs. A circuit that has trainable or traced parameters is
    left as it is. The drivers apply this transform by themselves.

    >>> inverse = fi.PreconditionedInverse(fi.diagonal([1, 9]), 0.5 * qml.X(0), wires=[0])
    >>> @qml.qnode(qml.device("lightning.qubit", wires=inverse.wires))
    ... def circuit():
    ...     qml.apply(inverse)
    ...     return qml.state()
    >>> np.allclose(fi.fuse(circuit)(), circuit(), rtol=0, atol=1e-12)
    True
    """
    if any(is_followed(value) for value in tape.get_parameters(trainable_only=False)):
        return [tape], only_result
    fuser, fused = Fuser(len(tape.wires)), []
    with qml.QueuingManager.stop_recording():
        for op in map(unwrap, tape.operations):
            if isinstance(op, CircuitOperation):
                circuit = op._recipe.bind([detach(value) for value in op.data]).circuit
                fused += fuser.operations(circuit, op.wires.labels)
            else:
                fused.append(op)
    return [tape.copy(operations=fused)], only_result


class Fuser:
    """Fuses circuits for a state of ``width`` qubits, and remembers every part it has seen."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._kernels: dict[Node, list[Any]] = {}
        self._operations = cache(operations)
        self._loops = cache(self._has_loop)

    def operations(
        self, circuit: Node, labels: Sequence[Hashable], uses: int = 1
    ) -> list[qml.operation.Operator]:
        labels = tuple(labels)
        with qml.QueuingManager.stop_recording():
            return [
                op
                for kernel in self._fuse(circuit, uses)
                for op in self._operations(kernel, labels)
            ]

    def _fuse(self, node: Node, uses: int) -> list[Leaf]:
        if node not in self._kernels:
            # The adjoint of a kernel is quicker to take than to build.
            mirror = self._kernels.get(vars(node).get("adjoint"))  # type: ignore[arg-type]
            self._kernels[node] = (
                [kernel.adjoint for kernel in mirror[::-1]] if mirror else self._build(node, uses)
            )
        return self._kernels[node]

    def _build(self, node: Node, uses: int) -> list[Leaf]:
        if not self._loops(node):
            return group(leaves(node), self._width, uses)
        kernels: list[Leaf] = []
        if isinstance(node, Alternation | Repeat):
            times = 2 * node.pairs if isinstance(node, Alternation) else node.times
            if times and times * len(self._fuse(node.body, uses * times)) > GATES:
                raise LimitError(
                    f"Even fused, the circuit has more than {GATES:,} operations, the limit. Ask "
                    "for a larger epsilon or fewer rounds; fi.resources counts it as it is."
                )
            for part in node.parts():
                kernels += (
                    self._step(part, uses) if isinstance(part, Leaf) else self._fuse(part, uses)
                )
            return kernels
        for looping, parts in groupby(node.parts(), self._loops):
            steps: tuple[Any, ...] = tuple(parts)
            for part in steps if looping or len(steps) == 1 else [Series(steps)]:
                kernels += self._fuse(part, uses)
        return kernels

    def _step(self, phase: Leaf, uses: int) -> list[Leaf]:
        return [phase] if len(phase.acts_on) == 1 else self._fuse(phase, uses)

    def _has_loop(self, node: Any) -> bool:
        if isinstance(node, Alternation | Repeat | Leaf):
            return not isinstance(node, Leaf)
        return any(map(self._loops, node.parts()))
