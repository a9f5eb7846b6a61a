"""An operator that counts, such as the repulsion of the Hubbard model, needs no table of angles.

Its count is compared with a uniform number instead, as in Sanders et al., arXiv:1807.03206.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...circuits.fault_tolerant.arithmetic import carry
from ...circuits.fault_tolerant.scratch import Scratch
from ...circuits.gates import hadamards, phase
from ...circuits.node import Conjugate, Node, Register, reading, series
from ...encodings.block import Block, Registers
from ...encodings.combination import Combination
from ...encodings.encoder import Encoder, plus_identity
from ...numerics.regions import Box
from ..spectra.parities import Parities
from ..spectra.spectrum import ALWAYS_TABLE
from .diagonalized import Diagonalized

# To reach a power of two, the range of a count may be widened by this factor.
_MOST_WIDENING = 1.1


@dataclass(frozen=True, eq=False)
class Counted(Encoder):
    """This encodes an ``operator`` whose eigenvalue is linear in a count from 0 to 2^``bits``.

    A count r and a uniform number of so many bits overflow with the probability r/2^bits. The sign
    of that event has the mean 2r/2^bits − 1, which is exact. A larger count is clipped.
    """

    operator: Diagonalized
    bits: int

    @property
    def box(self) -> Box:
        return self.operator.box

    @property
    def centre(self) -> complex:
        return self._ends.mean()

    @property
    def defect(self) -> float:
        return self.operator.defect

    @property
    def _ends(self) -> np.ndarray:
        """The least and the greatest count stand for these eigenvalues."""
        return self.operator.scale * np.array(self.operator.window) + self.operator.offset

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        return np.abs(np.diff(self._ends)) / 2 + np.abs(self.centre - offsets)

    def encode(self, offsets: np.ndarray, tolerance: float, style: str) -> Block:
        spectrum = self.operator.spectrum
        assert isinstance(spectrum, Parities) and spectrum.count
        readout = spectrum.count.readout

        def build(wires: Registers) -> Node:
            own = wires.system + wires.work[: readout.work]
            coin, count = wires.ancillas[: self.bits], tuple(own[k] for k in readout.register)
            sign = series(_sign_of_overflow(count, coin), phase(np.angle(self.operator.scale)))
            return Conjugate(readout.compute(own), Conjugate(hadamards(coin), sign))

        alpha = self.alpha_at(np.array([self.centre]))
        centred = Block(readout.qubits, build, alpha, self.bits, readout.work, hermitian=True)
        return plus_identity(self.operator.frame(style).around(centred), self.centre - offsets)


def _sign_of_overflow(count: Register, coin: Register) -> Node:
    """Return the circuit for a sign of −1, unless ``count`` + ``coin`` overflows the coin."""

    def build(carries: Register) -> Node:
        chain = map(carry, count[::-1], coin[::-1], (None, *carries), carries)
        is_small = reading((*count[: -len(coin)], carries[-1]))
        return Conjugate(series(*chain), phase(np.pi, is_small))

    return Scratch("comparison", count + coin, len(coin), build)


def by_counts(encoder: Encoder) -> Encoder:
    """Encode each part that counts by a comparison, for fewer T gates and a few more ancillas."""
    if isinstance(encoder, Combination):
        return replace(encoder, parts=tuple(map(by_counts, encoder.parts)))
    if not (isinstance(encoder, Diagonalized) and encoder.num_qubits > ALWAYS_TABLE):
        return encoder
    spectrum = encoder.spectrum
    count = spectrum.count if isinstance(spectrum, Parities) else None
    if count is None or encoder.scale.imag:
        return encoder
    low, high = encoder.window or (spectrum.support.lows[0], spectrum.support.highs[-1])
    bits = math.ceil(math.log2(max(round((high - count.base) / count.unit), 2)))
    span = count.unit * 2**bits
    if span > _MOST_WIDENING * (high - low) or bits > len(count.readout.register):
        return encoder
    return Counted(replace(encoder, window=(count.base, count.base + span)), bits)
