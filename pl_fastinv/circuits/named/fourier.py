"""The quantum Fourier transform, and products of one-qubit gates that an index selects."""

from dataclasses import dataclass

import numpy as np

from ..gates import Hadamard, cnot, phase, phases, rotation
from ..node import Named, Node, Register, series

_RADIX = 4


@dataclass(frozen=True, eq=False)
class QFT(Named):
    """The QFT without its final swaps: the result has its bits in reverse order."""

    targets: Register
    title = "QFT"

    def define(self) -> Node:
        return _butterflies(self.targets)


@dataclass(frozen=True, eq=False)
class Reflection(Named):
    """Makes the first wire, which reads zero, choose between the others and their mirror image."""

    targets: Register
    odd: bool
    title = "reflection"

    def define(self) -> Node:
        first, *others = self.targets
        spread = rotation("Y", -np.pi / 2 if self.odd else np.pi / 2, first)
        return series(spread, *(cnot(first, wire) for wire in others))


@dataclass(frozen=True, eq=False)
class SineTransform(Named):
    """The sine or cosine transform: a reflection, and the inverse QFT of the ring that it makes."""

    steps: tuple[Node, ...]
    title = "sine transform"

    def define(self) -> Node:
        return series(*self.steps)


def twist(turns: float, wires: Register) -> Node:
    """The phase exp(2πi·turns·j/2**n) where the n wires read j."""
    return series(*(phase(np.pi * turns / 2**k, ((wire, True),)) for k, wire in enumerate(wires)))


def _butterflies(wires: Register) -> Node:
    """A few wires at a time, so that their phases with all later wires fuse into one kernel."""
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
    """For each k, the phase that each bit of j contributes to exp(2πi·k·j/2**qubits)."""
    size = 1 << qubits
    turns = [[(k << bit) % size / size for bit in reversed(range(qubits))] for k in frequencies]
    return 2 * np.pi * np.array(turns)


def select_products(flips: np.ndarray, turns: np.ndarray, index: Register, wires: Register) -> Node:
    """⊗ⱼ X^flips[j, k]·diag(1, exp(i·turns[j, k])) on ``wires`` where ``index`` reads k."""
    steps = []
    for wire, flip, turn in zip(wires, flips, turns, strict=True):
        steps += [rotation("Z", turn, wire, index), rotation("X", np.pi * flip, wire, index)]
    return series(*steps, phases((turns + np.pi * flips).sum(axis=0) / 2, index))
