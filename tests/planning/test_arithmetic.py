"""Stencils whose tables give way to arithmetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from support_formulas import listed_matrix, random_fields, random_grid
from support_sparse import applied, cost_of, follow, light_gates

import pl_fastinv as fi
from pl_fastinv.encodings.block import sum_over_points
from pl_fastinv.operators.kinds.stencil import as_stencil
from pl_fastinv.planning.forms.divergence import divergence_form
from pl_fastinv.planning.splittings import stencil

FT = {"circuit": "fault-tolerant"}
SEEDS = st.integers(0, 2**32 - 1)
slow = pytest.mark.extras


def form_of(fields, grid, sign=1):
    model = fi.models.elliptic(**grid, **fields)
    total = sign * (model.A + model.B)
    return divergence_form(*as_stencil(total, total._grid).split_off_laplacian())


@pytest.mark.parametrize(
    "dimensions", [1, pytest.param(2, marks=slow), pytest.param(3, marks=slow)]
)
@settings(max_examples=4)
@given(SEEDS)
def test_one_query_at_two_points(dimensions, seed):
    rng, tolerance = np.random.default_rng(seed), 2e-3
    grid = random_grid(rng, dimensions, 4 - dimensions)
    fields = random_fields(rng, grid)
    form = form_of(fields, grid, rng.choice([-1, 1]))
    poles, offsets, weights = np.array([2.0, 9.0]), np.array([1 + 2j, -4]), np.array([1, 0.7j])
    block = sum_over_points(weights, form.between(poles, offsets, True, tolerance, "structured"))
    M, A = listed_matrix(fields, grid), form.sign * form.A.matrix()
    one, b = np.eye(len(M)), rng.normal(size=len(M))
    roots = [linalg.inv(linalg.sqrtm(A + pole * one)) for pole in poles]
    exact = sum(w * S @ (M - z * one) @ S for w, z, S in zip(weights, offsets, roots, strict=True))
    error = applied(form.A.basis.around(block, clean=False), b) - exact @ b / block.alpha
    assert np.linalg.norm(error) <= 2 * tolerance * np.linalg.norm(b)


@settings(max_examples=40)
@given(SEEDS, st.integers(1, 3))
def test_the_bounds_hold_without_a_list_of_cells(seed, dimensions):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, dimensions, 6 // dimensions)
    fields = random_fields(rng, grid, speed=10 ** rng.uniform(-1, 1.5))
    form, M = form_of(fields, grid), listed_matrix(fields, grid)
    A, even, odd = form.A.matrix(), (M + M.T) / 2, (M - M.T) / 2j
    for slope, intercept in form.lines:
        assert np.linalg.eigvalsh(even - slope * A)[0] >= intercept - 1e-9
    rest, box = np.linalg.eigvalsh(even - A), form.B.box
    assert box.low.real - 1e-9 <= rest[0] and rest[-1] <= box.high.real + 1e-9
    assert np.linalg.eigvalsh(odd)[-1] <= box.high.imag + 1e-9


TWO = fi.piecewise([1.0, 2.0])
CASES = {
    "rod": {"qubits": 3, "coefficient": TWO, "potential": 0, "boundary": "dirichlet-neumann"},
    "flow": {
        "qubits": 2,
        "velocity": 1,
        "potential": fi.piecewise([2, 3j]),
        "boundary": "dirichlet",
    },
    "steep series": {
        "qubits": 3,
        "coefficient": {0: 1, 1: 0.26, -1: 0.26, 2: 0.26, -2: 0.26},
        "potential": fi.piecewise([9, 12]),
    },
    "plate": {
        "qubits": (2, 1),
        "coefficient": fi.piecewise([[1, 2], [1.5, 1]]),
        "boundary": ("neumann", "periodic"),
    },
    "block": {
        "qubits": (1, 2, 1),
        "coefficient": fi.piecewise(1 + np.arange(8).reshape(2, 2, 2) / 7),
        "boundary": ("periodic", "dirichlet", "neumann-dirichlet"),
    },
}


@pytest.mark.parametrize(
    "name", ["rod", *(pytest.param(name, marks=slow) for name in CASES if name != "rod")]
)
def test_an_inverse_keeps_epsilon(name):
    model = fi.models.elliptic(**CASES[name])
    exact = np.linalg.inv((model.A + model.B).matrix())
    wires, epsilon = range(model.A.num_qubits), 3e-3 * np.linalg.norm(exact, 2)
    op = fi.PreconditionedInverse(model.A, model.B, wires, epsilon=epsilon, circuit="structured")
    b = 1 + np.random.default_rng(0).normal(size=len(exact))
    error = op.alpha * applied(op._recipe.block, b) - exact @ b
    assert np.linalg.norm(error) <= epsilon * np.linalg.norm(b)
    assert len(op.wires) > 50 and dict(op.plan.budget)["oracles"] > 0


@slow
@pytest.mark.parametrize("template", [fi.ContourExp, fi.InverseTransformExp])
def test_an_exponential_keeps_epsilon(template):
    H = 1 - fi.diffusion(2, fi.piecewise([0.02, 0.03]), boundary="neumann")
    op = template(H, None, 0.5, range(2), epsilon=0.03, circuit="structured")
    b = np.array([0.8, 0, 0.6, 0])
    error = op.alpha * applied(op._recipe.block, b) - linalg.expm(-0.5 * H.matrix()) @ b
    assert len(op.wires) > 50 and np.linalg.norm(error) <= 0.03


@slow
@pytest.mark.parametrize("name", ["rod", "flow", "plate", "block"])
def test_the_fault_tolerant_gates_keep_epsilon_and_their_count(name, monkeypatch):
    monkeypatch.setattr(stencil, "_LONGEST_LOOKUP", 0)
    model = fi.models.elliptic(**CASES[name])
    exact, qubits = np.linalg.inv((model.A + model.B).matrix()), model.A.num_qubits
    epsilon = 0.03 * np.linalg.norm(exact, 2)
    op = fi.PreconditionedInverse(model.A, model.B, range(qubits), epsilon=epsilon, **FT)
    circuit, block = op._recipe.circuit, op._recipe.block
    gates = light_gates(circuit)
    bits, amplitudes = follow(gates, op.wires, [1], circuit.spare[: circuit.bits])
    assert np.linalg.norm(amplitudes[bits[qubits + block.ancillas :].any(axis=0)]) < 1e-9
    good, found = ~bits[qubits:].any(axis=0), np.zeros(len(exact), complex)
    found[(1 << np.arange(qubits)[::-1]) @ bits[:qubits, good]] = op.alpha * amplitudes[good]
    column = exact[:, len(exact) // 2]
    assert np.linalg.norm(found - column) <= epsilon < np.linalg.norm(column) / 4
    cost = fi.resources(op, synthesis_error=1e-3)
    assert circuit.bits and cost_of(gates, 1e-3) == (cost.ands, cost.rotations, cost.t_gates)


def counted(qubits, **fields):
    model = fi.models.elliptic(qubits, **fields)
    return fi.resources(fi.PreconditionedInverse(model.A, model.B, range(model.A.num_qubits), **FT))


@slow
def test_a_billion_cells_of_two_materials():
    a = fi.piecewise(np.random.default_rng(0).choice([1, 10], (4, 4, 4)))
    billion, finer = (counted((n,) * 3, coefficient=a, boundary="dirichlet") for n in (10, 16))
    assert billion.queries["B"] <= 14 and billion.t_gates <= 2e6 and billion.qubits <= 1500
    assert finer.t_gates <= 4 * billion.t_gates and finer.queries == billion.queries


@slow
def test_a_series_and_a_flow_on_a_billion_points():
    series = {(0, 0): 3, (1, 0): 0.5, (-1, 0): 0.5, (2, 1): 0.3j, (-2, -1): -0.3j}
    assert counted((15, 15), coefficient=series).t_gates <= 5e6
    assert counted(30, velocity=10, boundary="dirichlet").t_gates <= 5e6
