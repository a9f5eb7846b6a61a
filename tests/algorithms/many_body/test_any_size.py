"""Operators whose size is no power of two, and self-energies that have to come from G."""

import numpy as np
import pennylane as qml
import pytest
from scipy import sparse
from scipy.stats import poisson
from support_many_body import a, assert_within, c, ground, lehmann, n

import pl_fastinv as fi

pytestmark = pytest.mark.filterwarnings("error")

LOWER = np.array([[0, 1.0], [0, 0]])


def polaron(cutoff):
    """One level on an oscillator, its annihilator, and its G in the vacuum at 0.5 + 0.3i."""
    b, k = np.diag(np.sqrt(np.arange(1, cutoff)), 1), np.arange(20)
    H = np.kron(np.eye(2), b.T @ b) + 0.5 * np.kron(LOWER.T @ LOWER, b + b.T)
    return H, np.kron(LOWER, np.eye(cutoff)), np.sum(poisson.pmf(k, 0.25) / (0.75 + 0.3j - k))


@pytest.mark.parametrize("method", ["resolvent", "qubitized", "moments"])
def test_a_truncated_oscillator(method):
    H, lower, exact = polaron(10)
    vacuum = {"state": np.eye(20)[0], "energy": 0, "statistics": "fermion"}
    assert_within(
        fi.greens_function(H, 0.5 + 0.3j, lower, lower, method=method, **vacuum), exact, 1e-2
    )


@pytest.mark.parametrize("beta", [None, 0.7])
@pytest.mark.parametrize("size", [1, 3, 6])
@pytest.mark.parametrize("in_two_parts", [False, True])
def test_random_matrices(size, beta, in_two_parts):
    rng = np.random.default_rng(size)
    B, i, j = rng.normal(size=(3, size, size)) + 1j * rng.normal(size=(3, size, size))
    A, B, z = np.diag(3.0 * np.arange(size)), (B + B.conj().T) / 4, np.array([1 + 1j, -2j])
    average = {"beta": beta} if beta else ground(A + B)
    H = (A, B) if in_two_parts else (sparse.csr_array(A + B),)
    G = fi.greens_function(*H, z, i, j, statistics="fermion", epsilon=1e-2, **average)
    assert_within(G, lehmann(A + B, z, i, j, beta=beta), 1e-2)


def test_the_spectrum_of_a_spin_one_from_shots():
    Sz, Sx = np.diag([1.0, 0, -1]), (np.eye(3, k=1) + np.eye(3, k=-1)) / 2**0.5
    H = Sz @ Sz + 0.3 * Sz
    options = {"eta": 1, "statistics": "boson", "shots": 100_000, "seed": 1}
    found = fi.spectral_function(H, 1.0, Sx, Sx, **options, **ground(H))
    assert_within(found, -lehmann(H, 1 + 1j, Sx, Sx, sign=-1).imag / np.pi, 0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"i": 0}, "i is a mode or acts on qubits, but H has size 6"),
        ({"j": qml.X(0)}, "j is a mode or acts on qubits"),
        ({"i": np.eye(5)}, "i has size 5, but H has 6"),
        ({"state": np.eye(8)[0]}, "state has 8 entries, but H has size 6"),
        ({"state": None, "energy": None, "particles": 1}, "particles=1 needs"),
    ],
)
def test_bad_sizes(changes, message):
    H, lower, _ = polaron(3)
    given = {"i": lower, "j": lower, "state": np.eye(6)[0], "energy": 0, "statistics": "fermion"}
    with pytest.raises(ValueError, match=message):
        fi.greens_function(H, z=1j, **given | changes)


@pytest.mark.parametrize("vector", [np.diag([0.99, -0.14]), np.array([0.99, 0, 0, -0.14])])
def test_an_fci_vector_is_refused_with_its_cure(vector):
    with pytest.raises(ValueError, match=r"FCI vector.*qml\.qchem\.import_state.*particles"):
        fi.greens_function(n(0) + n(1) * n(2) + n(3), 1j, 0, 0, state=vector, energy=0)


PAIRED = 2 * n(0) * n(1) - n(0) - n(1) + 0.4 * (c(0) * c(1) + a(1) * a(0))


@pytest.mark.parametrize(
    ("H", "message"),
    [
        (polaron(8)[0], "conserves the fermions on its first 1 of 4 wires.*oscillator"),
        (polaron(3)[0], "size 6, so it holds more than fermions"),
        (PAIRED, "H pairs fermions, so .* anomalous.*Nambu"),
        (qml.jordan_wigner(PAIRED) + qml.Z(0) @ qml.X(2), "pairs fermions, and the other wires"),
        (qml.X(0) @ qml.Z(1), "Put the fermions first"),
    ],
)
def test_a_self_energy_that_is_not_offered_names_its_reason(H, message):
    with pytest.raises(ValueError, match=message + ".*Σ = z − h − G⁻¹") as caught:
        fi.self_energy(H, 1j, 0, 0, beta=1)
    assert ("anomalous" in str(caught.value)) == ("pairs" in message)
