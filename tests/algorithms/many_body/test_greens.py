"""Green's functions and spectral functions against exact diagonalization."""

import numpy as np
import pennylane as qml
import pytest
from support import exact_greens

import pl_fastinv as fi

DIMER = fi.models.hubbard(2, t=1, U=8)
ENERGY, STATE = DIMER.ground_state(2)
GROUND = {"state": STATE, "energy": ENERGY}


def assert_matches(A, B, H, z, pairs, state, energy, epsilon=1e-2, **options):
    for i, j in pairs:
        G = fi.greens_function(
            A, B, z, i, j, state=state, energy=energy, epsilon=epsilon, **options
        )
        particle, hole = exact_greens(H, z, i, j, state, energy)
        assert (
            max(abs(G.particle - particle), abs(G.hole - hole), abs(G.value - particle - hole))
            <= G.error
            <= epsilon
        )


def test_the_dimers_known_values():
    G = fi.greens_function(
        DIMER.A, DIMER.B, 0.5 + 0.5j, 0, [0, 2], state=STATE, energy=-0.472136, epsilon=1e-6
    )
    np.testing.assert_allclose(
        G.value, [-0.041340 - 0.742618j, -0.069771 - 0.701827j], atol=2e-6, rtol=0
    )


@pytest.mark.parametrize(
    ("model", "particles", "pair"),
    [
        (fi.models.hubbard((2, 2), 1, 8), 4, (0, 2)),
        (fi.models.hubbard((2, 2), 1, 0.5), 4, (1, 1)),
        (fi.models.plane_wave_dual(3, 4.0, [(1, [0.3])]), 2, (0, 4)),
        (fi.models.schwinger(3, 1, x=0.6, mu=0.5), 2, (0, 0)),
    ],
    ids=["strong", "weak", "plane waves", "schwinger"],
)
def test_the_models_match_exact_diagonalization(model, particles, pair):
    energy, state = model.ground_state(particles)
    assert_matches(
        model.A, model.B, (model.A + model.B).matrix(), 0.4 + 0.8j, [pair], state, energy
    )


def complex_ring():
    c, a = qml.FermiC, qml.FermiA
    H = 6 * c(0) * a(0) * c(1) * a(1) + 2 * c(2) * a(2)
    for k in range(3):
        hop = 0.5 * np.exp(0.7j) * c(k) * a((k + 1) % 3)
        H = H + hop + hop.adjoint()
    energies, states = np.linalg.eigh(H.to_mat(3))
    return H, H.to_mat(3), states[:, 0], energies[0]


@pytest.mark.parametrize("form", ["fermi", "qubit"])
@pytest.mark.parametrize("z", [0.3 + 0.4j, -1 - 0.6j])
def test_a_users_hamiltonian_with_complex_hopping(form, z):
    H, matrix, state, energy = complex_ring()
    A, B = fi.split_hamiltonian(H if form == "fermi" else qml.jordan_wigner(H))
    assert_matches(A, B, matrix, z, [(0, 1), (1, 0), (2, 2)], state, energy)


def test_an_array_of_matsubara_frequencies_and_entries_keeps_its_shape():
    z = 1j * np.pi * np.array([[1, 3], [-1, -3]]) / 4
    G = fi.greens_function(DIMER.A, DIMER.B, z, [0, 1, 2], 2, **GROUND)
    H = (DIMER.A + DIMER.B).matrix()
    exact = [
        [[sum(exact_greens(H, w, i, 2, STATE, ENERGY)) for i in range(3)] for w in row] for row in z
    ]
    assert G.value.shape == G.error.shape == (2, 2, 3)
    assert np.all(np.abs(G.value - exact) <= G.error)


def test_a_real_frequency_off_the_spectrum():
    assert_matches(
        DIMER.A, DIMER.B, (DIMER.A + DIMER.B).matrix(), 4.0 + 0j, [(0, 2)], STATE, ENERGY
    )


def test_the_sectors_cut_the_queries():
    model = fi.models.hubbard(4, 1, 20)
    state, device = np.eye(256)[0], qml.device("lightning.qubit")
    sizes = []
    for options in ({"particles": 0}, {}):
        with qml.Tracker(device) as tracker:
            G = fi.greens_function(
                model.A,
                model.B,
                1j,
                0,
                0,
                state=lambda wires: None,
                energy=0,
                device=device,
                **options,
            )
        sizes.append(tracker.history["resources"][0].num_gates)
        assert (
            abs(G.value - sum(exact_greens((model.A + model.B).matrix(), 1j, 0, 0, state, 0)))
            <= G.error
        )
    assert sizes[0] < 0.6 * sizes[1]


def test_the_error_covers_an_inexact_state_and_energy():
    other = np.random.default_rng(0).normal(size=16)
    other -= STATE * (STATE @ other)
    state, z = np.sqrt(1 - 0.05**2) * STATE + 0.05 * other / np.linalg.norm(other), 0.5 + 0.5j
    options = {"state": state, "energy": ENERGY + 0.05, "epsilon": 1e-4}
    G = fi.greens_function(
        DIMER.A, DIMER.B, z, 0, 0, state_error=0.05, energy_error=0.05, **options
    )
    assert (
        1e-2
        < abs(G.value - (-0.041340 - 0.742618j))
        <= G.error
        <= 2 * (2 * 0.05 / 0.5 + 0.05 / 0.25) + 1e-4
    )
    with pytest.warns(UserWarning, match="not an eigenstate"):
        fi.greens_function(DIMER.A, DIMER.B, z, 0, 0, **options)


@pytest.mark.parametrize(
    "options", [{"shots": 20_000}, {"precision": 0.3}], ids=["shots", "estimation"]
)
def test_sampled_greens_functions_are_within_their_error(options):
    G = fi.greens_function(DIMER.A, DIMER.B, 2j, 0, 0, seed=1, **GROUND, **options)
    exact = sum(exact_greens((DIMER.A + DIMER.B).matrix(), 2j, 0, 0, STATE, ENERGY))
    assert 0 < abs(G.value - exact) <= G.error < options.get("precision", 0.1) + 1e-2


@pytest.mark.parametrize("shots", [None, 100_000])
def test_the_spectral_function_off_the_diagonal_too(shots):
    H, matrix, state, energy = complex_ring()
    omega, modes = np.array([-0.8, 1.1]), [0, 2]
    spectral = fi.spectral_function(
        *fi.split_hamiltonian(H),
        omega,
        modes,
        modes,
        eta=0.6,
        state=state,
        energy=energy,
        shots=shots,
        seed=0,
    )
    G = np.array(
        [
            [[exact_greens(matrix, w + 0.6j, i, j, state, energy) for j in modes] for i in modes]
            for w in omega
        ]
    )
    exact = 1j * (G - G.conj().swapaxes(1, 2)) / (2 * np.pi)
    assert np.abs(exact.imag).max() > 0.02
    for value, part in [
        (spectral.particle, exact[..., 0]),
        (spectral.hole, exact[..., 1]),
        (spectral.value, exact.sum(-1)),
    ]:
        assert np.all(np.abs(value - part) <= spectral.error)
    assert spectral.error.max() <= (0.1 if shots else 1e-2)


def test_a_degenerate_state_of_the_users_gets_a_warning():
    with pytest.warns(UserWarning, match="degenerate"):
        fi.greens_function(
            fi.diagonal([0, -1, -1, 5]), None, 1j, 0, 0, state=[0, 1, 0, 0], energy=-1
        )
