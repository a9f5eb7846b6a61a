"""Fault-tolerant circuits: their parts, whole templates, and what they are counted to cost."""

import math

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from support import assert_encodes, pde, pde_matrix
from support_sparse import column, cost_of, follow

import pl_fastinv as fi
from pl_fastinv.bridge.expand import expand
from pl_fastinv.bridge.operation import gates_of
from pl_fastinv.circuits.dense import leaves, multiply
from pl_fastinv.circuits.fault_tolerant.arithmetic import add
from pl_fastinv.circuits.fault_tolerant.fermions import mix_modes
from pl_fastinv.circuits.fault_tolerant.gradient import Gradient, rounded_wires
from pl_fastinv.circuits.fault_tolerant.synthesis import Synthesizer
from pl_fastinv.circuits.fault_tolerant.whole import Blueprint, Synthesized
from pl_fastinv.circuits.gates import Flip, Hadamard, cnot, phase, phases, rotation
from pl_fastinv.circuits.named.arithmetic import Adder
from pl_fastinv.circuits.named.fermions import rotate_modes
from pl_fastinv.circuits.named.fourier import QFT
from pl_fastinv.circuits.node import AND, Conjugate, reading, series

FT = {"circuit": "fault-tolerant"}
RNG = np.random.default_rng(16)


def on_basis_state(node, values):
    """The bits that a reversible circuit makes of these."""
    wires = range(1 + max(node.wires))
    bits, amplitudes = follow(expand(node, wires), wires, values)
    assert amplitudes == pytest.approx([1])
    return bits[:, 0]


def digits(value, width):
    return [bool(value >> k & 1) for k in reversed(range(width))]


@settings(max_examples=10)
@given(st.integers(0, 2**30 - 1), st.integers(0, 2**30 - 1))
def test_addition_at_full_width(a, b):
    node = add(range(30), tuple(range(30, 60)), 60)
    bits = on_basis_state(node, digits(a, 30) + digits(b, 30))
    assert list(bits) == digits(a, 30) + digits(a + b, 30) + [False] * 29
    assert node.counts[AND] == 29


def counted(adder, copy):
    """The sum, copied out while it is there."""
    return Synthesizer().rewrite(
        Conjugate(adder, series(*map(cnot, adder.register, copy))), copy[-1] + 1
    )


@settings(max_examples=5)
@given(st.integers(0, 2**128 - 1))
def test_the_double_occupancies_of_64_sites(state):
    terms = [
        term for k in range(0, 128, 2) for term in (((k,), 1), ((k + 1,), 1), ((k, k + 1), -1))
    ]
    node, modes = (
        counted(Adder(0, terms, 2, tuple(range(128, 135))), range(135, 142)),
        digits(state, 128),
    )
    bits = on_basis_state(node, modes)
    assert list(bits[135:142]) == digits(np.logical_and(modes[::2], modes[1::2]).sum(), 7)
    assert list(bits[:128]) == modes and not bits[142:].any() and node.counts[AND] == 64 + 63


@settings(max_examples=20)
@given(
    st.lists(st.integers(-20, 20), min_size=3, max_size=3),
    st.sampled_from([1, 3, 4]),
    st.integers(0, 7),
)
def test_any_weighted_sum(weights, divisor, state):
    x, parities = digits(state, 3), [(0,), (1, 2), (0, 1, 2)]
    terms = [(wires, divisor * w) for wires, w in zip(parities, weights, strict=True)]
    total = 60 + sum(
        w * (sum(x[k] for k in wires) % 2) for wires, w in zip(parities, weights, strict=True)
    )
    bits = on_basis_state(
        counted(Adder(60 * divisor, terms, divisor, tuple(range(3, 10))), range(10, 17)), x
    )
    assert list(bits[10:17]) == digits(total, 7)


def with_gradient(node, width, bits):
    blueprint = Blueprint(node, width, bits, bits)
    spare = range(width, width + bits + blueprint.work())
    return Synthesized(blueprint, tuple(range(width)), tuple(spare))


ON = ((3, True), (4, False))
PARTS = {
    **{f"R{axis}": rotation(axis, 9 * RNG.normal(size=4), 1, (0, 2), ON) for axis in "XYZ"},
    "phases": phases(RNG.normal(size=8), (2, 0, 1), ON[1:]),
    "exact rotations": rotation("Y", np.pi / 2 * np.array([1, 2, 7, 4]), 1, (0, 2)),
    "exact phases": phases(np.pi / 4 * np.array([1, 2, 7, 4]), (1, 2), ON),
    "controls": series(
        Flip(0, controls=ON), Hadamard(1, controls=ON), phase(np.pi, (*ON, (0, True)))
    ),
    "qft": QFT((0, 1, 2, 3)).adjoint,
}


