r"""
Why precondition
================

Inverting :math:`M = A + B` by a polynomial takes a degree proportional to its condition number,
which for a differential operator grows as :math:`N^2`. The preconditioned solver inverts
:math:`W = I + A^{-1}B` instead, whose singular values do not move as the grid is refined. Where
:math:`M` is positive, as here, the definite form :math:`W = A^{-1/2} M A^{-1/2}` is cheaper still.

The cost is :math:`\alpha \times` queries, since amplification repeats the circuit about
:math:`\alpha` times.
"""

import matplotlib.pyplot as plt
import numpy as np

import pl_fastinv as fi


def problem(qubits, gamma=1.0):
    model = fi.models.elliptic(
        qubits, potential=lambda x: gamma * (3 + np.cos(5 * x)), length=2 * np.pi
    )
    return model.A, model.B


# %%
# To be fair, the baseline gets the same polynomial and the true norm of the inverse. So does the
# paper's construction, which tunes nothing: it splits the matrix as (−Δ + 1) + (V − 1), where
# V is the potential.
#
# The table compares the definite form with the baseline on 1,024 points; read its column
# ``alpha×queries``. The lines below it give the grid size from which each split is the cheaper.

sizes, costs = (
    2 ** np.arange(1, 11),
    {"no preconditioner": [], "the paper's split": [], "definite form": []},
)
for qubits in range(1, 11):
    A, B = problem(qubits)
    norm = 1 / np.linalg.eigvalsh((A + B).matrix())[0]
    comparison = fi.compare(A, B, epsilon=1e-3, inverse_norm=norm)
    paper = fi.PreconditionedInverse(
        A, B, wires=range(qubits), epsilon=1e-3, shift=1, inverse_norm=norm
    )
    costs["no preconditioner"].append(comparison.baseline.cost)
    costs["the paper's split"].append(paper.alpha * paper.queries["B"])
    costs["definite form"].append(comparison["PreconditionedInverse"].cost)
print(comparison)

baseline = np.log(costs["no preconditioner"])
crossings = {
    name: np.exp(np.interp(0, baseline - np.log(costs[name]), np.log(sizes)))
    for name in ("the paper's split", "definite form")
}
for name, size in crossings.items():
    print(
        f"{name}: cost {costs[name][-1]:.1f} at N = 1024, ahead of the baseline from N ≈ {size:.0f}"
    )

# %%
# Both circuits do give the inverse. Here is its top left entry on 16 points, from each of them.

A, B = problem(qubits=4)
exact = np.linalg.inv((A + B).matrix())
for inverse in (
    fi.PreconditionedInverse(A, B, wires=range(4)),
    fi.QSVTInverse(A + B, wires=range(4)),
):
    block = fi.block(inverse)
    print(f"{inverse.name}: first entry {block[0, 0].real:.5f}, NumPy {exact[0, 0]:.5f}")
    assert np.linalg.norm(block - exact, 2) <= 1e-3

# %%
# The paper's figure: for the potential :math:`\gamma V`, the smallest singular value of W grows
# with :math:`\gamma`, although the paper's lemma can only promise a fraction of it.

gammas, smallest, lemma = np.geomspace(0.02, 50, 40), [], []
for gamma in gammas:
    A, B = (operator.matrix() for operator in problem(qubits=6, gamma=gamma))
    A, B = A + np.eye(64), B - np.eye(64)
    smallest.append(np.linalg.svd(np.eye(64) + np.linalg.solve(A, B), compute_uv=False)[-1])
    lemma.append(1 / (1 + np.linalg.norm(np.linalg.inv(A + B), 2) * np.linalg.norm(B, 2)))
assert np.all(np.array(lemma) <= smallest)

# %%
# On the left, the cost without a preconditioner climbs as :math:`N^2`, while both preconditioned
# costs level off; circles mark from where they are ahead. On the right, the gap between the curves
# is what the lemma gives away. A larger singular value means a shorter polynomial.

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained")
for name, values in costs.items():
    left.loglog(sizes, values, "o-", markersize=4, label=name)
for name, size in crossings.items():
    level = np.exp(np.interp(np.log(size), np.log(sizes), np.log(costs[name])))
    left.plot(size, level, "ko", fillstyle="none", markersize=11)
left.set(xlabel="grid points N", ylabel="α × queries", title="Cost, with the crossings circled")
left.legend()
right.semilogx(gammas, smallest, label="true")
right.semilogx(gammas, lemma, "--", label="the lemma's bound")
right.set(xlabel="γ", ylabel="smallest singular value of W", title="−Δ + γ (3 + cos 5x)")
right.legend()
figure.savefig("why_precondition.png", dpi=110)
