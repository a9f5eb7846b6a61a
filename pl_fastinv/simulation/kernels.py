"""Gates, and products of gates, as the operations that a state-vector simulator applies."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import groupby
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ..circuits.dense import multiply
from ..circuits.gates import Flip, Hadamard, Leaf, Phases, Rotation
from ..circuits.node import Controls, Node, Register, reading
from ..circuits.unitary import Unitary, euler_angles
from ..circuits.user_gate import UserGate

# The cosine of a right angle comes out as 6e-17, and would fill a permutation with entries.
ZERO = 2e-16


@dataclass(frozen=True, eq=False)
class Sparse(Leaf):
    """A product of gates, as a CSR matrix on ``targets``."""

    matrix: sparse.csr_matrix
    targets: Register
    diagonal: bool = False

    @property
    def acts_on(self) -> Register:
        return self.targets

    def _inverse(self) -> Node:
        return replace(self, matrix=_for_lightning(self.matrix.T.conj(copy=False)))


@dataclass(frozen=True, eq=False)
class Ising(Leaf):
    """exp(−i·angle·Z⊗Z/2) on ``targets``."""

    angle: float
    targets: Register

    @property
    def acts_on(self) -> Register:
        return self.targets

    def _inverse(self) -> Node:
        return Ising(-self.angle, self.targets)


def merge(gates: Sequence[Leaf], dense: bool, places: Sequence[int], keep_controls: bool) -> Leaf:
    """The product of ``gates``. Controls that all of them share may stay controls.

    Its wires are in the order of their ``places`` in the state, so that it sweeps through memory.
    """
    shared = tuple(
        c for c in gates[0].controls if keep_controls and all(c in gate.controls for gate in gates)
    )
    if shared and not any(len(gate.wires) > len(shared) for gate in gates):
        shared = shared[1:]  # a kernel needs a wire to act on
    if shared:
        gates = [
            replace(g, controls=tuple(c for c in g.controls if c not in shared)) for g in gates
        ]
    wires = tuple(
        sorted(frozenset().union(*(gate.wires for gate in gates)), key=places.__getitem__)
    )
    if dense:
        return Unitary(multiply(gates, wires), wires, controls=shared)
    factors = []
    for diagonal, members in groupby(gates, is_diagonal):
        run = list(members)
        factors += (
            [_diagonal(run, wires)] if diagonal else [_two_level(gate, wires) for gate in run]
        )
    product = reduce(lambda done, factor: factor @ done, factors)
    return Sparse(_for_lightning(product), wires, all(map(is_diagonal, gates)), controls=shared)


def is_diagonal(gate: Leaf) -> bool:
    if isinstance(gate, Sparse):
        return gate.diagonal
    return isinstance(gate, Phases) or (isinstance(gate, Rotation) and gate.axis == "Z")


def operations(gate: Leaf, labels: Sequence[Hashable]) -> list[qml.operation.Operator]:
    """A leaf in the gates that simulators have natively, with any number of controls."""
    if isinstance(gate, UserGate):
        return [gate.operation(labels)]
    if isinstance(gate, Ising):
        return [qml.IsingZZ(gate.angle, [labels[wire] for wire in gate.targets])]
    if isinstance(gate, Unitary | Sparse):
        wires = [labels[wire] for wire in gate.targets]
        if not gate.controls:
            if len(wires) == 1 and isinstance(gate, Unitary) and (angles := _euler(gate.matrix)):
                return [qml.Rot(*angles, wires)]  # lightning takes it up quicker than a matrix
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


@lru_cache(maxsize=4096)
def small_rotation(angle: float, values: tuple[bool, ...], wires: tuple[Hashable, ...]) -> Any:
    """A controlled RZ as a dense matrix. The points of a sweep mostly have the same ones."""
    diagonal = np.ones((2,) * len(wires), complex)
    diagonal[tuple(map(int, values))] = np.exp([-0.5j * angle, 0.5j * angle])
    return qml.QubitUnitary(np.diag(diagonal.ravel()), wires)


def _euler(matrix: np.ndarray) -> tuple[float, float, float] | None:
    """The angles of a 2 × 2 matrix of determinant one."""
    (a, b), (c, d) = matrix
    return euler_angles(c, d) if abs(a * d - b * c - 1) < 8 * ZERO else None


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
    if [value for _, value in others] == [True]:
        return qml.ControlledPhaseShift(angle, [labels[others[0][0]], labels[wire]])
    if value:
        return _controlled(qml.PhaseShift(angle, labels[wire]), tuple(others), labels)
    on_zero = Unitary(np.diag([np.exp(1j * angle), 1]), (wire,), controls=tuple(others))
    return operations(on_zero, labels)[0]


def _diagonal(gates: Iterable[Any], wires: Register) -> sparse.csr_matrix:
    angles = np.zeros((2,) * len(wires))
    for gate in gates:
        table = gate.angles if isinstance(gate, Phases) else np.outer(gate.angles, [-0.5, 0.5])
        _where_it_acts(angles, gate, wires)[...] += table.reshape(_shape(gate, wires))
    states = np.arange(angles.size + 1)
    return sparse.csr_matrix((np.exp(1j * angles.ravel()), states[:-1], states), (angles.size,) * 2)


def _two_level(gate: Any, wires: Register) -> sparse.csr_matrix:
    """A ``OneQubit`` gate, which has two entries in a row."""
    rows = np.arange(1 << len(wires))
    mask = len(rows) >> (1 + wires.index(gate.target))
    values = np.zeros((len(rows), 2), complex)
    if gate.controls:
        values[rows, (rows & mask) // mask] = 1
    table = gate.matrices()
    table[np.abs(table) <= ZERO] = 0
    view = _where_it_acts(values.reshape((2,) * (len(wires) + 1)), gate, wires)
    view[...] = table.reshape((*_shape(gate, wires), 2))
    columns = np.column_stack([rows & ~mask, rows | mask])
    matrix = sparse.csr_matrix(
        (values.ravel(), columns.ravel(), np.arange(0, values.size + 1, 2)), (len(rows),) * 2
    )
    matrix.eliminate_zeros()
    return matrix


def _where_it_acts(array: np.ndarray, gate: Leaf, wires: Register) -> np.ndarray:
    """The view of an array with an axis for each wire where the controls hold, own wires first."""
    first = [wires.index(wire) for wire in (*(wire for wire, _ in gate.controls), *gate.acts_on)]
    ordered = array.transpose(first + [k for k in range(array.ndim) if k not in first])
    index: Any = (*(int(value) for _, value in gate.controls), ...)
    return ordered[index]


def _shape(gate: Leaf, wires: Register) -> tuple[int, ...]:
    return (2,) * len(gate.acts_on) + (1,) * (len(wires) - len(gate.wires))


def _for_lightning(matrix: Any) -> sparse.csr_matrix:
    """With the index type that lightning would otherwise convert to on every call."""
    rows = matrix.tocsr()
    rows.indices, rows.indptr = rows.indices.astype(np.int64), rows.indptr.astype(np.int64)
    return rows
