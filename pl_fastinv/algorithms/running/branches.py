"""``fastinv.qubit`` needs to hold only the branch in which the ancillas read zero."""

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pennylane as qml
from pennylane.tape import QuantumScript

from ...circuits.named.amplitudes import Load
from ...circuits.node import Register
from ...circuits.queue import consuming
from ...simulation.arrays.kernels import Guarded, Kernel, length
from ...simulation.arrays.running import Listed, OnSupport
from ...simulation.arrays.support import Restrictions, TooFull
from ...simulation.compiler import Compiler
from ...simulation.device import Branch, FastInvQubit
from .duration import NOTICEABLE, Counted, counted, kernel_seconds, program_seconds
from .jobs import Jobs
from .rounds import Program, Walk

# To find a support pays only on so many wires, and for so many kernels.
_LEAST_WIDTH, _LEAST_KERNELS = 15, 200
# The support of a walk has about its final size after so many steps.
_STEPS_TO_GROW = 8


class Branches:
    """Branches runs circuits as kernels, and remembers the parts that it has compiled."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._compilers: dict[int, Compiler] = {}

    def amplitudes(
        self, circuits: Sequence[Program], width: int, kept: Register
    ) -> Iterator[np.ndarray]:
        """Yield for each circuit the amplitudes of the ``kept`` wires where all others are zero.

        The longest tells whether all keep to a support, and how long they take.
        """
        programs, device = self._compiled(circuits, width, 1), self._device(kept)
        lengths = list(map(length, programs))
        place = lengths.index(max(lengths))
        restrictions = _restrictions(width, sum(lengths))
        longest = restrictions and _on_support(restrictions, programs[place], Listed(), kept)
        times = sum(lengths) / max(lengths[place], 1)
        time = self._expect(longest or programs[place], circuits[place], times, width, kept)
        all_are_slow = self._jobs.settings.progress and time > NOTICEABLE / 4
        one_is_slow = all_are_slow and time / times > NOTICEABLE / 4
        for kernels in counted(programs, len(programs), "circuit", all_are_slow and times > 1):
            if restrictions and longest:
                kernels = _on_support(restrictions, kernels, Listed(), kept) or kernels
            shown = list(map(_with_bar, kernels)) if one_is_slow else kernels
            yield _execute(device, shown, width, kept)

    def walk(self, walk: Walk, state: np.ndarray, order: Register) -> Iterator[np.ndarray]:
        """Yield the system's amplitudes after each step from a ``state`` of the wires in ``order``.

        The state is listed on its support while that is small, and from then on held as a whole.
        """
        turns = self._compiled([[step] for step in walk.steps], walk.width, walk.count)
        taken, state = yield from self._walk_on_support(walk, turns, state, order)
        device = self._device(order)
        for k in range(taken, walk.count):
            kernels = [*self._loading(state, order), *turns[k % len(turns)]]
            if k == taken:
                self._expect(kernels, walk.steps[:1], walk.count - k, walk.width, order)
            state = _execute(device, kernels, walk.width, order)
            yield state[: 1 << walk.qubits]

    def _walk_on_support(
        self, walk: Walk, turns: list[list[Kernel]], start: np.ndarray, order: Register
    ) -> Generator[np.ndarray, None, tuple[int, np.ndarray]]:
        """Take the steps that keep to a small support. Return their number, and where to go on."""
        width, state, system = walk.width, Listed(), tuple(range(walk.qubits))
        if not (restrictions := _restrictions(width, walk.count * length(turns[0]))):
            return 0, start
        device = self._device(system)
        for k in range(walk.count):
            kernels = [*([] if k else self._loading(start, order)), *turns[k % len(turns)]]
            if not (listed := _on_support(restrictions, kernels, state, system)):
                return k, state.support.branch(state.amplitudes, order) if k else start
            if k < _STEPS_TO_GROW:
                self._expect(listed, walk.steps[:1], walk.count - k, width, order)
            yield _execute(device, listed, width, system)
        return walk.count, start

    def _loading(self, state: np.ndarray, order: Register) -> list[Kernel]:
        return self._compiled([[Load(state, order)]], len(order), 1)[0]

    def _compiled(self, circuits: Sequence[Program], width: int, uses: int) -> list[list[Kernel]]:
        self._jobs.settings.require_width(width)

        def notice(count: int) -> None:
            self._jobs.settings.announce(kernel_seconds(count, 2.0**width), 0)

        compiler = self._compilers.setdefault(width, Compiler(width, notice))
        shared = Counter(chain(*circuits))
        with consuming():
            return [
                [step for part in circuit for step in compiler.steps(part, uses * shared[part])]
                for circuit in circuits
            ]

    def _expect(
        self, kernels: Sequence[Kernel], circuit: Program, times: float, width: int, kept: Register
    ) -> float:
        """Estimate the time of a circuit that runs so many times, and announce a long call."""
        settings = self._jobs.settings
        may_be_long = kernel_seconds(times * length(kernels), 2.0**width) > NOTICEABLE / 20
        if not (may_be_long or settings.notes.foreseen > NOTICEABLE):
            return 0.0
        time = program_seconds(kernels, kept)
        settings.expect_kernels(time, circuit, width)
        settings.announce(time * times, 0)
        return time * times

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


def _with_bar(kernel: Kernel) -> Kernel:
    """Let a kernel that holds others count them as they run."""
    if isinstance(kernel, Guarded | OnSupport):
        return replace(kernel, steps=Counted(kernel.steps))  # type: ignore[arg-type]
    return kernel


def _execute(
    device: FastInvQubit, steps: Sequence[Kernel], width: int, kept: Register
) -> np.ndarray:
    with consuming():
        branch = Branch(steps, width, kept, range(max(len(kept), 1)))
        tape = QuantumScript([branch], [qml.state()])
    return device.execute(tape)[: 1 << len(kept)]
