"""Lookups: what they write, what they cost, and their erasure by measurement."""

from collections import Counter
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pl_fastinv.circuits.fault_tolerant.lookup import Erasure, Fetch, binary, loaded
from pl_fastinv.circuits.flat import flat
from pl_fastinv.circuits.gates import cnot
from pl_fastinv.circuits.node import AND, CORRECTION, ERASE, Conjugate, series


def on_all_inputs(node, inputs, measured=(), outcomes=()):
    """The bits and the sign for each value of the first wires, as an error-corrected machine runs.

    Each ``measured`` wire is read in X when an erasure begins, and gives its outcome.
    """
    bits = np.zeros((1 + max(node.wires), 1 << inputs), bool)
    bits[:inputs] = binary(np.arange(1 << inputs), inputs).T
    signs, reads = np.zeros(1 << inputs, bool), {}
    first, *others = node.parts() if measured else [node]
    for part in first, *others:
        if isinstance(part, Erasure):
            reads = dict(zip(measured, outcomes, strict=True))
            for wire, outcome in reads.items():
                signs ^= bits[wire] & outcome
                bits[wire] = False
        for name, (*controls, target), _ in flat(part).gates:
            product = reduce(np.logical_and, bits[controls], np.ones_like(signs))
            if target in reads:
                assert len(controls) < 2 or name == CORRECTION
                signs ^= product & reads[target]
                continue
            assert name != AND or not bits[target].any()
            bits[target] ^= product
            assert name != ERASE or not bits[target].any()
    return bits, signs


@given(st.integers(1, 8), st.integers(1, 6), st.booleans(), st.sampled_from([0, 9, 99]), st.data())
def test_a_row_is_read_and_then_erased_by_measurement(selectors, width, guarded, room, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    table = rng.random((1 << selectors, width)) < data.draw(st.sampled_from([0.02, 0.5]))
    inputs = selectors + guarded
    row, copy = (tuple(range(inputs + k * width, inputs + (k + 1) * width)) for k in (0, 1))
    free = copy[-1] + 1
    fetch = Fetch(table, tuple(range(guarded, inputs)), row, 0 if guarded else None, free, room)
    node = Conjugate(fetch, series(*map(cnot, row, copy)))
    expected = np.vstack([0 * table, table]) if guarded else table
    for measured in (), row:
        bits, signs = on_all_inputs(node, inputs, measured, rng.random(len(measured)) < 0.5)
        assert (expected == bits[list(copy)].T).all() and not signs.any()
        assert not bits[list(row)].any() and not bits[free:].any()
    assert node.counts == Counter(gate.name for gate in flat(node).gates)
    assert max(node.wires) < free + selectors + room


def test_a_long_table_takes_about_the_root_of_its_size():
    table = binary(np.random.default_rng(16).integers(2**20, size=1024), 20)
    read, row = loaded(table, tuple(range(10)), None, 10)
    bits, _ = on_all_inputs(read.node, 10)
    assert (table == bits[list(row)].T).all() and not bits[read.free :].any()
    assert read.node.counts[AND] < 300 and read.node.adjoint.counts[AND] <= 2 * 32


@pytest.mark.parametrize("axes", [(9,), (4, 5), (3, 3, 3), (1, 5, 3)])
def test_a_table_that_is_even_in_each_wavenumber_is_folded(axes):
    rng = np.random.default_rng(3)
    moduli = [np.abs(np.fft.fftfreq(1 << n, 2.0**-n)).astype(int) for n in axes]
    even = rng.integers(256, size=[1 << n for n in axes])[np.ix_(*moduli)].ravel()
    costs = []
    for table in binary(even, 8), binary(rng.permutation(even), 8):
        read, row = loaded(table, tuple(range(9)), None, 9)
        node = Conjugate(read.node, series(*map(cnot, row, range(200, 208))))
        bits, _ = on_all_inputs(node, 9)
        assert (table == bits[200:].T).all() and not bits[9:200].any()
        assert (binary(np.arange(512), 9) == bits[:9].T).all()
        costs.append(node.counts[AND])
    assert costs[0] < 0.9 * costs[1]


@pytest.mark.parametrize("kind", [Fetch, Erasure])
def test_a_lookup_under_controls_is_counted_by_its_gates(kind):
    table = binary(np.arange(16) ** 2, 8)
    node = kind(table, (1, 2, 3, 4), tuple(range(5, 13)), None, 13, 8).controlled(((0, False),))
    assert node.counts == Counter(gate.name for gate in flat(node).gates)
