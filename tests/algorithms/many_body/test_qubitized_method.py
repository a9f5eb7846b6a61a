"""``method="qubitized"``, and the choice of a method by its T gates."""

import numpy as np
import pennylane as qml
import pytest
from support_many_body import a, assert_within, dense, ground, hop, lehmann, n, two_sites

import pl_fastinv as fi
from pl_fastinv.algorithms.running.meter import Meter

H = two_sites(4, 1) + 0.3 * n(2)
MATRIX = dense(H, 4)
GROUND = ground(MATRIX)
QUBITIZED = {"method": "qubitized"}
FT = {"circuit": "fault-tolerant"}


def exact(z, i, j):
    return lehmann(MATRIX, z, dense(a(i), 4), dense(a(j), 4))


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({}, 1e-2),
        ({"shots": 100_000, "seed": 1}, 0.06),
        pytest.param({"precision": 0.1, "seed": 1}, 0.11, marks=pytest.mark.extras),
    ],
)
def test_a_greens_function(options, error):
    G = fi.greens_function(H, 0.5 - 1j, 0, 2, **QUBITIZED, **GROUND, **options)
    assert_within(G, exact(0.5 - 1j, 0, 2), error)
    assert G.plan.method.startswith("Qubitized") and abs(G.value) > 2 * error


def test_a_spectrum_and_its_dry_run():
    small, omega = 2 * n(0) + hop(0, 1, 0.5j) - n(1), np.linspace(-3, 3, 16)
    level = {**ground(dense(small, 2)), "eta": 1.0, **QUBITIZED}
    A = fi.spectral_function(small, omega, 0, 0, **level)
    G = lehmann(dense(small, 2), omega + 1j, dense(a(0), 2), dense(a(0), 2))
    assert_within(A, -G.imag / np.pi, 1e-2)
    work = fi.resources(fi.spectral_function)(small, 0.5, 0, 0, shots=10, **level)
    assert work.circuits == 2 and set(work.total.queries) == {"M"}


@pytest.mark.extras
def test_a_temperature_and_a_self_energy():
    small = 2 * n(0) * n(1) + hop(0, 1, 0.5) - n(1)
    G = fi.greens_function(small, 0.3 + 2j, 0, 1, beta=0.5, **QUBITIZED)
    operators = (dense(a(k), 2) for k in (0, 1))
    assert_within(G, lehmann(dense(small, 2), 0.3 + 2j, *operators, beta=0.5), 1e-2)
    model = fi.models.anderson(4, levels=[0], hybridizations=[1], mu=2)
    energy, state = model.ground_state(2)
    sigma = fi.self_energy(model, 1j, 0, 0, state=state, energy=energy, **QUBITIZED)
    assert abs(sigma.value - (2 + 4 / (1j - 9 / 1j))) <= sigma.error < 0.1


def chosen(*arguments, **options):
    """The plan of a dry run for an error-corrected machine."""
    return fi.greens_function(*arguments, device=Meter("auto", True), **FT, **options).plan


@pytest.mark.extras
@pytest.mark.parametrize(("field", "winner"), [(0.1, "qubitized"), (1000, "resolvent")])
def test_the_fewest_t_gates_win(field, winner):
    A, B = field * (qml.Z(0) + qml.Z(1)), qml.X(0) @ qml.X(1) + 0.6 * qml.X(1)
    question = (A, B, 2 * field + 0.3 + 0.5j, qml.X(0), qml.X(0))
    options = {**ground(dense(A + B, 2)), "statistics": "boson", "precision": 0.5}
    count = fi.resources(fi.greens_function)
    totals = {
        method: count(*question, method=method, **FT, **options).t_gates
        for method in ("auto", "resolvent", "qubitized")
    }
    assert totals["auto"] == totals[winner] < max(totals.values())


@pytest.mark.extras
def test_moments_compete_only_with_plain_shots():
    z = np.linspace(-1, 1, 8) + 1j
    assert "moments" in chosen(H, z, 0, 0, shots=100, **GROUND).method
    assert "moments" not in chosen(H, z[0], 0, 0, **GROUND).method


def test_other_circuits_never_take_it_unasked():
    plan = fi.greens_function(H, 0.5 + 1j, 0, 0, **GROUND).plan
    assert "ubitized resolvent" not in plan.method and "qubitized" not in dict(plan.rejected)
