"""Neither a huge A nor a change of units may hide an error."""

import numpy as np
import pennylane as qml
import pytest
from scipy import linalg
from support import assert_encodes, exact_greens, pde

import pl_fastinv as fi

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
D = 2 * np.eye(8) - np.eye(8, k=1) - np.eye(8, k=-1)
V = np.diag(np.linspace(0, 0.1, 8))
c, a = qml.FermiC, qml.FermiA


def test_a_small_entry_that_is_left_out_is_reported():
    A = np.diag([1.0, 1, 1e8, 1e8])
    A[0, 1] = A[1, 0] = 9e-7
    assert_encodes(fi.FastInverse(A, [0, 1]), np.linalg.inv(A), 1e-6)


@pytest.mark.parametrize("U", [1e5, 1e7, 1e12])
def test_a_small_term_that_breaks_the_particle_number_is_kept(U):
    A = U * c(0) * a(0) - 4.0 * c(2) * a(2) + c(1) * c(2) + a(2) * a(1)
    B, state = 2.0 * c(1) * a(1) + 2.0 * c(2) * a(2), np.eye(8)[1]
    G = fi.greens_function(A, B, 2 + 1j, 1, 1, state=state, energy=-2, epsilon=1e-2)
    assert abs(G.value - sum(exact_greens((A + B).to_mat(3), 2 + 1j, 1, 1, state, -2))) <= G.error


@pytest.mark.parametrize("U", [1e3, 1e9])
@pytest.mark.parametrize("qubits", [2, 12])
@pytest.mark.parametrize(("column", "energy"), [([1, 0], -1), ([1, -1], -0.99)])
def test_a_wrong_eigenpair_gets_a_warning_at_any_norm_and_size(column, energy, qubits, U):
    A = qml.sum(*(U * (qml.I(k) - qml.Z(k)) for k in range(qubits - 1)), 0 * qml.Z(0))
    state = np.pad(column / np.linalg.norm(column), (0, 2**qubits - 2))
    with pytest.raises(UserWarning, match="not an eigenstate"):
        fi.greens_function(A, qml.X(qubits - 1), 1j, 0, 0, state=state, energy=energy)


@pytest.mark.parametrize("U", [0.5, 1e6])
def test_a_true_eigenpair_gets_none(U):
    model = fi.models.hubbard(2, 1, U)
    H = (model.A + model.B).matrix()
    sector = np.array([3, 6, 9, 12])
    energies, states = np.linalg.eigh(H[np.ix_(sector, sector)])
    state = np.eye(16)[:, sector] @ states[:, 0]
    G = fi.greens_function(model.A, model.B, 1j, 0, 0, state=state, energy=energies[0])
    assert abs(G.value - sum(exact_greens(H, 1j, 0, 0, state, energies[0]))) <= G.error
    assert "checked classically" in str(G.plan)


def test_a_margin_is_no_share_of_the_largest_entry():
    plan = fi.FastInverse(fi.diagonal([1, 1e13]), [0], margin=0.1).plan
    with pytest.raises(ValueError, match="past its margin"):
        fi.FastInverse(fi.diagonal([0.5, 1e13]), [0], plan=plan)
    assert fi.FastInverse(fi.diagonal(qml.numpy.array([1, 1e10])), [0]).alpha < 1.001


def test_huge_rows_do_not_make_a_regular_matrix_singular():
    x = fi.solve(fi.diagonal([1, -1, 1e17, 1e17]), 2 * qml.X(1), np.ones(4)).x
    np.testing.assert_allclose(x, [0.6, 0.2, 0, 0], atol=1e-3)


def test_an_inexact_basis_is_budgeted_after_padding():
    W = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0].astype(np.float32)
    with pytest.raises(fi.PrecisionError, match="inexactness of the input"):
        fi.solve(fi.diagonalized([1, 2, 1e5], W), None, np.ones(3), epsilon=1e-5)


def test_rounding_at_a_huge_alpha_is_reported():
    with pytest.warns(UserWarning, match="Rounding"):
        encoding = fi.encode(fi.diagonal([1, 1e13]), [0], epsilon=1e-6)
    assert_encodes(encoding, np.diag([1, 1e13]))


