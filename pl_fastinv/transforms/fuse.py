"""The transform ``fi.fuse`` replaces each template by the compiler's kernels."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.tape import QuantumScript

from ..bridge.operation import CircuitOperation, heed_caveat, unwrap
from ..circuits.compat import OwnHash
from ..circuits.entries import detach, is_followed
from ..circuits.queue import consuming
from ..simulation.export.exporter import Exporter
from ..simulation.wire_order import shows_wire_order, wires_in_use
from .lower import only_result


class Marker(OwnHash, qml.Identity):
    """This identity stands before the matrices of a template, and keeps what they would lose.

    PennyLane hashes a matrix by its printed corners, so the marker has the template's hash. It also
    touches the wires in the order of the template's gates, for a device without ``wires=``.
    """

    def __init__(self, wires: Any = (), *, key: int = 0) -> None:
        self._key = key
        super().__init__(wires)

    @property
    def name(self) -> str:
        return "Identity"

    @property
    def hash(self) -> int:
        return hash((self._key, self.wires))


@qml.transform
def fuse(tape: QuantumScript) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Make the templates in a circuit fast on lightning.qubit and default.qubit.

    Multiplexers, diagonals, permutations and small blocks become single matrices, and a block that
    repeats is built once. Only the circuit's own gates are merged, exactly, and never across the
    phases of a QSVT: every query still runs. The drivers apply this transform by themselves.

    Args:
        tape: A QNode, a quantum function or a tape. If it has trainable or traced parameters, it
            is left as it is.

    Returns:
        The transformed QNode or function, which gives the same state, global phase included. For a
        tape it is a list of one tape, and the function that picks out its result.

    Raises:
        LimitError: A template has more than 20 million operations even after merging.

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
    device_order = sorted(tape.wires, key=lambda wire: wire if isinstance(wire, int) else np.inf)
    shows_order = shows_wire_order(tape)
    fused = []
    with consuming():
        for given in tape.operations:
            op = unwrap(given)
            if isinstance(op, CircuitOperation):
                heed_caveat(op._recipe)
                circuit = op._recipe.bind([detach(value) for value in op.data]).circuit
                places = [device_order.index(wire) for wire in op.wires]
                exporter = Exporter(len(device_order), places, op.wires.labels)
                matrices = exporter.operations(circuit)
                wires = wires_in_use(given) if shows_order else _first_wires(matrices)
                if wires:
                    fused.append(Marker(wires, key=op.hash))
                fused += matrices
            else:
                fused.append(op)
    return [tape.copy(operations=fused)], only_result


def _first_wires(ops: Sequence[qml.operation.Operator]) -> Sequence[Hashable]:
    """Return the wires of the first operation that has any; Catalyst takes no marker without."""
    return next((op.wires for op in ops if op.wires), ())
