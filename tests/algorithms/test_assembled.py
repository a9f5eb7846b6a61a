"""Boundary rows, pins and units, as PDE codes and modellers write them."""

import mpmath
import numpy as np
import pytest
from scipy import linalg, sparse
from support_grids import all_sides, assembled, pinned, relative, textbook, with_wall_rows

import pl_fastinv as fi


def exact(M, b):
    with mpmath.workdps(80):
        x = mpmath.lu_solve(mpmath.matrix(sparse.csr_array(M).toarray().tolist()), list(b))
    return np.array(x.tolist(), complex).ravel()


def queries(M, b, x=None, epsilon=1e-3):
    """The queries of a solve that is right."""
    solution = fi.solve(M, b, epsilon=epsilon)
    x = linalg.solve(sparse.csr_array(M).toarray(), b) if x is None else x
    assert linalg.norm(solution.x - x) <= epsilon * linalg.norm(x)
    return max(solution.plan.degree, 1)


def wall_of(shape):
    return np.pad(np.zeros(np.subtract(shape, 2), bool), 1, constant_values=True).ravel()


def neumann_chain(size, seed=1):
    links, D = np.random.default_rng(seed).uniform(0.5, 2, size - 1), np.diff(np.eye(size), axis=0)
    return size**2 * D.T @ np.diag(links) @ D


@pytest.mark.parametrize("row", [(4.0, -4.0), (1.0, -0.2)])
def test_one_sided_rows_along_two_sides(row):
    shape = (16, 16)
    M = assembled(shape, "dirichlet", np.random.default_rng(0).uniform(1, 2, shape))
    M = with_wall_rows(with_wall_rows(M, shape, [(0, 0), (1, 1)], row), shape, [(0, 1)], [1.0])
    assert queries(M, 1.0 * ~wall_of(shape)) <= 16


def test_one_sided_rows_all_round_leave_the_solution_of_least_norm():
    shape = (8, 7)
    M = with_wall_rows(textbook(*shape), shape, all_sides(shape)).toarray()
    b = M @ np.sin(np.arange(56))
    assert queries(M, b, np.linalg.pinv(M, 1e-12) @ b) <= 2
    assert queries(pinned(M, 24), b) <= 2
    with pytest.raises(ValueError, match="b has the mean, weighted"):
        fi.solve(M, b + 1)


@pytest.mark.parametrize("shape", [(16,), (6, 7)])
@pytest.mark.parametrize("penalty", [1e7, 1e30])
def test_penalty_rows(shape, penalty):
    wall = wall_of(shape)
    M = assembled(shape, "neumann") + sparse.diags_array(penalty * wall)
    b = np.where(wall, penalty * np.arange(len(wall)), 1)
    assert queries(M, b, exact(M, b)) <= 16


@pytest.mark.parametrize(("unit", "wall"), [(1, 1e30), (1e-22, 1)])
def test_a_complex_potential_survives_beside_huge_rows(unit, wall):
    M = with_wall_rows(unit * (256 * textbook(16) + 20j * np.eye(16)), (16,), [(0, 0)], [wall])
    b = np.arange(16.0)
    assert queries(M, b, exact(M, b)) <= 40


@pytest.mark.parametrize("column", [1, 0])
def test_a_source_at_the_pin_alone(column):
    M = pinned(assembled((16,), "neumann"), 5).toarray()
    M[[4, 6], 5] *= column
    assert queries(M, np.eye(16)[5]) == 1


@pytest.mark.parametrize(("strength", "epsilon"), [(1e-6, 1e-9), (1e-8, 1e-6), (1e4, 1e-6)])
@pytest.mark.parametrize("where", [np.eye(16)[5], np.ones(16)], ids=["pin", "everywhere"])
def test_a_weak_hold_on_the_constant_is_not_lost_in_rounding(where, strength, epsilon):
    M, b = neumann_chain(16) + np.diag(strength * where), np.cos(np.arange(16))
    sides = [b - b.mean(), b] if where.sum() == 1 else [b - b.mean()]
    for side in sides:
        assert queries(M, side, exact(M, side), epsilon) <= 30


def test_the_verdict_on_a_singular_system_does_not_depend_on_the_size_of_b():
    M, b = neumann_chain(16), np.cos(np.arange(16))
    assert relative(1e170 * fi.solve(M, 1e-170 * (M @ b)).x, b - b.mean()) <= 1e-3
    with pytest.raises(ValueError, match="b has the mean"):
        fi.solve(M, 1e160 * (1 + b))


def test_a_stray_entry_is_charged_to_epsilon():
    M, b = assembled((16,), "dirichlet", np.linspace(1, 2, 16)).toarray(), np.ones(16)
    M[3, 10] = 1e-6
    assert queries(M, b) <= 16
    assert queries(M, b, epsilon=1e-8) > 16
