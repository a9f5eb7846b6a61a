"""This module holds the quantum Fourier transform, and the circuits that are used with it."""

from dataclasses import dataclass

import numpy as np

from ..gates import Hadamard, cnot, phase, phases, rotation
from ..node import Conjugate, Controls, Named, Node, Register, series

_RADIX = 4


@dataclass(frozen=True, eq=False)
class QFT(Named):
    """A QFT is the quantum Fourier transform without its final swaps.

    The result has its bits in reverse order. The circuit is that of Coppersmith,
    arXiv:quant-ph/0201067, with no phase left out.
    """

    targets: Register
    title = "QFT"

    def define(self) -> Node:
        return _butterflies(self.targets)


@dataclass(frozen=True, eq=False)
class Reflection(Named):
    """A Reflection extends a function on N points to 2N points by its mirror image.

    It takes |0⟩|j⟩ to (|0⟩|j⟩ ± |1⟩|N − 1 − j⟩)/√2, with the minus sign if ``odd``.
    """

    targets: Register
    odd: bool
    title = "reflection"

    def define(self) -> Node:
        first, *others = self.targets
        spread = rotation("Y", -np.pi / 2 if self.odd else np.pi / 2, first)
        return series(spread, *(cnot(first, wire) for wire in others))


@dataclass(frozen=True, eq=False)
class SineTransform(Named):
    """A SineTransform is the discrete sine or cosine transform of an axis with boundaries.

    Its steps are a reflection, and the inverse QFT of the periodic axis that the reflection makes.
    """

    steps: tuple[Node, ...]
    title = "sine transform"

    def define(self) -> Node:
        return series(*self.steps)


def twist(turns: float, wires: Register) -> Node:
    """Return the diagonal gate exp(2πi·turns·j/2**n), where the n wires read j."""
    return series(*(phase(np.pi * turns / 2**k, ((wire, True),)) for k, wire in enumerate(wires)))


def added(number: int, wires: Register, controls: Controls) -> Node:
    """Return the circuit that adds a number to the n wires, modulo 2**n, under ``controls``."""
    return Conjugate(QFT(wires), twist(number, wires[::-1]).controlled(controls))


def _butterflies(wires: Register) -> Node:
    """Return the gates of the QFT without its swaps.

    A few wires are done at a time, so that their phases with all later wires fuse into one kernel.
    """
    if len(wires) == 1:
        return Hadamard(wires[0])
    half = _RADIX if len(wires) > _RADIX + 1 else 1
    twiddles = [
        phase(np.pi / 2 ** (j - i), ((wires[i], True), (wires[j], True)))
        for i in range(half)
        for j in range(half, len(wires))
    ]
    return series(_butterflies(wires[:half]), *twiddles, _butterflies(wires[half:]))


def ramp(frequencies: list[int], qubits: int) -> np.ndarray:
    """Return, for each frequency k, the phase that each bit of j adds to exp(2πi·k·j/2**qubits)."""
    size = 1 << qubits
    turns = [[(k << bit) % size / size for bit in reversed(range(qubits))] for k in frequencies]
    return 2 * np.pi * np.array(turns)


def select_products(flips: np.ndarray, turns: np.ndarray, index: Register, wires: Register) -> Node:
    """Return the SELECT of an LCU whose terms are products of one-qubit gates.

    Where ``index`` reads k, it applies ⊗ⱼ X^flips[j, k]·diag(1, exp(i·turns[j, k])) to ``wires``.
    """
    steps = []
    for wire, flip, turn in zip(wires, flips, turns, strict=True):
        steps += [rotation("Z", turn, wire, index), rotation("X", np.pi * flip, wire, index)]
    return series(*steps, phases((turns + np.pi * flips).sum(axis=0) / 2, index))
