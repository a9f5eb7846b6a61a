"""Every kind of operator: its matrix, its arithmetic, and its encoding through gates."""

import numpy as np
import pennylane as qml
import pytest
from scipy import sparse
from support import assert_encodes, columns, distance
from support_examples import BAND, DENSE, FERMI, KINDS, PAULIS, VALUES, ZERO

import pl_fastinv as fi


@pytest.mark.parametrize("kind", KINDS)
def test_matrix_and_arithmetic(kind):
    A, matrix = KINDS[kind]
    assert distance(A.matrix(), matrix) < 1e-12
    combined = 1 - (np.float64(2) * A + 3j) / 4 + DENSE - (-A) * 0.5j + (DENSE - A)
    expected = np.eye(8) * (1 - 0.75j) + (0.5j - 1.5) * matrix + 2 * DENSE
    assert distance(combined.matrix(), expected) < 1e-12


@pytest.mark.parametrize("circuit", ["table", "structured"])
@pytest.mark.parametrize("kind", KINDS)
def test_encoding(kind, circuit):
    A, matrix = KINDS[kind]
    assert_encodes(fi.encode(A, range(3), circuit=circuit), matrix)
    assert_encodes(fi.encode(-1j * A + 2, range(3), circuit=circuit), 2 * np.eye(8) - 1j * matrix)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_serves_as_B(kind):
    B, matrix = KINDS[kind]
    B, matrix = (M / np.linalg.norm(matrix, 2) for M in (B, matrix))
    eigenvalues = np.array([4, -5, 6, -1e3, 1e6, 7, 8, -4])
    inverse = fi.PreconditionedInverse(fi.diagonal(eigenvalues), B, range(3), epsilon=1e-3)
    assert_encodes(inverse, np.linalg.inv(np.diag(eigenvalues) + matrix), 1e-3)


@pytest.mark.parametrize("pattern", ["band", "flips", "scattered"])
def test_a_sparse_matrix_is_encoded_with_a_small_alpha(pattern):
    rng, states = np.random.default_rng(0), np.arange(64)
    where = {
        "band": [states, (states + 1) % 64, (states - 5) % 64],
        "flips": [states ^ 5, states ^ 40],
        "scattered": [rng.permutation(64), rng.permutation(64)],
    }[pattern]
    matrix = sum(sparse.csr_array((rng.uniform(-1, 1, 64), (states, band))) for band in where)
    encoding = fi.encode(matrix, range(6))
    assert encoding.alpha <= len(where) + 2
    assert_encodes(encoding, matrix.toarray(), block=fi.block)


def test_a_band_through_gates():
    assert_encodes(fi.encode(np.kron(np.eye(2), BAND), range(4)), np.kron(np.eye(2), BAND))


def test_a_dense_matrix_has_its_norm_for_alpha():
    assert fi.encode(DENSE, range(3)).alpha == pytest.approx(3)


def test_operators_do_not_follow_later_changes_of_their_input():
    values = np.array([1.0, 2.0])
    A = fi.diagonal(values)
    values[0] = 5
    assert A.matrix()[0, 0] == 1


@pytest.mark.parametrize("H", [PAULIS, FERMI, DENSE, sparse.coo_array(BAND)], ids=type)
def test_a_hamiltonian_splits_into_its_diagonal_and_the_rest(H):
    (A, B), matrix = fi.split_hamiltonian(H), (ZERO + H).matrix()
    assert distance((ZERO + A).matrix(), np.diag(np.diag(matrix))) < 1e-14
    assert distance((ZERO + A + B).matrix(), matrix) < 1e-14


@pytest.mark.parametrize("kind", KINDS)
def test_the_product_with_a_vector_and_realness(kind):
    A, matrix = KINDS[kind]
    A = A._placed((0, 1, 2), "A")
    np.testing.assert_allclose(A._times(VALUES), matrix @ VALUES, atol=1e-11)
    assert A._is_real == (np.abs(matrix.imag).max() < 1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_block_claims_of_itself_is_true(kind):
    matrix = KINDS[kind][1]
    for M in (KINDS[kind][0], qml.pauli_decompose(matrix + matrix.conj().T)):
        encoding = fi.encode(M, range(3))
        block = encoding._recipe.block
        if block.hermitian:
            assert distance(fi.block(encoding), fi.block(encoding).conj().T) < 1e-11
    assert block.hermitian
    if block.reflection:
        images = columns([encoding, encoding], range(3), encoding.ancilla_wires)
        assert distance(images[0], np.eye(8)) < 1e-11
