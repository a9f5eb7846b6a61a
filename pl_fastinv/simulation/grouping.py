"""Which consecutive gates are worth merging into one kernel.

The times, in microseconds, were measured on lightning.qubit. They decide only how gates are
grouped, never the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..circuits.gates import Flip, Leaf, OneQubit, Phases, Rotation
from ..circuits.unitary import Unitary
from ..numerics.caching import cached_property
from .ising import with_ising_gates
from .kernels import ZERO, Ising, Sparse, is_diagonal, merge

_CALL = 15.0  # to apply one operation, whatever the size of the state
_CONTROLLED = 4  # times more for one with controls, whose wires PennyLane keeps recomputing
_CREATE = 40.0  # to make one
_PER_AMPLITUDE = 4e-4  # of an RY gate, while the state fits in the cache
_CACHED_QUBITS = 19
_WIDEST_DENSE = 8
_WIDEST_SPARSE = 20
_MOST_ENTRIES = 8  # in a row of a sparse kernel
_PATIENCE = 48  # gates to look ahead for a better group


@dataclass(frozen=True)
class Clock:
    """The time to make something once and run it ``uses`` times, on ``width`` qubits."""

    width: int
    uses: int
    sparse: bool = True

    @cached_property
    def sweep(self) -> float:
        """The unit for kernels that arithmetic limits."""
        return _PER_AMPLITUDE * 2.0**self.width

    @cached_property
    def ry(self) -> float:
        """The time of a vectorised gate, which memory limits."""
        return self.sweep * (1 if self.width <= _CACHED_QUBITS else 3)

    def native(self, gate: Leaf) -> float:
        if isinstance(gate, Unitary):
            return _CREATE + self._dense_runs(len(gate.targets), len(gate.controls))
        if isinstance(gate, Rotation | Phases) and gate.selectors:
            each = 2 * _CREATE + self.uses * (_CONTROLLED * _CALL + 0.3 * self.ry)
            return len(gate.angles) * each + self.uses * 3 * self.ry
        runs = self.uses * (_call(len(gate.controls)) + self.ry) * max(1, len(gate.acts_on))
        return _CREATE * (2 if gate.controls else 1) + runs

    def merged(
        self, wires: int, controls: int, gates: int, factors: int, entries: float
    ) -> tuple[float, bool]:
        """The time of the better kernel, and whether that is the dense one.

        A sparse one is a product of ``factors`` matrices and has ``entries`` in a row.
        """
        free = max(wires - controls, 1)
        controls, dense, sparse = wires - free, np.inf, np.inf
        if free <= _WIDEST_DENSE:
            dense = self._dense_runs(free, controls) + gates * (20 + 0.005 * 4**free)
        if self.sparse and free <= _WIDEST_SPARSE and entries <= _MOST_ENTRIES:
            run = (
                _CALL + _call(controls) + self.sweep * (15 + 20 * entries) * max(0.5**controls, 0.1)
            )
            sparse = self.uses * run + 10 * gates + factors * (150 + 0.04 * entries * 2**free)
        return _CREATE + min(dense, sparse), dense < sparse

    def _dense_runs(self, wires: int, controls: int) -> float:
        vectorised = wires == 1 and not controls
        run = self.ry if vectorised else self.sweep * max(4 * 2.0 ** (wires - controls), 4)
        return self.uses * (_call(controls) + run)


def _call(controls: int) -> float:
    return _CALL * (_CONTROLLED if controls else 1)


def is_small(width: int, wires: int) -> bool:
    """Whether a dense matrix on these wires is quicker than any operation with controls."""
    return _PER_AMPLITUDE * 2.0**width * 4 * 2**wires < (_CONTROLLED - 1) * _CALL


def group(
    gates: Sequence[Leaf], width: int, places: Sequence[int], uses: int, sparse: bool = True
) -> list[Leaf]:
    """``gates``, merged where that saves time over ``uses`` runs on a state of ``width`` qubits."""
    clock, kinds = Clock(width, uses, sparse), [_kind(gate) for gate in gates]
    native = [clock.native(gate) for gate in gates]
    own = [
        clock.merged(len(g.wires), len(g.controls), 1, 1, _ENTRIES[k])
        for g, k in zip(gates, kinds, strict=True)
    ]
    alone = [min(time, kernel[0]) for time, kernel in zip(native, own, strict=True)]
    kernels: list[Leaf] = []
    start = 0
    while start < len(gates):
        end, dense = _best_run(gates, alone, kinds, start, clock)
        if end == start:
            end, dense = start + 1, own[start][1]
            if alone[start] == native[start] or kinds[start] == "other":
                kernels.append(gates[start])
                start = end
                continue
        run = gates[start:end]
        plain = dense and is_small(width, len(frozenset().union(*(gate.wires for gate in run))))
        kernels.append(merge(run, dense, places, keep_controls=not plain))
        start = end
    return with_ising_gates(kernels) if clock.ry > _CALL and uses > 1 else kernels


_ENTRIES = {"diagonal": 1, "permutation": 1, "mixing": 2, "other": np.inf}


def _best_run(
    gates: Sequence[Leaf], alone: list[float], kinds: list[str], start: int, clock: Clock
) -> tuple[int, bool]:
    """Where the run that saves most ends, and whether it is dense. It is empty if none saves."""
    best, saving, separate = (start, False), 0.0, 0.0
    wires, mixing, shared = set[int](), set[int](), set(gates[start].controls)
    factors, entries, previous = 0, 1.0, ""
    for end in range(start + 1, len(gates) + 1):
        gate, kind = gates[end - 1], kinds[end - 1]
        # On a wide state no kernel beats the vectorised gates, which also host Ising gates' phases.
        vectorised = clock.ry > 4 * _CALL and kind == "mixing" and len(gate.wires) == 1
        if vectorised or isinstance(gate, Sparse | Ising):
            break
        wires |= gate.wires
        shared.intersection_update(gate.controls)
        separate += alone[end - 1]
        factors += not kind == previous == "diagonal"
        previous = kind
        # Gates in a row on one target mix the same two states.
        if not (isinstance(gate, OneQubit) and gate.target in mixing):
            entries *= _ENTRIES[kind]
        if isinstance(gate, OneQubit) and kind != "diagonal":
            mixing -= gate.wires
            mixing |= {gate.target} if kind == "mixing" else set()
        time, dense = clock.merged(len(wires), len(shared), end - start, factors, entries)
        if time == np.inf or end > best[0] + _PATIENCE:
            break
        if wires and end > start + 1 and separate - time > saving:
            best, saving = (end, dense), separate - time
    return best


def _kind(gate: Leaf) -> str:
    if is_diagonal(gate) and not isinstance(gate, Sparse):
        return "diagonal"
    right_angles = isinstance(gate, Rotation) and np.abs(np.sin(gate.angles)).max() <= 2 * ZERO
    if right_angles or isinstance(gate, Flip):
        return "permutation"
    return "mixing" if isinstance(gate, OneQubit) else "other"
