"""Weighted sums of parities, on many basis states at once."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support_sparse import on_states

from pl_fastinv.circuits.fault_tolerant.sums import weighted_count
from pl_fastinv.circuits.named.arithmetic import Adder
from pl_fastinv.circuits.node import AND


def checked_sum(inputs, terms, divisor=1, seed=0):
    """Check the circuit and its adjoint against the sum, and return it."""
    states = np.random.default_rng(seed).random((inputs, 40)) < np.linspace(0, 1, 40)
    least = sum(min(weight, 0) for _, weight in terms) // divisor * divisor
    exact = sum(weight * (states[list(bits)].sum(axis=0) % 2) for bits, weight in terms) - least
    assert not (exact % divisor).any()
    width = max(int(exact.max() // divisor).bit_length(), 1)
    end = inputs + width
    count = weighted_count(Adder(-least, terms, divisor, tuple(range(inputs, end))), end)
    bits = on_states(count.node, np.vstack([states, np.zeros((width, 40), bool)]))
    assert list((1 << np.arange(width)[::-1]) @ bits[inputs:end]) == list(exact // divisor)
    assert np.array_equal(bits[:inputs], states) and not bits[count.free :].any()
    assert not on_states(count.node.adjoint, bits)[inputs:].any()
    return count


@settings(max_examples=10)
@given(
    st.lists(st.integers(-(2**20), 2**20), min_size=1, max_size=12),
    st.integers(1, 25),
    st.sampled_from([1, 2, 3, 12]),
    st.integers(0, 99),
)
def test_any_sum_of_parities(weights, count, divisor, seed):
    rng = np.random.default_rng(seed)
    terms = [
        (
            tuple(rng.permutation(7)[: rng.integers(1, 4)].tolist()),
            divisor * int(rng.choice(weights) * rng.choice([1, -1, 4])),
        )
        for _ in range(count)
    ]
    checked_sum(7, terms, divisor, seed)


def test_bits_of_one_weight_take_an_and_each_whatever_its_digits():
    count = checked_sum(63, [((k,), 0b1010101) for k in range(63)])
    assert count.node.counts[AND] <= 63 + 6 * 4 and not count.node.adjoint.counts[AND]


@pytest.mark.parametrize("weights", [[5, 5, 5, 5, -11], [37, -91, 1021]])
def test_a_long_sum_erases_its_carries_as_it_goes(weights):
    pairs = [(pair, weights[sum(pair) % len(weights)]) for pair in combinations(range(40), 2)]
    count = checked_sum(40, pairs)
    assert count.free < 60 and len(count.node.wires) < 450
    has_common_weight = len(set(weights)) < len(weights)
    assert count.node.counts[AND] < len(pairs) * (0.5 if has_common_weight else 1.3)


def test_a_long_sum_whose_terms_are_not_divisible_one_by_one():
    rng = np.random.default_rng(3)
    pairs = [(pair, int(rng.integers(1, 1000))) for pair in combinations(range(12), 2)]
    terms = [term for (a, b), w in pairs for term in (((a,), w), ((b,), w), ((a, b), -w))]
    assert checked_sum(12, terms, divisor=2).node.adjoint.counts[AND] > 128
