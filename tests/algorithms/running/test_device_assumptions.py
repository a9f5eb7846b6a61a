"""Devices that are not as PennyLane's own simulators are."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pennylane as qml
import pytest

import pl_fastinv as fi
from pl_fastinv.algorithms.running.backend import Backend

extras = pytest.mark.extras
A, b = fi.diagonal([1.0, 2, 3, 4]), np.array([1, 1, 3, 8])
INVERSE, MEAN = fi.FastInverse(fi.diagonal([1, 3]), [0]), 0.36 + 0.64 / 3
LEVEL = {"A": fi.diagonal([0, 1.0]), "B": None, "i": 0, "j": 0, "state": [1, 0], "energy": 0}
EXACT = {
    "reference": lambda wires: qml.device("reference.qubit", wires=wires),
    "transformed": lambda wires: qml.transforms.cancel_inverses(qml.device("default.qubit", wires)),
    "mixed": lambda wires: qml.transforms.merge_rotations(qml.device("default.mixed", wires)),
    "tensor": lambda wires: qml.device("default.tensor", wires=wires, max_bond_dim=1),
}


@pytest.mark.parametrize("wires", [None, 4, [3, 1, 0, 2], list("edcba")], ids=str)
@pytest.mark.parametrize("name", [*list(EXACT)[:3], pytest.param("tensor", marks=extras)])
def test_any_order_of_wires_gives_the_right_answer(name, wires):
    device = EXACT[name](wires)
    for values, vector in (([1, 2, 3, 4], b), ([1, 1, 2, 2], [1, 0, 1, 0])):
        x = fi.solve(fi.diagonal(values), None, vector, device=device).x
        np.testing.assert_allclose(x, np.divide(vector, values), atol=1e-10)
    assert fi.expectation(INVERSE, [0.6, 0.8], device=device).value == pytest.approx(MEAN)


@pytest.mark.parametrize(
    ("name", "gate"), [("default.mixed", qml.DepolarizingChannel), ("default.qubit", qml.RX)]
)
def test_noise_without_shots_is_refused_by_every_driver(name, gate):
    noisy = qml.noise.insert(qml.device(name, wires=6), gate, 1e-7)
    for call in (
        lambda: fi.solve(A, None, b, device=noisy),
        lambda: fi.expectation(INVERSE, [0.6, 0.8], device=noisy),
        lambda: fi.greens_function(z=1j, device=noisy, **LEVEL),
        lambda: fi.spectral_function(omega=1, eta=1, device=noisy, **LEVEL),
    ):
        with pytest.raises(ValueError, match="noisy"):
            call()


def test_a_markov_chain_sampler_is_not_used():
    norms = [
        fi.solve(
            A, None, b, device=qml.device("lightning.qubit", 3, mcmc=mcmc), shots=999, seed=1
        ).norm
        for mcmc in (False, True)
    ]
    assert norms[0] == norms[1]


class Provider(qml.devices.DefaultQubit):
    """Takes at most 1,000 shots and returns a share of them, from a fixed seed if it has one."""

    max_shots = 1000

    def __init__(self, share=1.0, fixed=None):
        super().__init__(wires=3)
        self.share, self.fixed = share, fixed

    def execute(self, circuits, execution_config=None):
        assert all(tape.shots.total_shots <= self.max_shots for tape in circuits)
        tapes = [tape.copy(shots=int(tape.shots.total_shots * self.share)) for tape in circuits]
        seed = self._rng if self.fixed is None else self.fixed
        return qml.devices.DefaultQubit(seed=seed).execute(tapes)


@pytest.mark.parametrize(
    ("device", "samples"), [(Provider(), 4000), (Provider(0.25), 1000), (Provider(fixed=1), 1000)]
)
def test_intervals_rest_on_the_samples_that_came(device, samples):
    shots = qml.measurements.Shots(4000)
    estimate = fi.expectation(INVERSE, [0.6, 0.8], device=device, shots=shots, seed=0)
    assert estimate.uses == 2 * samples
    assert abs(estimate.value - MEAN) <= estimate.error
    assert estimate.error == pytest.approx(3.7 / samples**0.5, rel=0.1)


def test_equal_counts_of_honest_jobs_all_count():
    # Of 100 jobs, many have the same few failures.
    inverse = fi.FastInverse(fi.diagonal([1, 1.02]), [0])
    got = fi.expectation(inverse, [0.6, 0.8], device=Provider(), shots=100_000, seed=0)
    ideal = fi.expectation(inverse, [0.6, 0.8], shots=100_000, seed=0)
    assert got.uses == ideal.uses == 200_000
    assert got.error == pytest.approx(ideal.error, rel=0.02)


@pytest.mark.parametrize("fixed", [None, 1, 2])
def test_amplitude_estimation_pools_honest_jobs_and_is_not_fooled_by_a_fixed_seed(fixed):
    device = Provider(fixed=fixed)
    options = {"precision": 0.1, "seed": 0, "shots": None if fixed else 2000}
    estimate = fi.expectation(INVERSE, [0.6, 0.8], device=device, **options)
    assert abs(estimate.value - MEAN) <= estimate.error <= 0.1
    assert estimate.uses == fi.expectation(INVERSE, [0.6, 0.8], **options).uses


@pytest.mark.extras
def test_a_simulator_that_has_run_goes_to_another_process_and_a_transformed_one_says_why_not():
    device = qml.device("lightning.qubit", wires=6)
    qml.execute([qml.tape.QuantumScript([qml.H(0)], [qml.probs()])], device)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        G = fi.greens_function(z=[1j, 2j], device=device, executor=executor, **LEVEL)
        with pytest.raises(TypeError, match="by name"):
            fi.greens_function(z=[1j], device=EXACT["transformed"](6), executor=executor, **LEVEL)
    np.testing.assert_allclose(G.value, 1 / (G.z - 1), atol=1e-10)


@extras
@pytest.mark.parametrize("name", ["cirq.simulator", "cirq.mixedsimulator"])
def test_cirq_runs_in_double_precision_and_threads_can_share_it(name):
    device, z = qml.device(name, wires=5), np.linspace(-2, 2, 6) + 1j
    np.testing.assert_allclose(fi.solve(A, None, b, device=name).x, b / [1, 2, 3, 4], atol=1e-12)
    with ThreadPoolExecutor(3) as executor:
        G = fi.greens_function(z=z, device=device, executor=executor, **LEVEL)
    np.testing.assert_allclose(G.value, 1 / (z - 1), atol=1e-11)


@extras
@pytest.mark.parametrize("wires", [[2, 1, 0], [4, 2, 0, 1, 3], list("abc")], ids=str)
def test_an_ibm_backend_with_any_labels_and_more_shots_than_it_takes(wires):
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    backend = FakeManilaV2()
    backend.max_shots = 20_000
    device = qml.device("qiskit.remote", wires=wires, backend=backend)
    assert Backend.of(device).jobs(30_000) == [15_000] * 2
    found = fi.solve(A, None, b, device=device, shots=30_000).probabilities
    np.testing.assert_allclose(found, [0.16, 0.04, 0.16, 0.64], atol=0.15)


def test_a_fixed_seed_and_a_limit_on_shots_end_amplitude_estimation_with_a_warning():
    device = Provider(fixed=1)
    device.max_shots = 10
    with pytest.warns(fi.NoiseWarning, match="fixed seed"):
        fi.expectation(INVERSE, [0.6, 0.8], device=device, precision=0.1, shots=40)


def test_a_fixed_seed_is_found_in_jobs_that_differ_by_a_shot():
    estimate = fi.expectation(INVERSE, [0.6, 0.8], device=Provider(fixed=1), shots=1999)
    assert estimate.uses == 2000
