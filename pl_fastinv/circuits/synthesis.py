"""Elementary gates for multiplexers and for rotations with many controls, using no spare wire."""

from functools import cache
from typing import Any

import numpy as np
import pennylane as qml

from .node import Controls, Gate, Register

TOFFOLI_CNOTS = 6


def multiplexer(axis: str, angles: Any, selectors: Register, target: int) -> list[Gate]:
    """Rotations between CNOTs that step through the parities of the selectors in Gray order."""
    if not selectors:
        return [Gate("R" + axis, (target,), angles[0])]
    size, angles = 1 << len(selectors), walsh(angles, len(selectors))
    weights = angles.tolist() if type(angles) is np.ndarray else angles
    cnots = [Gate("CNOT", (wire, target)) for wire in reversed(selectors)]
    gates = []
    for step in range(size):
        changing = min(((step + 1) & -(step + 1)).bit_length(), len(selectors)) - 1
        gates += [Gate("R" + axis, (target,), weights[step ^ (step >> 1)]), cnots[changing]]
    return gates


def walsh(angles: Any, selectors: int) -> Any:
    """The angle that goes with each parity of the selectors."""
    for k in range(selectors):
        halves = qml.math.reshape(angles, (1 << k, 2, -1))
        zero, one = halves[:, 0] / 2, halves[:, 1] / 2
        angles = qml.math.reshape(qml.math.stack([zero + one, zero - one], axis=1), (-1,))
    return angles


def split_rotation(axis: str, quarter: Any, controls: Controls, target: int) -> list[Gate]:
    """The controlled rotation by 4·quarter; each half of the controls borrows the other half."""
    wires = tuple(wire for wire, _ in controls)
    first, second = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    gates = [
        *_toffoli_chain(first, second, target),
        Gate("R" + axis, (target,), -quarter),
        *_toffoli_chain(second, first, target),
        Gate("R" + axis, (target,), quarter),
    ]
    return on_ones(controls, gates * 2)


def on_ones(controls: Controls, gates: list[Gate]) -> list[Gate]:
    """``gates``, which test for ones, made to test for the values in ``controls``."""
    flips = [Gate("PauliX", (wire,)) for wire, value in controls if not value]
    return flips + gates + flips


@cache
def table_is_cheaper(controls: int, selectors: int) -> bool:
    """Whether controls cost the fewest CNOTs as further selectors of a multiplexer."""
    if selectors:
        return 1 << (controls + selectors) <= (2 << selectors) + 2 * _rotation_cnots(controls)
    return 1 << controls == _rotation_cnots(controls)


def _rotation_cnots(controls: int) -> int:
    if controls < 6:
        return 1 << controls
    return min(1 << controls, 8 * (controls - 4) * TOFFOLI_CNOTS)


def _toffoli_chain(controls: Register, borrowed: Register, target: int) -> list[Gate]:
    """NOT with three or more controls; the borrowed wires may be in any state and are restored."""
    chain = (*borrowed[: len(controls) - 2], target)
    bottom = Gate("Toffoli", (controls[0], controls[1], chain[0]))
    rungs = [Gate("Toffoli", (wire, *chain[k : k + 2])) for k, wire in enumerate(controls[2:])]
    lower = rungs[:-1]
    return [*rungs[::-1], bottom, *rungs, *lower[::-1], bottom, *lower]
