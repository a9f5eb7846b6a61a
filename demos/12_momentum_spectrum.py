r"""
The bands of a Hubbard ring
===========================

Photoemission measures :math:`A(k, \omega)`, the spectral function of the momentum mode
:math:`a_k = \sum_x e^{-ikx} a_x/\sqrt{L}`. That sum is passed as ``i`` and ``j``, so each k takes
one run, and one set of Chebyshev moments gives all of its frequencies.

Free electrons have the single band :math:`-2t\cos k`. At half filling the repulsion U splits it
into a lower and an upper Hubbard band.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pl_fastinv as fi

sites, U, eta = 6, 4, 0.6
omega = np.linspace(-7, 7, 141)
model = fi.models.hubbard(shape=sites, t=1, U=U, periodic=True)
energy, state = model.ground_state(particles=sites)


def momentum_mode(k):
    """Removes an electron with spin up. Its mode on site x is 2x."""
    terms = [np.exp(-1j * k * x) / np.sqrt(sites) * qml.FermiA(2 * x) for x in range(sites)]
    return sum(terms[1:], terms[0])


# %%
# The check diagonalizes H among the states with one such electron more, and with one fewer.

H = qml.spin.fermi_hubbard("chain", [sites], hopping=1, coulomb=U, boundary_condition=True)
H = H.sparse_matrix(wire_order=range(2 * sites)).real
states, sectors = np.arange(4**sites), []
up, down = (np.bitwise_count(states & int(spin * sites, 2)) for spin in ("10", "01"))
for sign in (1, -1):
    (inside,) = np.nonzero((up == sites // 2 + sign) & (down == sites // 2))
    sectors.append((sign, inside, *np.linalg.eigh(H[inside][:, inside].toarray())))


def lehmann(mode):
    """The spectral function from the eigenstates."""
    a, spectrum = mode.to_mat(2 * sites, format="csr"), 0
    for sign, inside, levels, vectors in sectors:
        excited = (a.conj().T if sign > 0 else a) @ state
        weights = np.abs(vectors.conj().T @ excited[inside]) ** 2
        distances = omega[:, None] + U / 2 - sign * (levels - energy)
        spectrum += eta / np.pi * (weights / (distances**2 + eta**2)).sum(axis=1)
    return spectrum


# %%
# The ring has the same spectrum at k and −k. Each line of output gives the highest peak at one k,
# and the largest difference from exact diagonalization.

columns = []
for k in 2 * np.pi / sites * np.arange(sites // 2 + 1):
    mode = momentum_mode(k)
    spectrum = fi.spectral_function(
        model,
        omega=omega + U / 2,
        i=mode,
        j=mode,
        eta=eta,
        state=state,
        energy=energy,
        epsilon=2e-2,
    )
    difference = np.abs(spectrum.value - lehmann(mode))
    print(
        f"k = {k / np.pi:.2f}π: peak at ω − U/2 = {omega[spectrum.value.argmax()]:4.1f}, "
        f"difference {difference.max():.1e}"
    )
    assert np.all(difference <= spectrum.error)
    columns.append(spectrum.value)
print(spectrum.plan.method)

# %%
# The picture has one column for each momentum. The weight follows the free band, which is dashed,
# but is pushed away from the Fermi level at zero: that is the Mott gap.

figure, panel = plt.subplots(figsize=(6.5, 4.5), layout="constrained")
momenta, fine = np.linspace(-1, 1, sites + 1), np.linspace(-1, 1, 101)
image = panel.pcolormesh(momenta, omega, np.transpose(columns[:0:-1] + columns), cmap="magma")
panel.plot(fine, -2 * np.cos(np.pi * fine), "w--", linewidth=1, label="U = 0")
panel.set(xlabel="k/π", ylabel="ω − U/2", title=f"Hubbard ring of {sites} sites, U = {U}t")
panel.legend(loc="upper center", frameon=False, labelcolor="white")
figure.colorbar(image, label="A(k, ω)")
figure.savefig("momentum_spectrum.png", dpi=110)
