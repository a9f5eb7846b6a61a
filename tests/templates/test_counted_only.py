"""A fault-tolerant circuit that is past what can be built is counted, and nothing else."""

import math
import pickle
from decimal import Decimal, localcontext

import numpy as np
import pennylane as qml
import pytest
from numpy.polynomial.chebyshev import chebval

import pl_fastinv as fi
from pl_fastinv.circuits.counting import cnots_of
from pl_fastinv.circuits.fault_tolerant.modelled import wide_table
from pl_fastinv.circuits.fault_tolerant.synthesis import Synthesizer
from pl_fastinv.circuits.gates import rotation
from pl_fastinv.circuits.node import AND
from pl_fastinv.numerics import quadrature
from pl_fastinv.numerics.polynomials import chebyshev, exponential

A, B = fi.diagonal([0, 1, 3, 40]), 0.5 * qml.X(0) + 0.2 * qml.X(1)


def gibbs(method="polynomial", epsilon=1e-30, circuit="fault-tolerant", **options):
    return fi.PurifiedGibbsState(
        A, B, 1, [0, 1], method=method, epsilon=epsilon, circuit=circuit, **options
    )


@pytest.mark.extras
@pytest.mark.parametrize("method", ["contour", "inverse-transform"])
def test_more_digits_take_more_queries_and_dearer_rotations(method):
    states = [gibbs(method, epsilon) for epsilon in (1e-20, 1e-40)]
    for state, epsilon in zip(states, (1e-20, 1e-40), strict=True):
        plan = state.plan
        assert "counted, but not built" in plan.counted_only[0] in str(plan)
        assert 0 < plan.epsilon < epsilon / 2.5
        assert state._recipe.circuit.bits > math.log2(plan.alpha / plan.epsilon)
        assert fi.resources(state) == fi.resources(state, synthesis_error=plan.epsilon / plan.alpha)
    coarse, fine = (max(state.queries.values()) for state in states)
    assert 1.3 * coarse < fine < 6 * coarse


def test_every_use_but_counting_is_refused_with_the_reason():
    state = pickle.loads(pickle.dumps(gibbs()))
    tape = qml.tape.QuantumScript([state], [qml.probs(0)])
    uses = [
        state.decomposition,
        state.adjoint().decomposition,
        qml.QNode(lambda: qml.apply(state) and qml.probs(0), qml.device("default.qubit")),
        lambda: fi.lower(tape),
        lambda: fi.fuse(tape),
        lambda: qml.execute([tape], qml.device("fastinv.qubit")),
        lambda: qml.execute([tape], qml.device("default.qubit")),
    ]
    for use in uses:
        with pytest.raises(ValueError, match=r"counted, but not built.*cannot be delivered"):
            use()
    cost = fi.resources(state)
    assert fi.resources(qml.ctrl(state, "c")).t_gates > cost.t_gates > 300 * cost.rotations


def test_what_can_be_built_is_built_and_other_circuits_keep_their_errors():
    assert not gibbs(epsilon=1e-3).plan.counted_only
    with pytest.raises(fi.PrecisionError, match="cannot be delivered"):
        gibbs(circuit="auto")
    with pytest.raises(fi.PrecisionError, match="even to be counted"):
        gibbs(epsilon=1e-200)


def test_a_count_is_an_integer_of_any_size():
    once, often = (fi.resources(gibbs(rounds=rounds)) for rounds in (0, 10**200))
    assert often.queries["M"] == (2 * 10**200 + 1) * once.queries["M"]
    assert often.t_gates > 2 * 10**200 * once.t_gates
    assert str(often.t_gates) in str(often)


@pytest.mark.extras
def test_compare_counts_each_exponential_at_such_an_accuracy():
    comparison = fi.compare(A, B, beta=1, epsilon=1e-25, circuit="fault-tolerant")
    assert [bool(each.plan.counted_only) for each in comparison.candidates] == [True] * 3
    assert "too accurate to build" in str(comparison)


@pytest.mark.parametrize(("selectors", "seed"), [(4, 0), (8, 1), (10, 2)])
def test_the_model_of_a_table_agrees_with_its_gates_where_both_exist(selectors, seed):
    angles = np.random.default_rng(seed).uniform(0, 4 * np.pi, 1 << selectors)
    gate = rotation("Z", angles, selectors, range(selectors), ((19, True),))
    gradient = tuple(range(20, 68))
    built = Synthesizer(gradient, 48).rewrite(gate, 68)
    model = wide_table(selectors, tuple(gate.wires), gradient, 68)
    assert model.counts[AND] == pytest.approx(built.counts[AND], rel=0.03)
    assert cnots_of(model) == pytest.approx(cnots_of(built), rel=0.2)
    assert len(model.wires) == pytest.approx(len(built.wires), rel=0.1)


@pytest.mark.parametrize(("apex", "count"), [(0.7, 16), (1.4, 32), (4.0, 16), (1.0, 32)])
def test_the_bound_on_the_quadrature_is_near_the_error_that_is_measured(apex, count):
    rule = quadrature.bounded_trapezoid(apex, count)
    measured = quadrature.half_line_error(rule.nodes, rule.weights)
    assert measured / 1.01 <= rule.error <= 5 * measured


def test_the_bound_on_the_inverse_transform_is_near_the_degree_that_is_needed():
    rng = np.random.default_rng(0)
    y = np.geomspace(1e-3, 1, 2000)
    for zeta, error in zip(rng.uniform(2, 30, 8), 10 ** rng.uniform(-12, -7, 8), strict=True):

        def g(y, zeta=zeta):
            return np.sign(y) * np.exp(zeta - zeta / np.abs(y))

        degree = exponential.inverse_exponential_degree(zeta, np.log(error) - zeta)
        series = chebyshev.interpolate(g, 4096)
        enough, short = (
            np.abs(chebval(y, series[: n + 1]) - g(y)).max() for n in (degree, int(0.75 * degree))
        )
        assert enough <= error < short


def test_the_series_is_cut_where_its_terms_in_a_hundred_digits_say():
    series = exponential.Exponential.within(30.0, 1e-60, is_exact=True)

    def tail(degree):
        terms = (
            Decimal(15) ** (k + 2 * m) / math.factorial(m) / math.factorial(k + m)
            for k in range(degree + 1, degree + 25)
            for m in range(40)
        )
        return 2 * Decimal(-30).exp() * sum(terms)

    with localcontext(prec=100):
        assert tail(series.degree) <= 1e-60 < tail(series.degree - 2)


@pytest.mark.parametrize(("tau", "start"), [(200, 60), (50, 20)])
def test_the_estimate_for_a_window_is_near_the_series_that_is_computed(tau, start):
    computed, estimated = (
        exponential.WindowedExponential.within(tau, start, 5e-12, exact) for exact in (False, True)
    )
    assert estimated.series is None
    assert estimated.degree == pytest.approx(computed.degree, rel=0.1)
    assert estimated.alpha == pytest.approx(computed.alpha, rel=0.05)
