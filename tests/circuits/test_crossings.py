"""The signs of a reordering of fermions, which are counted without being built."""

from collections import Counter
from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pl_fastinv.bridge.expand import expand
from pl_fastinv.circuits.dense import leaves, multiply
from pl_fastinv.circuits.named.fermions import reorder_modes


@settings(max_examples=10)
@given(st.permutations(range(4)))
def test_a_reordering_has_its_signs_and_its_counts(order):
    node = reorder_modes(range(4), order)
    occupied = ([wire for wire in order if state >> (3 - wire) & 1] for state in range(16))
    signs = [(-1) ** sum(a > b for a, b in combinations(modes, 2)) for modes in occupied]
    assert np.allclose(multiply(leaves(node.adjoint), range(4)), np.diag(signs))
    controlled = multiply(leaves(node.controlled(((4, True),))), (4, 0, 1, 2, 3))
    assert np.allclose(controlled, np.diag([1] * 16 + signs))
    assert node.counts == Counter(gate.name for gate in expand(node, range(4)))
