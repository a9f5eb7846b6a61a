"""The qubitized resolvent: its polynomial, its phases, its gates and its cost."""

from dataclasses import replace

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval
from scipy import linalg
from support import assert_encodes, columns, distance, random_matrix, random_unitary
from support_sparse import column, cost_of, follow

import pl_fastinv as fi
from pl_fastinv.bridge.expand import expand
from pl_fastinv.bridge.operation import gates_of
from pl_fastinv.encodings.fault_tolerant import synthesized
from pl_fastinv.numerics.accuracy import Accuracy
from pl_fastinv.numerics.polynomials.phases import HEADROOM, solve_phases
from pl_fastinv.numerics.polynomials.resolvent import ResolventPolynomial
from pl_fastinv.operators.kinds.counted import Counted, by_counts
from pl_fastinv.templates.problem import Planned
from pl_fastinv.templates.qubitized_resolvent import QubitizedResolvent

FT = "fault-tolerant"


class Qubitized(Planned):
    def __init__(self, H, z, wires, epsilon, circuit="auto"):
        method = QubitizedResolvent(Accuracy(epsilon), z)
        self._build(lambda: method, {"H": H}, wires, None, circuit)


def resolvent(H, z):
    return np.linalg.inv(z * np.eye(len(H)) - H)


def points(heights):
    return st.builds(
        lambda real, height, sign: complex(real, sign * height),
        st.floats(-2, 2),
        heights,
        st.sampled_from([1, -1]),
    )


@settings(max_examples=20)
@given(points(st.floats(0.05, 3)) | st.floats(1.001, 50), st.floats(-8, -1))
def test_the_polynomial_reaches_its_bounds_and_no_more(z, exponent):
    draft = ResolventPolynomial(3 + 2 * z, 1, 5)
    polynomial = draft.within(draft.norm * 10**exponent)
    x = np.cos(np.linspace(0, np.pi, 1001))
    halves = [chebval(x, half) for half in polynomial.halves()]
    error = np.abs(sum(halves) - 0.5 / (z - x)).max()
    assert 0.6 * polynomial.error <= error <= polynomial.error + 1e-12 * draft.norm
    assert np.all(np.abs(halves).max(axis=1) <= polynomial.peaks * (1 + 1e-12))


def test_no_polynomial_of_that_degree_is_much_better():
    """Least squares under any weights of sum one err by no more than the best polynomial."""
    z = -0.7 + 0.1j
    polynomial = ResolventPolynomial(z, -1, 1).within(0.03)
    x = np.cos(np.linspace(0, np.pi, 600))
    basis, weights = np.polynomial.chebyshev.chebvander(x, polynomial.degree), np.ones(600) / 600
    for _ in range(20):
        roots = np.sqrt(weights)
        fit = linalg.lstsq(roots[:, None] * basis, roots / (z - x))[0]
        errors = np.abs(basis @ fit - 1 / (z - x))
        least, weights = np.sqrt(weights @ errors**2), weights * errors / (weights @ errors)
    assert least <= polynomial.error <= 1.05 * least


def test_complex_phases_of_high_degree():
    polynomial = ResolventPolynomial(-0.7 + 1e-3j, -1, 1).within(1.0)
    series = polynomial.halves()[1] * HEADROOM / polynomial.peaks[1]
    theta = np.arccos(np.append(np.linspace(-1, 1, 9), [-0.7, 0.7, 0.701]))
    walk, top, bottom = np.exp(1j * theta), 0 * theta, np.exp(1j * theta)
    for phase in solve_phases(series):
        cos, sin = np.cos(abs(phase)), np.sin(abs(phase)) * np.exp(1j * np.angle(phase))
        top, bottom = top * walk, bottom / walk
        top, bottom = cos * top + sin * bottom, cos * bottom - np.conj(sin) * top
    assert polynomial.degree > 4000 and np.abs(top).max() > 0.98
    assert np.abs(top - chebval(np.cos(theta), series)).max() < 1e-10


