"""exp(−βH) for an H of which only the large part is Hermitian."""

import numpy as np
import pennylane as qml
import pytest
from scipy import linalg
from support import assert_encodes, random_matrix
from support_grids import assembled, relative, textbook

import pl_fastinv as fi

RNG = np.random.default_rng(7)
ABSORBING = 1j * np.linspace(0, 3, 8)
GHOST = 20 * textbook(8).toarray()
GHOST[-1, -2] *= 2
MATRICES = {
    "oscillator": ([[0, -1], [1, 0.3]], 1),
    "oscillator, long": ([[0, -1], [1, 0.3]], 12),
    "oscillator, fast": ([[0, -1], [400, 0.5]], 0.4),
    "two masses": (
        np.block([[np.zeros((2, 2)), -np.eye(2)], [textbook(2).toarray(), np.eye(2)]]),
        2,
    ),
    "rotation": (-1j * np.array([[1, 2], [2, -1]]), 1),
    "decay chain": ([[2, 0, 0], [-2, 1, 0], [0, -1, 0]], 1),
    "stiff diagonal": (np.diag(np.geomspace(1, 1e6, 4)) + random_matrix(RNG, 4), 1),
    "complex diagonal": (np.diag([1 + 5j, 1e4 + 6j, 3 + 4j]), 1),
    "imaginary constant": (textbook(5).toarray() + 40j * np.eye(5), 1),
    "complex potential": (assembled((8,), "dirichlet").toarray() + np.diag(ABSORBING), 0.3),
    "flow": (assembled((8,), "periodic", 0.1, [0.5]).toarray() + np.diag(ABSORBING), 0.1),
    "ghost point": (GHOST, 1),
}


@pytest.mark.parametrize("name", MATRICES)
def test_apply_exp(name):
    H, beta = MATRICES[name]
    b = np.cos(np.arange(len(H)) / 3)
    assert relative(fi.apply_exp(H, beta, b), linalg.expm(-beta * np.array(H)) @ b) <= 1e-3


def test_the_queries_do_not_grow_with_the_hermitian_part():
    B = random_matrix(RNG, 2)
    degrees = {fi.ContourExp(fi.diagonal([0, top]), B, 1, [0]).plan.degree for top in (1e2, 1e8)}
    assert len(degrees) == 1


def test_the_template_by_its_gates():
    A, B = fi.diagonal([0.5j, 30]), 0.3j * qml.X(0) + 0.2 * qml.Z(0)
    decay = fi.ContourExp(A, B, 0.5, [0], epsilon=1e-2)
    assert_encodes(decay, linalg.expm(-0.5 * (A + B).matrix()), 1e-2)


def test_an_asymmetry_too_large_to_drop_goes_into_b():
    H = np.array([[1, 0.5], [0.6, 1e6]])
    x = fi.apply_exp(H, 1, [1, 1], epsilon=1e-5).x
    assert relative(x, linalg.expm(-H) @ [1, 1]) <= 1e-5


def test_refusals_name_h_and_keep_the_equation():
    H, _ = MATRICES["oscillator"]
    with pytest.raises(fi.NotApplicable, match=r'^H is not Hermitian.*method="contour"'):
        fi.apply_exp(H, 1, [1, 0], method="inverse-transform")
    with pytest.raises(fi.LimitError, match="Divide beta into several steps"):
        fi.apply_exp(H, 1e4, [1, 0])
