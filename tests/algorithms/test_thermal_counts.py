"""A thermal expectation to a precision, and the count of a Gibbs driver at any size."""

import math

import numpy as np
import pennylane as qml
import pytest
from scipy import linalg, special
from support import random_matrix
from support_many_body import hop, n

import pl_fastinv as fi
from pl_fastinv.algorithms import purification
from pl_fastinv.algorithms.readout.groups import Groups
from pl_fastinv.algorithms.running import runner
from pl_fastinv.circuits.dense import leaves, multiply
from pl_fastinv.circuits.named.filling import fill
from pl_fastinv.operators.kinds import doubled
from pl_fastinv.planning.exponentials import partition
from pl_fastinv.planning.problem import Problem

LATTICE = fi.models.hubbard((4, 4), t=1, U=8, periodic=True)
COUNTED = {"circuit": "fault-tolerant", "epsilon": 1e-2, "method": "polynomial"}
count = fi.resources(fi.thermal_expectation)


@pytest.mark.parametrize(("seed", "size"), [(0, 2), (1, 3), (2, 4)])
def test_the_error_covers_the_truth_and_keeps_the_precision(seed, size):
    rng = np.random.default_rng(seed)
    a, beta = rng.uniform(0, 3, size), rng.uniform(0.3, 1.5)
    B, observable = (random_matrix(rng, size, hermitian=True) for _ in range(2))
    observable = observable + 5 * np.eye(size)
    weights = linalg.expm(-beta * (np.diag(a) + B))
    exact = np.trace(weights @ observable).real / np.trace(weights).real
    estimate = fi.thermal_expectation(
        fi.diagonal(a), B, beta, observable, precision=0.02, seed=seed
    )
    allowed = 0.02 + 1e-3 * np.ptp(np.linalg.eigvalsh(observable))
    assert isinstance(estimate.value, float)
    assert abs(estimate.value - exact) <= estimate.error <= 1.001 * allowed


def test_a_precision_in_a_sector_accounts_for_every_use(monkeypatch):
    paid, answer = [], runner._Runner.answer

    def recording(self, asked):
        paid.append(asked.shots * sum(asked.counts.uses_of_each))
        return answer(self, asked)

    monkeypatch.setattr(runner._Runner, "answer", recording)
    H = n(0) + hop(0, 1, 0.5)
    estimate = fi.thermal_expectation(H, 1, n(0), particles=1, precision=0.05, seed=0)
    weights = linalg.expm(-np.array([[1, 0.5], [0.5, 0]]))
    assert abs(estimate.value - weights[0, 0] / np.trace(weights)) <= estimate.error < 0.052
    assert estimate.uses == sum(paid)


def test_a_constant_needs_no_circuit_and_a_bad_precision_is_refused():
    estimate = fi.thermal_expectation(qml.Z(0), 1, 3 * np.eye(2), precision=0.1)
    assert (estimate.value, estimate.uses) == (3, 0)
    with pytest.raises(ValueError, match="precision"):
        fi.thermal_expectation(qml.Z(0), 1, qml.Z(0), precision=0)


def test_rounds_that_are_not_listed_count_as_those_that_are(monkeypatch):
    arguments = (fi.diagonal([0, 1, 2, 9]), 0.5 * qml.X(0), 1, qml.Z(1))
    listed = count(*arguments, precision=0.1)
    monkeypatch.setattr(purification, "_MOST_LISTED", 0)
    assert count(*arguments, precision=0.1) == listed


def test_the_amplification_that_is_counted_is_at_least_that_of_the_run():
    arguments, options = (fi.diagonal([0, 9, 9, 9]), 0.5 * qml.X(0), 1), {"amplify": True}
    workload = fi.resources(fi.gibbs_state)(*arguments, **options)
    rounds = fi.gibbs_state(*arguments, **options).rounds
    assert workload.uses >= 2 * rounds + 2 > 2
    assert any("lower bound" in note for note in workload.notes)


@pytest.mark.parametrize("shots", [None, 1, 100])
def test_a_lattice_is_counted_with_the_rounds_of_its_lower_bound(shots):
    A, B = LATTICE.A, LATTICE.B
    workload = count(A, B, 1, A + B, shots=shots, amplify=True, **COUNTED)
    # No state of A = U·Σ n↑n↓ has an energy from the hopping, whose lowest is −24.
    least = ((3 + math.exp(-8)) / 4) ** 16 * math.exp(-24)
    final = (2 * shots if shots else 1) * math.pi / 2 / math.sqrt(least)
    assert final <= workload.uses <= 2 * final
    assert "counted, but not built" in workload.notes[0]
    assert workload.t_gates > 1e4 * workload.uses