@settings(max_examples=8)
@given(points(st.floats(0.1, 2)), st.integers(0, 99))
def test_any_frequency_and_matrix(z, seed):
    H = random_matrix(np.random.default_rng(seed), 4, hermitian=True)
    assert_encodes(Qubitized(H, z, range(2), 1e-4), resolvent(H, z), 1e-4, block=fi.block)


def not_a_reflection():
    """A Hermitian block, whose other three blocks are turned by two unrelated unitaries."""
    rng = np.random.default_rng(3)
    H = random_matrix(rng, 2, 0.8, hermitian=True)
    rest = linalg.sqrtm(np.eye(2) - H @ H)
    left, right = (linalg.block_diag(np.eye(2), random_unitary(rng, 2)) for _ in range(2))
    gate = qml.QubitUnitary(left @ np.block([[H, rest], [rest, -H]]) @ right, ["a", 0])
    return fi.BlockEncoding(gate, [0], ancilla_wires=["a"], alpha=1.0, hermitian=True), H


def summed(H):
    return lambda: (H, qml.matrix(H, [0]))


ENCODED = {
    "no reflection": not_a_reflection,
    "no ancilla": summed(0.7 * qml.Y(0)),
    "Paulis": summed(0.5 * qml.Y(0) - 0.3 * qml.Z(0) + 0.2 * qml.X(0) + 0.1 * qml.I(0)),
    "two bases": lambda: (fi.diagonal([0, 1]) + fi.circulant([0, 0.3]), [[0, 0.3], [0.3, 1]]),
    "constant": lambda: (fi.diagonal([0.4, 0.4]), 0.4 * np.eye(2)),
}


@pytest.mark.parametrize("name", ENCODED)
def test_the_gates_under_a_control_and_an_adjoint(name):
    H, matrix = ENCODED[name]()
    z = 0.6 - 0.7j
    op, exact = Qubitized(H, z, [0], 2e-2), resolvent(np.array(matrix), z)
    assert_encodes(op, exact, 2e-2)
    for inner, expected in ((op, exact), (qml.adjoint(op), exact.conj().T)):
        blocks = columns([qml.ctrl(inner, "c")], ["c", 0], op.ancilla_wires)
        assert distance(blocks[0, :2, :2], np.eye(2)) < 1e-12
        assert distance(op.alpha * blocks[0, 2:, 2:], expected) <= op.epsilon


@pytest.mark.parametrize("z", [0.3 + 0.2j, 1.5, -20])
def test_a_count_is_that_of_the_gates(z):
    op = Qubitized(0.5 * qml.Y(0) + 0.3 * qml.Z(0), z, [0], 1e-2)
    for each in (op, fi.NonUnitaryHadamardTest(op.adjoint(), "c")):
        found = fi.resources(each, synthesis_error=1e-3)
        assert (found.ands, found.rotations, found.t_gates) == cost_of(gates_of(each), 1e-3)


def test_the_fault_tolerant_form_keeps_epsilon_and_its_count():
    model, z = fi.models.hubbard(2, t=1, U=8), 1 + 5j
    op, exact = Qubitized(model, z, range(4), 3e-3, FT), resolvent((model.A + model.B).matrix(), z)
    gates, found = gates_of(op), fi.resources(op, synthesis_error=1e-3)
    assert (found.ands, found.rotations, found.t_gates) == cost_of(gates, 1e-3) and found.ands
    image = column(gates, op.wires, 4, 4 + op._recipe.block.ancillas, 9, False)
    assert np.linalg.norm(op.alpha * image - exact[:, 9]) <= op.epsilon <= 3e-3


