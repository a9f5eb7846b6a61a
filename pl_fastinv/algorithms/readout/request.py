"""``solve`` and ``apply_exp`` take the same right-hand sides, and are asked for the same."""

from dataclasses import dataclass
from typing import Any

from ...numerics.limits import STATE_QUBITS, TABLE_QUBITS, require_qubits
from ...numerics.notices import warn
from ...operators.grids.piecewise import Piecewise
from ...planning.planner.formulation import Formulation
from ...planning.reading.reading import Changes, Operands, Reading
from ..running.settings import Settings
from ..systems.piecewise import listed, prepared
from ..systems.right_sides import RightSides
from ..systems.sources import Source
from .linear import Linear, Prepared
from .observables import Observable, observable_of, prepares_c


@dataclass(frozen=True, eq=False)
class Request:
    """A Request holds the matrix and b, and says what is to be read off the result.

    Attributes:
        circuit: The right-hand side, if it was given as a circuit.
        observable: The number to measure; None for x itself.
        precision: The statistical error that amplitude estimation is to reach, if any.
        tomography: Whether x is to be estimated from shots, with its signs and phases.
    """

    reading: Reading
    sides: RightSides
    circuit: Source | None
    settings: Settings
    amplify: bool
    observable: Observable | None
    precision: float | None
    tomography: bool

    @classmethod
    def of(
        cls,
        operands: Operands,
        wires: Any,
        changes: Changes,
        b: Any,
        settings: Settings,
        *,
        amplify: bool,
        observable: Any,
        precision: float | None,
        tomography: bool,
    ) -> "Request":
        """Check the user's arguments. A circuit for b or c follows none of the ``changes``."""
        if tomography and observable is not None:
            raise ValueError(
                "tomography=True gives x, and observable= one number in its place; pass only one. "
                "Any observable can be computed from the .x of a tomography."
            )
        if precision is not None and observable is None:
            raise ValueError(
                "precision is that of one number; pass observable= with it. For the accuracy of x "
                "itself, pass epsilon, and more shots."
            )
        if precision is not None and amplify:
            warn("amplify=True is left out, since precision= amplifies by itself. Pass only one.")
            amplify = False
        as_given = Reading(operands, wires, Changes.NONE)
        has_boxes = isinstance(b, Piecewise) or isinstance(observable, Piecewise)
        is_only_counted = settings.meter is not None and settings.meter.corrects_errors
        if has_boxes and len(as_given.system) <= TABLE_QUBITS and not is_only_counted:
            b, observable = listed(b, as_given, "b"), listed(observable, as_given, "observable")
        sides = RightSides.of(b, operands)
        is_sampled = bool(settings.shots) and observable is None and not tomography
        if sides.vectors:
            changes = Changes.NONE if prepares_c(observable) else changes
            reading = Reading(operands, wires, changes, sides.length, sides.vectors, is_sampled)
            circuit = None
        else:
            reading = Reading(operands, wires, Changes.NONE, sampled=is_sampled)
            is_piecewise = isinstance(b, Piecewise)
            circuit = prepared(b, reading, "b") if is_piecewise else Source.of_circuit(b, reading)
        read = None if observable is None else observable_of(observable, reading, sides.shape)
        if tomography := bool(tomography and settings.shots):
            cure = "Ask for one number, with observable=."
            require_qubits("A tomography", len(reading.system), STATE_QUBITS, cure)
        return cls(reading, sides, circuit, settings, bool(amplify), read, precision, tomography)

    @property
    def skips_pilot(self) -> bool:
        """What is measured comes with an error of its own, so ‖x‖ need not be known before."""
        return self.tomography or self.measures_observable

    @property
    def measures_observable(self) -> bool:
        """The observable has circuits of its own, and is not computed from the amplitudes of x."""
        has_amplitudes = not self.settings.shots and self.settings.lists(len(self.reading.system))
        is_computed = has_amplitudes and not isinstance(self.observable, Prepared)
        return self.observable is not None and not is_computed

    @property
    def wires(self) -> float:
        """The block-encoding may take this many of the device's wires."""
        return self.settings.wires - self.extra_wires

    @property
    def extra_wires(self) -> int:
        """The flags of b, and the control of a Hadamard test, take at least this many wires."""
        flags = self.circuit.preparation.block.ancillas if self.circuit else 0
        has_test = self.tomography or bool(self.precision) or isinstance(self.observable, Linear)
        is_prepared = isinstance(self.observable, Prepared)
        return flags + (is_prepared or (bool(self.settings.shots) and has_test))

    def sources(self, formulation: Formulation) -> list[Source]:
        """Put each right-hand side on the wires of a formulation."""
        return [self.circuit] if self.circuit else Source.of_vectors(formulation)
