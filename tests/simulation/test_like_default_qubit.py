"""Beside its results, fastinv.qubit keeps default.qubit's wires, caching and names."""

import numpy as np
import pennylane as qml
import pytest
from support import gates_in
from support_examples import COUNTED, KINDS
from support_interfaces import DEVICES, FRAMEWORKS, tensor

import pl_fastinv as fi
from pl_fastinv.simulation.wire_order import wires_in_use

WRAPPERS = {
    "plain": qml.apply,
    "adjoint": qml.adjoint,
    "control": lambda op: qml.ctrl(op, "c"),
    "controls": lambda op: qml.ctrl(op, ["c", "d"], [1, 0]),
    "nested": lambda op: qml.ctrl(qml.adjoint(qml.ctrl(op, "d", [0])), "c"),
}
TEMPLATES = {
    "labels": lambda: fi.FastInverse(fi.diagonal([2, 5, 3, 7]), ["q", 3], ancilla_wires=["a"]),
    "idle wire": lambda: fi.FastInverse(fi.diagonal([2, 2, 5, 5]), [0, 1]),
    "idle in a state": lambda: fi.StatePreparation([0.6, 0.8, 0, 0], [1, 0]),
    "no gates": lambda: fi.StatePreparation([1, 0], [0]),
    "user's template": lambda: fi.BlockEncoding(
        qml.MottonenStatePreparation([0, 0.6, 0.8, 0], [7, 2]), [2]
    ),
}


def test_the_wires_in_use_are_those_of_the_gates():
    ops = [fi.encode(operator, range(3)) for operator, _ in KINDS.values()]
    ops.append(fi.FastInverse(fi.circulant([3, 1, 0, 1j]), [0, 1], circuit="fault-tolerant"))
    ops += [COUNTED[name]() for name in ("Resolvent", "Amplified", "arithmetic", "fermions")]
    for op in ops:
        assert wires_in_use(op) == qml.tape.QuantumScript(gates_in(op)).wires.tolist()


@pytest.mark.parametrize("make", TEMPLATES.values(), ids=TEMPLATES)
@pytest.mark.filterwarnings("ignore::pennylane.exceptions.DecompositionWarning")
def test_a_device_without_wires_has_those_of_the_gates(make, graph):
    op = make()

    def circuit(wrap):
        qml.RY(0.7, "first")
        wrap(op)
        qml.RX(0.4, op.wires[0])
        qml.Snapshot("midway")
        wrap(op)
        return qml.state()

    slow, fast = (qml.QNode(circuit, qml.device(name)) for name in DEVICES)
    for wrap in WRAPPERS.values():
        exact = slow(wrap)
        np.testing.assert_allclose(fast(wrap), exact, atol=1e-12, strict=True)
        if wrap is qml.apply or not graph:
            np.testing.assert_allclose(fi.fuse(slow)(wrap), exact, atol=1e-12, strict=True)


def test_an_idle_wire_need_not_be_on_the_device():
    def circuit():
        qml.H(0)
        fi.FastInverse(fi.diagonal([2, 2, 5, 5]), [0, 2], ancilla_wires=[1])
        return qml.probs()

    exact, found = (qml.QNode(circuit, qml.device(name, wires=2))() for name in DEVICES)
    np.testing.assert_allclose(found, exact, atol=1e-12, strict=True)


def successes(ops, device, fused=False):
    """The chance that the last wire reads zero after each operation on |0…010000⟩, with a cache."""
    tapes = [
        qml.tape.QuantumScript([qml.X(op.wires[-6]), op], [qml.probs(op.wires[-1])]) for op in ops
    ]
    if fused:
        tapes, _ = fi.fuse(tapes)
    return [float(p[0]) for p in qml.execute(tapes, qml.device(device), cache=True)]


@pytest.mark.parametrize("interface", ["numpy", *FRAMEWORKS])
@pytest.mark.parametrize("change", [1.0, 1e-9], ids=["middle", "late digit"])
def test_a_cache_tells_entries_apart(interface, change):
    tables = np.full((2, 1024), 2.0)
    tables[1, 16] += change
    plan = fi.FastInverse(fi.diagonal(tables[0]), range(10), margin=1).plan
    ops = [fi.FastInverse(fi.diagonal(tensor(interface, t)), range(10), plan=plan) for t in tables]
    exact = (plan.alpha * tables[:, 16]) ** -2
    np.testing.assert_allclose(successes(ops, "fastinv.qubit"), exact, rtol=1e-12)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
def test_a_cache_tells_fused_templates_apart(device):
    tables = np.tile(np.linspace(2, 3, 1024), (2, 1))
    tables[1, 16] = 2.5
    ops = [fi.FastInverse(fi.diagonal(table), range(10)) for table in tables]
    assert successes(ops, device, fused=True) == pytest.approx((2 / tables[:, 16]) ** 2)


def test_long_arrays_that_a_users_gate_holds_enter_the_hash():
    class Turn(qml.operation.Operation):
        def __init__(self, angle, wires):
            self.angle = angle
            super().__init__(wires=wires)

        def decomposition(self):
            return [qml.RY(self.angle(), self.wires)]

    def made(middle):
        table = np.insert(np.zeros(2000), 1000, middle)
        return fi.BlockEncoding(Turn(lambda: table.sum(), 0), [0])

    assert made(1).hash == made(1).hash != made(2).hash


def test_the_device_shows_templates_by_name():
    inverse = fi.FastInverse(fi.circulant([3, 1]), [0])
    device = qml.device("fastinv.qubit")

    @qml.qnode(device)
    def circuit():
        qml.apply(inverse)
        qml.adjoint(inverse)
        qml.ctrl(inverse, "c")
        fi.NonUnitaryHadamardTest(inverse, "c")
        return qml.expval(qml.Z("c"))

    names = {"FastInverse", "Adjoint(FastInverse)", "C(FastInverse)", "NonUnitaryHadamardTest"}
    assert set(qml.specs(circuit, level="device")().resources.gate_types) == names
    with qml.Tracker(device) as tracker:
        circuit()
    assert set(tracker.history["resources"][0].gate_types) == names
    with qml.Tracker(device) as tracker:
        fi.solve(fi.diagonal([1, 2]), None, [1, 1], device=device)
    assert set(tracker.history["resources"][0].gate_types) == {"PostselectedCircuit"}
    drawing = qml.draw(circuit, level="device", max_length=200)()
    assert "FastInverse†" in drawing
    assert "C(FastInverse)" in drawing
