"""Decomposition level by level, and how things print."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pennylane as qml
import pytest
from support import GATES, pde, run
from support_examples import COUNTED, small_templates

import pl_fastinv as fi

TEMPLATES = small_templates() | {
    "README": lambda: fi.PreconditionedInverse(*pde(6), range(6), epsilon=1e-3),
    "nested": lambda: fi.Amplified(
        fi.QSVTInverse(small_templates()["ContourExp"]() + 3, [0], epsilon=0.05), [1, 0], 1
    ),
}


def labels(op):
    return [piece.label() for piece in op.decomposition()]


def next_level(ops):
    (tape,), _ = qml.transforms.decompose(
        qml.tape.QuantumScript(ops), gate_set=GATES, max_expansion=1
    )
    return tape.operations


def depth(op):
    if not hasattr(op, "queries"):
        return 0
    return 1 + max(
        map(depth, {id(piece): piece for piece in op.decomposition()}.values()), default=0
    )


@pytest.mark.parametrize("make", TEMPLATES.values(), ids=TEMPLATES)
def test_the_first_level_is_short_and_there_are_at_most_four(make):
    op = make()
    assert len(op.decomposition()) <= 40
    assert depth(op) <= 4


def test_the_levels_show_the_algorithm_then_its_queries_then_gates(graph):
    first = next_level([fi.PreconditionedInverse(*pde(4), range(4), shift=3)])
    assert [op.label() for op in first] == ["G", "QSVT: W⁻¹"]
    second = next_level(first)
    assert {"A_inv", "B†", "QFT†"} <= {op.label() for op in second}
    assert labels(second[0]) == ["QFT†", "multiplexed RY", "QFT"]
    assert {op.name for op in next_level(next_level(second))} <= GATES


def test_a_contour_shows_its_sum_and_other_routines_their_names():
    contour = labels(TEMPLATES["ContourExp"]())
    assert (contour[0], contour[-1]) == ("weights", "weights†")
    assert "adder" in labels(COUNTED["arithmetic"]())
    assert "to orbitals" in labels(COUNTED["fermions"]())
    assert "permutation" in labels(
        fi.FastInverse(fi.one_sparse([1, 2, 3, 0], [1, 2, 3, 4]), [0, 1])
    )


@pytest.mark.parametrize("trainable", [False, True])
def test_a_piece_is_a_valid_operation_that_can_be_built_anew(trainable, graph):
    values = qml.numpy.array([0.1, 0.1], requires_grad=trainable)
    op = fi.PreconditionedInverse(
        fi.circulant([3, 2]), fi.diagonal(values) + 0.1 * qml.X(0), [0], epsilon=0.1
    )
    pieces = next_level(op.decomposition())
    twins = pickle.loads(pickle.dumps(pieces))
    np.testing.assert_allclose(run(twins, op.wires), run([op], op.wires), atol=1e-12)
    query = next(piece for piece in pieces if piece.label().startswith("B"))
    ops = [qml.H("c"), qml.ctrl(qml.adjoint(query), "c"), qml.ctrl(query, "c"), qml.H("c")]
    assert run(ops, ["c", *op.wires])[0] == pytest.approx(1)
    qml.ops.functions.assert_valid(query, skip_capture=True, skip_differentiation=True)


def test_templates_and_operators_say_what_they_are():
    inverse = fi.FastInverse(fi.diagonal([2, 4]), [0])
    assert repr(inverse.adjoint()) == "FastInverse†(alpha=0.5, epsilon=0, wires=[0, 1])"
    assert repr(sum(pde(4), 2)).count("Laplacian") == 1
    assert "30 qubits" in repr(fi.laplacian(30))


def test_results_print_as_tables():
    A, B = fi.diagonal([1, 9]), 0.5 * qml.X(0)
    results = [
        fi.solve(A, B, [1, 1], shots=100),
        fi.solve(A, B, [1, 1]).plan,
        fi.expectation(fi.FastInverse(A, [0]), [1, 0]),
        fi.greens_function(A, None, [1j, 2j], 0, 0, state=[1, 0], energy=1),
        fi.gibbs_state(A, B, 1),
        fi.compare(A, B),
    ]
    for result in results:
        rows = ElementTree.fromstring(result._repr_html_()).findall("tr")
        assert len(rows) >= 3
        assert all("".join(cell.itertext()) in str(result) for row in rows for cell in row)
