"""Bad input names its cause, and leaves nothing in the queue."""

import numpy as np
import pennylane as qml
import pytest
from pennylane.exceptions import WireError
from scipy import sparse

import pl_fastinv as fi
from pl_fastinv.algorithms.running import postselection

D, X = fi.diagonal([1, 2]), np.array([[0, 1], [1, 0]])
GROUND = {"state": [1, 0], "energy": 1}
HUGE = -fi.laplacian(30)


def inverse():
    return fi.FastInverse(D, [0])


def two_bits(system, register):
    qml.CNOT([system[0], register[0]])


def moves_input(system, register):
    qml.X(system[0]), qml.CNOT([system[0], register[0]]), qml.X(register[1])


CASES = [
    (lambda: fi.FastInverse(fi.laplacian(2), [0, 1]), ValueError, "singular"),
    (lambda: fi.FastInverse(fi.circulant([2, -1, 0, -1]), [0, 1]), ValueError, "singular"),
    (lambda: fi.FastInverse([[1, 1], [0, 1]], [0]), ValueError, "not fast-invertible"),
    (lambda: fi.FastInverse(qml.Z(0) + 1, [0]), ValueError, "singular"),
    (lambda: fi.PreconditionedInverse(np.eye(2), qml.X(0), [0]), ValueError, "singular"),
    (lambda: fi.PreconditionedInverse(fi.laplacian(2), None, [0, 1]), ValueError, "singular"),
    (
        lambda: fi.PreconditionedInverse(fi.diagonal([0, 1]), np.eye(2), [0], shift=0),
        ValueError,
        "shift",
    ),
    (
        lambda: fi.PreconditionedInverse(X * [2, 3], 0.1 * X, [0], shift=1),
        ValueError,
        "cannot be shifted",
    ),
    (lambda: fi.PreconditionedInverse(D, 0.1 * X, [0], shift="best"), ValueError, "shift"),
    (
        lambda: fi.PreconditionedInverse(D, 0.1 * X, [0], shift=1, sigma_min=0.5),
        ValueError,
        "shift=0",
    ),
    (
        lambda: fi.PreconditionedInverse(D, 0.1 * qml.X(0), [0], epsilon=1e-17),
        fi.PrecisionError,
        "epsilon",
    ),
    (lambda: fi.PreconditionedInverse(D, 0.1 * qml.X(0), [0], epsilon=0), ValueError, "epsilon"),
    (
        lambda: fi.PreconditionedInverse(D, 0.1 * qml.X(0), [0], epsilon="1e-3"),
        TypeError,
        "epsilon",
    ),
    (lambda: fi.PreconditionedInverse(D, np.eye(4), [0]), WireError, "B has size 4"),
    (lambda: fi.PreconditionedInverse(D, qml.X(1), [0]), WireError, "B acts on wires"),
    (lambda: fi.PreconditionedInverse(D, np.nan * X, [0]), ValueError, "B contains NaN"),
    (lambda: fi.PreconditionedInverse(D, np.nan * qml.X(0), [0]), ValueError, "of B contains NaN"),
    (
        lambda: fi.PreconditionedInverse(D, sparse.csr_array(np.full((2, 2), np.inf)), [0]),
        ValueError,
        "B contains NaN",
    ),
    (lambda: fi.PreconditionedInverse(D, "X", [0]), TypeError, "B must be"),
    (lambda: fi.PreconditionedInverse(D, inverse(), [3]), WireError, "system wires"),
    (lambda: fi.PreconditionedInverse(None, D, [0]), TypeError, "A must be"),
    (
        lambda: fi.PreconditionedInverse(D + 0.9 * qml.X(0), None, [0], sigma_min=1),
        ValueError,
        "join B",
    ),
    (
        lambda: fi.PreconditionedInverse(D, fi.BlockEncoding(qml.S(0), [0], hermitian=True), [0]),
        ValueError,
        "hermitian=True",
    ),
    (
        lambda: fi.InverseTransform(
            fi.diagonal([0, 1e3]), None, lambda x: np.exp(-x) + 0.4 * np.exp(-((x - 500) ** 2)), [0]
        ),
        ValueError,
        "too narrow",
    ),
    (lambda: fi.QSVTInverse([[1, 2], [2, 4]], [0]), ValueError, "singular"),
    (lambda: fi.FastInverse([1, 2], [0]), ValueError, "fi.diagonal"),
    (lambda: fi.FastInverse([[1, 2], [3]], [0]), TypeError, "rectangular"),
    (lambda: fi.FastInverse(np.eye(3), [0, 1]), ValueError, "power of two"),
    (lambda: fi.FastInverse(np.eye(4), [0, 0]), WireError, "distinct"),
    (lambda: fi.FastInverse(np.eye(4), {0, 1}), WireError, "no order"),
    (lambda: fi.FastInverse(D, []), WireError, "empty"),
    (lambda: fi.FastInverse(qml.Z(0), [0], ancilla_wires=[0]), WireError, "ancilla_wires"),
    (lambda: fi.FastInverse(D, [0], circuit="fast"), ValueError, "circuit"),
    (lambda: fi.diagonal([]), ValueError, "values"),
    (lambda: fi.diagonal(np.eye(2)), ValueError, "vector"),
    (lambda: fi.diagonal(qml.X(0)), ValueError, "not diagonal"),
    (lambda: fi.diagonalized([1, 2], 2 * X), ValueError, "not unitary"),
    (lambda: fi.diagonalized([1, 2], lambda wires: qml.H(5)), WireError, "basis acts on"),
    (
        lambda: fi.diagonalized([1, 2], lambda wires: qml.BitFlip(0.1, 0)),
        TypeError,
        "unitary gates",
    ),
    (lambda: fi.one_sparse([0, 0], [1, 2]), ValueError, "columns"),
    (lambda: fi.laplacian(0), ValueError, "qubits"),
    (lambda: fi.laplacian(2.5), TypeError, "qubits"),
    (lambda: fi.laplacian(2, length=-1), ValueError, "length"),
    (lambda: fi.laplacian(2, scheme="spectral"), ValueError, "scheme"),
    (lambda: fi.fourier_series(3, {0.5: 1}), TypeError, "key"),
    (lambda: D + fi.laplacian(2), ValueError, "sizes"),
    (lambda: D * D, TypeError, "number"),
    (lambda: fi.quadratic(qml.X(0) @ qml.X(1)), ValueError, "a†·a"),
    (lambda: fi.fixed_particle_number(qml.X(0), 1), ValueError, "diagonal or quadratic"),
    (lambda: inverse() + qml.X(0), TypeError, "fi.encode"),
    (lambda: fi.BlockEncoding(qml.X(0), [0], alpha=-1), ValueError, "alpha"),
    (lambda: fi.NonUnitaryHadamardTest(inverse(), 1), WireError, "control_wire"),
    (lambda: fi.NonUnitaryHadamardTest(inverse(), "c", "re"), ValueError, "part"),
    (lambda: fi.NonUnitaryHadamardTest(qml.X(0), "c"), TypeError, "block-encoding"),
    (lambda: fi.Resolvent(D, None, 2, [0]), ValueError, "on the spectrum"),
    (lambda: fi.Resolvent(np.eye(2), X, 0, [0]), ValueError, "on the spectrum"),
    (lambda: fi.Resolvent(D, 1j * qml.X(0), 1j, [0]), ValueError, "B is not Hermitian"),
    (
        lambda: fi.Resolvent(D, fi.BlockEncoding(qml.S(0), [0], hermitian=True), 1j, [0]),
        ValueError,
        "not Hermitian",
    ),
    (lambda: fi.InverseTransformExp(D + 1j, X, 1, [0]), ValueError, "A is not Hermitian"),
    (lambda: fi.ContourExp(D, X, -1, [0]), ValueError, "beta is negative"),
    (lambda: fi.ContourExp(D - 1e4, X, 1, [0]), fi.PrecisionError, "range of doubles"),
    (lambda: fi.ContourExp(D, X, 1, [0], epsilon=1e-17), fi.PrecisionError, "epsilon"),
    (lambda: fi.InverseTransformExp(D, X, 1, [0], epsilon=1e-17), fi.PrecisionError, "epsilon"),
    (lambda: fi.InverseTransformExp(D, np.triu(X), 1, [0]), ValueError, "not Hermitian"),
    (
        lambda: fi.InverseTransformExp(D, X, 1, [0], lower_bound=1),
        ValueError,
        "lower_bound=1 is false",
    ),
    (lambda: fi.InverseTransform(D, X, np.tanh, [0]), ValueError, "decay"),
    (lambda: fi.InverseTransform(D - 2, X, lambda x: x**-0.5, [0]), ValueError, "not finite"),
    (lambda: fi.InverseTransform(D, X, lambda x: 1j / x, [0]), TypeError, "real"),
    (lambda: fi.solve(D, X, [0, 0]), ValueError, "b is zero"),
    (lambda: fi.solve(D, X, [1, np.nan]), ValueError, "b contains NaN"),
    (lambda: fi.solve(D, X, [1, 2, 3]), ValueError, "b has 3 entries"),
    (lambda: fi.solve(D, np.eye(3), [1, 2]), ValueError, "B has size 3"),
    (lambda: fi.solve(D, 0.1 * X, [1, 2], epsilon=1e-16), fi.PrecisionError, "epsilon"),
    (lambda: fi.solve(np.eye(2), X, [1, 2]), ValueError, "singular"),
    (lambda: fi.solve(D, qml.X("a"), [1, 2]), WireError, "wires="),
    (lambda: fi.solve(D, X, [1, 2], shots=0), ValueError, "shots"),
    (lambda: fi.solve(D, X, [1, 2], device="no.such.device"), ValueError, "device"),
    (
        lambda: fi.solve(D, X, [1, 2], device=qml.device("default.qubit", wires=2)),
        WireError,
        "needs",
    ),
    (
        lambda: fi.solve(D, X, [1, 2], device=qml.device("lightning.qubit", c_dtype=np.complex64)),
        ValueError,
        "precision",
    ),
    (lambda: fi.expectation(inverse(), lambda theta: qml.RY(theta[0], 0)), TypeError, "partial"),
    (lambda: fi.expectation(inverse(), None), TypeError, "without calling"),
    (
        lambda: fi.greens_function(qml.Z(3), None, 1j, 0, 0, state=[1, 1, 0, 0], energy=1),
        ValueError,
        "BasisState",
    ),
    (lambda: fi.solve(D, 2.0, [1, 1]), ValueError, "add the number to A"),
    (lambda: fi.block(inverse(), shots=10), ValueError, "amplitudes"),
    (lambda: fi.expectation(inverse(), [1, 0, 0]), ValueError, "state has 3"),
    (lambda: fi.expectation(inverse(), qml.H(1)), WireError, "state acts on"),
    (lambda: fi.greens_function(D, None, 1j, 1, 0, **GROUND), ValueError, "i=1 is out of range"),
    (lambda: fi.greens_function(D, None, 1j, 0, -1, **GROUND), ValueError, "j=-1 is out of range"),
    (lambda: fi.greens_function(D, None, 1.0, 0, 0, **GROUND), ValueError, "on the spectrum"),
    (lambda: fi.greens_function(D, np.triu(X), 1j, 0, 0, **GROUND), ValueError, "not Hermitian"),
    (
        lambda: fi.greens_function(D, None, 1j, 0, 0, particles=1, **GROUND),
        ValueError,
        "particles=1 is false",
    ),
    (lambda: fi.greens_function(D, None, 1j, 0, 0, executor=4, **GROUND), TypeError, "executor"),
    (lambda: fi.gibbs_state(D, X, 1, method="taylor"), ValueError, "method"),
    (lambda: fi.gibbs_state(D, X, -1), ValueError, "beta is negative"),
    (lambda: fi.gibbs_state(D, X, 1, lower_bound=1), ValueError, "is false"),
    (lambda: fi.resources(qml.X(0)), TypeError, "template"),
    (
        lambda: fi.FastInverse(
            fi.diagonal(fi.oracle(two_bits, 1, fi.NumberFormat(2, min_abs=1))), [0]
        ),
        ValueError,
        "min_abs",
    ),
    (
        lambda: fi.FastInverse(
            fi.diagonal(fi.oracle(lambda x, r: qml.H(r[0]), 1, fi.NumberFormat(1))), [0]
        ),
        ValueError,
        "superpositions",
    ),
    (
        lambda: fi.FastInverse(fi.diagonal(fi.oracle(two_bits, 1, fi.NumberFormat(30))), [0]),
        ValueError,
        "min_abs",
    ),
    (lambda: fi.solve(D, X, [1, 2], device="null.qubit", shots=9), ValueError, "runs nothing"),
    (
        lambda: fi.diagonal(fi.oracle(moves_input, 1, fi.NumberFormat(2))).matrix(),
        ValueError,
        "changes the input",
    ),
    (
        lambda: fi.InverseTransform(fi.diagonal([0, 5]), None, lambda x: 1.0 * (x < 2), [0]),
        fi.LimitError,
        "smoother",
    ),
    # Past the limits.
    (lambda: fi.laplacian(1100), fi.LimitError, "range of doubles"),
    (lambda: fi.laplacian(10**9), fi.LimitError, "not points"),
    (lambda: fi.quadratic(qml.FermiC(10**5) * qml.FermiA(10**5)), fi.LimitError, "modes from 0"),
    (lambda: fi.quadratic(qml.FermiC(2000) * qml.FermiA(2000)), fi.LimitError, "one-body"),
    (lambda: fi.solve(qml.Z(10**6), None, [1, 1]), fi.LimitError, "wires="),
    (lambda: fi.FastInverse(qml.Z(0), range(10**12)), fi.LimitError, "wires"),
    (lambda: fi.models.hubbard((1000, 1000), 1, 1), fi.LimitError, "smaller shape"),
    (lambda: fi.models.plane_wave_dual((99, 99, 99)), fi.LimitError, "smaller shape"),
    (lambda: fi.models.schwinger(10**6, 1), fi.LimitError, "fewer sites"),
    (lambda: fi.NumberFormat(2, fraction_bits=-5000), fi.LimitError, "fraction_bits"),
    (lambda: fi.Heralded(two_bits, 1, 1e-30), fi.LimitError, "rounds"),
    (lambda: fi.expectation(inverse(), [1, 0], precision=1e-12), fi.LimitError, "rounds"),
    (lambda: fi.solve(D, None, [1, 1], shots=10**15), fi.LimitError, "shots"),
    (lambda: fi.solve(sparse.coo_array((2**40, 2**40)), None, [1]), fi.LimitError, "40 qubits"),
    (
        lambda: fi.greens_function(D, None, np.broadcast_to(1j, 10**10), 0, 0, **GROUND),
        fi.LimitError,
        "table z",
    ),
    (lambda: HUGE.matrix(), fi.LimitError, "30 qubits"),
    (lambda: fi.FastInverse(HUGE + 1, range(30)), fi.LimitError, "epsilon > 0"),
    (
        lambda: fi.FastInverse(HUGE + 1, range(30), epsilon=1e-3, circuit="table"),
        fi.LimitError,
        "table",
    ),
    (lambda: fi.QSVTInverse(1 - fi.laplacian(10), range(10)), fi.LimitError, "degree"),
    (lambda: fi.QSVTInverse(HUGE + 1, range(30)), fi.LimitError, "degree"),
    (
        lambda: fi.PreconditionedInverse(HUGE, fi.fourier_series(30, {1: 99}), range(30)),
        fi.LimitError,
        "inverse_norm",
    ),
    (
        lambda: fi.block(fi.FastInverse(HUGE + 1, range(30), epsilon=1e-3)),
        fi.LimitError,
        "30 qubits",
    ),
    (
        lambda: fi.expectation(fi.FastInverse(HUGE + 1, range(30), epsilon=1e-3), qml.H(0)),
        fi.LimitError,
        "state vector",
    ),
    (lambda: fi.gibbs_state(HUGE, None, 1), fi.LimitError, "state vector"),
    (lambda: fi.solve(HUGE + 1, None, np.broadcast_to(1.0, 2**30)), fi.LimitError, "30 qubits"),
    (lambda: fi.diagonal(range(2**40)), fi.LimitError, "table"),
    (lambda: fi.models.elliptic(30, np.cos), fi.LimitError, "Fourier series"),
    (lambda: fi.models.hubbard((8, 8), 1, 4).ground_state(64), fi.LimitError, "128 qubits"),
    (lambda: fi.Amplified(inverse(), [1, 0], 10**8).decomposition(), fi.LimitError, "gates"),
]


