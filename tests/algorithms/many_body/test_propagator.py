"""G(t) and G(τ) from circuits, against the Lehmann sum."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_many_body import a, assert_within, c, dense, ground, hop, in_time, n, two_sites

import pl_fastinv as fi

pytestmark = pytest.mark.filterwarnings("error")

RING = hop(0, 1, 0.6j) + hop(1, 2, 0.5) + hop(0, 2, 0.3 + 0.2j) + 2 * n(0) * n(1) - 0.4 * n(2)
MATRIX, MODES = dense(RING, 3), [dense(a(k), 3) for k in range(3)]
TIMES = np.array([0, 0.3, 1.1, 2])


def dimer(U):
    """With a chemical potential of −½, one electron is the ground state."""
    return (
        U * (n(0) * n(1) + n(2) * n(3))
        + hop(0, 2, -1)
        + hop(1, 3, -1)
        + sum(map(n, range(4))) * 0.5
    )


@pytest.mark.parametrize("method", ["auto", "moments", "qubitized"])
@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize(
    "average", [{"beta": 2}, {"particles": 1}, {"beta": 2, "particles": 1}], ids=str
)
def test_every_entry_with_complex_hopping(average, imaginary, method):
    options = {"imaginary": imaginary, "method": method, "epsilon": 1e-4}
    G = fi.propagator(RING, TIMES, [0, 2], 2, **options, **average)
    exact = [in_time(MATRIX, TIMES, MODES[i], MODES[2], imaginary, **average) for i in (0, 2)]
    assert np.abs(np.imag(exact[0])).max() > 0.02
    assert_within(G, np.transpose(exact), 1e-4)
    assert np.array_equal(G.z, TIMES)


@pytest.mark.parametrize("particles", [0, 1, 2, 3])
def test_the_contour_gives_g_of_a_level(particles):
    options = {"imaginary": True, "method": "resolvent", "epsilon": 1e-4, "particles": particles}
    G = fi.propagator(RING, TIMES, [0, 2], 2, **options)
    exact = [in_time(MATRIX, TIMES, MODES[i], MODES[2], True, particles=particles) for i in (0, 2)]
    assert_within(G, np.transpose(exact), 1e-4)
    assert G.plan.method.startswith("Contour") and not G.hole.any()


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 6), st.booleans(), st.sampled_from([None, 0, 0.5, 4]))
def test_random_matrices(seed, size, imaginary, beta):
    rng = np.random.default_rng(seed)
    H, i, j = rng.normal(size=(3, size, size)) + 1j * rng.normal(size=(3, size, size))
    H = (H + H.conj().T) / 2 + rng.normal() * 10 * np.eye(size)
    times = rng.uniform(0, 3 if beta is None else beta, (2, 2))
    average = ground(H) if beta is None else {"beta": beta}
    G = fi.propagator(H, times, i, j, imaginary=imaginary, statistics="boson", **average)
    assert_within(G, in_time(H, times, i, j, imaginary, sign=-1, beta=beta), 1e-3)


def test_the_ends_add_up_and_the_transform_is_g_at_the_matsubara_frequencies():
    H, beta = two_sites(3, 0.8) + 0.3 * n(0), 4
    nodes, weights = np.polynomial.legendre.leggauss(40)
    taus = np.append(beta * (nodes + 1) / 2, [0, beta])
    G = fi.propagator(H, taus, 0, [0, 2], beta=beta, imaginary=True, epsilon=1e-6)
    assert G.value.dtype == float
    assert np.all(np.abs(G.value[-2:].sum(axis=0) - [-1, 0]) <= G.error[-2:].sum(axis=0))
    z = 1j * np.pi / beta * np.array([1, 3, -5])
    transform = (beta / 2 * weights * np.exp(np.outer(z, taus[:-2]))) @ G.value[:-2]
    direct = fi.greens_function(H, z, 0, [0, 2], beta=beta, epsilon=1e-6)
    assert np.all(np.abs(transform - direct.value) <= beta * G.error.max() + direct.error)


def test_the_queries_for_g_of_tau_do_not_grow_with_u():
    queries = []
    for U in (100, 1e6):
        G = fi.propagator(dimer(U), 1, 0, 0, particles=1, imaginary=True)
        exact = in_time(dense(dimer(U), 4), 1, *[dense(a(0), 4)] * 2, True, particles=1, level=2)
        assert_within(G, exact, 1e-3)
        assert G.plan.method.startswith("Contour")
        queries.append(G.plan.degree)
    assert queries[1] <= 2 * queries[0]


@pytest.mark.parametrize(("U", "method"), [(4, "Chebyshev moments"), (1e7, "Contour")])
def test_many_times_share_moments_unless_a_is_huge(U, method):
    times = np.linspace(0, 1, 6)
    G = fi.propagator(dimer(U), times, 0, 0, particles=1, imaginary=True)
    assert G.plan.method.startswith(method)


@pytest.mark.parametrize("method", ["moments", "resolvent", "qubitized"])
def test_a_late_g_of_tau_keeps_its_relative_accuracy_behind_a_gap(method):
    H, times = two_sites(6, 1), np.array([1, 25])
    G = fi.propagator(H, times, 0, 0, particles=2, imaginary=True, method=method)
    exact = in_time(dense(H, 4), times, *[dense(a(0), 4)] * 2, True, particles=2)
    assert abs(exact[1]) < 1e-6
    assert_within(G, exact, 0.03 * np.abs(exact))
    assert any("lower bound of H, computed" in step for step in G.plan.classical)


@pytest.mark.parametrize("method", ["moments", "resolvent", "qubitized"])
@pytest.mark.parametrize("H", [1e5 * n(0) + hop(1, 2, 0.1), 0 * n(2) + 2], ids=["gap", "constant"])
def test_g_of_tau_may_underflow_or_stay_constant(H, method):
    matrix = dense(H, 3)
    options = {"state": np.eye(8)[0], "energy": matrix[0, 0].real, "wires": range(3)}
    G = fi.propagator(H, [0, 0.02], 0, 0, imaginary=True, method=method, **options)
    assert_within(G, [-1, -np.exp(-0.02 * (matrix[4, 4] - matrix[0, 0]).real)], 1e-3)


@pytest.mark.parametrize("imaginary", [False, True])
def test_the_errors_of_state_and_energy_are_in_the_error(imaginary):
    energies, states = np.linalg.eigh(MATRIX)
    state = np.cos(0.02) * states[:, 0] + np.sin(0.02) * states[:, 2]
    claims = {"energy": energies[0] + 0.03, "state_error": 0.02, "energy_error": 0.03}
    G = fi.propagator(RING, TIMES, 0, 0, imaginary=imaginary, state=state, epsilon=1e-5, **claims)
    exact = in_time(MATRIX, TIMES, MODES[0], MODES[0], imaginary)
    assert np.abs(G.value - exact).max() > 1e-3
    assert_within(G, exact, 0.5)
    with pytest.warns(UserWarning, match="not an eigenstate"):
        fi.propagator(RING, TIMES, 0, 0, state=states[:, 0], energy=energies[0] + 1e-3)


@pytest.mark.parametrize(
    ("options", "time"),
    [
        ({"method": "moments", "particles": 1}, [0.5, 1]),
        ({"method": "qubitized", "particles": 1}, 1),
        ({"method": "resolvent", "particles": 1, "imaginary": True}, 1),
        ({"method": "moments", "beta": 1, "imaginary": True}, [0.2, 0.7]),
    ],
    ids=str,
)
def test_intervals_from_shots_cover_and_are_not_empty_words(options, time):
    H = hop(0, 1, 0.5 + 0.4j) + n(0) * n(1) + 0.3 * n(0)
    average = {key: value for key, value in options.items() if key != "method"}
    exact = in_time(dense(H, 2), time, dense(a(0), 2), dense(a(1), 2), **average)
    sampling = {"shots": 4000, "confidence": 0.8, "epsilon": 5e-3}
    runs = [fi.propagator(H, time, 0, 1, seed=seed, **options, **sampling) for seed in range(12)]
    ratios = np.array([np.abs(G.value - exact) / G.error for G in runs])
    assert np.mean(ratios <= 1) >= 0.8
    assert ratios.max() > 0.1


@pytest.mark.parametrize("imaginary", [False, True])
def test_amplitude_estimation(imaginary):
    H = hop(0, 1, 0.5 + 0.4j) + n(0) * n(1)
    G = fi.propagator(H, 1, 0, 0, particles=1, imaginary=imaginary, precision=0.05, seed=1)
    assert_within(G, in_time(dense(H, 2), 1, *[dense(a(0), 2)] * 2, imaginary, particles=1), 0.052)


@pytest.mark.parametrize("device", ["lightning.qubit", "default.qubit"])
def test_other_devices_an_executor_and_resume(device):
    exact = in_time(MATRIX, TIMES, MODES[0], MODES[1], particles=2)
    assert_within(fi.propagator(RING, TIMES, 0, 1, particles=2, device=device), exact, 1e-3)
    with ThreadPoolExecutor(2) as pool:
        G = fi.propagator(RING, TIMES, 0, 1, particles=2, device=device, executor=pool)
    assert_within(G, exact, 1e-3)
    assert np.array_equal(fi.propagator(RING, TIMES, 0, 1, particles=2, resume=G).value, G.value)
    with pytest.raises(ValueError, match="resume must be"):
        fi.propagator(RING, TIMES, 0, 1, particles=2, resume=G, imaginary=True)


@pytest.mark.parametrize("imaginary", [False, True])
def test_a_large_lattice_is_counted(imaginary):
    model = fi.models.hubbard((4, 4), t=1, U=8)
    level = {"state": qml.BasisState([1, 0] * 16, range(32)), "energy": -10, "lower_bound": -20}
    options = {"imaginary": imaginary, "circuit": "fault-tolerant", **level}
    coarse, fine = (
        fi.resources(fi.propagator)(model, 0.1, 0, 0, precision=each, **options)
        for each in (0.1, 0.01)
    )
    assert 4 < fine.t_gates / coarse.t_gates < 25


@pytest.mark.parametrize("method", ["auto", "moments", "resolvent"])
@pytest.mark.parametrize("particles", [3, 4])
def test_a_late_g_of_tau_of_a_nearly_full_shell_vanishes(particles, method):
    model, options = fi.models.hubbard(2, t=1, U=4), {"imaginary": True, "method": method}
    G = fi.propagator(model, [0, 30], 0, 0, particles=particles, **options)
    assert_within(G, (particles / 4 - 1) * np.exp(-5 * G.z), 1e-3)


def test_moments_serve_a_level_whose_contour_is_out_of_reach():
    H = np.diag([-20.0, 0, 1, 2]) + np.diag([0, 0.5, 0], 1) + np.diag([0, 0.5, 0], -1)
    turned = np.linalg.eigh(H)[1]
    A = turned @ np.diag([-20.0, 0, 1, 2]) @ turned.T  # in a basis that is not known to conserve
    G = fi.propagator(A, H - A, [1, 3], 0, 0, particles=1, imaginary=True)
    assert_within(G, in_time(H, [1, 3], *[dense(a(0), 2)] * 2, True, particles=1), 1e-3)
    assert G.plan.method.startswith("Chebyshev moments")


def test_a_full_canonical_ensemble_has_no_particle_to_add():
    assert_within(fi.propagator(RING, 1, 0, 0, particles=3, beta=2, imaginary=True), 0, 1e-3)


def test_no_times_give_no_values():
    assert fi.propagator(RING, [], 0, [0, 1], beta=1, imaginary=True).value.shape == (0, 2)


@pytest.mark.parametrize(
    ("H", "t", "options", "error", "message"),
    [
        (RING, [1, -0.5], {"particles": 1}, ValueError, "t=-0.5 is negative"),
        (RING, 1j, {"particles": 1}, ValueError, "imaginary=True"),
        (RING, 1, {"particles": 1, "imaginary": "no"}, TypeError, "True or False"),
        (
            RING,
            [0, 1, 60],
            {"particles": 0, "imaginary": True},
            fi.PrecisionError,
            "τ=60.*chemical",
        ),
        (RING, np.nan, {"particles": 1}, ValueError, "t "),
        (RING, -1, {"particles": 1, "imaginary": True}, ValueError, r"τ=-1 is outside \[0, β\]"),
        (RING, [0, 2.5], {"beta": 2, "imaginary": True}, ValueError, r"τ=2.5 is outside \[0, β\]"),
        (n(0) + c(0) * c(1) + a(1) * a(0), 1, {"particles": 1}, ValueError, "particles=1 names"),
        (RING, 1, {"particles": 1, "method": "resolvent"}, fi.NotApplicable, "in real time"),
        (RING, [1, 1e5, 1e7], {"particles": 1}, fi.LimitError, "shorter times"),
        (RING, 1, {"particles": 1, "imaginary": True, "lower_bound": 0}, fi.NotApplicable, "false"),
        (RING - 900 * n(0), 1, {"particles": 0, "imaginary": True}, fi.PrecisionError, "chemical"),
        (
            RING,
            20,
            {"particles": 0, "imaginary": True, "epsilon": 1e-9},
            fi.PrecisionError,
            "epsilon",
        ),
        (RING, 50, {"particles": 1, "beta": 50, "imaginary": True}, fi.PrecisionError, "canonical"),
    ],
)
def test_bad_input(H, t, options, error, message):
    with qml.queuing.AnnotatedQueue() as queue, pytest.raises(error, match=message):
        fi.propagator(H, t, 0, 0, **options)
    assert not queue.queue
