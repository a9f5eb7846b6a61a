"""A circuit of the user's, recorded once so that it can be placed on any wires."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pennylane as qml
from pennylane.exceptions import WireError
from pennylane.operation import Operator
from scipy import sparse

from ..circuits.compat import with_data, work_wires
from ..circuits.entries import Entries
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
    """A gate with its trainable parameters, or one of our own circuits, and where it acts.

    ``places`` are those of its wires and then of the work wires that it borrows. The gate is
    ``deviation`` away from the user's, which was unitary only to rounding.
    """

    action: Operator | Recipe
    parameters: tuple[Entries, ...]
    places: Register
    deviation: float = 0.0

    def on(self, wires: Register) -> Node:
        targets = tuple(wires[place] for place in self.places)
        if isinstance(self.action, Recipe):
            return self.action.block.on(targets)
        data = [entries.value for entries in self.parameters]
        places = dict(zip(_touched(self.action), targets, strict=True))
        return UserGate(with_data(self.action, data) if data else self.action, places)


@dataclass(frozen=True, eq=False)
class Recorded:
    """A sequence of gates on ``width`` numbered wires."""

    steps: tuple[Step, ...]
    width: int

    @classmethod
    @consuming()
    def of(cls, ops: Sequence[Operator], wires: Labels, name: str) -> "Recorded":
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
        """How far the circuit is from the one that the user wrote."""
        return sum(step.deviation for step in self.steps)

    def on(self, wires: Register) -> Node:
        return series(*(step.on(wires) for step in self.steps))


def record(circuit: Any, name: str, *registers: Sequence[Any]) -> list[Operator]:
    """The gates of an operation, a list of them, a tape, or a function of ``registers``."""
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
    signature = inspect.signature(function)
    names = list(signature.parameters)
    calls: list[tuple[list[Any], dict[str, Any]]] = [(registers, {}), ([], {})]
    if len(registers) == 1 and "wires" in names:
        calls.insert(0, ([], {"wires": registers[0]}))
    elif len(registers) == 1 and names and names[0] in _NOT_WIRES:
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
    not_gates = (qml.operation.Channel, qml.ops.Sum, qml.Hermitian, qml.Projector)
    scaled = isinstance(op, qml.ops.SProd) and not qml.math.allclose(abs(op.scalar), 1)
    usable = isinstance(op, Operator) and (op.has_matrix or op.has_decomposition)
    if not usable or scaled or isinstance(op, not_gates):
        raise TypeError(f"{name} must consist of unitary gates, but it holds {op!r}.")
    if op.batch_size is not None:
        raise ValueError(f"{name} holds a batch of {op.name} gates; pass one circuit at a time.")


def _step(op: Operator, place: Mapping[Hashable, int], name: str) -> Step:
    if isinstance(op, CircuitOperation):
        return Step(recipe_of(op), (), tuple(place[wire] for wire in op.wires))
    dense = [value for value in op.data if not sparse.issparse(value)]
    parameters = tuple(Entries.of(value, f"A parameter of {name}") for value in dense)
    if any(entries.trainable for entries in parameters):
        # Nothing in a plan depends on these, so under jax.jit they need no reference.
        parameters, deviation = tuple(entries.unbounded() for entries in parameters), 0.0
        op = with_safe_work_wires(with_data(op, [0 * e.reference for e in parameters]), place)
    else:
        parameters, (op, deviation) = (), snapshot(op, place, name)
    return Step(op, parameters, tuple(place[wire] for wire in _touched(op)), deviation)


def _touched(op: Operator) -> list[Hashable]:
    return list(dict.fromkeys([*op.wires, *work_wires(op)]))
