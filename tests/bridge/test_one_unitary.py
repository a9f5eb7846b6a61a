"""An operation is one unitary, failure branches included, whatever array holds its entries."""

import pickle

import numpy as np
import pennylane as qml
import pytest
from support import gates_in, lowered, random_state, run
from support_interfaces import DEVICES, FRAMEWORKS, differences, tensor, value_and_gradient

import pl_fastinv as fi

X = np.array([2.0, 2.0])  # equal entries, which would let a constant table drop its selector
B = 0.2 * qml.X(0)
MAKERS = {
    "complex table": lambda x, **o: fi.encode(fi.diagonal(x * (0.3 + 1j)), [0], **o),
    "inverse": lambda x, **o: fi.FastInverse(fi.diagonal(x) + 1j, [0], **o),
    "circulant": lambda x, **o: fi.FastInverse(fi.circulant(x) + 1, [0], **o),
    "resolvent": lambda x, **o: fi.Resolvent(fi.diagonal(x), B, 1 + 2j, [0], epsilon=0.1, **o),
    "fault-tolerant": lambda x, **o: fi.FastInverse(
        fi.diagonal(x) + 1j, [0], epsilon=0.01, circuit="fault-tolerant", **o
    ),
}
every_maker = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def overlap_of(make, wires, device, **options):
    """A QNode whose value depends on every column of the unitary, and on its phase."""
    state = random_state(np.random.default_rng(0), 2 ** len(wires))

    @qml.qnode(qml.device(device), **options)
    def overlap(x):
        qml.StatePrep(state, wires)
        qml.H("c")
        qml.ctrl(make(x), "c")
        return qml.expval(qml.X("c") + 0.5 * qml.Y("c"))

    return overlap


@every_maker
@pytest.mark.parametrize("interface", FRAMEWORKS)
@pytest.mark.filterwarnings("ignore:The wires")
def test_one_value_on_either_device_with_or_without_a_gradient(make, interface):
    op = make(qml.numpy.array(X), margin=0.1)
    slow, fast = (overlap_of(lambda x: make(x, plan=op.plan), op.wires, name) for name in DEVICES)
    value, slopes = value_and_gradient(interface, fast, X)
    held = tensor(interface, X)
    np.testing.assert_allclose(
        [float(fast(held)), float(slow(held)), value], float(slow(qml.numpy.array(X))), atol=1e-10
    )
    np.testing.assert_allclose(slopes, differences(fast, qml.numpy.array(X)), atol=1e-7)


@every_maker
def test_lowering_fusing_and_counting_see_the_same_circuit(make):
    op = make(X, margin=0.1)
    start = qml.StatePrep(random_state(np.random.default_rng(1), 2 ** len(op.wires)), op.wires)
    exact = run([start, *gates_in(op)], op.wires)
    for transform in (fi.fuse, fi.lower):
        (tape,), _ = transform(qml.tape.QuantumScript([op]))
        assert abs(np.vdot(run([start, *tape.operations], op.wires), exact)) == pytest.approx(1)
    assert fi.resources(op).cnots == sum(gate.name == "CNOT" for gate in lowered(op))


@pytest.mark.parametrize("interface", FRAMEWORKS)
def test_a_template_and_its_adjoint_cancel_around_a_trainable_gate(interface):
    op = fi.encode(fi.diagonal(tensor(interface, [0.2 - 0.4j, 0.7])), [0])

    @qml.qnode(qml.device("fastinv.qubit"))
    def circuit(x):
        qml.apply(op)
        qml.RX(x[0], "other")
        qml.adjoint(op)
        return qml.expval(qml.Z(1) @ qml.Z("other"))

    value, slopes = value_and_gradient(interface, circuit, [0.4])
    assert [value, *slopes] == pytest.approx([np.cos(0.4), -np.sin(0.4)])