@settings(max_examples=5)
@given(
    st.integers(0, 2**32 - 1), st.sampled_from([8, 16]), st.sampled_from([-1.5, 1]), st.booleans()
)
def test_a_count_is_encoded_by_a_comparison(state, top, scale, moved):
    repulsion = fi.models.hubbard((4, 4), t=0.1, U=8).A
    counted = by_counts(replace(repulsion, window=(0, 8 * top), scale=scale, offset=3))
    assert isinstance(counted, Counted)
    offset = counted.centre + 5 * moved
    block = synthesized(counted.encode(np.array([offset]), 0, FT), 0)
    wires = range(block.width)
    for modes in (state, state | 0xFFFFF):
        start = [modes >> k & 1 for k in range(32)]
        bits, amplitudes = follow(expand(block.on(wires), wires), wires, start)
        assert not bits[32 + block.ancillas :].any() and np.all(start == bits[:32].T)
        energy = 3 + scale * 8 * min(np.dot(start[::2], start[1::2]), top)
        found = block.alpha * amplitudes[~bits[32:].any(axis=0)].sum()
        assert found == pytest.approx(energy - offset, abs=1e-9)


def test_a_fault_tolerant_resolvent_with_a_count():
    repulsion, z = fi.models.hubbard(4, t=0.1, U=8).A, 2 + 9j
    op = Qubitized(repulsion + 4 * qml.Y(3), z, range(8), 5e-3, FT)
    exact = resolvent(repulsion.matrix() + 4 * qml.matrix(qml.Y(3), range(8)), z)
    gates, found = gates_of(op), fi.resources(op, synthesis_error=1e-3)
    assert (found.ands, found.rotations, found.t_gates) == cost_of(gates, 1e-3)
    assert found.rotations <= 6 * op.plan.degree + 12
    image = column(gates, op.wires, 8, 8 + op._recipe.block.ancillas, 0b11100100, False)
    assert np.linalg.norm(op.alpha * image - exact[:, 0b11100100]) <= op.epsilon <= 5e-3


def test_a_control_on_the_fault_tolerant_form_costs_no_rotation_in_the_loop():
    H, z = 0.5 * qml.Y(0) + 0.3 * qml.Z(0) + 0.2 * qml.X(0), 0.4 + 0.3j
    op = Qubitized(H, z, [0], 1e-3, FT)
    test = fi.NonUnitaryHadamardTest(op, "c")
    bits, amplitudes = follow(gates_of(test), test.wires, [0, 1])
    measured = op.alpha * (1 - 2.0 * bits[0]) @ np.abs(amplitudes) ** 2
    assert measured == pytest.approx(resolvent(qml.matrix(H), z)[1, 1].real, abs=op.epsilon)
    assert fi.resources(test).rotations - fi.resources(op).rotations <= 30 < 2 * op.plan.degree


@pytest.mark.parametrize("z", [0.01j, 0.015 - 0.01j, 0.6 + 0.01j, -1 - 0.01j, 1.3 + 0.01j, -2])
def test_alpha_is_close_to_the_norm_anywhere(z):
    op = Qubitized(fi.diagonal([-1, 1]), z, [0], 1e-3)
    assert op.alpha <= 1.05 / abs(z - np.clip(np.real(z), -1, 1))


def test_a_definite_matrix_has_it_as_a_second_baseline():
    A, B = fi.diagonal([1, 900]), 0.4 * qml.X(0)
    comparison = fi.compare(A, B, circuit=FT)
    assert comparison.baseline.name == "QubitizedResolvent"
    assert comparison.baseline.queries < comparison["QSVTInverse"].queries / 10
    assert fi.compare(A - 5, B, circuit=FT).baseline.name == "QSVTInverse"


def test_a_real_z_within_the_spectrum_is_refused():
    with pytest.raises(fi.NotApplicable, match="Give it an imaginary part"):
        Qubitized(fi.diagonal([-1, 1]), 0.2, [0], 1e-3)


@pytest.mark.extras
def test_the_degree_grows_as_the_root_of_the_norm_near_an_edge():
    def degree(qubits):
        A = -fi.laplacian(qubits, length=2 * np.pi)
        comparison = fi.compare(A, fi.fourier_series(qubits, {0: 3}), z=20 + 0.1j, circuit=FT)
        return comparison["QubitizedResolvent"].queries

    assert degree(30) / degree(20) == pytest.approx(2**10, rel=0.01)
