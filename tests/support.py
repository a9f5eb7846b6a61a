"""References and simulators for the tests, written without the package's own."""

from collections import defaultdict

import numpy as np
import pennylane as qml
from scipy.stats import unitary_group

import pl_fastinv as fi

BASIS = {"RX", "RY", "RZ", "CNOT", "GlobalPhase"}

GATES = BASIS | {"PauliX", "Hadamard", "PhaseShift", "ControlledPhaseShift", "Toffoli"}


def gates_in(op):
    """The last level of a template: elementary gates, and the user's own."""
    if not hasattr(op, "queries"):
        return [op]
    return [gate for piece in op.decomposition() for gate in gates_in(piece)]


def lowered(op):
    (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript([op]), gate_set=BASIS)
    return tape.operations


def run(ops, wires, device="lightning.qubit"):
    """The state after ``ops``, by plain expansion."""
    tape = qml.tape.QuantumScript(ops, [qml.state()])
    (tape,), _ = qml.map_wires(tape, {wire: k for k, wire in enumerate(wires)})
    return qml.execute([tape], qml.device(device, wires=len(wires)), diff_method=None)[0]


def columns(ops, wires, others, device="lightning.qubit"):
    """The images of all basis states of ``wires``, as [state of others, row, column]."""
    partners = [f"partner {k}" for k in range(len(wires))]
    pairs = [g for p, w in zip(partners, wires, strict=True) for g in (qml.H(p), qml.CNOT([p, w]))]
    size = 2 ** len(wires)
    state = run([*pairs, *ops], [*others, *wires, *partners], device)
    return state.reshape(-1, size, size) * np.sqrt(size)


def gate_block(encoding, ops=None):
    """α·block through the encoding's gates, with nothing fused."""
    wires = encoding.system_wires, encoding.ancilla_wires
    return encoding.alpha * columns(ops or [encoding], *wires)[0]


def distance(first, second):
    return np.linalg.norm(np.asarray(first) - np.asarray(second), 2)


def assert_encodes(encoding, matrix, epsilon=None, block=gate_block):
    """The promise. An exact encoding gets 1e-12·α for rounding."""
    if epsilon is not None:
        assert encoding.epsilon <= epsilon
    assert distance(block(encoding), matrix) <= (encoding.epsilon or 1e-12 * encoding.alpha)


def track(ops, wires, state):
    """Follow the few non-zero amplitudes of a basis state through gates on many wires."""
    place = {wire: len(wires) - 1 - k for k, wire in enumerate(wires)}
    amplitudes = {state: 1 + 0j}
    for op in ops:
        bits = [place[wire] for wire in op.wires]
        matrix = np.atleast_2d(qml.matrix(op)) if bits else np.exp(-1j * op.data[0]) * np.eye(1)
        spread = [
            sum((k >> (len(bits) - 1 - j) & 1) << bit for j, bit in enumerate(bits))
            for k in range(len(matrix))
        ]
        images = {
            old: [(new, complex(v)) for new, v in zip(spread, matrix[:, k], strict=True) if v]
            for k, old in enumerate(spread)
        }
        after = defaultdict(complex)
        for index, amplitude in amplitudes.items():
            local = index & spread[-1]
            for new, value in images[local]:
                after[index ^ local | new] += value * amplitude
        amplitudes = {index: a for index, a in after.items() if abs(a) > 1e-14}
    return amplitudes


def random_matrix(rng, size, norm=1.0, hermitian=False):
    matrix = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    matrix = matrix + matrix.conj().T if hermitian else matrix
    return norm * matrix / np.linalg.norm(matrix, 2)


def random_unitary(rng, size):
    return unitary_group.rvs(size, random_state=rng)


def random_state(rng, size):
    vector = rng.normal(size=size) + 1j * rng.normal(size=size)
    return vector / np.linalg.norm(vector)


def stencil(points, length=2 * np.pi):
    """−Δ by the three-point rule."""
    step = np.roll(np.eye(points), 1, axis=0)
    return (2 * np.eye(points) - step - step.T) * (points / length) ** 2


def grid(qubits):
    return 2 * np.pi * np.arange(2**qubits) / 2**qubits


def pde(qubits, mean=3):
    """A and B of −Δ + mean + cos 5x."""
    return -fi.laplacian(qubits, length=2 * np.pi), fi.diagonal(mean + np.cos(5 * grid(qubits)))


def pde_matrix(qubits, mean=3):
    return stencil(2**qubits) + np.diag(mean + np.cos(5 * grid(qubits)))


def cost(encoding):
    return encoding.alpha * encoding.queries.get("B", encoding.queries.get("M"))


def annihilator(mode, qubits):
    factors = [np.diag([1, -1])] * mode + [[[0, 1], [0, 0]]] + [np.eye(2)] * (qubits - mode - 1)
    matrix = np.eye(1)
    for factor in factors:
        matrix = np.kron(matrix, factor)
    return matrix


def exact_greens(H, z, i, j, state, energy):
    """G⁺ and G⁻ by dense linear algebra."""
    qubits, shifted = len(H).bit_length() - 1, H - energy * np.eye(len(H))
    a_i, a_j = annihilator(i, qubits), annihilator(j, qubits)
    particle = state.conj() @ a_i @ np.linalg.solve(z * np.eye(len(H)) - shifted, a_j.T @ state)
    hole = state.conj() @ a_j.T @ np.linalg.solve(z * np.eye(len(H)) + shifted, a_i @ state)
    return particle, hole
