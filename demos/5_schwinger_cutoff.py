r"""
The Schwinger model and its cut-off
===================================

Lattice QED cuts the electric field off at :math:`\pm L`, and its Hamiltonian has a norm that grows
as :math:`L^2`. The field energy is diagonal, so it is fast-inverted; what remains is the hopping,
whose norm does not know of L. The number of queries for a Green's function is then flat.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pl_fastinv as fi

# %%
# First a chain that is small enough to run and to check. ``x`` is the hopping and ``mu`` the mass.
# The output is the Green's function of the first site at one complex frequency z, from the circuit
# and from NumPy.

model, z = fi.models.schwinger(sites=2, cutoff=2, x=0.6, mu=0.5), 0.5 + 0.5j
energy, state = model.ground_state(particles=1)
G = fi.greens_function(
    model.A, model.B, z=z, i=0, j=0, state=state, energy=energy, method="resolvent", epsilon=1e-3
)

shifted = (model.A + model.B - energy).matrix()
a, one = qml.FermiA(0).to_mat(model.num_qubits), np.eye(len(state))
exact = state @ a @ np.linalg.solve(z * one - shifted, a.T @ state)
exact += state @ a.T @ np.linalg.solve(z * one + shifted, a @ state)
print(f"G(z): circuit {G.value:.4f}, exact {exact:.4f}")
assert abs(G.value - exact) <= G.error

# %%
# Then four sites, at cut-offs that can only be counted. The table is for the largest cut-off:
# ``Resolvent`` fast-inverts the field energy, and ``QSVTInverse`` uses no preconditioner.

cutoffs, comparisons = 2 ** np.arange(1, 13) - 1, []
for cutoff in cutoffs:
    model = fi.models.schwinger(sites=4, cutoff=cutoff, x=0.6, mu=0.5)
    comparisons.append(fi.compare(model.A, model.B, z=z, epsilon=1e-2))
print(f"At L = {cutoffs[-1]}:\n{comparisons[-1]}")

# %%
# On the left is the cost in queries: flat with the preconditioner, and growing as :math:`L^2`
# without. On the right it is in CNOTs, where both also pay for the wider registers of the field.

figure, panels = plt.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained")
for panel, measure, label in zip(
    panels, ("cost", "gate_cost"), ("α × queries", "α × CNOTs"), strict=True
):
    for name, legend in (
        ("QSVTInverse", "no preconditioner"),
        ("Resolvent", "field energy fast-inverted"),
    ):
        panel.loglog(
            cutoffs,
            [getattr(c[name], measure) for c in comparisons],
            "o-",
            markersize=4,
            label=legend,
        )
    panel.set(xlabel="cut-off L", ylabel=label)
panels[0].legend()
figure.suptitle("Resolvent of the Schwinger model on four sites")
figure.savefig("schwinger_cutoff.png", dpi=110)
