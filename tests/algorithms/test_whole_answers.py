"""One number at any size: c as a circuit, and dry runs for an error-corrected machine."""

from functools import partial

import numpy as np
import pennylane as qml
import pytest
from support import pde, pde_matrix
from support_sparse import cost_of, follow

import pl_fastinv as fi
from pl_fastinv.algorithms.counting import workload
from pl_fastinv.bridge.expand import expand

FT = {"circuit": "fault-tolerant"}


def uniform(wires):
    for wire in wires:
        qml.Hadamard(wire)


def wave(wires):
    uniform(wires)
    qml.RZ(0.7, wires[0])
    qml.S(wires[-1])


@pytest.mark.parametrize(
    "options", [{}, {"shots": 10**6, "seed": 0}, {"precision": 0.01, "seed": 0}]
)
@pytest.mark.parametrize("b", [np.arange(8.0) / 10, uniform], ids=["vector", "circuit"])
def test_c_may_be_a_circuit(b, options):
    c = qml.matrix(wave, range(3))(range(3))[:, 0]
    x = np.linalg.solve(pde_matrix(3), np.ones(8) / 8**0.5 if b is uniform else b)
    found = fi.solve(*pde(3), b, observable=wave, **options)
    assert abs(found.value - np.vdot(c, x)) <= found.error < abs(np.vdot(c, x).imag) / 2


def test_a_list_or_a_state_is_c_and_one_gate_is_o():
    M, b = np.array([[2, 1], [1, 3]]), [1, 2]
    x = np.linalg.solve(M, b)
    cases = [([qml.X(0)], x[1]), (qml.StatePrep([0.6, -0.8], 0), x @ [0.6, -0.8])]
    for observable, exact in [*cases, (qml.X(0), 2 * x.prod())]:
        found = fi.solve(M, b, observable=observable)
        assert abs(found.value - exact) <= found.error < 0.01
    with pytest.raises(ValueError, match="observable is a circuit on 2 wires"):
        fi.solve(np.diag([1, 2, 3]), [1, 1, 1], observable=uniform)
    with pytest.raises(TypeError, match="always succeeds"):
        fi.solve(M, b, observable=fi.Heralded(lambda *_: None, 1, 0.5))


def test_one_number_on_a_billion_points_costs_its_uses():
    model = fi.models.elliptic(30, {0: 3, 5: 0.5, -5: 0.5}, 2 * np.pi)
    count = fi.resources(fi.solve)
    whole = count(model.A, model.B, uniform, observable=uniform, precision=1e-3, **FT)
    assert 500 < whole.uses < 50 * 505 and whole.qubits <= 200 and not whole.total.toffolis
    assert 10_000 < whole.t_gates / whole.uses < 16_000
    assert all(words in str(whole) for words in ("synthesizing", "norm of the inverse: 0.5"))
    for observable in uniform, qml.Z(0):
        assert count(model.A, model.B, uniform, observable=observable, **FT).circuits == 1
    assert count(model.A, model.B, uniform, shots=100, **FT).shots >= 100
    with pytest.raises(fi.LimitError, match="A tomography"):
        count(model.A, model.B, uniform, shots=100, tomography=True, **FT)


def test_the_circuits_that_are_counted_give_the_answer(monkeypatch):
    """Follow the amplitudes of a counted Hadamard test, whose b and c are rounded too."""
    counted, as_built = [], workload.as_built
    monkeypatch.setattr(
        workload, "as_built", lambda *given: counted.append(given[:2]) or as_built(*given)
    )
    b, c = 0.8 + np.random.default_rng(0).normal(size=(2, 64))
    values = 1 + np.arange(64) / 20
    whole = fi.resources(fi.solve, synthesis_error=1e-3)(
        fi.diagonal(values), None, b, observable=c, shots=1, **FT
    )
    ((circuit, width),) = counted
    assert circuit.bits
    gates = expand(circuit, range(width))
    assert cost_of(gates, 1e-3) == (whole.deepest.ands, whole.deepest.rotations, whole.t_gates)
    gradient = circuit.spare[: circuit.bits]
    mixed = (gate.wires[0] for gate in reversed(gates) if gate.name == "Hadamard")
    control = next(wire for wire in mixed if wire not in gradient)
    bits, amplitudes = follow(gates, range(width), [], gradient)
    found = (1 - 2.0 * bits[control]) @ np.abs(amplitudes) ** 2
    exact = c @ (b / values) / np.linalg.norm(b) / np.linalg.norm(c)
    assert abs(found - exact) < 3e-3 < abs(exact) / 10


def test_one_entry_of_g_says_what_it_assumes():
    model = fi.models.hubbard(12, t=1, U=8)
    state = {"state": qml.BasisState(np.arange(24) % 2, range(24)), "energy": 0.0}
    count = fi.resources(fi.greens_function)
    whole = count(
        model.A, model.B, 1 + 1j, 0, 0, precision=0.1, device="default.qubit", **state, **FT
    )
    assert "taken to be an eigenstate" in str(whole) and "so device" in str(whole)
    assert whole.deepest.ands and not whole.total.toffolis


@pytest.mark.parametrize("method", ["resolvent", "qubitized"])
def test_a_degree_past_the_limit_is_counted_and_says_so(method):
    model = fi.models.hubbard(12, t=1, U=8)
    state = {"state": qml.BasisState(np.arange(24) % 2, range(24)), "energy": 0.0}
    count = partial(fi.resources(fi.greens_function), i=0, j=0, shots=1, method=method, **state)
    built, counted = (count(model.A, model.B, z=1 + 1j * eta, **FT) for eta in (1e-2, 1e-4))
    assert "but not built" in str(counted) and "but not built" not in str(built)
    (before, after) = (max(each.deepest.queries.values()) for each in (built, counted))
    assert 100 < after / before < 160  # as log(1/η)/η
    assert counted.t_gates / after > built.t_gates / before


def test_a_bound_that_is_lost_to_rounding_is_not_counted():
    model = fi.models.elliptic(30, {0: 3, 5: 0.5, -5: 0.5}, 2 * np.pi)
    with pytest.raises(fi.LimitError, match="would need degree"):
        fi.resources(fi.solve)(0 * model.A, model.A + model.B, uniform, observable=uniform, **FT)


def test_an_exact_walk_is_not_made_up_on_many_wires():
    model = fi.models.hubbard(16, t=1, U=2)
    state = {"state": qml.BasisState(np.arange(32) % 2, range(32)), "energy": 0.0}
    with pytest.raises(fi.LimitError, match="even in a dry run"):
        fi.resources(fi.greens_function)(model.A, model.B, 3j, 0, 0, method="moments", **state)
