"""Fields that are formulas mean what their tables do, and are bounded without them."""

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_formulas import as_tables, listed_matrix, random_fields, random_grid

import pl_fastinv as fi

SEEDS = st.integers(0, 2**32 - 1)


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 3))
def test_a_formula_is_its_table(seed, dimensions):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, dimensions, 6 // dimensions)
    first, second = (random_fields(rng, grid) for _ in range(2))
    found, listed = (
        sum((m.A + m.B for m in (fi.models.elliptic(**grid, **f) for f in fields)), 0)
        for fields in ([first, second], [as_tables(first, grid), as_tables(second, grid)])
    )
    assert np.allclose(found.matrix(), listed.matrix(), atol=1e-10)


@settings(max_examples=10)
@given(SEEDS)
def test_the_range_of_waves_holds_and_is_tight(seed):
    rng = np.random.default_rng(seed)
    terms = {tuple(rng.integers(-3, 4, 2).tolist()): rng.normal(size=2) @ [1, 1j] for _ in range(4)}
    field = fi.laplacian((10, 10))._grid.places_for().with_waves(terms)
    values, box = field.entries.reference, field.box
    assert box.distance(values).max() <= 1e-12
    assert (box.high - box.low).real <= 1.02 * np.ptp(values.real) + 1e-12


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
@pytest.mark.parametrize("k", [3, 4, 5, 12])
@pytest.mark.parametrize("trainable", [False, True])
def test_a_wave_that_the_grid_does_not_resolve_is_still_that_function(boundary, k, trainable):
    grid, c = {"qubits": (3, 1), "length": (1, 1), "boundary": boundary}, 0.3 + 0.4j
    series = {(0, 0): 2, (k, 0): c, (-k, 0): c.conjugate()}
    listed = listed_matrix({"coefficient": series, "velocity": (series, series)}, grid)
    if trainable:
        series = {key: qml.numpy.array(value + 0j) for key, value in series.items()}
    model = fi.models.elliptic(**grid, coefficient=series, velocity=(series, series))
    assert np.allclose((model.A + model.B).matrix(), listed)


def test_a_margin_lets_a_plan_serve_other_values():
    H, other = (1 - fi.diffusion(2, {0: 2, 1: a, -1: a}) for a in (0.5, 0.51))
    plan = fi.PreconditionedInverse(H, None, range(2), margin=0.05).plan
    op = fi.PreconditionedInverse(other, None, range(2), plan=plan)
    assert np.linalg.norm(fi.block(op) - np.linalg.inv(other.matrix()), 2) <= op.epsilon


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: fi.piecewise([1, 2, 3]), ValueError, "sides are powers of two"),
        (lambda: fi.piecewise(2.0), ValueError, "one number"),
        (lambda: fi.laplacian(1) + fi.piecewise([1, 2]), TypeError, "as the potential"),
        (lambda: fi.piecewise([]), ValueError, "sides are powers of two"),
        (lambda: fi.piecewise([1, np.nan]), ValueError, "NaN"),
        (lambda: fi.piecewise("ab"), TypeError, "array of numbers"),
        (lambda: qml.grad(fi.piecewise)(qml.numpy.ones(2)), TypeError, "To train it"),
        (lambda: fi.diffusion(1, fi.piecewise([1, 2, 3, 4])), ValueError, "finer than the grid"),
        (lambda: fi.diffusion((9, 9), fi.piecewise([1, 2])), ValueError, "the grid has 2"),
        (lambda: fi.diffusion(40, fi.piecewise([1, 0])), ValueError, "it is 0 in places"),
        (lambda: fi.diffusion(40, fi.piecewise([1, -1])), ValueError, "it is -1 in places"),
        (lambda: fi.diffusion(40, {0: 1, 1: 0.6, -1: 0.6}), ValueError, "it is -0.2 in places"),
        (lambda: fi.diffusion(4, fi.piecewise([1, 1j])), ValueError, "complex"),
        (lambda: fi.advection(4, fi.piecewise([1, 1j])), ValueError, "velocity is complex"),
        (lambda: fi.advection((2, 2), fi.piecewise(np.eye(2))), ValueError, "one component"),
        (lambda: fi.models.elliptic(1, fi.piecewise(np.ones(4))), ValueError, "potential has"),
        (lambda: fi.diffusion(40, lambda x: 1 + x), fi.LimitError, "fi.piecewise"),
    ],
)
def test_bad_fields_name_their_cause(make, error, words):
    with pytest.raises(error, match=words):
        make()
