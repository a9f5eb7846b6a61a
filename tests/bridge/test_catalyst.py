"""The templates under qml.qjit and program capture."""

import numpy as np
import pennylane as qml
import pytest
from support_examples import HEADLINE, small_templates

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
