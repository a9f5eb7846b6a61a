"""exp(−βH), other functions of H, and Gibbs states, against SciPy."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, special
from support import assert_encodes, cost, distance, pde, pde_matrix, random_matrix

import pl_fastinv as fi

both_templates = pytest.mark.parametrize("template", [fi.ContourExp, fi.InverseTransformExp])
both_methods = pytest.mark.parametrize("method", ["contour", "inverse-transform"])
A = fi.diagonal([0.2, 500.0])
B = np.array([[0.1, 0.2 - 0.3j], [0.2 + 0.3j, -0.2]])
H = A.matrix() + B
DIMER = fi.models.hubbard(2, t=1, U=4)
DIMER_H = (DIMER.A + DIMER.B).matrix()


def thermal(H, beta):
    weights = linalg.expm(-beta * H)
    return weights / np.trace(weights), np.trace(weights).real


def trace_distance(first, second):
    return np.linalg.norm(first - second, "nuc") / 2


@pytest.mark.parametrize(
    ("template", "limit"), [(fi.ContourExp, 100), (fi.InverseTransformExp, 1500)]
)
def test_the_cost_is_bounded_and_does_not_grow_with_the_grid(template, limit):
    costs = [cost(template(*pde(n, mean=1), 1, range(n), epsilon=1e-3)) for n in range(4, 11)]
    assert max(costs) <= min(limit, costs[0] * (1 + 1e-9))


@both_templates
@pytest.mark.parametrize(("beta", "epsilon"), [(0.05, 1e-3), (1, 1e-6), (10, 1e-2)])
def test_the_promise_holds_through_gates(template, beta, epsilon):
    assert_encodes(template(A, B, beta, [0], epsilon=epsilon), linalg.expm(-beta * H), epsilon)


@both_templates
def test_the_elliptic_problem(template):
    assert_encodes(
        template(*pde(4, mean=1), 1, range(4)), linalg.expm(-pde_matrix(4, mean=1)), 1e-3, fi.block
    )


@both_templates
@settings(max_examples=12)
@given(st.integers(0, 2**31), st.integers(-9, 9), st.floats(0.05, 3))
def test_random_hermitian_matrices_of_either_sign(template, seed, scale, beta):
    rng, unit = np.random.default_rng(seed), 10.0**scale
    a, B = (
        unit * (rng.uniform(size=4) * [1, 3, 10, 1e3] + 3 * rng.normal()),
        random_matrix(rng, 4, unit, hermitian=True),
    )
    exact = linalg.expm(-beta / unit * (np.diag(a) + B))
    epsilon = 1e-3 * np.linalg.norm(exact, 2)
    assert_encodes(
        template(fi.diagonal(a), B, beta / unit, [0, 1], epsilon=epsilon), exact, epsilon, fi.block
    )


def test_the_papers_contour_is_an_option_and_queries_do_not_follow_the_nodes():
    tuned, paper = (fi.ContourExp(A, B, 2, [0], contour=contour) for contour in ("tuned", "paper"))
    heights = np.imag(paper.plan.nodes)
    np.testing.assert_allclose(
        np.real(paper.plan.nodes) - heights**2, paper.plan.bounds[0].value - 2 / 6 * 5 / 6
    )
    assert len(paper.plan.nodes) >= 4 * len(tuned.plan.nodes)
    assert paper.queries == {"A_inv": paper.plan.degree + 1, "B": paper.plan.degree}
    assert cost(tuned) < cost(paper)
    assert_encodes(paper, linalg.expm(-2 * H), 1e-3, fi.block)


@both_templates
def test_a_tight_lower_bound_shrinks_alpha(template):
    loose, tight = (
        template(A, 5 * B, 2, [0], epsilon=1e-2, lower_bound=bound) for bound in (None, 0.69)
    )
    assert tight.alpha < loose.alpha / 20
    assert "caller" in str(tight.plan)
    assert_encodes(tight, linalg.expm(-2 * (H + 4 * B)), 1e-2, fi.block)


def test_a_cheap_bound_too_loose_for_doubles_is_replaced_by_a_computed_one():
    op = fi.ContourExp(A, 5 * qml.X(0), 10, [0])
    assert "computed" in str(op.plan)
    assert_encodes(op, linalg.expm(-10 * (A + 5 * qml.X(0)).matrix()), 1e-3, fi.block)


@both_templates
def test_beta_0_gives_the_identity_and_B_may_be_missing(template):
    assert distance(fi.block(template(A, B, 0, [0])), np.eye(2)) < 1e-15
    assert_encodes(template(A, None, 1, [0]), linalg.expm(-A.matrix()), 1e-3)


@pytest.mark.parametrize("beta", [0.01, 1])
def test_the_baseline_keeps_the_promise_at_a_degree_near_the_root_of_the_norm(beta):
    op = fi.PolynomialExp(A + B, beta, [0], epsilon=1e-6)
    assert op.queries["M"] < 3 + 1.2 * np.sqrt(beta * 500 * np.log(1e6))
    assert_encodes(op, linalg.expm(-beta * H), 1e-6)


def test_the_comparison_names_the_cheapest_method():
    names = [fi.compare(*pde(n, mean=1), beta=1).cheapest.name for n in (3, 10)]
    assert names == ["PolynomialExp", "ContourExp"]
    huge = fi.compare(
        -fi.laplacian(30, 2 * np.pi), fi.fourier_series(30, {0: 1, 5: 0.5, -5: 0.5}), beta=1
    )
    assert huge.baseline.cost == pytest.approx(
        2**20 * fi.compare(*pde(10, mean=1), beta=1).baseline.cost, rel=0.05
    )


@pytest.mark.parametrize(
    ("function", "shift"),
    [
        (lambda x: special.expit(2 * (1 - x)), 0),
        (lambda x: x**-0.5, 1),
        (lambda x: np.sin(x) * np.exp(-x), 0),
    ],
    ids=["Fermi–Dirac", "inverse root", "changes sign"],
)
def test_a_users_function(function, shift):
    levels, vectors = np.linalg.eigh(H + shift * np.eye(2))
    op = fi.InverseTransform(A + shift, B, function, [0], epsilon=1e-3)
    assert_encodes(op, vectors * function(levels) @ vectors.conj().T, 1e-3, fi.block)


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