@pytest.mark.parametrize(("call", "kind", "cause"), CASES, ids=[case[2] for case in CASES])
def test_the_error_names_the_cause(call, kind, cause):
    with qml.queuing.AnnotatedQueue() as queue, pytest.raises(kind, match=cause):
        call()
    # Only the last case gets as far as a finished template.
    assert len(queue) == (cause == "gates")


def test_an_ancilla_that_an_earlier_gate_uses_gets_a_warning():
    with qml.queuing.AnnotatedQueue(), pytest.warns(UserWarning, match="ancilla_wires="):
        qml.X(1)
        inverse()


def test_an_idle_wire_that_would_double_the_partition_function_gets_a_warning():
    with pytest.warns(UserWarning, match="do not act on the wires"):
        fi.gibbs_state(qml.Z(1), None, 1)


def test_a_circuit_that_is_no_eigenstate_gets_a_warning():
    with pytest.warns(UserWarning, match="not an eigenstate"):
        fi.greens_function(D, None, 1j, 0, 0, state=qml.H(0), energy=1)


@pytest.mark.filterwarnings("error")
def test_a_long_simulation_is_announced_before_it_starts():
    A, B = fi.diagonal(np.full(2**14, 1.0001)), qml.X(0)
    with pytest.raises(UserWarning, match="minutes"):
        fi.solve(A, B, np.ones(2**14))


def test_an_ansatz_keeps_its_default_parameters():
    def ansatz(params=(0.3,)):
        qml.RY(params[0], 0)

    assert fi.expectation(fi.encode(qml.Z(0), [0]), ansatz).value == pytest.approx(np.cos(0.3))


@pytest.mark.filterwarnings("error")
def test_a_cold_gibbs_state_is_announced_too():
    dimer = fi.models.hubbard(2, t=1, U=8)
    with pytest.raises(UserWarning, match="minutes"):
        fi.gibbs_state(dimer.A, dimer.B, 5000, method="inverse-transform")


def test_amplification_that_cannot_reach_one_half_says_so(monkeypatch):
    monkeypatch.setattr(postselection, "_MOST_ROUNDS", 10)
    with pytest.warns(UserWarning, match="stays below 1/2"):
        solution = fi.solve(fi.diagonal([1, 1000]), None, [0, 1], amplify=True)
    assert solution.x == pytest.approx([0, 1e-3])
