"""A Green's function or a spectral function is swept over its frequencies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...circuits.entries import Entries
from ...numerics.checks import qubits_for
from ...numerics.limits import TABLE_QUBITS, require_qubits
from ...numerics.notices import warn
from ...numerics.plan import Plan, Rejection, with_rejected
from ...planning.choice import cost
from ..results import GreensFunction
from ..running.rounds import Points, Rounds, Sweep, Task
from ..running.shots.receipts import Receipts
from .functions.batch import Batch, Part
from .functions.function import Function

# A digest depends on private classes, so it can be compared only with one that has the same mark.
_FORMAT = " as given"
_ANOTHER_PROBLEM = (
    "resume must be the .partial of a sweep of this driver, with the same operators, state, "
    "energy, z, i and j; pass those, or leave resume out."
)


@dataclass(frozen=True)
class Quantity:
    """A sweep computes this quantity, which ``compute`` finds from the circuit of its ``function``.

    It is ``spectral`` if it is i·(G − G†)/2π and not G. If it is ``hermitian`` as a matrix in i
    and j, its diagonal is real.
    """

    name: str
    function: type[Function]
    compute: Callable[[Function], Rounds[Part]]
    precision: float | None = None
    spectral: bool = False
    hermitian: bool = False


@dataclass(eq=False)
class Progress:
    """Progress holds the particle part, the hole part and the error so far, for each z and pair."""

    quantity: Quantity
    batch: Batch
    cells: np.ndarray
    sizes: np.ndarray
    rejected: tuple[Rejection, ...]
    by_moments: bool = False
    plan: Plan | None = None

    @classmethod
    def empty(cls, quantity: Quantity, batch: Batch, rejected: tuple[Rejection, ...]) -> "Progress":
        """Make a table in which no frequency has been computed yet."""
        count, pairs = batch.z.size, len(batch.problem.probes.pairs)
        require_qubits(
            "The table of frequencies and modes",
            qubits_for(max(count * pairs, 1)),
            TABLE_QUBITS,
            "Ask for fewer in one call.",
        )
        cells = np.full((3, count, pairs), np.nan, complex)
        return cls(quantity, batch, cells, np.full(count, np.nan), rejected)

    @property
    def missing(self) -> np.ndarray:
        """The frequencies at these places have not been computed."""
        return np.flatnonzero(np.isnan(self.cells[2]).any(axis=1))

    @property
    def _subject(self) -> tuple[str, tuple[float, ...]]:
        """The subject names the problem, with figures that are smaller for more accurate values."""
        accuracy, settings = self.batch.accuracy, self.batch.settings
        sampling = (
            (self.quantity.precision or 1 / settings.shots, settings.risk)
            if settings.shots
            else (0, 0)
        )
        name = f"{self.quantity.name} {self.batch.problem.question.subject}{_FORMAT}"
        is_raw = settings.shots and not settings.backend.is_noiseless
        noise = ("zne", "check", None).index(settings.mitigation) if is_raw else 0
        return name, (accuracy.absolute, accuracy.relative, *sampling, noise)

    @property
    def _shape(self) -> tuple[int, ...]:
        probes = self.batch.problem.probes
        return self.batch.z.shape + probes.rows.shape + probes.columns.shape

    def resume(
        self, earlier: Any, compute: Callable[[np.ndarray], Rounds[list[Part]]]
    ) -> Rounds[None]:
        """Take over the finished points of an earlier sweep, if they are accurate enough.

        ``compute`` gives the sectors at some places, to test a sweep that has no usable digest.
        """
        if isinstance(earlier, Receipts):  # it stopped before its sweep, and has no points
            return
        name, needed = self._subject
        fits = isinstance(earlier, GreensFunction) and np.shape(earlier.error) == self._shape
        subject, figures = (fits and earlier._subject) or (self.quantity.name, needed)
        is_same = subject.removesuffix(_FORMAT) == name.removesuffix(_FORMAT)
        cannot_tell = subject.startswith(self.quantity.name) and not subject.endswith(_FORMAT)
        has_same_frequencies = fits and np.array_equal(earlier.z, self.batch.z)
        may_be_same_problem = is_same or cannot_tell
        if not (has_same_frequencies and may_be_same_problem):
            raise ValueError(_ANOTHER_PROBLEM)
        # A result of an earlier release has fewer figures.
        if any(old > new for old, new in zip(figures, needed, strict=False)):
            return
        cells = np.reshape([earlier.particle, earlier.hole, earlier.error], self.cells.shape)
        if not is_same:
            yield from self._test(cells, compute)
        self.cells[:] = cells
        self.plan = earlier.plan
        if self.batch.settings.takes_gates:  # points with receipts cost nothing, and are checked
            for points, receipts in self.batch.settings.receipts.points.items():
                self.cells[:, points if receipts else []] = np.nan

    def _test(
        self, cells: np.ndarray, compute: Callable[[np.ndarray], Rounds[list[Part]]]
    ) -> Rounds[None]:
        """Compute the largest finished point again, and refuse ``cells`` if the two disagree."""
        sizes = np.abs(cells[:2]).sum(axis=(0, 2))
        if np.isnan(sizes).all():
            return
        place = np.array([np.nanargmax(sizes)])
        again = Progress.empty(self.quantity, self.batch, ())
        again.store(place, (yield from compute(place)))
        old, new = cells[:, place], again.cells[:, place]
        if np.any(np.abs(old[:2] - new[:2]) > (old[2] + new[2]).real):
            raise ValueError(_ANOTHER_PROBLEM)
        warn(
            "resume does not record its problem in a form that this version can compare. One "
            "frequency was computed again and agrees, so the problem is taken to be the same."
        )

    def store(self, points: Points | np.ndarray, parts: Sequence[Part]) -> None:
        """Average the sectors of each state into the table, and keep the dearest plan."""
        sides = self.quantity.function.sides
        for k, sign in enumerate((1, -1)):
            own = parts[sides.index(sign) :: len(sides)] if sign in sides else ()
            self.cells[k, points] = np.mean([part.values for part in own], axis=0).T if own else 0
        self.cells[2, points] = len(sides) * np.mean([part.errors for part in parts], axis=0).T
        self.sizes[list(points)] = np.max([part.sizes for part in parts], axis=0)
        plans = [plan for plan in (self.plan, *(part.plan for part in parts)) if plan]
        dearest = max(plans, key=_dearness)
        steps = sorted(
            {*self.batch.problem.question.steps, *(s for plan in plans for s in plan.classical)}
        )
        self.plan = self.batch.settings.named_in(
            with_rejected(replace(dearest, classical=tuple(steps)), *self.rejected)
        )

    def result(self, receipts: Receipts | None = None) -> GreensFunction:
        """Return the values so far as a ``GreensFunction``, with NaN in the gaps."""
        question = self.batch.problem.question
        is_real = self.quantity.hermitian and (question.probes.are_diagonal or question.is_real)
        cells = self.cells.real if is_real else self.cells
        particle, hole, error = cells.reshape(3, *self._shape).copy()
        z = self.batch.z
        finished = ~np.isnan(cells[2]).any(axis=1).reshape(z.shape)
        plan = self.plan or Plan("No frequency has been computed", 0.0)
        values = z[()], particle, hole, error.real, finished[()]
        return GreensFunction(*values, plan, self._subject, self.by_moments, receipts)


def _dearness(plan: Plan) -> tuple:
    """Rank plans by cost. Ties are broken so that the order in which workers end does not show."""
    is_trivial = not (plan.degree or plan.nodes)  # as at the time 0, where α is largest
    return not is_trivial, cost(plan.alpha, plan.degree), plan.epsilon, str(plan.shift)


def receipts_of(resume: Any) -> Receipts | None:
    """Return the jobs that the ``resume`` of a many-body driver has paid for."""
    found = resume._receipts if isinstance(resume, GreensFunction) else resume
    return found if isinstance(found, Receipts) else None


def frequencies_of(values: Any, name: str) -> np.ndarray:
    """Convert the user's frequencies to an array, unless there are too many."""
    cure = "Ask for fewer in one call."
    count = math.prod(getattr(values, "shape", ()))
    require_qubits(f"The table {name}", qubits_for(max(count, 1)), TABLE_QUBITS, cure)
    return Entries.of(values, name).reference


