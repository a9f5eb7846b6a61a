"""Sums of Pauli strings and hopping terms in fault-tolerant circuits."""

from collections import Counter
from dataclasses import replace
from functools import reduce

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from support_sparse import column, cost_of, follow

import pl_fastinv as fi
from pl_fastinv.bridge.expand import expand
from pl_fastinv.bridge.operation import gates_of
from pl_fastinv.circuits.fault_tolerant.paulis import PauliLookup
from pl_fastinv.circuits.fault_tolerant.synthesis import Synthesizer
from pl_fastinv.circuits.pricing import non_clifford
from pl_fastinv.encodings.anticommuting import grouped
from pl_fastinv.encodings.fault_tolerant import synthesized
from pl_fastinv.operators.coercion import place
from pl_fastinv.planning.roles import encoder_of

FT = {"circuit": "fault-tolerant"}
PAULIS = [np.eye(2), *(qml.matrix(gate(0)) for gate in (qml.X, qml.Z, qml.Y))]
SEEDS = st.integers(0, 2**32 - 1)


def matrix_of(strings, tilts):
    """The first string, in the frame of the rotations about the others."""
    string, *axes = (reduce(np.kron, (PAULIS[k] for k in letters)) for letters in strings)
    for axis, tilt in zip(axes[::-1], tilts[::-1], strict=True):
        string = linalg.expm(0.5j * tilt * axis) @ string @ linalg.expm(-0.5j * tilt * axis)
    return string


def digits(value, width):
    return [value >> k & 1 for k in reversed(range(width))]


def bonds(shape, periodic):
    """The pairs of modes that a lattice joins, with the first axis running fastest."""
    sites = np.arange(np.prod(shape)).reshape(shape[::-1])
    for axis, size in enumerate(sites.shape):
        for k in range(size if periodic and size > 2 else size - 1):
            ends = sites.take(k, axis).ravel(), sites.take((k + 1) % size, axis).ravel()
            yield from ((2 * p + s, 2 * q + s) for p, q in zip(*ends, strict=True) for s in (0, 1))


def one_body(shape, periodic, amplitude=lambda: -1):
    h = np.zeros((2 * np.prod(shape),) * 2, complex)
    for p, q in bonds(shape, periodic):
        h[p, q] = amplitude()
    return h + h.conj().T


def sentence(h):
    pairs = np.argwhere(h).tolist()
    return qml.FermiSentence({qml.FermiC(p) * qml.FermiA(q): h[p, q] for p, q in pairs})


def hopped(h, state):
    """Σ h[p, q]·a†ₚ·a_q on a basis state, as the amplitude of each tuple of occupations."""
    image = Counter()
    for p, q in np.argwhere(h):
        bits = list(state)
        if bits[q] and (p == q or not bits[p]):
            bits[q] = 0
            sign = (-1) ** (sum(bits[:q]) + sum(bits[:p]))
            bits[p] = 1
            image[tuple(bits)] += sign * h[p, q]
    return image


def distance_on(state, expected, gates, wires, block, alpha):
    """The error of one column. The work wires must be clean on every branch."""
    bits, amplitudes = follow(gates, wires, state)
    assert not bits[block.qubits + block.ancillas : block.width].any()
    good, error = ~bits[block.qubits : block.width].any(axis=0), Counter(expected)
    for found, amplitude in zip(bits[: block.qubits, good].T, amplitudes[good], strict=True):
        error[tuple(1 * found)] -= alpha * amplitude
    return np.linalg.norm(list(error.values()))


