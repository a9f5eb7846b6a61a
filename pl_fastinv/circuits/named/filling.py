"""This module prepares the even superposition of all basis states with so many ones."""

import numpy as np

from ..gates import Flip, rotation
from ..node import Node, Register, reading, series


def fill(wires: Register, ones: int, counter: Register) -> Node:
    """Take |0…0⟩ to that superposition on ``wires``, with no table of all their values.

    The ``counter`` holds the ones so far, and each wire reads 1 with the share of those that are
    left. At the end it holds ``ones`` on every branch, and is cleared.
    """
    left = ones - np.arange(1 << len(counter))
    steps = []
    for k, wire in enumerate(wires):
        odds = np.clip(left / (len(wires) - k), 0, 1)
        steps.append(rotation("Y", 2 * np.arcsin(np.sqrt(odds)), wire, counter))
        for place, bit in enumerate(counter):
            carried = ((lower, True) for lower in counter[place + 1 :])
            steps.append(Flip(bit, controls=((wire, True), *carried)))
    return series(*steps, *(Flip(bit) for bit, is_set in reading(counter, ones) if is_set))
