"""One H, any operators, either method and any temperature, against exact diagonalization."""

import numpy as np
import openfermion
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_matrix
from support_many_body import a, assert_within, c, dense, ground, hop, lehmann, n, two_sites

import pl_fastinv as fi

Z = np.array([0.5 + 0.7j, -2 - 1j])
BOTH = pytest.mark.parametrize("method", ["resolvent", "moments"])
TWISTED = 2 * n(0) * n(1) - n(0) + hop(0, 1, 0.3j) + hop(1, 2, 0.5) + hop(0, 2, 0.4)


@pytest.mark.parametrize("form", ["fermi", "pauli", "openfermion", "qubits", "sparse", "model"])
def test_one_h_in_any_form(form):
    fermions, model = openfermion.fermi_hubbard(2, 1, 1.0, 4.0), fi.models.hubbard(2, t=1, U=4)
    H = {
        "fermi": 4 * (n(0) * n(1) + n(2) * n(3)) + hop(0, 2, -1) + hop(1, 3, -1),
        "pauli": qml.spin.fermi_hubbard("chain", [2], hopping=1, coulomb=4),
        "openfermion": openfermion.get_interaction_operator(fermions),
        "qubits": openfermion.jordan_wigner(fermions),
        "sparse": openfermion.get_sparse_operator(fermions),
        "model": model,
    }[form]
    matrix, (energy, state) = (
        openfermion.get_sparse_operator(fermions).toarray(),
        model.ground_state(2),
    )
    G = fi.greens_function(H, Z[0], 0, 0, state=state, energy=energy)
    assert_within(G, lehmann(matrix, Z[0], dense(a(0), 4), dense(a(0), 4), particles=2), 1e-2)
    assert not any("eigenvectors" in step for step in G.plan.classical)
    exact = np.exp(-np.linalg.eigvalsh(matrix) / 2).sum()
    assert fi.gibbs_state(H, 0.5).partition_function == pytest.approx(exact, rel=1e-3)


def triqs():
    bath = 4 * (n(4) + n(5)) + hop(0, 2, 2) + hop(1, 3, 2) + hop(0, 4, 5) + hop(1, 5, 5)
    return 5 * n(0) * n(1) - 2.2 * n(0) - 1.8 * n(1) + bath


def test_an_impurity_has_its_quadratic_part_as_a():
    for H in (triqs(), triqs().to_mat(6, format="csr")):
        A, B = fi.split(H)
        assert "orbitals" in repr(A)
        assert np.allclose((A + B).matrix(), dense(triqs(), 6))
    assert fi.thermal_expectation(triqs(), 5, n(0)).value == pytest.approx(0.584961, abs=1e-3)


def test_the_anderson_model():
    model = fi.models.anderson(3, [0.5, -1], [1, 2j], mu=1)
    H = 3 * n(0) * n(1)
    for s in (0, 1):
        H += -1 * n(s) + 0.5 * n(2 + s) - n(4 + s) + hop(s, 2 + s, 1) + hop(s, 4 + s, 2j)
    assert np.allclose((model.A + model.B).matrix(), dense(H, 6))
    with pytest.raises(ValueError, match="levels has 1 entries"):
        fi.models.anderson(1, [0], [1, 2], 0)


@BOTH
def test_sums_of_modes_and_products(method):
    H, operators = dense(TWISTED, 3), [0.6 * a(0) + 0.8j * a(2), 2 * a(0) * n(1)]
    G = fi.greens_function(TWISTED, Z[0], operators, [1, operators[0]], method=method, **ground(H))
    exact = [
        [lehmann(H, Z[0], dense(i, 3), dense(j, 3)) for j in (a(1), operators[0])]
        for i in operators
    ]
    assert_within(G, exact, 1e-2)
    assert ("moments" in G.plan.method) == (method == "moments")


@settings(max_examples=6)
@given(
    st.integers(0, 99),
    st.sampled_from(["resolvent", "moments"]),
    st.sampled_from([None, 0.7]),
    st.sampled_from([1, -1]),
)
def test_any_two_operators(seed, method, beta, sign):
    rng = np.random.default_rng(seed)
    H = np.diag([0, 3.0]) + random_matrix(rng, 2, 0.5, hermitian=True)
    i, j = (random_matrix(rng, 2, 1.5) for _ in range(2))
    settings = {"method": method, "statistics": {1: "fermion", -1: "boson"}[sign], "epsilon": 1e-3}
    settings |= ground(H) if beta is None else {"beta": beta}
    G, mirror = lehmann(H, Z[0], i, j, sign, beta), lehmann(H, Z[0], j, i, sign, beta)
    assert_within(fi.greens_function(H, Z[0], i, j, **settings), G, 1e-3)
    A = fi.spectral_function(H, Z[0].real, i, j, eta=Z[0].imag, **settings)
    assert_within(A, 1j * (G - mirror.conj()) / 2 / np.pi, 1e-3)