@settings(max_examples=12)
@given(SEEDS, st.integers(1, 6), st.booleans(), st.booleans())
def test_a_lookup_of_strings_applies_its_row_and_is_counted_as_it_expands(
    seed, rows, guarded, inverted
):
    rng = np.random.default_rng(seed)
    strings, angles = (
        rng.integers(4, size=(rows, 3, 3)),
        rng.choice([0, 0.3, -np.pi / 4], (rows, 3)),
    )
    angles[:, 1:] *= strings[:, 1:].any(axis=2)
    strings[:, 1:] *= angles[:, 1:, None] != 0
    codes = np.sort(rng.choice(8, rows, replace=False))
    node = PauliLookup(strings, (3, 4, 5), (0, 1, 2), angles=angles, codes=codes)
    node = node.controlled(((6, True),)) if guarded else node
    node = Synthesizer().rewrite(node.adjoint if inverted else node, 7)
    gates, dear = expand(node, range(10)), non_clifford(node)
    assert Counter(gate.name for gate in gates) == node.counts
    ands, rotations, t_gates = cost_of(gates, max(dear.rotations, 1))  # rotations are then free
    assert (dear.ands, dear.rotations, dear.t_gates(0)) == (ands, rotations, t_gates)
    for row, code in enumerate(codes):
        start = int(rng.integers(8))
        exact = np.exp(1j * angles[row, 0]) * matrix_of(strings[row], angles[row, 1:])
        for on in range(1 - guarded, 2):
            found = column(gates, range(10), 7, 7, start << 4 | code << 1 | on).reshape(8, 8, 2)
            expected = (exact.conj().T if inverted else exact) if on else np.eye(8)
            assert np.allclose(found[:, code, on], expected[:, start], atol=1e-12)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([(1, -1), (1, -2, 0.3, 1j)]))
def test_groups_add_up_to_the_sum(seed, values):
    rng = np.random.default_rng(seed)
    strings = 1 + rng.choice(255, 40, replace=False)[:, None] >> 2 * np.arange(4) & 3
    weights = rng.choice(values, 40).astype(complex)
    terms = grouped(weights, strings.astype(np.uint8), 0.0, 1e-15, squares=True)
    total = sum(w * matrix_of(s, t) for w, s, t in zip(*terms, strict=True))
    assert np.allclose(total, np.tensordot(weights, [matrix_of([s], []) for s in strings], 1))
    assert len(terms.weights) <= 40 and np.abs(terms.weights).sum() < 0.9 * np.abs(weights).sum()


def test_eight_strings_that_anticommute_have_the_alpha_of_their_norm():
    words = ["Z" * k + letter + "I" * (3 - k) for k in range(4) for letter in "XY"]
    H = qml.dot([1, -1, -1, 1, 1, 1, -1, 1], list(map(qml.pauli.string_to_pauli_word, words)))
    op = fi.encode(H, range(4), **FT)
    assert op.alpha == pytest.approx(np.sqrt(8)) and fi.resources(op).t_gates == 14
    assert np.allclose(fi.block(op), qml.matrix(H, range(4)), atol=1e-12)


@pytest.mark.parametrize(
    ("shape", "periodic", "epsilon"),
    [
        ((2, 3), False, 0),
        ((3, 3), False, 0),
        ((3,), True, 0),
        ((5,), True, 0),
        ((6,), True, 0),
        ((2, 4), False, 1),
    ],
)
def test_the_hopping_of_a_lattice(shape, periodic, epsilon):
    h = one_body(shape, periodic)
    B = fi.models.hubbard(shape, 1, 8, periodic).B
    op = fi.encode(0.25j - B, range(len(h)), epsilon=epsilon, **FT)
    gates, cost = gates_of(op), fi.resources(op, synthesis_error=1e-3)
    assert (cost.ands, cost.rotations, cost.t_gates) == cost_of(gates, 1e-3)
    assert op.alpha < 0.75 * np.abs(h).sum() / 2 + 0.25  # single terms have Σ|h|/2
    state = np.random.default_rng(1).integers(2, size=len(h)).tolist()
    expected = hopped(-h, state)
    expected[tuple(state)] += 0.25j
    error = distance_on(state, expected, gates, op.wires, op._recipe.block, op.alpha)
    assert error <= max(epsilon, 1e-12) and len(expected) > 2


