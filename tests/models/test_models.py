"""The many-body models against OpenFermion and against their definitions."""

import numpy as np
import openfermion as of
import pennylane as qml
import pytest
from support import annihilator, assert_encodes, distance

import pl_fastinv as fi


def matrix_of(model):
    return model.A.matrix() + model.B.matrix()


def dense(operator, modes):
    return of.get_sparse_operator(operator, modes).toarray()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (3, 1), (4, 1), (2, 2), (1, 3)])
@pytest.mark.parametrize("U", [0.3, -9])
def test_hubbard_equals_openfermions(shape, periodic, U):
    model = fi.models.hubbard(shape, 1.3, U, periodic)
    assert (
        distance(
            matrix_of(model),
            dense(of.fermi_hubbard(*shape, 1.3, U, periodic=periodic), model.modes),
        )
        < 1e-12
    )
    if model.modes > 2:
        assert np.allclose(model.A.matrix(), np.diag(model.A.matrix().diagonal())) == (U == -9)


@pytest.mark.parametrize("periodic", [False, True])
def test_the_fourier_circuit_of_a_3_by_2_lattice_diagonalizes_openfermions_hopping(periodic):
    hopping = of.get_sparse_operator(of.fermi_hubbard(3, 2, 1, 0, periodic=periodic))
    b = np.random.default_rng(0).normal(size=4096)
    x = fi.solve(fi.models.hubbard((3, 2), 1, 0, periodic).A + 1j, None, b).x
    np.testing.assert_allclose(hopping @ x + 1j * x, b, atol=1e-11)


@pytest.mark.parametrize(
    ("shape", "spinless"),
    [((3,), False), ((4,), True), ((2, 3), True), ((2, 2), False), ((2, 2, 2), True)],
)
def test_the_plane_wave_dual_basis_equals_openfermions(shape, spinless):
    position = (0.3, -0.2, 0.5)[: len(shape)]
    grid = of.Grid(len(shape), shape, 2.5)
    reference = of.plane_wave_hamiltonian(grid, [("He", position)], spinless, plane_wave=False)
    model = fi.models.plane_wave_dual(shape, 2.5, [(2, position)], spinless=spinless)
    exact = dense(reference, model.modes)
    assert distance(matrix_of(model), exact) < 1e-11
    assert_encodes(fi.encode(model.B, range(model.modes)), exact - model.A.matrix(), block=fi.block)


@pytest.mark.parametrize(("sites", "cutoff"), [(2, 1), (2, 2), (2, 3), (2, 5), (3, 1)])
def test_schwinger_follows_its_definition_for_any_cutoff(sites, cutoff):
    model, fields = (
        fi.models.schwinger(sites, cutoff, x=0.7, mu=0.4),
        np.arange(-cutoff, cutoff + 1),
    )
    a, links = [annihilator(r, sites) for r in range(sites)], len(fields) ** (sites - 1)

    def on_link(r, matrix):
        return np.kron(
            np.kron(np.eye(len(fields) ** r), matrix), np.eye(len(fields) ** (sites - 2 - r))
        )

    H = sum(0.4 * (-1) ** (r + 1) * np.kron(a[r].T @ a[r], np.eye(links)) for r in range(sites))
    for r in range(sites - 1):
        hop = np.kron(a[r].T @ a[r + 1], on_link(r, np.roll(np.eye(len(fields)), 1, axis=0)))
        H = H + np.kron(np.eye(2**sites), on_link(r, np.diag(fields**2))) + 0.7 * (hop + hop.T)
    size, physical = 2 ** (cutoff.bit_length() + 1), np.arange(2**sites)
    for _ in range(sites - 1):
        physical = np.add.outer(physical * size, fields % size).ravel()
    whole = matrix_of(model)
    assert distance(whole[np.ix_(physical, physical)], H) < 1e-12
    assert not np.delete(whole[:, physical], physical, axis=0).any()
    assert_encodes(fi.encode(model.B, range(model.num_qubits)), model.B.matrix())
    energy, vector = model.ground_state(sites - 1)
    np.testing.assert_allclose(whole @ vector, energy * vector, atol=1e-12)


def test_the_schwinger_queries_stay_flat_as_the_cutoff_grows():
    models = [fi.models.schwinger(4, cutoff, mu=0.5) for cutoff in (1, 10, 1000, 10**6)]
    queries = [
        fi.Resolvent(m.A, m.B, 1 + 0.5j, range(m.num_qubits), epsilon=1e-2).queries["B"]
        for m in models
    ]
    assert max(queries) == queries[0]


def test_the_ground_state_of_a_larger_lattice_is_openfermions():
    reference = of.get_sparse_operator(of.fermi_hubbard(7, 1, 1, 4, periodic=False))
    energy, vector = fi.models.hubbard(7, 1, 4).ground_state(6)
    assert energy == pytest.approx(of.jw_get_ground_state_at_particle_number(reference, 6)[0])
    np.testing.assert_allclose(reference @ vector, energy * vector, atol=1e-9)


@pytest.mark.parametrize(("sites", "particles"), [(2, 1), (7, 5)])
def test_a_degenerate_ground_state_gets_a_warning(sites, particles):
    with pytest.warns(UserWarning, match="degenerate"):
        fi.models.hubbard(sites, 1, 4).ground_state(particles)


@pytest.mark.parametrize("circuit", ["table", "structured"])
@pytest.mark.parametrize(("U", "particles"), [(0.1, 2), (0.1, 5), (9, 1)])
def test_a_restricted_B_has_a_smaller_alpha_and_is_unchanged_in_its_sector(U, particles, circuit):
    B = fi.models.hubbard(3, 1, U).B
    middle = 0.1 * (particles > 3) * 2
    encoding = fi.encode(fi.fixed_particle_number(B, particles) - middle, range(6), circuit=circuit)
    sector = np.bitwise_count(np.arange(64)) == particles
    exact = (B - middle).matrix()[:, sector]
    assert distance(fi.block(encoding)[:, sector], exact) < 1e-12
    assert encoding.alpha == pytest.approx(np.linalg.norm(exact, 2), abs=1e-12)
    assert encoding.alpha < fi.encode(B - middle, range(6)).alpha


def test_a_users_quadratic_hamiltonian_is_diagonalized_at_any_size():
    hops = [(1 + 0.5j) * qml.FermiC(k) * qml.FermiA(k + 1) for k in range(23)]
    H = sum((hop + hop.adjoint() for hop in hops[1:]), hops[0] + hops[0].adjoint())
    assert (
        fi.resources(fi.FastInverse(fi.quadratic(H) + 1j, range(24), epsilon=1e-2)).cnots < 50_000
    )
    assert fi.FastInverse(
        qml.jordan_wigner(H) + 1j, range(24), epsilon=1e-2
    ).alpha == pytest.approx(1)
