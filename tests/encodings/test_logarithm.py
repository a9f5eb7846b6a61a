"""Functions of a Laplacian through the logarithm of its eigenvalue."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_formulas import WALLS, random_grid
from support_sparse import applied, follow_tree

import pl_fastinv as fi
from pl_fastinv.circuits.fault_tolerant.synthesis import Synthesizer
from pl_fastinv.numerics.rational import Rational
from pl_fastinv.operators.spectra import wavenumbers

FUNCTIONS = {
    "inverse": (Rational.of(residue=2, pole=-2), lambda x: 2 / (x + 2), False),
    "complex": (Rational.of(residue=5, pole=30 + 5j), lambda x: 5 / (x - 30 - 5j), False),
    "cayley": (Rational.of(1, 0, 14j, 3 + 7j), lambda x: (x - 3 + 7j) / (x - 3 - 7j), True),
}


@pytest.mark.parametrize(
    "name", ["inverse", *(pytest.param(n, marks=pytest.mark.extras) for n in ("complex", "cayley"))]
)
@settings(max_examples=3)
@given(st.integers(0, 2**32 - 1), st.integers(1, 3))
def test_a_function_of_the_laplacian(name, seed, dimensions):
    rng, (rational, function, unitary) = np.random.default_rng(seed), FUNCTIONS[name]
    A = -fi.laplacian(**random_grid(rng, dimensions, 6 // dimensions))
    block = A.basis.around(A.spectrum._by_logarithm(rational, 1e-3, unitary, "structured"))
    levels, vectors = np.linalg.eigh(A.matrix())
    b = rng.normal(size=A.size)
    error = applied(block, b) - vectors @ (function(levels) * (b @ vectors))
    assert np.linalg.norm(error) <= 1e-3 * np.linalg.norm(b)


@pytest.mark.extras
@pytest.mark.parametrize(
    ("qubits", "walls"),
    [
        ((10, 10, 10), ("dirichlet",) * 3),
        ((30,), ("neumann",)),
        ((16, 12, 16), WALLS[2:]),
        ((15, 15), ("periodic",) * 2),
    ],
)
def test_the_logarithm_at_full_width(qubits, walls):
    rng, count, error, floor = np.random.default_rng(0), 500, 1e-4, 1e-9
    logarithm = fi.laplacian(qubits, boundary=tuple(walls)).spectrum.logarithm(floor, error)
    states, exact = [], 0
    for n, wall in zip(qubits, walls, strict=True):
        width = n + (wall != "periodic")
        k = (2 ** rng.uniform(-1, width - 1, count)).astype(int) * rng.choice([-1, 1], count)
        k[0] = -(2 ** (width - 1))
        k = k + (k == 0) * (wall == "dirichlet")
        states.append(k >> np.arange(width)[::-1, None] & 1)
        level = (2 ** (n + 1) * np.sin(np.pi * (k + 0.5 * ("-" in wall)) / 2**width)) ** 2
        exact = exact + np.maximum(level, floor)
    width = logarithm.qubits + logarithm.work
    done = logarithm.compute(tuple(range(width)))
    circuit = Synthesizer().rewrite(done.circuit, width)
    start = np.zeros((1 + max(circuit.wires), count), bool)
    start[: logarithm.qubits] = np.vstack(states)
    bits, _ = follow_tree(circuit, start.copy(), np.ones(count))
    held = 2.0 ** np.arange(len(done.register))[::-1] @ bits[list(done.register)]
    assert np.abs(logarithm._base + logarithm._unit * held - np.log2(exact)).max() <= error
    assert not bits[width:].any()
    assert np.array_equal(follow_tree(circuit.adjoint, bits, np.ones(count))[0], start)


@pytest.mark.extras
def test_a_template_keeps_epsilon_between_walls(monkeypatch):
    monkeypatch.setattr(wavenumbers, "TABLE_QUBITS", 0)
    monkeypatch.setattr(wavenumbers, "ENUMERATED_QUBITS", 2)
    model = fi.models.elliptic((2, 2), {(0, 0): 3, (1, 0): 1, (-1, 0): 1}, 6, boundary="dirichlet")
    op = fi.PreconditionedInverse(model.A, model.B, range(4), epsilon=1e-3, circuit="structured")
    b = np.random.default_rng(0).normal(size=16)
    error = op.alpha * applied(op._recipe.block, b) - np.linalg.solve(
        (model.A + model.B).matrix(), b
    )
    assert len(op.wires) > 100 and np.linalg.norm(error) <= 1e-3 * np.linalg.norm(b)


def test_a_constant_coefficient_between_walls_on_a_billion_cells():
    series = {(0, 0, 0): 3, (1, 0, 0): 0.5, (-1, 0, 0): 0.5}
    model = fi.models.elliptic((10, 10, 10), series, boundary="dirichlet")
    op = fi.PreconditionedInverse(model.A, model.B, range(30), circuit="fault-tolerant")
    assert fi.resources(op).t_gates <= 200_000 and len(op.wires) <= 700
