"""Random QNodes on fastinv.qubit against default.qubit, and against finite differences.

The environment variable FASTINV_CASES sets the number of cases, which the four interfaces share.
"""

import os
from itertools import cycle

import numpy as np
import pennylane as qml
import pytest
from support_interfaces import DEVICES, tensor, value_and_gradient
from support_random import SIZE, random_case

# JAX has a small share, as it takes ten times as long.
INTERFACES = ["numpy", "autograd", "torch"] * 3 + ["jax"]
MARKS = {"numpy": [], "autograd": [], "torch": [pytest.mark.extras], "jax": [pytest.mark.extras]}
CASES = [
    pytest.param(seed, interface, marks=MARKS[interface])
    for seed, interface in zip(range(int(os.environ.get("FASTINV_CASES", "30"))), cycle(INTERFACES))
]


def loss_of(node):
    """One real number that depends on every entry of the result."""

    def loss(x):
        result = qml.math.reshape(node(x), (-1,))
        weights = np.exp(1j * np.arange(result.shape[0]) ** 2)
        return qml.math.real(qml.math.sum(result * qml.math.convert_like(weights, result)))

    return loss


@pytest.mark.parametrize(("seed", "interface"), CASES)
@pytest.mark.filterwarnings("ignore:The wires", "ignore:Casting complex", "ignore:epsilon=")
def test_a_random_circuit(seed, interface):
    case = random_case(seed, interface)
    print(case.description)
    slow, fast = map(case.qnode, DEVICES)

    def assert_close(found, exact, tolerance=1e-9):
        np.testing.assert_allclose(found, exact, atol=tolerance, rtol=0, equal_nan=False)

    found, exact = (node(tensor(interface, case.x)) for node in (fast, slow))
    assert (found.shape, found.dtype) == (exact.shape, exact.dtype)
    assert_close(np.asarray(found), np.asarray(exact))
    if interface == "numpy":
        return

    def untraced(x):
        return float(loss_of(fast)(tensor(interface, x)))

    value, slopes = value_and_gradient(interface, loss_of(fast), case.x)
    exact_value, exact_slopes = value_and_gradient(interface, loss_of(slow), case.x)
    assert_close([value, exact_value], untraced(case.x))
    assert_close(slopes, exact_slopes)
    step = 1e-6 * np.random.default_rng(seed).normal(size=SIZE)
    difference = (untraced(case.x + step) - untraced(case.x - step)) / 2
    assert_close(slopes @ step / 1e-6, difference / 1e-6, 1e-6)
