"""Series from samples keep the errors that they state."""

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval
from scipy import special

from pl_fastinv.numerics.polynomials import sampled
from pl_fastinv.numerics.polynomials.sampled import SampledSeries

TURNS = np.array([0, 3.0, 40])


def waves(some, x):
    return np.exp(-1j * TURNS[some, None] * x)


@pytest.mark.parametrize("table", [1, 1 << 22])
def test_the_series_of_a_wave_has_bessel_functions_as_coefficients(table, monkeypatch):
    monkeypatch.setattr(sampled, "_TABLE", table)
    series = SampledSeries(waves, np.full(3, 1e-6), 70)
    orders = np.arange(300)
    exact = np.where(orders, 2, 1) * (-1j) ** orders * special.jv(orders, TURNS[:, None])
    kept, left_out = np.split(exact, [series.degree + 1], axis=1)
    np.testing.assert_allclose(series.coefficients(slice(3)), kept, rtol=0, atol=1e-13)
    np.testing.assert_allclose(series.cut, np.abs(left_out).sum(axis=1), rtol=0, atol=1e-11)
    assert series.cut.max() <= 1e-6 < series.cut.max() + np.abs(kept[:, -1]).max()
    np.testing.assert_allclose(series.total, np.abs(kept).sum(axis=1))
    values = chebval(np.linspace(-1, 1, 999), kept.T)
    assert np.all(np.abs(values).max(axis=1) <= series.peaks)


def test_a_reach_that_is_too_short_shows_in_the_error():
    assert SampledSeries(lambda some, x: waves(some, 3 * x), np.full(3, 1e-6), 1).cut[-1] > 1


def test_nothing_is_sampled_past_the_limit():
    assert SampledSeries(None, np.ones(2), 1e12).degree == 1e12
