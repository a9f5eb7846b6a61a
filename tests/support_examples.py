"""Small instances of every kind of operator and of every template."""

import numpy as np
import pennylane as qml
from scipy import linalg
from support import random_matrix, random_unitary, stencil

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


HEADLINE = [
    "FastInverse",
    "PreconditionedInverse",
    "ContourExp",
    "InverseTransformExp",
    "NonUnitaryHadamardTest",
]


def small_templates():
    """Makers of one small instance of every template, on the system wire 0."""
    A, B = fi.diagonal([1.0, 30.0]), np.array([[0.1, 0.2 - 0.1j], [0.2 + 0.1j, -0.1]])

    def inverse():
        return fi.PreconditionedInverse(A, B, [0], epsilon=1e-2)

    return {
        "FastInverse": lambda: fi.FastInverse(fi.circulant([3, 1j, 0, -1]), [0, 1]),
        "PreconditionedInverse": inverse,
        "QSVTInverse": lambda: fi.QSVTInverse(B + np.eye(2), [0], epsilon=1e-2),
        "Resolvent": lambda: fi.Resolvent(A, B, 1 + 0.5j, [0], epsilon=0.1),
        "ContourExp": lambda: fi.ContourExp(A, B, 0.5, [0], epsilon=0.1),
        "InverseTransformExp": lambda: fi.InverseTransformExp(A, B, 0.5, [0], epsilon=0.1),
        "InverseTransform": lambda: fi.InverseTransform(A, B, lambda x: 1 / x**2, [0], epsilon=0.1),
        "PolynomialExp": lambda: fi.PolynomialExp(B, 0.5, [0]),
        "NonUnitaryHadamardTest": lambda: fi.NonUnitaryHadamardTest(inverse(), "c", "imag"),
        "encode": lambda: fi.encode(qml.X(0) @ qml.Y(1) - 0.5j * qml.Z(1), [0, 1]),
        "BlockEncoding": lambda: fi.BlockEncoding([qml.S(0), qml.CRY(0.4, [0, 1])], [0]),
        "algebra": lambda: 2j * fi.FastInverse(A, [0]) @ fi.encode(B, [0]).adjoint() - 1,
        "StatePreparation": lambda: fi.StatePreparation([0.6, -0.8j], [0]),
        "Amplified": lambda: fi.Amplified(fi.FastInverse(A, [0]), [0.6, 0.8], 2),
        "PurifiedGibbsState": lambda: fi.PurifiedGibbsState(A, None, 0.5, [0], epsilon=0.2),
    }


def big_pde(qubits):
    return -fi.laplacian(qubits, length=2 * np.pi), fi.fourier_series(
        qubits, {0: 3, 5: 0.5, -5: 0.5}
    )


COUNTED = small_templates() | {
    "structured": lambda: fi.PreconditionedInverse(*big_pde(16), range(16), epsilon=0.1),
    "arithmetic": lambda: fi.FastInverse(fi.models.hubbard(5, 1, 9).A + 1, range(10)),
    "fermions": lambda: fi.FastInverse(fi.models.hubbard((2, 2), 1, 0.1).A + 1j, range(8)),
    "user's basis": lambda: fi.FastInverse(fi.diagonalized(range(1, 9), qml.QFT), range(3)),
    "controlled": lambda: qml.ctrl(qml.adjoint(small_templates()["Resolvent"]()), "c"),
}
