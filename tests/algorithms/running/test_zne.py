"""Zero-noise extrapolation, with an error bar that holds or a warning."""

import numpy as np
import pennylane as qml
import pytest
from support_devices import Hardware, aer, five_templates, heron

import pl_fastinv as fi

pytestmark = pytest.mark.filterwarnings("error::pl_fastinv.NoiseWarning")
A, B = fi.diagonal([0, 4]), 0.5 * qml.X(0)
RESOLVENT = fi.Resolvent(A, B, 1j, [0], epsilon=0.05)
TRUTH = fi.expectation(RESOLVENT, [1, 0]).value  # of the circuit, without its own ε


def measure(device, shots=100_000, **options):
    return fi.expectation(RESOLVENT, [1, 0], device=device, shots=shots, **options)


def assert_holds(estimate, at_most):
    assert abs(estimate.value - TRUTH) <= estimate.error - RESOLVENT.epsilon <= at_most


def test_it_removes_a_bias_that_the_raw_interval_misses():
    raw = measure(Hardware(3e-3), mitigation=None)
    assert abs(raw.value - TRUTH) > raw.error
    assert_holds(measure(Hardware(3e-3), mitigation="zne"), 0.11)


def test_with_endless_shots_the_doubt_of_the_extrapolation_remains():
    with pytest.warns(UserWarning, match="will take minutes"):
        estimate = measure(Hardware(6e-3), 10**9, mitigation="zne")
    assert_holds(estimate, 0.16)
    assert abs(estimate.value - TRUTH) < 0.015


@pytest.mark.parametrize("misread", [(0.02, 0.02), (0, 0.04), (0.04, 0)], ids=str)
def test_errors_of_the_readout_are_taken_out_or_covered(misread):
    estimate = measure(Hardware(1e-3, misread), 10**6, mitigation="zne")
    assert_holds(estimate, 0.1)
    if misread[0] == misread[1]:
        assert abs(estimate.value - TRUTH) < 0.01


def test_without_noise_the_folds_change_nothing_and_count_as_uses():
    device = Hardware()
    estimate = measure(device, 10**7, mitigation="zne")
    assert_holds(estimate, 0.004)
    assert estimate.uses == 2 * (1 + 3 + 5) * 10**7
    _, _, once, thrice, five_times, *_ = device.cnots
    assert (thrice, five_times) == (3 * once, 5 * once)
    assert measure("auto", seed=0, mitigation="zne") == measure("auto", seed=0)


@pytest.mark.extras
def test_a_compiler_cannot_cancel_the_folds():
    assert_holds(measure(qml.compile(Hardware(3e-3), num_passes=5), mitigation="zne"), 0.11)


@pytest.mark.parametrize("error", [0.05, 0.9])
def test_when_the_signal_is_gone_it_says_so_and_pays_for_no_folds(error):
    device = Hardware(error)
    with pytest.warns(fi.NoiseWarning, match="signal is gone"):
        measure(device, mitigation="zne")
    assert len(device.sent) == 4


def test_a_success_that_is_rarer_than_the_noise_is_reported():
    A, b = fi.diagonal([1, 300, 400, 500]), [0, 1, 2, 1]
    with pytest.warns(fi.NoiseWarning, match="rarer than the noise"):
        solution = fi.solve(A, None, b, device=Hardware(0.02), shots=20_000, mitigation="zne")
    assert solution.norm_interval[0] == 0
    np.testing.assert_array_equal(solution.probability_intervals, [[0] * 4, [1] * 4])


@pytest.mark.extras
def test_amplitude_estimation_stops_where_the_noise_would_hide_its_circuits():
    inverse, mean = fi.FastInverse(fi.diagonal([1, 3]), [0]), 0.36 + 0.64 / 3
    options = {"shots": 2000, "mitigation": "zne"}
    coarse = fi.expectation(inverse, [0.6, 0.8], device=Hardware(1e-3), precision=0.05, **options)
    assert abs(coarse.value - mean) <= coarse.error <= 0.05
    with pytest.warns(fi.NoiseWarning, match="estimation stopped"):
        fine = fi.expectation(inverse, [0.6, 0.8], device=Hardware(5e-3), precision=1e-3, **options)
    assert abs(fine.value - mean) <= fine.error < 0.05


@pytest.mark.extras
def test_it_works_through_the_transpiler_of_qiskit():
    assert_holds(measure(aer(3e-3, optimization_level=3), mitigation="zne", seed=0), 0.09)


@pytest.mark.extras
def test_the_error_bar_holds_on_a_heron_with_its_swaps_and_its_readout():
    raw, mitigated = (measure(heron(), mitigation=kind, seed=0) for kind in (None, "zne"))
    assert_holds(mitigated, 0.3)
    assert abs(mitigated.value - TRUTH) < abs(raw.value - TRUTH) / 3


@pytest.mark.extras
@pytest.mark.parametrize("name", five_templates())
def test_each_template_of_the_paper_comes_within_six_per_cent(name):
    call = five_templates()[name]
    estimate = call.run(device=aer(1e-3), mitigation="zne", seed=0)
    miss, size = abs(estimate.value - call.truth), abs(call.truth)
    assert miss <= 0.06 * size
    assert miss <= estimate.error <= 0.3 * size


def test_amplitude_estimation_goes_deeper_where_the_readout_limits_a_stage():
    inverse, device = fi.FastInverse(fi.diagonal([1, 3]), [0]), Hardware(1e-5, (0.02, 0.02))
    options = {"precision": 0.01, "shots": 20_000, "mitigation": "zne"}
    estimate = fi.expectation(inverse, [0.6, 0.8], device=device, **options)
    assert abs(estimate.value - (0.36 + 0.64 / 3)) <= estimate.error <= 0.01


def test_folds_that_succeed_by_noise_alone_make_no_solution():
    for seed in range(6):
        options = {"device": Hardware(0.01, seed=seed), "shots": 30, "mitigation": "zne"}
        with pytest.raises(
            (ValueError, fi.NoiseWarning), match=r"No run succeeded|rarer than"
        ) as e:
            fi.solve(fi.diagonal([1, 30]), None, [0.01, 1], **options)
        raw_successes = list(e.value.partial.jobs.values())[2][0][1].keys() & {0, 1}
        assert isinstance(e.value, fi.NoiseWarning) == bool(raw_successes)


def test_without_noise_a_rare_success_gives_no_warning():
    options = {"device": Hardware(), "shots": 1000, "mitigation": "zne"}
    solution = fi.solve(fi.diagonal([1, 10]), None, [0, 1], **options)
    assert solution.probabilities.tolist() == [0, 1]
    assert solution.norm_interval[0] <= 0.1 <= solution.norm_interval[1]


@pytest.mark.extras
def test_damping_in_a_shallow_circuit_is_covered():
    kind = qml.noise.op_in([qml.RX, qml.RY, qml.RZ])
    model = qml.NoiseModel({kind: qml.noise.partial_wires(qml.AmplitudeDamping, 0.005)})
    device = qml.add_noise(qml.device("default.mixed", wires=4), model)
    A, b, c = np.array([5, 1.5, 2.5, 2.25]), [1.1, -1.25, 0.07, -0.55], [0, 0.3, 0.55, -1.5]
    options = {"device": device, "shots": 300_000, "mitigation": "zne", "seed": 0}
    estimate = fi.solve(fi.diagonal(A), None, b, observable=c, **options)
    assert abs(estimate.value - c @ (b / A)) <= estimate.error < 0.06
