"""Each change of variable keeps M⁻¹ = P·K⁻¹·R + Q, within the norms that it states."""

import numpy as np
import pytest
from scipy import sparse
from support_grids import all_sides, textbook, with_wall_rows

from pl_fastinv.planning.reading.change import System
from pl_fastinv.planning.reading.elimination import eliminations
from pl_fastinv.planning.reading.scaling import in_line
from pl_fastinv.planning.reading.stretching import stretched

SHAPE = (5, 6)
GRID = textbook(*SHAPE) + sparse.eye_array(30)
WALL = np.pad(np.zeros((3, 4)), 1, constant_values=1).ravel()


def dense(linear):
    matrix = np.transpose([linear @ unit for unit in np.eye(linear.matrix.shape[1])])
    assert np.linalg.norm(matrix, 2) <= linear.norm * (1 + 1e-12)
    return matrix


def assert_inverts(system, M):
    inverse = np.linalg.pinv(system.rows.toarray(), 1e-12)
    for change in reversed(system.changes):
        inverse = dense(change.P) @ inverse @ dense(change.R) + (dense(change.Q) if change.Q else 0)
    assert np.allclose(inverse @ M.toarray(), np.eye(M.shape[0]), atol=1e-10)


@pytest.mark.parametrize(
    "M",
    [
        with_wall_rows(GRID, SHAPE, all_sides(SHAPE), [3.0]),
        with_wall_rows(GRID, SHAPE, all_sides(SHAPE)),
        with_wall_rows(GRID, SHAPE, all_sides(SHAPE), [3.0, -4.0, 1.0]),
        GRID + sparse.diags_array(1e30 * WALL),
        GRID + sparse.diags_array(1e5 * WALL),
    ],
    ids=["identity", "one-sided", "second order", "penalty", "mild penalty"],
)
def test_boundary_rows_are_eliminated(M):
    *_, system = eliminations(System(M))
    assert system.size == 12
    assert_inverts(system, M)


@pytest.mark.parametrize(
    "M",
    [textbook(9), textbook(3, 3), sparse.diags_array(np.geomspace(1, 1e9, 9)) + textbook(9)],
    ids=["chain", "grid", "large diagonal"],
)
def test_the_body_of_a_matrix_is_not_eliminated(M):
    assert not eliminations(System(sparse.csr_array(M)))


@pytest.mark.parametrize("factor", [1e-160, -289.0, 2j])
def test_a_few_scaled_rows_are_brought_into_line(factor):
    M = sparse.csr_array(sparse.diags_array(np.where(np.arange(30) < 6, factor, 1)) @ GRID)
    system = in_line(System(M))
    assert np.allclose(system.rows.toarray() / system.rows[0, 0], GRID.toarray() / 5)
    assert np.isrealobj(system.rows.data)
    assert_inverts(system, M)


def test_a_stretched_chain_has_the_old_one_as_its_schur_complement():
    order = np.random.default_rng(0).permutation(11)
    M = (textbook(11) + sparse.eye_array(11))[order][:, order]
    system = stretched(System(M), np.argsort(order))
    assert system.size == 16
    assert_inverts(system, M)
