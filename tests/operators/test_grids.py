"""Walls, coefficients and velocities, as matrices and as circuits."""

import numpy as np
import pennylane as qml
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator, cg
from support import assert_encodes, cost, gate_block, lowered
from support_grids import WALLS, assembled, relative

import pl_fastinv as fi

RNG = np.random.default_rng(13)
A8, V8, FLOW8 = RNG.uniform(1, 3, (3, 8))


@pytest.mark.parametrize("wall", WALLS)
def test_the_matrices_are_those_of_ghost_cells(wall):
    walls, a, v = (wall, "dirichlet-neumann"), A8.reshape(4, 2), (FLOW8.reshape(4, 2), -2)
    model = fi.models.elliptic(
        (2, 1), V8.reshape(4, 2), 3, coefficient=a, velocity=v, boundary=walls
    )
    exact = assembled((4, 2), walls, a, v, V8.reshape(4, 2), 3).toarray()
    assert np.allclose((model.A + model.B).matrix(), exact)
    parts = fi.advection((2, 1), v, 3, walls) - fi.diffusion((2, 1), a, 3, walls)
    assert np.allclose(parts.matrix() + np.diag(V8), exact)
    assert np.allclose(fi.laplacian(3, boundary=wall).matrix(), -assembled((8,), wall).toarray())


@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize("qubits", [(1,), (3,), (1, 2)])
def test_the_fast_inverse_between_walls(wall, qubits):
    exact = assembled([1 << n for n in qubits], wall, V=2).toarray()
    inverse = fi.FastInverse(
        2 - fi.laplacian(qubits, boundary=wall), range(sum(qubits)), epsilon=1e-9
    )
    assert_encodes(inverse, np.linalg.inv(exact))


@pytest.mark.parametrize("wall", WALLS[1:])
def test_the_high_modes_between_walls_are_dropped_within_epsilon(wall):
    A = 1 - fi.laplacian(6, boundary=wall)
    inverse = fi.FastInverse(A, range(6), epsilon=2e-3, circuit="structured")
    error = np.linalg.norm(
        fi.block(inverse) - np.linalg.inv(assembled((64,), wall, V=1).toarray()), 2
    )
    assert 1e-5 < error <= 2e-3


@pytest.mark.parametrize("wall", WALLS[1:])
def test_the_baseline_encodes_walls_by_formula(wall):
    inverse = fi.QSVTInverse(1 - fi.laplacian(2, 4, boundary=wall), range(2), circuit="structured")
    assert_encodes(inverse, np.linalg.inv(assembled((4,), wall, V=1, length=4).toarray()))


@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize("velocity", [None, FLOW8[:4]], ids=["still", "flowing"])
def test_a_varying_coefficient_keeps_epsilon_in_elementary_gates(wall, velocity):
    model = fi.models.elliptic(2, 20 * V8[:4], coefficient=A8[:4], velocity=velocity, boundary=wall)
    exact = assembled(
        (4,), wall, A8[:4], None if velocity is None else [velocity], 20 * V8[:4]
    ).toarray()
    inverse = fi.PreconditionedInverse(model.A, model.B, range(2), epsilon=1e-4)
    assert_encodes(inverse, np.linalg.inv(exact), block=lambda op: gate_block(op, lowered(op)))


@pytest.mark.parametrize("wall", WALLS)
def test_the_functions_of_a_stencil(wall):
    H, flow = 1 - fi.diffusion(3, A8, boundary=wall), fi.advection(3, FLOW8, boundary=wall)
    M, moving = (assembled((8,), wall, A8, v, 1).toarray() for v in (None, [FLOW8]))
    wires, one = range(3), np.eye(8)
    for encoding, exact in [
        (fi.ContourExp(H, None, 0.1, wires, epsilon=1e-2), linalg.expm(-0.1 * M)),
        (fi.ContourExp(H, flow, 0.1, wires, epsilon=1e-2), linalg.expm(-0.1 * moving)),
        (fi.InverseTransformExp(H, None, 0.1, wires, epsilon=1e-2), linalg.expm(-0.1 * M)),
        (fi.Resolvent(H, None, 30 + 9j, wires, epsilon=1e-2), np.linalg.inv((30 + 9j) * one - M)),
        (fi.PreconditionedInverse(-H, -flow, wires, epsilon=1e-4), -np.linalg.inv(moving)),
        (fi.PreconditionedInverse(H - 40, None, wires, epsilon=1e-3), np.linalg.inv(M - 40 * one)),
    ][:: 1 if wall == "dirichlet-neumann" else 2]:
        assert_encodes(encoding, exact, block=fi.block)


