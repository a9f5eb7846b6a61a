"""Every driver, ``split`` and ``compare`` go through one planner."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse
from support import pde, random_matrix
from support_grids import WALLS, assembled, relative, textbook
from support_many_body import ground

import pl_fastinv as fi
from pl_fastinv.planning.forms.definite import Definite
from pl_fastinv.planning.forms.shifted import Shifted
from pl_fastinv.planning.method import Method
from pl_fastinv.planning.splittings.catalog import SPLITTINGS

LARGE_PARTS = {
    "diagonal": "A: a table on the diagonal",
    "circulant": "A: a table in the Fourier basis",
    "grid": "A: a Laplacian's eigenvalues",
}


def random_hamiltonian(kind, size, norm, seed):
    """A positive part of this kind and about this norm, and a random rest of norm 1/2."""
    rng = np.random.default_rng(seed)
    if kind == "grid":
        wall, a = WALLS[seed % len(WALLS)], rng.uniform(1, 1.2, size)
        M = norm / 4 / size**2 * assembled((size,), wall, a).toarray()
        return M + np.diag(rng.uniform(1, 1.5, size))
    levels = rng.permutation(np.geomspace(1, norm, size))
    large = np.diag(levels) if kind == "diagonal" else linalg.circulant(np.fft.ifft(levels))
    return (large + large.conj().T) / 2 + random_matrix(rng, size, 0.5, hermitian=True)


@pytest.mark.filterwarnings("ignore:H does not conserve fermion parity")
@settings(max_examples=9)
@given(st.sampled_from(list(LARGE_PARTS)), st.floats(300, 1000), st.integers(0, 999))
def test_all_agree_on_the_large_part_of_a_matrix(kind, norm, seed):
    M, b, z = random_hamiltonian(kind, 16, norm, seed), np.ones(16), 1 + 1j
    level = ground(M) | {"method": "resolvent", "progress": False}
    plans = [
        fi.PreconditionedInverse(*fi.split(M), range(4)).plan,
        fi.compare(M).cheapest.plan,
        fi.compare(M, z=z)["Resolvent"].plan,
        fi.solve(M, b).plan,
        fi.apply_exp(M, 0.2, b).plan,
        fi.gibbs_state(M, 0.2, method="contour", epsilon=0.1).plan,
        fi.thermal_expectation(M, 0.2, qml.Z(0), method="contour", epsilon=0.1).plan,
        fi.greens_function(M, z, 0, 0, **level).plan,
        fi.spectral_function(M, 1, 0, 0, eta=1, **level).plan,
    ]
    assert [plan.split for plan in plans] == [plans[0].split] * len(plans)
    assert plans[0].split.startswith(LARGE_PARTS[kind])


@pytest.mark.extras
@settings(max_examples=25)
@given(
    st.sampled_from(list(LARGE_PARTS)),
    st.sampled_from([4, 8]),
    st.floats(1, 30),
    st.integers(0, 999),
)
def test_in_a_close_call_all_agree_that_are_asked_the_same(kind, size, norm, seed):
    M, b = random_hamiltonian(kind, size, norm, seed), np.arange(1, size + 1)
    solution, comparison = fi.solve(M, b), fi.compare(M)
    assert relative(solution, np.linalg.solve(M, b)) <= 1e-3
    assert comparison.cheapest.plan.split == solution.plan.split
    template = fi.PreconditionedInverse(*fi.split(M), range(size.bit_length() - 1))
    assert comparison["PreconditionedInverse"].plan.split == template.plan.split
    decay = fi.apply_exp(M, 0.3, b)
    assert relative(decay, linalg.expm(-0.3 * M) @ b) <= 1e-3
    if seed % 4 == 0:
        assert fi.compare(M, beta=0.3)["ContourExp"].plan.split[:20] == decay.plan.split[:20]


M = random_hamiltonian("diagonal", 4, 50, 0)
CALLS = {
    "template": lambda: fi.PreconditionedInverse(*pde(3), range(3)),
    "split": lambda: fi.split(M),
    "compare": lambda: fi.compare(M),
    "solve": lambda: fi.solve(M, np.ones(4)),
    "apply_exp": lambda: fi.apply_exp(M, 1, np.ones(4)),
    "gibbs_state": lambda: fi.gibbs_state(M, 1),
    "greens_function": lambda: fi.greens_function(M, [1j, 2j], 0, 0, **ground(M)),
}


@pytest.mark.filterwarnings("ignore:H does not conserve fermion parity")
@settings(max_examples=40)
@given(
    st.sampled_from(list(CALLS)),
    st.sampled_from([Shifted, Definite]),
    st.sampled_from([ValueError, TypeError, IndexError, np.linalg.LinAlgError, ZeroDivisionError]),
)
def test_a_bug_in_a_form_reaches_the_caller(call, form, kind):
    def plan(task):
        raise kind("operands could not be broadcast together")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(form, "plan", plan)
        with pytest.raises(kind, match="could not be broadcast"):
            CALLS[call]()


@pytest.mark.parametrize("call", list(CALLS)[1:])
def test_so_does_a_bug_in_a_splitting(call, monkeypatch):
    monkeypatch.setitem(SPLITTINGS, "a broken one", lambda reading: np.ones(3).reshape(2))
    with pytest.raises(ValueError, match="cannot reshape"):
        CALLS[call]()


def test_a_form_that_does_not_apply_is_named_and_passed_over(monkeypatch):
    def plan(task):
        raise fi.NotApplicable("It is switched off. Switch it on.")

    monkeypatch.setattr(Definite, "plan", plan)
    assert ("the definite form", "It is switched off") in CALLS["solve"]().plan.rejected


def rod(size):
    return assembled((size,), "dirichlet", np.linspace(1, 2, size))


def test_a_plan_names_every_other_splitting():
    plan = fi.solve(rod(16), np.ones(16)).plan
    others = {*SPLITTINGS, "no preconditioner"} - {"the Laplacian of its grid"}
    assert others <= {name for name, _ in plan.rejected}
    assert all(reason for _, reason in plan.rejected)


def test_each_candidate_is_drafted_once_and_only_the_winner_is_refined(monkeypatch):
    planned, recipe = [], Method.recipe

    def recording(self, split, plan=None):
        planned.append(split)
        return recipe(self, split, plan)

    monkeypatch.setattr(Method, "recipe", recording)
    solution = fi.solve(rod(16), np.ones(16))
    *drafts, final = planned
    assert len(set(map(id, drafts))) == len(drafts)
    assert final is drafts[0] and final.description == solution.plan.split


def test_a_small_device_gets_the_cheapest_circuit_that_fits():
    M, b = rod(8), np.ones(8)
    wires = len(fi.solve(M, b).encoding.wires) - 1
    with pytest.warns(UserWarning, match="too few wires"):
        solution = fi.solve(M, b, device=qml.device("fastinv.qubit", wires=wires))
    assert relative(solution, np.linalg.solve(M.toarray(), b)) <= 1e-3


@pytest.mark.parametrize("call", [lambda M: fi.solve(M, np.ones(M.shape[0])), fi.compare])
def test_a_grid_past_the_limit_is_refused_before_any_splitting(call, monkeypatch):
    monkeypatch.setattr(Method, "recipe", None)
    with pytest.raises(fi.LimitError, match="axis of 1,100 points"):
        call(textbook(5, 1100) / 3)


def test_such_a_grid_is_still_solved_where_its_diagonal_dominates():
    M = textbook(4, 1100) + 40 * sparse.eye_array(4400)
    b = np.cos(np.arange(4400))
    solution = fi.solve(M, b)
    assert relative(M @ solution.x, b) <= 2e-3
    assert "1,100 points" in dict(solution.plan.rejected)["the Laplacian of its grid"]
