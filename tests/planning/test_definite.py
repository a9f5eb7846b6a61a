"""The definite form of W, and the bounds from the lowest modes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval
from support import assert_encodes, cost, pde, pde_matrix, random_matrix

import pl_fastinv as fi
from pl_fastinv.numerics.polynomials.minimax import Minimax


@pytest.mark.parametrize(("rho", "start"), [(1 / 3, -1), (9 / 11, -1), (1.5, -0.5)])
def test_the_minimax_polynomial_errs_by_what_it_says(rho, start):
    polynomial, x = Minimax.within(rho, start, 1e-4), np.linspace(start, 1, 4001)
    error = np.abs(chebval(x, polynomial.series) - 1 / (1 + rho * x)).max()
    assert error == pytest.approx(polynomial.error, rel=1e-3) and error <= 1e-4


def test_the_figures_of_the_model_problem():
    inverse, papers = (
        fi.PreconditionedInverse(*pde(4), range(4), epsilon=1e-3, shift=s) for s in ("auto", 3)
    )
    assert cost(inverse) <= 2 and fi.resources(inverse).cnots <= 600 and len(inverse.wires) <= 9
    assert "W = I + G" in papers.plan.method
    assert_encodes(inverse, np.linalg.inv(pde_matrix(4)))
    assert cost(fi.InverseTransformExp(*pde(4, 1), 1, range(4), epsilon=1e-3)) <= 300


@settings(max_examples=10)
@given(
    st.integers(0, 99), st.sampled_from([1, -1]), st.floats(0.1, 3), st.sampled_from([1e-2, 1e-6])
)
def test_a_definite_sum_gets_its_epsilon(seed, sign, size, epsilon):
    A = sign * np.array([size + 0.3, 9, 50, 1e4])
    B = random_matrix(np.random.default_rng(seed), 4, size, hermitian=True)
    inverse = fi.PreconditionedInverse(fi.diagonal(A), B, range(2), epsilon=epsilon)
    assert_encodes(inverse, np.linalg.inv(np.diag(A) + B), block=fi.block)


@pytest.mark.parametrize("qubits", [7, 13, 30])
@pytest.mark.parametrize("c", [1, 1.01, 1.1])
def test_a_potential_that_touches_zero_needs_no_bound(qubits, c):
    B = fi.fourier_series(qubits, {0: c, 1: 0.5, -1: 0.5})
    assert (
        cost(fi.PreconditionedInverse(-fi.laplacian(qubits), B, range(qubits), epsilon=1e-3)) <= 60
    )


@pytest.mark.parametrize("wall", ["periodic", "neumann"])
@pytest.mark.parametrize("mean", [1, -20])
def test_the_bound_from_modes_is_true_and_tight(wall, mean):
    A = -fi.laplacian(8, boundary=wall)
    B = fi.diagonal(mean + abs(mean) * np.cos(2 * np.pi * np.arange(256) / 256))
    bound = fi.PreconditionedInverse(A, B, range(8)).plan.bounds[0]
    assert bound.source == "the lowest modes of A"
    assert 1 <= bound.value / np.linalg.norm(np.linalg.inv((A + B).matrix()), 2) < 1.1


@pytest.mark.filterwarnings("error")
def test_a_minimax_polynomial_that_overflows_outside_its_interval_has_an_infinite_alpha():
    assert Minimax(50.0, -0.01, 1500).alpha == np.inf
