"""This module makes rotations by additions into a phase-gradient register.

The register holds Σ exp(−2πi·y/2^b)|y⟩. Adding v leaves it as it is, and gives the phase
exp(2πi·v/2^b), for b − 1 ANDs (Gidney, arXiv:1709.06648; Sanders et al., arXiv:2007.07391,
appendix A).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..gates import Flip, Hadamard, cnot, hadamards, phase
from ..named.fourier import twist
from ..node import Conjugate, Node, Register, series
from .arithmetic import add
from .modelled import MOST_BITS, wide_gradient


@dataclass(frozen=True)
class Gradient:
    """A Gradient is a phase-gradient register of b ``wires``, the most significant first.

    Its first m wires are themselves a gradient of m bits.
    """

    wires: Register

    @property
    def preparation(self) -> Node:
        """The preparation takes the register from |0…0⟩ to the phase-gradient state."""
        if len(self.wires) > MOST_BITS:
            return wide_gradient(self.wires)
        return series(hadamards(self.wires), twist(-1, self.wires))

    def rounded(self, angles: np.ndarray) -> np.ndarray:
        """Return each angle as an integer in units of 2π/2^b, wrong by at most half a unit."""
        size = 1 << len(self.wires)
        return np.rint(np.remainder(angles / (2 * np.pi), 1) * size).astype(np.int64) % size

    @lru_cache(256)  # noqa: B019
    def turn(self, bits: Register, free: int, negated_unless: int | None = None) -> Node:
        """Return the circuit for the phase exp(2πi·f), where f is the binary fraction ``bits``.

        The phase is conjugated where the wire ``negated_unless`` reads zero.
        """
        own = self.wires[: len(bits)]
        if negated_unless is None:
            return add(bits, own, free)
        complement = series(*(Flip(wire, controls=((negated_unless, False),)) for wire in own))
        return Conjugate(complement, add(bits, own, free))

    def fourier(self, wires: Register, free: int) -> Node:
        """Return the QFT without its swaps, with its phases made by additions to the gradient.

        This is the approximate QFT of Nam, Su and Maslov, arXiv:1803.04933. A phase on two wires is
        written by c·x = (c + x − c ⊕ x)/2, so it takes one AND. The terms in one wire add up to a
        quarter turn, less their smallest. Each of the ``rounded_wires`` errs by at most 2π/2^b.
        """
        reach = len(self.wires) - 2

        def quarter_turn(wire: int) -> Node:
            return phase(np.pi / 2, ((wire, True),))

        steps = [*map(quarter_turn, wires[1:]), self._turn_back(wires[1 : 1 + reach], free)]
        for k, wire in enumerate(wires):
            steps.append(Hadamard(wire))
            if later := wires[k + 1 : k + 1 + reach]:
                parities = series(*(cnot(wire, other) for other in later))
                steps += [
                    quarter_turn(wire),
                    Conjugate(parities, self._turn_back(later, free, wire)),
                ]
        return series(*steps)

    def _turn_back(self, bits: Register, free: int, incoming: int | None = None) -> Node:
        """Return the phase exp(−2πi·f/4), for the binary fraction ``bits`` and a carry into it."""
        own = self.wires[: 2 + len(bits)]
        return Conjugate(series(*map(Flip, own)), add([None, None, *bits], own, free, incoming))


def rounded_wires(qubits: int, bits: int) -> int:
    """Count the wires of a QFT whose smallest phases a gradient of so many bits leaves out."""
    return max(qubits - bits + 1, 0)
