"""exp(−βH) and other functions of H, against SciPy."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, special
from support import assert_encodes, cost, distance, pde, pde_matrix, random_matrix

import pl_fastinv as fi

both_templates = pytest.mark.parametrize("template", [fi.ContourExp, fi.InverseTransformExp])
A = fi.diagonal([0.2, 500.0])
B = np.array([[0.1, 0.2 - 0.3j], [0.2 + 0.3j, -0.2]])
H = A.matrix() + B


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
