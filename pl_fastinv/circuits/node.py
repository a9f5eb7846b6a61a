"""A circuit as an immutable tree on integer wires.

Adjoints and controls are folded into the leaves, and a repeated part is stored once. So a tree
is counted by arithmetic, fused part by part, and expanded into PennyLane gates.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple, Self

from ..numerics.caching import cached_property

Register = tuple[int, ...]
Controls = tuple[tuple[int, bool], ...]


def reading(wires: Sequence[int], value: int = 0) -> Controls:
    """The condition that ``wires``, most significant first, hold ``value``."""
    return tuple((wire, bool(value >> (len(wires) - 1 - k) & 1)) for k, wire in enumerate(wires))


class Node:
    """A unitary. It is no ABC, which would slow the many ``isinstance`` tests of a walk."""

    def parts(self) -> Sequence["Node | Gate"]:
        """The simpler nodes that make this one, in the order they are applied."""
        raise NotImplementedError

    def controlled(self, controls: Controls) -> "Node":
        """The node, applied only where ``controls`` hold."""
        raise NotImplementedError

    def _inverse(self) -> "Node":
        raise NotImplementedError

    @cached_property
    def adjoint(self) -> "Node":
        inverse = self._inverse()
        vars(inverse).setdefault("adjoint", self)
        return inverse

    @cached_property
    def counts(self) -> Counter[Any]:
        """How often each elementary gate, user's gate and ``Use`` of an oracle occurs."""
        return total((part, 1) for part in self.parts())

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset().union(*(part.wires for part in self.parts()))


class Gate(NamedTuple):
    """An elementary gate, by its name in PennyLane: what every node ends in."""

    name: str
    wires: Register
    angle: Any = None


AND, ERASE = "TemporaryAND", "Adjoint(TemporaryAND)"
"""The two further gates of a fault-tolerant circuit."""


class Use(NamedTuple):
    """The key under which ``Node.counts`` tallies the queries of one oracle."""

    oracle: str


def total(repeats: Iterable[tuple[Node | Gate, int]]) -> Counter[Any]:
    """The counts of parts that each occur a given number of times."""
    counts: dict[Any, int] = {}
    for part, times in repeats:
        for key, count in ({part.name: 1} if isinstance(part, Gate) else part.counts).items():
            counts[key] = counts.get(key, 0) + times * count
    return Counter(counts)


@dataclass(frozen=True, eq=False)
class Series(Node):
    """One node after another."""

    steps: tuple[Node, ...]

    def parts(self) -> Sequence[Node]:
        return self.steps

    def controlled(self, controls: Controls) -> Node:
        distinct = {step: step.controlled(controls) for step in dict.fromkeys(self.steps)}
        return Series(tuple(distinct[step] for step in self.steps))

    def _inverse(self) -> Node:
        return type(self)(tuple(step.adjoint for step in reversed(self.steps)))


class Shared(Series):
    """A series that many circuits hold as the same object, so that it is fused once for all."""


def series(*steps: Node) -> Series:
    return Series(steps)


NOTHING = series()


@dataclass(frozen=True, eq=False)
class Conjugate(Node):
    """``outer``, ``inner``, and the adjoint of ``outer``. Only ``inner`` needs a control."""

    outer: Node
    inner: Node

    def parts(self) -> Sequence[Node]:
        return (self.outer, self.inner, self.outer.adjoint)

    def controlled(self, controls: Controls) -> Node:
        return replace(self, inner=self.inner.controlled(controls))

    def _inverse(self) -> Node:
        return replace(self, inner=self.inner.adjoint)

    @cached_property
    def counts(self) -> Counter[Any]:
        counts, outer = total([(self.outer, 2), (self.inner, 1)]), self.outer.counts
        if left := outer[AND] - outer[ERASE]:  # the second half erases what the first leaves
            counts[AND] -= left
            counts[ERASE] += left
        return counts

    @cached_property
    def wires(self) -> frozenset[int]:
        return self.outer.wires | self.inner.wires


class InBasis(Conjugate):
    """A change of the system's basis that QSVT may cancel between consecutive queries."""