def test_three_axes():
    walls, a = ("dirichlet", "periodic", "neumann"), A8.reshape(2, 2, 2)
    model = fi.models.elliptic((1, 1, 1), 0, coefficient=a, velocity=(1, 0, -1), boundary=walls)
    exact = np.linalg.inv(assembled((2, 2, 2), walls, a, (1, 0, -1)).toarray())
    assert_encodes(
        fi.PreconditionedInverse(model.A, model.B, range(3), epsilon=1e-4), exact, block=fi.block
    )


def test_a_flow_is_refused_where_h_must_be_hermitian():
    model = fi.models.elliptic(2, velocity=1)
    for call in (
        lambda: fi.InverseTransformExp(model.A, model.B, 1, range(2)),
        lambda: fi.Resolvent(model.A, model.B, 1j, range(2)),
        lambda: fi.gibbs_state(model.A, model.B, 1),
    ):
        with pytest.raises(ValueError, match="not Hermitian"):
            call()


@pytest.mark.parametrize("velocity", [None, (3, 2)])
def test_the_queries_for_two_materials_do_not_grow(velocity):
    counts = []
    for n in (4, 6, 7):
        model = fi.models.elliptic(
            (n, n),
            0,
            coefficient=lambda x, y: np.where(x < 0.5, 1, 10),
            velocity=velocity,
            boundary="dirichlet",
        )
        counts.append(
            fi.PreconditionedInverse(model.A, model.B, range(2 * n), epsilon=5e-5).queries["B"]
        )
    assert max(counts) <= (counts[0] if velocity else 12)


def test_an_assembled_b_is_read_as_a_stencil():
    costs = []
    for n in (4, 8):
        a = 1.3 + 0.3 * np.cos(2 * np.pi * np.arange(2**n) / 2**n)
        B = assembled((2**n,), "periodic", a) - assembled((2**n,), "periodic")
        costs.append(cost(fi.PreconditionedInverse(1 - fi.laplacian(n), B, range(n))))
    assert max(costs) < 10


def test_the_dirichlet_laplacian_on_a_billion_points():
    inverse = fi.FastInverse(-fi.laplacian(30, boundary="dirichlet"), range(30), epsilon=1e-4)
    assert fi.resources(inverse).cnots <= 10_000


@pytest.mark.parametrize("wall", ["dirichlet", "dirichlet-neumann"])
def test_a_manufactured_solution_converges_at_second_order(wall):
    k, errors = np.pi * (1 if wall == "dirichlet" else 1.5), []
    for n in (3, 4, 5):
        model = fi.models.elliptic(n, 1, coefficient=lambda x: 1 + x, velocity=2, boundary=wall)
        (x,) = model.grid
        b = ((1 + x) * k**2 + 1) * np.sin(k * x) + k * np.cos(k * x)
        errors.append(relative(fi.solve(model.A, model.B, b, epsilon=1e-5).x, np.sin(k * x)))
    assert np.allclose(np.log2(np.divide(errors[:-1], errors[1:])), 2, atol=0.15)


def test_a_series_is_taken_where_the_points_are():
    series, function = {0: 2, 1: 0.5, -1: 0.5}, lambda x: 2 + np.cos(np.pi * x)
    for wall in ("periodic", "neumann"):
        first, second = (
            fi.models.elliptic(3, f, 2, coefficient=f, boundary=wall) for f in (series, function)
        )
        assert np.allclose((first.A + first.B).matrix(), (second.A + second.B).matrix())


