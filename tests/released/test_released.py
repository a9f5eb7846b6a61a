"""What was written against a release, or stored by it, keeps working.

Each release has a folder. Its text files are the code of its README and manual, unchanged.
"""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
from support import pde, random_matrix
from support_examples import big_pde, small_templates
from support_grids import assembled, textbook
from support_many_body import dense, ground, two_sites

import pl_fastinv as fi
from pl_fastinv.algorithms.running.backend import Backend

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


def one_matrix():
    """Calls that leave the split to the planner."""
    rng = np.random.default_rng(0)
    noise = random_matrix(rng, 8, 0.5, hermitian=True)
    matrices = {
        "textbook": 5 * textbook(8).toarray(),
        "plate": assembled((3, 4), "dirichlet", rng.uniform(1, 2, (3, 4))).toarray() / 9,
        "diagonal": np.diag(np.geomspace(1, 100, 8)) + noise,
        "dense": 2 * np.eye(8) + noise,
    }
    for name, M in matrices.items():
        b = np.cos(np.arange(len(M)))
        yield f"solve {name}", lambda M=M, b=b: fi.solve(M, b)
        yield f"exp {name}", lambda M=M, b=b: fi.apply_exp(M, 0.3, b)
        yield f"gibbs {name}", lambda M=M: fi.gibbs_state(M, 0.3)
    # Its cheapest split has a pilot that is a wire wider.
    rng = np.random.default_rng(2)
    levels = rng.choice([-1, 1], 16) * np.geomspace(1, 4, 16)
    M, b = np.diag(levels) + random_matrix(rng, 16, 0.5, hermitian=True), np.cos(np.arange(16))
    yield "transform indefinite", lambda: fi.apply_exp(M, 0.9, b, method="inverse-transform")
    # Its diagonal is the cheaper A only once the lower bound is computed.
    chain = 4.5 * textbook(7).toarray() + np.diag([-0.8, 1, 0.1, 1.1, 0.1, 0, -0.9])
    yield "exp chain", lambda: fi.apply_exp(chain, 0.55, np.cos(np.arange(7)))
    H = two_sites(4, 1)
    level = ground(dense(H, 4))
    yield "green", lambda: fi.greens_function(H, 1j, 0, 0, **level)
    yield "spectrum", lambda: fi.spectral_function(H, [0, 1, 2], 0, 0, eta=0.5, **level)


# The widest circuit that each sent in dbf0445, and α × degree of its plan.
SPENT = {
    "solve textbook": (9, 13.27),
    "exp textbook": (14, 62.86),
    "gibbs textbook": (11, 7.859),
    "solve plate": (11, 1.568),
    "exp plate": (14, 48.76),
    "gibbs plate": (12, 9.101),
    "solve diagonal": (8, 8.787),
    "exp diagonal": (12, 14.06),
    "gibbs diagonal": (16, 10.27),
    "solve dense": (8, 2.094),
    "exp dense": (13, 6.605),
    "gibbs dense": (10, 5.571),
    "transform indefinite": (12, 761.1),
    "exp chain": (13, 120.7),
    "green": (11, 23.09),
    "spectrum": (6, 94.51),
}


@pytest.mark.parametrize(
    "program", sorted(HERE.glob("*/*.txt")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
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


@pytest.mark.parametrize("name", SPENT)
def test_a_driver_takes_no_more_wires_and_costs_no_more(name, monkeypatch):
    widths, require_width = [], Backend.require_width

    def recording(self, width, exact):
        widths.append(width)
        require_width(self, width, exact)

    monkeypatch.setattr(Backend, "require_width", recording)
    plan, (wires, cost) = dict(one_matrix())[name]().plan, SPENT[name]
    assert max(widths) <= wires
    assert plan.alpha * max(plan.degree, 1) <= 1.001 * cost  # the table has four digits


def test_stored_results_open_print_and_resume():
    G, estimate = pickle.loads((HERE / "a508a60" / "results.pickle").read_bytes())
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


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((HERE / "dbf0445" / "results.pickle").read_bytes())


def test_the_three_kinds_of_result_open_with_their_plans(stored):
    assert {type(result) for result in stored.values()} == {
        fi.GreensFunction,
        fi.Estimate,
        fi.SelfEnergy,
    }
    for result in stored.values():
        assert result.plan.rejected == () and result.plan.device == "fastinv.qubit"
        assert result.plan.method in str(result) and "alpha" in str(result.plan)
    assert stored["estimate"].value == pytest.approx(0.36 - 0.32j)
    # Σ of the two-site model is U/2 + (U²/4)·z/(z² − 9V²).
    z = stored["sigma"].z
    assert np.all(abs(stored["sigma"].value - 2 - 4 * z / (z * z - 9)) <= stored["sigma"].error)


def test_a_stored_sweep_resumes(stored):
    dimer, G = fi.models.hubbard(2, t=1, U=8), stored["model"]
    energy, state = dimer.ground_state(2)
    # Its digest holds the last bits of the state, so another processor may not recognise it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "resume does not record")
        again = fi.greens_function(
            dimer.A, dimer.B, G.z, 0, 0, state=state, energy=energy, resume=G
        )
    np.testing.assert_array_equal(again.value, G.value)


def test_a_sweep_that_is_known_by_its_split_resumes_with_a_warning(stored):
    G, X = stored["one"], qml.X(0)
    with pytest.warns(UserWarning, match="taken to be the same"):
        again = fi.greens_function(
            50 * qml.Z(0) + X, G.z, X, X, statistics="boson", beta=0.1, resume=G
        )
    np.testing.assert_array_equal(again.value, G.value)


@pytest.mark.parametrize("method", ["resolvent", "moments"])
def test_a_stored_sweep_of_another_problem_is_refused(stored, method):
    G, X = stored["one"], qml.X(0)
    with pytest.raises(ValueError, match="the same operators"):
        fi.greens_function(
            5 * qml.Z(0) + X, G.z, X, X, statistics="boson", beta=0.1, method=method, resume=G
        )


@pytest.mark.parametrize(("qubits", "epsilon", "taken"), [(6, 1e-2, 49), (8, 0.1, 55)])
def test_a_narrower_gradient_brings_no_lookup_on_more_wires(qubits, epsilon, taken):
    model = fi.models.elliptic(qubits, {0: 3, 1: 0.5, -1: 0.5}, length=2 * np.pi)
    settings = {"epsilon": epsilon, "circuit": "fault-tolerant"}
    assert len(fi.QSVTInverse(model.A + model.B, range(qubits), **settings).wires) <= taken
