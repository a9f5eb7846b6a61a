"""This module computes weighted sums of parities of bits into a register."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...numerics.caching import cached_property
from ..gates import cnot, hadamards, phase
from ..node import Conjugate, Named, Node, Register, series
from .fourier import QFT


@dataclass(frozen=True, eq=False)
class Adder(Named):
    """An Adder writes (constant + Σ weight·parity(wires))/divisor into a register that reads zero.

    The quotient must be an integer for every input. The terms are added as phases in the Fourier
    basis of the register (Draper, arXiv:quant-ph/0008033), so no other wire is needed.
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

    @cached_property
    def wires(self) -> frozenset[int]:
        """They are known without the gates, which a fault-tolerant circuit never builds."""
        sources = (wires for wires, _ in self.terms)
        return frozenset(self.register).union(*sources, (wire for wire, _ in self.controls))

    def _turn(self, weight: int, *sources: int) -> Node:
        """Return the phases that add weight/divisor where all ``sources`` read 1."""
        steps = []
        for k, wire in enumerate(self.register):
            period = self.divisor << (len(self.register) - k)
            controls = tuple((source, True) for source in (*sources, wire))
            steps.append(phase(2 * np.pi * (weight % period / period), controls))
        return series(*steps)