def test_the_structure_factor_of_a_heisenberg_ring():
    H, omega = (
        0.25 * qml.spin.heisenberg("chain", [4], boundary_condition=True),
        np.linspace(0, 3, 13),
    )
    S = qml.dot([0.25, -0.25, 0.25, -0.25], [qml.Z(k) for k in range(4)])
    found = fi.spectral_function(H, omega, S, S, eta=0.1, statistics="boson", **ground(dense(H, 4)))
    exact = lehmann(dense(H, 4), omega + 0.1j, dense(S, 4), dense(S, 4), -1)
    assert_within(found, -exact.imag / np.pi, 1e-2)


@pytest.fixture(scope="module")
def hydrogen():
    molecule = qml.qchem.Molecule(["H", "H"], np.array([[0, 0, 0], [0, 0, 1.4]]))
    return qml.qchem.fermionic_hamiltonian(molecule)(), qml.qchem.dipole_moment(molecule)()[2]


def test_the_dipole_response_of_hydrogen(hydrogen):
    (H, dipole), z = hydrogen, np.linspace(0, 1.5, 7) + 0.05j
    G = fi.greens_function(H, z, dipole, dipole, statistics="boson", **ground(dense(H, 4)))
    assert_within(G, lehmann(dense(H, 4), z, dense(dipole, 4), dense(dipole, 4), -1), 1e-2)


@pytest.mark.parametrize("mapping", ["jordan_wigner", "parity_transform", "bravyi_kitaev"])
def test_hydrogen_in_three_mappings(hydrogen, mapping):
    H, mode = (
        getattr(qml, mapping)(x, *[4][: mapping != "jordan_wigner"]) for x in (hydrogen[0], a(0))
    )
    omega, state = np.array([-0.6, 0.7]), ground(dense(H, 4))
    exact = lehmann(dense(hydrogen[0], 4), omega + 0.05j, dense(a(0), 4), dense(a(0), 4))
    found = fi.spectral_function(H, omega, mode, mode, eta=0.05, statistics="fermion", **state)
    assert_within(found, -exact.imag / np.pi, 1e-2)
    if mapping == "parity_transform":
        with pytest.warns(UserWarning, match="mapping"):
            fi.spectral_function(H, omega, 0, 0, eta=0.5, **state)


def test_modes_meet_an_h_without_parity():
    H = qml.Z(0) + 0.3 * qml.X(0)
    with pytest.warns(UserWarning, match="fermion parity"):
        fi.greens_function(H, 1j, 0, 0, **ground(dense(H, 1)))


@BOTH
@pytest.mark.parametrize("particles", [None, 1])
def test_finite_temperature(method, particles):
    G = fi.greens_function(TWISTED, Z, 0, 1, beta=1.5, particles=particles, method=method)
    assert_within(
        G,
        lehmann(dense(TWISTED, 3), Z, dense(a(0), 3), dense(a(1), 3), 1, 1.5, particles=particles),
        1e-2,
    )


def test_pomerols_anderson_test():
    H = 3.7 * n(0) * n(1) - 2.12 * n(0) - 2.32 * n(1) - 2.3 * (n(2) + n(3)) + 2.3 * (n(4) + n(5))
    H += hop(0, 2, 1) + hop(1, 3, 1) + hop(0, 4, 1) + hop(1, 5, 1)
    G = fi.greens_function(H, 1j * np.pi / 20 * np.arange(1, 20, 2), 0, 0, beta=20)
    assert abs(G.value[0] - (-0.75454 - 0.14723j)) <= G.error[0] + 1e-5 <= 1e-2


@BOTH
def test_a_degenerate_level_is_averaged(method):
    H = 3 * n(0) * n(1) - n(0) - n(1)
    G = fi.greens_function(H, Z, 0, 0, state=np.eye(4)[:, 1:3], energy=-1, method=method)
    assert_within(G, 0.5 / (Z + 1) + 0.5 / (Z - 2), 1e-2)


@pytest.mark.parametrize("method", ["auto", "contour", "inverse-transform", "polynomial"])
@pytest.mark.parametrize(("beta", "particles"), [(1, 2), (3, 4)])
def test_the_canonical_ensemble(method, beta, particles):
    model, inside = fi.models.hubbard(2, t=1, U=4), np.bitwise_count(np.arange(16)) == particles
    levels = np.linalg.eigvalsh((model.A + model.B).matrix()[inside][:, inside])
    gibbs = fi.gibbs_state(model, beta, particles=particles, method=method)
    assert gibbs.partition_function == pytest.approx(np.exp(-beta * levels).sum(), rel=1e-3)
    assert gibbs.probabilities[~inside].sum() < 1e-12


