r"""
The method, step by step
========================

We want a circuit for :math:`(A + B)^{-1}`, where :math:`A` has a huge norm but a known eigenbasis,
and :math:`B` is small. This tutorial derives that circuit, builds it by hand from four pieces, and
then opens the ready-made template one level at a time.

A circuit is unitary and :math:`(A + B)^{-1}` is not, so the circuit holds it as a *block-encoding*:
when some extra wires, the *ancillas*, start and end in :math:`|0\rangle`, the other wires have been
multiplied by :math:`M/\alpha`. The number :math:`\alpha \ge \|M\|` scales the matrix :math:`M` down
until it fits into a unitary. A *query* is one use of the circuit for :math:`B` or for the inverse
of :math:`A`.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pl_fastinv as fi

# %%
# The problem
# -----------
#
# Take :math:`-u'' + (3 + \cos x)\,u = b` on a ring of 16 points, which four wires can index.
# :math:`A = -\Delta` is diagonal in the Fourier basis, and the potential :math:`B` on the grid.
#
# The general way to invert a block-encoded matrix is the quantum singular value transformation
# (QSVT), which applies a polynomial close to :math:`1/x` to its singular values. The degree of the
# polynomial is the number of queries, and is proportional to the condition number. For
# :math:`A + B`, that quadruples whenever the grid is doubled.

wires, epsilon = range(4), 1e-3
x = 2 * np.pi * np.arange(16) / 16
A, B = -fi.laplacian(qubits=4, length=2 * np.pi), fi.diagonal(3 + np.cos(x))
exact = np.linalg.inv((A + B).matrix())

direct = fi.QSVTInverse(A + B, wires=wires, epsilon=epsilon)
print(f"QSVT on A + B itself needs the degree {direct.plan.degree}")

# %%
# The derivation
# --------------
#
# Move a constant :math:`\mu`, the *shift*, from :math:`B` to :math:`A`, and factor the large part
# out:
#
# .. math::
#
#    A + B = (A + \mu)\,W, \qquad W = I + G\,(B - \mu), \qquad G = (A + \mu)^{-1}.
#
# Inverting both sides gives
#
# .. math::
#
#    (A + B)^{-1} = W^{-1}\,G.
#
# Both factors are cheap. :math:`G` needs no polynomial, because we know the eigenvalues of
# :math:`A`. And :math:`W` is close to the identity: with :math:`\mu = 3`, the mean of the
# potential, :math:`\|G\| = 1/3` and :math:`\|B - \mu\| = 1`. So the singular values of :math:`W`
# lie between 2/3 and 4/3, however fine the grid.
#
# Building it by hand
# -------------------
#
# **G, by fast inversion.** Go to the eigenbasis of :math:`A`, rotate an ancilla until its
# :math:`|0\rangle` has the amplitude :math:`1/\alpha(\lambda + \mu)` for the eigenvalue
# :math:`\lambda`, and go back. ``fi.block`` simulates a circuit and returns the matrix that it
# encodes, so we can check each step.

mu = 3
G = fi.FastInverse(A + mu, wires=wires)
assert np.allclose(fi.block(G), np.linalg.inv((A + mu).matrix()))

# %%
# **W, by algebra.** ``fi.encode`` block-encodes :math:`B - \mu`. Then ``@`` multiplies two
# block-encodings, and their :math:`\alpha` with them; ``+`` adds them, and their :math:`\alpha`
# too. The number 1 stands for the identity.

rest = fi.encode(B - mu, wires=wires)
W = 1 + G @ rest
print(f"α of G: {G.alpha:.3f}, of B − μ: {rest.alpha:.3f}, of W: {W.alpha:.3f}")
assert np.isclose(W.alpha, 1 + G.alpha * rest.alpha)

# %%
# **The inverse of W, by QSVT.** The polynomial must reach down to the smallest singular value of
# :math:`W`, so we pass the bound :math:`\|W^{-1}\| \le 3/2` from above. The last product multiplies
# the error by the :math:`\alpha` of :math:`G`, so we divide the allowed error by that.

W_inverse = fi.QSVTInverse(
    W, wires=wires, epsilon=epsilon / G.alpha, inverse_norm=1 / (1 - G.alpha * rest.alpha)
)
by_hand = W_inverse @ G

error = np.linalg.norm(fi.block(by_hand) - exact, 2)
print(f"QSVT on W needs the degree {W_inverse.plan.degree}")
print(f"W⁻¹·G is {error:.1e} away from NumPy's inverse, and promises {by_hand.epsilon:.1e}")
assert error <= by_hand.epsilon <= epsilon
assert W_inverse.plan.degree < direct.plan.degree

# %%
# The template
# ------------
#
# ``fi.PreconditionedInverse`` takes the same steps, and finds the bounds itself. Its *plan* lists
# the numbers that we have just worked out, each with its source, and then how the error is shared.
# Without ``shift=`` it also chooses the shift, and the cheapest form of :math:`W`.

inverse = fi.PreconditionedInverse(A, B, wires=wires, shift=mu, epsilon=epsilon)
print(inverse.plan)
assert np.linalg.norm(fi.block(inverse) - exact, 2) <= epsilon

# %%
# The circuit, level by level
# ---------------------------
#
# The first level is the formula: :math:`G`, and then the QSVT that inverts :math:`W`. Wires 0 to 3
# hold the vector, and the others are ancillas.


@qml.qnode(qml.device("default.qubit"))
def circuit():
    qml.apply(inverse)
    return qml.state()


gate_set = {"Hadamard", "PauliX", "RX", "RY", "RZ", "PhaseShift", "GlobalPhase"}
gate_set |= {"CNOT", "ControlledPhaseShift", "Toffoli"}


def level(depth):
    return qml.transforms.decompose(circuit, gate_set=gate_set, max_expansion=depth)


print(qml.draw(level(1), wire_order=inverse.wires)())

# %%
# ``decomposition()`` opens one box. The stage :math:`G` is a single query, ``A_inv``, and inside it
# is the fast inverse: a QFT, a rotation whose angle depends on the wavenumber, and the QFT undone.


def draw(operations):
    tape = qml.tape.QuantumScript(operations)
    print(qml.drawer.tape_text(tape, wire_order=inverse.wires, max_length=120))


stage_G, stage_qsvt = inverse.decomposition()
(query,) = stage_G.decomposition()
draw(query.decomposition())

# %%
# The QSVT alternates :math:`W^\dagger` and :math:`W`; here is its beginning. Each is one query of
# ``A_inv`` and one of ``B``, between two RY gates on wire 5 that add the identity. The RZ gates on
# wire 4 carry the phases that define the polynomial. The QFT of ``A_inv`` would meet its own
# inverse between :math:`W` and :math:`W^\dagger`, so those pairs are left out.

draw(stage_qsvt.decomposition()[:18])

# %%
# The third level opens the queries, and the fourth has only gates.

for depth in range(1, 5):
    operations = qml.workflow.construct_tape(level(depth))().operations
    print(f"level {depth}: {len(operations):5} operations")
assert {operation.name for operation in operations} <= gate_set

# %%
# The picture
# -----------
#
# On the left are the singular values that QSVT has to invert. Those of :math:`A + B` spread as the
# grid is refined, while those of :math:`W` stay in the grey band. On the right, both circuits are
# applied to a point source, and land on NumPy's solution.

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained")
left.axhspan(2 / 3, 4 / 3, color="0.9")
for qubits in range(2, 9):
    size = 2**qubits
    large = (mu - fi.laplacian(qubits=qubits, length=2 * np.pi)).matrix()
    total = large + np.diag(np.cos(2 * np.pi * np.arange(size) / size))
    of_total, of_W = (np.linalg.svdvals(M) for M in (total, np.linalg.solve(large, total)))
    assert 2 / 3 <= of_W.min() <= of_W.max() <= 4 / 3
    for values, color, name in ((of_total, "C0", "A + B"), (of_W, "C3", "W")):
        left.loglog([size] * size, values, "_", color=color, label=name if qubits == 2 else None)
left.set(xlabel="grid points", ylabel="singular values", title="What QSVT has to invert")
left.legend()

source = np.eye(16)[8]
right.plot(x, exact @ source, color="0.3", label="NumPy")
right.plot(x, (fi.block(by_hand) @ source).real, "o", fillstyle="none", color="C3", label="by hand")
right.plot(x, (fi.block(inverse) @ source).real, "+", color="C0", label="the template")
right.set(xlabel="x", ylabel="u", title="The solution for a source at x = π")
right.legend()
figure.savefig("the_method.png", dpi=110)