@pytest.mark.parametrize("interface", FRAMEWORKS)
@pytest.mark.parametrize("phases", [np.ones(4), np.exp(1j * np.arange(4))], ids=["real", "complex"])
def test_a_state_has_one_preparation(interface, phases):
    def make(x):
        vector = x * qml.math.convert_like(phases, x) / qml.math.sqrt(qml.math.sum(x * x))
        return fi.StatePreparation(vector, [0, 1])

    x = np.array([0.5, -0.1, -0.7, 0.3])
    for name in DEVICES:
        overlap = overlap_of(make, [0, 1], name)
        value, slopes = value_and_gradient(interface, overlap, x)
        assert value == pytest.approx(float(overlap(x)))
        np.testing.assert_allclose(slopes, differences(overlap, x), atol=1e-7)


@every_maker
@pytest.mark.parametrize("interface", ["numpy", *FRAMEWORKS])
def test_the_pieces_of_a_template_are_built_anew_as_they_were(make, interface):
    op = make(tensor(interface, X), margin=0.1)
    pieces = pickle.loads(pickle.dumps(op.decomposition()))
    np.testing.assert_allclose(
        run(pieces, op.wires, "fastinv.qubit"), run([op], op.wires), atol=1e-12
    )


@pytest.mark.parametrize("name", ["inverse", "circulant", "resolvent"])
@pytest.mark.filterwarnings("ignore:The wires")
def test_trainable_entries_stay_trainable_in_the_gates(name):
    op = MAKERS[name](qml.numpy.array(X), margin=0.1)
    overlap = overlap_of(lambda x: MAKERS[name](x, plan=op.plan), op.wires, "fastinv.qubit")
    gates = gates_in(MAKERS[name](qml.numpy.array(X), plan=op.plan))
    assert any(qml.math.requires_grad(angle) for gate in gates for angle in gate.data)
    if name != "resolvent":  # which has too many angles to shift each
        shifted = qml.gradients.param_shift(overlap)(qml.numpy.array(X))
        np.testing.assert_allclose(shifted, differences(overlap, qml.numpy.array(X)), atol=1e-7)


def test_entries_in_numpy_give_constant_gates():
    gates = gates_in(MAKERS["inverse"](X, margin=0.1))
    assert all(isinstance(angle, float) for gate in gates for angle in gate.data)


@pytest.mark.parametrize("template", [fi.FastInverse, fi.encode])
def test_the_metric_tensor_and_the_natural_gradient(template):
    x = np.array([2.0, 3.0])
    plan = template(fi.diagonal(x), [0], margin=0.5).plan

    def circuit(x, measure=lambda: qml.expval(qml.Z(1))):
        qml.RY(1.0, 0)
        template(fi.diagonal(x), [0], plan=plan)
        return measure()

    def state(x):
        return qml.QNode(circuit, qml.device("default.qubit"))(x, qml.state).real

    tangents = np.array([state(x + h) - state(x - h) for h in 1e-5 * np.eye(2)]) / 2e-5
    node = qml.QNode(circuit, qml.device("fastinv.qubit", wires=3))
    metric = qml.metric_tensor(node, aux_wire=2)(qml.numpy.array(x))
    np.testing.assert_allclose(metric, tangents @ tangents.T, atol=1e-7)
    assert node(qml.QNGOptimizer(0.01).step(node, qml.numpy.array(x))) < node(x)


@pytest.mark.parametrize("interface", FRAMEWORKS)
@pytest.mark.parametrize("values", [[0.3j, 1.0], [-0.5, 0.2], [0, -0.4, 0.2 - 0.7j, 1j]])
def test_constant_entries_give_the_unitary_of_trainable_ones(interface, values):
    wires = range(len(values) // 2)
    constant, trainable = (
        qml.matrix(fi.encode(fi.diagonal(tensor(kind, values)), wires))
        for kind in ("numpy", interface)
    )
    # A trainable α is larger by 1e-6, and the root of that shows where an entry reaches α.
    assert np.abs(constant - np.asarray(trainable)).max() < 3e-3
