r"""
Gibbs states, in two ways
=========================

:math:`e^{-\beta H/2}`, applied to half of a maximally entangled state, leaves the thermal state on
that half. The probability of success gives the partition function.

The *contour* method writes the exponential as a sum of resolvents on a parabola around the
spectrum. The *inverse transform* writes it as a polynomial in :math:`(H - z)^{-1}`. Neither cost
grows with the norm of the fast-invertible part.
"""

import matplotlib.pyplot as plt
import numpy as np

import pl_fastinv as fi

model = fi.models.hubbard(shape=2, t=1, U=8)
H = (model.A + model.B).matrix()
levels = np.linalg.eigvalsh(H)


def exact(beta):
    """The partition function and the thermal energy."""
    weights = np.exp(-beta * levels)
    return weights.sum(), weights @ levels / weights.sum()


# %%
# Each line of output is one method at one inverse temperature β. It gives the partition function Z
# and the energy of the prepared state, with the exact values in brackets. The right panel of the
# picture shows those energies on the exact curve.

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.8), layout="constrained")
fine = np.geomspace(0.04, 5, 100)
right.semilogx(fine, [exact(beta)[1] for beta in fine], color="0.3", label="exact")
betas = [0.05, 0.15, 0.4, 1, 3]
for method, marker in (("contour", "o"), ("inverse-transform", "x")):
    energies = []
    for beta in betas:
        gibbs = fi.gibbs_state(model.A, model.B, beta=beta, method=method, epsilon=1e-2)
        energies.append(np.vdot(H, gibbs.density_matrix).real)
        Z, energy = exact(beta)
        print(
            f"{method:>17}, β = {beta:4}: Z {gibbs.partition_function:7.3f} (exact {Z:7.3f}), "
            f"energy {energies[-1]:6.3f} (exact {energy:6.3f})"
        )
        assert abs(gibbs.partition_function / Z - 1) <= 1e-2
        assert abs(energies[-1] - energy) <= 1e-2 * np.ptp(levels)
    right.plot(betas, energies, marker, fillstyle="none", markersize=8, label=method)
right.set(xlabel="β", ylabel="⟨H⟩", title="Thermal energy of the Hubbard dimer")
right.legend()

# The left panel shows the quadrature nodes: the points z at which the contour method evaluates the
# resolvent. The black ticks are the eigenvalues of H. The paper's parabola hugs them, and so needs
# many more nodes than the tuned one.

for contour, style in (("paper", ".-"), ("tuned", "o-")):
    nodes = np.array(
        fi.ContourExp(
            model.A, model.B, beta=1, wires=range(4), contour=contour, epsilon=1e-2
        ).plan.nodes
    )
    left.plot(nodes.real, nodes.imag, style, linewidth=0.6, label=f"{contour}, {len(nodes)} nodes")
left.plot(levels, 0 * levels, "k|", markersize=12, label="spectrum")
left.set(xlabel="Re z", ylabel="Im z", title="Contours for β = 1")
left.legend(loc="upper right")
figure.savefig("gibbs_states.png", dpi=110)

# %%
# Last, what each method costs. On a problem this small ``PolynomialExp``, which has no
# preconditioner, is the cheapest; the other two win once the norm of H is large. Unless
# ``method`` names one, as above, ``fi.gibbs_state`` chooses among the three by cost.

print(fi.compare(model.A, model.B, beta=1, epsilon=1e-2))
