"""The response at the bosonic Matsubara frequency zero."""

import numpy as np
import pytest
from scipy import integrate
from support_many_body import a, assert_within, c, dense, hop, in_time, lehmann, n

import pl_fastinv as fi

pytestmark = pytest.mark.filterwarnings("error")

ATOM, SZ = 2 * n(0) * n(1) - n(0) - n(1), 0.5 * (n(0) - n(1))
BOSON = {"statistics": "boson"}


@pytest.mark.parametrize("beta", [0.01, 0.3, 5])
@pytest.mark.parametrize("method", ["auto", "qubitized"])
def test_the_hubbard_atom_has_a_curie_term_at_zero_alone(beta, method):
    chi = fi.greens_function(
        ATOM, [0, 1e-1j], SZ, SZ, beta=beta, method=method, epsilon=1e-4, **BOSON
    )
    assert_within(chi, [-beta / 4 / (1 + np.exp(-beta)), 0], 1e-4)


@pytest.mark.parametrize("particles", [None, 2])
def test_a_matsubara_mesh_through_zero(particles):
    H = hop(0, 1, 0.6j) + hop(1, 2, 0.5) + hop(0, 2, 0.3 + 0.2j) + 2 * n(0) * n(1) - 0.4 * n(2)
    i, j, average = c(0) * a(1), n(2), {"beta": 3, "particles": particles}
    z = 2j * np.pi / 3 * np.array([-1, 0, 1, 20])
    chi = fi.greens_function(H, z, i, dense(j, 3), epsilon=1e-5, **average, **BOSON)
    H, i, j = (dense(each, 3) for each in (H, i, j))
    exact = lehmann(H, np.where(z, z, 1j), i, j, sign=-1, **average)
    exact[1], _ = integrate.quad(
        lambda tau: in_time(H, tau, i, j, True, **average), 0, 3, complex_func=True
    )
    assert_within(chi, exact, 1e-5)


def test_from_shots():
    chi = fi.greens_function(ATOM, 0, SZ, SZ, beta=2, shots=100_000, seed=1, **BOSON)
    assert_within(chi, -0.5 / (1 + np.exp(-2)), 0.03)


@pytest.mark.parametrize(
    ("z", "i", "options", "message"),
    [
        (0, 0, {}, 'statistics="boson" is a Matsubara'),
        ([0, 0.5], SZ, BOSON, "every real z lies on a transition"),
        (0, 0, BOSON | {"particles": 1}, "conserve the number of particles"),
        (0, SZ, BOSON | {"method": "resolvent"}, "no preconditioned circuit for the static"),
    ],
)
def test_bad_input(z, i, options, message):
    with pytest.raises(ValueError, match=message):
        fi.greens_function(ATOM, z, i, i, beta=1, **options)


def test_an_infinite_temperature_has_no_static_response():
    assert_within(fi.greens_function(ATOM, 0, SZ, SZ, beta=0, **BOSON), 0, 1e-100)
