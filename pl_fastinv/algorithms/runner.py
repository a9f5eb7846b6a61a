"""Running circuits on the user's device."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.exceptions import DeviceError, WireError
from pennylane.tape import QuantumScript

from ..circuits.compat import device_name, draw_seed, private_copy
from ..circuits.expand import expand
from ..circuits.gates import Hadamard
from ..circuits.node import Node, Register, series
from ..circuits.queue import consuming
from ..numerics import checks
from ..numerics.limits import STATE_QUBITS, require_qubits
from ..numerics.notices import warn
from ..operators.base import CIRCUITS
from ..transforms.fuser import Fuser
from ..transforms.lower import lower
from .inputs import Inputs

STATE_VECTOR = ("lightning.qubit", "default.qubit")
_OWN = (*STATE_VECTOR, "default.mixed")
_LOCAL = (*_OWN, "qiskit.aer", "braket.local.qubit", "cirq.simulator")
# What a provider's simulator calls its seed.
_SEED_OPTIONS = {"qiskit.aer": "seed_simulator"}
_ESTIMATION_SHOTS = 100

Circuit = Sequence[Node]
"""Parts that run one after another. A part that several circuits share is fused once."""


@dataclass(frozen=True, eq=False)
class Runner:
    """A device with the settings of one call. Circuits are on the wires 0 … width − 1."""

    device: Any
    shots: int | None
    seeds: np.random.SeedSequence
    confidence: float
    fuse: bool
    _fusers: dict[Register, Fuser] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls, device: Any, shots: Any, seed: Any, confidence: Any = 0.99, fuse: bool = True
    ) -> "Runner":
        if not isinstance(device, str | qml.devices.Device | qml.devices.LegacyDevice):
            raise TypeError(
                f"device must be a name or a PennyLane device, not {type(device).__name__}."
            )
        if shots is None and not isinstance(device, str) and device.shots:
            shots = qml.measurements.Shots(device.shots).total_shots
        shots = None if shots is None else checks.integer(shots, "shots", 1)
        if np.dtype(getattr(device, "c_dtype", complex)) != complex and shots is None:
            raise ValueError(
                "device works in single precision, which cannot keep the promised error; use "
                "c_dtype=np.complex128."
            )
        seed = None if seed is None else checks.integer(seed, "seed")
        runner = cls(
            device,
            shots,
            np.random.SeedSequence(seed),
            checks.fraction(confidence, "confidence"),
            bool(fuse),
        )
        own = runner.name in _OWN
        if shots and seed is None and own and not isinstance(device, str):
            return replace(runner, seeds=np.random.SeedSequence(draw_seed(device)))
        if (
            shots
            and seed is not None
            and not (own or (isinstance(device, str) and device in _SEED_OPTIONS))
        ):
            warn(f"seed cannot reach {runner.name}; seed the device itself to repeat a run.")
        return runner

    @property
    def name(self) -> str:
        return self.device if isinstance(self.device, str) else device_name(self.device)

    @property
    def risk(self) -> float:
        return 1 - self.confidence

    @property
    def simulates_states(self) -> bool:
        return self.name in STATE_VECTOR

    def circuit_choice(self, circuit: str, inputs: Inputs) -> str:
        """For a simulator, a table is one kernel and needs no work wires."""
        tabled = self.simulates_states and len(inputs.wires) <= 18 and not inputs.has_oracle
        return (
            "table" if checks.choice(circuit, "circuit", CIRCUITS) == "auto" and tabled else circuit
        )

    def for_estimation(self, precision: Any) -> "Runner":
        """Amplitude estimation always samples."""
        if precision is None:
            return self
        checks.positive(precision, "precision")
        return replace(self, shots=self.shots or _ESTIMATION_SHOTS)

    def spawn(self, count: int) -> list["Runner"]:
        """Runners with independent seeds, which depend on their place in the list alone."""
        return [replace(self, seeds=seed, _fusers={}) for seed in self.seeds.spawn(count)]

    def require_width(self, width: int) -> None:
        """Refuse a circuit that is too wide, before anything is built or sent."""
        wires = getattr(self.device, "wires", None)
        if wires is not None and len(wires) < width:
            raise WireError(
                f"device has {len(wires)} wires, but the circuit needs {width}. Pass a device with "
                "that many, or the name of one."
            )
        if self.name in _LOCAL:
            cure = "Use a smaller problem; fi.resources counts this one without running it."
            mixed = self.name == "default.mixed"
            what = "A density matrix" if mixed else "A state vector"
            require_qubits(what, width, STATE_QUBITS // (1 + mixed), cure)

    def amplitudes(
        self, circuits: Sequence[Circuit], width: int, kept: Register
    ) -> list[np.ndarray]:
        """For each circuit, the amplitudes of the ``kept`` wires where all others are zero."""
        order = [wire for wire in range(width) if wire not in kept] + list(kept)
        if self.simulates_states:
            states = self._execute(circuits, order, lambda _: qml.state())
            return [np.array(state[: 1 << len(kept)]) for state in states]
        # Other devices lose the global phase, so a branch that stays |0…0⟩ serves as a reference.
        on = ((width, True),)
        guarded = [[Hadamard(width), series(*circuit).controlled(on)] for circuit in circuits]
        amplitudes = []
        for state in self._execute(guarded, [*order, width], lambda _: qml.state()):
            column = state[:, 0] if np.ndim(state) == 2 else np.asarray(state)
            if abs(np.vdot(column, column) / abs(column[0]) ** 2 - 2) > 1e-5:
                raise ValueError("device is noisy, so its state has no amplitudes; pass shots.")
            amplitudes.append(column[1 : 2 << len(kept) : 2] / column[0])
        return amplitudes

    def outcomes(
        self, circuits: Sequence[Circuit], width: int, flags: Register, read: Register = ()
    ) -> list[np.ndarray]:
        """For each circuit, how often ``flags`` are all zero and ``read`` has each value."""
        measured, size = [*flags, *read], 1 << len(read)
        if not measured:
            return [np.ones(1) for _ in circuits]
        order = [*flags, *(wire for wire in range(width) if wire not in flags)]
        if self.shots is None or self.name in _OWN:
            results = self._execute(
                circuits, order, lambda labels: qml.probs([labels[w] for w in measured])
            )
            return [np.clip(np.array(result[:size]), 0, 1) for result in results]
        frequencies = np.zeros((len(circuits), size))
        results = self._execute(
            circuits, order, lambda labels: qml.counts(wires=[labels[w] for w in measured])
        )
        for row, counts in zip(frequencies, results, strict=True):
            for bits, count in counts.items():
                if (value := int(bits, 2)) < size:
                    row[value] = count / self.shots
        return list(frequencies)

    def _execute(
        self, circuits: Sequence[Circuit], order: list[int], measure: Any
    ) -> Sequence[Any]:
        """One batch. The wires in ``order`` become the device's last, or for hardware its first."""
        width = len(order)
        self.require_width(width)
        device = self._device(width)
        available = list(range(width) if device.wires is None else device.wires)
        chosen = available[-width:] if self.shots is None else available[:width]
        places = np.argsort(order).tolist()
        labels = [chosen[place] for place in places]
        fuser = self._fusers.setdefault(tuple(places), Fuser(width, places, labels))
        fusing = self.fuse and self.simulates_states
        tapes: list[QuantumScript] = []
        with consuming():
            for circuit in circuits:
                ops: list[Any] = []
                for part in circuit:
                    ops += (
                        fuser.operations(part, len(circuits), not ops)
                        if fusing
                        else expand(part, labels)
                    )
                tape = QuantumScript(ops, [measure(labels)], shots=self.shots)
                tapes += [tape] if self.simulates_states else lower(tape)[0]
            if fusing and fuser.native and self.name == "lightning.qubit":
                return device.execute(tapes)  # there is nothing for preprocessing to do
            return qml.execute(tapes, device, diff_method=None, interface=None, cache=False)

    def _device(self, width: int) -> Any:
        seed = int(self.seeds.spawn(1)[0].generate_state(1)[0] >> 1)
        if self.shots is None and self.name.startswith(("qiskit", "ionq")):
            raise ValueError(f"device {self.name} only takes samples; pass shots.")
        if not isinstance(self.device, str):
            return private_copy(self.device, seed, width) if self.name in _OWN else self.device
        option = "seed" if self.name in _OWN else _SEED_OPTIONS.get(self.name)
        options = {option: seed} if option else {}
        try:
            return qml.device(self.device, wires=width, **options)
        except (DeviceError, TypeError) as error:
            raise ValueError(
                f"device={self.device!r} cannot be made from its name: {error} Install its plugin "
                "(the extra `hardware`), or make it with qml.device and pass that."
            ) from None
