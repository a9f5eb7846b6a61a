"""What the three encodings of exp(−βH) share."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ..bridge.recipe import Recipe
from ..encodings.block import identity
from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.plan import Bound, Plan
from .bounds import with_lower_bound
from .contour import decay
from .method import Method


@dataclass(frozen=True)
class Decay(Method):
    """exp(−βH). Its parameters are None for β = 0, where the circuit is empty."""

    accuracy: Accuracy
    beta: float
    lower_bound: float | Bound | None = None
    hermitian = True
    counts_input = True

    @classmethod
    def of(cls, accuracy: Accuracy, beta: Any, lower_bound: Any) -> Self:
        if checks.real(beta, "beta") < 0:
            raise ValueError(
                f"beta is negative ({beta}), and exp(−beta·H) would grow with ‖A‖. Pass beta ≥ 0; "
                "for exp(+|beta|·H), negate A and B."
            )
        return cls(
            accuracy,
            checks.real(beta, "beta"),
            checks.optional(checks.real, lower_bound, "lower_bound"),
        )

    def plan(self, split: Any) -> Plan:
        if not self.beta:
            return Plan("The identity, as beta is 0", 1.0)

        def attempt(lower: Bound) -> Plan:
            norm = decay(self.beta, lower.value)
            return replace(self.plan_above(split, lower, norm), norm=norm)

        return with_lower_bound(split, self.lower_bound, attempt)

    def plan_above(self, split: Any, lower: Bound, norm: float) -> Plan:
        """The plan for a spectrum above ``lower``, so that ‖exp(−βH)‖ ≤ ``norm``."""
        raise NotImplementedError

    def recipe(self, split: Any, plan: Plan | None = None) -> Recipe:
        recipe = super().recipe(split, plan)
        if self.beta:
            return recipe
        return Recipe(identity, (split.qubits,), recipe.plan)
