"""A plan can be made to hold while entries are trained, and can then be used again."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..circuits.contents import digest, entries_in, map_entries
from ..circuits.entries import Entries
from ..numerics import checks
from ..operators.base import Invertible, Operator

Operators = tuple[Operator, ...]


@dataclass(frozen=True, eq=False)
class Origin:
    """An Origin records what a plan was made for: the settings, the operators and their roles."""

    settings: tuple[Any, ...]
    operators: Operators
    place: int
    asymmetry: float

    @classmethod
    def of(
        cls, settings: tuple[Any, ...], operators: Operators, place: int, asymmetry: float
    ) -> "Origin":
        """Record the operators without their live tensors."""
        detached = map_entries(lambda entries: replace(entries, live=None), operators)
        return cls(settings, detached, place, asymmetry)

    def rebound(self, settings: tuple[Any, ...], operators: Operators) -> Operators:
        """Return the operators that the plan was made for, with the values of ``operators``."""
        if self.settings != settings:
            raise ValueError(
                "plan was made by another template, or with other settings (epsilon, beta, z, "
                "circuit, a bound); pass the same ones, or make a new plan."
            )
        structure = digest(self.operators, values=False)
        if digest(operators, values=False) != structure:  # a margin lists the values of a formula
            operators = tuple(op._with_margin(0.0, everywhere=True) for op in operators)
        if digest(operators, values=False) != structure:
            raise ValueError(
                "plan was made for operators of another structure or size; build them in the same "
                "way, or make a new plan."
            )
        fresh = entries_in(operators)

        def bound(planned: Entries) -> Entries:
            entries = next(fresh)
            if planned.trainable:
                return planned.bind(entries.data)
            if entries.trainable or not np.array_equal(entries.reference, planned.reference):
                raise ValueError(
                    "plan took these entries for constants. Make it with margin=, from tensors of "
                    "the same interface wherever entries are to change."
                )
            return planned

        return map_entries(bound, self.operators)


def with_margins(operators: Operators, margin: float | None) -> Operators:
    """Return the operators with room for their trainable entries to move."""
    trainable = [entries for entries in entries_in(operators) if entries.trainable]
    if not all(entries.known for entries in trainable):
        raise ValueError(
            "The entries are abstract, as under jax.jit or qml.qjit, and a plan needs values. "
            "Build the template once outside from typical values, with margin=, and pass its plan "
            "as plan=."
        )
    if margin is not None:
        margin = checks.positive(margin, "margin", or_zero=True)
        return tuple(
            op._with_margin(margin or _least(op, operators), not trainable) for op in operators
        )
    if not trainable:
        return operators
    return tuple(op._with_margin(_least(op, operators), False) for op in operators)


def _least(operator: Operator, operators: Operators) -> float:
    """Return a margin too small to cost anything, which still gives a zero entry a derivative."""
    # The terms of a sum need weights well above rounding. Eigenvalues need none, and may span
    # so many decades that a share of the largest would swallow the smallest.
    floor = 1e-8 if isinstance(operator, Invertible) else 1e-3
    for tree in (operator, operators):
        sizes = np.concatenate([[0], *(np.abs(e.reference).ravel() for e in entries_in(tree))])
        if sizes.any():
            return 1e-6 * max(sizes[sizes > 0].min(), floor * sizes.max())
    return 1e-6
