"""Gates, and products of gates, as the operations that a state-vector simulator applies."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ..circuits.dense import multiply
from ..circuits.foreign import Foreign
from ..circuits.gates import Flip, Hadamard, Leaf, OneQubit, Phases, Rotation
from ..circuits.node import Controls, Node, Register, reading
from ..circuits.unitary import Unitary

# The cosine of a right angle comes out as 6e-17, and would fill a permutation with entries.
ZERO = 2e-16


@dataclass(frozen=True, eq=False)
class Sparse(Leaf):
    """A product of gates, as a CSR matrix on ``targets``."""

    matrix: sparse.csr_matrix
    targets: Register

    @property
    def acts_on(self) -> Register:
        return self.targets

    def parts(self) -> Sequence[Node]:
        raise NotImplementedError("A kernel is only ever simulated.")

    def _inverse(self) -> Node:
        return replace(self, matrix=_for_lightning(self.matrix.conj().T))


def merge(gates: Sequence[Leaf], dense: bool) -> Leaf:
    """The product of ``gates``. Controls that all of them share stay controls."""
    shared = tuple(c for c in gates[0].controls if all(c in gate.controls for gate in gates))
    if shared and not any(len(gate.wires) > len(shared) for gate in gates):
        shared = shared[1:]  # a kernel needs a wire to act on
    if shared:
        gates = [
            replace(g, controls=tuple(c for c in g.controls if c not in shared)) for g in gates
        ]
    wires = tuple(sorted(frozenset().union(*(gate.wires for gate in gates))))
    if dense:
        return Unitary(multiply(gates, wires), wires, controls=shared)
    product = _as_sparse(gates[0], wires)
    for gate in gates[1:]:
        product = _as_sparse(gate, wires) @ product
    return Sparse(_for_lightning(product), wires, controls=shared)


def operations(gate: Leaf, labels: Sequence[Hashable]) -> list[qml.operation.Operator]:
    """A leaf in the gates that simulators have natively, with any number of controls."""
    if isinstance(gate, Foreign):
        return [gate.operation(labels)]
    if isinstance(gate, Unitary | Sparse):
        wires = [labels[wire] for wire in gate.targets]
        if not gate.controls:
            return [qml.QubitUnitary(gate.matrix, wires)]
        controls, values = zip(*gate.controls, strict=True)
        return [
            qml.ControlledQubitUnitary(
                gate.matrix, [labels[c] for c in controls] + wires, list(values)
            )
        ]
    if isinstance(gate, Flip | Hadamard):
        kind = qml.X if isinstance(gate, Flip) else qml.Hadamard
        return [_controlled(kind(labels[gate.target]), gate.controls, labels)]
    assert isinstance(gate, Rotation | Phases)
    cases = [
        (angle, gate.controls + reading(gate.selectors, k))
        for k, angle in enumerate(gate.angles.tolist())
        if angle
    ]
    if isinstance(gate, Phases):
        return [_phase(angle, controls, labels) for angle, controls in cases]
    rotate = getattr(qml, "R" + gate.axis)
    return [
        _controlled(rotate(angle, labels[gate.target]), controls, labels)
        for angle, controls in cases
    ]


def _controlled(op: Any, controls: Controls, labels: Sequence[Hashable]) -> qml.operation.Operator:
    if not controls:
        return op
    wires, values = [labels[wire] for wire, _ in controls], [value for _, value in controls]
    if op.name == "PauliX" or (values == [True] and op.name != "Hadamard"):
        return qml.ctrl(op, wires, values)  # these have vectorised kernels of their own
    return qml.ops.ControlledOp(op, wires, values)


def _phase(angle: float, controls: Controls, labels: Sequence[Hashable]) -> qml.operation.Operator:
    if not controls:
        return qml.GlobalPhase(-angle)
    *others, (wire, value) = sorted(controls, key=lambda control: control[1])
    if value:
        return _controlled(qml.PhaseShift(angle, labels[wire]), tuple(others), labels)
    on_zero = Unitary(np.diag([np.exp(1j * angle), 1]), (wire,), controls=tuple(others))
    return operations(on_zero, labels)[0]


def _as_sparse(gate: Leaf, wires: Register) -> sparse.csr_matrix:
    size = 1 << len(wires)
    rows = np.arange(size)
    if isinstance(gate, Phases):
        values = _spread(np.exp(1j * gate.angles)[:, None], np.ones(1), gate, wires)
        return sparse.csr_matrix((values.ravel(), rows, np.arange(size + 1)))
    assert isinstance(gate, OneQubit)
    table = gate.matrices()
    table = np.where(np.abs(table) > ZERO, table, 0).reshape(-1, 2)
    values = _spread(table, np.tile(np.eye(2), (len(table) // 2, 1)), gate, wires)
    mask = size >> (1 + wires.index(gate.target))
    columns = np.column_stack([rows & ~mask, rows | mask])
    matrix = sparse.csr_matrix((values.ravel(), columns.ravel(), 2 * np.arange(size + 1)))
    matrix.eliminate_zeros()
    return matrix


def _spread(table: np.ndarray, idle: np.ndarray, gate: Leaf, wires: Register) -> np.ndarray:
    """For each basis state of ``wires``, its row of ``table``; of ``idle`` where a control fails."""
    full = np.empty((2,) * len(gate.controls) + table.shape, complex)
    full[...] = idle
    full[tuple(int(value) for _, value in gate.controls)] = table
    own = [wires.index(wire) for wire in (*(wire for wire, _ in gate.controls), *gate.acts_on)]
    ordered = full.reshape((2,) * len(own) + (-1,)).transpose([*np.argsort(own), len(own)])
    shaped = ordered.reshape([1 + (k in own) for k in range(len(wires))] + [-1])
    return np.array(np.broadcast_to(shaped, (2,) * len(wires) + table.shape[-1:]))


def _for_lightning(matrix: Any) -> sparse.csr_matrix:
    """With the index type that lightning would otherwise convert to on every call."""
    rows = matrix.tocsr()
    rows.indices, rows.indptr = rows.indices.astype(np.int64), rows.indptr.astype(np.int64)
    return rows
