r"""
Gibbs states, in two ways
=========================

:math:`e^{-\beta H/2}`, applied to half of a maximally entangled state, leaves the thermal state on
that half. The probability of success gives the partition function.

The *contour* method writes the exponential as a sum of resolvents on a parabola around the
spectrum. The *inverse transform* writes it as a polynomial in :math:`(H - z)^{-1}`. Neither cost
grows with the norm of the fast-invertible part. From the same state come a specific heat, and the
Green's function in imaginary time.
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
# and the energy of the prepared state, with the exact values in brackets. The upper right
# panel shows those energies on the exact curve.

figure, panels = plt.subplots(2, 2, figsize=(9.5, 7.4), layout="constrained")
(left, right), (heats, decays) = panels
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

# The upper left panel shows the quadrature nodes: the points z at which the contour method
# evaluates the resolvent. The black ticks are the eigenvalues of H. The paper's parabola hugs them,
# and so needs many more nodes than the tuned one.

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

# %%
# The specific heat is β²·(⟨H²⟩ − ⟨H⟩²). With two electrons it has two peaks: one from the spins,
# on the scale 4t²/U, and one from the charges, on the scale U. The bound on the error of the
# difference follows from those of the two means.

betas = np.geomspace(0.04, 20, 14)
first, second = (fi.thermal_expectation(model, betas, each, particles=2) for each in (H, H @ H))
heat = betas**2 * (second.value - first.value**2)
error = betas**2 * (second.error + (2 * np.abs(first.value) + first.error) * first.error)
two = np.bitwise_count(np.arange(16)) == 2
pair = np.linalg.eigvalsh(H[two][:, two])


def exact_heat(beta):
    """The specific heat with two electrons."""
    weights = np.exp(-beta * pair) / np.exp(-beta * pair).sum()
    return beta**2 * weights @ (pair - weights @ pair) ** 2


print(f"specific heat: largest error bar {np.max(error / heat):.1g} of the value")
assert np.all(np.abs(heat - list(map(exact_heat, betas))) <= error)
fine = np.geomspace(0.03, 25, 200)
heats.semilogx(1 / fine, list(map(exact_heat, fine)), color="0.3", label="exact")
heats.errorbar(1 / betas, heat, error, fmt="o", fillstyle="none", label="circuits")
heats.set(xlabel="temperature 1/β", ylabel="C", title="Specific heat with two electrons")
heats.legend()

# %%
# G(τ) = −⟨a(τ)·a†⟩ is what an impurity solver exchanges. One set of moments gives all τ. At half
# filling, with the chemical potential U/2, it is −1/2 at both ends, and the Mott gap empties its
# middle as the temperature falls.

half_filled = H - 4 * np.diag(np.bitwise_count(np.arange(16)))
energies, states = np.linalg.eigh(half_filled)
amplitudes = np.abs(states[:8].conj().T @ states[8:]) ** 2  # of the annihilator of mode 0
for beta in (0.5, 1, 3):
    taus = np.linspace(0, beta, 21)
    G = fi.propagator(half_filled, taus, 0, 0, beta=beta, imaginary=True, epsilon=1e-4)
    late, early = (np.exp(-np.outer(times, energies)) for times in (beta - taus, taus))
    lehmann = -np.sum(late @ amplitudes * early, axis=1) / np.exp(-beta * energies).sum()
    print(f"G(τ) at β = {beta}: off by {np.abs(G.value - lehmann).max():.1g}")
    assert np.all(np.abs(G.value - lehmann) <= G.error)
    decays.semilogy(taus / beta, -lehmann, color="0.3")
    decays.semilogy(taus / beta, -G.value, "o", fillstyle="none", label=f"β = {beta}")
decays.set(xlabel="τ/β", ylabel="−G(τ)", title="G(τ) at half filling")
decays.legend()
figure.savefig("gibbs_states.png", dpi=110)

# %%
# Last, what each method costs. On a problem this small ``PolynomialExp``, which has no
# preconditioner, is the cheapest; the other two win once the norm of H is large. Unless
# ``method`` names one, as above, ``fi.gibbs_state`` chooses among the three by cost.

print(fi.compare(model.A, model.B, beta=1, epsilon=1e-2))
