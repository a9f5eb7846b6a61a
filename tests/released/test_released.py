"""What was written against the release a508a60, or stored by it, keeps working.

The text files are the code of its README and manual, unchanged.
"""

import pickle
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from support import pde
from support_examples import big_pde, small_templates

import pl_fastinv as fi

HERE = Path(__file__).parent
CALLS = {
    "README": lambda: fi.PreconditionedInverse(*pde(6), range(6)),
    "paulis": lambda: fi.PreconditionedInverse(
        fi.diagonal([1, 40, 900, 1e6]), 0.3 * qml.X(0) @ qml.Y(1) + 0.1 * qml.Z(0), [0, 1]
    ),
    "series": lambda: fi.PreconditionedInverse(*big_pde(30), range(30)),
    "contour": lambda: fi.ContourExp(*pde(4), 1, range(4)),
    "transform": lambda: fi.InverseTransformExp(*pde(4, 1), 1, range(4)),
    "gibbs": lambda: fi.PurifiedGibbsState(*pde(3, 1), 1, range(3)),
    "solve": lambda: fi.solve(*pde(5), np.arange(32)).encoding,
    "padded": lambda: fi.solve(fi.diagonal([1, 5, 9]) + np.ones((3, 3)), None, [1, 1, 1]).encoding,
}
TAKEN = {
    "README": 11,
    "paulis": 8,
    "series": 36,
    "contour": 11,
    "transform": 10,
    "gibbs": 14,
    "solve": 10,
    "padded": 3,
    "FastInverse": 3,
    "PreconditionedInverse": 6,
    "QSVTInverse": 3,
    "Resolvent": 5,
    "ContourExp": 7,
    "InverseTransformExp": 7,
    "InverseTransform": 7,
    "PolynomialExp": 4,
    "NonUnitaryHadamardTest": 7,
    "encode": 3,
    "BlockEncoding": 2,
    "algebra": 4,
    "StatePreparation": 1,
    "Amplified": 2,
    "PurifiedGibbsState": 5,
}


@pytest.mark.parametrize("program", sorted(HERE.glob("*.txt")), ids=lambda path: path.stem)
def test_a_program_runs(program):
    if program.stem == "gradients" and not qml.__version__.startswith("0.45"):
        # Without wires=, lightning 0.46.0.dev15 differentiates any such circuit wrongly.
        code = program.read_text(encoding="utf-8").replace('qubit")', 'qubit", wires=10)')
    else:
        code = program.read_text(encoding="utf-8")
    exec(compile(code, program.name, "exec"), {"__name__": "old"})


@pytest.mark.parametrize("name", TAKEN)
def test_a_call_takes_no_more_wires(name):
    assert len((CALLS | small_templates())[name]().wires) <= TAKEN[name]


def test_stored_results_open_print_and_resume():
    G, estimate = pickle.loads((HERE / "results.pickle").read_bytes())
    assert estimate == fi.Estimate(
        value=(0.3799999999999999 + 0.040000000000000036j),
        error=0.40428010750642634,
        confidence=0.99,
        uses=200,
    )
    np.testing.assert_allclose(G.value, 1 / (np.array([1j, 2j]) - 2), atol=1e-12)
    assert (G.plan, estimate.plan) == (None, None)
    assert "value" in str(G) and "value" in str(estimate)
    with pytest.warns(UserWarning, match="does not record"):
        again = fi.greens_function(
            fi.diagonal([0, 2]), None, G.z, 0, 0, state=[1, 0], energy=0, resume=G
        )
    np.testing.assert_array_equal(again.value, G.value)