def over_frequencies(table: Progress, executor: Any) -> Sweep:
    """Make the jobs that fill the gaps of ``table``, with one resolvent for each frequency."""
    batch = table.batch
    flat = batch.z.ravel() + 0j
    size = batch_size(flat, batch)
    groups = [tuple(range(len(flat))[start : start + size]) for start in range(0, len(flat), size)]
    jobs: dict[Points, Task] = {}
    shared = replace(batch.settings, progress=batch.settings.progress and executor is None)
    for points, own in zip(groups, shared.for_jobs(groups), strict=True):
        if np.isnan(table.cells[2, points]).any():
            part = batch.at(points)._replace(settings=own)
            jobs[points] = Task(partial(all_sectors, table.quantity, part), own)
    return Sweep(jobs, table.store, table.result, executor, batch.settings.progress)


def all_at_once(table: Progress, compute: Callable[[np.ndarray], Rounds[list[Part]]]) -> Sweep:
    """Make the one job that fills all the gaps of ``table``."""
    missing = table.missing
    groups = [tuple(missing.tolist())] if len(missing) else []
    tasks = (Task(partial(compute, missing), own) for own in table.batch.settings.for_jobs(groups))
    return Sweep(dict(zip(groups, tasks, strict=True)), table.store, table.result, None, False)


def batch_size(z: np.ndarray, batch: Batch) -> int:
    """Choose how many frequencies share one circuit.

    Simulating a small system takes less time than building its circuit, so frequencies of one
    broadening share it, in superposition. A sweep keeps at least eight batches to spread.
    """
    small = batch.settings.reads_states and batch.problem.qubits <= 6
    if not small or len(z) < 16 or batch.problem.is_qubitized:
        return 1
    has_one_broadening = z[0].imag and not np.ptp(np.abs(z.imag))
    if not has_one_broadening:
        return 1
    return min(16, 1 << (len(z) // 8).bit_length() - 1)


def all_sectors(quantity: Quantity, batch: Batch) -> Rounds[list[Part]]:
    """Compute a quantity in each sector, for one batch of frequencies."""
    parts = []
    for sector in batch.problem.sectors:
        parts.append((yield from quantity.compute(quantity.function(batch, sector))))
    return parts
