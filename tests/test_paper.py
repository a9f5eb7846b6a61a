"""The paper's own examples, and the slips in it that a calculation shows."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import annihilator, assert_encodes, distance, random_matrix

import pl_fastinv as fi


@pytest.mark.parametrize("circuit", ["table", "structured"])
def test_the_sum_of_zs_has_alpha_1_and_the_corrected_entries(circuit):
    n = 4
    inverse = fi.FastInverse(qml.sum(*map(qml.Z, range(n))) + (n + 1), range(n), circuit=circuit)
    ones = np.bitwise_count(np.arange(2**n))
    assert inverse.alpha == 1
    assert_encodes(inverse, np.diag(1 / (2 * (n - ones) + 1)))


def test_the_periodic_elliptic_equation_takes_one_query():
    model = fi.models.elliptic((3, 3), scheme="plane-wave")
    x, y = model.grid
    modes = [(np.ones_like(x), 0), (np.sin(2 * np.pi * (x + 2 * y)), 5), (np.cos(6 * np.pi * y), 9)]
    exact = sum(mode / (4 * np.pi**2 * k2 + 1) for mode, k2 in modes)
    solution = fi.solve(model.A, model.B, sum(mode for mode, _ in modes).ravel())
    np.testing.assert_allclose(solution.x, exact.ravel(), atol=1e-12)
    assert solution.encoding.queries == {"A_inv": 1, "B": 0}


@pytest.mark.parametrize("qubits", [4, 8])
def test_the_search_instance_finds_the_marked_item_in_root_n_rounds(qubits):
    N, marked = 2**qubits, 5
    oracle = fi.diagonal(1 - 2 * np.eye(N)[marked])
    solution = fi.solve(
        (np.sqrt(N) - 1) / 2 * oracle + (np.sqrt(N) + 1) / 2, None, np.ones(N), amplify=True
    )
    assert solution.probabilities[marked] == pytest.approx(N / (2 * N - 1))
    assert solution.rounds == pytest.approx(np.pi / 4 * np.sqrt(N / 2), abs=1.5)


@given(st.integers(0, 2**31), st.floats(0.1, 3))
def test_the_lemmas_bounds_on_W_hold_and_are_those_of_the_plan(seed, norm):
    rng = np.random.default_rng(seed)
    a, B = rng.uniform(0.3, 1, size=4) * [1, -5, 100, 1e4], random_matrix(rng, 4, norm)
    inverse_norm = np.linalg.norm(np.linalg.inv(np.diag(a) + B), 2)
    sizes = np.linalg.svd(np.eye(4) + B / a[:, None], compute_uv=False)
    plan = fi.PreconditionedInverse(
        fi.diagonal(a), B, [0, 1], shift=0, inverse_norm=inverse_norm
    ).plan
    bounds = {name: value for name, value, _ in plan.bounds}
    assert (
        1 / (1 + inverse_norm * norm)
        <= bounds["sigma_min of W"] * (1 + 1e-9)
        <= sizes[-1] * (1 + 1e-8)
    )
    assert sizes[0] <= bounds["alpha of W"] == pytest.approx(1 + norm / np.abs(a).min())


def test_erratum_the_split_of_the_resolvent_has_a_minus_sign():
    A, B, z, one = np.diag([0.0, 5]), np.array([[0, 1], [1, 0]]), 0.3 + 0.5j, np.eye(2)
    exact, printed = z * one - A - B, (z + 1j) * one - A + (B - 1j * one)
    resolvent = fi.Resolvent(A, B, z, [0], shift=1)
    assert_encodes(resolvent, np.linalg.inv(exact), 1e-3)
    assert distance(np.linalg.inv(printed), np.linalg.inv(exact)) > 0.1


def test_erratum_the_hopping_in_two_dimensions_exceeds_the_printed_bounds():
    hopping = fi.models.hubbard((4, 4), t=1, U=100, periodic=True).B
    assert fi.encode(hopping, range(32)).alpha == pytest.approx(24)
    assert fi.encode(fi.fixed_particle_number(hopping, 2), range(32)).alpha == pytest.approx(8)


def test_erratum_a_hermitian_block_and_its_inverse_have_the_same_phases():
    inverse = fi.FastInverse(fi.one_sparse([1, 0], [2j, -2j]), [0])
    assert_encodes(inverse, [[0, 0.5j], [-0.5j, 0]])


def test_erratum_the_two_parts_of_G_need_the_neighbouring_sectors():
    model = fi.models.hubbard(3, t=1, U=9)
    one, two = (fi.fixed_particle_number(model.B, particles).matrix() for particles in (1, 2))
    added = (
        annihilator(1, 6).T
        @ np.linalg.eigh(one + 9 * np.diag(np.bitwise_count(np.arange(64)) != 1))[1][:, 0]
    )
    np.testing.assert_allclose(two @ added, model.B.matrix() @ added, atol=1e-12)
    assert np.linalg.norm((one - two) @ added) > 0.01


def test_erratum_the_purified_state_has_the_amplitude_root_z_over_n():
    levels = np.array([0, 1, 2, 30.0])
    gibbs = fi.gibbs_state(fi.diagonal(levels), None, 1, epsilon=1e-5)
    assert gibbs.success_probability * gibbs.plan.alpha**2 == pytest.approx(
        np.exp(-levels).sum() / 4, rel=1e-5
    )
