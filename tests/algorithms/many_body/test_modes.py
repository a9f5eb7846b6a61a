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


CHAIN = 2 * n(1) + 0.5 * n(0) * n(1) + hop(0, 1, -1)


def chain_on(wires):
    return qml.jordan_wigner(CHAIN, wire_map=dict(enumerate(wires)))


def g_of_mode(mode):
    return lehmann(dense(CHAIN, 2), 1j, dense(a(mode), 2), dense(a(mode), 2), beta=1)


@pytest.mark.parametrize("one", [1, a(1), [1], openfermion.FermionOperator("1")], ids=repr)
@pytest.mark.parametrize("wires", [[1, 2], [1, 0]], ids=str)
def test_a_mode_that_is_the_label_of_another_wire_gets_a_warning(wires, one):
    with pytest.warns(UserWarning, match=f"Mode 1 of i is on wire {wires[1]}.*1 holds mode 0"):
        G = fi.greens_function(chain_on(wires), 1j, one, one, beta=1, wires=wires)
    assert_within(G, g_of_mode(1), 1e-2)


@pytest.mark.parametrize(
    "call",
    [
        lambda H, **given: fi.spectral_function(H, 0.0, 1, 1, eta=1, **given),
        lambda H, **given: fi.self_energy(H, 2j, 1, 1, epsilon=0.1, **given),
        lambda H, **given: fi.thermal_expectation(H, observable=n(1), **given),
        lambda H, **given: fi.gibbs_state(H, n(1), **given),
        lambda H, **given: fi.compare(n(1), H, **given),
        lambda H, **given: fi.PurifiedGibbsState(n(1), H, **given),
        lambda H, beta, wires: fi.expectation(fi.encode(n(1), wires), qml.X(1)),
    ],
)
def test_every_call_that_takes_a_mode_warns(call):
    with pytest.warns(UserWarning, match="is on wire 2"):
        call(chain_on([1, 2]), beta=1, wires=[1, 2])


def test_a_mode_on_its_own_wire_in_another_order_gets_a_warning():
    H = qml.jordan_wigner(hop(0, 1, 1) + hop(1, 2, 1))
    with pytest.warns(UserWarning, match="Jordan–Wigner order"):
        fi.greens_function(H, 1j, 1, 1, wires=[2, 1, 0], state=np.eye(8)[0], energy=0)


@pytest.mark.parametrize(
    ("H", "wires", "mode"),
    [
        (chain_on([1, 2]), [1, 2], 0),
        (chain_on([3, 5]), [3, 5], 1),
        (chain_on("ba"), ["b", "a"], 1),
        (CHAIN, [1, 0], 1),
        (CHAIN, [1, 2], 1),
    ],
)
def test_a_mode_with_one_meaning_gets_no_warning(H, wires, mode):
    assert_within(fi.greens_function(H, 1j, mode, mode, beta=1, wires=wires), g_of_mode(mode), 1e-2)


def test_the_modes_that_dysons_equation_takes_get_no_warning():
    H = qml.jordan_wigner(n(1) * n(2) + hop(0, 1, 1), wire_map={0: 1, 1: 2, 2: 3})
    sigma = fi.self_energy(H, 2j, 0, 0, wires=[1, 2, 3], state=np.eye(8)[0], energy=0)
    assert sigma.value == 0


@pytest.mark.parametrize("driver", [fi.greens_function, fi.self_energy])
def test_a_label_past_the_last_mode_is_refused_with_its_mode(driver):
    with pytest.raises(ValueError, match=r"j=2 is out of range.*label 2 holds mode 1"):
        driver(chain_on([1, 2]), 1j, 0, [0, 2], beta=1, wires=[1, 2])


def test_fermi_modes_from_one_are_refused_with_a_cure_that_works():
    H = 2 * n(2) + 0.5 * n(1) * n(2) + hop(1, 2, -1)
    with pytest.raises(qml.exceptions.WireError, match=r"modes from 0.*wires=range\(3\)"):
        fi.greens_function(H, 1j, 1, 1, beta=1, wires=[1, 2])
    assert_within(fi.greens_function(H, 1j, 1, 1, beta=1, wires=range(3)), g_of_mode(0), 1e-2)
