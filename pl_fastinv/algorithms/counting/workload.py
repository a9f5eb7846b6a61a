"""A workload adds up the circuits of one call of a driver."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...circuits.fault_tolerant.whole import Synthesizers, on_any_wires
from ...numerics.display import Displayed, Rows
from ...transforms.physical import PhysicalCost
from ...transforms.resources import Resources, as_built, synthesized
from ..running.meter import Meter

_NOTHING = Resources(0, 0, 0, 0, 0, {})
_GATES = ("cnots", "rotations", "toffolis", "t_gates", "ands", "plain_t")
_SYNTHESIS = (
    "Rounding the angles outside the block-encoding, and synthesizing the rotations, may each "
    "change a circuit by {:.2g}, on top of its epsilon."
)


@dataclass(frozen=True)
class Workload(Displayed):
    """A Workload is what a driver would send to its device, with check circuits and folds.

    Attributes:
        circuits: The circuits. One counts once for each job, if its shots need several.
        shots: Their shots in all; zero for an exact run, where each circuit counts once below.
        uses: How often a block-encoding or its adjoint would run, over all shots.
        qubits: The width of the widest circuit.
        deepest: The :class:`Resources` of the circuit with the most CNOTs.
        cnots: The CNOTs over all shots, before a provider routes them.
        t_gates: The T gates over all shots.
        total: The :class:`Resources` of all shots together, one after another.
        notes: What the count assumes or leaves out.

    >>> inverse = fi.FastInverse(fi.diagonal([1, 2j]), wires=[0])
    >>> workload = fi.resources(fi.expectation)(inverse, [0.6, 0.8], shots=1000)
    >>> workload.circuits, workload.shots, workload.uses, workload.qubits
    (2, 2000, 2000, 3)
    """

    circuits: int
    shots: int
    uses: int
    qubits: int
    deepest: Resources
    cnots: int
    t_gates: int
    total: Resources = field(repr=False)
    notes: tuple[str, ...] = ()

    def physical(self, error_rate: float = 1e-3, failure: float = 0.01) -> PhysicalCost:
        """Estimate the physical qubits and the time of the whole answer, on one machine.

        Args:
            error_rate: That of each physical gate and measurement.
            failure: The probability allowed for a logical fault in any of the shots.

        Returns:
            An object with the physical ``qubits``, the ``seconds`` and the code ``distance``.

        Raises:
            ImportError: If the extra ``estimator`` is not installed.
            TypeError: If an argument is no real number.
            ValueError: If ``error_rate`` is not between 0 and 0.01, or ``failure`` between 0 and 1.
            LimitError: If the code would need a distance above 199.
        """
        return self.total.physical(error_rate, failure)

    def _display(self) -> tuple[str, Rows]:
        totals = {"circuits": self.circuits, "shots": self.shots, "uses": self.uses}
        totals |= {"qubits": self.qubits, "CNOTs": self.cnots, "T gates": self.t_gates}
        rows = [(name, f"{total:,}") for name, total in totals.items()]
        rows.append(("deepest", f"{self.deepest.cnots:,} CNOTs on {self.deepest.qubits} qubits"))
        return "Workload", [*rows, *(("note", note) for note in self.notes)]


def workload_of(meter: Meter, synthesis_error: float, synthesis: str) -> Workload:
    """Add up what a meter has counted. The synthesis of each circuit may err by so much."""
    items = meter.items
    costs = [
        synthesized(each, synthesis_error, synthesis) for each in _built(meter, synthesis_error)
    ]
    runs = [item.shots or item.jobs for item in items]
    total = _total(costs, runs)
    on_synthesis = [_SYNTHESIS.format(synthesis_error)] if meter.corrects_errors else []
    return Workload(
        circuits=sum(item.jobs for item in items),
        shots=sum(item.shots for item in items),
        uses=sum(times * item.uses for times, item in zip(runs, items, strict=True)),
        qubits=total.qubits,
        deepest=max(costs, key=lambda cost: cost.cnots, default=_NOTHING),
        cnots=total.cnots,
        t_gates=total.t_gates,
        total=total,
        notes=(*meter.notes, *on_synthesis),
    )


def _built(meter: Meter, error: float) -> Iterator[Resources]:
    """Count each circuit. For an error-corrected machine, all its parts are rewritten first."""
    synthesizers: Synthesizers = {}
    known: dict[Any, Any] = {}
    for circuit, width, *_ in meter.items:
        if meter.corrects_errors:
            circuit = on_any_wires(circuit, width, error, synthesizers)
            width = max(width, 1 + max(circuit.spare, default=0))
        yield as_built(circuit, width, known)


def _total(costs: list[Resources], runs: list[int]) -> Resources:
    """Add up circuits that each run so often, on the same qubits."""
    gates, queries = Counter[str](dict.fromkeys(_GATES, 0)), Counter[str]()
    for cost, times in zip(costs, runs, strict=True):
        gates.update({name: times * getattr(cost, name) for name in _GATES})
        queries.update({oracle: times * uses for oracle, uses in cost.queries.items()})
    qubits = max((cost.qubits for cost in costs), default=0)
    return Resources(qubits=qubits, queries=dict(queries), **gates)
