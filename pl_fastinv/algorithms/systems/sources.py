"""A right-hand side reaches the wires as a state: from its amplitudes, or from a circuit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml

from ...bridge.recipe import Recipe
from ...bridge.recorded import Recorded, record
from ...circuits.named.amplitudes import direction
from ...circuits.node import Node
from ...circuits.queue import consuming
from ...encodings.block import Block, Registers
from ...numerics.limits import DENSE_QUBITS, ROUNDOFF
from ...planning.planner.formulation import Formulation
from ...planning.reading.inputs import constant
from ...planning.reading.reading import Reading
from ...templates.amplified import amplified
from ...templates.state_preparation import Heralded, vector_recipe


@dataclass(frozen=True, eq=False)
class Source:
    """A Source is a right-hand side in a formulation's unknowns: ``norm`` times a unit state.

    Attributes:
        preparation: The circuit that makes the state, where its own ancillas read zero.
        norm: It is zero if the rows that were eliminated give all of x.
        is_real: Whether the state is known to be real, global phase included.
        b: The user's vector, and ``unit`` the amplitudes of the state; None for a circuit.
        deviation: The distance from the user's gates, which were unitary only to rounding.
        probability: The user's bound on how often a heralded circuit succeeds; else None.
    """

    preparation: Recipe
    norm: float
    is_real: bool
    b: np.ndarray | None = None
    unit: np.ndarray | None = None
    deviation: float = 0.0
    probability: float | None = None

    @classmethod
    def of_vectors(cls, formulation: Formulation) -> list["Source"]:
        """Carry each right-hand side to the wires of a formulation."""
        sources = []
        for b, carried in zip(formulation.reading.sides, formulation.sides, strict=True):
            direction(b, "b")  # refuses a b that is zero
            vector = formulation.inputs.vector(carried)
            unit, norm = direction(vector, "b") if vector.any() else (vector, 0.0)
            sources.append(cls(vector_recipe(unit), norm, not unit.imag.any(), b, unit))
        return sources

    @classmethod
    @consuming()
    def of_circuit(cls, b: Any, reading: Reading, name: str = "b") -> "Source":
        """Record a circuit. A heralded one is not amplified, as that would turn its phase."""
        wires, qubits, probability = reading.system, len(reading.system), None
        if reading.size != 1 << qubits:
            raise ValueError(
                f"{name} is a circuit on {qubits} wires, which makes {1 << qubits} entries, but "
                f"the operators have size {reading.size}. Pass {name} as a vector, or pad the "
                "matrix to that size."
            )
        if isinstance(b, Heralded):
            wires, probability = tuple(range(qubits + b.flags)), float(b.probability)
            gates = record(b.circuit, name, wires[:qubits], wires[qubits:])
        else:
            gates = record(b, name, wires)
        circuit = constant(Recorded.of(gates, wires, name), name)
        return cls(
            Recipe(_prepared, (circuit, qubits)),
            norm=1.0,
            is_real=all(not step.parameters and _is_real(step.action) for step in circuit.steps),
            deviation=circuit.deviation,
            probability=probability,
        )

    def under(self, encoding: Recipe, rounds: int = 0) -> Recipe:
        """Apply an encoding to the state, with so many rounds of amplitude amplification."""
        return Recipe(amplified, (encoding, self.preparation, rounds))


def _prepared(circuit: Recorded, qubits: int) -> Block:
    """Build a circuit whose flags, if it has any, follow its system wires."""

    def build(wires: Registers) -> Node:
        return circuit.on((wires.system + wires.ancillas)[: circuit.width])

    return Block(qubits, build, ancillas=circuit.width - qubits)


def _is_real(gate: Any) -> bool:
    """Tell whether a gate is known to have a real matrix."""
    if isinstance(gate, Recipe):
        return False
    if isinstance(gate, qml.StatePrep | qml.BasisState):
        return not abs(np.imag(gate.data[0])).sum()
    if gate.has_matrix and len(gate.wires) <= DENSE_QUBITS:
        return bool(np.abs(np.imag(gate.matrix())).max() <= ROUNDOFF)
    return gate.has_decomposition and all(map(_is_real, gate.decomposition()))
