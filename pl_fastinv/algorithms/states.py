"""A driver is given a state, and checks what its user has promised about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ..bridge.recipe import Recipe
from ..bridge.recorded import Recorded
from ..bridge.wiring import Labels
from ..circuits.dense import leaves, multiply
from ..circuits.entries import Entries
from ..circuits.named.amplitudes import direction
from ..circuits.node import Register
from ..circuits.queue import consuming
from ..numerics.caching import cached_property
from ..numerics.limits import NEGLIGIBLE
from ..planning.reading.inputs import constant, constant_vector
from ..templates.state_preparation import is_circuit, state_recipe
from .running.postselection import flags_of
from .running.rounds import Counts, Rehearsal, Rounds

_SIMULATED_WIRES = 20


@dataclass(frozen=True, eq=False)
class State:
    """A State is a preparation, with its unit vector if that is known.

    If it is ``heralded``, only the runs in which its ancillas read zero count.
    """

    recipe: Recipe
    vector: np.ndarray | None
    heralded: bool = False

    @classmethod
    def of(cls, state: Any, wires: Labels) -> "State":
        """Read one state, given as a circuit or as a vector."""
        with consuming(state):
            if is_circuit(state):
                return cls(constant(state_recipe(state, wires), "state"), None)
            vector = constant_vector(state, "state")
            return cls(state_recipe(vector, wires), direction(vector, "state")[0])

    def heralds(self, start: int) -> Register:
        """List the wires that must read zero, if its ancillas begin at ``start``."""
        block = self.recipe.block
        return tuple(range(start, start + block.width - block.qubits)) if self.heralded else ()

    @property
    def failure(self) -> float:
        """Fixed-point amplification leaves at most this probability outside the state."""
        return 0.0 if self.heralded else self.recipe.block.epsilon**2

    @property
    def distance(self) -> float:
        """The failure, and gates that were unitary only to rounding, add this trace distance."""
        circuits = (part for part in self.recipe.arguments if isinstance(part, Recorded))
        return self.failure + sum(circuit.deviation for circuit in circuits)

    @cached_property
    def small_vector(self) -> np.ndarray | None:
        """A circuit is multiplied out to its vector if that is quick. This serves checks alone."""
        block = self.recipe.block
        can_multiply_out = not self.heralded and block.width <= _SIMULATED_WIRES
        if self.vector is not None or not can_multiply_out:
            return self.vector
        order = [*flags_of(self.recipe), *range(block.qubits)]
        return direction(
            multiply(leaves(self.recipe.circuit), order, 1)[: 1 << block.qubits, 0], "state"
        )[0]

    @property
    def is_real(self) -> bool:
        """The state is known to be real, up to its global phase."""
        vector = self.small_vector
        if vector is None:
            return False
        largest = vector[np.abs(vector).argmax()]
        return bool(np.linalg.norm((vector * abs(largest) / largest).imag) <= NEGLIGIBLE / 10)

    def verify(self) -> Rounds[None]:
        """Run a heralded preparation by itself, to catch a false bound on its probability."""
        if not self.failure:
            return
        outcomes = yield self._rehearsal(())
        if outcomes and (success := outcomes.frequencies.item()) < 1 - self.failure - 1e-10:
            raise ValueError(
                f"The probability given for state is false: after amplification it fails with "
                f"probability {1 - success:.3g}. Pass a lower probability."
            )

    def particles(self, claimed: int | None, error: float) -> Rounds[int | None]:
        """Find the number of ones in the state: check it if claimed, else read it off a vector."""
        if self.vector is not None:
            weights = np.abs(self.vector) ** 2
        elif claimed is None:
            return None
        elif outcomes := (yield self._rehearsal(tuple(range(self.recipe.block.qubits)))):
            (weights,) = outcomes.frequencies
        else:
            return claimed
        ones = np.bitwise_count(np.arange(len(weights)))
        number = int(ones[weights.argmax()]) if claimed is None else claimed
        outside = float(weights[ones != number].sum())
        if claimed is None:
            return number if outside <= 1e-24 else None
        if outside > error**2 + 1e-20:
            raise ValueError(
                f"particles={claimed} is false: state has another number with probability "
                f"{outside:.3g}. Correct it, leave it out, or allow for that in state_error."
            )
        return number

    def _rehearsal(self, read: Register) -> Rehearsal:
        """Ask for the outcomes of the preparation by itself."""
        recipe = self.recipe
        return Rehearsal(Counts([[recipe.circuit]], recipe.block.width, flags_of(recipe), read))


def listed_states(state: Any) -> list[Any]:
    """List the states that ``state`` stands for: one, or those of a list or a matrix.

    A list of operations is one circuit, and a single row or column is one vector.
    """
    is_list = isinstance(state, list | tuple) and len(state) > 0
    if is_list and not isinstance(state[0], qml.operation.Operator):
        if all(map(is_circuit, state)):
            return list(state)
        state = constant(Entries.of(state, "state"), "state").reference
    shape: Any = getattr(state, "shape", ())
    is_matrix = len(shape) == 2 and 1 not in shape
    is_one_state = is_circuit(state) or sparse.issparse(state) or not is_matrix
    if is_one_state:
        return [state]
    return list(state if shape[0] <= shape[1] else state.T)
