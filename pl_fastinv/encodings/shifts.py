"""This module block-encodes a Fourier series as it acts on plane waves.

Each term adds its frequency to the wavenumber.
"""

from itertools import accumulate, pairwise

import numpy as np

from ..circuits.fault_tolerant.arithmetic import add
from ..circuits.fault_tolerant.lookup import Fetch, Fetched
from ..circuits.fault_tolerant.scratch import Scratch
from ..circuits.node import Node, Register, series
from ..numerics.tables import padded
from .block import Block, Registers, weighted_sum


def sum_of_shifts(
    axes: tuple[int, ...], frequencies: tuple[tuple[int, ...], ...], weights: np.ndarray
) -> Block:
    """Return the LCU Σ weights[k]·(the cyclic shift by frequencies[k]), for few T gates.

    SELECT looks the frequency up and adds it to each axis, so it needs no QFT.
    """
    (terms,) = np.nonzero(weights)
    qubits = sum(axes)
    digits = [
        "".join(f"{f:0{n}b}" for f, n in zip(frequencies[k], axes, strict=True)) for k in terms
    ]
    bits = np.array([[digit == "1" for digit in row] for row in digits])

    def select(index: Register, wires: Registers) -> Node:
        def build(work: Register) -> Node:
            amount = work[:qubits]
            spans = (slice(*ends) for ends in pairwise(accumulate(axes, initial=0)))
            sums = (add(amount[span], wires.system[span], work[qubits]) for span in spans)
            return Fetched(Fetch(padded(bits.T, len(index)).T, index, amount), series(*sums))

        return Scratch("select", index + wires.system, qubits + max(axes), build)

    return weighted_sum(qubits, weights[None, terms], select)
