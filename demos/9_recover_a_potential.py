r"""
Recover a potential from gradients
==================================

Given the solution of :math:`-u'' + V u = b`, find V. The entries of V are trainable data of the
template, so PennyLane differentiates the circuit with respect to them.

One plan, made with a ``margin`` around the first guess, serves the whole optimisation. That keeps
:math:`\alpha` and the polynomial fixed.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml
from scipy.optimize import least_squares

import pl_fastinv as fi

x = 2 * np.pi * np.arange(8) / 8
A, b = -fi.laplacian(qubits=3, length=2 * np.pi), 2 + np.cos(x)
hidden = 3 + 0.5 * np.cos(2 * x) + 0.35 * np.sin(x)
observed = np.linalg.solve((A + fi.diagonal(hidden)).matrix(), b) ** 2

guess = qml.numpy.full(8, 3.0)
first = fi.PreconditionedInverse(A, fi.diagonal(guess), wires=range(3), margin=1.0)
device = qml.device("lightning.qubit", wires=len(first.wires))

# %%
# The circuit gives :math:`u_i^2` as the probability that the system reads i and the ancillas zero,
# up to the factor :math:`\alpha^2\|b\|^2`. SciPy fits these eight numbers to the observed ones. The
# output is V at the eight grid points, as recovered and as it really is.


@qml.qnode(device, diff_method="adjoint")
def circuit(potential):
    qml.StatePrep(b, wires=range(3), normalize=True)
    inverse = fi.PreconditionedInverse(A, fi.diagonal(potential), wires=range(3), plan=first.plan)
    outcomes = ([*map(int, f"{i:03b}"), *[0] * len(inverse.ancilla_wires)] for i in range(8))
    return [qml.expval(qml.Projector(bits, wires=inverse.wires)) for bits in outcomes]


def misfit(potential):
    return qml.math.stack(circuit(potential)) * first.alpha**2 * (b @ b) - observed


history = []


def jacobian(potential):
    history.append(potential.copy())
    return qml.jacobian(misfit)(qml.numpy.array(potential))


bounds = (guess.numpy() - 1, guess.numpy() + 1)
found = least_squares(misfit, guess.numpy(), jac=jacobian, bounds=bounds, max_nfev=8, gtol=1e-9).x
print("recovered:", found.round(3))
print("hidden:   ", hidden.round(3))
assert np.abs(found - hidden).max() < 1e-2

# %%
# On the left, the flat first guess has moved onto the hidden potential. On the right is the largest
# error in V at each step, which falls until the circuit's own error limits it.

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained")
fine = np.linspace(0, 2 * np.pi, 200)
left.plot(fine, 3 + 0.5 * np.cos(2 * fine) + 0.35 * np.sin(fine), color="0.3", label="hidden")
left.plot(x, history[0], "s", color="0.7", label="first guess")
left.plot(x, found, "o", color="C3", label="recovered")
left.set(xlabel="x", ylabel="V", title="Potential")
left.legend()
right.semilogy([np.abs(step - hidden).max() for step in history], "o-", color="C3")
right.set(xlabel="Gauss–Newton step", ylabel="largest error in V", title="Convergence")
figure.savefig("recover_a_potential.png", dpi=110)
