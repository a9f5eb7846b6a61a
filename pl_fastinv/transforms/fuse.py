"""Fast simulation: the gates of a template merged into few kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.tape import QuantumScript

from ..bridge.operation import CircuitOperation, unwrap
from ..circuits.entries import detach, is_followed
from ..circuits.queue import consuming
from ..simulation.fuser import Fuser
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
    # A device's wires are most often integers in order, and otherwise in order of appearance.
    order = sorted(tape.wires, key=lambda wire: wire if isinstance(wire, int) else np.inf)
    fused = []
    with consuming():
        for op in map(unwrap, tape.operations):
            if isinstance(op, CircuitOperation):
                circuit = op._recipe.bind([detach(value) for value in op.data]).circuit
                places = [order.index(wire) for wire in op.wires]
                fused += Fuser(len(order), places, op.wires.labels).operations(circuit)
            else:
                fused.append(op)
    return [tape.copy(operations=fused)], only_result
