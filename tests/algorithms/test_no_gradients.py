"""A driver refuses anything that is being differentiated, in any argument and any framework."""

import numpy as np
import pennylane as qml
import pytest
from support_interfaces import FRAMEWORKS, tensor, value_and_gradient

import pl_fastinv as fi

A, X = fi.diagonal([0.5, 2.0]), 0.3 * qml.X(0)
LEVEL = {"state": [1, 0], "energy": 0.5}
INVERSE = fi.FastInverse(A, [0])

CALLS = [
    ("A", lambda t: fi.solve(fi.diagonal([t, 2.0]), X, [1, 1])),
    ("B", lambda t: fi.solve(A, qml.X(0) * t, [1, 1])),
    ("M", lambda t: fi.solve(A * t, [1, 1])),
    ("M", lambda t: fi.solve([[t, 1.0], [1.0, 5.0]], [1, 1])),
    ("M", lambda t: fi.split(A * t)),
    ("b", lambda t: fi.solve(A, [t, 1.0])),
    ("shift", lambda t: fi.solve(A, X, [1, 1], shift=t)),
    ("epsilon", lambda t: fi.solve(A, [1, 1], epsilon=t / 100)),
    ("beta", lambda t: fi.apply_exp(A, t, [1, 1])),
    ("H", lambda t: fi.gibbs_state(A * t, 1)),
    ("lower_bound", lambda t: fi.gibbs_state(A, 1, lower_bound=-t)),
    ("observable", lambda t: fi.thermal_expectation(A, 1, qml.Z(0) * t)),
    ("z", lambda t: fi.compare(A, X, z=t + 1j)),
    ("z", lambda t: fi.greens_function(A, None, t + 1j, 0, 0, **LEVEL)),
    ("z", lambda t: fi.self_energy(A, [1j, t + 1j], 0, 0, **LEVEL)),
    ("omega", lambda t: fi.spectral_function(A, t, 0, 0, eta=1, **LEVEL)),
    ("eta", lambda t: fi.spectral_function(A, 0, 0, 0, eta=t, **LEVEL)),
    ("energy", lambda t: fi.greens_function(A, 1j, 0, 0, state=[1, 0], energy=t)),
    ("i", lambda t: fi.greens_function(A, 1j, [qml.X(0) * t], qml.X(0), **LEVEL)),
    ("state", lambda t: fi.expectation(INVERSE, qml.RY(t, 0))),
    ("state", lambda t: fi.expectation(INVERSE, lambda wires: qml.RY(t, wires[0]))),
    ("encoding", lambda t: fi.block(fi.encode(A * t, [0]))),
]
NAMED = pytest.mark.parametrize(("name", "call"), CALLS)


@NAMED
@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_reverse_mode_is_refused(framework, name, call):
    with pytest.raises(TypeError, match=f"^{name} is being differentiated"):
        value_and_gradient(framework, call, 0.5)


@NAMED
@pytest.mark.extras
def test_torchs_forward_mode_is_refused(name, call):
    from torch.autograd import forward_ad

    with forward_ad.dual_level(), pytest.raises(TypeError, match=f"^{name} is being diff"):
        call(forward_ad.make_dual(tensor("torch", 0.5), tensor("torch", 1.0)))


@pytest.mark.extras
def test_a_number_with_a_tangent_is_not_taken_as_a_constant():
    from torch.autograd import forward_ad

    with forward_ad.dual_level(), pytest.raises(TypeError, match="length must be a single plain"):
        fi.laplacian(2, length=forward_ad.make_dual(tensor("torch", 0.5), tensor("torch", 1.0)))


@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_a_tensor_that_nothing_differentiates_is_a_constant(framework):
    values = tensor(framework, [2.0, 4.0])
    assert np.allclose(fi.solve(fi.diagonal(values), values).x, 1)


@pytest.mark.extras
def test_the_cure_for_a_parameter_works():
    import torch

    values = tensor("torch", [2.0, 4.0]).requires_grad_()
    with torch.no_grad():
        assert np.allclose(fi.solve(fi.diagonal(values), values).x, 1)
