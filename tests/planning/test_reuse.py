"""What was made for one problem must not pass for another's."""

import pickle
from itertools import permutations

import numpy as np
import pennylane as qml
import pytest
from support import assert_encodes

import pl_fastinv as fi
from pl_fastinv.planning.method import Method
from pl_fastinv.templates.problem import Planned

DIMER = fi.models.hubbard(2, t=1, U=8)
ENERGY, STATE = DIMER.ground_state(2)
CALL = {
    "A": DIMER.A,
    "B": DIMER.B,
    "z": [0.5 + 1j],
    "i": 0,
    "j": 0,
    "state": STATE,
    "energy": ENERGY,
}
A = fi.diagonal([1.0, 30])


@pytest.fixture(scope="module")
def first():
    return fi.greens_function(**CALL)


@pytest.mark.filterwarnings("ignore:state is not")
@pytest.mark.parametrize(
    "change",
    [
        {"j": 2},
        {"B": 2 * DIMER.B},
        {"energy": 0},
        {"state": STATE[::-1] * 1j},
        {"state_error": 0.1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_sweep_of_another_problem_is_not_resumed(first, change):
    with pytest.raises(ValueError, match="resume must be"):
        fi.greens_function(**CALL | change, resume=first)


def test_nor_is_one_of_another_driver(first):
    with pytest.raises(ValueError, match="resume must be"):
        fi.spectral_function(
            DIMER.A, DIMER.B, [0.5], 0, 0, eta=1, state=STATE, energy=ENERGY, resume=first
        )


def test_a_stored_sweep_is_resumed_and_a_coarser_one_is_computed_again(first):
    stored, device = pickle.loads(pickle.dumps(first)), qml.device("lightning.qubit")
    with qml.Tracker(device) as tracker:
        again = fi.greens_function(**CALL, resume=stored, device=device)
    assert (again.value, again.plan, tracker.totals) == (first.value, first.plan, {})
    assert fi.greens_function(**CALL, epsilon=1e-4, resume=stored).error <= 1e-4


def test_a_plan_serves_the_same_function_alone():
    def bump(x):
        return 1 / x + 0.3 * np.exp(-(((x - 30) / 0.3) ** 2))

    plan = fi.InverseTransform(A, None, lambda x: 1 / x, [0]).plan
    again = fi.InverseTransform(A, None, lambda x: x**-1.0, [0], plan=plan)
    assert_encodes(again, np.diag([1, 1 / 30]), 1e-3)
    with pytest.raises(ValueError, match="function differs"):
        fi.InverseTransform(A, None, bump, [0], plan=plan)


def test_a_plan_serves_the_same_template_alone():
    makers = [
        lambda **k: fi.FastInverse(A, [0], epsilon=1e-3, **k),
        lambda **k: fi.encode(A, [0], epsilon=1e-3, **k),
        lambda **k: fi.QSVTInverse(A, [0], **k),
        lambda **k: fi.PolynomialExp(A, 1, [0], **k),
        lambda **k: fi.InverseTransformExp(A, None, 1, [0], **k),
    ]
    for one, other in permutations(makers, 2):
        with pytest.raises(ValueError, match="another template"):
            other(plan=one().plan)


def squared_plan(system):
    alpha = 1 / system.A.support.distance(0)
    return fi.Plan("The inverse, squared", alpha**2, parameters=alpha)


def squared_block(A, B, circuit, alpha):
    inverse = A.inverse(np.zeros(1), np.array([alpha]), 0.0, circuit).query("A_inv")
    return inverse @ inverse


class InverseSquared(Planned):
    def __init__(self, A, wires):
        self._build(lambda: Method((), squared_plan, squared_block), {"A": A}, wires, None)


def test_a_new_template_of_A_alone_gets_all_of_a_sum_or_none():
    total = fi.diagonal([1, -2]) + 0.5 * qml.X(0)
    assert_encodes(InverseSquared(total, [0]), np.linalg.matrix_power(total.matrix(), -2))
    with pytest.raises(ValueError, match="not fast-invertible"):
        InverseSquared(fi.diagonal([1, -2]) + np.eye(2, k=1), [0])
    with pytest.warns(UserWarning, match="does not count"):
        InverseSquared(np.diag([1, 1e7]) + np.eye(2, k=1), [0])
