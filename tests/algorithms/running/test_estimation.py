"""Amplitude estimation through a device: its circuits, its count, and what spoils its samples."""

import numpy as np
import pennylane as qml
import pytest
from numpy.polynomial import Chebyshev
from support import random_matrix, random_state
from support_devices import Hardware

import pl_fastinv as fi
from pl_fastinv.algorithms.running import runner
from pl_fastinv.algorithms.running.overlap import estimate_probability
from pl_fastinv.algorithms.running.settings import Settings
from pl_fastinv.algorithms.running.shots.folding import first_half
from pl_fastinv.circuits.counting import cnots_of
from pl_fastinv.circuits.flat import flat
from pl_fastinv.circuits.gates import cnot, rotation
from pl_fastinv.circuits.node import Repeat, series
from pl_fastinv.numerics.estimation.schedule import ladder_for

PHASE, STATE, MEAN = fi.BlockEncoding([qml.S(0)], [0]), [0.6, 0.8], 0.36 + 0.64j


@pytest.mark.parametrize("seed", range(2))
def test_each_circuit_shows_a_chebyshev_polynomial_of_its_part(seed, monkeypatch):
    rng, seen, probabilities = np.random.default_rng(seed), [], runner._Runner._probabilities
    M, state = random_matrix(rng, 4, norm=1), random_state(rng, 4)
    encoding = fi.encode(M, [0, 1])

    def recording(self, asked):
        seen.append(probabilities(self, asked))
        return seen[-1]

    monkeypatch.setattr(runner._Runner, "_probabilities", recording)
    fi.expectation(encoding, state, precision=0.06 * encoding.alpha, confidence=0.9, seed=0)
    z = state.conj() @ M @ state / encoding.alpha
    fringes = [fringe for rung in ladder_for(0.06, 0.1, 2).rungs for fringe in rung.fringes]
    for (turns, contrast), found in zip(fringes, seen, strict=True):
        expected = Chebyshev.basis(turns)(contrast * np.array([z.real, z.imag]))
        np.testing.assert_allclose(2 * found.ravel() - 1, expected, atol=1e-11)


@pytest.mark.parametrize("value", [1, -1j, 0, -0.6 + 0.8j])
def test_special_values_are_covered_in_at_most_80_uses_over_the_precision(value):
    encoding = fi.encode(np.array([[value, 0], [0, 1j]]), [0])
    found = fi.expectation(encoding, [1, 0], precision=0.03, confidence=0.9, seed=0)
    assert abs(found.value - value) <= found.error <= 0.03
    assert found.uses <= 80 * encoding.alpha / 0.03


@pytest.mark.parametrize(
    "options",
    [{}, {"shots": 40}, pytest.param({"mitigation": "zne"}, marks=pytest.mark.extras)],
    ids=str,
)
def test_the_count_is_the_run(options):
    device = Hardware()
    call = {"precision": 0.3, "device": device, **options}
    workload = fi.resources(fi.expectation)(PHASE, STATE, **call)
    found = fi.expectation(PHASE, STATE, **call)
    assert abs(found.value - MEAN) <= found.error <= 0.3
    assert (workload.circuits, workload.shots) == (len(device.sent), sum(device.paid))
    assert (workload.uses, workload.cnots) == (found.uses, np.dot(device.cnots, device.paid))
    assert min(device.paid) >= options.get("shots", 1)
    assert len(workload.notes) == ("mitigation" in options)


def test_a_dry_run_counts_past_the_limit_on_rounds():
    count = fi.resources(fi.expectation)
    assert 60e12 < count(PHASE, STATE, precision=1e-12, confidence=0.9).uses < 65e12
    with pytest.raises(fi.LimitError, match="too many rounds to count"):
        count(PHASE, STATE, precision=1e-300)


@pytest.mark.extras
def test_the_check_of_a_circuit_that_is_too_deep_to_list_has_its_first_gates():
    body = series(cnot(0, 1), rotation("Y", 1.0, 0), cnot(1, 0))
    half = first_half(Repeat(body, 10**12), 2)
    assert half.gates[:9] == flat(Repeat(body, 3)).gates
    assert cnots_of(half) == 50_000


@pytest.mark.parametrize("probability", [0, 0.3, 1])
def test_a_probability_is_estimated_to_its_radius(probability):
    turn = 2 * np.arccos(probability**0.25)
    circuit = series(rotation("Y", turn, 0), rotation("X", turn, 2), rotation("Y", 1.0, 1))
    settings = Settings.of("auto", None, 0, precision=1)
    found = runner.run(estimate_probability(settings, circuit, (0, 2), 3, 0.01, 0.01), settings)
    assert abs(found.value - probability) <= found.error <= 0.01
    assert 0 < found.uses < 30 / 0.01


class Coin(qml.devices.Device):
    """Whatever it is sent, all wires read zero or all read one, with even odds."""

    def execute(self, circuits, execution_config=None):
        sizes = [(len(tape.measurements[0].wires), tape.shots.total_shots) for tape in circuits]
        return tuple({"0" * n: shots // 2, "1" * n: shots - shots // 2} for n, shots in sizes)


@pytest.mark.parametrize("shots", [None, pytest.param(1000, marks=pytest.mark.extras)])
def test_samples_that_contradict_each_other_give_a_warning_and_no_narrow_error(shots):
    with pytest.warns(fi.NoiseWarning, match="contradict"):
        found = fi.expectation(
            PHASE, [1, 0], precision=0.02, device=Coin(), shots=shots, mitigation=None
        )
    assert found.error > 0.02


def test_lost_shots_widen_the_error():
    class Lossy(Hardware):
        def job(self, tape):
            return super().job(tape.copy(shots=tape.shots.total_shots // 4))

    with pytest.warns(fi.NoiseWarning, match="lost shots"):
        found = fi.expectation(PHASE, STATE, precision=0.3, device=Lossy(), mitigation=None)
    assert max(abs(found.value - MEAN), 0.3) < found.error


@pytest.mark.extras
def test_each_entry_of_a_greens_function_pays_for_its_own_operators():
    level, spin = fi.diagonal([0, 1.0]), qml.X(0)
    call = {"state": [1, 0], "energy": 0, "statistics": "boson", "precision": 0.3}
    count = fi.resources(fi.greens_function)
    small, large, both = (
        count(level, 1j, i, spin, **call).uses for i in (spin, 3 * spin, [spin, 3 * spin])
    )
    G = fi.greens_function(level, 1j, [spin, 3 * spin], spin, seed=0, **call)
    assert both == small + large < 1.5 * large
    assert np.all(np.abs(G.value - np.array([-1, -3])) <= G.error)
    assert np.all(G.error <= 0.31)


@pytest.mark.parametrize("observable", [[1, 0], qml.Z(0)], ids=["linear", "quadratic"])
@pytest.mark.extras
def test_a_heralded_side_takes_little_of_the_precision_and_is_counted_at_its_claim(observable):
    def sometimes(system, flags):
        qml.RY(np.pi / 2, flags[0])

    A, call = fi.diagonal([1, 3.0]), {"observable": observable, "precision": 0.05, "seed": 0}
    b, count = fi.Heralded(sometimes, 1, 0.5), fi.resources(fi.solve)
    found, workload = fi.solve(A, None, b, **call), count(A, None, b, **call)
    assert abs(found.value - 1) <= found.error <= 0.05
    assert found.uses == pytest.approx(workload.uses, rel=0.1)
    assert "taken to succeed" in workload.notes[0]
    if isinstance(observable, list):  # a success of 1/2 costs √2
        assert workload.uses < 1.6 * np.sqrt(2) * count(A, None, [1, 0], **call).uses
