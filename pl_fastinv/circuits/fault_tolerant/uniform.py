"""This module prepares equal weights on any number of terms, with at most two rotations.

It is one round of amplitude amplification, as in Babbush et al., arXiv:1805.03662.
"""

import math

import numpy as np

from ...numerics.tables import padded
from ..gates import And, hadamards, phase
from ..named.amplitudes import prepare
from ..node import Conjugate, Node, Register, reading, series
from .scratch import Scratch


def uniform(count: int, wires: Register) -> Node:
    """Take |0…0⟩ to Σ |k⟩/√count over k < count, up to a global phase.

    ``count`` is more than half of the values of the wires.
    """
    twos = (count & -count).bit_length() - 1
    odd, leading = count >> twos, wires[: len(wires) - twos]
    if odd <= 3:  # one rotation is enough
        weights = padded(np.ones(odd), len(leading))
        return series(prepare(weights, leading), hadamards(wires[len(leading) :]))
    angle = math.acos(1 - (1 << len(leading) - 1) / odd)

    def mark(work: Register) -> Node:
        """From the last digit up, a digit 0 of ``odd`` makes an AND, and a digit 1 an OR."""
        below, steps = (leading[-1], False), []
        for (wire, digit), target in zip(reading(leading, odd)[-2::-1], work, strict=True):
            steps.append(And(target, controls=((wire, digit), (below[0], below[1] != digit))))
            below = (target, not digit)
        return Conjugate(series(*steps), phase(angle, (below,)))

    return series(
        hadamards(wires),
        Scratch("comparison", leading, len(leading) - 1, mark),
        Conjugate(hadamards(leading), phase(angle, reading(leading))),
    )
