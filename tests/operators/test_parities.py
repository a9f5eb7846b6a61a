"""Functions of a sum of Z strings as fault-tolerant circuits, on many basis states at once."""

from itertools import combinations

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_sparse import follow, light_gates

import pl_fastinv as fi
from pl_fastinv.circuits.fault_tolerant.interpolation import Ramp
from pl_fastinv.circuits.fault_tolerant.synthesis import Synthesizer
from pl_fastinv.circuits.node import AND, flatten
from pl_fastinv.numerics.rational import Rational
from pl_fastinv.operators.spectra.parities import Cluster, Parities

FT = {"circuit": "fault-tolerant"}


def values_of(terms, bits):
    return sum(weight * (1 - 2.0 * bits[list(on)]).prod(axis=0) for on, weight in terms)


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from([0, 0.1, 1, 30]), st.sampled_from([-1, 0, 1]))
def test_the_extremes_of_a_cluster_hold_its_values(seed, field, mean):
    rng = np.random.default_rng(seed)
    terms = [(pair, mean + rng.normal()) for pair in combinations(range(13), 2)]
    terms += [((), 3.0), ((0, 5, 7), 0.4), *(((k,), field * rng.normal()) for k in range(13))]
    cluster = Cluster.of(terms)
    low, high = cluster.extremes
    assert low <= cluster.values.min() and cluster.values.max() <= high
    assert high - low <= 1.5 * np.ptp(cluster.values)


def amplitudes_of(node, start, spread, ancillas, gradient):
    """The states of the first wires, with each in ``spread`` at 0 and 1, and their amplitudes."""
    wires = range(1 + max(node.wires))
    gates = [*map(qml.Hadamard, spread), *light_gates(node)]
    bits, amplitudes = follow(gates, wires, start, gradient)
    assert not bits[len(start) + ancillas :].any()
    good = ~bits[len(start) :].any(axis=0)
    assert good.sum() == 1 << len(spread)
    return bits[: len(start), good], amplitudes[good] * np.sqrt(good.sum())


@pytest.mark.parametrize(("axis", "inverted"), [("Y", False), ("Z", True)])
def test_a_ramp_errs_by_half_a_unit_for_each_table(axis, inverted):
    starts, steps = np.random.default_rng(2).normal(size=(2, 8)) * [[2], [0.05]]
    ramp = Ramp(axis, starts, steps, 9, (1, 2, 3), (4, 5, 6, 7, 8), 30).controlled(((0, False),))
    gradient = tuple(range(10, 22))
    node = Synthesizer(gradient, 12).rewrite(ramp.adjoint if inverted else ramp, 22)
    bits, amplitudes = follow(
        [*map(qml.Hadamard, range(9)), *light_gates(node)], range(99), [], gradient
    )
    assert not bits[10:].any()
    cell, place = np.array([4, 2, 1]) @ bits[1:4], 0.5 ** np.arange(1, 6) @ bits[4:9]
    half = (starts[cell] + steps[cell] * place) * ~bits[0] * (-0.5 if inverted else 0.5)
    exact = np.where(bits[9], np.sin(half), np.cos(half)) if axis == "Y" else np.exp(-1j * half)
    assert np.abs(amplitudes * 2**4.5 - exact).max() <= len(ramp.define().parts()) * np.pi / 2**12


FUNCTIONS = {
    "cayley": Rational.of(constant=1, residue=-0.2j, pole=-0.1j),
    "two points": Rational.of(residue=[1, -2], pole=[1j, 3 + 2j]),
    "itself": Rational.of(slope=1 / 40),
}


@pytest.mark.parametrize(
    "name",
    ["cayley", *(pytest.param(n, marks=pytest.mark.extras) for n in FUNCTIONS if n != "cayley")],
)
def test_a_function_of_weights_with_no_common_unit(name):
    function, unitary, tolerance = FUNCTIONS[name], name == "cayley", 1e-2
    rng = np.random.default_rng(5)
    terms = [(on, rng.normal()) for k in range(12) for on in ((k,), (k, k + 12))]
    block = Parities.of(24, terms).block(function, tolerance, unitary, "fault-tolerant")
    wires = block.registers([*range(24), *range(25, block.width + 1)])
    source = block.build(type(wires)(wires.system, wires.ancillas, wires.work, (24,)))
    assert flatten(
        source, lambda n: [n] if isinstance(n, Ramp) else [] if hasattr(n, "controls") else None
    )
    gradient = tuple(range(block.width + 1, block.width + 19))
    node = Synthesizer(gradient, 18).rewrite(source, gradient[-1] + 1)
    bits, found = amplitudes_of(node, [0] * 25, [*range(6, 12), 24], block.ancillas, gradient)
    rows = function(values_of(terms, bits))
    exact = np.where(bits[24], rows[-1], rows[0])
    assert np.abs(found - exact).max() <= tolerance < np.ptp(exact.real) / 20
    assert node.counts[AND] == sum(gate.name == AND for gate in light_gates(node))


@pytest.mark.extras
@pytest.mark.parametrize(
    ("shape", "nuclei", "epsilon"), [((3, 3, 3), (), 3e-2), ((2, 2, 2), [(2, [0.3, 1, 2])], 1e-3)]
)
def test_the_inverse_of_the_coulomb_energy(shape, nuclei, epsilon):
    model = fi.models.plane_wave_dual(shape, 7.5, nuclei, dominant="interaction")
    n, function = model.modes, Rational.of(residue=4, pole=1 + 4j)
    block = model.A.spectrum.block(function, epsilon, False, "fault-tolerant")
    gradient = tuple(range(block.width, block.width + 18))
    node = Synthesizer(gradient, 18).rewrite(block.on(range(block.width)), gradient[-1] + 1)
    start = (np.arange(n) % 3 == 0) & (np.arange(n) % (n // 7) > 0)
    bits, found = amplitudes_of(node, start, range(0, n, n // 7), 1, gradient)
    terms = [term for cluster in model.A.spectrum.clusters for term in cluster.terms]
    assert np.abs(found - function(values_of(terms, bits))[0]).max() <= epsilon


@pytest.mark.extras
@pytest.mark.parametrize(
    ("side", "nuclei", "qubits", "t_gates"),
    [(2, (), 300, 4000), (2, [(1, [0.3, 1, 2])], 600, 20_000), (3, (), 700, 20_000)],
)
def test_the_cost_of_plane_waves(side, nuclei, qubits, t_gates):
    model = fi.models.plane_wave_dual((side,) * 3, 2.5 * side, nuclei)
    op = fi.Resolvent(model.A, model.B, 1 + 0.1j, range(model.modes), epsilon=1e-2, **FT)
    cost = fi.resources(op)
    assert cost.qubits <= qubits and cost.t_gates <= t_gates * cost.queries["B"]


@pytest.mark.extras
def test_modes_of_no_energy_leave_a_table_short():
    ring = fi.models.hubbard(8, t=1, U=0.5, periodic=True)
    op = fi.Resolvent(ring.A, ring.B, 1 + 0.1j, range(16), epsilon=1e-2, circuit="fault-tolerant")
    cost = fi.resources(op)
    assert cost.t_gates <= 4475 * cost.queries["B"] and cost.qubits <= 881
