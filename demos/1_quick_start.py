r"""
Quick start
===========

Solve :math:`-u'' + (3 + \cos 5x)\,u = e^{\sin x}` on a ring of 64 points.

The matrix is a sum. :math:`A = -\Delta` has a huge norm, but the quantum Fourier transform
diagonalizes it, so one query inverts it. :math:`B`, the potential, is small. With :math:`A` as a
preconditioner, the cost of solving :math:`(A + B)u = b` does not depend on the norm of :math:`A`.
"""

import importlib.util

import numpy as np
import pennylane as qml

import pl_fastinv as fi

x = 2 * np.pi * np.arange(64) / 64
A = -fi.laplacian(qubits=6, length=2 * np.pi)
B = fi.diagonal(3 + np.cos(5 * x))
b = np.exp(np.sin(x))

# %%
# One call builds the circuit, runs it on ``lightning.qubit`` and reads the solution out. The
# first two lines of output are every 16th entry of u, from the circuit and from NumPy.

u = fi.solve(A, B, b, epsilon=1e-3).x
exact = np.linalg.solve((A + B).matrix(), b)
error = np.linalg.norm(u - exact) / np.linalg.norm(exact)

print("circuit:", u[::16].round(5))
print("NumPy:  ", exact[::16].round(5))
print(f"relative error {error:.1e}, promised 1e-3")
assert error <= 1e-3

# %%
# The same inverse is a template for a QNode of your own. Its ancillas all read zero with the
# probability :math:`(\|u\| / \alpha\|b\|)^2`, where :math:`\alpha` is the factor by which the
# circuit scales the inverse down. The queries are its uses of B, and of the fast inverse of A.
# Here A + B is positive, so the plan takes the definite form: it puts the square root S of that
# inverse on either side of B.
#
# The plan says how the circuit was tuned: :math:`\alpha`, the constant that was shifted from B to
# A, the degree of the polynomial, each bound with its source, and the shares of the error.

inverse = fi.PreconditionedInverse(A, B, wires=range(6), epsilon=1e-3)


@qml.qnode(qml.device("lightning.qubit", wires=inverse.wires))
def circuit():
    qml.StatePrep(b, wires=range(6), normalize=True)
    qml.apply(inverse)
    return qml.probs(inverse.ancilla_wires)


print(f"success probability {circuit()[0]:.3f} with the queries {inverse.queries}")
print(inverse.plan)

# %%
# On the left, the circuit's solution lies on NumPy's. On the right is their difference, whose root
# mean square must stay within the grey band. The picture needs matplotlib, the extra ``plot``.

if importlib.util.find_spec("matplotlib"):
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
    left.plot(x, exact, color="0.3", label="NumPy")
    left.plot(x, u, "o", markersize=4, color="C3", label="quantum circuit")
    left.set(xlabel="x", ylabel="u", title="−u″ + (3 + cos 5x) u = exp(sin x)")
    left.legend()
    right.plot(x, 1e3 * (u - exact) / np.sqrt(np.mean(exact**2)), color="C3")
    right.axhspan(-1, 1, color="0.92", label="promised, as a root mean square")
    right.set(xlabel="x", ylabel="error / rms(u), in 10⁻³", ylim=(-1.5, 1.5), title="Error")
    right.legend(loc="upper right")
    figure.savefig("quick_start.png", dpi=110)
