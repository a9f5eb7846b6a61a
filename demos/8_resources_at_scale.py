r"""
Resources at scale
==================

No simulator holds :math:`2^{30}` grid points or an 8 × 8 Hubbard lattice, but their circuits can be
planned and counted, because nothing in them has the size of the matrix. The paper's two tables
predict how the costs scale; here those exponents are measured.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pl_fastinv as fi


def elliptic(qubits, mean=3):
    model = fi.models.elliptic(qubits, potential={0: mean, 5: 0.5, -5: 0.5}, length=2 * np.pi)
    return model.A, model.B


# %%
# At a size that can be expanded and run, the count is that of the gates and the circuit is right.
# The output compares the CNOTs that ``fi.resources`` counts with those of the expanded circuit, and
# the top left entry of the inverse with NumPy's.

A, B = elliptic(qubits=7)
inverse = fi.PreconditionedInverse(A, B, wires=range(7), circuit="structured")
(tape,), _ = fi.lower(qml.tape.QuantumScript([inverse]))
expanded = sum(gate.name == "CNOT" for gate in tape.operations)
first, exact = fi.expectation(inverse, state=np.eye(128)[0]), np.linalg.inv((A + B).matrix())[0, 0]
print(f"CNOTs counted {fi.resources(inverse).cnots}, expanded {expanded}")
print(f"first entry: circuit {first.value.real:.5f}, NumPy {exact:.5f}")
assert fi.resources(inverse).cnots == expanded
assert abs(first.value - exact) <= first.error

# %%
# The large problems. Each line counts one run of the circuit: its qubits, its gates, and its
# queries of B and of the fast inverse of A.

lattice = fi.models.hubbard(shape=(8, 8), t=1, U=8, periodic=True)
print("2^30 points:", fi.resources(fi.PreconditionedInverse(*elliptic(qubits=30), wires=range(30))))
print(
    "8 × 8 Hubbard:",
    fi.resources(fi.Resolvent(lattice.A, lattice.B, z=1 + 0.1j, wires=range(128), epsilon=1e-2)),
)

# %%
# Each panel of the picture plots the cost of every method against one parameter, on logarithmic
# axes. The output and the legends give the slopes: 0 is a cost that does not grow, and 1 is linear.
#
# Top left is the linear system, in gates, against the number of grid points N. Without a
# preconditioner the cost grows as :math:`N^2`, and with one only as a power of :math:`\log N`.

figure, panels = plt.subplots(2, 2, figsize=(9.5, 7), layout="constrained")


def scaling(panel, title, label, x, comparisons, measure="cost"):
    """Plot each method's cost, with the exponent fitted to the upper half of the range."""
    print(title)
    for name in (candidate.name for candidate in comparisons[0].candidates):
        costs, half = [getattr(each[name], measure) for each in comparisons], len(x) // 2
        exponent = np.polyfit(np.log(x[half:]), np.log(costs[half:]), 1)[0]
        print(f"  {name:<22} ∝ ({label})^{exponent:.2f}")
        panel.loglog(x, costs, "o-", markersize=4, label=f"{name}: slope {abs(exponent):.2f}")
    panel.set(title=title, xlabel=label, ylabel="α × queries" if measure == "cost" else "α × CNOTs")
    panel.legend(fontsize=8)


qubits = np.arange(6, 31, 4)
scaling(
    panels[0, 0],
    title="Linear system",
    label="N",
    x=2.0**qubits,
    comparisons=[fi.compare(*elliptic(qubits=n)) for n in qubits],
    measure="gate_cost",
)

# The paper's first table, for Green's functions. Top right, the repulsion U sets the norm of A: the
# cost is linear in it without a preconditioner, and flat with one. Bottom left, the hopping t sets
# the α of B. The paper's bound is cubic in that; the tuned shift makes the cost linear.


def dimer(t, U):
    model = fi.models.hubbard(shape=2, t=t, U=U)
    return fi.compare(model.A, model.B, z=U + 0.1j, epsilon=1e-2)


U, t = np.geomspace(16, 16_000, 7), np.geomspace(0.5, 32, 7)
scaling(
    panels[0, 1],
    title="Resolvent against ‖A‖",
    label="U",
    x=U,
    comparisons=[dimer(t=1, U=each) for each in U],
)
scaling(
    panels[1, 0],
    title="Resolvent against α_B",
    label="t",
    x=t,
    comparisons=[dimer(t=each, U=4000) for each in t],
)

# The second table, for the exponential, is bottom right. The paper's baselines are linear in ‖H‖;
# the best polynomial, used here, needs only its square root. Both preconditioned methods are flat.

norms = (2.0**qubits / np.pi) ** 2
scaling(
    panels[1, 1],
    title="exp(−H)",
    label="‖H‖",
    x=norms,
    comparisons=[fi.compare(*elliptic(qubits=n, mean=1), beta=1) for n in qubits],
)
figure.savefig("resources_at_scale.png", dpi=110)
