"""Matrices that the sines and cosines of their grid diagonalize take one query."""

from functools import reduce

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve
from support import assert_encodes
from support_grids import assembled, relative, textbook

import pl_fastinv as fi

RNG = np.random.default_rng(20)


def one(size):
    return sparse.eye_array(size)


def elements(*chains):
    """The stiffness matrix of bilinear or trilinear elements."""
    masses = [one(K.shape[0]) - K / 6 for K in chains]
    terms = ([*masses[:k], K, *masses[k + 1 :]] for k, K in enumerate(chains))
    return sparse.csr_array(sum(reduce(sparse.kron, factors) for factors in terms))


def shuffled(M):
    order = RNG.permutation(M.shape[0])
    return sparse.csr_array(M)[order][:, order]


def fixed_free(size):
    return textbook(size) - sparse.diags_array(np.eye(size)[-1])


MATRICES = {
    **{f"textbook {shape}": textbook(*shape) for shape in [(3,), (63,), (64,), (100,), (15, 6)]},
    "textbook in three dimensions": textbook(3, 4, 5),
    "textbook, renumbered": shuffled(textbook(6, 7)),
    "fixed and free": fixed_free(12),
    "Helmholtz": 65**2 * textbook(64) - 100 * one(64),
    "Helmholtz, damped": 256 * textbook(15, 15) - (100 + 5j) * one(225),
    "beam": (65**2 * textbook(64)) @ (65**2 * textbook(64)),
    "plate": textbook(7, 9) @ textbook(7, 9),
    "bilinear": elements(textbook(15), textbook(7) / 4),
    "bilinear, renumbered": shuffled(elements(textbook(5), textbook(8))),
    "bilinear on a cylinder": elements(assembled((6,), "periodic", length=6), textbook(5)),
    "trilinear": elements(*map(textbook, (4, 5, 3))) + one(60),
    "compact nine points": 6 * textbook(8, 8) - sparse.kron(textbook(8), textbook(8)),
    "fourth order": textbook(20) + textbook(20) @ textbook(20) / 12,
}


@pytest.mark.parametrize("name", MATRICES)
def test_one_query(name):
    M = sparse.csr_array(MATRICES[name])
    b = RNG.normal(size=M.shape[0])
    solution = fi.solve(M, b, epsilon=1e-6)
    assert relative(solution, spsolve(M, b)) <= 1e-6
    assert solution.plan.degree == 0 and fi.compare(M).cheapest.queries == 1
    assert not any("eigenvectors" in step for step in solution.plan.classical)


def test_a_diagonal_on_top_and_a_stray_entry_are_b():
    M = sparse.lil_array(1024 * textbook(31) + sparse.diags_array(RNG.uniform(0, 9, 31)))
    M[3, 20] = 0.01
    M, b = M.tocsr(), RNG.normal(size=31)
    solution = fi.solve(M, b, epsilon=1e-8)
    assert relative(solution, spsolve(M, b)) <= 1e-8 and solution.plan.degree <= 60


def test_a_singular_stencil_gives_the_solution_of_least_norm():
    M = elements(*(assembled((n,), "periodic", length=n) for n in (5, 6))).toarray()
    b = M @ RNG.normal(size=30)
    solution = fi.solve(M, b)
    assert relative(solution, np.linalg.pinv(M, 1e-10) @ b) <= 1e-3 and not solution.plan.degree


def test_templates_and_other_drivers_take_the_sines():
    M = textbook(8).toarray()
    inverse = fi.PreconditionedInverse(*fi.split(M), range(3))
    assert_encodes(inverse, np.linalg.inv(M))
    assert inverse.queries == {"A_inv": 1, "B": 0}
    H, b = 50 * textbook(15).toarray(), np.ones(15)
    later = fi.apply_exp(H, 1, b)
    assert relative(later, linalg.expm(-H) @ b) <= 1e-3 and not later.plan.degree
    weights = linalg.expm(-H / 9)
    assert np.allclose(
        fi.gibbs_state(H, 1 / 9).density_matrix, weights / weights.trace(), atol=1e-3
    )
