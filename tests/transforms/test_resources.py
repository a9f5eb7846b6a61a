"""Counts against those of the expanded circuit."""

import pennylane as qml
import pytest
from support import gates_in, lowered
from support_examples import COUNTED, big_pde, small_templates
from support_sparse import cost_of

import pl_fastinv as fi


@pytest.mark.parametrize("make", COUNTED.values(), ids=COUNTED)
def test_resources_are_those_of_the_lowered_circuit(make, graph):
    op = make()
    counted = fi.resources(op)
    assert counted.cnots == sum(gate.name == "CNOT" for gate in lowered(op))
    assert counted.qubits == len(op.wires)


def test_the_t_count_follows_the_stated_model():
    op = COUNTED["structured"]()
    counted = fi.resources(op, synthesis_error=1e-5)
    assert (counted.ands, counted.rotations, counted.t_gates) == cost_of(gates_in(op), 1e-5)


def test_specs_and_the_estimator_agree_with_resources():
    op = small_templates()["PreconditionedInverse"]()

    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.apply(op)
        return qml.probs(0)

    assert qml.specs(circuit)().resources.gate_types == {"PreconditionedInverse": 1}
    assert qml.specs(fi.lower(circuit))().resources.gate_types["CNOT"] == fi.resources(op).cnots
    large = fi.PreconditionedInverse(*big_pde(30), range(30))
    estimate, counted = qml.estimator.estimate(lambda: qml.apply(large))(), fi.resources(large)
    assert estimate.gate_counts["CNOT"] + 6 * estimate.gate_counts["Toffoli"] == pytest.approx(
        counted.cnots, rel=0.05
    )
    assert estimate.algo_wires == counted.qubits


WRAPPERS = {
    "adjoint": qml.adjoint,
    "control": lambda op: qml.ctrl(op, "c"),
    "controls": lambda op: qml.ctrl(op, ["c", "d"], [0, 1]),
    "controlled adjoint": lambda op: qml.ctrl(qml.adjoint(op), "c"),
    "nested": lambda op: qml.adjoint(qml.ctrl(qml.adjoint(qml.ctrl(op, "d")), "c")),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
@pytest.mark.parametrize("name", ["FastInverse", "PreconditionedInverse", "BlockEncoding"])
def test_the_estimator_counts_controls_and_adjoints(name, wrap):
    op = small_templates()[name]()
    counted = fi.resources(wrap(op))
    gate_set = qml.estimator.resources_base.DefaultGateSet | {"ControlledPhaseShift"}
    for estimate in (
        qml.estimator.estimate(lambda: wrap(op), gate_set=gate_set)(),
        qml.estimator.estimate(wrap(op), gate_set=gate_set),
    ):
        gates = estimate.gate_counts
        cnots = gates["CNOT"] + 2 * gates["ControlledPhaseShift"] + 6 * gates["Toffoli"]
        assert (cnots, estimate.algo_wires) == (counted.cnots, counted.qubits)


def test_the_comparison_matches_the_templates_and_says_who_wins():
    small, large = (fi.compare(*big_pde(n)) for n in (2, 30))
    assert small.baseline.resources == fi.resources(fi.QSVTInverse(sum(big_pde(2), 0), range(2)))
    assert (small.cheapest.name, large.cheapest.name) == (
        "PreconditionedInverse",
        "PreconditionedInverse",
    )
    assert large.baseline.cost > 1e17
    assert "too high to build" in str(large)
    losing = fi.compare(fi.diagonal([0.1, 0.2]), 3 * qml.X(0))
    assert losing.cheapest is losing.baseline
    assert "does not pay" in str(losing)
