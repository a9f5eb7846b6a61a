r"""
The Mott transition in two-site DMFT
====================================

Dynamical mean-field theory replaces a lattice by one interacting site in a bath, and adjusts the
bath until the two agree. In two-site DMFT (Potthoff, Phys. Rev. B 64, 165114) the bath is a single
level. On the Bethe lattice at half filling, the hopping V to that level must satisfy
:math:`V^2 = Z\,t_*^2`, where :math:`Z = 1/(1 - \Sigma'(0))` is the quasiparticle weight.

Here the self-energy comes from circuits. The loop has the known solution
:math:`Z = 1 - (U/6t_*)^2`, so the metal ends at :math:`U = 6t_*`. Energies are in units of
:math:`t_*`.
"""

import matplotlib.pyplot as plt
import numpy as np

import pl_fastinv as fi

# %%
# The slope of Σ at zero comes from two imaginary frequencies y. At half filling Σ − U/2 has one
# pair of poles, so y/Im Σ(iy) is a straight line in y², which is followed to y = 0.

y = np.array([0.5, 1.0])


def weight(U, V):
    """The quasiparticle weight of the impurity."""
    model = fi.models.anderson(U, levels=[0], hybridizations=[V], mu=U / 2)
    energy, state = model.ground_state(particles=2)
    sigma = fi.self_energy(model, z=1j * y, i=0, j=0, state=state, energy=energy, epsilon=1e-3)
    _, intercept = np.polyfit(y**2, y / sigma.value.imag, 1)
    return 1 / (1 - 1 / intercept)


# %%
# Plain iteration slows down near the transition, so the secant method solves V²/Z − 1 = 0.
# Each line of output gives the weight at which the loop stops, and the known one.


def self_consistent(U):
    """The weight Z that the bath with V² = Z gives back."""
    previous = 1.0
    current = weight(U, V=1.0)
    before = previous / current - 1
    for _ in range(10):
        Z = weight(U, V=np.sqrt(current))
        mismatch = current / Z - 1
        if abs(mismatch) < 1e-3:
            return Z
        step = mismatch * (current - previous) / (mismatch - before)
        previous, before, current = current, mismatch, current - step
    raise RuntimeError(f"The loop did not converge at U = {U}.")


interactions, weights = [2, 3, 4, 5], []
for U in interactions:
    weights.append(self_consistent(U))
    exact = 1 - (U / 6) ** 2
    print(f"U/t* = {U:3}: Z = {weights[-1]:.4f}, exact {exact:.4f}")
    assert abs(weights[-1] - exact) <= 0.01

# %%
# The weight falls from one, for free electrons, to zero, where the metal becomes a Mott insulator.

figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
fine = np.linspace(0, 7, 141)
panel.plot(fine, np.maximum(1 - (fine / 6) ** 2, 0), color="0.3", label="1 − (U/6t*)²")
panel.plot(interactions, weights, "o", color="C3", label="circuits")
panel.set(xlabel="U/t*", ylabel="quasiparticle weight Z", title="Two-site DMFT at half filling")
panel.legend()
figure.savefig("two_site_dmft.png", dpi=110)
