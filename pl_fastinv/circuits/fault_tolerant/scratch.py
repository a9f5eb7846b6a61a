"""Some arithmetic needs clean wires only while it runs, and so shares them with all other parts."""

from collections.abc import Callable
from dataclasses import dataclass

from ...numerics.caching import cached_property
from ..node import Named, Node, Register
from .lookup import STAND_INS


@dataclass(frozen=True, eq=False)
class Scratch(Named):
    """A Scratch is the circuit that ``build`` makes of ``size`` work wires, on ``targets``.

    The synthesis gives it those wires. Until then it is only counted, on stand-ins.
    """

    name: str
    targets: Register
    size: int
    build: Callable[[Register], Node]

    def on(self, free: int) -> Node:
        """Return the circuit with its work wires from ``free`` on, with adjoint and controls."""
        circuit = self.build(tuple(range(free, free + self.size)))
        circuit = circuit.adjoint if self.inverted else circuit
        return circuit.controlled(self.controls) if self.controls else circuit

    def define(self) -> Node:
        return self.build(tuple(range(STAND_INS - self.size, STAND_INS)))

    @property
    def label(self) -> str:
        return self.name + "†" * self.inverted

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(self.targets).union(wire for wire, _ in self.controls)
