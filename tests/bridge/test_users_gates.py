"""Gates of the user's: their data, their precision and their work wires."""

import numpy as np
import pennylane as qml
import pytest
from scipy import sparse
from support import assert_encodes, distance, gate_block, lowered, random_unitary

import pl_fastinv as fi

HADAMARD = np.array([[1, 1], [1, -1]]) / 2**0.5
HOLDERS = {
    "matrix": lambda V: qml.QubitUnitary(V, 0),
    "adjoint": lambda V: qml.adjoint(qml.QubitUnitary(V, 0)),
    "product": lambda V: qml.prod(qml.I(0), qml.QubitUnitary(V, 0)),
    "function": lambda V: lambda wires: qml.QubitUnitary(V, wires),
}


@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
def test_an_array_in_a_gate_may_change_afterwards(holder):
    V = HADAMARD.copy()
    inverse = fi.FastInverse(fi.diagonalized([1, 4], holder(V)), [0])
    wrapped = fi.BlockEncoding(holder(V), [0])
    V[:] = np.eye(2)
    assert_encodes(inverse, HADAMARD * [1, 1 / 4] @ HADAMARD)
    assert_encodes(wrapped, HADAMARD)


def test_angles_and_sparse_matrices_may_change_afterwards():
    angle, V = np.array(0.5), sparse.csr_matrix(HADAMARD)
    wrapped = fi.BlockEncoding([qml.RY(angle, 0), qml.QubitUnitary(V, 0)], [0])
    angle[...], V.data[:] = 2, [0, 1, 1, 0]
    assert_encodes(wrapped, HADAMARD @ qml.RY(0.5, 0).matrix())


def test_gates_that_differ_only_inside_are_told_apart():
    def polynomial(function):
        return qml.OutPoly(function, [[0]], [1, 2])

    pairs = [
        (qml.X(0) @ qml.Y(1), qml.Y(0) @ qml.X(1)),
        (polynomial(lambda x: x + 1), polynomial(lambda x: x + 2)),
    ]
    for first, second in pairs:
        assert fi.BlockEncoding(first, first.wires) != fi.BlockEncoding(second, first.wires)
        assert fi.BlockEncoding(first, first.wires) == fi.BlockEncoding(first, first.wires)


@pytest.mark.parametrize("form", [lambda V: V, lambda V: qml.QubitUnitary(V, [0, 1])])
@pytest.mark.parametrize("plus_zero", [False, True])
def test_a_basis_in_single_precision_is_budgeted_after_a_shift(form, plus_zero):
    V = random_unitary(np.random.default_rng(0), 4).astype(np.complex64)
    values, double = 1e4 + np.arange(1.0, 5), V.astype(complex)
    A = fi.diagonalized(values, form(V)) - 1e4
    A = A + fi.diagonalized(np.arange(4) / 1e9, form(V)) if plus_zero else A
    exact = np.linalg.inv(double * values @ double.conj().T - 1e4 * np.eye(4))
    inverse = fi.FastInverse(A, [0, 1], epsilon=0.02)
    assert 1e-5 < distance(fi.block(inverse), exact) <= inverse.epsilon
    with pytest.raises(fi.PrecisionError, match="inexactness of the input"):
        fi.PreconditionedInverse(A, None, [0, 1], epsilon=1e-5)


def test_a_wrapped_matrix_in_single_precision_reports_its_error():
    V = HADAMARD.astype(np.float32)
    wrapped = fi.BlockEncoding(qml.QubitUnitary(V, 0), [0], alpha=3)
    assert_encodes(wrapped, 3 * V.astype(float), 1e-6)


@pytest.mark.parametrize(
    "gate", [qml.QubitUnitary(np.diag([1, 0]), 0), qml.DiagonalQubitUnitary([1, 0.5], 0)]
)
def test_a_matrix_that_is_not_unitary_is_refused(gate):
    with pytest.raises(ValueError, match="not unitary"):
        fi.diagonalized([1, 2], gate)


def flip(work):
    return qml.MultiControlledX(range(4), work_wires=[work], work_wire_type="zeroed")


WITH_WORK = {
    "outside": lambda: flip(5),
    "inside": lambda: flip(4),
    "nested": lambda: qml.adjoint(flip(5)),
    "template": lambda: qml.GroverOperator(range(4), work_wires=[5]),
}


@pytest.mark.parametrize("gate", WITH_WORK.values(), ids=WITH_WORK)
def test_work_wires_meet_no_wire_of_ours(gate, graph):
    V, values = qml.matrix(gate(), range(5)), np.arange(1, 33.0)
    inverse = fi.FastInverse(fi.diagonalized(values, gate()), [6, 5, 4, 3, 2], ancilla_wires=[0])
    exact = V / values @ V.conj().T
    assert_encodes(inverse, exact, block=lambda op: gate_block(op, lowered(op)))
    estimate = fi.expectation(fi.BlockEncoding(gate(), range(5)), np.full(32, 32**-0.5), fuse=False)
    assert estimate.value == pytest.approx(V.sum() / 32)


def test_a_work_wire_of_the_circuit_still_shortens_a_gate():
    cnots = [
        fi.resources(fi.BlockEncoding(qml.MultiControlledX(range(9), **work), range(10))).cnots
        for work in ({"work_wires": [9]}, {})
    ]
    assert cnots[0] < cnots[1] / 2


@pytest.mark.filterwarnings("error")
def test_an_alpha_other_than_pennylanes_own_gets_a_warning():
    N = np.array([[1.0, 2], [3, 0.5]])
    op = qml.BlockEncode(N, wires=[1, 0])
    with pytest.warns(UserWarning, match="divides its matrix"):
        fi.BlockEncoding(op, [0], alpha=np.linalg.norm(N, 2))
    with pytest.warns(UserWarning, match="alpha=7.0"):
        fi.BlockEncoding(qml.PrepSelPrep(3 * qml.X(0) + 4 * qml.Z(0), [1]), [0], alpha=5)
    assert_encodes(fi.BlockEncoding(op, [0], alpha=op.hyperparameters["norm"]), N)


@pytest.mark.parametrize(
    "gate", [qml.exp(qml.X(0), 0.5), 1.000009 * qml.X(0), qml.ctrl(0.5 * qml.X(0), 1)], ids=repr
)
def test_arithmetic_that_is_not_unitary_is_refused(gate):
    with pytest.raises(TypeError, match="unitary gates"):
        fi.BlockEncoding(gate, [0])


def test_a_state_in_a_gate_is_normalised():
    with pytest.warns(UserWarning, match="normalised"):
        estimate = fi.expectation(fi.encode(qml.Z(0), [0]), qml.StatePrep(np.array([3.0, 4]), 0))
    assert estimate.value == pytest.approx(-0.28)


def test_a_setting_in_an_attribute_tells_gates_apart():
    class Turn(qml.operation.Operation):
        def __init__(self, angle, wires):
            self.angle = angle
            super().__init__(wires=wires)

        def decomposition(self):
            return [qml.RY(self.angle, self.wires)]

    def inverse(angle, **options):
        return fi.FastInverse(fi.diagonalized([1, 3], Turn(angle, 0)), [0], **options)

    assert inverse(0.3, plan=inverse(0.3).plan) == inverse(0.3)
    with pytest.raises(ValueError, match="another structure"):
        inverse(1.3, plan=inverse(0.3).plan)
