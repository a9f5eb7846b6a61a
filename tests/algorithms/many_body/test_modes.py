"""Which modes a system has, and which of them a number names, against exact diagonalization."""

import numpy as np
import openfermion
import pennylane as qml
import pytest
from scipy import linalg
from support_many_body import a, assert_within, dense, ground, hop, lehmann, n

import pl_fastinv as fi

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LEVELS = np.array([[0.5, 1], [1, -0.3]])
STORED_AS_ARRAYS = {
    "interaction": lambda h, V: openfermion.InteractionOperator(
        0.2, h, np.einsum("pq,ps,qr->pqrs", V, np.eye(3), np.eye(3))
    ),
    "quadratic": lambda h, V: openfermion.QuadraticHamiltonian(h, np.triu(V) - np.tril(V)),
    "coulomb": lambda h, V: openfermion.DiagonalCoulombHamiltonian(h, V, 0.2),
    "tensor": lambda h, V: openfermion.PolynomialTensor({(1, 0): h}),
}


def with_idle_mode(idle, kind="interaction", scale=1.0):
    """An operator on three modes, of which one has no term."""
    h, V = (
        scale * np.insert(np.insert(block, idle, 0, axis=0), idle, 0, axis=1)
        for block in (LEVELS, 0.4 * (1 - np.eye(2)))
    )
    return STORED_AS_ARRAYS[kind](h, V)


def matrix_of(operator, modes=3):
    fermions = openfermion.get_fermion_operator(operator)
    return openfermion.get_sparse_operator(fermions, modes).toarray()


@pytest.mark.parametrize("kind", STORED_AS_ARRAYS)
@pytest.mark.parametrize("idle", range(3))
def test_an_operator_has_all_the_modes_of_its_arrays(kind, idle):
    H = with_idle_mode(idle, kind)
    A, B = fi.split_hamiltonian(H)
    assert np.allclose((A + 2 * B - B).matrix(), matrix_of(H))
    exact = np.trace(linalg.expm(-matrix_of(H))).real
    assert fi.gibbs_state(H, 1).partition_function == pytest.approx(exact, rel=1e-3)


def test_an_idle_last_mode_holds_particles_and_has_a_greens_function():
    H, levels = with_idle_mode(2, "tensor"), np.append(np.linalg.eigvalsh(LEVELS), 0)
    energy = fi.thermal_expectation(H, 1, H, particles=1)
    assert_within(energy, np.average(levels, weights=np.exp(-levels)), 1e-2)
    assert_within(fi.greens_function(0.5 * n(0), H, 1j, 2, 2, beta=1), 1 / 1j, 1e-2)


@pytest.mark.parametrize("kind", ["coulomb", "tensor"])
def test_small_units_lose_no_term(kind):
    small, plain = (fi.split_hamiltonian(with_idle_mode(1, kind, s))[1] for s in (1e-20, 1))
    assert np.allclose(1e20 * small.matrix(), plain.matrix())


def test_a_smaller_system_leaves_an_idle_mode_out_with_a_warning():
    H = with_idle_mode(2)
    matrix, left_out = matrix_of(H, 2), r"idle modes \[2\] are left out"
    with pytest.warns(UserWarning, match=left_out):
        G = fi.greens_function(H, 1j, 0, 0, **ground(matrix))
    assert_within(G, lehmann(matrix, 1j, dense(a(0), 2), dense(a(0), 2)), 1e-2)
    with pytest.warns(UserWarning, match=f"observable .*{left_out}"):
        fi.thermal_expectation(hop(0, 1, 1), 1, H, particles=1)
    with pytest.raises(qml.exceptions.WireError, match=r"modes \[1\]"):
        fi.gibbs_state(H, 1, wires=[0])


@pytest.mark.parametrize(
    "H", [qml.Z(0) + 0 * qml.X(1), qml.Z(0) @ qml.I(1), 1 - 2 * n(0) + 0 * n(1)]
)
def test_an_identity_or_a_zero_term_names_its_wire(H):
    assert fi.gibbs_state(H, 1).partition_function == pytest.approx(4 * np.cosh(1), rel=1e-3)
