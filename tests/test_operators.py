"""Every kind of operator: its matrix, its arithmetic, and its encoding through gates."""

import numpy as np
import pennylane as qml
import pytest
from scipy import linalg, sparse
from support import assert_encodes, distance, random_matrix, random_unitary, stencil

import pl_fastinv as fi

RNG = np.random.default_rng(7)
VALUES = RNG.normal(size=8) + 1j * RNG.normal(size=8)
V, DENSE = random_unitary(RNG, 8), random_matrix(RNG, 8, norm=3)
COLUMNS = np.array([3, 0, 6, 1, 7, 2, 5, 4])
X = 2 * np.pi * np.arange(8) / 8
FOURIER = linalg.dft(8, "sqrtn").conj()
PAULIS = qml.X(0) @ qml.Y(2) - 0.7 * qml.Z(1) + 0.2j * qml.Y(0) - 1.5 * qml.I(0)
Z_SUM = 2 * qml.Z(0) @ qml.Z(2) - 0.5 * qml.Z(1) + 1
BAND = np.diag(VALUES) + np.diag(VALUES[1:], 1) - 2 * np.eye(8, k=-1)
HOP = qml.FermiC(0) * qml.FermiA(2)
FERMI = (1 + 2j) * HOP + (1 - 2j) * HOP.adjoint() + 0.3 * qml.FermiC(1) * qml.FermiA(1)

KINDS = {
    "diagonal": (fi.diagonal(VALUES), np.diag(VALUES)),
    "Z sum": (fi.diagonal(Z_SUM), Z_SUM.matrix(range(3))),
    "basis matrix": (fi.diagonalized(VALUES, V), V * VALUES @ V.conj().T),
    "basis circuit": (fi.diagonalized(VALUES, qml.QFT), FOURIER * VALUES @ FOURIER.conj().T),
    "circulant": (fi.circulant(VALUES), linalg.circulant(VALUES)),
    "laplacian": (fi.laplacian(3, length=2), -stencil(8, 2)),
    "2-D laplacian": (
        fi.laplacian((1, 2), length=(1, 3)),
        -np.kron(stencil(2, 1), np.eye(4)) - np.kron(np.eye(2), stencil(4, 3)),
    ),
    "plane waves": (
        fi.laplacian(3, 2 * np.pi, "plane-wave"),
        FOURIER * -np.array([0, 1, 4, 9, 16, 9, 4, 1]) @ FOURIER.conj().T,
    ),
    "series": (
        fi.fourier_series(3, {0: 1, 3: 2j, -1: -1}),
        np.diag(1 + 2j * np.exp(3j * X) - np.exp(-1j * X)),
    ),
    "2-D series": (
        fi.fourier_series((1, 2), {(1, -1): 2}),
        2 * np.kron(np.diag([1, -1]), np.diag((-1j) ** np.arange(4))),
    ),
    "one sparse": (fi.one_sparse(COLUMNS, VALUES), VALUES[:, None] * np.eye(8)[COLUMNS]),
    "quadratic": (fi.quadratic(FERMI), FERMI.to_mat(3)),
}
ZERO = fi.diagonal(np.zeros(8))
KINDS |= {
    name: (ZERO + value, matrix)
    for name, value, matrix in [
        ("paulis", PAULIS, PAULIS.matrix(range(3))),
        ("dense", DENSE, DENSE),
        ("hermitian", DENSE + DENSE.conj().T, DENSE + DENSE.conj().T),
        ("sum", fi.laplacian(3, 8) + PAULIS + BAND, PAULIS.matrix(range(3)) - stencil(8, 8) + BAND),
    ]
}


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
