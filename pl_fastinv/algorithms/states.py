"""The state that a driver is given, and the checks on what its user has promised about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..circuits.amplitudes import direction
from ..circuits.dense import leaves, multiply
from ..circuits.queue import consuming
from ..circuits.recipe import Recipe
from ..circuits.wiring import Labels
from ..numerics.limits import CLASSICAL_QUBITS
from ..numerics.statistics import proportion_interval
from ..templates.state_preparation import is_circuit, state_recipe
from .inputs import constant, constant_vector
from .postselection import flags_of
from .runner import Runner


@dataclass(frozen=True, eq=False)
class State:
    """A preparation, and its unit vector if the user gave one."""

    recipe: Recipe
    vector: np.ndarray | None

    @classmethod
    def of(cls, state: Any, wires: Labels) -> "State":
        with consuming(state):
            if is_circuit(state):
                return cls(constant(state_recipe(state, wires), "state"), None)
            vector = constant_vector(state, "state")
            return cls(state_recipe(vector, wires), direction(vector, "state")[0])

    @property
    def failure(self) -> float:
        """The most probability that fixed-point amplification leaves outside the state."""
        return self.recipe.block.epsilon**2

    def small_vector(self) -> np.ndarray | None:
        """The vector; for a circuit, multiplied out if that is quick. It serves checks alone."""
        block = self.recipe.block
        if self.vector is not None or block.width > CLASSICAL_QUBITS:
            return self.vector
        order = [*flags_of(self.recipe), *range(block.qubits)]
        return direction(
            multiply(leaves(self.recipe.circuit), order, 1)[: 1 << block.qubits, 0], "state"
        )[0]

    def verify(self, runner: Runner) -> None:
        """Run a heralded preparation by itself, to catch a false bound on its probability."""
        if not self.failure:
            return
        ((success,),) = runner.outcomes(
            [[self.recipe.circuit]], self.recipe.block.width, flags_of(self.recipe)
        )
        if proportion_interval(success, runner.shots, 1e-9)[1] < 1 - self.failure - 1e-10:
            raise ValueError(
                f"The probability given for state is false: after amplification it fails with "
                f"probability {1 - success:.3g}. Pass a lower probability."
            )

    def particles(self, runner: Runner, claimed: int | None, error: float) -> int | None:
        """The number of ones in the state: checked if claimed, else read off a vector."""
        block = self.recipe.block
        if self.vector is not None:
            weights = np.abs(self.vector) ** 2
        elif claimed is not None:
            (weights,) = runner.outcomes(
                [[self.recipe.circuit]],
                block.width,
                flags_of(self.recipe),
                tuple(range(block.qubits)),
            )
        else:
            return None
        ones = np.bitwise_count(np.arange(len(weights)))
        number = int(ones[weights.argmax()]) if claimed is None else claimed
        outside = float(weights[ones != number].sum())
        if claimed is None:
            return number if outside <= 1e-24 else None
        shots = runner.shots if self.vector is None else None
        if proportion_interval(outside, shots, 1e-9)[0] > error**2 + 1e-20:
            raise ValueError(
                f"particles={claimed} is false: state has another number with probability "
                f"{outside:.3g}. Correct it, leave it out, or allow for that in state_error."
            )
        return number
