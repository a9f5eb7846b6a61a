"""fi.solve, and the design's first example."""

import numpy as np
import pennylane as qml
import pytest
from support import grid, pde, pde_matrix, random_matrix, stencil

import pl_fastinv as fi


def relative_error(x, exact):
    return np.linalg.norm(x - exact) / np.linalg.norm(exact)


def test_the_first_example_in_both_forms():
    (A, B), b = pde(6), np.exp(np.sin(grid(6)))
    exact = np.linalg.solve(pde_matrix(6), b)
    assert relative_error(fi.solve(A, B, b).x, exact) <= 1e-3
    inverse = fi.PreconditionedInverse(A, B, wires=range(6), epsilon=1e-3)

    @qml.qnode(qml.device("lightning.qubit", wires=inverse.wires))
    def circuit():
        qml.StatePrep(b, wires=range(6), normalize=True)
        qml.apply(inverse)
        return qml.probs(inverse.ancilla_wires)

    size = np.linalg.norm(exact) / np.linalg.norm(b)
    assert inverse.alpha * np.sqrt(circuit()[0]) == pytest.approx(size, abs=1e-3)


@pytest.mark.parametrize("epsilon", [1e-2, 1e-5, 1e-8])
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_error_is_relative_even_where_the_solution_is_tiny(scale, epsilon):
    (A, B), b = pde(5), 1e7 * (-1.0) ** np.arange(32)
    solution = fi.solve(scale * A, scale * B, b, epsilon=epsilon)
    exact = np.linalg.solve(scale * pde_matrix(5), b)
    assert relative_error(solution.x, exact) <= epsilon
    assert np.linalg.norm(solution.state) == pytest.approx(1)
    np.testing.assert_allclose(solution.probabilities, np.abs(solution.state) ** 2, atol=1e-14)
    size = np.linalg.norm(solution.x) / np.linalg.norm(b) / solution.encoding.alpha
    assert solution.success_probability == pytest.approx(size**2)


@pytest.mark.parametrize("frequency", [0, 1, 2, 3, 8])
def test_amplification_keeps_x_and_succeeds_more_often_than_not(frequency):
    (A, B), b = pde(4), np.exp(1j * frequency * grid(4))
    plain, amplified = (fi.solve(A, B, b, amplify=amplify) for amplify in (False, True))
    assert amplified.success_probability >= 0.5
    assert (amplified.rounds > 0) == (plain.success_probability < 0.5)
    np.testing.assert_allclose(amplified.x, plain.x, atol=1e-11)


@pytest.mark.parametrize("amplify", [False, True])
def test_shots_give_intervals_and_no_amplitudes(amplify):
    (A, B), b = pde(3), np.cos(3 * grid(3)) + 0.1
    exact = np.linalg.solve(pde_matrix(3), b)
    first, second = (
        fi.solve(A, B, b, epsilon=1e-4, shots=5000, seed=3, amplify=amplify) for _ in range(2)
    )
    low, high = first.probability_intervals
    assert np.all((low <= exact**2 / (exact @ exact)) & (exact**2 / (exact @ exact) <= high))
    assert (
        first.norm_interval[0] <= np.linalg.norm(exact) <= first.norm_interval[1] < 1.3 * first.norm
    )
    assert (first.success_probability > 0.45) == amplify
    np.testing.assert_array_equal(first.probabilities, second.probabilities)
    with pytest.raises(ValueError, match=r"use \.probabilities"):
        _ = first.x


def test_amplification_to_certainty_keeps_every_digit():
    size = np.sin(np.pi / 22)
    solution = fi.solve(fi.diagonal([1, 1 / size]), None, [0, 1], amplify=True, epsilon=1e-11)
    assert (solution.rounds, solution.x[1]) == (5, pytest.approx(size, rel=1e-11))


def test_amplification_finds_a_solution_that_few_shots_alone_would_miss():
    solution = fi.solve(fi.diagonal([1, 300]), None, [0, 1], amplify=True, shots=100, seed=0)
    assert solution.success_probability > 0.4
    assert solution.norm_interval[0] <= 1 / 300 <= solution.norm_interval[1] < 1.5 / 300


@pytest.mark.parametrize("size", [1, 3, 5, 6, 12])
@pytest.mark.parametrize("kind", ["diagonal", "circulant", "one sparse"])
def test_a_size_that_is_no_power_of_two_is_padded_and_trimmed(kind, size):
    rng = np.random.default_rng(size)
    values = -np.geomspace(2, 100, size)
    A = {
        "diagonal": fi.diagonal(values),
        "circulant": fi.circulant(stencil(size)[0] + 2 * np.eye(size)[0]),
        "one sparse": fi.one_sparse(rng.permutation(size), values),
    }[kind]
    B, b = random_matrix(rng, size, 0.8), rng.normal(size=size)
    solution = fi.solve(A, B, b)
    assert len(solution.probabilities) == size
    assert relative_error(solution.x, np.linalg.solve(A.matrix() + B, b)) <= 1e-3
    assert solution.encoding.plan.degree < 60


def test_padding_does_not_raise_the_cost():
    a, v, b = np.geomspace(1e5, 1e9, 8), 1e5 * np.linspace(2, 3, 8), np.ones(8)
    whole, padded = (
        fi.solve(fi.diagonal(a[k]), fi.diagonal(v[k]), b[k]).encoding
        for k in (slice(8), [0, 1, 2, 3, 7])
    )
    assert padded.alpha <= 1.05 * whole.alpha
    assert padded.plan.degree <= whole.plan.degree


@pytest.mark.parametrize("axes", [(4,), (2, 3), (2, 1, 2)])
def test_the_elliptic_model_in_one_to_three_dimensions(axes):
    model = fi.models.elliptic(axes, lambda *x: 2 + np.cos(x[0]) * np.sin(x[-1]), length=2 * np.pi)
    b, matrix = np.exp(np.sin(sum(model.grid))).ravel(), np.zeros((1, 1))
    for points in model.shape:
        matrix = np.kron(matrix, np.eye(points)) + np.kron(np.eye(len(matrix)), stencil(points))
    matrix += np.diag((2 + np.cos(model.grid[0]) * np.sin(model.grid[-1])).ravel())
    assert relative_error(fi.solve(model.A, model.B, b).x, np.linalg.solve(matrix, b)) <= 1e-3
