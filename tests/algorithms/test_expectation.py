"""The Hadamard test, state preparation, and the three ways to estimate."""

import numpy as np
import pennylane as qml
import pytest
from support import random_matrix, random_state, run

import pl_fastinv as fi

RNG = np.random.default_rng(5)
M, PHI = random_matrix(RNG, 4, norm=3), random_state(RNG, 4)
EXACT = PHI.conj() @ M @ PHI
SMALL = fi.FastInverse(fi.diagonal([-1, 1.5j]), [0])


@pytest.mark.parametrize("part", ["real", "imag"])
def test_z_on_the_control_is_the_part_over_alpha(part):
    @qml.qnode(qml.device("lightning.qubit"))
    def circuit():
        qml.StatePrep(PHI, [0, 1])
        fi.NonUnitaryHadamardTest(fi.encode(M, [0, 1]), "control", part)
        return qml.expval(qml.Z("control"))

    assert 3 * circuit() == pytest.approx(getattr(EXACT, part), abs=1e-12)


WEIGHTS = RNG.normal(size=(2, 2, 3))
ANSATZ = qml.StronglyEntanglingLayers(WEIGHTS, ["p", "q"])


@pytest.mark.parametrize(
    "state",
    [
        run([ANSATZ], ["p", "q"]),
        ANSATZ,
        ANSATZ.decomposition(),
        lambda wires: qml.StronglyEntanglingLayers(WEIGHTS, wires),
        qml.StatePrep(run([ANSATZ], ["p", "q"]), ["p", "q"]),
    ],
    ids=["vector", "template", "list", "function", "StatePrep"],
)
def test_every_form_of_a_state_gives_the_same_value(state):
    vector, estimate = run([ANSATZ], ["p", "q"]), fi.expectation(fi.encode(M, ["p", "q"]), state)
    assert abs(estimate.value - vector.conj() @ M @ vector) <= estimate.error < 1e-10


def heralded(true, claimed, error):
    def circuit(system, flags):
        qml.RY(2 * np.arccos(np.sqrt(true)), flags[0])
        qml.ctrl(qml.StatePrep(PHI, system), flags[0], control_values=0)

    return fi.Heralded(circuit, 1, claimed, error)


@pytest.mark.parametrize("true", [0.05, 0.051, 0.2, 0.7, 1])
def test_fixed_point_amplification_needs_only_a_bound(true):
    preparation = fi.StatePreparation(heralded(true, 0.05, 1e-2), [0, 1])
    state = run([preparation], [*preparation.ancilla_wires, 0, 1])
    assert abs(np.vdot(PHI, state[:4])) ** 2 >= 1 - 1e-4
    estimate = fi.expectation(fi.encode(M, [0, 1]), heralded(true, 0.05, 1e-2))
    assert abs(estimate.value - EXACT) <= estimate.error < 1e-3


def test_a_false_probability_is_caught():
    with pytest.raises(ValueError, match="probability given for state is false"):
        fi.expectation(fi.encode(M, [0, 1]), heralded(0.05, 0.5, 1e-2))


def test_a_vector_that_is_not_normalised_gets_a_warning():
    with pytest.warns(UserWarning, match="normalised"):
        assert fi.expectation(SMALL, [3, 0]).value == pytest.approx(-1)


def test_intervals_from_shots_cover_at_the_stated_rate():
    estimates = [
        fi.expectation(SMALL, [0.6, 0.8], shots=200, seed=seed, confidence=0.8)
        for seed in range(100)
    ]
    assert np.mean([abs(e.value - (-0.36 + 0.64 / 1.5j)) <= e.error for e in estimates]) >= 0.8
    assert len({e.value for e in estimates}) > 50
    assert max(e.error for e in estimates) < 0.2


def test_amplitude_estimation_covers_and_its_uses_grow_as_one_over_epsilon():
    precisions, uses = [1e-1, 1e-2, 1e-3], []
    for precision in precisions:
        estimates = [
            fi.expectation(SMALL, [0.6, 0.8], precision=precision, seed=seed, confidence=0.999)
            for seed in range(2)
        ]
        assert all(
            abs(e.value - (-0.36 + 0.64 / 1.5j)) <= e.error <= precision + 1e-11 for e in estimates
        )
        uses.append(np.mean([e.uses for e in estimates]))
    assert -1.2 < np.polyfit(np.log(precisions), np.log(uses), 1)[0] < -0.8
    assert uses[-1] < 0.05 / precisions[-1] ** 2 * 10
