"""The ladder of amplitude estimation holds its radius for every value, on simulated samples."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from pl_fastinv.numerics.estimation.pieces import consistent
from pl_fastinv.numerics.estimation.rung import SKEW, Fringe, Rung
from pl_fastinv.numerics.estimation.schedule import ladder_for
from pl_fastinv.numerics.estimation.tails import angle_error
from pl_fastinv.numerics.statistics import proportion_interval


def circuits(ladder):
    return [(fringe, rung) for rung in ladder.rungs for fringe in rung.fringes]


def uses(ladder):
    return sum(fringe.turns * rung.shots for fringe, rung in circuits(ladder))


def sampled(ladder, x, rng, kept=1.0):
    """The frequencies of each circuit, of whose fringe noise has ``kept`` this share."""
    return [
        rng.binomial(rung.shots, 0.5 + kept * (fringe.probability(x) - 0.5)) / rung.shots
        for fringe, rung in circuits(ladder)
    ]


def values(ladder, count):
    """The ends, an even grid, and a period of the top rung around 0, where it is least steep."""
    period = np.linspace(-np.pi, np.pi, count) / ladder.rungs[-1].slope(0.0)
    return np.clip([0, *np.linspace(-1, 1, count), *period], -1, 1)


@pytest.mark.parametrize("turns", [1, 2, 3, 4, 9, 100, 10**6 + 1])
def test_the_circuits_of_a_rung_are_in_quadrature_and_give_x_back(turns):
    rung, x = Rung(turns), np.linspace(-1, 1, 2001)
    first, second = (k * np.arccos(contrast * x) for k, contrast in rung.fringes)
    assert np.abs(second - first - np.pi / 2).max() / 2 <= SKEW + 1e-9
    angle = (first + second - np.pi / 2) / 2
    found = rung.refined(x, [(1 + np.cos(angle)) / 2, (1 - np.sin(angle)) / 2])
    np.testing.assert_allclose(found, x, atol=1e-13)


@pytest.mark.parametrize(
    ("shots", "risk"), [(5, 0.35), (9, 0.07), (12, 0.01), (34, 1e-4), (62, 1e-10), (90, 1e-9)]
)
def test_the_error_of_a_rung_holds_over_all_its_outcomes_and_is_not_idle(shots, risk):
    rung, hits = Rung(1000), np.arange(shots + 1)
    # The skew is greatest at the ends and near 0.61.
    x = np.concatenate([start + np.linspace(0, 0.008, 41) for start in (-1, 0, 0.61)])
    first, second = (stats.binom.pmf(hits, shots, f.probability(x)[:, None]) for f in rung.fringes)
    shown = np.arctan2(shots - 2 * hits, 2 * hits[:, None] - shots)
    misses = np.abs((shown + rung.angle(x)[:, None, None] + np.pi) % (2 * np.pi) - np.pi)

    def worst(error):
        return np.einsum("xi,xj,xij->x", first, second, misses > error).max()

    assert worst(angle_error(shots, risk)) <= risk < worst(0.7 * angle_error(shots, risk))


def test_the_errors_of_two_rungs_share_one_disc():
    shots, rung, hits = 11, Rung(1000), np.arange(12)
    x = 0.61 + np.linspace(0, 0.001, 12)
    first, second = (stats.binom.pmf(hits, shots, f.probability(x)[:, None]) for f in rung.fringes)
    odds = np.einsum("xi,xj->xij", first, second).reshape(len(x), -1)
    shown = np.arctan2(shots - 2 * hits, 2 * hits[:, None] - shots).ravel()
    misses = (shown + rung.angle(x)[:, None] + np.pi) % (2 * np.pi) - np.pi
    lengths = np.hypot.outer(misses, misses)
    radius = angle_error(shots, 0.07, 2)
    assert 0.03 < np.einsum("xi,yj,xiyj->xy", odds, odds, lengths > radius).max() <= 0.07
    assert radius < 0.8 * math.sqrt(2) * angle_error(shots, 0.035)


@pytest.mark.parametrize(
    ("radius", "risk", "parts", "shots"),
    [
        (3, 0.1, 2, 1),
        (0.1, 0.1, 2, 1),
        (0.02, 0.5, 2, 1),
        (1e-3, 0.1, 1, 1),
        (0.01, 0.01, 1, 100),
        pytest.param(1e-9, 0.1, 2, 1, marks=pytest.mark.extras),
    ],
)
def test_a_ladder_covers_every_value(radius, risk, parts, shots):
    ladder, rng = ladder_for(radius, risk, parts, shots), np.random.default_rng(0)
    x = np.broadcast_to(values(ladder, 31), (parts, 400, 63))
    errors = np.linalg.norm(ladder.estimate(sampled(ladder, x, rng)) - x, axis=0)
    assert ladder.is_proved
    assert ladder.radius <= radius
    assert np.mean(errors > ladder.radius, axis=0).max() <= risk + 2 * math.sqrt(risk / 400)
    assert np.mean(errors > ladder.radius) <= risk


def test_each_rung_leaves_no_doubt_of_the_period_above_it_and_the_risks_add_up():
    rng, x = np.random.default_rng(1), np.linspace(-1, 1, 401)
    for risk, parts in [(0.99, 1), (0.5, 2), (0.1, 2), (0.01, 1), (1e-9, 2), (1e-15, 1)]:
        for radius in (1e-12, *10 ** rng.uniform(-4, 0.5, 4)):
            ladder = ladder_for(radius, risk, parts)
            *lower, top = ladder.rungs
            errors = [angle_error(rung.shots, rung.risk, 1) for rung in lower]
            errors.append(angle_error(top.shots, parts * top.risk, parts))
            assert parts * sum(rung.risk for rung in ladder.rungs) <= risk
            assert errors[-1] / top.slope(x).min() <= radius
            assert ladder.rungs[0].angle(1.0) + errors[0] <= np.pi
            for (below, own), (above, more) in pairwise(zip(ladder.rungs, errors, strict=True)):
                assert own * (above.slope(x) / below.slope(x)).max() + more <= np.pi + 1e-9


def test_two_parts_take_at_most_80_uses_over_the_radius_and_one_part_30():
    # The cost times the radius is greatest where the top rung has just gained a turn.
    errors = [angle_error(shots, 0.07, 2) for shots in (9, 11, 13)]
    steps = [error / Rung(turns).slope(0.0) for error in errors for turns in range(7, 16)]
    for radius in (*(0.9999 * step for step in steps), *np.geomspace(0.04, 1e-12, 12)):
        assert uses(ladder_for(radius, 0.1, 2)) * 2 * radius <= (80 if radius > 1e-3 else 65)
        assert uses(ladder_for(radius, 0.1, 1)) * radius <= 30


def test_samples_that_have_lost_their_fringes_are_a_contradiction_and_honest_ones_are_not():
    ladder, rng = ladder_for(1e-3, 0.1, 1), np.random.default_rng(2)
    x = rng.uniform(-1, 1, 3000)
    for kept, share in ((1.0, 0.0), (0.0, 1.0)):
        frequencies = sampled(ladder, x, rng, kept)
        found = ladder.contradicts(frequencies, ladder.estimate(frequencies))
        assert found.mean() == pytest.approx(share, abs=0.1 * share)


@pytest.mark.parametrize(
    ("radius", "shots"), [(0.3, 500), (1e-3, 500), (1e-2, 10**5), (1e-6, 10**4)]
)
def test_with_many_shots_the_intervals_reach_the_radius_on_shallower_circuits(radius, shots):
    ladder, rng = ladder_for(radius, 0.1, 1, shots), np.random.default_rng(3)
    assert ladder.rungs[-1].turns < ladder_for(radius, 0.1, 1).rungs[-1].turns / 2.9
    x = values(ladder, 100)
    intervals = [
        (fringe, np.transpose(proportion_interval(seen, rung.shots, rung.risk / 2)))
        for (fringe, rung), seen in zip(circuits(ladder), sampled(ladder, x, rng), strict=True)
    ]
    found = [consistent((fringe, own[k]) for fringe, own in intervals) for k in range(len(x))]
    low, high = np.transpose([ends for ends, _ in found])
    assert np.sum((x < low) | (high < x)) <= stats.binom.isf(0.01, len(x), 0.1)
    assert all(high - low <= 2 * radius for (low, high), agree in found if agree)


def test_pieces_are_those_of_a_search_over_a_grid():
    rng, x = np.random.default_rng(4), np.linspace(-1, 1, 20_001)
    for _ in range(60):
        fringes = [Fringe(int(turns), rng.uniform(0.4, 0.8)) for turns in rng.integers(1, 12, 3)]
        bounds = [(f, tuple(np.clip(rng.uniform() + np.array([-0.2, 0.2]), 0, 1))) for f in fringes]
        fits = [np.abs(f.probability(x) - np.mean(ends)) <= np.ptp(ends) / 2 for f, ends in bounds]
        left = [x, *(x[mask] for mask in np.logical_and.accumulate(fits) if mask.any())]
        ends, agree = consistent(bounds)
        assert agree == (len(left) == 4)
        np.testing.assert_allclose(ends, left[-1][[0, -1]], atol=2e-4)