def test_auto_takes_moments_for_a_spectrum_and_the_resolvent_for_a_huge_a():
    omega = np.linspace(-4, 4, 20)
    for U, words in ((8, "moments"), (1e5, "Preconditioned")):
        model = fi.models.hubbard(2, t=1, U=U)
        energy, state = model.ground_state(2)
        found = fi.spectral_function(model, omega, 0, 0, eta=0.5, state=state, energy=energy)
        assert words in found.plan.method


@pytest.mark.extras
def test_six_sites_take_few_queries():
    model = fi.models.hubbard(6, t=1, U=8)
    energy, state = model.ground_state(6)
    settings, omega = (
        {"eta": 0.5, "epsilon": 1e-2, "state": state, "energy": energy},
        np.linspace(-6, 14, 100),
    )
    whole, single = (
        fi.spectral_function(model, w, 0, 0, method=m, **settings)
        for w, m in ((omega, "auto"), (omega[25], "resolvent"))
    )
    assert abs(whole.value[25] - single.value) <= whole.error[25] + single.error
    assert 25 * whole.plan.degree <= 100 * single.plan.degree


@pytest.mark.parametrize(
    "settings",
    [{"method": "moments"}, {"method": "moments", "beta": 1}, {"method": "resolvent", "beta": 1}],
)
def test_intervals_from_shots_cover(settings):
    H, i, j = 0.5 * qml.Z(0) + 0.3 * qml.X(0), qml.X(0), qml.Y(0)
    exact = lehmann(dense(H, 1), 1 + 2j, dense(i, 1), dense(j, 1), -1, settings.get("beta"))
    settings = settings if "beta" in settings else settings | ground(dense(H, 1))
    for seed in range(3):
        G = fi.greens_function(
            H, 1 + 2j, i, j, statistics="boson", shots=50_000, seed=seed, **settings
        )
        assert_within(G, exact, 0.1)
        assert G.error < abs(exact) / 2


def test_the_self_energy_keeps_epsilon_at_every_matsubara_frequency():
    U, V, z = 4, 0.745356, 1j * np.pi / 10 * np.arange(1, 600, 2)
    sigma = fi.self_energy(two_sites(U, V), z, 0, 0, **ground(dense(two_sites(U, V), 4)))
    assert_within(sigma, U / 2 + U**2 / 4 * z / (z**2 - 9 * V**2), 1e-3)


@BOTH
def test_the_thermal_self_energy_is_dysons_over_all_modes(method):
    H, modes, z = dense(TWISTED, 3), [dense(a(k), 3) for k in range(3)], 1 + 2j
    h, G = (
        H[np.ix_([4, 2, 1], [4, 2, 1])],
        [[lehmann(H, z, i, j, beta=1) for j in modes] for i in modes],
    )
    sigma = fi.self_energy(TWISTED, z, range(3), range(3), beta=1, method=method, epsilon=1e-2)
    assert np.all(
        np.abs(sigma.value - (z * np.eye(3) - h - np.linalg.inv(G))) <= sigma.error + 1e-12
    )
    assert sigma.error.max() <= 1e-2


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"beta": 1}, ValueError, "pass beta alone"),
        ({"state": None}, TypeError, "pass state and energy, or beta"),
        ({"i": qml.X(0)}, ValueError, 'statistics="boson"'),
        ({"i": qml.X("q"), "statistics": "boson"}, qml.exceptions.WireError, "pass wires="),
        ({"statistics": "anyon"}, ValueError, "statistics"),
        ({"z": 0.5, "method": "moments"}, ValueError, 'method="resolvent"'),
    ],
)
def test_errors_name_the_cure(settings, error, words):
    given = {"z": 1j, "i": 0, "j": 0, "state": [0, 0, 0, 1], "energy": -1.0} | settings
    with qml.queuing.AnnotatedQueue() as queue, pytest.raises(error, match=words):
        fi.greens_function(-1 * n(0) * n(1) + 2 * hop(0, 1, 1), **given)
    assert not queue.queue


def test_other_hints():
    with pytest.raises(ValueError, match="no canonical ensemble"):
        fi.gibbs_state(qml.X(0) + qml.Z(1), 1, particles=1)
    with pytest.raises(ValueError, match="Hermitian part"):
        fi.thermal_expectation(TWISTED, 1, c(0) * a(1))
    with pytest.warns(UserWarning, match="anomalous"):
        fi.greens_function(n(0), 1j, a(0), c(0), state=[1, 0], energy=0)
