"""``particles=`` alone asks for the ground level of a sector."""

import numpy as np
import pennylane as qml
import pytest
from scipy import sparse
from support_many_body import a, assert_within, c, dense, hop, lehmann, n, two_sites

import pl_fastinv as fi
from pl_fastinv.numerics import classical

pytestmark = pytest.mark.filterwarnings("error")

Z = np.array([0.4 + 0.7j, -1.5j])
RING = hop(0, 1, 0.6j) + hop(1, 2, 0.5) + hop(0, 2, 0.3 + 0.2j) + n(0) * n(1) - 0.4 * n(2)


@pytest.mark.parametrize("by_lanczos", [False, True])
@pytest.mark.parametrize(
    ("H", "modes", "particles", "level"),
    [(RING, 3, 2, 1), (RING, 3, 0, 1), (two_sites(3, 1), 4, 1, 2), (two_sites(3, 0), 4, 2, 4)],
)
def test_the_ground_level_is_found_and_averaged(
    H, modes, particles, level, by_lanczos, monkeypatch
):
    if by_lanczos:
        monkeypatch.setattr(classical, "_FULL_DIAGONALIZATION", 2)
    G = fi.greens_function(H, Z, 0, 2, particles=particles, epsilon=1e-6, wires=range(modes))
    i, j, matrix = (dense(each, modes) for each in (a(0), a(2), H))
    assert_within(G, lehmann(matrix, Z, i, j, level=level, particles=particles), 1e-6)
    assert any(f"classically and averaged over its {level} state" in s for s in G.plan.classical)


def test_every_driver_and_form_of_h_takes_it():
    model = fi.models.anderson(U=4, levels=[0], hybridizations=[1], mu=2)
    z, matrix = 1j, (model.A + model.B).matrix()
    for H in (model, matrix, sparse.csr_array(matrix)):
        assert fi.self_energy(H, z, 0, 0, particles=2).value == pytest.approx(2 - 0.4j, abs=1e-3)
    spectrum = fi.spectral_function(model.A, model.B, 0.3, 0, 0, eta=1, particles=2)
    G = lehmann(matrix, 0.3 + 1j, *[dense(a(0), 4)] * 2, particles=2)
    assert_within(spectrum, -G.imag / np.pi, 1e-2)


def test_lanczos_finds_an_eigenvalue_of_zero_and_every_copy():
    values = np.concatenate([np.zeros(3), np.linspace(1, 2, 2000)])
    pairs = classical.eigenpairs(sparse.csr_array(sparse.diags_array(values)))
    assert [next(pairs)[0] for _ in range(4)] == pytest.approx([0, 0, 0, 1], abs=1e-12)


def test_a_small_exchange_energy_is_resolved_or_warned_of():
    stiff = fi.models.hubbard(2, t=1, U=1e6)
    with pytest.warns(UserWarning, match="more than epsilon.*pass state and energy"):
        G = fi.greens_function(stiff, 1j, 0, 0, particles=2, epsilon=1e-6)
    assert any("its 1 state" in step for step in G.plan.classical)
    with pytest.warns(UserWarning, match="rounding hides any splitting"):
        fi.greens_function(fi.models.hubbard(2, t=1, U=1e8), 1j, 0, 0, particles=2)


@pytest.mark.parametrize(
    ("H", "options", "error", "message"),
    [
        (n(0) + c(0) * c(1) + a(1) * a(0), {"particles": 1}, ValueError, "particles=1 names no"),
        (qml.Z(0) @ qml.X(1), {"particles": 1}, ValueError, "only that on its first 1"),
        (RING, {"particles": 4}, ValueError, "particles=4 needs at least as many modes"),
        (RING, {"particles": 1.5}, TypeError, "particles"),
        (RING, {"particles": 1, "energy": 0}, TypeError, "state is None or missing"),
        (RING, {"particles": 1, "state_error": 0.1}, TypeError, "state is None or missing"),
        (sum(map(n, range(8))), {"particles": 4}, fi.LimitError, "more than 64 states"),
        (fi.models.hubbard(11, t=1, U=4), {"particles": 2}, fi.LimitError, "limit of 20 qubits"),
    ],
)
def test_bad_input(H, options, error, message):
    with pytest.raises(error, match=message):
        fi.greens_function(H, 1j, 0, 0, **options)


@pytest.mark.parametrize("seed", range(4))
def test_the_rounding_of_a_huge_term_does_not_split_a_level(seed):
    U, V, mu = np.random.default_rng(seed).uniform(1, 2, 3) * [1e6, 1e5, 1]
    one_electron = hop(0, 2, 1) + hop(1, 3, 1) + mu * (n(0) + n(1))
    H = one_electron + U * n(0) * n(1) + V * n(1) * n(2) + U / 3 * n(2) * n(3)
    G = fi.propagator(H, 0, [0, 1], [0, 1], particles=1, imaginary=True)
    assert any("its 2 states" in step for step in G.plan.classical)
    assert abs(G.value[0, 0] - G.value[1, 1]) <= 2 * G.error.max()