@pytest.mark.parametrize("flowing", [False, pytest.param(True, marks=pytest.mark.extras)])
def test_coefficients_are_trainable(flowing):
    def make(p):
        return fi.models.elliptic(
            2, p[4], coefficient=p[:4], velocity=p[5] if flowing else None, boundary="dirichlet"
        )

    def exact(p):
        return (
            np.linalg.inv(assembled((4,), "dirichlet", p[:4], [p[5] * flowing], p[4]).toarray())[
                0, 0
            ]
            ** 2
        )

    start = qml.numpy.array(np.append(A8[:4], [1.0, 0.5]))
    plan = fi.PreconditionedInverse(
        make(start).A, make(start).B, range(2), epsilon=1e-5, margin=0.1
    ).plan

    @qml.qnode(qml.device("lightning.qubit", wires=9), diff_method="adjoint")
    def success(p):
        model = make(p)
        op = fi.PreconditionedInverse(model.A, model.B, range(2), epsilon=1e-5, plan=plan)
        return qml.expval(
            qml.SparseHamiltonian(
                sparse.csr_matrix(([1.0], ([0], [0])), (2 ** len(op.wires),) * 2), op.wires
            )
        )

    assert plan.degree < 40
    moved = start + 0.03
    slopes = [
        (exact(np.array(moved) + h) - exact(np.array(moved) - h)) / 2e-5 for h in 1e-5 * np.eye(6)
    ]
    assert relative(qml.grad(success)(moved) * plan.alpha**2, slopes) < 1e-3


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fi.diffusion(2, 0), "coefficient must be positive"),
        (lambda: fi.diffusion(2, [1, -1, 1, 1]), "coefficient must be positive"),
        (lambda: fi.diffusion(2, lambda x: x - 0.5), "coefficient must be positive"),
        (lambda: fi.diffusion(2, [1, np.nan, 1, 1]), "coefficient contains NaN"),
        (lambda: fi.diffusion(2, {0: 2, 1: 1}), "coefficient is complex"),
        (lambda: fi.diffusion((1, 2), np.ones((4, 2))), r"coefficient has the shape \(4, 2\)"),
        (lambda: fi.advection((1, 2), 1), "velocity must have one component"),
        (lambda: fi.advection(2, np.ones(3)), "velocity has the shape"),
        (lambda: fi.laplacian(2, boundary="robin"), "boundary"),
        (lambda: fi.laplacian(2, boundary=("dirichlet", "neumann")), "dirichlet-neumann"),
        (lambda: fi.diffusion(30, np.cos), "past the limit"),
        (lambda: fi.models.elliptic(2, scheme="plane-wave", velocity=1), "plane-wave"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_numpy_and_scipy_take_an_operator():
    A = (
        1
        - fi.diffusion((1, 2), A8.reshape(2, 4), boundary="neumann")
        + fi.advection((1, 2), (0, 1), boundary="neumann")
    )
    M, L = A.matrix(), 1 - fi.laplacian((1, 2), boundary="dirichlet")
    assert A.shape == (8, 8) and A.dtype == float
    assert np.allclose(A @ V8.reshape(2, 4), (M @ V8).reshape(2, 4))
    assert np.allclose(A @ M, M @ M) and np.allclose((A @ L).matrix(), M @ L.matrix())
    assert np.allclose(aslinearoperator(A).H @ V8, M.T @ V8)
    assert relative(cg(L, V8, rtol=1e-10)[0], np.linalg.solve(L.matrix(), V8)) < 1e-8
    assert_encodes(
        fi.FastInverse(L @ L, range(3), epsilon=1e-9), np.linalg.inv(L.matrix() @ L.matrix())
    )
    assert np.allclose(fi.diagonal(V8.reshape(2, 4)).matrix(), np.diag(V8))
    with pytest.raises(ValueError, match="x has the shape"):
        A @ np.ones(3)
