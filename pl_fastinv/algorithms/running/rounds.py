"""A driver makes its circuits as data, in rounds, and never runs one itself.

It is a generator: it yields a round of circuits, is sent what the device made of them, and so
decides on the next round. Its return value is the answer. ``runner.run`` takes it through a device.
Every circuit is on the wires 0 … width − 1, which start in |0⟩.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...circuits.node import Node, Register
from ...numerics.checks import qubits_for
from .outcomes import Outcomes

Program = Sequence[Node]
"""The parts of a circuit run one after another. One that circuits share is compiled once."""


class Assumption(NamedTuple):
    """A dry run takes a round to succeed with this ``probability``.

    If later rounds depend on it, the ``note`` tells the user. If it ``is_least``, the
    probability is a lower bound.
    """

    probability: float
    note: str = ""
    is_least: bool = False


EVEN_ODDS = Assumption(0.5)


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """This round asks, of each circuit, for the amplitudes of ``kept`` where all others read zero.

    It is answered with a list of arrays.
    """

    circuits: Sequence[Program]
    width: int
    kept: Register
    uses: int = 1
    assumes: Assumption = EVEN_ODDS


@dataclass(frozen=True, eq=False)
class Counts:
    """This round asks, of each circuit, how often ``flags`` are zero and ``read`` has each value.

    It is answered with ``Outcomes``.

    Attributes:
        uses: How often the block-encoding occurs in each circuit, or in every one.
        shots: Those of each circuit, where they are not the shots of the call.
        is_optional: Whether the answer may be None, if noise would leave nothing to mitigate.
    """

    circuits: Sequence[Program]
    width: int
    flags: Register
    read: Register = ()
    uses: int | Sequence[int] = 1
    assumes: Assumption = EVEN_ODDS
    shots: int | None = None
    is_optional: bool = False

    @property
    def measured(self) -> Register:
        return (*self.flags, *self.read)

    @property
    def uses_of_each(self) -> list[int]:
        return [self.uses] * len(self.circuits) if isinstance(self.uses, int) else list(self.uses)


Tally = dict[int, int]
"""A Tally says how often the measured wires, the flags first, had each value in one job."""


@dataclass(frozen=True, eq=False)
class Samples:
    """This round asks for so many ``shots`` of the circuits of ``counts``, just as they are.

    It is answered with a list for each circuit, which has a ``Tally`` for each job. A driver asks
    for ``Counts``, and the ``Sampler`` makes these rounds of them.
    """

    counts: Counts
    shots: int

    @property
    def circuits(self) -> Sequence[Program]:
        return self.counts.circuits


REHEARSED_WIRES = 20


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """This round is a pilot, or tests a claim of the user's. Noise could make either mislead.

    It is answered with the exact ``Outcomes`` of ``counts`` on our own simulator, or with None if
    the circuit is too wide: past ``REHEARSED_WIRES``, beside hardware. Nothing goes to the device.
    """

    counts: Counts


@dataclass(frozen=True, eq=False)
class Walk:
    """This round starts from each unit vector, and takes ``count`` of the steps in turn.

    It is answered with an iterator, which gives after each step a row for each start: the
    amplitudes where the other wires read zero. Only a simulator can go on from its own state.
    """

    starts: np.ndarray
    steps: Sequence[Node]
    count: int
    width: int

    @property
    def qubits(self) -> int:
        """The starts are states of the first so many wires."""
        return qubits_for(self.starts.shape[1])


Points = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Task:
    """A Task is one job of a sweep: a function that starts its rounds, and their settings.

    It is no tuple, because Dask takes a tuple that begins with a function for a call.
    """

    start: Callable[[], "Rounds[Any]"]
    settings: Any


@dataclass(frozen=True, eq=False)
class Sweep:
    """This round holds independent jobs, each of which has rounds of its own.

    Attributes:
        jobs: The task for each group of points.
        store: Takes the points of a job with its answer, as soon as it has finished.
        partial: Takes the receipts, and gives the result so far for an error to carry.
    """

    jobs: dict[Points, Task]
    store: Callable[[Points, Any], None]
    partial: Callable[[Any], Any]
    executor: Any
    progress: bool


Round = Amplitudes | Counts | Samples | Rehearsal | Walk | Sweep
Answer = TypeVar("Answer")
Rounds = Generator[Round, Any, Answer]


def counts_given(heralds: Register, counts: Counts) -> Rounds[Outcomes]:
    """Ask for counts among the runs in which ``heralds`` are all zero."""
    if not heralds:
        return (yield counts)
    joint = yield replace(counts, flags=heralds, read=counts.measured)
    if not joint.total().frequencies.all():
        raise ValueError("The thermal state was never prepared; pass more shots, or a lower beta.")
    return joint.given_success(1 << len(counts.read))
