"""FastInverse, PreconditionedInverse and the baseline."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from support import (
    assert_encodes,
    cost,
    gate_block,
    gates_in,
    lowered,
    pde,
    pde_matrix,
    random_matrix,
    random_unitary,
)
from support_examples import KINDS

import pl_fastinv as fi

FAST = [
    "diagonal",
    "Z sum",
    "basis matrix",
    "basis circuit",
    "circulant",
    "laplacian",
    "2-D laplacian",
    "plane waves",
    "series",
    "quadratic",
]


@pytest.mark.parametrize("circuit", ["auto", "structured"])
@pytest.mark.parametrize("kind", FAST)
def test_a_fast_inverse_is_exact_with_the_least_alpha(kind, circuit):
    A, matrix = KINDS[kind]
    inverse, exact = (
        fi.FastInverse(A + 0.37, range(3), circuit=circuit),
        np.linalg.inv(matrix + 0.37 * np.eye(8)),
    )
    assert (inverse.epsilon, inverse.queries) == (0, {"A_inv": 1, "B": 0})
    assert inverse.alpha == pytest.approx(np.linalg.norm(exact, 2), rel=1e-12)
    assert_encodes(inverse, exact)


@pytest.mark.parametrize(
    "kind", ["diagonal", "circulant", "one sparse", "hermitian", "basis matrix"]
)
def test_the_structure_of_an_array_is_recognised(kind):
    inverse = fi.FastInverse(KINDS[kind][1], range(3))
    assert_encodes(inverse, np.linalg.inv(KINDS[kind][1]))
    assert ("computed" in str(inverse.plan)) == (kind in ("hermitian", "basis matrix"))


def random_system(rng, kind):
    """A with eigenvalues from 1 to 1e6, and a B of norm near 1."""
    eigenvalues = (
        np.array([1, 2.5, 40, 1e6])
        * {
            "positive": 1,
            "indefinite": np.array([1, -1, -1, 1]),
            "complex": np.exp(2j * np.pi * rng.uniform(size=4)),
            "singular": np.array([0, 1, 1, 1]),
            "one sparse": np.exp(2j * np.pi * rng.uniform(size=4)),
        }[kind]
    )
    B = random_matrix(rng, 4, rng.uniform(0.2, 0.7), hermitian=rng.uniform() < 0.5) + 1.5 * (
        kind == "singular"
    ) * np.eye(4)
    if kind == "one sparse":
        columns = rng.permutation(4)
        return fi.one_sparse(columns, eigenvalues), B, eigenvalues[:, None] * np.eye(4)[columns] + B
    # The reference is found in the eigenbasis, where rounding does not grow with ‖A‖.
    return fi.diagonal(eigenvalues), B, np.diag(eigenvalues) + B


@pytest.mark.parametrize("relative", [1e-2, 1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize("kind", ["positive", "indefinite", "complex", "singular", "one sparse"])
def test_the_promise_holds_at_every_scale(kind, relative):
    rng = np.random.default_rng(int(-np.log10(relative)))
    for scale in (1e-9, 1.0, 1e9):
        A, B, matrix = random_system(rng, kind)
        exact = np.linalg.inv(scale * matrix)
        epsilon = relative * np.linalg.norm(exact, 2)
        inverse = fi.PreconditionedInverse(scale * A, scale * B, [0, 1], epsilon=epsilon)
        assert_encodes(inverse, exact, epsilon)


def test_the_promise_holds_in_rx_ry_rz_cnot():
    A, B, matrix = random_system(np.random.default_rng(0), "complex")
    inverse = fi.PreconditionedInverse(A, B, [0, 1], epsilon=1e-8)
    assert_encodes(inverse, np.linalg.inv(matrix), 1e-8, lambda op: gate_block(op, lowered(op)))


@given(st.integers(0, 2**31), st.floats(0.1, 4), st.integers(-9, 9), st.integers(2, 8))
def test_random_systems_get_their_epsilon(seed, norm, scale, digits):
    rng = np.random.default_rng(seed)
    V, eigenvalues = random_unitary(rng, 4), rng.normal(size=4) * [1, 3, 10, 100] * 10.0**scale
    B = random_matrix(rng, 4, norm * 10.0**scale)
    exact = np.linalg.inv(V * eigenvalues @ V.conj().T + B)
    epsilon = 10.0**-digits * np.linalg.norm(exact, 2)
    inverse = fi.PreconditionedInverse(fi.diagonalized(eigenvalues, V), B, [0, 1], epsilon=epsilon)
    assert_encodes(inverse, exact, epsilon, fi.block)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("relative", [1e-2, 1e-8])
def test_the_baseline_keeps_the_same_promise(relative, scale):
    matrix = scale * (
        random_unitary(np.random.default_rng(1), 4) @ linalg.toeplitz([3, 1j, 0, 0.5])
    )
    epsilon = relative * np.linalg.norm(np.linalg.inv(matrix), 2)
    inverse = fi.QSVTInverse(matrix, [0, 1], epsilon=epsilon)
    assert set(inverse.queries) == {"M"}
    assert_encodes(inverse, np.linalg.inv(matrix), epsilon)


@pytest.mark.parametrize("qubits", range(4, 11))
def test_the_elliptic_problem_costs_at_most_10_at_every_size(qubits):
    assert cost(fi.PreconditionedInverse(*pde(qubits), range(qubits), epsilon=1e-3)) <= 10


def test_the_elliptic_problem_takes_at_most_2500_cnots():
    inverse = fi.PreconditionedInverse(*pde(4), range(4), epsilon=1e-3)
    gates = lowered(inverse)
    assert sum(gate.name == "CNOT" for gate in gates) <= 2500
    assert_encodes(inverse, np.linalg.inv(pde_matrix(4)), 1e-3, lambda op: gate_block(op, gates))


def test_without_a_preconditioner_the_cost_grows_with_the_norm():
    small, large = (cost(fi.QSVTInverse(sum(pde(n), 0), range(n))) for n in (5, 8))
    assert large > 50 * small


def test_shift_0_is_the_papers_construction():
    (A, B), norm = pde(3), 0.5
    inverse = fi.PreconditionedInverse(A + 1, B - 1, range(3), shift=0, inverse_norm=norm)
    bounds = {bound.name: bound for bound in inverse.plan.bounds}
    assert inverse.plan.shift == 0
    assert bounds["alpha of W"].value == pytest.approx(1 + 3)
    assert bounds["sigma_min of W"].value == pytest.approx(1 / (1 + norm * 3))
    assert "lemma" in bounds["sigma_min of W"].source
    assert_encodes(inverse, np.linalg.inv(pde_matrix(3)), 1e-3)


def test_each_bound_says_where_it_came_from():
    A, B = fi.diagonal([1, -1]), 2 * qml.X(0)
    exact = np.linalg.inv([[1, 2], [2, -1]])
    for options, source in [
        ({}, "computed"),
        ({"inverse_norm": 0.5}, "caller"),
        ({"sigma_min": 2.0}, "caller"),
    ]:
        inverse = fi.PreconditionedInverse(A, B, [0], **options)
        assert source in str(inverse.plan)
        assert_encodes(inverse, exact, 1e-3)
    assert inverse.plan.shift == 0
    assert "Weyl" in str(fi.PreconditionedInverse(*pde(3), range(3)).plan)
    with pytest.raises(AttributeError):
        inverse.plan.degree = 1


@pytest.mark.parametrize("B", [None, 2 * np.eye(2), 2 * qml.I(0)], ids=["None", "array", "pauli"])
def test_a_constant_B_needs_no_polynomial(B):
    inverse = fi.PreconditionedInverse(fi.diagonal([1, 3]), B, [0])
    assert inverse.queries == {"A_inv": 1, "B": 0}
    assert_encodes(inverse, np.diag(1 / (np.array([1, 3]) + 2 * (B is not None))), 1e-3)


def test_a_sum_given_as_A_is_split():
    inverse = fi.PreconditionedInverse(sum(pde(3), 0), None, range(3))
    assert cost(inverse) <= 10
    assert_encodes(inverse, np.linalg.inv(pde_matrix(3)), 1e-3)


@pytest.mark.parametrize(
    "template",
    [
        lambda A, B: fi.PreconditionedInverse(A, B, [0], epsilon=1e-4),
        lambda A, B: fi.Resolvent(A, B, 3 + 0.2j, [0]),
        lambda A, B: fi.ContourExp(A, B, 1, [0]),
        lambda A, B: fi.InverseTransformExp(A, B, 1, [0], epsilon=1e-2),
        lambda A, B: fi.QSVTInverse(B + 2, [0]),
        lambda A, B: fi.PolynomialExp(B, 2, [0]),
    ],
)
def test_queries_are_what_the_expanded_circuit_holds(template):
    A = fi.diagonalized([3, 50], lambda wires: qml.SX(wires[0]))
    B = fi.BlockEncoding([qml.Y(0), qml.RY(1, 1)], [0])
    op = template(A, B)
    names = [
        gate.base.name if isinstance(gate, qml.ops.Controlled) else gate.name
        for gate in gates_in(op)
    ]
    queries = op.queries
    assert names.count("PauliY") == queries.get("B", queries.get("M")) > 0
    assert names.count("SX") == names.count("Adjoint(SX)") == queries.get("A_inv", 0)
