"""Boundary rows, pins and units, as PDE codes and modellers write them."""

import pickle

import mpmath
import numpy as np
import pennylane as qml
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
    with pytest.raises(ValueError, match="balance the flux"):
        fi.solve(M, b + 1)


@pytest.mark.parametrize("shape", [(16,), (6, 7)])
@pytest.mark.parametrize("penalty", [2e5, 1e7, 1e30])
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


def graded(size):
    """The symmetric matrix of a graded mesh, and the width that belongs to each node."""
    h, D = np.diff(np.linspace(0, 1, size + 2) ** 1.2), np.diff(np.eye(size + 2), axis=0)[:, 1:-1]
    return D.T @ np.diag(1 / h) @ D, h[1:] + h[:-1]


def radial(size):
    radii, D = np.arange(size) + 0.5, np.diff(np.eye(size + 1), axis=0)[:, :-1]
    return D.T @ np.diag(radii + 0.5) @ D, radii


def graded_plate(size):
    K, h = graded(size)
    return np.kron(K, np.diag(h)) + np.kron(np.diag(h), K), np.kron(h, h)


def cylinder(size, height):
    K, radii = radial(size)
    return np.kron(K, np.eye(height)) + np.kron(
        np.diag(radii), textbook(height).toarray()
    ), np.repeat(radii, height)


@pytest.mark.parametrize("mesh", [graded(64), radial(64), graded_plate(7), cylinder(16, 4)])
def test_divided_rows_take_the_queries_of_their_symmetric_twin(mesh):
    K, widths = mesh
    b = np.cos(np.arange(len(K)) / 20)
    assert queries(K / widths[:, None], b / widths) <= queries(K, b)


def test_ghost_points_in_two_dimensions_are_diagonalized_by_cosines():
    ghost = textbook(9).toarray()
    ghost[0, 1] = ghost[-1, -2] = -2
    M = sparse.kronsum(ghost, ghost).toarray()
    b = M @ np.sin(np.arange(81))
    assert queries(M + np.eye(81), b) == 1
    assert queries(M, b, np.linalg.pinv(M, 1e-12) @ b) == 1


@pytest.mark.parametrize("row", [(2.0, -2.0), (3.0, -4.0, 1.0)])
def test_wall_rows_beside_a_flow(row):
    shape, rng = (8, 8), np.random.default_rng(0)
    M = assembled(shape, "dirichlet", rng.uniform(1, 1.5, shape), rng.uniform(0, 1, (2, *shape)))
    walled = with_wall_rows(M, shape, [(0, 0)], row)
    scaled = sparse.diags_array(np.where(np.arange(64) < 8, 7.0, 1)) @ M
    b = np.ones(64)
    assert max(queries(walled, b * ~wall_of(shape)), queries(scaled, b)) <= 4 * queries(M, b)


def portfolio():
    rng = np.random.default_rng(1)
    returns = rng.normal(5e-4, 0.01, (250, 6)) + rng.normal(0, 0.008, (250, 1))
    constraints = np.vstack([returns.mean(axis=0), np.ones(6)])
    return np.block([[np.zeros((2, 2)), constraints], [constraints.T, np.cov(returns.T)]])


def test_a_portfolio_costs_what_it_does_after_scaling():
    M = portfolio()
    assert queries(M, np.array([1e-3, 1, 0, 0, 0, 0, 0, 0])) <= 300
    assert fi.compare(M).cheapest.queries <= 300


@pytest.mark.parametrize("decades", [3, 12])
def test_any_units_for_the_equations_and_the_unknowns(decades):
    rng = np.random.default_rng(decades)
    K, b = rng.normal(size=(5, 5)) + 4 * np.eye(5), rng.normal(size=5)
    left, right = 10 ** rng.uniform(-decades, decades, (2, 5))
    x = np.linalg.solve(K, b) / right
    assert queries(left[:, None] * K * right, left * b, x) <= 3 * queries(K, b)


def test_an_x_that_is_small_in_the_largest_unit_gets_a_finer_run():
    K = np.array([[2, 1, -1], [1, 3, 1], [0.5, -1, 2]])
    M, x = K * [1e-5, 1, 1], np.array([1.0, 2, 3])
    assert queries(M, M @ x, x) <= 300


def test_a_device_with_the_wires_of_the_plain_inverse_still_serves():
    shape = (4, 4)
    M = with_wall_rows(
        assembled(shape, "dirichlet", wall_of(shape).reshape(shape) + 1), shape, [(0, 0)]
    )
    b, wires = np.ones(16), len(fi.QSVTInverse(M, range(4)).wires)
    with pytest.warns(UserWarning, match="too few wires"):
        x = fi.solve(M, b, device=qml.device("fastinv.qubit", wires=wires))
    assert relative(x, linalg.solve(M.toarray(), b)) <= 1e-3