@pytest.mark.extras
def test_a_sector_and_a_precision_are_counted_on_a_lattice():
    A, B = LATTICE.A, LATTICE.B
    workload = count(A, B, 1, A, particles=16, precision=0.1, **COUNTED)
    # The odds are below exp(−24), and the observable has α = 64.
    assert workload.uses > math.exp(12) * 64 / 0.1
    assert any("fixed-point" in note for note in workload.notes)
    unamplified = fi.resources(fi.gibbs_state)(A, B, 1, shots=10, particles=16, **COUNTED)
    assert any("not amplified" in note for note in unamplified.notes)
    with pytest.raises(ValueError, match="not known to conserve"):
        count(A, B + qml.X(0), 1, A, particles=16, **COUNTED)


@pytest.mark.parametrize(("modes", "ones"), [(3, 0), (4, 4), (5, 2), (6, 3), (5, 4)])
def test_a_filling_is_even_and_clears_its_counter(modes, ones):
    counter = tuple(range(modes, modes + ones.bit_length()))
    circuit = fill(tuple(range(modes)), ones, counter)
    state = multiply(leaves(circuit), [*counter, *range(modes)], 1)[: 1 << modes, 0]
    inside = np.bitwise_count(np.arange(1 << modes)) == ones
    np.testing.assert_allclose(state, inside / math.sqrt(inside.sum()), atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_from_structure_is_below_z_at_each_filling(seed):
    rng = np.random.default_rng(seed)
    t, U, beta = rng.uniform(-2, 2), rng.uniform(-6, 6), rng.uniform(0.1, 2)
    model = fi.models.hubbard(3, t=t, U=U, dominant=("interaction", "hopping")[seed % 2])
    A, B = 0.5 * model.A - 1, model.B + fi.quadratic(0.7 * n(0) + hop(0, 5, 0.3))
    split, H = Problem(A, B, "fault-tolerant", hermitian=True).lossless(), (A + B).matrix()
    for particles in range(7):
        inside = np.bitwise_count(np.arange(64)) == particles
        bound = partition.at_filling(split, beta, None, partition.Filling(6, particles))
        levels = np.linalg.eigvalsh(H[inside][:, inside]) - bound.lower.value
        assert bound.least - 1e-9 <= special.logsumexp(-beta * levels) <= bound.most + 1e-9


@pytest.mark.parametrize(
    "operator",
    [
        fi.models.hubbard(2, t=1, U=3).B + fi.models.hubbard(2, t=1, U=3).A + qml.Y(2) + 2,
        fi.fourier_series(4, {1: 0.5j, -1: -0.5j}) - fi.laplacian(4, length=20),
    ],
)
def test_groups_by_parts_add_up_to_the_operator(operator):
    wires = tuple(range(4))
    groups = Groups.by_parts(operator._placed(wires, "O"))
    total = groups.constant * np.eye(16)
    for turn, diagonal, _ in groups.members:
        V = multiply(leaves(turn), wires)
        total = total + V.conj().T @ np.diag(diagonal._placed(wires, "O").matrix().diagonal()) @ V
    np.testing.assert_allclose(total, operator.matrix(), atol=1e-10)


@pytest.mark.parametrize("part", ["A", "B"])
def test_a_liouvillian_by_formula_is_the_commutator(part, monkeypatch):
    monkeypatch.setattr(doubled, "TABLE_QUBITS", 0)
    H = 2 - 0.5 * getattr(fi.models.hubbard(2, t=1, U=3), part)
    L, matrix = doubled.doubled(H, H, H), H.matrix()
    assert L.spectrum.clusters
    expected = np.kron(matrix, np.eye(16)) - np.kron(np.eye(16), matrix.T)
    np.testing.assert_allclose(L.matrix(), expected, atol=1e-12)


def test_a_thermal_greens_function_to_a_precision():
    H, beta, z = 0.7 * qml.Z(0) + 0.3 * qml.X(0), 1, 0.3 + 2j
    levels, vectors = np.linalg.eigh(qml.matrix(H))
    weights = np.exp(-beta * levels) / np.exp(-beta * levels).sum()
    residues = np.abs(np.outer(vectors[0], vectors[1])) ** 2 * np.add.outer(weights, weights)
    exact = np.sum(residues / (z + np.subtract.outer(levels, levels)))
    G = fi.greens_function(H, z, 0, 0, beta=beta, precision=0.02, epsilon=0.01, seed=0)
    assert abs(G.value - exact) <= G.error <= 0.03
    assert abs(exact - 1 / z) > 0.1
