r"""
Recover a potential from gradients
==================================

Given the solution of :math:`-u'' + V u = b` on 256 points, find V. The entries of V are trainable
data of the template, so PennyLane differentiates the circuit with respect to them. The device
``fastinv.qubit`` backpropagates through a few dozen array operations, not through every gate.

One plan, made with a ``margin`` around the first guess, serves the whole optimisation. That keeps
:math:`\alpha` and the polynomial fixed.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.optimize import minimize

import pl_fastinv as fi

qubits = 8
x, wires = 2 * np.pi * np.arange(2**qubits) / 2**qubits, range(qubits)
A, b = -fi.laplacian(qubits, length=2 * np.pi), 2 + np.cos(x)
hidden = 3 + 0.5 * np.cos(2 * x) + 0.35 * np.sin(x)
observed = np.linalg.solve((A + fi.diagonal(hidden)).matrix(), b)

guess = qml.numpy.full(2**qubits, 3.0)
first = fi.PreconditionedInverse(A, fi.diagonal(guess), wires, epsilon=1e-4, margin=1.0)

# %%
# The circuit gives :math:`u_i^2` as the probability that the system reads i and the ancillas zero,
# up to the factor :math:`\alpha^2\|b\|^2`. The inverse damps fine detail in V, so the misfit is
# weighted with A + 3, which restores it. The output is the largest error in the recovered V.

weight = (A + 3).matrix()


@qml.qnode(qml.device("fastinv.qubit"), diff_method="backprop")
def circuit(potential):
    qml.StatePrep(b, wires, normalize=True)
    inverse = fi.PreconditionedInverse(
        A, fi.diagonal(potential), wires, epsilon=1e-4, plan=first.plan
    )
    return qml.probs(inverse.ancilla_wires + inverse.system_wires)


def misfit(potential):
    u = qml.math.sqrt(circuit(potential)[: 2**qubits]) * first.alpha * np.linalg.norm(b)
    return qml.math.sum(qml.math.dot(weight, u - observed) ** 2)


history = [guess.numpy()]


def value_and_gradient(potential):
    gradient = qml.grad(misfit)
    slopes = gradient(qml.numpy.array(potential))
    return float(gradient.forward), slopes


settings = {"bounds": [(2.01, 3.99)] * 2**qubits, "options": {"maxiter": 12}}
found = minimize(
    value_and_gradient,
    history[0],
    jac=True,
    callback=lambda v: history.append(v.copy()),
    **settings,
).x
print(f"largest error in V: {np.abs(found - hidden).max():.1e}")
assert np.abs(found - hidden).max() < 1e-2

# %%
# On the left, the flat first guess has moved onto the hidden potential. On the right is the largest
# error in V at each step.

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained")
left.plot(x, hidden, color="0.3", label="hidden")
left.plot(x, history[0], color="0.7", label="first guess")
left.plot(x[::4], found[::4], ".", color="C3", label="recovered, every fourth point")
left.set(xlabel="x", ylabel="V", title="Potential")
left.legend()
right.semilogy([np.abs(step - hidden).max() for step in history], "o-", color="C3")
right.set(xlabel="L-BFGS step", ylabel="largest error in V", title="Convergence")
figure.savefig("recover_a_potential.png", dpi=110)
