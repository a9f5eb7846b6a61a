"""This module records a circuit of the user's once, so that it can be placed on any wires."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pennylane as qml
from pennylane.exceptions import WireError
from pennylane.operation import Operator
from scipy import sparse

from ..circuits.compat import with_data, work_wires
from ..circuits.entries import Entries, alike
from ..circuits.node import Node, Register, series
from ..circuits.queue import Recorder, consuming
from ..circuits.user_gate import UserGate
from .operation import CircuitOperation, recipe_of, unwrap
from .recipe import Recipe
from .snapshot import snapshot, with_safe_work_wires
from .wiring import Labels

_NOT_WIRES = ("params", "parameters", "weights", "angle", "angles", "theta", "thetas", "phi")


@dataclass(frozen=True, eq=False)
class Step:
    """A Step is a gate with its trainable parameters, or one of our circuits, and where it acts.

    ``places`` number its wires, and then the work wires that it borrows. The gate is ``deviation``
    away from the user's, which was unitary only to rounding.
    """

    action: Operator | Recipe
    parameters: tuple[Entries, ...]
    places: Register
    deviation: float = 0.0

    def on(self, wires: Register) -> Node:
        """Return the step as a node, with place k on ``wires[k]``."""
        targets = tuple(wires[place] for place in self.places)
        if isinstance(self.action, Recipe):
            return self.action.block.on(targets)
        data = alike([entries.data for entries in self.parameters])
        places = dict(zip(_touched(self.action), targets, strict=True))
        return UserGate(with_data(self.action, data) if data else self.action, places)


@dataclass(frozen=True, eq=False)
class Recorded:
    """A Recorded circuit is a sequence of gates on ``width`` numbered wires."""

    steps: tuple[Step, ...]
    width: int

    @classmethod
    @consuming()
    def of(cls, ops: Sequence[Operator], wires: Labels, name: str) -> "Recorded":
        """Return ``ops`` with their ``wires`` numbered; each must be unitary and keep to them."""
        place = {wire: k for k, wire in enumerate(wires)}
        steps = []
        for op in map(unwrap, ops):
            _require_unitary(op, name)
            if stray := [wire for wire in op.wires if wire not in place]:
                raise WireError(
                    f"{name} acts on wires {stray}, outside {list(wires)}; keep it to those wires."
                )
            steps.append(_step(op, place, name))
        return cls(tuple(steps), len(wires))

    @property
    def deviation(self) -> float:
        """The deviation bounds the distance of the circuit from the one that the user wrote."""
        return sum(step.deviation for step in self.steps)

    def on(self, wires: Register) -> Node:
        """Return the circuit as a node, with its wire k on ``wires[k]``."""
        return series(*(step.on(wires) for step in self.steps))


def record(circuit: Any, name: str, *registers: Sequence[Any]) -> list[Operator]:
    """Return the gates of an operation, a list of them, a tape, or a function of ``registers``."""
    if isinstance(circuit, Operator):
        return [circuit]
    if isinstance(circuit, qml.tape.QuantumScript):
        return list(circuit.operations)
    if isinstance(circuit, list | tuple):
        return list(circuit)
    if not callable(circuit) or isinstance(circuit, qml.QNode):
        raise TypeError(
            f"{name} must be a PennyLane operation, a list of them, or a function of wires that "
            f"applies them, not {type(circuit).__name__}. For a QNode, pass .func or its result."
        )
    with Recorder() as queue:
        returned = _call(circuit, name, [list(register) for register in registers])
    return queue.queue or ([] if returned is None else record(returned, name))


def _call(function: Callable[..., Any], name: str, registers: list[list[Any]]) -> Any:
    """Call the user's function in the first way that its signature allows.

    The ways are ``wires=`` for a single register, the registers by position, and no argument.
    """
    signature = inspect.signature(function)
    names = list(signature.parameters)
    calls: list[tuple[list[Any], dict[str, Any]]] = [(registers, {}), ([], {})]
    one_register = len(registers) == 1
    takes_angles_first = bool(names) and names[0] in _NOT_WIRES
    if one_register and "wires" in names:
        calls.insert(0, ([], {"wires": registers[0]}))
    elif one_register and takes_angles_first:
        del calls[0]  # an ansatz would take the labels for its angles
    for positional, keywords in calls:
        try:
            signature.bind(*positional, **keywords)
        except TypeError:
            continue
        return function(*positional, **keywords)
    raise TypeError(
        f"{name} must take {len(registers)} list(s) of wires, but its signature is {signature}; "
        "bind the other arguments with functools.partial or a lambda."
    )


def _require_unitary(op: Any, name: str) -> None:
    """Refuse anything that is not one unitary gate, such as a channel, a sum or a batch."""
    not_gates = (qml.operation.Channel, qml.ops.Sum, qml.Hermitian, qml.Projector)
    scaled = isinstance(op, qml.ops.SProd) and not qml.math.allclose(abs(op.scalar), 1)
    usable = isinstance(op, Operator) and (op.has_matrix or op.has_decomposition)
    is_unitary_gate = usable and not scaled and not isinstance(op, not_gates)
    if not is_unitary_gate:
        raise TypeError(f"{name} must consist of unitary gates, but it holds {op!r}.")
    if op.batch_size is not None:
        raise ValueError(f"{name} holds a batch of {op.name} gates; pass one circuit at a time.")


def _step(op: Operator, place: Mapping[Hashable, int], name: str) -> Step:
    """Return the step for one gate: trainable parameters stay live, and constants are copied."""
    if isinstance(op, CircuitOperation):
        return Step(recipe_of(op), (), tuple(place[wire] for wire in op.wires))
    dense = [value for value in op.data if not sparse.issparse(value)]
    parameters = tuple(Entries.of(value, f"A parameter of {name}") for value in dense)
    if any(entries.trainable for entries in parameters):
        # Nothing in a plan depends on these, so under jax.jit they need no reference.
        parameters = tuple(entries.unbounded() for entries in parameters)
        deviation = 0.0
        op = with_safe_work_wires(with_data(op, [0 * e.reference for e in parameters]), place)
    else:
        parameters = ()
        op, deviation = snapshot(op, place, name)
    return Step(op, parameters, tuple(place[wire] for wire in _touched(op)), deviation)


def _touched(op: Operator) -> list[Hashable]:
    """Return the wires of ``op``, followed by its work wires."""
    return list(dict.fromkeys([*op.wires, *work_wires(op)]))
