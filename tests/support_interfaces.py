"""Arrays, values and gradients in NumPy, autograd, JAX and Torch, behind one set of functions."""

import numpy as np
import pennylane as qml
import pytest
from autograd import value_and_grad

OPTIONAL = [pytest.param(name, marks=pytest.mark.extras) for name in ("jax", "torch")]
FRAMEWORKS = ["autograd", *OPTIONAL]
DEVICES = ("default.qubit", "fastinv.qubit")


def jax_module():
    import jax

    jax.config.update("jax_enable_x64", True)
    return jax


def tensor(interface, values):
    """The values as an array of the interface, which nothing is differentiating yet."""
    if interface == "jax":
        return jax_module().numpy.array(values)
    if interface == "torch":
        import torch

        return torch.tensor(np.array(values))
    return (qml.numpy if interface == "autograd" else np).array(values)


def value_and_gradient(interface, function, values):
    """Both as NumPy arrays, by the framework's reverse mode."""
    x = tensor(interface, values)
    if interface == "torch":
        value = function(x.requires_grad_())
        if value.requires_grad:
            value.backward()
        return value.detach().numpy(), np.zeros(x.shape) if x.grad is None else x.grad.numpy()
    transform = jax_module().value_and_grad if interface == "jax" else value_and_grad
    value, gradient = transform(function)(x)
    return np.array(value), np.array(gradient)


def differences(function, values, step=1e-5):
    """The gradient by central differences."""
    steps = step * np.eye(len(values))
    return np.array([float(function(values + h) - function(values - h)) for h in steps]) / 2 / step
