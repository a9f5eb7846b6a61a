"""Sums of parities of bits, computed into a register by phases in its Fourier basis."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..gates import cnot, hadamards, phase
from ..node import Conjugate, Node, Register, series
from .fourier import fourier


def add_parities(
    constant: int, terms: Sequence[tuple[Register, int]], divisor: int, register: Register
) -> Node:
    """Write (constant + Σ weight·parity(wires))/divisor into a register that starts at zero.

    The quotient must be a whole number for every input. No wire is used besides the register.
    """

    def turn(weight: int, *sources: int) -> Node:
        steps = []
        for k, wire in enumerate(register):
            period = divisor << (len(register) - k)
            controls = tuple((source, True) for source in (*sources, wire))
            steps.append(phase(2 * np.pi * (weight % period / period), controls))
        return series(*steps)

    steps = [hadamards(register), turn(constant)]
    for wires, weight in terms:
        ladder = series(*(cnot(*pair) for pair in pairwise(wires)))
        steps.append(Conjugate(ladder, turn(weight, wires[-1])))
    return series(*steps, fourier(register).adjoint)
