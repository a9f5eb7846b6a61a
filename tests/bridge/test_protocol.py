"""Every template as a PennyLane operation."""

import copy
import pickle

import numpy as np
import pennylane as qml
import pytest
from pennylane.exceptions import WireError
from support import gates_in, random_state, run
from support_examples import small_templates

import pl_fastinv as fi

TEMPLATES = small_templates()
every_template = pytest.mark.parametrize("make", TEMPLATES.values(), ids=TEMPLATES)


@every_template
def test_assert_valid(make):
    qml.ops.functions.assert_valid(make(), skip_capture=True)


@every_template
@pytest.mark.parametrize(
    "device", ["lightning.qubit", pytest.param("default.qubit", marks=pytest.mark.extras)]
)
def test_exact_under_nested_controls_and_adjoints(make, device, graph):
    op = make()
    wires = ["a", "b", *op.wires]
    state = random_state(np.random.default_rng(0), 2 ** len(wires)).reshape(4, -1)

    def applied(gates, vector):
        return run(
            [qml.StatePrep(vector, op.wires, normalize=True), *gates], op.wires
        ) * np.linalg.norm(vector)

    forward = gates_in(op)
    backward = [qml.adjoint(gate, lazy=False) for gate in reversed(forward)]
    expected = state.copy()
    expected[2], expected[3] = applied(forward, state[2]), applied(forward, state[3])
    expected[1] = applied(backward, state[1])
    nested = qml.adjoint(
        qml.ctrl(qml.adjoint(qml.ctrl(qml.adjoint(op), "b")), "a", control_values=0)
    )
    ops = [qml.StatePrep(state.ravel(), wires), qml.ctrl(op, "a"), nested]
    np.testing.assert_allclose(run(ops, wires, device), expected.ravel(), atol=1e-11, rtol=0)


@every_template
def test_built_inside_a_qnode_it_is_queued_once(make):
    with qml.queuing.AnnotatedQueue() as queue:
        op = make()
    assert len(queue) == 1
    assert queue.queue[0] is op


@every_template
def test_copies_are_equal_and_hash_alike(make):
    op = make()
    for twin in (make(), copy.copy(op), copy.deepcopy(op), pickle.loads(pickle.dumps(op))):
        assert twin == op
        assert hash(twin) == hash(op)
        assert twin.queries == op.queries


def test_apply_queues_a_template_once_for_each_call():
    with qml.queuing.AnnotatedQueue() as queue:
        op = TEMPLATES["FastInverse"]()
        fi.apply(op)
        fi.apply(op)
        with pytest.raises(TypeError, match=r"use qml\.apply"):
            fi.apply(qml.X(0))
    assert queue.queue == [op, op]


def test_a_pickle_keeps_the_plan_and_a_lambdas_gates():
    op = fi.FastInverse(fi.diagonalized([1, 2], lambda wires: qml.RX(0.3, wires[0])), [0])
    twin = pickle.loads(pickle.dumps(op))
    assert twin.plan == op.plan
    np.testing.assert_array_equal(fi.block(twin), fi.block(op))


def test_long_tables_that_differ_in_the_middle_do_not_share_a_cached_result():
    values = np.ones((2, 2048))
    values[1, 1000] = 2
    ops = [fi.FastInverse(fi.diagonal(row), range(11)) for row in values]
    bits = [int(bit) for bit in f"{1000:011b}"]
    tapes = [
        qml.tape.QuantumScript([qml.BasisState(bits, range(11)), op], [qml.probs(11)]) for op in ops
    ]
    results = qml.execute(tapes, qml.device("lightning.qubit", wires=12), cache=True)
    assert ops[0] != ops[1]
    assert [result[0] for result in results] == pytest.approx([1, 0.25])


def test_wires_are_mapped():
    op = TEMPLATES["PreconditionedInverse"]()
    mapped = qml.map_wires(op, {0: "s", 1: "x"})
    assert (list(mapped.system_wires), mapped.ancilla_wires[0]) == (["s"], "x")
    np.testing.assert_allclose(run([mapped], mapped.wires), run([op], op.wires), atol=1e-14)


def test_ancillas_are_named_or_follow_the_highest_integer():
    A, B = fi.diagonal([1, 5, 6, 7]), 0.1 * qml.X("q")
    assert list(fi.FastInverse(A, [7, "q"]).ancilla_wires) == [8]
    assert list(fi.FastInverse(A, ["p", "q"]).ancilla_wires) == [0]
    assert list(fi.FastInverse(A, [0, 1], ancilla_wires=["x", "spare"]).wires) == [0, 1, "x"]
    needed = len(fi.PreconditionedInverse(A, B, ["p", "q"]).ancilla_wires)
    with pytest.raises(WireError, match=f"{needed} ancilla_wires are needed"):
        fi.PreconditionedInverse(A, B, ["p", "q"], ancilla_wires=[0])


def test_a_template_draws_as_one_named_box():
    op = TEMPLATES["PreconditionedInverse"]()
    drawing = qml.draw(lambda: qml.apply(op))()
    assert all("PreconditionedInverse" in line and len(line) < 40 for line in drawing.splitlines())


def test_a_control_costs_far_less_than_controlling_every_gate():
    op = fi.PreconditionedInverse(-fi.laplacian(4), fi.diagonal(np.linspace(1, 2, 16)), range(4))
    assert fi.resources(qml.ctrl(op, "c")).cnots < 1.5 * fi.resources(op).cnots


def test_whole_powers_repeat_the_circuit(graph):
    op = TEMPLATES["FastInverse"]()
    np.testing.assert_allclose(
        run([op, qml.pow(op, -2)], op.wires), run([op.adjoint()], op.wires), atol=1e-12
    )
