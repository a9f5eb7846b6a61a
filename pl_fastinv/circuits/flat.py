"""A whole circuit becomes a flat list of elementary gates, as a provider gets it."""

from collections.abc import Sequence
from dataclasses import dataclass

from .counting import decompose
from .node import AND, CORRECTION, ELEMENTARY, ERASE, Gate, Node, flatten
from .user_gate import UserGate

_ADJOINTS = {AND: ERASE, ERASE: AND, CORRECTION: "Toffoli"}


@dataclass(frozen=True, eq=False)
class Gates(Node):
    """Gates applies elementary ``gates`` one after another. It takes no controls."""

    gates: tuple[Gate, ...]

    def parts(self) -> Sequence[Gate]:
        return self.gates

    def _inverse(self) -> Node:
        return Gates(tuple(map(_undone, reversed(self.gates))))


def flat(node: Node) -> Gates:
    """List the elementary gates of a node with constant angles; the user's own are decomposed."""

    def leaf(part: Node | Gate) -> list[Gate] | None:
        if isinstance(part, Gate):
            return [part if part.angle is None else part._replace(angle=float(part.angle))]
        if not isinstance(part, UserGate):
            return None
        gates = decompose([part.operation()], ELEMENTARY)
        return [Gate(gate.name, tuple(gate.wires), *map(float, gate.data)) for gate in gates]

    return Gates(tuple(flatten(node, leaf)))


def _undone(gate: Gate) -> Gate:
    """Return the adjoint of an elementary gate."""
    if gate.angle is None:
        return gate._replace(name=_ADJOINTS.get(gate.name, gate.name))
    return gate._replace(angle=-gate.angle)