@dataclass(frozen=True, eq=False)
class Shortcut(Node):
    """Two circuits for one unitary: one that is shorter, and one that is cheaper to control."""

    short: Node
    controllable: Node

    def parts(self) -> Sequence[Node]:
        return (self.short,)

    def controlled(self, controls: Controls) -> Node:
        return self.controllable.controlled(controls)

    def _inverse(self) -> Node:
        return Shortcut(self.short.adjoint, self.controllable.adjoint)


@dataclass(frozen=True, eq=False)
class Repeat(Node):
    """``body``, a number of times."""

    body: Node
    times: int

    def parts(self) -> Sequence[Node]:
        return (self.body,) * self.times

    def controlled(self, controls: Controls) -> Node:
        return Repeat(self.body.controlled(controls), self.times)

    def _inverse(self) -> Node:
        return Repeat(self.body.adjoint, self.times)

    @cached_property
    def counts(self) -> Counter[Any]:
        return +total([(self.body, self.times)])

    @cached_property
    def wires(self) -> frozenset[int]:
        return self.body.wires


class Level(IntEnum):
    """How far down a named node stands. A drawing of one shows only nodes that stand further."""

    TEMPLATE = 0
    STAGE = 1
    QUERY = 2
    ROUTINE = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Named(Node):
    """A circuit that keeps its name and its parameters under adjoints and controls.

    A subclass holds the parameters, and builds the plain circuit in ``define``.
    """

    inverted: bool = False
    controls: Controls = ()
    level: ClassVar[Level] = Level.ROUTINE
    title: ClassVar[str]

    def define(self) -> Node:
        raise NotImplementedError

    @property
    def label(self) -> str:
        return self.title + "†" * self.inverted

    @cached_property
    def body(self) -> Node:
        """The circuit, with the adjoint and the controls folded in."""
        derive = vars(self).get("_derive")
        if derive:
            return derive()
        body = self.define().adjoint if self.inverted else self.define()
        return body.controlled(self.controls) if self.controls else body

    def parts(self) -> Sequence[Node]:
        return (self.body,)

    def controlled(self, controls: Controls) -> Node:
        return self._derived(
            lambda: self.body.controlled(controls), controls=controls + self.controls
        )

    def _inverse(self) -> Node:
        return self._derived(lambda: self.body.adjoint, inverted=not self.inverted)

    def with_body(self, body: Node) -> Self:
        """The node under the same name, with a part of its circuit left out."""
        return self._derived(lambda: body)

    def _derived(self, derive: Callable[[], Node], **changes: Any) -> Self:
        """A variant whose body comes from this one's, so that the two share their parts."""
        twin = replace(self, **changes)
        vars(twin)["_derive"] = derive
        return twin


@dataclass(frozen=True, eq=False)
class Stage(Named):
    """One step of an algorithm, such as G or the QSVT of W."""

    name: str
    circuit: Node
    level = Level.STAGE

    def define(self) -> Node:
        return self.circuit

    @property
    def label(self) -> str:
        return self.name + "†" * self.inverted


class Query(Stage):
    """One use of the oracle of this name, whatever oracles it is made of itself."""

    level = Level.QUERY

    @cached_property
    def counts(self) -> Counter[Any]:
        gates = {key: n for key, n in self.body.counts.items() if not isinstance(key, Use)}
        return Counter({**gates, Use(self.name): 1})


def flatten(node: Node | Gate, leaf: Callable[[Any], list[Any] | None]) -> list[Any]:
    """Join what ``leaf`` makes of the nodes it accepts; it returns None to look inside one.

    A part that occurs many times is converted once.
    """
    done: dict[Node, list[Any]] = {}

    def visit(part: Any) -> list[Any]:
        if isinstance(part, Node) and part in done:
            return done[part]
        items = leaf(part)
        if items is None:
            items = []
            for child in part.parts():
                items += visit(child)
        if isinstance(part, Node):
            done[part] = items
        return items

    return visit(node)


ELEMENTARY = (
    "PauliX",
    "Hadamard",
    "RX",
    "RY",
    "RZ",
    "PhaseShift",
    "GlobalPhase",
    "CNOT",
    "ControlledPhaseShift",
    "Toffoli",
)
