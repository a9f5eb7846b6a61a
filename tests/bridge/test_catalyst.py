"""The templates under qml.qjit and program capture."""

from contextlib import contextmanager

import numpy as np
import pennylane as qml
import pytest
from support_examples import HEADLINE, small_templates
from support_interfaces import DEVICES, jax_module

import pl_fastinv as fi

pytestmark = pytest.mark.extras
TEMPLATES = small_templates()


@pytest.mark.parametrize("name", HEADLINE)
def test_a_compiled_template_gives_the_same_state(name):
    op = TEMPLATES[name]()
    op = op.map_wires({wire: k for k, wire in enumerate(op.wires)})

    @qml.qnode(qml.device("lightning.qubit", wires=len(op.wires)))
    def circuit(angle):
        qml.RY(angle, 0)
        qml.apply(op)
        return qml.state()

    np.testing.assert_allclose(qml.qjit(circuit)(0.3), circuit(0.3), atol=1e-10, rtol=0)


@pytest.mark.parametrize("measure", [qml.state, lambda: qml.probs(2)], ids=["all wires", "one"])
def test_a_fused_template_compiles(measure):
    op = TEMPLATES["FastInverse"]()

    @qml.qnode(qml.device("lightning.qubit", wires=3))
    def circuit():
        qml.apply(op)
        return measure()

    np.testing.assert_allclose(qml.qjit(fi.fuse(circuit))(), circuit(), atol=1e-10, rtol=0)


def test_built_inside_from_traced_entries_and_controlled():
    plan = fi.FastInverse(fi.diagonal([1.0, 2.0]), [0], margin=0.5).plan

    @qml.qjit
    @qml.qnode(qml.device("lightning.qubit", wires=3))
    def circuit(values):
        qml.H(2)
        qml.ctrl(qml.adjoint(fi.FastInverse(fi.diagonal(values), [0], plan=plan)), 2)
        return qml.expval(qml.X(2))

    assert plan.alpha * circuit(np.array([1.25, 2.0])) == pytest.approx(0.8)


@pytest.mark.parametrize("make", TEMPLATES.values(), ids=TEMPLATES)
def test_assert_valid_with_capture(make):
    qml.ops.functions.assert_valid(make(), skip_new_decomp=True)


@contextmanager
def capture():
    jax_module()
    qml.capture.enable()
    try:
        yield
    finally:
        qml.capture.disable()


@pytest.mark.parametrize("device", [*DEVICES, "qjit"])
@pytest.mark.parametrize("name", ["FastInverse", "algebra"])
def test_a_template_built_beforehand_runs_under_capture(name, device):
    op = TEMPLATES[name]()
    control = len(op.wires)
    wrapped = qml.ctrl(qml.adjoint(op), control)

    def circuit(angle):
        qml.RY(angle, 0)
        qml.H(control)
        for each in (op, op, wrapped):
            fi.apply(each)
        return qml.state()

    exact = qml.QNode(circuit, qml.device("default.qubit", wires=control + 1))(0.3)
    with capture():
        name = "lightning.qubit" if device == "qjit" else device
        node = qml.QNode(circuit, qml.device(name, wires=control + 1))
        found = (qml.qjit(node) if device == "qjit" else node)(0.3)
    np.testing.assert_allclose(found, exact, atol=1e-10, rtol=0)


def test_traced_entries_under_capture():
    values = np.array([1.25, 2.0])
    plan = fi.FastInverse(fi.diagonal(values), [0], margin=0.5).plan

    def circuit(values):
        with qml.capture.pause():
            inverse = fi.FastInverse(fi.diagonal(values), [0], plan=plan)
            test = fi.NonUnitaryHadamardTest(inverse, 2)
        fi.apply(test)
        return qml.expval(qml.Z(2))

    with capture():
        node = qml.QNode(circuit, qml.device("fastinv.qubit", wires=3))
        value, slopes = jax_module().value_and_grad(node)(values)
    assert plan.alpha * np.array([value, *slopes]) == pytest.approx([0.8, -0.64, 0])


def test_no_template_is_built_and_lost_under_capture():
    op = TEMPLATES["FastInverse"]()
    with capture():
        for build in (
            TEMPLATES["FastInverse"],
            lambda: fi.encode(np.eye(2), [0]),
            op.adjoint,
            lambda: op @ op,
        ):
            with pytest.raises(TypeError, match=r"capture\.pause.*fi\.apply"):
                build()
            assert qml.capture.enabled()
