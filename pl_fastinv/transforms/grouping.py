"""Which consecutive gates are worth merging into one kernel.

The times, in microseconds, were measured on lightning.qubit. They decide only how gates are
grouped, never the result.
"""

from collections.abc import Sequence

import numpy as np

from ..circuits.gates import Flip, Leaf, OneQubit, Phases, Rotation
from ..circuits.unitary import Unitary
from .kernels import ZERO, merge

_CALL = 15.0  # to apply one operation, whatever the size of the state
_CREATE = 40.0  # to make one
_PER_AMPLITUDE = 6e-4  # of an RY gate
_WIDEST_DENSE = 8
_WIDEST_SPARSE = 20
_MOST_ENTRIES = 8  # in a row of a sparse kernel
_PATIENCE = 48  # gates to look ahead for a better group


def group(gates: Sequence[Leaf], width: int, uses: int) -> list[Leaf]:
    """``gates``, merged where that saves time over ``uses`` runs on a state of ``width`` qubits."""
    ry = _PER_AMPLITUDE * 2.0**width
    alone = [_time_alone(gate, ry, uses) for gate in gates]
    kinds = [_kind(gate) for gate in gates]
    kernels: list[Leaf] = []
    start = 0
    while start < len(gates):
        end, dense = _best_run(gates, alone, kinds, start, ry, uses)
        kernels.append(merge(gates[start:end], dense) if end > start else gates[start])
        start = max(end, start + 1)
    return kernels


def _best_run(
    gates: Sequence[Leaf], alone: list[float], kinds: list[str], start: int, ry: float, uses: int
) -> tuple[int, bool]:
    """Where the run that saves most ends, and whether it is dense. It is empty if none saves."""
    best, saving, separate = (start, False), 0.0, 0.0
    wires: set[int] = set()
    shared, mixing, entries = set(gates[start].controls), set[int](), 1.0
    for end in range(start + 1, len(gates) + 1):
        gate, kind = gates[end - 1], kinds[end - 1]
        wires |= gate.wires
        shared.intersection_update(gate.controls)
        separate += alone[end - 1]
        if kind == "other":
            entries = np.inf
        elif isinstance(gate, OneQubit) and kind != "diagonal":
            # Gates in a row on one target mix the same two states.
            entries *= 2 if kind == "mixing" and gate.target not in mixing else 1
            mixing -= gate.wires
            mixing |= {gate.target} if kind == "mixing" else set()
        free, count = len(wires) - len(shared), end - start
        share = ry * max(0.5 ** len(shared), 0.3)
        options = []
        if free <= _WIDEST_DENSE:
            run, build = _CALL + share * 3.5 * 2**free, count * (25 + 0.01 * 4**free)
            options.append((uses * run + build, True))
        if free <= _WIDEST_SPARSE and entries <= _MOST_ENTRIES:
            run, build = (
                2 * _CALL + share * (9 + 3 * entries),
                count * (200 + 0.03 * entries * 2**free),
            )
            options.append((uses * run + build, False))
        if not options or end > best[0] + _PATIENCE:
            break
        time, dense = min(options)
        if wires and separate - time - _CREATE > saving:
            best, saving = (end, dense), separate - time - _CREATE
    return best


def _time_alone(gate: Leaf, ry: float, uses: int) -> float:
    if isinstance(gate, Unitary):
        return _CREATE + uses * (_CALL + ry * 3.5 * len(gate.matrix))
    call = _CALL * (2 if gate.controls else 1)
    if isinstance(gate, Rotation | Phases) and gate.selectors:
        return len(gate.angles) * (2 * _CREATE + uses * (2 * _CALL + 0.2 * ry)) + uses * 2 * ry
    return _CREATE * (2 if gate.controls else 1) + uses * (call + 0.8 * ry) * max(
        1, len(gate.acts_on)
    )


def _kind(gate: Leaf) -> str:
    if isinstance(gate, Phases) or (isinstance(gate, Rotation) and gate.axis == "Z"):
        return "diagonal"
    if isinstance(gate, Flip) or (
        isinstance(gate, Rotation) and np.abs(np.sin(gate.angles)).max() <= 2 * ZERO
    ):
        return "permutation"
    return "mixing" if isinstance(gate, OneQubit) else "other"
