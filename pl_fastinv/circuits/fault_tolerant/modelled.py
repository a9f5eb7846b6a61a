"""A circuit that is only counted has a model in place of its long or wide tables of angles."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...numerics.caching import cached_property
from ...numerics.limits import LimitError
from ..node import AND, CORRECTION, ERASE, Controls, Node, Register

MOST_BITS = 48
"""Doubles hold no more bits of an angle."""

LONG_TABLE = 8
"""A circuit that is only counted has its tables modelled from so many selectors on, for speed."""

NO_GATES = "The circuit is past what can be built, so it has no gates; fi.resources counts it."
WIDE_TABLES = (
    f"Any table with {1 << LONG_TABLE} angles or more, or with angles of more than {MOST_BITS} "
    "bits, is priced by a model, as a lookup of random bits and an addition. So is a phase "
    "gradient of that width, as one rotation for each wire."
)
# The CNOTs for each bit of an addition, with the complement that gives it a sign.
_CNOTS_PER_BIT = 10


@dataclass(frozen=True, eq=False)
class Modelled(Node):
    """A Modelled node on the wires ``places`` has no gates, only their counts."""

    gates: Counter[Any]
    places: Register

    def parts(self) -> Sequence[Node]:
        raise LimitError(NO_GATES)

    def controlled(self, controls: Controls) -> Node:
        """Each control takes one more AND, in the guard of a lookup."""
        guard = Counter(dict.fromkeys((AND, ERASE), len(controls)))
        return Modelled(self.gates + guard, (*self.places, *(wire for wire, _ in controls)))

    def _inverse(self) -> Node:
        return self

    @cached_property
    def counts(self) -> Counter[Any]:
        return self.gates

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(self.places)


def wide_gradient(wires: Register) -> Node:
    """Model the preparation of a phase gradient, in which even the smallest rotation counts."""
    return Modelled(Counter(dict.fromkeys(("Hadamard", "PhaseShift"), len(wires))), wires)


def wide_table(selectors: int, wires: Register, gradient: Register, free: int) -> Node:
    """Model a table of angles on ``wires``: a ``Fetch``, an addition, and an ``Erasure``.

    A row is as wide as the ``gradient``, and every second bit is taken to be a one.
    """
    width = len(gradient)

    def erasure(count: int) -> int:
        """Count the ANDs that walk through some of so many selectors, and hold the others."""
        return min((1 << count - low) + (1 << low) - low - 2 for low in range(count + 1))

    def fetch(late: int) -> int:
        """Count the ANDs that read 2^late rows at once, choose one, and erase the others."""
        choice = (width + 1) * ((1 << late) - 1) + erasure(selectors - late) if late else 0
        return (1 << selectors - late) - 1 + choice

    late = min(range(selectors + 1), key=fetch)
    ands = fetch(late) + width - 1 + erasure(selectors)
    ones, spare = (width << selectors) // 2, width * ((1 << late) - 1)
    flips = {"CNOT": ones + spare + _CNOTS_PER_BIT * width, CORRECTION: 2 * ones - (ones >> late)}
    work = width + selectors + max(spare, width, 1 << (selectors + 1) // 2)
    places = (*wires, *gradient, *range(free, free + work))
    return Modelled(Counter(dict.fromkeys((AND, ERASE), ands) | flips), places)