SCALED = {
    "inverse": lambda s, **k: (
        fi.PreconditionedInverse(s * D, s * V, range(3), **k),
        np.linalg.inv(s * (D + V)),
    ),
    "baseline": lambda s, **k: (
        fi.QSVTInverse(s * (D + V), range(3), **k),
        np.linalg.inv(s * (D + V)),
    ),
    "resolvent": lambda s, **k: (
        fi.Resolvent(s * D, s * V, s * 1j, range(3), **k),
        np.linalg.inv(s * (1j * np.eye(8) - D - V)),
    ),
    "function": lambda s, **k: (
        fi.InverseTransform(D, V, lambda x: np.exp(-x) / s, range(3), **k),
        linalg.expm(-D - V) / s,
    ),
    **{
        kind.__name__: lambda s, kind=kind, **k: (
            kind(D + np.log(s) * np.eye(8), V, 1, range(3), **k),
            linalg.expm(-D - V) / s,
        )
        for kind in (fi.ContourExp, fi.InverseTransformExp)
    },
    "PolynomialExp": lambda s, **k: (
        fi.PolynomialExp(D + V + np.log(s) * np.eye(8), 1, range(3), **k),
        linalg.expm(-D - V) / s,
    ),
}


@pytest.mark.parametrize("make", SCALED.values(), ids=SCALED)
def test_the_default_epsilon_follows_a_small_norm_and_a_coarse_one_gets_a_warning(make):
    op, exact = make(1e6)
    assert_encodes(op, exact, 1.5e-3 * np.linalg.norm(exact, 2), fi.block)
    assert make(0.1)[0].epsilon <= 1e-3
    with pytest.warns(UserWarning, match="as large as the result"):
        make(1e6, epsilon=1e-3)


def test_the_default_takes_no_more_wires_than_its_absolute_value():
    for mean in (2, 3, 4):
        default, absolute = (
            fi.ContourExp(*pde(3, mean), 1, range(3), epsilon=epsilon) for epsilon in (None, 1e-3)
        )
        assert len(default.wires) <= len(absolute.wires)


def test_greens_functions_follow_their_units():
    unit = fi.models.hubbard(2, 1, 8)
    (energy, state), s = unit.ground_state(2), 1e4
    ground, exact = {"state": state, "energy": s * energy}, (-0.041340 - 0.742618j) / s
    G = fi.greens_function(s * unit.A, s * unit.B, s * (0.5 + 0.5j), 0, 0, **ground)
    assert abs(G.value - exact) <= G.error <= 2e-2 / s
    A = fi.spectral_function(s * unit.A, s * unit.B, s * 0.5, 0, 0, eta=s * 0.5, **ground)
    assert abs(A.value + exact.imag / np.pi) <= A.error <= 1e-2 / s
    with pytest.warns(UserWarning, match="as large as the result"):
        fi.greens_function(s * unit.A, s * unit.B, s * 1j, 0, 0, epsilon=1e-2, **ground)


@pytest.mark.parametrize("width", [0.1, 0.001])
@pytest.mark.parametrize("coupling", [0, 0.3])
def test_a_narrow_feature_at_an_eigenvalue_is_seen(width, coupling):
    A, B = fi.diagonal([0.0, 1, 1000, 1e6]), coupling * qml.X(1)
    level = np.linalg.eigvalsh((A + B).matrix())[2]
    with pytest.raises(ValueError, match="too narrow"):
        fi.InverseTransform(
            A, B, lambda x: 1 / (2 + x) + np.exp(-(((x - level) / width) ** 2)), [0, 1]
        )


def test_a_gibbs_state_beside_a_level_at_1e15():
    low = np.diag([1.0, 5, 9]) + 0.3 * (np.eye(3, k=1) + np.eye(3, k=-1))
    B, weights = np.pad(low - np.diag([1, 5, 9]), (0, 1)), linalg.expm(-10 * low)
    gibbs = fi.gibbs_state(np.diag([1, 5, 9, 1e15]), B, 10, epsilon=0.01)
    assert gibbs.partition_function == pytest.approx(np.trace(weights), rel=0.01)
    with pytest.raises(ValueError, match="is false"):
        fi.gibbs_state(np.diag([1, 5, 9, 1e15]), B, 10, lower_bound=2)


@pytest.mark.parametrize(("z", "options"), [(1e5 + 3, {}), (1e5 + 1 + 0.5j, {"state_error": 1e-4})])
def test_a_wrong_energy_is_seen_in_the_upper_band_too(z, options):
    model = fi.models.hubbard(2, 1, 1e5)
    energy, state = model.ground_state(2)
    with pytest.raises(UserWarning, match="not an eigenstate"):
        fi.greens_function(model.A, model.B, z, 0, 0, state=state, energy=energy - 0.5, **options)
