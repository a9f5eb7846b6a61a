r"""
Heat through two materials
==========================

Solve :math:`-\nabla\cdot(a\nabla u) = 1` on the unit square, with :math:`u = 0` on its walls. The
plate is heated evenly, and a disc in it conducts ten times better than the rest.

The matrix is assembled with SciPy, as a finite-volume code would do it. ``fi.solve`` is told
nothing else: it reads the grid, the walls and the conductivities from the entries, and takes the
nearest Laplacian as the preconditioner.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import pl_fastinv as fi

CENTRE, RADIUS = (0.62, 0.58), 0.22


def plate(n):
    """The five-point matrix on n × n cells."""
    centres = (np.arange(n) + 0.5) / n
    x, y = np.meshgrid(centres, centres, indexing="ij")
    a = np.where(np.hypot(x - CENTRE[0], y - CENTRE[1]) < RADIUS, 10.0, 1.0)
    difference = sparse.eye_array(n + 1, n) - sparse.eye_array(n + 1, n, k=-1)
    one = sparse.eye_array(n)
    M = sparse.csr_array((n * n, n * n))
    for D in (sparse.kron(difference, one), sparse.kron(one, difference)):
        # Each face joins half a cell on either side in series; at a wall, only one half.
        conductance = 2 / (abs(D) @ (1 / a.ravel()))
        M += n**2 * D.T @ sparse.diags_array(conductance) @ D
    return M


# %%
# The right-hand side may have the shape of the grid, and the solution comes back in it. The plan
# says what was read from the matrix.

M, b = plate(16), np.ones((16, 16))
solution = fi.solve(M, b, epsilon=1e-3)
exact = spsolve(M, b.ravel()).reshape(b.shape)
error = np.linalg.norm(solution.x - exact) / np.linalg.norm(exact)

print(solution.plan)
print(f"hottest cell: circuit {solution.x.max():.5f}, SciPy {exact.max():.5f}")
print(f"relative error {error:.1e}, promised 1e-3")
assert error <= 1e-3

# %%
# ``fi.compare`` counts the queries without running anything. With the preconditioner they depend
# on the contrast between the materials, and not on the grid. The gates of one query do grow with
# the grid in both methods, since each holds a table of the conductivities.

sides, queries = [8, 16, 32, 64, 128], {"preconditioned": [], "no preconditioner": []}
for n in sides:
    comparison = fi.compare(plate(n), epsilon=5e-5)
    fast, direct = comparison["PreconditionedInverse"].plan.degree, comparison.baseline.plan.degree
    queries["preconditioned"].append(fast)
    queries["no preconditioner"].append(direct)
    print(f"{n:>3} × {n:<3} {fast} queries, and {direct:,} with no preconditioner")
assert max(queries["preconditioned"]) <= 12

# %%
# On the left is the temperature from the circuit, which is nearly level inside the disc. On the
# right, the queries with no preconditioner grow as the number of cells.

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.7), layout="constrained")
image = left.imshow(solution.x.T, origin="lower", extent=(0, 1, 0, 1), cmap="inferno", vmin=0)
left.add_patch(plt.Circle(CENTRE, RADIUS, fill=False, color="C0", linestyle="--", linewidth=1.5))
left.text(*CENTRE, "a = 10", ha="center", va="center")
left.text(0.08, 0.04, "a = 1", color="white")
left.set(xlabel="x", ylabel="y", title="Temperature, from the circuit")
figure.colorbar(image, ax=left, label="u")
for name, values in queries.items():
    right.loglog(sides, values, "o-", markersize=4, label=name)
right.set_xticks(sides, [f"{n}²" for n in sides])
right.minorticks_off()
right.set(xlabel="cells", ylabel="queries", title="Queries at ε = 5e-5", ylim=(1, None))
right.legend()
figure.savefig("two_materials.png", dpi=110)
