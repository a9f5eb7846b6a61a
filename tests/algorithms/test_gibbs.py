"""exp(−βH)·b and Gibbs states, against SciPy."""

import numpy as np
import pennylane as qml
import pytest
from scipy import linalg
from support import random_matrix
from support_grids import assembled
from support_many_body import hop, n

import pl_fastinv as fi

A = fi.diagonal([0.2, 500.0])
B = np.array([[0.1, 0.2 - 0.3j], [0.2 + 0.3j, -0.2]])
H = A.matrix() + B


both_methods = pytest.mark.parametrize("method", ["contour", "inverse-transform"])


DIMER = fi.models.hubbard(2, t=1, U=4)


DIMER_H = (DIMER.A + DIMER.B).matrix()


def thermal(H, beta):
    weights = linalg.expm(-beta * H)
    return weights / np.trace(weights), np.trace(weights).real


def trace_distance(first, second):
    return np.linalg.norm(first - second, "nuc") / 2


@both_methods
@pytest.mark.parametrize("amplify", [False, True])
def test_the_exponential_applied_to_a_state(method, amplify):
    b = 1e4 * np.array([0.3, 1j])
    solution, exact = (
        fi.apply_exp(A, B, 1, b, method=method, epsilon=1e-2, amplify=amplify),
        linalg.expm(-H) @ b,
    )
    assert np.linalg.norm(solution.x - exact) <= 1e-2 * np.linalg.norm(exact)
    assert (solution.success_probability >= 0.5) == amplify


@both_methods
def test_the_dimers_gibbs_state_partition_function_and_energy(method):
    (rho, Z), gibbs = (
        thermal(DIMER_H, 1),
        fi.gibbs_state(DIMER.A, DIMER.B, 1, method=method, epsilon=1e-3),
    )
    assert trace_distance(gibbs.density_matrix, rho) <= 1e-3
    assert gibbs.partition_function == pytest.approx(Z, rel=1e-3)
    energy = fi.thermal_expectation(
        DIMER.A, DIMER.B, 1, DIMER.A + DIMER.B, method=method, epsilon=1e-2
    )
    assert abs(energy.value - np.trace(rho @ DIMER_H)) <= energy.error < 0.1


@pytest.mark.parametrize(("beta", "offset"), [(0, 0), (2, 1e5), (30, -1e3)])
def test_a_complex_gibbs_state_at_any_offset(beta, offset):
    (rho, Z), gibbs = thermal(H, beta), fi.gibbs_state(A + offset, B, beta, amplify=True)
    assert trace_distance(gibbs.density_matrix, rho) <= 1e-3
    assert gibbs.log_partition_function == pytest.approx(np.log(Z) - beta * offset, abs=1e-3)
    assert gibbs.success_probability >= 0.5


@pytest.mark.parametrize(("a", "beta"), [([0, 0.1, 0.2], 0.3), ([-1, -2, -3], 8)])
def test_padding_adds_nothing_to_the_partition_function(a, beta):
    B = random_matrix(np.random.default_rng(0), 3, hermitian=True)
    (rho, Z), gibbs = thermal(np.diag(a) + B, beta), fi.gibbs_state(fi.diagonal(a), B, beta)
    assert trace_distance(gibbs.density_matrix, rho) <= 1e-3
    assert gibbs.partition_function == pytest.approx(Z, rel=1e-3)


@pytest.mark.parametrize("size", [16, 32])
def test_one_matrix_has_its_grid_read(size):
    M = assembled((size,), "dirichlet", np.linspace(1, 1.5, size)).toarray() / 30
    gibbs, (rho, Z) = fi.gibbs_state(M, 1, method="contour"), thermal(M, 1)
    assert "stencil" in gibbs.plan.split and gibbs.plan.degree <= 80
    assert trace_distance(gibbs.density_matrix, rho) <= 1e-3
    assert gibbs.partition_function == pytest.approx(Z, rel=1e-3)