@settings(max_examples=4)
@given(SEEDS, st.sampled_from([0, 2**-5]), st.booleans())
def test_complex_hopping_with_disorder_under_a_control(seed, tolerance, inverted):
    rng = np.random.default_rng(seed)
    h = one_body((3,), True, lambda: rng.uniform(0.8, 1.2) * np.exp(1j * rng.normal()))
    h += np.diag(rng.normal(size=6))
    encoder = encoder_of(place(sentence(h), tuple(range(6)), "B"), FT["circuit"])
    block = encoder.encode(np.array([0.4 + 0.3j]), tolerance, FT["circuit"])
    assert block.alpha < encoder.box.farthest(encoder.centre) + abs(encoder.centre - 0.4 - 0.3j)
    inner, last = block.adjoint() if inverted else block, block.qubits + block.ancillas
    controlled = replace(
        block, work=1, build=lambda wires: inner.build(wires).controlled(((last, True),))
    )
    node = synthesized(controlled, 0.0)
    wires, state = range(node.width), rng.integers(2, size=6).tolist()
    gates = expand(node.on(wires), wires)
    expected = hopped(h, state)
    expected[tuple(state)] -= 0.4 + (-0.3j if inverted else 0.3j)
    switched = [qml.X(last), *gates, qml.X(last)]
    error = distance_on(state, expected, switched, wires, node, block.alpha[0])
    assert error <= max(tolerance, 1e-12) * block.alpha[0]
    assert distance_on(state, {tuple(state): 1}, gates, wires, node, 1) < 1e-12


@pytest.mark.parametrize("count", [3, 24])
def test_complex_weights(count):
    rng = np.random.default_rng(count)
    words = [a + b + c for a in "XYZ" for b in "IXYZ" for c in "YZ"][:count]
    weights = np.exp(1j * rng.normal(size=count)) * rng.choice([1, 2], count)
    H = qml.dot(weights, list(map(qml.pauli.string_to_pauli_word, words)))
    op = fi.encode(H, range(3), epsilon=0.5, **FT)
    found = column(gates_of(op), op.wires, 3, 3 + op._recipe.block.ancillas, 6, False)
    assert np.linalg.norm(op.alpha * found - qml.matrix(H, range(3))[:, 6]) <= op.epsilon


def test_trainable_weights():
    words = [qml.X(0) @ qml.Y(1), qml.Z(0), qml.Y(0) @ qml.Y(1)]
    H = qml.dot(qml.numpy.array([0.5, -1, 2], requires_grad=True), words)
    op = fi.encode(H, range(2), **FT)
    assert np.allclose(fi.block(op), qml.matrix(H, range(2)), atol=1e-12)


def test_a_resolvent_with_the_hopping_on_the_sites():
    model = fi.models.hubbard(3, t=0.5, U=8, periodic=True)
    op = fi.Resolvent(model.A, model.B, 1 + 4j, range(6), epsilon=2e-3, **FT)
    exact = np.linalg.inv((1 + 4j) * np.eye(64) - (model.A + model.B).matrix())[:, 25]
    found = column(gates_of(op), op.wires, 6, 6 + op._recipe.block.ancillas, 25, False)
    assert op.plan.degree > 1 and np.linalg.norm(op.alpha * found - exact) <= 2e-3
    assert np.sort(np.abs(exact))[-2] > 4e-3


@pytest.mark.extras
@pytest.mark.parametrize(("shape", "periodic"), [((6, 6), True), ((8, 8), False)])
def test_the_hopping_at_full_width(shape, periodic):
    h = one_body(shape, periodic)
    op = fi.encode(fi.models.hubbard(shape, 1, 8, periodic).B, range(len(h)), **FT)
    state = np.random.default_rng(2).integers(2, size=len(h)).tolist()
    block = op._recipe.block
    assert distance_on(state, hopped(h, state), gates_of(op), op.wires, block, op.alpha) < 1e-10


@pytest.mark.extras
@pytest.mark.parametrize(
    ("shape", "periodic", "most", "alpha"),
    [((8, 8), True, 3000, 101.4), ((6, 6), True, 2000, 72.1), ((8, 8), False, 3000, 124.2)],
)
def test_the_cost_of_a_query(shape, periodic, most, alpha):
    model = fi.models.hubbard(shape, 1, 8, periodic)
    op = fi.Resolvent(model.A, model.B, 1 + 0.1j, range(model.modes), epsilon=1e-2, **FT)
    cost = fi.resources(op)
    assert cost.t_gates <= most * cost.queries["B"]
    assert fi.encode(model.B, range(model.modes), **FT).alpha <= alpha


@pytest.mark.parametrize("shape", [(5, 5), (4, 6)])
def test_a_fermi_sentence_is_grouped_too(shape):
    modes = 2 * shape[0] * shape[1]
    op = fi.encode(sentence(one_body(shape, True)), range(modes), **FT)
    assert op.alpha == pytest.approx(modes)  # half of the α of single terms
