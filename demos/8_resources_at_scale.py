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
    model = fi.models.elliptic(qubits, {0: mean, 5: 0.5, -5: 0.5}, length=2 * np.pi)
    return model.A, model.B


# %%
# At a size that can be expanded and run, the count is that of the gates and the circuit is right.

A, B = elliptic(7)
inverse = fi.PreconditionedInverse(A, B, range(7), circuit="structured")
(tape,), _ = fi.lower(qml.tape.QuantumScript([inverse]))
expanded = sum(gate.name == "CNOT" for gate in tape.operations)
first, exact = fi.expectation(inverse, np.eye(128)[0]), np.linalg.inv((A + B).matrix())[0, 0]
print(f"CNOTs counted {fi.resources(inverse).cnots}, expanded {expanded}")
print(f"first entry: circuit {first.value.real:.5f}, NumPy {exact:.5f}")
assert fi.resources(inverse).cnots == expanded
assert abs(first.value - exact) <= first.error

# %%
# The large problems.

lattice = fi.models.hubbard((8, 8), t=1, U=8, periodic=True)
print("2^30 points:", fi.resources(fi.PreconditionedInverse(*elliptic(30), range(30))))
print(
    "8 × 8 Hubbard:",
    fi.resources(fi.Resolvent(lattice.A, lattice.B, 1 + 0.1j, range(128), epsilon=1e-2)),
)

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
    "Linear system",
    "N",
    2.0**qubits,
    [fi.compare(*elliptic(n)) for n in qubits],
    "gate_cost",
)

# %%
# The paper's first table, for Green's functions: without a preconditioner the cost is linear in
# ‖H‖, and with one it is flat. The paper's bound is cubic in α_B; the tuned shift makes it linear.


def dimer(t, U):
    model = fi.models.hubbard(2, t, U)
    return fi.compare(model.A, model.B, z=U + 0.1j, epsilon=1e-2)


U, t = np.geomspace(16, 16_000, 7), np.geomspace(0.5, 32, 7)
scaling(panels[0, 1], "Resolvent against ‖A‖", "U", U, [dimer(1, each) for each in U])
scaling(panels[1, 0], "Resolvent against α_B", "t", t, [dimer(each, 4000) for each in t])

# %%
# The second table, for the exponential. The paper's baselines are linear in ‖H‖; the best
# polynomial, used here, needs only its square root.

norms = (2.0**qubits / np.pi) ** 2
scaling(
    panels[1, 1], "exp(−H)", "‖H‖", norms, [fi.compare(*elliptic(n, 1), beta=1) for n in qubits]
)
figure.savefig("resources_at_scale.png", dpi=110)
