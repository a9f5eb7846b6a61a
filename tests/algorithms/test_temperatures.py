"""``thermal_expectation`` takes an array of β, and its errors carry a specific heat."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pl_fastinv as fi

pytestmark = pytest.mark.filterwarnings("error")

RING = qml.spin.heisenberg("chain", [4], coupling=[0.25] * 3, boundary_condition=True)
PAIR = qml.Z(0) + 0.5 * qml.X(0) @ qml.X(1)


def mean(H, betas, observable):
    energies, states = np.linalg.eigh(H)
    weights = np.exp(-np.multiply.outer(betas, energies - energies[0]))
    return weights @ np.diag(states.conj().T @ observable @ states).real / weights.sum(axis=-1)


def test_the_specific_heat_of_four_spins_is_good_to_one_percent():
    betas, H = np.geomspace(0.1, 10, 5), qml.matrix(RING)
    first, second = (fi.thermal_expectation(RING, betas, each) for each in (RING, RING @ RING))
    heat = betas**2 * (second.value - first.value**2)
    error = betas**2 * (second.error + (2 * np.abs(first.value) + first.error) * first.error)
    exact = betas**2 * (mean(H, betas, H @ H) - mean(H, betas, H) ** 2)
    assert np.all(np.abs(heat - exact) <= error)
    assert np.all(error <= 0.01 * exact)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(2, 5), st.sampled_from([0.3, 1e-2, None]), st.booleans())
def test_the_error_that_rests_on_the_variance_holds(seed, size, epsilon, amplify):
    rng = np.random.default_rng(seed)
    H, other = rng.normal(size=(2, size, size)) + 1j * rng.normal(size=(2, size, size))
    H, betas = (H + H.conj().T) / 2, np.array([[0, rng.uniform(0, 6)]])
    observable = H + rng.choice([0, 1]) * (other + other.conj().T)
    found = fi.thermal_expectation(H, betas, observable, epsilon=epsilon, amplify=amplify)
    assert found.value.shape == found.error.shape == (1, 2)
    assert np.all(np.abs(found.value - mean(H, betas, observable)) <= found.error)
    assert np.all(found.error <= (epsilon or 1e-3) * np.ptp(np.linalg.eigvalsh(observable)))


def test_the_default_takes_no_more_wires_than_the_coarse_epsilon():
    A, B = fi.diagonal([0, 1, 500, 1000]), qml.X(0) + qml.X(1)
    for method in ("auto", "contour"):
        default, coarse = (
            fi.resources(fi.thermal_expectation)(A, B, 1, B, method=method, epsilon=epsilon)
            for epsilon in (None, 1e-3)
        )
        assert default.qubits <= coarse.qubits


@pytest.mark.parametrize("options", [{"shots": 20_000}, {"precision": 0.2}], ids=str)
def test_sampled_temperatures_share_their_risk(options):
    betas = [0.2, 0.5, 1]
    found = fi.thermal_expectation(PAIR, betas, qml.Z(0), seed=1, **options)
    exact = mean(qml.matrix(PAIR), betas, np.diag([1, 1, -1, -1]))
    assert np.all(np.abs(found.value - exact) <= found.error)
    assert found.confidence == 0.99
    count = fi.resources(fi.thermal_expectation)
    each = [count(PAIR, beta, qml.Z(0), confidence=1 - 0.01 / 3, **options) for beta in betas]
    assert found.uses == count(PAIR, betas, qml.Z(0), **options).uses == sum(x.uses for x in each)


def test_one_beta_gives_plain_numbers_and_none_gives_none():
    found = fi.thermal_expectation(PAIR, np.array(1.0), PAIR)
    assert type(found.value) is type(found.error) is float
    assert fi.thermal_expectation(PAIR, [], PAIR).value.shape == (0,)


@pytest.mark.parametrize("betas", [[1, -1], [1, np.nan], [1, 1j], "hot"])
def test_a_bad_beta_is_named(betas):
    with pytest.raises((ValueError, TypeError), match="beta"):
        fi.thermal_expectation(PAIR, betas, PAIR)
