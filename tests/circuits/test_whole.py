"""Controls, products and amplification around a fault-tolerant template keep its savings."""

import numpy as np
import pennylane as qml
import pytest
from support_sparse import cost_of, follow

import pl_fastinv as fi
from pl_fastinv.bridge.operation import gates_of, unwrap

FT = {"circuit": "fault-tolerant"}
VALUES = 1 + np.arange(32.0) ** 1.3
AROUND = {
    "control": lambda op: unwrap(qml.ctrl(op, "c")),
    "two controls": lambda op: unwrap(qml.ctrl(op, ["c", "d"], [0, 1])),
    "test": lambda op: fi.NonUnitaryHadamardTest(op, "c"),
    "product": lambda op: op @ op.adjoint(),
    "sum": lambda op: op + 2 * op.adjoint(),
    "amplified": lambda op: fi.Amplified(op, qml.X(op.wires[3]), rounds=1),
}


@pytest.fixture(scope="module")
def table():
    """A template with a phase gradient, few enough bits to follow it, and its own diagonal."""
    op = fi.FastInverse(
        fi.diagonal(np.repeat(VALUES, 4) + np.arange(128) / 9), range(7), epsilon=0.2, **FT
    )
    assert fi.resources(op).rotations < 20
    return op


def branch(op, start, kept):
    """The amplitudes where all but the first wires read zero, by the value of those."""
    bits, amplitudes = follow(gates_of(op), op.wires, start)
    block = op._recipe.block
    assert not bits[block.qubits + block.ancillas :].any()
    good, found = ~bits[kept:].any(axis=0), np.zeros(1 << kept, complex)
    found[(1 << np.arange(kept)[::-1]) @ bits[:kept, good]] = amplitudes[good]
    return found


@pytest.mark.parametrize("name", AROUND)
def test_the_larger_circuit_applies_the_very_same_block(table, name):
    op, start = AROUND[name](table), [0, 0, 0, 1, 0, 0, 0]
    x = branch(table, start, 7)[8]
    assert abs(x - 1 / (VALUES[2] + 8 / 9)) <= 0.05
    cases = {
        "control": [([0, *start], 8, 1), ([1, *start], 128 + 8, x)],
        "two controls": [([1, 1, *start], 384 + 8, 1), ([0, 1, *start], 128 + 8, x)],
        "test": [([0, *start], 8, (1 + x) / 2)],
        "product": [(start, 8, x * x)],
        "sum": [(start, 8, x)],
        "amplified": [([0] * 7, 8, np.sin(3 * np.arcsin(x)))],
    }
    for bits, index, expected in cases[name]:
        assert branch(op, bits, len(bits))[index] == pytest.approx(expected, abs=1e-9)
    found = fi.resources(op, synthesis_error=1e-3)
    assert (found.ands, found.rotations, found.t_gates) == cost_of(gates_of(op), 1e-3)


def test_the_larger_circuit_costs_its_uses_and_little_more():
    model = fi.models.elliptic(30, {0: 3, 5: 0.5, -5: 0.5}, 2 * np.pi)
    op = fi.PreconditionedInverse(model.A, model.B, range(30), epsilon=1e-3, **FT)
    one = fi.resources(op)
    assert one.t_gates <= 16_000 and one.qubits <= 200
    for make in AROUND.values():
        found = fi.resources(make(op))
        uses = found.queries["B"] // one.queries["B"]
        assert found.t_gates <= 1.1 * uses * one.t_gates and not found.toffolis
        assert qml.estimator.estimate(make(op)).total_wires == found.qubits <= one.qubits + 5
    assert fi.resources(AROUND["amplified"](op)).t_gates < 3 * one.t_gates


def test_an_estimation_around_a_template_costs_its_uses_and_little_more():
    op = fi.FastInverse(1 - fi.laplacian(30), range(30), epsilon=1e-3, **FT)
    whole = fi.resources(fi.expectation)(op, qml.Hadamard(0), precision=0.01)
    assert whole.t_gates <= 1.05 * whole.uses * fi.resources(op).t_gates
    assert whole.qubits == len(op.wires) + 2 and not whole.deepest.toffolis
    assert "synthesizing the rotations" in str(whole)


def test_a_fault_tolerant_template_serves_as_b_of_another():
    B = fi.encode(0.4 * qml.X(0) + 0.2 * qml.Z(0) + 0.1 * qml.Y(0), [0], **FT)
    op = fi.PreconditionedInverse(fi.diagonal([2, 9]), B, [0], epsilon=0.01, **FT)
    exact = np.linalg.inv([[2.2, 0.4 - 0.1j], [0.4 + 0.1j, 8.8]])
    assert np.linalg.norm(op.alpha * branch(op, [1], 1) - exact[:, 1]) <= op.epsilon


def test_several_controls_with_no_wire_to_spare_get_a_warning():
    op = fi.encode(fi.models.hubbard((3, 3), 1, 8).B, range(18), **FT)
    with pytest.warns(UserWarning, match="Compute their AND"):
        fi.resources(qml.ctrl(op, ["c", "d"]))


def test_an_axis_of_two_hundred_qubits_is_counted():
    model = fi.models.elliptic(200, {0: 3, 5: 0.5, -5: 0.5}, 2 * np.pi)
    op = fi.PreconditionedInverse(model.A, model.B, range(200), epsilon=1e-3, **FT)
    assert fi.resources(op).t_gates < 60_000
