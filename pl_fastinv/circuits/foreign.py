"""A PennyLane gate of the user's inside a circuit."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pennylane as qml

from ..numerics.caching import cached_property
from .gates import Leaf
from .node import Node, Register
from .queue import consuming


@dataclass(frozen=True, eq=False)
class Foreign(Leaf):
    """``op`` with its wires moved to ``targets``. It reaches the device as the user wrote it."""

    op: qml.operation.Operator
    targets: Register
    inverted: bool = False

    @property
    def acts_on(self) -> Register:
        return self.targets

    def _inverse(self) -> Node:
        return replace(self, inverted=not self.inverted)

    @consuming()
    def parts(self) -> Sequence[Node]:
        place = dict(zip(self.op.wires, self.targets, strict=True))
        parts = [
            replace(self, op=op, targets=tuple(place[wire] for wire in op.wires))
            for op in self.op.decomposition()
        ]
        return parts[::-1] if self.inverted else parts

    @cached_property
    def counts(self) -> Counter[Any]:
        return Counter({self: 1})

    @consuming()
    def operation(self, labels: Sequence[Hashable] | None = None) -> qml.operation.Operator:
        """The PennyLane operation, with wire k of the circuit called ``labels[k]``."""
        labels = range(max(self.wires, default=0) + 1) if labels is None else labels
        place = zip(self.op.wires, self.targets, strict=True)
        op = self.op.map_wires({old: labels[new] for old, new in place})
        if self.inverted:
            op = qml.adjoint(op, lazy=False)
        if self.controls:
            wires, values = zip(*self.controls, strict=True)
            op = qml.ctrl(op, [labels[wire] for wire in wires], list(values))
        return op
