"""A state is prepared from a vector, from a circuit, or from one that only sometimes succeeds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml

from ..bridge.operation import Postselected
from ..bridge.recipe import Recipe
from ..bridge.recorded import Recorded, record
from ..bridge.wiring import Labels, labels, with_ancillas
from ..circuits.entries import Entries, is_followed
from ..circuits.named.amplification import amplify_to_fixed_point, fixed_point_rounds
from ..circuits.named.amplitudes import Load, direction, prepare
from ..circuits.node import Node
from ..circuits.queue import consuming
from ..encodings.block import Block, Registers
from ..numerics import checks
from ..numerics.limits import ROUNDS, LimitError, require_wires
from ..numerics.notices import warn


@dataclass(frozen=True)
class Heralded:
    """A Heralded circuit makes the state only when its flag wires read zero afterwards.

    Fixed-point amplification turns it into a unitary one, at about log(2/error)/√probability uses
    (Yoder, Low and Chuang, arXiv:1409.3305).

    Args:
        circuit: A function of the system wires and the flag wires.
        flags: The number of flag wires.
        probability: A lower bound on the probability of success.
        error: The amplitude of failure that may remain.

    Raises:
        LimitError: If ``flags``, or the rounds that ``probability`` needs, are past their limit.
        ValueError: If ``flags``, ``probability`` or ``error`` is out of range.
        TypeError: If one of those three is not a number of the right kind.

    >>> def sometimes_one(system, flags):
    ...     qml.RY(1.0, system[0]), qml.X(flags[0]), qml.CNOT([system[0], flags[0]])
    >>> state = fi.Heralded(sometimes_one, flags=1, probability=0.2)
    >>> round(fi.expectation(fi.encode(qml.Z(0), wires=[0]), state).value.real, 4)
    -1.0
    """

    circuit: Any
    flags: int
    probability: float
    error: float = 1e-3

    def __post_init__(self) -> None:
        checks.integer(self.flags, "flags", 1)
        checks.fraction(self.error, "error")
        if checks.positive(self.probability, "probability") > 1:
            raise ValueError(f"probability must be at most 1, not {self.probability}.")
        require_wires("circuit", self.flags, cure="Pass fewer flags.")
        if fixed_point_rounds(self.probability, self.error) > ROUNDS:
            raise LimitError(
                f"probability={self.probability:.3g} needs more than {ROUNDS:,} rounds, the limit. "
                "Pass a circuit that succeeds more often, or a larger error."
            )


class StatePreparation(Postselected):
    """This operation takes |0…0⟩ to a state, in any form that the drivers accept as ``state``.

    Args:
        state: A vector, a PennyLane operation or a list of them, a function of wires, or a
            :class:`Heralded` circuit.
        wires: The wires of the state, most significant first.
        ancilla_wires: Names for the flags of a heralded circuit.

    Raises:
        ValueError: If the vector is zero, is not finite, or has another size than the wires.
        TypeError: If ``state`` is None, or is in none of these forms.
        WireError: If a circuit acts outside ``wires``, or ``ancilla_wires`` are too few or overlap
            them.

    >>> preparation = fi.StatePreparation([0.6, 0.8j], wires=[0])
    >>> qml.matrix(preparation)[:, 0].round(12) + 0
    array([0.6+0.j , 0. +0.8j])
    """

    def __init__(self, state: Any, wires: Any, *, ancilla_wires: Any = None) -> None:
        with consuming(state):
            system = labels(wires)
            recipe = state_recipe(state, system)
        super().__init__(recipe, with_ancillas(system, recipe.block.ancillas, ancilla_wires))


def is_circuit(state: Any) -> bool:
    """Tell whether a state is given as a circuit, and not as a vector."""
    if state is None:
        raise TypeError("state is None; pass a vector, or a function of wires without calling it.")
    first = state[0] if isinstance(state, list | tuple) and state else state
    return callable(first) or isinstance(
        first, Heralded | qml.operation.Operator | qml.tape.QuantumScript
    )


def state_recipe(state: Any, wires: Labels) -> Recipe:
    """Return the recipe of a block whose first column is the state.

    The block's ε is the amplitude that may be missing.
    """
    if isinstance(state, Heralded):
        places = tuple(range(len(wires) + state.flags))
        gates = record(state.circuit, "state", places[: len(wires)], places[len(wires) :])
        circuit = Recorded.of(gates, places, "state")
        return Recipe(
            _heralded, (circuit, len(wires), float(state.probability), float(state.error))
        )
    if is_circuit(state):
        return Recipe(_given, (Recorded.of(record(state, "state", wires), wires, "state"),))
    entries = Entries.vector(state, "state")
    if len(entries.reference) != 1 << len(wires):
        raise ValueError(
            f"state has {len(entries.reference)} entries, but {len(wires)} wires need "
            f"{1 << len(wires)}; make them agree. For occupation numbers, pass qml.BasisState."
        )
    if entries.known:
        _, norm = direction(entries.reference, "state")
        if abs(norm - 1) > 1e-5:
            warn(f"state has norm {norm:.6g}; it is normalised.")
    if is_followed(entries.live):
        return Recipe(_trainable_vector, (entries.unbounded(),))
    return vector_recipe(entries.reference)


def vector_recipe(vector: np.ndarray) -> Recipe:
    """Return the recipe that loads the amplitudes of a vector."""
    return Recipe(_vector, (vector,))


def _vector(amplitudes: np.ndarray) -> Block:
    return Block(checks.qubits_for(len(amplitudes)), lambda wires: Load(amplitudes, wires.system))


def _trainable_vector(amplitudes: Entries) -> Block:
    """Build the same unitary as ``_vector`` does, from gates that a derivative passes through."""
    qubits = checks.qubits_for(len(amplitudes.reference))
    return Block(qubits, lambda wires: prepare(amplitudes.value, wires.system))


def _given(circuit: Recorded) -> Block:
    return Block(circuit.width, lambda wires: circuit.on(wires.system))


def _heralded(circuit: Recorded, qubits: int, probability: float, error: float) -> Block:
    """Build the fixed-point amplification of a circuit whose flags follow its system wires."""

    def build(wires: Registers) -> Node:
        own = (wires.system + wires.ancillas)[: circuit.width]
        return amplify_to_fixed_point(circuit.on(own), own[qubits:], own, probability, error)

    return Block(qubits, build, ancillas=circuit.width - qubits, epsilon=error)
