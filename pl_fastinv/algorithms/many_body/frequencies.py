"""The sweep of a Green's function or a spectral function over its frequencies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...circuits.entries import Entries
from ...numerics.accuracy import Accuracy
from ...numerics.checks import qubits_for
from ...numerics.limits import TABLE_QUBITS, require_qubits
from ...numerics.notices import warn
from ...numerics.plan import Plan
from ..results import GreensFunction
from ..running.runner import Runner
from ..running.sweep import sweep
from .sectors import ManyBody, Sector


class Batch(NamedTuple):
    """Frequencies that share their circuits, with everything that a worker needs.

    ``scales`` multiplies the accuracy at each z.
    """

    problem: ManyBody
    z: np.ndarray
    accuracy: Accuracy
    runner: Runner
    scales: np.ndarray

    @property
    def unit_accuracy(self) -> Accuracy:
        """That for one circuit which serves every z, and for operators of norm one."""
        return self.problem.unit_accuracy(self.accuracy).share(float(self.scales.min()))

    @property
    def risk(self) -> float:
        """What the samples of one sector may take of it."""
        return self.runner.risk / len(self.problem.sectors)


class Part(NamedTuple):
    """One sector's values and errors, with a row for each pair and a column for each z.

    ``sizes`` bounds the values at each z.
    """

    values: np.ndarray
    errors: np.ndarray
    sizes: np.ndarray
    plan: Plan


@dataclass(frozen=True)
class Quantity:
    """What a sweep computes, and whether it is known to be real.

    It is ``spectral`` if it is i·(G − G†)/2π and not G.
    """

    name: str
    compute: Callable[[Batch, Sector], Part]
    real: bool = False
    precision: float | None = None
    spectral: bool = False


@dataclass(eq=False)
class Progress:
    """The values so far: the particle part, the hole part and the error, for each z and pair."""

    quantity: Quantity
    whole: Batch
    cells: np.ndarray
    sizes: np.ndarray
    plan: Plan | None = None

    @classmethod
    def empty(cls, quantity: Quantity, whole: Batch) -> "Progress":
        count, pairs = whole.z.size, len(whole.problem.probes.pairs)
        require_qubits(
            "The table of frequencies and modes",
            qubits_for(max(count * pairs, 1)),
            TABLE_QUBITS,
            "Ask for fewer in one call.",
        )
        cells = np.full((3, count, pairs), np.nan, complex)
        return cls(quantity, whole, cells, np.full(count, np.nan))

    @property
    def _subject(self) -> tuple[str, tuple[float, ...]]:
        """The problem, and figures of which smaller ones mean more accurate values."""
        accuracy, runner = self.whole.accuracy, self.whole.runner
        sampling = (
            (self.quantity.precision or 1 / runner.shots, runner.risk) if runner.shots else (0, 0)
        )
        name = f"{self.quantity.name} {self.whole.problem.subject}"
        return name, (accuracy.absolute, accuracy.relative, *sampling)

    @property
    def _shape(self) -> tuple[int, ...]:
        probes = self.whole.problem.probes
        return self.whole.z.shape + probes.rows.shape + probes.columns.shape

    def resume(self, earlier: Any) -> None:
        """Take over the finished points of an earlier sweep, if they are accurate enough."""
        fits = isinstance(earlier, GreensFunction) and np.shape(earlier.error) == self._shape
        subject, figures = (fits and earlier._subject) or self._subject
        if not (fits and np.array_equal(earlier.z, self.whole.z) and subject == self._subject[0]):
            raise ValueError(
                "resume must be the .partial of a sweep of this driver, with the same operators, "
                "state, energy, z, i and j; pass those, or leave resume out."
            )
        if earlier._subject is None:
            warn("resume does not record its problem, so it is taken to be of this one.")
        if all(old <= new for old, new in zip(figures, self._subject[1], strict=True)):
            parts = [earlier.particle, earlier.hole, earlier.error]
            self.cells[:], self.plan = np.reshape(parts, self.cells.shape), earlier.plan

    def store(self, points: range | np.ndarray, parts: Sequence[Part]) -> None:
        particle, hole = (np.mean([part.values for part in parts[k::2]], axis=0) for k in (0, 1))
        errors = 2 * np.mean([part.errors for part in parts], axis=0)
        self.cells[:, points] = [particle.T, hole.T, errors.T]
        self.sizes[points] = np.max([part.sizes for part in parts], axis=0)
        plans = [plan for plan in (self.plan, *(part.plan for part in parts)) if plan]
        # Ties are broken so that the order in which workers finish does not show.
        dearest = max(plans, key=lambda p: (p.alpha * max(p.degree, 1), p.epsilon, str(p.shift)))
        steps = sorted({*self.whole.problem.steps, *(s for plan in plans for s in plan.classical)})
        self.plan = self.whole.runner.named_in(replace(dearest, classical=tuple(steps)))

    def result(self) -> GreensFunction:
        cells = self.cells.real if self.quantity.real else self.cells
        particle, hole, error = cells.reshape(3, *self._shape).copy()
        z = self.whole.z
        finished = ~np.isnan(cells[2]).any(axis=1).reshape(z.shape)
        plan = self.plan or Plan("No frequency has been computed", 0.0)
        return GreensFunction(z[()], particle, hole, error.real, finished[()], plan, self._subject)


def frequencies_of(values: Any, name: str) -> np.ndarray:
    cure, count = "Ask for fewer in one call.", math.prod(getattr(values, "shape", ()))
    require_qubits(f"The table {name}", qubits_for(max(count, 1)), TABLE_QUBITS, cure)
    return Entries.of(values, name).reference


def over_frequencies(table: Progress, executor: Any, progress: bool) -> None:
    """Fill the gaps of ``table``, with one resolvent for each frequency."""
    quantity, whole = table.quantity, table.whole
    flat = whole.z.ravel() + 0j
    size = _batch_size(flat, whole)
    batches = [range(len(flat))[start : start + size] for start in range(0, len(flat), size)]
    jobs = {
        points: whole._replace(z=flat[points], runner=own, scales=whole.scales[points])
        for points, own in zip(batches, whole.runner.spawn(len(batches)), strict=True)
        if np.isnan(table.cells[2, points]).any()
    }
    sweep(partial(_both_sectors, quantity), jobs, table.store, table.result, executor, progress)


def _batch_size(z: np.ndarray, whole: Batch) -> int:
    """Simulating a small system takes less time than building its circuit, so frequencies of one
    broadening share it, in superposition. A sweep keeps at least eight batches to spread."""
    exact = whole.runner.backend.simulates_states and not whole.runner.shots
    small = exact and whole.problem.qubits <= 6
    if not small or len(z) < 16 or np.ptp(np.abs(z.imag)) or not z[0].imag:
        return 1
    return min(16, 1 << (len(z) // 8).bit_length() - 1)


def _both_sectors(quantity: Quantity, batch: Batch) -> list[Part]:
    return [quantity.compute(batch, sector) for sector in batch.problem.sectors]
