"""A dry run counts what a device would receive."""

import numpy as np
import pennylane as qml
import pytest
from support_devices import SMALL_CALLS, Hardware

import pl_fastinv as fi
from pl_fastinv.algorithms.running import runner

ADAPTIVE = {"amplified"}
FIXED = [name for name in SMALL_CALLS if name not in ADAPTIVE]


class Limited(Hardware):
    max_shots = 300


@pytest.mark.parametrize(
    "mitigation",
    ["check", *(pytest.param(kind, marks=pytest.mark.extras) for kind in (None, "zne"))],
)
@pytest.mark.parametrize("name", FIXED)
def test_it_equals_what_a_counting_device_receives(name, mitigation):
    call, device = SMALL_CALLS[name], Limited()
    options = {"device": device, "shots": 500, "mitigation": mitigation}
    workload = call.count(**options)
    assert not device.sent
    result = call.run(**options)
    assert (workload.circuits, workload.shots) == (len(device.sent), sum(device.paid))
    assert workload.cnots == np.dot(device.cnots, device.paid)
    assert workload.deepest.cnots == max(device.cnots)
    assert workload.qubits > max(max(tape.wires) for tape in device.sent)
    assert workload.uses == getattr(result, "uses", workload.uses)


@pytest.mark.parametrize("name", sorted(ADAPTIVE))
def test_where_one_round_decides_the_next_a_note_says_what_is_assumed(name):
    call, device = SMALL_CALLS[name], Hardware()
    workload = call.count(device=device, shots=200)
    call.run(device=device, shots=200)
    assert len(workload.notes) == 1
    assert len(device.sent) / 3 <= workload.circuits <= 3 * len(device.sent)


@pytest.mark.parametrize("shots", [None, 100])
@pytest.mark.parametrize("name", SMALL_CALLS)
def test_it_runs_nothing_on_our_own_simulator_either(name, shots, monkeypatch):
    monkeypatch.setattr(qml.devices.DefaultQubit, "execute", None)
    workload = SMALL_CALLS[name].count(shots=shots)
    assert workload.circuits > 0
    assert bool(workload.shots) == bool(shots or name == "precision")
    assert "deepest" in str(workload)


@pytest.mark.parametrize("options", [{"precision": 0.02}, {"amplify": True, "shots": 100}], ids=str)
def test_an_estimate_accounts_for_every_use_that_was_paid_for(options, monkeypatch):
    paid, answer = [], runner._Runner.answer

    def recording(self, asked):
        paid.append(asked.shots * sum(asked.counts.uses_of_each))
        return answer(self, asked)

    monkeypatch.setattr(runner._Runner, "answer", recording)
    estimate = fi.solve(fi.diagonal([1, 30]), None, [0.1, 1], observable=[1, 1], seed=0, **options)
    assert estimate.uses == sum(paid)


def test_one_circuit_costs_what_its_template_does():
    inverse = fi.FastInverse(fi.diagonal([1, 2, 3, 4]), [0, 1])
    workload = fi.resources(fi.block, synthesis_error=1e-3)(inverse, device="default.mixed")
    assert workload.deepest == fi.resources(inverse, synthesis_error=1e-3)
    assert workload.t_gates == 4 * workload.deepest.t_gates


def test_shots_are_counted_past_the_width_of_a_simulator_but_not_of_the_device():
    inverse = fi.FastInverse(1 - fi.laplacian(30), range(30), epsilon=1e-3)
    count = fi.resources(fi.expectation)
    workload = count(inverse, qml.Hadamard(0), shots=10)
    assert (workload.circuits, workload.qubits) == (2, len(inverse.wires) + 1)
    with pytest.raises(qml.exceptions.WireError, match="device has 5 wires"):
        count(inverse, qml.Hadamard(0), shots=10, device=qml.device("default.qubit", wires=5))


def test_the_jobs_of_a_failed_run_are_not_counted_again():
    call, device = SMALL_CALLS["moments"], Hardware(fails_at=3)
    whole = call.count(device=device, shots=100)
    with pytest.raises(fi.SweepError) as error:
        call.run(device=device, shots=100)
    rest = call.count(device=device, shots=100, resume=error.value.partial)
    assert rest.circuits == whole.circuits - 3


def test_any_other_function_is_refused():
    with pytest.raises(TypeError, match="or a driver"):
        fi.resources(fi.split)
