"""The resolvent against exact diagonalization."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_encodes, cost, random_matrix

import pl_fastinv as fi

DIMER = fi.models.hubbard(2, t=1, U=8)


def pauli_hopping(t):
    return qml.dot(
        [-t / 2] * 4, [P(k) @ qml.Z(k + 1) @ P(k + 2) for k in (0, 1) for P in (qml.X, qml.Y)]
    )


@pytest.mark.parametrize("shift", ["auto", 1])
@pytest.mark.parametrize("z", [8 + 0.5j, -0.3 - 0.7j, 4 + 0.01j, 4.0])
@pytest.mark.parametrize("B", [DIMER.B, pauli_hopping(1)], ids=["diagonalized", "paulis"])
def test_the_resolvent_through_gates(B, z, shift):
    resolvent = fi.Resolvent(DIMER.A, B, z, range(4), epsilon=1e-3, shift=shift)
    assert_encodes(resolvent, np.linalg.inv(z * np.eye(16) - (DIMER.A + DIMER.B).matrix()), 1e-3)
    if shift != "auto":
        assert abs(resolvent.plan.shift) == shift


@given(st.integers(0, 2**31), st.integers(-9, 9), st.integers(2, 8))
def test_random_resolvents_get_their_epsilon(seed, scale, digits):
    rng, unit = np.random.default_rng(seed), 10.0**scale
    a, B = unit * rng.normal(size=4) * [1, 3, 10, 1e4], random_matrix(rng, 4, unit, hermitian=True)
    z = unit * complex(rng.normal(), rng.choice([-1, 1]) * rng.uniform(0.1, 2))
    resolvent = fi.Resolvent(fi.diagonal(a), B, z, [0, 1], epsilon=10.0**-digits / unit)
    assert_encodes(resolvent, np.linalg.inv(np.diag(z - a) - B), 10.0**-digits / unit, fi.block)


def dimer_cost(t, U, paulis, **options):
    model = fi.models.hubbard(2, t, U)
    return cost(
        fi.Resolvent(
            model.A,
            pauli_hopping(t) if paulis else model.B,
            U + 0.1j,
            range(4),
            epsilon=1e-2,
            **options,
        )
    )


@pytest.mark.parametrize(("paulis", "limit"), [(True, 12_000), (False, 6_000)])
def test_the_cost_is_linear_in_t_and_flat_in_U(paulis, limit):
    base = dimer_cost(1, 64, paulis)
    assert base <= limit
    assert dimer_cost(1, 64_000, paulis) <= base * (1 + 1e-9)
    assert dimer_cost(4, 64, paulis) <= 4.5 * base
    assert dimer_cost(1, 64, paulis, shift=1) > 2 * base


def test_far_from_the_spectrum_of_A_the_plan_is_far_cheaper():
    model = fi.models.hubbard(2, 1, 64)
    near, far = (
        fi.Resolvent(model.A, model.B, z, range(4), epsilon=1e-2) for z in (64 + 0.1j, 32 + 0.1j)
    )
    assert "Cayley" in near.plan.method
    assert cost(far) < 1e-4 * cost(near)


def test_the_resolvent_of_the_8_by_8_lattice_is_counted():
    for U, qubits, cnots in ((0.5, 166, 334000), (64, 146, 38000)):
        model = fi.models.hubbard((8, 8), 1, U, periodic=True)
        counted = fi.resources(fi.Resolvent(model.A, model.B, 1 + 0.1j, range(128), epsilon=1e-2))
        assert counted.qubits == qubits
        assert counted.cnots / counted.queries["B"] == pytest.approx(cnots, rel=0.1)
