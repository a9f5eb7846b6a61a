"""The algebra of block-encodings, and circuits that users wrap."""

import numpy as np
import pennylane as qml
import pytest
from pennylane.exceptions import WireError
from support import assert_encodes, gate_block, random_matrix

import pl_fastinv as fi

M, N = (random_matrix(np.random.default_rng(k), 4, norm=k + 2) for k in range(2))


def inexact(angle, alpha, epsilon):
    return fi.BlockEncoding([qml.X(0), qml.RY(angle, 1)], [0], alpha=alpha, epsilon=epsilon)


def test_an_expression_encodes_the_same_expression_of_matrices():
    m, n = fi.encode(M, [0, 1]), fi.encode(N, [0, 1])
    expression = (m @ n.adjoint() - 2j * n) / 2 + qml.adjoint(np.float64(3) * m) + (1 - m)
    assert_encodes(expression, (M @ N.conj().T - 2j * N) / 2 + 3 * M.conj().T + np.eye(4) - M)


def test_alpha_and_epsilon_follow_their_rules():
    first, second = inexact(1, 2, 0.1), inexact(2, 3, 0.01)
    product, combination = first @ second, 2 * first - 3j * second
    assert (product.alpha, product.epsilon) == pytest.approx((6, 2 * 0.01 + 3 * 0.1 + 0.001))
    assert (combination.alpha, combination.epsilon) == pytest.approx((13, 0.23))
    assert combination.queries == {"A_inv": 0, "B": 2}


def test_nested_sums_are_flattened():
    total, matrix = fi.encode(M, [0, 1]), M
    for k in range(7):
        total, matrix = (
            (0.5 * total).adjoint() + k * fi.encode(N, [0, 1]),
            0.5 * matrix.conj().T + k * N,
        )
    assert len(total.ancilla_wires) == 1 + 3
    assert_encodes(total, matrix)
    assert len(sum([inexact(1, 1, 0)] * 50).ancilla_wires) == 1 + 6


def test_operands_may_list_their_wires_in_different_orders():
    swap = np.eye(4)[[0, 2, 1, 3]]
    assert_encodes(fi.encode(M, ["a", "b"]) @ fi.encode(N, ["b", "a"]), M @ swap @ N @ swap)
    with pytest.raises(WireError, match="system wires"):
        fi.encode(M, [0, 1]) + fi.encode(N, [1, 2])


def test_only_the_result_of_an_expression_is_queued():
    with qml.queuing.AnnotatedQueue() as queue:
        first = fi.encode(qml.X(0) + qml.Z(0), [0])
        result = 2 * first.adjoint() @ inexact(1, 1, 0) - fi.FastInverse(fi.diagonal(qml.Z(0)), [0])
    assert queue.queue == [result]


@pytest.mark.parametrize("form", ["operation", "list", "function", "no arguments"])
def test_a_users_circuit_is_wrapped_and_serves_as_B(form):
    hamiltonian = qml.dot([0.3, -0.4], [qml.X("s"), qml.Y("s")])
    circuit = {
        "operation": qml.PrepSelPrep(hamiltonian, ["c"]),
        "list": [qml.PrepSelPrep(hamiltonian, ["c"])],
        "function": lambda wires: qml.PrepSelPrep(hamiltonian, wires[1:]),
        "no arguments": lambda: qml.PrepSelPrep(hamiltonian, ["c"]),
    }[form]
    B = fi.BlockEncoding(circuit, ["s"], ancilla_wires=["c"], alpha=0.7)
    assert_encodes(B, hamiltonian.matrix())
    inverse = fi.PreconditionedInverse(fi.diagonal([1, -50]), B, ["s"], epsilon=1e-6)
    assert_encodes(inverse, np.linalg.inv(np.diag([1, -50]) + hamiltonian.matrix()), 1e-6)


def test_the_error_of_B_is_part_of_the_budget():
    B = inexact(2 * np.arccos(0.5 + 1e-4), 1, 1e-4)
    inverse = fi.PreconditionedInverse(fi.diagonal([2, 9]), B, [0], epsilon=1e-4)
    assert dict(inverse.plan.budget)["input"] > 1e-5
    assert_encodes(inverse, np.linalg.inv([[2, 0.5], [0.5, 9]]), 1e-4)
    with pytest.raises(fi.PrecisionError, match="inexactness of the input"):
        fi.PreconditionedInverse(fi.diagonal([2, 9]), B, [0], epsilon=1e-6)


def test_a_polynomial_of_a_polynomial():
    inner = fi.QSVTInverse(np.diag([1, 2]) + 0.1j * np.eye(2)[::-1], [0], epsilon=1e-6)
    outer = fi.QSVTInverse(inner, [0], epsilon=1e-3)
    assert_encodes(outer, np.diag([1, 2]) + 0.1j * np.eye(2)[::-1], 1e-3)
    assert outer.queries == {"M": outer.plan.degree}


def test_zero_times_an_encoding_is_zero():
    assert not gate_block(0 * fi.encode(M, [0, 1])).any()
