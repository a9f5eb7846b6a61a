"""A list of kernels runs on a state that holds only the wires in use, or only its support."""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from .kernels import Kernel, Start
from .state import Tensor
from .support import VACUUM, Step, Support


def run(steps: Sequence[Kernel], state: Tensor, postselected: Collection[int] = ()) -> Tensor:
    """Return the part of the final state in which the ``postselected`` wires read zero.

    A wire gets its axis when it is first used, and a postselected one loses it after its last use.
    """
    last_use = {
        wire: k for k, step in enumerate(steps) for wire in step.wires if wire in postselected
    }
    for k, step in enumerate(steps):
        if step.trainable is not None:
            state = state.in_framework_of(step.trainable)
        adds_its_own_axes = isinstance(step, Start)
        state = step(state if adds_its_own_axes else state.including(step.wires))
        finished = tuple((wire, False) for wire in step.wires if last_use.get(wire) == k)
        if finished:
            state = state.at(finished)
    return state.at(tuple((wire, False) for wire in postselected if wire in state.wires))


@dataclass(eq=False)
class Listed:
    """A Listed state has ``amplitudes`` on a ``support``, and starts as |0…0⟩.

    It holds on to its ``latest`` steps, which a walk takes again.
    """

    support: Support = VACUUM
    amplitudes: np.ndarray = field(default_factory=lambda: np.array([1, 0j]))
    latest: deque[Sequence[Step]] = field(default_factory=lambda: deque(maxlen=2))


@dataclass(frozen=True, eq=False)
class OnSupport(Kernel):
    """This kernel takes a listed ``state`` through ``steps``, and shows it on its targets.

    Any other wire reads zero in what is shown, but the state itself keeps all its amplitudes.
    """

    state: Listed
    steps: Sequence[Step]

    @property
    def count(self) -> int:
        return len(self.steps)

    def __call__(self, _: Tensor) -> Tensor:
        state = self.state
        for step in self.steps:
            state.amplitudes, state.support = step.apply(state.amplitudes), step.support
        state.latest.append(self.steps)
        shown = state.support.branch(state.amplitudes, self.targets)
        return Tensor(shown.reshape((2,) * len(self.targets)), self.targets)