def test_the_baseline_gets_the_same_savings():
    M = with_wall_rows(1e4 * textbook(6, 6), (6, 6), all_sides((6, 6)), [1.0])
    assert fi.compare(M).baseline.queries <= 1.5 * fi.compare(textbook(4, 4)).baseline.queries


def recorded(circuit):
    return qml.tape.make_qscript(circuit)()


MISUSES = [
    fi.block,
    lambda inverse: fi.expectation(inverse, np.eye(8)[0]),
    lambda inverse: fi.block(inverse.adjoint()),
    lambda inverse: 2 * inverse,
    lambda inverse: fi.block(pickle.loads(pickle.dumps(inverse))),
    lambda inverse: fi.FastInverse(fi.diagonal(np.ones(8)), range(3)) @ inverse,
    lambda inverse: fi.NonUnitaryHadamardTest(inverse, "control"),
    lambda inverse: fi.solve(fi.diagonal(np.ones(8)), inverse, np.ones(8)),
    lambda inverse: recorded(lambda: qml.apply(inverse)),
]


@pytest.mark.parametrize(
    "M",
    [
        textbook(2, 4)[[3, 0, 7, 1, 2, 6, 5, 4]][:, [3, 0, 7, 1, 2, 6, 5, 4]],
        textbook(2, 3),
        sparse.diags_array(1.0 + np.eye(8)[7]) @ textbook(8),
        with_wall_rows(textbook(8), (8,), [(0, 0)], [1.0]),
    ],
    ids=["renumbered", "padded inside", "scaled", "eliminated"],
)
def test_the_encoding_of_a_reduced_matrix_is_counted_but_not_used(M):
    inverse = fi.solve(M, np.ones(M.shape[0])).encoding
    assert inverse.queries["A_inv"] == 1 and fi.resources(inverse).cnots > 0
    for misuse in MISUSES:
        with pytest.raises(ValueError, match="does not encode a function of your matrix"):
            misuse(inverse)
    with pytest.warns(UserWarning, match="does not encode"):
        qml.matrix(inverse)


def test_the_encoding_of_a_matrix_that_was_only_padded_is_its_inverse():
    M = textbook(15).toarray()
    assert np.allclose(fi.block(fi.solve(M, np.ones(15)).encoding)[:15, :15], linalg.inv(M))


@pytest.mark.parametrize("penalty", [1e3, 1e6])
def test_a_penalty_side_that_meets_a_one_sided_one(penalty):
    M = textbook(9, 9) + sparse.diags_array(penalty * (np.arange(81) >= 72))
    assert queries(with_wall_rows(M, (9, 9), [(1, 0)]), np.ones(81)) <= 16


def test_rows_alone_are_scaled_where_x_is_of_one_size():
    M, x = np.array([[1.3e11, 1e10], [0, 1.6e-10]]), np.array([0.8, 0.6])
    assert queries(M, M @ x, x, epsilon=1e-7) <= 100


def test_a_penalty_with_a_wall_value_is_sampled():
    M, b = textbook(4) + sparse.diags_array([1e30, 0, 0, 0]), np.array([2e30, 1, 1, 1])
    shares = abs(exact(M, b)) ** 2
    low, high = fi.solve(M, b, shots=100_000, seed=0).probability_intervals
    assert np.all((low - 2e-3 <= shares / shares.sum()) & (shares / shares.sum() <= high + 2e-3))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e-200, 1e200])
@pytest.mark.parametrize("K", [np.eye(1), textbook(5), 4 * np.eye(3) + 0.4 * np.eye(3, k=-1)])
def test_units_whose_square_is_out_of_range(K, unit):
    b = np.ones(K.shape[0])
    assert queries(unit * K, unit * b, exact(K, b), epsilon=1e-7) <= 30
    assert fi.compare(unit * K).speedup == pytest.approx(fi.compare(K).speedup, rel=0.2)


def test_a_matrix_that_is_singular_to_rounding_is_called_so():
    chain = assembled((6,), "neumann").toarray()
    with pytest.raises(ValueError, match="M is singular"):
        fi.solve(linalg.block_diag(chain, chain), np.tile(np.arange(6) - 2.5, 2))
    with pytest.raises(ValueError, match=r"singular.*double precision"):
        fi.solve(sparse.kronsum(chain / 360, chain / 97).astype("f4"), np.arange(36) - 17.5)
