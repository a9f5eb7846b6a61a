"""``fastinv.qubit`` needs to hold only the branch in which the ancillas read zero."""

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from itertools import chain

import numpy as np
import pennylane as qml
from pennylane.tape import QuantumScript

from ...circuits.named.amplitudes import Load
from ...circuits.node import Register
from ...circuits.queue import consuming
from ...simulation.arrays.kernels import Kernel, length
from ...simulation.arrays.running import Listed, OnSupport
from ...simulation.arrays.support import Restrictions, TooFull
from ...simulation.compiler import Compiler
from ...simulation.device import Branch, FastInvQubit
from .duration import kernel_seconds
from .jobs import Jobs
from .rounds import Program, Walk

# To find a support pays only on so many wires, and for so many kernels.
_LEAST_WIDTH, _LEAST_KERNELS = 15, 200


class Branches:
    """Branches runs circuits as kernels, and remembers the parts that it has compiled."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._compilers: dict[int, Compiler] = {}

    def amplitudes(
        self, circuits: Sequence[Program], width: int, kept: Register, uses: int = 1
    ) -> Iterator[np.ndarray]:
        """Yield for each circuit the amplitudes of the ``kept`` wires where all others are zero.

        The circuits stand for ``uses`` times as many.
        """
        programs = self._compiled(circuits, width, uses)
        count = sum(map(length, programs))
        self._notice(uses * count, width)
        restrictions = _restrictions(width, count) if uses == 1 else None
        device = self._device(kept)
        for kernels in programs:
            steps = restrictions and _on_support(restrictions, kernels, Listed(), kept)
            restrictions = restrictions if steps else None  # the others would fill up too
            yield _execute(device, steps or kernels, width, kept)

    def walk(
        self, walk: Walk, start: np.ndarray, order: Register
    ) -> Generator[np.ndarray, None, tuple[int, np.ndarray]]:
        """Take the steps of a walk from the state ``start``, while it keeps to a small support.

        Yield the system's amplitudes after each. Return their number, and the last state.
        """
        width, state = walk.width, Listed()
        turns = self._compiled([[step] for step in walk.steps], width, walk.count)
        restrictions = _restrictions(width, walk.count * length(turns[0]))
        if not restrictions:
            return 0, start
        (loading,) = self._compiled([[Load(start, order)]], width, 1)
        system = tuple(range(walk.qubits))
        device = self._device(system)
        for k in range(walk.count):
            kernels = [*([] if k else loading), *turns[k % len(turns)]]
            if not (steps := _on_support(restrictions, kernels, state, system)):
                return k, state.support.branch(state.amplitudes, order) if k else start
            yield _execute(device, steps, width, system)
        return walk.count, start

    def _compiled(self, circuits: Sequence[Program], width: int, uses: int) -> list[list[Kernel]]:
        self._jobs.settings.require_width(width)
        fresh = Compiler(width, lambda count: self._notice(count, width))
        compiler = self._compilers.setdefault(width, fresh)
        shared = Counter(chain(*circuits))
        with consuming():
            return [
                [step for part in circuit for step in compiler.steps(part, uses * shared[part])]
                for circuit in circuits
            ]

    def _notice(self, count: int, width: int) -> None:
        self._jobs.settings.announce(kernel_seconds(count, 2.0**width), 0)

    def _device(self, kept: Register) -> FastInvQubit:
        count = max(len(kept), 1)
        named = self._jobs.settings.backend.named
        return FastInvQubit(wires=count, seed=0) if named else self._jobs.device(count)


def _restrictions(width: int, kernels: int) -> Restrictions | None:
    return Restrictions(width) if width >= _LEAST_WIDTH and kernels >= _LEAST_KERNELS else None


def _on_support(
    restrictions: Restrictions, kernels: Sequence[Kernel], state: Listed, kept: Register
) -> list[Kernel] | None:
    """Let the kernels run on the support of the state, unless that gets too large."""
    try:
        return [OnSupport(kept, state, restrictions.of(kernels, state.support))]
    except TooFull:
        return None


def _execute(
    device: FastInvQubit, steps: Sequence[Kernel], width: int, kept: Register
) -> np.ndarray:
    with consuming():
        branch = Branch(steps, width, kept, range(max(len(kept), 1)))
        tape = QuantumScript([branch], [qml.state()])
    return device.execute(tape)[: 1 << len(kept)]