def test_a_grid_in_another_order_and_with_padding():
    order = np.random.default_rng(0).permutation(7)
    M = assembled((7,), "dirichlet", np.linspace(1, 2, 7)).toarray()[order][:, order] / 3
    gibbs, (rho, Z) = fi.gibbs_state(M, 1, method="contour"), thermal(M, 1)
    assert "stencil" in gibbs.plan.split
    assert trace_distance(gibbs.density_matrix, rho) <= 1e-3
    np.testing.assert_allclose(gibbs.probabilities, rho.diagonal(), atol=1e-3)
    assert gibbs.partition_function == pytest.approx(Z, rel=1e-3)
    position = fi.thermal_expectation(M, 1, np.diag(order), method="contour")
    assert abs(position.value - rho.diagonal() @ order) <= position.error


def test_thermal_values_from_shots():
    a, B = [0, 1, 2, 40], random_matrix(np.random.default_rng(1), 4, hermitian=True)
    (rho, Z), options = thermal(np.diag(a) + B, 1), {"shots": 20_000, "seed": 0, "amplify": True}
    gibbs = fi.gibbs_state(fi.diagonal(a), B, 1, **options)
    assert gibbs.partition_interval[0] <= Z <= gibbs.partition_interval[1] < 1.3 * Z
    assert np.abs(gibbs.probabilities - rho.diagonal()).max() < 0.02
    with pytest.raises(ValueError, match="thermal_expectation"):
        _ = gibbs.density_matrix
    observable = qml.Y(0) @ qml.X(1) + qml.Z(0) - 2 * qml.Y(1) + 3
    estimate = fi.thermal_expectation(fi.diagonal(a), B, 1, observable, **options)
    assert abs(estimate.value - np.trace(rho @ observable.matrix([0, 1]))) <= estimate.error < 0.2


def test_the_purified_state_in_a_users_qnode():
    gibbs = fi.PurifiedGibbsState(A, B, 1, ["s"], purifier_wires=["p"], epsilon=1e-2)

    @qml.qnode(
        qml.device(
            "lightning.qubit", wires=gibbs.ancilla_wires + gibbs.system_wires + gibbs.purifier_wires
        )
    )
    def circuit():
        qml.apply(gibbs)
        return qml.state()

    root, (rho, Z) = circuit()[:4].reshape(2, 2), thermal(H, 1)
    success = np.linalg.norm(root) ** 2
    assert trace_distance(root @ root.conj().T / success, rho) <= 1e-2
    assert success * np.exp(gibbs.log_scale) == pytest.approx(Z, rel=1e-2)


def test_a_hopeless_run_is_reported_before_it_starts():
    device = qml.device("lightning.qubit")
    with qml.Tracker(device) as tracker, pytest.raises(ValueError, match="too small to be useful"):
        fi.gibbs_state(-fi.laplacian(8), None, 1, shots=50, device=device)
    assert not tracker.totals
    with pytest.raises(ValueError, match="too small to be useful"):
        fi.apply_exp(A, None, 1, [0, 1], method="inverse-transform")


TWO_LEVELS = 1.5 * n(0) * n(1) + 2 * n(0) + 0.6 * n(1) + hop(0, 1, -0.44) - 7.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("beta", [0, 8, 1000])
@pytest.mark.parametrize(("particles", "energy"), [(0, -7.5), (2, -3.4)])
def test_an_empty_or_a_full_shell_has_its_one_energy(beta, particles, energy):
    gibbs = fi.gibbs_state(TWO_LEVELS, beta, particles=particles)
    assert gibbs.log_partition_function == pytest.approx(-beta * energy, abs=1e-3)
    assert gibbs.probabilities == pytest.approx(np.eye(4)[2**particles - 1])


@pytest.mark.filterwarnings("error")
def test_a_huge_beta_is_still_counted():
    assert not fi.compare(TWO_LEVELS, beta=1e8).baseline.buildable


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("level", "rounded"), [(-3, np.inf), (3, 0)])
def test_a_partition_function_that_is_out_of_range_points_to_its_logarithm(level, rounded):
    gibbs = fi.gibbs_state(level * np.eye(2), 1000)
    assert gibbs.log_partition_function == pytest.approx(np.log(2) - 1000 * level, abs=1e-3)
    with pytest.warns(UserWarning, match="log_partition_function"):
        assert gibbs.partition_function == rounded
