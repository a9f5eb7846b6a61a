"""This module rewrites circuits in the gates that every provider takes."""

from collections.abc import Callable
from typing import Any

import pennylane as qml
from pennylane.tape import QuantumScript

from ..bridge.operation import CircuitOperation, gates_of, unwrap
from ..circuits.counting import decompose
from ..circuits.node import FORMS_OF_TOFFOLI
from ..circuits.queue import consuming

_BASIS = ("RX", "RY", "RZ", "CNOT", "GlobalPhase")


@qml.transform
def lower(tape: QuantumScript) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Rewrite a whole circuit in RX, RY, RZ and CNOT. This is a transform of a QNode or a tape.

    The global phase is dropped, since no measurement sees it and several providers refuse it. The
    result runs on every plugin, with graph decomposition on or off, and exports as OpenQASM.

    Args:
        tape: The QNode, quantum function or tape to rewrite. It may hold any PennyLane gates beside
            the templates of this package.

    Returns:
        The transformed QNode or quantum function. For a tape, a list with the one lowered tape, and
        the function that picks its result.

    Raises:
        LimitError: If a template would expand into more than 20,000,000 gates. For a QNode this is
            raised when it is called.

    >>> inverse = fi.FastInverse(fi.diagonal([1, 2j]), wires=[0])
    >>> (tape,), _ = fi.lower(qml.tape.QuantumScript([inverse]))
    >>> sorted({op.name for op in tape.operations})
    ['CNOT', 'RY', 'RZ']
    """
    with consuming():
        gates: list[Any] = []
        for op in map(unwrap, tape.operations):
            if isinstance(op, CircuitOperation):  # an erasure would take a measurement
                gates += (
                    qml.Toffoli(g.wires) if g.name in FORMS_OF_TOFFOLI else g for g in gates_of(op)
                )
            else:
                gates.append(op)
    lowered = [gate for gate in decompose(gates, _BASIS) if gate.name != "GlobalPhase"]
    return [tape.copy(operations=lowered)], only_result


def only_result(results: Any) -> Any:
    """Return the result of the single tape that a transform made."""
    return results[0]
