"""Polynomials, phases, quadrature and intervals, each against its definition."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev as cheb
from scipy import sparse

from pl_fastinv.numerics import classical
from pl_fastinv.numerics.polynomials import chebyshev
from pl_fastinv.numerics.polynomials.exponential import Exponential
from pl_fastinv.numerics.polynomials.phases import solve_phases
from pl_fastinv.numerics.polynomials.reciprocal import Reciprocal
from pl_fastinv.numerics.quadrature import gauss_legendre, trapezoid
from pl_fastinv.numerics.regions import Support
from pl_fastinv.numerics.statistics import proportion_interval


def response(phases, theta):
    """Im⟨0|…|0⟩ at x = cos θ, in extended precision."""
    cos, sin = np.cos(theta.astype(np.longdouble)), 1j * np.sin(theta.astype(np.longdouble))
    turns = np.exp(1j * phases.astype(np.longdouble))
    a, b = turns[0] * np.ones_like(sin), 0 * sin
    for turn in turns[1:]:
        a, b = (a * cos + b * sin) * turn, (a * sin + b * cos) / turn
    return a.imag


def series(coefficients, theta):
    angles = np.outer(theta.astype(np.longdouble), np.arange(len(coefficients)))
    return np.cos(angles) @ coefficients


@given(st.integers(1, 700), st.integers(0, 2**31))
def test_phases_reproduce_a_random_series_of_either_parity(degree, seed):
    coefficients = np.random.default_rng(seed).normal(size=degree + 1)
    coefficients[(degree + 1) % 2 :: 2] = 0
    coefficients *= 0.99 / chebyshev.maximum(coefficients)
    theta = np.linspace(0, np.pi, 23)
    phases = solve_phases(coefficients)
    assert np.abs(response(phases, theta) - series(coefficients, theta)).max() < 1e-12


def test_phases_of_degree_10001_are_right_to_1e_12():
    coefficients = Reciprocal(1e-3, 5001).coefficients()
    theta = np.append(np.linspace(0, np.pi, 41), np.pi / 2 - np.linspace(0, 3e-3, 20))
    assert len(coefficients) == 10_002
    assert (
        np.abs(response(solve_phases(coefficients), theta) - series(coefficients, theta)).max()
        < 1e-12
    )


def test_phases_agree_with_nlft_qsp():
    from nlft_qsp import ChebyshevQSPPhaseFactors, ChebyshevTExpansion

    coefficients = Reciprocal(0.1, 30).coefficients()
    theirs = np.array(ChebyshevQSPPhaseFactors.solve(ChebyshevTExpansion(list(coefficients))).phi)
    # Theirs put the polynomial in the real part, which changes the outer phases alone.
    np.testing.assert_allclose(
        np.abs(solve_phases(coefficients)[1:-1]), np.abs(theirs[1:-1]), atol=1e-10
    )


@pytest.mark.parametrize(
    ("coefficients", "cause"), [([0, 1.2], "reaches 1"), ([0.2, 0.2], "parities")]
)
def test_a_series_that_has_no_phases_is_refused(coefficients, cause):
    with pytest.raises(ValueError, match=cause):
        solve_phases(np.array(coefficients))


@pytest.mark.parametrize(("gap", "error"), [(0.5, 1e-3), (0.9, 1e-9), (0.03, 1e-11), (1e-3, 1e-2)])
def test_the_reciprocal_is_the_shortest_within_its_error_and_below_alpha(gap, error):
    polynomial = Reciprocal.within(gap, error)
    x = np.geomspace(gap, 1, 20_001)
    assert np.abs(polynomial(x) - 1 / x).max() == pytest.approx(polynomial.error, rel=1e-2)
    assert polynomial.error <= error < Reciprocal(gap, polynomial.terms - 1).error
    assert 0.98 < chebyshev.maximum(polynomial.coefficients()) < 0.996


def test_the_reciprocal_matches_its_closed_form_in_50_digits():
    a, n = 2.0**-7, 2000

    def exact(x):
        def L(t):
            y = (2 * t**2 - 1 - mpmath.mpf(a) ** 2) / (1 - mpmath.mpf(a) ** 2)
            T = [mpmath.cos(k * mpmath.acos(y)).real for k in (n, n - 1)]
            return T[0] + mpmath.mpf(1 - a) / (1 + a) * T[1]

        return float((1 - L(mpmath.mpf(x)) / L(0)) / x)

    x = np.array([a / 1e9, a / 1e4, a / 50, a / 3, a, 1.01 * a, 0.3, 1])
    with mpmath.workdps(50):
        np.testing.assert_allclose(Reciprocal(a, n)(x), [exact(point) for point in x], rtol=1e-12)


HALF_LINE = np.concatenate([np.linspace(0, 60, 60_001), np.geomspace(60, 1e15, 20_000)])


@pytest.mark.parametrize(
    "rule",
    [
        *(trapezoid(apex, count) for apex in (0.35, 1.0, 4.0) for count in (4, 8, 32)),
        *(gauss_legendre(beta, 128, 1e-4) for beta in (0.3, 1, 10)),
    ],
)
def test_the_quadrature_error_holds_on_the_whole_half_line(rule):
    values = (rule.weights / (rule.nodes - HALF_LINE[:, None])).sum(axis=1)
    worst = np.abs(values - np.exp(-HALF_LINE)).max()
    assert worst <= rule.error <= 1.05 * worst + 1e-14


def test_erratum_the_printed_weights_give_minus_the_exponential():
    zeta, reach = 2 / 6 * 5 / 6, 4
    t, w = np.multiply(np.polynomial.legendre.leggauss(400), reach)
    z = t**2 - zeta + 1j * t
    printed = w * np.exp(-z) * (2 * t + 1j) / (2j * np.pi)
    assert (printed / (z - 0.7)).sum() == pytest.approx(-np.exp(-0.7), abs=1e-6)


@pytest.mark.parametrize("tau", [0, 0.3, 50, 2e4, 2e8])
def test_the_series_of_the_exponential_keeps_its_error(tau):
    polynomial = Exponential.within(tau, 1e-4)
    even, odd = polynomial.halves()
    theta = np.pi - np.linspace(0, min(np.pi, 8 / np.sqrt(tau + 1)), 40)
    values = polynomial.alpha * (series(even, theta) + series(odd, theta)) / 2
    assert (
        np.abs(values - np.exp(-2 * tau * np.cos(theta / 2) ** 2)).max() <= polynomial.error + 1e-12
    )
    assert polynomial.error <= 1e-4
    assert polynomial.degree <= 5 + 1.1 * np.sqrt(2 * tau * np.log(1e4))


@given(st.integers(0, 2**31), st.floats(0.3, 1))
def test_the_lipschitz_bound_holds_for_matrices_that_do_not_commute(seed, norm):
    rng = np.random.default_rng(seed)
    coefficients, X, step = rng.normal(size=12), *rng.normal(size=(2, 5, 5))
    pair = [M + M.T for M in (X, X + 1e-3 * step)]
    pair = [norm * M / max(np.linalg.norm(N, 2) for N in pair) for M in pair]
    images = [(V * cheb.chebval(d, coefficients)) @ V.T for d, V in map(np.linalg.eigh, pair)]
    bound = chebyshev.lipschitz(coefficients, norm) * np.linalg.norm(pair[0] - pair[1], 2)
    assert np.linalg.norm(images[0] - images[1], 2) <= bound


@given(st.integers(0, 2**31))
def test_distances_to_a_support_are_those_to_its_points(seed):
    rng = np.random.default_rng(seed)
    points, (scale, offset, *z) = rng.normal(size=9), rng.normal(size=(12, 2)) @ [1, 1j]
    support, gaps = (
        Support.of(points).affine(scale, offset),
        np.abs(np.subtract.outer(z, scale * points + offset)),
    )
    np.testing.assert_allclose(support.distance(np.array(z)), gaps.min(axis=1), rtol=1e-10)
    np.testing.assert_allclose(support.farthest(np.array(z)), gaps.max(axis=1), rtol=1e-10)


@pytest.mark.parametrize("p", [0.002, 0.5, 0.97])
def test_intervals_of_a_proportion_cover(p):
    low, high = proportion_interval(np.random.default_rng(0).binomial(200, p, 4000) / 200, 200, 0.1)
    assert np.mean((low <= p) & (p <= high)) >= 0.9


def test_sums_are_exact_however_much_cancels():
    values = np.array([[1e16, 1.0, -1e16, 0], [0, 0, 0, 0], [0.1, 1e-20j, 0, -0.1]])
    assert classical.exact_row_sums(sparse.csr_array(values)).tolist() == [1, 0, 1e-20j]
    assert classical.exact_sum(values.ravel()) == 1 + 1e-20j
