"""This is the one place that takes a driver's rounds of circuits through a device."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ...circuits.gates import Hadamard
from ...circuits.named.amplitudes import Load
from ...circuits.node import Repeat, series
from ...numerics.limits import STATE_QUBITS
from . import exact
from .branches import Branches
from .duration import counted
from .jobs import Jobs
from .outcomes import Outcomes
from .rounds import (
    REHEARSED_WIRES,
    Amplitudes,
    Answer,
    Counts,
    Points,
    Rehearsal,
    Round,
    Rounds,
    Samples,
    Sweep,
    Tally,
    Task,
    Walk,
)
from .sampling import drawn, missing_jobs, sample
from .settings import Settings
from .shots.checking import Audit
from .shots.receipts import Ledger, Receipts
from .shots.sampler import checked, sampled
from .stops import stopped
from .sweep import sweep


def run(rounds: Rounds[Answer], settings: Settings) -> Answer:
    """Run each round that a driver yields, and then any check circuit, and return its answer."""
    runner = _Runner(settings)
    try:
        return runner.through(checked(sampled(rounds, settings), settings))
    except (KeyboardInterrupt, Exception) as cause:
        error = stopped(cause, settings.receipts, runner.last_sweep)
        if error is cause:
            raise
        raise error from cause


def _run_job(job: Task) -> tuple[Any, Audit, Receipts]:
    """Run the rounds of one job of a sweep, perhaps on a worker. The check is left to the call."""
    settings = job.settings
    try:
        answer = _Runner(settings).through(sampled(job.start(), settings))
    except (KeyboardInterrupt, Exception) as error:
        vars(error)["partial"] = settings.receipts
        raise
    return answer, settings.audit, settings.receipts


class _Runner:
    """A runner answers each kind of round in the quickest way that its device has."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._jobs = Jobs(settings)
        self._branches = Branches(self._jobs)
        self._ledger = Ledger(settings.receipts)
        self.last_sweep: Sweep | None = None

    def through(self, rounds: Rounds[Answer]) -> Answer:
        """Send the result of each round back, until the answer comes."""
        result = None
        with closing(rounds):
            while True:
                try:
                    asked = rounds.send(result)
                except StopIteration as finished:
                    return finished.value
                result = self.answer(asked)

    def answer(self, asked: Round) -> Any:
        """Run one round, and return what its kind is answered with."""
        meter = self._settings.meter
        if meter and isinstance(asked, Amplitudes | Counts | Walk):
            return meter.exactly(asked)
        if isinstance(asked, Amplitudes):
            return self._amplitudes(asked)
        if isinstance(asked, Counts):
            return Outcomes(self._probabilities(asked), None, sum(asked.uses_of_each))
        if isinstance(asked, Samples):
            return self._samples(asked)
        if isinstance(asked, Rehearsal):
            is_simulated = not (self._settings.takes_gates or meter)
            fits = asked.counts.width <= (STATE_QUBITS if is_simulated else REHEARSED_WIRES)
            return _Runner(Settings.of("auto", None, None)).answer(asked.counts) if fits else None
        if isinstance(asked, Walk):
            walks = [self._trajectory(asked, start) for start in asked.starts]
            states = map(np.array, zip(*walks, strict=True))
            return counted(states, asked.count, "step", self._settings.progress)
        assert isinstance(asked, Sweep)
        return self._sweep(asked)

    def _sweep(self, asked: Sweep) -> None:
        """Run the jobs of a sweep, and take in the audit and the receipts of each."""
        self.last_sweep, receipts = asked, self._settings.receipts.points

        def store(points: Points, finished: tuple[Any, Audit, Receipts]) -> None:
            answer, audit, receipts[points] = finished
            asked.store(points, answer)
            self._settings.audit.add(audit)

        def salvage(points: Points, error: BaseException) -> None:
            receipts[points] = getattr(error, "partial", receipts[points])

        if self._settings.meter:
            asked = replace(asked, executor=None)
        sweep(_run_job, replace(asked, store=store), salvage)

    def _amplitudes(self, asked: Amplitudes) -> list[np.ndarray]:
        """Find the amplitudes of the kept wires, with their phase, where all others read zero."""
        circuits, width, kept = asked.circuits, asked.width, asked.kept
        if self._settings.runs_kernels:
            return list(self._branches.amplitudes(circuits, width, kept))
        order = [wire for wire in range(width) if wire not in kept] + list(kept)
        if self._settings.backend.simulates_states:
            states = exact.states(self._jobs, circuits, order)
            return [np.array(state[: 1 << len(kept)]) for state in states]
        # Other devices lose the global phase, so a branch that stays |0…0⟩ serves as a reference.
        on = ((width, True),)
        guarded = [[Hadamard(width), series(*circuit).controlled(on)] for circuit in circuits]
        states = exact.states(self._jobs, guarded, [*order, width])
        return [state[1 : 2 << len(kept) : 2] / state[0] for state in states]

    def _samples(self, asked: Samples) -> list[list[Tally]]:
        """Have the device take the shots, or draw them from our own simulator's branch."""
        settings, counts = self._settings, asked.counts
        if not counts.measured:
            return [[{0: asked.shots}] for _ in asked.circuits]
        needs_ledger = settings.receipts if settings.meter else settings.takes_gates
        paid = self._ledger.paid(counts) if needs_ledger else [[] for _ in asked.circuits]
        is_drawn = settings.runs_kernels and settings.backend.named
        if settings.meter:
            settings.require_width(counts.width)
            jobs = missing_jobs(settings.backend, asked.shots, paid)
            return settings.meter.samples(asked, [[asked.shots]] * len(paid) if is_drawn else jobs)
        if is_drawn:
            return drawn(self._probabilities(counts), asked.shots, settings.seeds.spawn(1)[0])
        return sample(self._jobs, asked, _measured_first(counts), paid)

    def _probabilities(self, asked: Counts) -> np.ndarray:
        """Find the probabilities of the outcomes from the device's state."""
        circuits, order = asked.circuits, _measured_first(asked)
        if not asked.measured:
            return np.ones((len(circuits), 1))
        unflagged = tuple(order[len(asked.flags) :])
        if self._settings.runs_kernels:
            branches = self._branches.amplitudes(circuits, asked.width, unflagged)
        else:
            states = exact.states(self._jobs, circuits, order)
            branches = (state[: 1 << len(unflagged)] for state in states)
        size = 1 << len(asked.read)
        rows = [(np.abs(branch) ** 2).reshape(size, -1).sum(axis=1) for branch in branches]
        return np.clip(rows, 0, 1)

    def _trajectory(self, walk: Walk, start: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the state after each step. A simulator goes on from its last, so each runs once."""
        qubits, width = walk.qubits, walk.width
        order = [*range(qubits, width), *range(qubits)]
        state = np.pad(start, (0, (1 << width) - len(start)))
        self._settings.expect([[Repeat(walk.steps[0], walk.count)]] * len(walk.starts), width)
        exact.probe(self._jobs, width)
        if self._settings.runs_kernels:
            yield from self._branches.walk(walk, state, tuple(order))
            return
        for k in range(walk.count):
            circuit = [Load(state, tuple(order)), walk.steps[k % len(walk.steps)]]
            (state,) = exact.pure_states(self._jobs, [circuit], order, walk.count)
            yield state[: len(start)]


def _measured_first(counts: Counts) -> list[int]:
    """Order the wires of a round: the flags, those that are read, and then the others."""
    return [
        *counts.measured,
        *(wire for wire in range(counts.width) if wire not in counts.measured),
    ]
