"""A provider gets each circuit without the gates that its measurement cannot tell."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ....circuits.counting import size_of
from ....circuits.fault_tolerant.whole import as_one
from ....circuits.flat import Gates, flat
from ....circuits.node import Gate, Node, Register, Use, series
from ....circuits.trimming.trim import trimmed
from ....numerics.caching import cached_property
from ..rounds import Counts, Program

# A longer circuit is sent as it is, since no provider could run it anyway.
_MOST_TRIMMED = 100_000


@dataclass(frozen=True, eq=False)
class _Trimmed(Node):
    """These ``gates`` stand for a ``whole`` circuit, whose queries they still make."""

    gates: Node
    whole: Node

    def parts(self) -> tuple[Node]:
        return (self.gates,)

    def _inverse(self) -> Node:
        return _Trimmed(self.gates.adjoint, self.whole)

    @cached_property
    def counts(self) -> Counter[Any]:
        queries = {key: n for key, n in self.whole.counts.items() if isinstance(key, Use)}
        return self.gates.counts + Counter(queries)


def joined(circuit: Program) -> Program:
    """Synthesize a circuit as a whole, if it holds a fault-tolerant template."""
    whole = series(*circuit)
    return circuit if (one := as_one(whole)) is whole else [one]


def shortest(circuit: Program, asked: Counts) -> Node:
    """Join the parts of a circuit of this round, and trim it."""
    whole = series(*circuit)
    if size_of(whole) > _MOST_TRIMMED:
        return whole
    return _Trimmed(_trimmed(flat(whole).gates, asked.flags, asked.read), whole)


@lru_cache(64)
def _trimmed(gates: tuple[Gate, ...], flags: Register, read: Register) -> Gates:
    """The search may take a second, which a run need not spend again after its dry run."""
    return trimmed(Gates(gates), flags, read)
