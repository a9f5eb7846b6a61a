"""A driver may ask its settings what the device can do. They cannot run a circuit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Self

import numpy as np
import pennylane as qml

from ...circuits.node import Node
from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...numerics import checks
from ...numerics.limits import SHOTS, STATE_QUBITS, LimitError
from ...numerics.notices import warn
from ...numerics.plan import Plan
from ...operators.base import STYLES, Operator
from ...planning.choice import Price
from ...simulation.device import NAME
from .backend import Backend
from .duration import announce, seconds
from .meter import MOST_MADE_UP, Meter
from .plugins import draw_seed
from .rounds import Points, Program
from .shots.checking import Audit
from .shots.receipts import Receipts

# Amplitude estimation plans its own shots, and by default leaves so many to a check circuit.
_CHECK_SHOTS = 100
_MITIGATIONS = ("check", "zne")


@dataclass(eq=False)
class Notes:
    """Notes let a call announce a long run only once, and probe its device once for each width.

    ``foreseen`` is the time of the whole call, judged by its queries alone.
    """

    has_announced: bool = False
    foreseen: float = 0.0
    probed: set[int] = field(default_factory=set)


@dataclass(frozen=True, eq=False)
class Settings:
    """Settings are the device, the shots and the seeds of one call of a driver.

    ``mitigation`` is None wherever there can be no noise. A dry run has a ``meter``. No circuit of
    amplitude estimation gets fewer than ``least_shots``. With ``progress``, a long run shows a bar.
    """

    backend: Backend
    shots: int | None
    seeds: np.random.SeedSequence
    confidence: float
    fuse: bool
    mitigation: str | None
    meter: Meter | None = None
    least_shots: int = 1
    progress: bool = False
    notes: Notes = field(default_factory=Notes, repr=False)
    receipts: Receipts = field(default_factory=Receipts, repr=False)
    audit: Audit = field(default_factory=Audit, repr=False)

    @classmethod
    def of(
        cls,
        device: Any,
        shots: Any,
        seed: Any,
        confidence: Any = 0.99,
        fuse: bool = True,
        precision: Any = None,
        *,
        mitigation: Any = "check",
        resume: Any = None,
        progress: bool = False,
    ) -> Self:
        """Check the user's arguments. A ``precision`` asks for amplitude estimation, by shots."""
        meter = device if isinstance(device, Meter) else None
        device = meter.device if meter else device
        if isinstance(device, str) and device == "auto":
            device = NAME if fuse else "lightning.qubit"
        backend = Backend.of(device)
        may_take_shots_of_device = shots is None and not backend.named
        if may_take_shots_of_device and device.shots:
            shots = qml.measurements.Shots(device.shots)
        if isinstance(shots, qml.measurements.Shots):
            shots = shots.total_shots
        has_shots = shots is not None
        if precision is not None:
            checks.positive(precision, "precision")
            shots = shots if has_shots else _CHECK_SHOTS
        if shots is None:
            backend.require_exact()
        elif (shots := checks.integer(shots, "shots", 1)) > SHOTS:
            raise LimitError(
                f"shots is past the limit of {SHOTS:,}. Pass fewer with amplify=True or "
                "precision=, or none for exact values."
            )
        if shots:
            backend.require_counts()
        if seed is not None:
            seed = checks.integer(seed, "seed")
            if shots and not backend.takes_seed:
                warn(f"seed cannot reach {backend.name}; seed the device itself to repeat a run.")
        elif shots and not (backend.named or meter):
            seed = draw_seed(device)
        confidence = checks.fraction(confidence, "confidence")
        if mitigation is not None and mitigation not in _MITIGATIONS:
            raise ValueError(f'mitigation must be "check", "zne" or None, not {mitigation!r}.')
        mitigation = mitigation if shots and not backend.is_noiseless else None
        receipts = Receipts.of(resume, backend.full_name)
        # A run that goes on must not draw the samples that it has already.
        seeds = np.random.SeedSequence(seed, spawn_key=(len(receipts),) if receipts else ())
        options = (confidence, bool(fuse), mitigation, meter, shots if has_shots else 1)
        return cls(backend, shots, seeds, *options, bool(progress) and not meter, receipts=receipts)

    @property
    def risk(self) -> float:
        """An interval may miss with this probability."""
        return 1 - self.confidence

    def style_for(self, circuit: str, operator: Operator) -> str:
        """Settle ``circuit="auto"``: on a simulator a table is one kernel, with no work wires."""
        if checks.choice(circuit, "circuit", STYLES) == FAULT_TOLERANT and not self.meter:
            raise ValueError(
                'circuit="fault-tolerant" can only be counted: its work wires are too many to '
                "simulate. Pass the same arguments to fi.resources(driver), or leave circuit out."
            )
        widest = 20 if self.backend.has_kernels else 18
        fits_tables = operator.num_qubits <= widest and not operator._has_oracle
        tables_are_faster = fits_tables and self.backend.simulates_states
        return "table" if circuit == "auto" and tables_are_faster else circuit

    def named_in(self, plan: Plan) -> Plan:
        """Let a plan say where it ran."""
        return replace(plan, device=self.backend.name)

    def for_jobs(self, jobs: Sequence[Points]) -> list[Self]:
        """Copy the settings for the jobs of a sweep, which may go to workers.

        Each has its own receipts and audit, and seeds that depend on its place alone.
        """
        receipts = (self.receipts.points.setdefault(points, Receipts()) for points in jobs)
        return [
            replace(self, seeds=seeds, receipts=own, audit=Audit())
            for seeds, own in zip(self.seeds.spawn(len(jobs)), receipts, strict=True)
        ]

    @property
    def reads_states(self) -> bool:
        """The device gives exact amplitudes, and can go on from a state that it has shown."""
        corrects_errors = self.meter and self.meter.corrects_errors
        return self.backend.simulates_states and not (self.shots or corrects_errors)

    @property
    def takes_gates(self) -> bool:
        """The device is no exact simulator: it gets elementary gates, and each CNOT counts."""
        backend = self.backend
        return bool(self.shots) and not (backend.simulates_states and backend.is_noiseless)

    def price(self, circuit: str) -> Price:
        """Say what the planner is to save, for this style of circuit."""
        if circuit == FAULT_TOLERANT:
            return Price.T_GATES
        return Price.CNOTS if self.takes_gates else Price.QUERIES

    @property
    def wires(self) -> float:
        """A circuit may take this many of the device's wires; its phase may need one more."""
        wires = getattr(self.backend.device, "wires", None)
        needs_reference = self.shots is None and not self.backend.simulates_states
        reserved = 1 if needs_reference else 0
        return math.inf if wires is None else len(wires) - reserved

    @property
    def runs_kernels(self) -> bool:
        """The device is ours, and holds only the branch that is asked for."""
        return self.fuse and self.backend.has_kernels

    def lists(self, wires: int) -> bool:
        """Tell whether an answer has each value of so many wires. A dry run keeps them short."""
        return not self.meter or wires <= MOST_MADE_UP

    def require_width(self, width: int) -> None:
        """Refuse a circuit that is too wide for the device. A dry run holds no state."""
        if self.meter:
            self.backend.require_wires(width)
        else:
            self.backend.require_width(width, exact=self.shots is None)

    def expect(self, circuits: Sequence[Program], width: int, shots: int = 0) -> None:
        """Refuse circuits that are too wide, and warn once if they will take long."""
        self.require_width(width)
        if not (self.notes.has_announced or self.meter):
            time = self.seconds(chain(*circuits), width)
            self.foresee(time, len(circuits) * (shots or self.shots or 0))

    def seconds(self, parts: Iterable[Node], width: int) -> float:
        """Estimate the time of these parts of circuits, before they are compiled."""
        native = self.backend.simulates_states and not self.takes_gates
        simulated_qubits = 2 * width if "mixed" in self.backend.name else width
        size = 2.0 ** min(simulated_qubits, STATE_QUBITS)
        return seconds(parts, size, self.fuse and native, native)

    def foresee(self, time: float, shots: float) -> None:
        """Announce a call of so many ``seconds`` in all, and so many shots, if it is long.

        Our own simulator may be far faster or slower than that, which its first kernels tell.
        """
        if self.runs_kernels:
            self.notes.foreseen = max(self.notes.foreseen, time)
        else:
            self.announce(time, shots)

    def expect_kernels(self, time: float, parts: Iterable[Node], width: int) -> None:
        """Announce the whole call if it is long, now that these parts are known to take so long."""
        judged = self.seconds(parts, width) if self.notes.foreseen else 0
        self.announce(time * max(self.notes.foreseen / judged, 1) if judged else time, 0)

    def announce(self, time: float, shots: float) -> None:
        """Warn of a run that takes so many seconds and shots, if it is long and the first."""
        if not self.notes.has_announced and announce(time, shots):
            self.notes.has_announced = True
