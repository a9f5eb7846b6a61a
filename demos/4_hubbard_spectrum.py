r"""
The Mott gap of the Hubbard model
=================================

The spectral function :math:`A(\omega) = -\mathrm{Im}\,G(\omega + i\eta)/\pi` has a peak wherever an
electron can be added or removed. At half filling, the repulsion U pushes the two kinds of peak
apart.

Each value is the probability that a circuit succeeds: add or remove an electron, then apply the
resolvent. The larger of interaction and hopping is fast-inverted, so a large U costs nothing extra.
"""

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pl_fastinv as fi

eta, omega = 0.4, np.linspace(-10, 10, 128)
annihilate = qml.FermiA(0).to_mat(n_orbitals=4)


def lehmann(model, energy, state, frequencies):
    """The spectral function from the full spectrum."""
    levels, vectors = np.linalg.eigh((model.A + model.B).matrix())
    spectrum = 0
    for sign, operator in ((1, annihilate.T), (-1, annihilate)):
        weights = np.abs(vectors.conj().T @ operator @ state) ** 2
        distances = frequencies[:, None] - sign * (levels - energy)
        spectrum += eta / np.pi * (weights / (distances**2 + eta**2)).sum(axis=1)
    return spectrum


# %%
# For each U, the output gives the height of the tallest peak, from the circuits and from exact
# diagonalization. ``i`` and ``j`` are modes, here both spin up on the first site, and ``eta`` is
# the half-width of a peak.
#
# The picture has one row for each U. Blue is the weight for removing an electron, red that for
# adding one, and the black line is the exact sum. The gap between blue and red widens with U.

figure, panel = plt.subplots(figsize=(8, 5), layout="constrained")
for row, U in enumerate([0, 2, 4, 8, 12]):
    model = fi.models.hubbard(shape=2, t=1, U=U)
    energy, state = model.ground_state(particles=2)
    frequencies = omega + U / 2
    spectrum = fi.spectral_function(
        model.A,
        model.B,
        omega=frequencies,
        i=0,
        j=0,
        eta=eta,
        state=state,
        energy=energy,
        method="resolvent",
        epsilon=5e-3,
    )
    exact = lehmann(model, energy, state, frequencies)
    peak = exact.argmax()
    print(f"U = {U:2}: highest peak {spectrum.value[peak]:.4f}, exact {exact[peak]:.4f}")
    assert np.all(np.abs(spectrum.value - exact) <= spectrum.error)

    floor, first = 0.45 * row, row == 0
    removal, total = floor + spectrum.hole, floor + spectrum.value
    panel.fill_between(omega, floor, removal, color="C0", alpha=0.6, lw=0, label="removal" * first)
    panel.fill_between(omega, removal, total, color="C3", alpha=0.6, lw=0, label="addition" * first)
    panel.plot(omega, floor + exact, color="0.15", linewidth=0.9, label="exact" * first)
    panel.text(-9.9, floor + 0.2, f"U = {U}")

panel.set(
    xlabel="ω − U/2",
    ylabel="A(ω), stacked",
    yticks=[],
    ylim=(-0.05, 2.35),
    title="Hubbard dimer at half filling",
)
panel.legend(loc="upper center", ncols=3)
figure.savefig("hubbard_spectrum.png", dpi=110)