@pytest.mark.parametrize("name", PARTS)
def test_a_rewritten_part_is_within_its_rounding(name):
    node = with_gradient(PARTS[name], 5, 6)
    wires, exact = range(1 + max(node.wires)), multiply(leaves(PARTS[name]), range(5))
    gates, rounded = expand(node, wires), name[0] == "R" or name == "phases"
    for index in (2, 14, 22, 25):
        error = np.linalg.norm(column(gates, wires, 5, 5, index) - exact[:, index])
        assert error <= (np.pi / 2**6 if rounded else 1e-9)


def test_a_table_under_many_controls_finds_room_for_one_more():
    gate = rotation("Y", np.array([0.3, 2, -1, 4]), 0, (1, 2), reading((3, 4, 5), 5))
    node = with_gradient(gate, 7, 6).controlled(((6, True),))
    assert not node.counts["Toffoli"]
    wires = range(1 + max(node.spare))
    exact = multiply(leaves(gate.controlled(((6, True),))), range(7))
    for index in (0b0101011, 0b0101010, 0b0101111):
        error = np.linalg.norm(column(expand(node, wires), wires, 7, 7, index) - exact[:, index])
        assert error <= np.pi / 2**6


def test_the_qft_drops_its_smallest_phases():
    node, exact = (
        with_gradient(QFT(tuple(range(6))), 6, 4),
        multiply(leaves(QFT(tuple(range(6)))), range(6)),
    )
    wires = range(1 + max(node.wires))
    assert (
        0.01
        < np.linalg.norm(column(expand(node, wires), wires, 6, 6, 43) - exact[:, 43])
        <= rounded_wires(6, 4) * 2 * np.pi / 2**4
    )


@pytest.mark.parametrize(("qubits", "bits"), [(1, 4), (2, 4), (3, 4), (5, 4), (6, 5), (4, 9)])
def test_each_phase_of_the_qft_takes_one_and(qubits, bits):
    wires, gradient = tuple(range(qubits)), range(qubits, qubits + bits)
    node = Gradient(tuple(gradient)).fourier(wires, gradient.stop)
    labels = range(gradient.stop + bits)
    gates, found = expand(node, labels), np.zeros((1 << qubits,) * 2, complex)
    for index in range(1 << qubits):
        rows, amplitudes = follow(gates, labels, digits(index, qubits), gradient)
        assert not rows[qubits:].any()
        found[(1 << np.arange(qubits)[::-1]) @ rows[:qubits], index] = amplitudes
    error = np.linalg.norm(found - multiply(leaves(QFT(wires)), wires), 2)
    assert error <= rounded_wires(qubits, bits) * 2 * np.pi / 2**bits + 1e-12
    assert node.counts[AND] <= qubits * (bits - 1)


@pytest.mark.parametrize("size", [2, 4, 8])
def test_the_fermionic_fft(size):
    wires = tuple(range(size))
    waves = np.exp(-2j * np.pi * (np.outer(wires, wires) % size) / size) / np.sqrt(size)
    fast, plain = (make(waves, wires) for make in (mix_modes, rotate_modes))
    assert np.allclose(multiply(leaves(fast), wires), multiply(leaves(plain), wires), atol=1e-12)
    assert fast.counts["RY"] == size * math.log2(size)


def paulis():
    words = [qml.pauli.string_to_pauli_word(a + b + c) for a in "XYZ" for b in "IXZ" for c in "YZ"]
    H = qml.dot(np.cos(np.arange(18.0)), words)
    return fi.encode(H, range(3), epsilon=0.1, **FT), qml.matrix(H, range(3))


def table():
    values = 1 + np.arange(256.0) ** 1.3
    return fi.FastInverse(fi.diagonal(values), range(8), epsilon=0.03, **FT), np.diag(1 / values)


def waves():
    model = fi.models.elliptic(4, {0: 3, 5: 0.5, -5: 0.5}, 2 * np.pi)
    return fi.PreconditionedInverse(model.A, model.B, range(4), epsilon=1e-4, **FT), np.linalg.inv(
        pde_matrix(4)
    )


def hubbard():
    model = fi.models.hubbard(4, t=0.5, U=8, periodic=True)
    H = (model.A + model.B).matrix()
    return fi.Resolvent(model.A, model.B, 1 + 4j, range(8), epsilon=2e-3, **FT), np.linalg.inv(
        (1 + 4j) * np.eye(256) - H
    )


def small(make, function):
    A, B = np.diag([0.5, 7.0]), np.array([[0, 0.4], [0.4, 0]])
    return lambda: (
        make(fi.diagonal([0.5, 7]), 0.4 * qml.X(0), [0], epsilon=5e-3, **FT),
        function(A + B),
    )


