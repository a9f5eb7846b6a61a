r"""
Fast inversion in two dimensions
================================

The screened Poisson equation :math:`-\Delta u + 25u = b` needs no polynomial at all. In the Fourier
basis the matrix is diagonal, so the circuit is a QFT, one rotation of an ancilla to the amplitude
:math:`1/\alpha\lambda`, and the inverse QFT. That is one query, whatever the condition number.
"""

import matplotlib.pyplot as plt
import numpy as np

import pl_fastinv as fi

model = fi.models.elliptic(qubits=(7, 7), potential=25.0)
x, y = model.grid

# %%
# The source is a ring of eight charges of alternating sign around a central one. The grid has
# 128 × 128 points, on seven wires for each axis. The constant potential is part of A.

angles = 2 * np.pi * np.arange(8) / 8
charges = [(0.5 + 0.3 * np.cos(a), 0.5 + 0.3 * np.sin(a), np.cos(4 * a)) for a in angles]
b = sum(
    q * np.exp(-((x - p) ** 2 + (y - r) ** 2) / 8e-4) for p, r, q in [*charges, (0.5, 0.5, 0.7)]
)

solution = fi.solve(model.A, model.B, b=b.ravel())
u = solution.x.reshape(model.shape)

# %%
# Classically, the fast Fourier transform gives the same answer. The output shows that a condition
# number in the thousands took one query, and then compares the two answers at one point.

along = (2 * 128 * np.sin(np.pi * np.arange(128) / 128)) ** 2
eigenvalues = along[:, None] + along + 25
exact = np.fft.ifft2(np.fft.fft2(b) / eigenvalues).real

print(f"condition number {eigenvalues.max() / 25:,.0f}, queries {solution.encoding.queries}")
print(f"u at the centre: circuit {u[64, 64]:.8e}, FFT {exact[64, 64]:.8e}")
assert np.linalg.norm(u - exact) <= 1e-9 * np.linalg.norm(exact)

# %%
# The picture shows the charges on the left, red for positive, and on the right the potential u
# that the circuit found. Screening makes it die away within a distance of about 1/5.

figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for panel, field, title in zip(panels, (b, u), ("Source b", "u, from 15 qubits"), strict=True):
    size = np.abs(field).max()
    image = panel.imshow(
        field.T, origin="lower", extent=(0, 1, 0, 1), cmap="RdBu_r", vmin=-size, vmax=size
    )
    panel.set(title=title, xlabel="x", ylabel="y")
    figure.colorbar(image)
panels[1].contour(x, y, u, levels=12, colors="0.2", linewidths=0.4)
figure.savefig("fast_inversion.png", dpi=110)
