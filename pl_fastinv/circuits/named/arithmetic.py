"""Sums of parities of bits, computed into a register by phases in its Fourier basis."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..gates import cnot, hadamards, phase
from ..node import Conjugate, Named, Node, Register, series
from .fourier import QFT


@dataclass(frozen=True, eq=False)
class Adder(Named):
    """Writes (constant + Σ weight·parity(wires))/divisor into a register that starts at zero.

    The quotient must be a whole number for every input. No wire is used besides the register.
    """

    constant: int
    terms: Sequence[tuple[Register, int]]
    divisor: int
    register: Register
    title = "adder"

    def define(self) -> Node:
        steps = [hadamards(self.register), self._turn(self.constant)]
        for wires, weight in self.terms:
            ladder = series(*(cnot(*pair) for pair in pairwise(wires)))
            steps.append(Conjugate(ladder, self._turn(weight, wires[-1])))
        return series(*steps, QFT(self.register).adjoint)

    def _turn(self, weight: int, *sources: int) -> Node:
        steps = []
        for k, wire in enumerate(self.register):
            period = self.divisor << (len(self.register) - k)
            controls = tuple((source, True) for source in (*sources, wire))
            steps.append(phase(2 * np.pi * (weight % period / period), controls))
        return series(*steps)