WHOLE = {
    "alias sampling": paulis,
    "gradient": table,
    "shifts": waves,
    "hubbard": hubbard,
    "contour": small(
        lambda A, B, *a, **k: fi.ContourExp(A, B, 1, *a, **k), lambda H: linalg.expm(-H)
    ),
    "transform": small(
        lambda A, B, *a, **k: fi.InverseTransformExp(A, B, 1, *a, **k), lambda H: linalg.expm(-H)
    ),
    "polynomial": small(
        lambda A, B, *a, **k: fi.PolynomialExp(A + B, 1, *a, **k), lambda H: linalg.expm(-H)
    ),
    "baseline": small(
        lambda A, B, *a, **k: fi.QSVTInverse(A + B + 1, *a, **k),
        lambda H: np.linalg.inv(H + np.eye(2)),
    ),
}


@pytest.mark.parametrize("name", WHOLE)
def test_a_template_keeps_epsilon_and_its_count(name):
    op, exact = WHOLE[name]()
    gates, block, found = gates_of(op), op._recipe.block, fi.resources(op, synthesis_error=1e-3)
    assert (found.ands, found.rotations, found.t_gates) == cost_of(gates, 1e-3)
    index = {256: 5, 16: 11, 8: 5, 2: 0}[len(exact)]
    image = op.alpha * column(
        gates, op.wires, block.qubits, block.qubits + block.ancillas, index, name == "gradient"
    )
    assert np.linalg.norm(image - exact[:, index]) <= op.epsilon <= 0.1
    assert np.linalg.norm(exact[:, index]) > 2 * op.epsilon


def test_controls_adjoints_and_products_move_the_circuit():
    op = fi.QSVTInverse(2 + qml.X(0) + 0.5 * qml.Z(0), [0], epsilon=0.05, **FT)
    exact, product = np.linalg.inv([[2.5, 1], [1, 1.5]]), op @ op.adjoint()
    test = fi.NonUnitaryHadamardTest(op, "c")
    bits, amplitudes = follow(gates_of(test), test.wires, [0, 1])
    assert op.alpha * (1 - 2.0 * bits[0]) @ np.abs(amplitudes) ** 2 == pytest.approx(
        exact[1, 1], abs=0.05
    )
    image = column(
        gates_of(product), product.wires, 1, 1 + product._recipe.block.ancillas, 0, False
    )
    assert np.linalg.norm(product.alpha * image - (exact @ exact)[0]) <= product.epsilon


def test_a_gibbs_state():
    op = fi.PurifiedGibbsState(
        qml.Z(0), 0.5 * qml.X(0), 1, [0], method="polynomial", epsilon=0.05, rounds=1, **FT
    )
    root = column(gates_of(op), op.wires, 2, 2 + op._recipe.block.ancillas, 0, False).reshape(2, 2)
    exact = linalg.expm(-np.array([[1, 0.5], [0.5, -1]]))
    assert np.allclose(
        root @ root.conj().T / np.linalg.norm(root) ** 2, exact / np.trace(exact), atol=0.05
    )


def test_pennylane_runs_and_estimates_the_same_circuit(graph):
    op = fi.PreconditionedInverse(fi.diagonal([1, 9]), 0.4 * qml.X(0), [0], epsilon=0.01, **FT)
    cost = fi.resources(op)
    assert_encodes(op, np.linalg.inv([[1, 0.4], [0.4, 9]]))
    gates = {
        "TemporaryAND",
        "Adjoint(TemporaryAND)",
        "Toffoli",
        "T",
        "S",
        "CNOT",
        "Hadamard",
        "X",
        "RX",
        "RY",
        "RZ",
        "PhaseShift",
        "ControlledPhaseShift",
    }
    assert qml.estimator.estimate(op, gate_set=gates).gate_counts[AND] == cost.ands > 0
    (tape,), _ = fi.lower(qml.tape.QuantumScript([op]))
    assert sum(gate.name == "CNOT" for gate in tape.operations) == cost.cnots


@pytest.mark.extras
def test_the_cost_of_the_hubbard_resolvent():
    model = fi.models.hubbard((8, 8), t=1, U=8, periodic=True)
    comparison = fi.compare(model.A, model.B, z=1 + 0.1j, epsilon=1e-2, **FT)
    assert comparison["Resolvent"].t_cost <= 1.6e9
    assert comparison.baseline.name == "QubitizedResolvent"
    assert comparison.baseline.plan.alpha <= 10.5 and comparison.baseline.queries <= 17_000
    assert f"Cheapest by alpha×T: {comparison.cheapest_in_t.name}." in str(comparison)


def test_a_driver_says_that_it_cannot_simulate_one():
    with pytest.raises(ValueError, match="too many to simulate"):
        fi.solve(*pde(2), np.ones(4), **FT)
    assert fi.resources(fi.solve)(*pde(2), np.ones(4), shots=10, **FT).deepest.ands > 0
