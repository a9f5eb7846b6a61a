r"""
A billion cells of two materials
================================

Solve :math:`-\nabla\cdot(a\nabla u) = 1` in the unit cube, with :math:`u = 0` on its walls. A
pillar in it conducts ten times better than the rest. We ask for the mean temperature just above it.

``fi.piecewise`` gives each field on 4 × 4 × 4 boxes, so nothing lists the cells. The same call is
run on a small grid, and then counted up to 1,024³ cells, beside a classical multigrid solver. The
demo needs the packages of the extras ``estimator`` and ``docs``.
"""

import time

import matplotlib.pyplot as plt
import numpy as np
import pyamg
from scipy import sparse
from scipy.sparse.linalg import spsolve

import pl_fastinv as fi

CONDUCTIVITY, REGION = np.ones((4, 4, 4)), np.zeros((4, 4, 4))
CONDUCTIVITY[1:3, 1:3, :2], REGION[1:3, 1:3, 2] = 10, 1


def mean_temperature(solve, side, **options):
    """Call ``fi.solve``, or its dry run, for the mean over the region on side³ cells."""
    qubits = (side.bit_length() - 1,) * 3
    H = -fi.diffusion(qubits, fi.piecewise(CONDUCTIVITY), boundary="dirichlet")
    weights = fi.piecewise(REGION / (REGION.mean() * side**3))
    return solve(H, fi.piecewise(np.ones((1, 1, 1))), observable=weights, **options)


def assembled(side):
    """Give the seven-point matrix, and the weights of the mean, as a finite-volume code would."""
    a, region = (np.kron(boxes, np.ones((side // 4,) * 3)) for boxes in (CONDUCTIVITY, REGION))
    cells, diagonal, links = np.arange(side**3).reshape(a.shape), np.zeros(a.shape), 0
    for axis in range(3):
        own, index, total = (np.moveaxis(array, axis, 0) for array in (a, cells, diagonal))
        faces = 2 / (1 / own[1:] + 1 / own[:-1])
        total += np.concatenate([2 * own[:1], faces]) + np.concatenate([faces, 2 * own[-1:]])
        pairs = index[1:].ravel(), index[:-1].ravel()
        links += sparse.coo_matrix((faces.ravel(), pairs), (side**3, side**3))
    M = side**2 * (sparse.diags(diagonal.ravel()) - links - links.T)
    return M.tocsr(), region.ravel() / region.sum()


# %%
# On 8³ cells the circuit is simulated, and SciPy checks it.

found = mean_temperature(fi.solve, side=8)
M, weights = assembled(side=8)
exact = weights @ spsolve(M, np.ones(8**3))
print(f"8³ cells: circuit {found.value:.5f} ± {found.error:.5f}, SciPy {exact:.5f}")
assert abs(found.value - exact) <= found.error

# %%
# The classical rival is algebraic multigrid with conjugate gradients, on one core. Its time is
# measured up to 64³ cells, and taken to grow with the cells from there. The same runs show how the
# answer converges as the grid is refined.

sides, means, seconds = np.array([8, 16, 32, 64]), [], []
for side in sides:
    M, weights = assembled(side)
    start = time.perf_counter()
    u = pyamg.smoothed_aggregation_solver(M).solve(np.ones(side**3), tol=1e-8, accel="cg")
    seconds.append(time.perf_counter() - start)
    means.append(weights @ u)
changes = np.abs(np.diff(means))
order = np.log2(changes[-2] / changes[-1])
last_error = changes[-1] / (2**order - 1) / means[-1]


def grid_error(side):
    """The mean on side³ cells is about this far from that of the continuum, relatively."""
    return last_error * (sides[-1] / side) ** order


def multigrid_seconds(side):
    return seconds[-1] * (side / sides[-1]) ** 3


# %%
# A grid is worth solving to its own error and no further. So each is counted to that precision,
# half of it for amplitude estimation at a confidence of 0.9, and half for the circuit's ε.

rows = []
print(
    f"{'cells':>7}{'precision':>11}{'logical':>9}{'T a use':>9}{'T in all':>10}{'physical':>10}"
    f"{'quantum, s':>12}{'multigrid, s':>14}"
)
for side in 16, 64, 256, 1024:
    half = grid_error(side) / 2
    # ε is relative to ‖x‖ ≈ 0.02·√cells, and the weights have the norm 4/√cells.
    options = {"precision": half * means[-1], "epsilon": half * means[-1] / (4 * 0.02)}
    count = mean_temperature(
        fi.resources(fi.solve), side, **options, confidence=0.9, circuit="fault-tolerant"
    )
    machine = count.physical(error_rate=1e-3, failure=0.01)
    rows.append((2 * half, machine.seconds, multigrid_seconds(side)))
    print(
        f"{side:>6}³{2 * half:>11.0e}{count.qubits:>9}{count.t_gates / count.uses:>9.1e}"
        f"{count.t_gates:>10.1e}{machine.qubits:>10.1e}{machine.seconds:>12.1e}"
        f"{multigrid_seconds(side):>14.1e}"
    )

# %%
# Multigrid wins at every precision in the table, by a factor of many thousands. Its time grows
# faster with the precision, so the lines do meet, but only where doubles have run out.

precisions, quantum, classical = np.transpose(rows)
assert np.all(quantum > 1000 * classical)
lines = [np.polyfit(np.log(precisions[1:]), np.log(t[1:]), 1) for t in (quantum, classical)]
slope, intercept = lines[0] - lines[1]
print(f"The times grow as the precision to the powers {lines[0][0]:.2f} and {lines[1][0]:.2f}.")
print(f"If that goes on, multigrid wins down to about {np.exp(-intercept / slope):.0e}.")

figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
panel.loglog(precisions, quantum, "o-", label="error-corrected quantum computer, counted")
panel.loglog(precisions, classical, "s-", label="multigrid on one core, extrapolated from 64³")
panel.set(xlabel="relative precision of the mean temperature", ylabel="seconds")
panel.invert_xaxis()
panel.legend()
figure.savefig("a_billion_cells.png", dpi=110)
