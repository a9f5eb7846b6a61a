"""With a precision, the expectation of a Hermitian matrix takes one part, and no other does."""

import numpy as np
import pennylane as qml
import pytest

import pl_fastinv as fi

STATE, X, Y = np.array([0.6, 0.48 + 0.64j]), qml.X(0).matrix(), qml.Y(0).matrix()
A, SKEW = np.diag([1.0, -3.0]), np.diag([1, 3j])
CASES = {
    "fast": (lambda: fi.FastInverse(A, [0]), np.linalg.inv(A)),
    "fast, complex": (lambda: fi.FastInverse(SKEW, [0]), np.linalg.inv(SKEW)),
    "fast, shifted": (
        lambda: fi.FastInverse(A + 1j * np.eye(2), [0]),
        np.linalg.inv(A + 1j * X @ X),
    ),
    "adjoint": (lambda: fi.FastInverse(A, [0]).adjoint(), np.linalg.inv(A)),
    "multiple": (lambda: 1j * fi.FastInverse(A, [0]), 1j * np.linalg.inv(A)),
    "sum": (lambda: fi.PreconditionedInverse(A, 0.2 * Y, [0]), np.linalg.inv(A + 0.2 * Y)),
    "sum, skew": (lambda: fi.PreconditionedInverse(A, 0.2j * Y, [0]), np.linalg.inv(A + 0.2j * Y)),
    "resolvent": (lambda: fi.Resolvent(A, None, 1j, [0]), np.linalg.inv(1j * np.eye(2) - A)),
    "diagonal": (lambda: fi.encode(fi.diagonal([1, -3]), [0]), A),
    "paulis": (lambda: fi.encode(qml.X(0) - 2 * qml.Y(0), [0]), X - 2 * Y),
    "paulis, complex": (lambda: fi.encode(qml.X(0) - 2j * qml.Y(0), [0]), X - 2j * Y),
    "times i": (lambda: 1j * fi.encode(qml.X(0), [0]), 1j * X),
    "product": (lambda: fi.encode(qml.X(0), [0]) @ fi.encode(qml.Y(0), [0]), X @ Y),
    "vouched": (lambda: fi.BlockEncoding([qml.Y(0)], [0], hermitian=True), Y),
}
QUICK = ("fast", "fast, complex", "multiple", "paulis")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=() if name in QUICK else pytest.mark.extras) for name in CASES],
)
def test_only_a_hermitian_matrix_saves_the_imaginary_part(name):
    make, M = CASES[name]
    op = make()
    found = fi.expectation(op, STATE, precision=0.1 * op.alpha, seed=0)
    assert (
        abs(found.value - np.vdot(STATE, M @ STATE)) <= found.error <= 0.1 * op.alpha + op.epsilon
    )
    assert (found.uses < 800) == np.allclose(M, M.conj().T)
    assert fi.resources(fi.expectation)(op, STATE, shots=10).circuits == 2


def test_a_block_is_hermitian_only_within_its_epsilon():
    op = fi.BlockEncoding([qml.PhaseShift(0.3, 0)], [0], epsilon=0.3, hermitian=True)
    found = fi.expectation(op, [0, 1], precision=0.02, seed=0)
    assert not found.value.imag
    assert abs(found.value - 1) <= found.error <= 0.32


def test_a_false_claim_to_be_hermitian_is_caught():
    op = fi.BlockEncoding([qml.S(0)], [0], hermitian=True)
    with pytest.raises(ValueError, match="hermitian=True is false"):
        fi.expectation(op, STATE, precision=0.1)
