"""The hopping of the Schwinger model as a fault-tolerant circuit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_sparse import column, cost_of, follow, light_gates

import pl_fastinv as fi
from pl_fastinv.circuits.fault_tolerant.synthesis import Synthesizer
from pl_fastinv.circuits.fault_tolerant.uniform import uniform

FT = {"circuit": "fault-tolerant"}


@pytest.mark.parametrize("count", [1, 2, 3, 5, 6, 7, 11, 13, 20, 27])
def test_equal_weights_on_any_number_of_terms(count):
    width = (count - 1).bit_length()
    node, wires = Synthesizer().rewrite(uniform(count, tuple(range(width))), width), range(12)
    state = column(light_gates(node), wires, width, width, 0)
    assert np.allclose(state / state[0], np.arange(1 << width) < count, atol=1e-12)


def block_column(op, index, literal=True):
    block = op._recipe.block
    end = block.qubits + block.ancillas
    return op.alpha * column(
        light_gates(op._recipe.circuit), op.wires, block.qubits, end, index, literal
    )


@pytest.mark.parametrize(
    ("sites", "cutoff", "factor", "offset"), [(2, 1, 1, 0), (2, 2, -0.7, 0.3j), (3, 1, 1 - 2j, 0)]
)
def test_the_columns_of_the_hopping_and_of_its_adjoint(sites, cutoff, factor, offset):
    model = fi.models.schwinger(sites, cutoff, x=0.8)
    op = fi.encode(factor * model.B + offset, range(model.num_qubits), **FT)
    exact = factor * model.B.matrix() + offset * np.eye(model.B.size)
    for index in range(0, model.B.size, 1 if sites == 2 else 17):
        assert np.allclose(block_column(op, index), exact[:, index], atol=1e-12)
    index = model.B.size // 2 + 1
    assert np.allclose(block_column(op.adjoint(), index), exact[index].conj(), atol=1e-12)


@settings(max_examples=4)
@given(st.integers(2, 16), st.sampled_from([1, 2, 5, 7, 8, 1000]), st.integers(0, 99))
def test_the_hops_of_a_long_chain(sites, cutoff, seed):
    rng, model = np.random.default_rng(seed), fi.models.schwinger(sites, cutoff, x=-1.5)
    modes = rng.integers(2, size=sites)
    fields = rng.choice([cutoff, -cutoff, 0, -1, rng.integers(-cutoff, cutoff)], sites - 1)

    def state(modes, fields):
        digits = (field >> k & 1 for field in fields for k in range(cutoff.bit_length(), -1, -1))
        return tuple(map(bool, (*modes, *digits)))

    exact = {}
    for link in np.flatnonzero(np.diff(modes)):
        moved, raised = modes.copy(), fields.copy()
        moved[link : link + 2] ^= 1
        raised[link] = (fields[link] + np.diff(modes)[link] + cutoff) % (2 * cutoff + 1) - cutoff
        exact[state(moved, raised)] = -1.5
    op, n = fi.encode(model.B, range(model.num_qubits), **FT), model.num_qubits
    bits, amplitudes = follow(light_gates(op._recipe.circuit), op.wires, state(modes, fields))
    assert not bits[n + op._recipe.block.ancillas :].any()
    (good,) = np.nonzero(~bits[n:].any(axis=0))
    assert {tuple(bits[:n, k]): op.alpha * amplitudes[k] for k in good} == pytest.approx(exact)


@pytest.mark.extras
def test_a_resolvent_keeps_epsilon_and_its_count():
    model, z = fi.models.schwinger(3, 2, x=0.4, mu=0.3), 1 + 6j
    exact = np.linalg.inv(z * np.eye(512) - (model.A + model.B).matrix())
    op, index = fi.Resolvent(model.A, model.B, z, range(9), epsilon=2e-3, **FT), 0b010_110_010
    found = fi.resources(op, synthesis_error=1e-3)
    assert (found.ands, found.rotations, found.t_gates) == cost_of(
        light_gates(op._recipe.circuit), 1e-3
    )
    assert np.linalg.norm(block_column(op, index, False) - exact[:, index]) <= op.epsilon
    assert np.sort(np.abs(exact[:, index]))[-3] > 2 * op.epsilon


def test_the_hopping_under_a_control():
    model = fi.models.schwinger(4, 2, x=0.6)
    op = fi.encode(model.B, range(13), **FT)
    node = op._recipe.circuit.controlled(((len(op.wires), True),))
    wires = [len(op.wires), *range(len(op.wires))]
    gates, end = light_gates(node), 14 + op._recipe.block.ancillas
    start = np.eye(1, 1 << 13, 0b0110_010_110_001)[0]
    for control, exact in enumerate([start, model.B @ start / op.alpha]):
        image = column(gates, wires, 14, end, control << 13 | start.argmax())
        assert np.allclose(image.reshape(2, -1)[control], exact, atol=1e-12)


@pytest.mark.extras
def test_the_cost_of_sixteen_sites():
    model = fi.models.schwinger(16, cutoff=7, x=1, mu=0.5)
    cost = fi.resources(fi.Resolvent(model.A, model.B, 1 + 0.1j, range(76), epsilon=1e-2, **FT))
    queries = cost.queries["B"]
    assert cost.t_gates <= 5000 * queries and cost.rotations <= 10 * queries and cost.qubits < 400
