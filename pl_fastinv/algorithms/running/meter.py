"""A meter takes the place of the device in a dry run, and counts the rounds that it is given.

It answers each with what the round ``assumes``, so that the driver goes on to the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ...circuits.node import Node, series
from ...numerics.limits import STATE_QUBITS, LimitError
from .outcomes import Outcomes
from .rounds import Amplitudes, Assumption, Counts, Program, Samples, Tally, Walk

MOST_MADE_UP = 22
"""A dry run makes up an outcome for each value of at most so many wires."""

_EXACT = "Without shots each circuit counts once, and a simulator may take short cuts."


class Item(NamedTuple):
    """An Item is one circuit with so many ``uses``, which is sent in ``jobs`` for ``shots``."""

    circuit: Node
    width: int
    uses: int
    jobs: int
    shots: int


@dataclass(eq=False)
class Meter:
    """A Meter lists what ``device`` would be sent, and notes what that rests on.

    If it ``corrects_errors``, it stands for a machine that runs fault-tolerant circuits. A part
    of them may allow the synthesis of rotations no more than the error ``finest``.
    """

    device: Any
    corrects_errors: bool = False
    items: list[Item] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)
    finest: float = 1.0

    def samples(self, asked: Samples, jobs: Sequence[list[int]]) -> list[list[Tally]]:
        """Count the circuits of a round, each of which would go in ``jobs`` of so many shots."""
        counts = asked.counts
        _require_few(len(counts.read))
        for circuit, uses, own in zip(asked.circuits, counts.uses_of_each, jobs, strict=True):
            self._add(circuit, counts.width, uses, len(own), sum(own))
        hits = (
            max(round(self.assumed(counts.assumes) * asked.shots), 1)
            if counts.flags
            else asked.shots
        )
        tally = {0: hits, 1 << len(counts.read): asked.shots - hits}
        return [[tally] for _ in asked.circuits]

    def exactly(self, asked: Amplitudes | Counts | Walk) -> Any:
        """Count a round of an exact run, and make up its answer."""
        self.notes[_EXACT] = None
        if isinstance(asked, Walk):
            self._add(asked.steps[:1], asked.width, 1, asked.count * len(asked.starts))
            return repeat(asked.starts, asked.count)
        if isinstance(asked, Counts):
            shares = self._evenly(asked, asked.uses_of_each, len(asked.read))
            return Outcomes(shares, None, sum(asked.uses_of_each))
        shares = self._evenly(asked, [asked.uses] * len(asked.circuits), len(asked.kept))
        return list(np.sqrt(shares) + 0j)

    def _evenly(self, asked: Amplitudes | Counts, uses: list[int], wires: int) -> np.ndarray:
        """Count each circuit once, and give a probability to each value of so many wires."""
        _require_few(wires)
        for circuit, own in zip(asked.circuits, uses, strict=True):
            self._add(circuit, asked.width, own, 1)
        return np.full((len(uses), 1 << wires), self.assumed(asked.assumes) / 2**wires)

    def _add(self, circuit: Program, width: int, uses: int, jobs: int, shots: int = 0) -> None:
        if jobs:
            self.items.append(Item(series(*circuit), width, uses, jobs, shots))

    def assumed(self, assumption: Assumption) -> float:
        """Return the probability of success that a round assumes, and note why."""
        probability, note, _ = assumption
        self.notes |= {note: None} if note else {}
        return probability


def _require_few(wires: int) -> None:
    """Refuse a call whose next circuits, or whose answer, would rest on too many numbers."""
    if wires > STATE_QUBITS:
        raise LimitError(
            f"This call reads each value of {wires} wires, past the limit of {STATE_QUBITS} even "
            "in a dry run. Ask for one number, with shots= or precision=."
        )
