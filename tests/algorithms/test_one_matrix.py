"""One assembled matrix in, and its solution out."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve
from support import random_matrix
from support_grids import WALLS, assembled, pinned, relative, textbook

import pl_fastinv as fi


def field(shape, seed=0):
    return np.random.default_rng(seed).uniform(1, 2, shape)


def solved(M, b=None, queries=30, **settings):
    b = np.cos(np.arange(M.shape[0]) / 7) + 0.5 if b is None else b
    solution = fi.solve(M, b, **settings)
    assert relative(solution, spsolve(sparse.csr_array(M), b)) <= 1e-3
    assert solution.plan.degree <= queries
    assert not any("eigenvectors" in step for step in solution.plan.classical)
    return solution


@pytest.mark.parametrize("shape", [(500,), (511,), (512,), (100,), (7, 12), (3, 4, 5)])
def test_textbook_matrices(shape):
    solved(textbook(*shape))


@pytest.mark.parametrize("shape", [(30, 50), (63, 63)])
def test_larger_textbook_matrices_are_as_cheap(shape):
    comparison = fi.compare(textbook(*shape))
    assert comparison.candidates[0].plan.degree <= 30 and comparison.speedup > 100


def test_a_pinned_pressure_matrix():
    solved(pinned(assembled((32, 32), "neumann", field((32, 32)))), queries=16)


@pytest.mark.parametrize("shape", [(6, 5), (300,)])
def test_other_ways_to_pin(shape):
    M = assembled(shape, "neumann", field(shape))
    unit = sparse.diags_array(1.0 * (np.arange(M.shape[0]) == 7))
    others = sparse.eye_array(M.shape[0]) - unit
    for matrix in (-pinned(M, 7), M + unit * M[7, 7], others @ M @ others + unit):
        solved(matrix)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_identity_rows_stored_zeros_either_sign_and_any_numbering():
    M, edge = (
        sparse.lil_array(-textbook(9, 10)),
        np.pad(np.zeros((7, 8), bool), 1, constant_values=True),
    )
    M[edge.ravel()] = np.eye(90)[edge.ravel()]
    order = np.random.default_rng(1).permutation(90)
    M = sparse.csr_array(M)[order][:, order]
    M[np.arange(89), np.arange(1, 90)] += 0
    assert "34 unknowns taken from their rows of the identity" in solved(M).plan.classical


@pytest.mark.extras
def test_what_scikit_fem_assembles():
    skfem = pytest.importorskip("skfem")
    from skfem.models.poisson import laplace, unit_load

    basis = skfem.Basis(skfem.MeshTri().refined(4), skfem.ElementTriP1())
    K, f = laplace.assemble(basis), unit_load.assemble(basis)
    solved(*skfem.enforce(K, f, D=basis.get_dofs()))
    solved(*skfem.condense(K, f, D=basis.get_dofs(), expand=False))


@settings(max_examples=12)
@given(
    st.lists(st.tuples(st.integers(2, 5), st.sampled_from(WALLS)), min_size=1, max_size=2),
    st.floats(-2, 2),
    st.sampled_from([1, -1]),
    st.integers(0, 99),
)
def test_any_small_stencil_is_solved(axes, speed, sign, seed):
    shape, walls = zip(*axes, strict=True)
    M = assembled(
        shape, walls, field(shape, seed), [speed] * len(shape), 9 * field(shape, seed + 1)
    )
    solved(sign * M, queries=1000)


def test_the_cheapest_split_is_taken():
    rng = np.random.default_rng(2)
    small = random_matrix(rng, 16, 0.3)
    for large, words in [
        (np.diag(np.geomspace(1, 1e4, 16)), "A: a table on the diagonal"),
        (
            linalg.circulant(np.fft.ifft(np.geomspace(1, 1e4, 16))),
            "A: a table in the Fourier basis",
        ),
    ]:
        assert solved(large + small, queries=100).plan.split.startswith(words)
    assert solved(np.linalg.qr(small)[0], queries=5).plan.split.startswith("none")


@pytest.mark.parametrize("size", [3, 5, 6])
def test_a_ring_whose_size_is_no_power_of_two(size):
    solved(assembled((size,), "periodic", V=9))


def test_every_way_to_pass_one_matrix():
    M, b = np.array([[1, 2], [3, 0.5]]), np.ones(2)
    for arguments in [(M, b), (M, None, b), (None, M, b), (0, M, b), (*fi.split(M), b)]:
        assert relative(fi.solve(*arguments), np.linalg.solve(M, b)) <= 1e-3
    H = 50 * qml.Z(0) + 3 * qml.Z(1) + qml.X(0) @ qml.X(1)
    assert relative(fi.solve(H, b=np.ones(4)), np.linalg.solve(qml.matrix(H), np.ones(4))) <= 1e-3
    with pytest.raises(TypeError, match="missing"):
        fi.solve(M)


@pytest.mark.parametrize("shape", [(4, 8), (5, 6)])
def test_split_adds_up_and_serves(shape):
    M = assembled(shape, "dirichlet", field(shape))
    A, B = fi.split(M)
    assert np.allclose((A + B).matrix(), M.toarray())
    assert fi.solve(A, B, np.ones(A.size)).plan.degree <= 10
    if A.size == 32:
        assert fi.PreconditionedInverse(A, B, range(5)).queries["B"] <= 10


def graph_laplacian(size):
    links = np.triu(field((size, size)), 1)
    return np.diag((links + links.T).sum(axis=1)) - links - links.T


@pytest.mark.parametrize(
    "M",
    [
        -fi.laplacian(4),
        fi.diffusion((2, 2), field((4, 4)), boundary="neumann"),
        fi.advection(3, 2) - fi.laplacian(3),
        assembled((5, 3), "neumann", field((5, 3))),
        assembled((300,), "neumann"),
        graph_laplacian(6),
    ],
    ids=["ring", "walls", "flow", "assembled", "stretched", "graph"],
)
def test_a_constant_null_vector(M):
    dense = M @ np.eye(M.shape[0])
    b = np.sin(np.arange(len(dense)))
    assert relative(fi.solve(M, b - b.mean()), np.linalg.pinv(dense, 1e-10) @ b) <= 1e-3
    with pytest.raises(ValueError, match=r"b has the mean 0\.25"):
        fi.solve(M, b - b.mean() + 0.25)


def test_a_nearly_singular_ring_still_succeeds_often():
    b = np.sin(2 * np.pi * np.arange(16) / 16)
    assert fi.solve(1e-8 - fi.laplacian(4), None, b).success_probability > 0.9


def test_shots_sample_the_users_numbering():
    M, b = textbook(3, 5), field(15)
    x = spsolve(M, b)
    low, high = fi.solve(M, b, shots=20_000, seed=1).probability_intervals
    assert np.all((low - 1e-3 <= x**2 / (x @ x)) & (x**2 / (x @ x) <= high + 1e-3))


def test_shapes_come_back():
    A, F = 1 - fi.laplacian((1, 2)), field((2, 4, 3))
    exact = np.linalg.solve(A.matrix(), F.reshape(8, 3))
    for b in (F, F.reshape(8, 3)):
        solution = fi.solve(A, b)
        assert solution.x.shape == b.shape == solution.probabilities.shape
        assert relative(solution, exact) <= 1e-3
        assert np.allclose(solution.norm, np.linalg.norm(exact, axis=0), rtol=1e-3)
    assert fi.apply_exp(A, 0.1, F[..., 0]).x.shape == (2, 4)
    with pytest.raises(ValueError, match=r"b has the shape \(4, 2\)"):
        fi.solve(A, F[..., 0].T)


@pytest.mark.parametrize(
    ("shape", "wall", "v"), [((16,), "periodic", [1]), ((3, 4), "dirichlet", None)]
)
def test_heat_and_advection_from_a_matrix(shape, wall, v):
    M = assembled(shape, wall, 0.02 * field(shape), v)
    b = np.exp(-((np.arange(M.shape[0]) - 6) ** 2) / 5)
    assert relative(fi.apply_exp(M, 0.1, b), linalg.expm(-0.1 * M.toarray()) @ b) <= 1e-3


def test_rows_that_a_code_has_scaled():
    ghost, one_sided = sparse.lil_array(textbook(32)), sparse.lil_array(289 * textbook(18))
    ghost[31, 30] = -2
    one_sided[0], one_sided[17] = np.eye(18)[0], np.eye(18)[17] - np.eye(18)[16]
    for M in (ghost, one_sided, 1j * textbook(5, 7)):
        solved(M)


def test_compare_finds_an_odd_grid_for_other_functions_too():
    assert fi.compare(textbook(20, 20), z=-0.01).speedup > 1


def graph_laplacian(links):
    return np.diag((links + links.T).sum(axis=1)) - links - links.T


@pytest.mark.parametrize("links", [np.eye(8, k=1), np.triu(np.arange(16.0).reshape(4, 4), 1)])
def test_a_bound_on_a_pseudo_inverse_is_checked(links):
    L = graph_laplacian(links)
    b, inverse = np.arange(len(L)) - (len(L) - 1) / 2, np.linalg.pinv(L)
    norm = np.linalg.norm(inverse, 2)
    assert relative(fi.solve(L, b, inverse_norm=1.01 * norm), inverse @ b) <= 1e-3
    with pytest.raises(ValueError, match=r"inverse_norm=.* is false"):
        fi.solve(L, b, inverse_norm=norm / 20)


def test_a_nearly_singular_matrix_keeps_its_constant_mode_if_scaling_unbalances_b():
    M = np.diag([2, 1, 1, 1, 1, 1, 1, 2]) @ (graph_laplacian(np.eye(8, k=1)) + 1e-4 * np.eye(8))
    b = np.eye(8)[0] - np.eye(8)[1]
    assert relative(fi.solve(M, b), np.linalg.solve(M, b)) <= 1e-3


def test_the_parts_of_a_split_take_a_shift():
    M, b = np.array([[100, 1], [2, -300]]), np.ones(2)
    solution = fi.solve(*fi.split(M), b, shift=3)
    assert solution.plan.shift == 3
    assert relative(solution, np.linalg.solve(M, b)) <= 1e-3


def test_too_few_wires_are_blamed_before_the_length_of_b():
    with pytest.raises(qml.exceptions.WireError, match=r"wires \[1\]"):
        fi.solve(qml.X(0) + 3 * qml.Z(1), np.ones(4), wires=[0])


def test_the_square_of_a_huge_bound_does_not_overflow():
    M, b = graph_laplacian(30 * np.eye(8, k=1)) + np.diag(2 + np.cos(np.arange(8))), np.ones(8)
    assert relative(1e-160 * fi.solve(1e-160 * M, b).x, np.linalg.solve(M, b)) <= 1e-3


def test_pauli_terms_beside_a_matrix_are_put_on_the_wires():
    H = fi.diagonal([0, 1, 2, 5]) + qml.X("a") @ qml.X("b") + qml.Z("b")
    exact = np.diag([1.0, 0, 3, 4]) + np.eye(4)[::-1]
    x = fi.apply_exp(H, 1, np.ones(4), wires=["a", "b"]).x
    assert relative(x, linalg.expm(-exact) @ np.ones(4)) <= 1e-3


@pytest.mark.parametrize("shape", [(6, 3), (3, 6)])
def test_the_cure_for_a_matrix_that_is_not_square_works(shape):
    M, b = field(shape) + np.eye(*shape), field(shape[0], 1)
    with pytest.raises(ValueError, match="M must be a square matrix") as refusal:
        fi.solve(M, b)
    cure = str(refusal.value).split(": " if shape[0] > shape[1] else "norm is ")[-1].rstrip(".")
    assert relative(eval(cure, {"fi": fi, "M": M, "b": b}), np.linalg.lstsq(M, b)[0]) <= 2e-2


ONES, DIAGONAL = np.ones((2, 2)), np.diag([1.0, 2])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fi.solve(ONES, [1, 1]), "^M is singular.*replace each dependent row"),
        (lambda: fi.compare(ONES), "^M is singular"),
        (lambda: fi.compare(DIAGONAL, ONES - DIAGONAL), r"^A \+ B is singular"),
        (lambda: fi.compare(ONES, z=2), "^z=2.0 is on the spectrum of H"),
        (lambda: fi.gibbs_state(np.nan * ONES, 1), "^H "),
        (lambda: fi.solve(DIAGONAL + ONES, [1, 1], epsilon=1e-16), "^The relative epsilon=1e-16"),
        (lambda: fi.apply_exp(ONES, 1, [1, 0], epsilon=1e-13), "^The relative epsilon=1e-13"),
    ],
)
def test_a_refusal_names_the_users_own_argument(call, words):
    with pytest.raises(ValueError, match=words):
        call()
