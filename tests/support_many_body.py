"""Many-body problems, and their answers by exact diagonalization."""

import numpy as np
import pennylane as qml

c, a = qml.FermiC, qml.FermiA


def n(mode):
    return c(mode) * a(mode)


def hop(i, j, t):
    return t * c(i) * a(j) + np.conj(t) * c(j) * a(i)


def two_sites(U, V):
    return U * n(0) * n(1) - U / 2 * (n(0) + n(1)) + hop(0, 2, V) + hop(1, 3, V)


def dense(operator, qubits):
    if isinstance(operator, qml.FermiWord | qml.FermiSentence):
        return operator.to_mat(qubits)
    return qml.matrix(operator, wire_order=range(qubits))


def ground(H):
    energies, states = np.linalg.eigh(H)
    return {"state": states[:, 0], "energy": energies[0]}


def _transitions(H, i, j, beta, level, particles):
    """The weight of each eigenstate, and the amplitude and the energy of each transition."""
    number = np.diag(np.bitwise_count(np.arange(len(H))))
    _, states = np.linalg.eigh(H + np.pi * number * (particles is not None))
    energies, counts = (np.diag(states.conj().T @ m @ states).real for m in (H, number))
    order = np.argsort(energies + 1e6 * (particles is not None) * abs(counts - (particles or 0)))
    weights = np.isin(np.arange(len(H)), order[:level]) * 1.0
    if beta is not None:
        weights = np.exp(-beta * (energies - energies.min()))
        weights *= particles is None or np.isclose(counts, particles)
    weights /= weights.sum()
    i, j = (states.conj().T @ m @ states for m in (i, j))
    return weights, i * j.conj(), energies - energies[:, None]


def in_time(H, t, i, j, imaginary=False, sign=1, beta=None, level=1, particles=None):
    """The retarded G(t), or G(τ), straight from their definitions."""
    weights, amplitudes, poles = _transitions(H, i, j, beta, level, particles)
    if imaginary:
        counts = (weights[:, None] > 0) & (np.abs(amplitudes) > 1e-14)
        residues, poles = -(weights[:, None] * amplitudes)[counts], poles[counts]
    else:
        residues, poles = -1j * amplitudes * (weights[:, None] + sign * weights), 1j * poles
    return np.reshape([(residues * np.exp(-w * poles)).sum() for w in np.ravel(t)], np.shape(t))


def lehmann(H, z, i, j, sign=1, beta=None, level=1, particles=None):
    """G(z) for dense operators: thermal, or averaged over the ``level`` lowest states."""
    weights, amplitudes, poles = _transitions(H, i, j, beta, level, particles)
    residues = amplitudes * (weights[:, None] + sign * weights)
    return np.reshape([(residues / (w - poles)).sum() for w in np.ravel(z)], np.shape(z))


def assert_within(result, exact, epsilon):
    assert np.all(np.abs(result.value - exact) <= result.error)
    assert np.all(result.error <= epsilon)
