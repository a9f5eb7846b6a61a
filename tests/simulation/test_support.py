"""A state that is held on its support has the amplitudes of one that is held as a whole."""

import numpy as np
import pytest
from scipy.stats import unitary_group
from support_many_body import a, dense, ground, hop, lehmann, n

import pl_fastinv as fi
from pl_fastinv.algorithms.running import branches
from pl_fastinv.circuits.dense import leaves, multiply
from pl_fastinv.circuits.gates import Flip, Hadamard, cnot, hadamards, phase, rotation
from pl_fastinv.circuits.named.amplitudes import Load
from pl_fastinv.circuits.named.fermions import ModeChange
from pl_fastinv.circuits.named.fourier import QFT
from pl_fastinv.circuits.node import Conjugate, Repeat, series
from pl_fastinv.simulation.arrays import support
from pl_fastinv.simulation.arrays.running import Listed, OnSupport
from pl_fastinv.simulation.arrays.support import VACUUM, Restrictions, TooFull
from pl_fastinv.simulation.compiler import Compiler

WIDTH = 12
WIRES = tuple(range(WIDTH))


def restricted(circuit, uses=100):
    return Restrictions(WIDTH).of(Compiler(WIDTH).steps(circuit, uses), VACUUM)


def random_part(rng):
    first, second, third, fourth = map(int, rng.permutation(WIDTH)[:4])
    state = rng.normal(size=4) * np.exp(1j * rng.normal(size=4)) * [1, 0, 1, 1]
    on = ((fourth, bool(rng.integers(2))),)
    parts = [
        Hadamard(first),
        cnot(first, second),
        phase(rng.normal(), ((first, True), (second, False))),
        rotation("XYZ"[rng.integers(3)], rng.normal(size=4), first, (second, third)),
        rotation("Y", np.pi * rng.integers(2, size=2), first, (second,)),
        Load(state, (first, second)),
        Conjugate(Load(state, (first, second)), rotation("X", 0.3, first).controlled(on)),
        ModeChange(((np.arange(3)[None], unitary_group.rvs(3, random_state=rng)),), WIRES[2:5]),
    ]
    part = parts[rng.integers(len(parts))]
    return part.controlled(on) if rng.integers(2) and fourth not in part.wires else part


@pytest.mark.parametrize("seed", range(20))
def test_random_circuits_have_the_amplitudes_of_their_gates(seed, monkeypatch):
    monkeypatch.setattr(support, "_SHARE", 1)
    rng = np.random.default_rng(seed)
    before, body = (series(*(random_part(rng) for _ in range(6))) for _ in range(2))
    circuit = series(before, Repeat(body, 3))
    steps = restricted(circuit, uses=1 + 100 * (seed % 2))
    exact = multiply(leaves(circuit), WIRES, 1)[:, 0]
    found = OnSupport(WIRES, Listed(), steps)(None).array.ravel()
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-12)
    branch = OnSupport(WIRES[3:], Listed(), steps)(None).array.ravel()
    np.testing.assert_allclose(branch, exact[: len(branch)], rtol=0, atol=1e-12)


def test_a_change_of_orbitals_keeps_to_the_number_of_each_spin():
    orbitals = unitary_group.rvs(6, random_state=0)
    change = ModeChange(((np.arange(12).reshape(6, 2).T, orbitals),), WIRES)
    steps = restricted(series(Flip(0), Flip(2), Flip(5), Repeat(change, 3)))
    assert max(len(step.support) for step in steps) == 15 * 6


def test_a_loop_makes_its_steps_only_until_its_support_stops_growing():
    body = series(Hadamard(0), cnot(0, 11), rotation("Y", np.array([0.1, 0.2]), 5, (11,)))
    steps = restricted(Repeat(body, 50))
    assert len(steps) >= 50 > 5 * len(set(steps))


@pytest.mark.parametrize("circuit", [hadamards(WIRES), QFT(WIRES[:10])])
def test_a_state_that_fills_its_wires_is_not_listed(circuit):
    with pytest.raises(TooFull):
        restricted(circuit)


@pytest.mark.parametrize("share", [1, 0.2, 0.05, 1e-3])
@pytest.mark.parametrize("beta", [None, 1.5])
def test_a_walk_that_outgrows_its_support_goes_on_as_a_whole(share, beta, monkeypatch):
    monkeypatch.setattr(branches, "_LEAST_WIDTH", 1)
    monkeypatch.setattr(branches, "_LEAST_KERNELS", 1)
    monkeypatch.setattr(support, "_SHARE", share)
    H = hop(0, 1, 0.6j) + hop(1, 2, 0.5) + hop(2, 3, 0.3 + 0.2j) + 2 * n(0) * n(1) - 0.4 * n(2)
    matrix, z = dense(H, 4), np.array([0.3 + 1j, 2j])
    average = {"beta": beta} if beta else ground(matrix)
    G = fi.greens_function(H, z, [0, 2], 2, method="moments", epsilon=1e-6, **average)
    for row, mode in enumerate([0, 2]):
        exact = lehmann(matrix, z, dense(a(mode), 4), dense(a(2), 4), beta=beta)
        np.testing.assert_allclose(G.value[:, row], exact, rtol=0, atol=1e-6)
