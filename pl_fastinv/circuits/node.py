"""This module defines a circuit as an immutable tree on integer wires.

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
    """Return the controls that hold where ``wires``, most significant first, read ``value``."""
    return tuple((wire, bool(value >> (len(wires) - 1 - k) & 1)) for k, wire in enumerate(wires))


class Node:
    """A Node is a unitary: one part of the circuit tree.

    The class is no ABC, which would slow the many ``isinstance`` tests of a walk over the tree.
    """

    def parts(self) -> Sequence["Node | Gate"]:
        """Return the simpler nodes that make this one, in the order in which they are applied."""
        raise NotImplementedError

    def controlled(self, controls: Controls) -> "Node":
        """Return this node, applied only where ``controls`` hold."""
        raise NotImplementedError

    def _inverse(self) -> "Node":
        """Build the adjoint. Callers use ``adjoint``, which keeps the result."""
        raise NotImplementedError

    @cached_property
    def adjoint(self) -> "Node":
        """The adjoint is built once, and its own adjoint is this very node."""
        inverse = self._inverse()
        vars(inverse).setdefault("adjoint", self)
        return inverse

    @cached_property
    def counts(self) -> Counter[Any]:
        """The counts say how often each elementary gate, user's gate and ``Use`` occurs."""
        return total((part, 1) for part in self.parts())

    @cached_property
    def wires(self) -> frozenset[int]:
        """These are all the wires that the node touches, controls included."""
        return frozenset().union(*(part.wires for part in self.parts()))


class Gate(NamedTuple):
    """A Gate is an elementary gate, by its name in PennyLane. Every node expands into these."""

    name: str
    wires: Register
    angle: Any = None


AND, ERASE, CORRECTION = "TemporaryAND", "Adjoint(TemporaryAND)", "MeasuredToffoli"
FORMS_OF_TOFFOLI = (AND, ERASE, CORRECTION)
"""A fault-tolerant circuit has three further gates, which act as a Toffoli where they stand.

They are the temporary AND, its erasure, and a term in the erasure of a lookup.
"""


class Use(NamedTuple):
    """A Use is the key under which ``Node.counts`` tallies the queries of one oracle."""

    oracle: str


def total(repeats: Iterable[tuple[Node | Gate, int]]) -> Counter[Any]:
    """Return the summed counts of parts that each occur a given number of times."""
    counts: dict[Any, int] = {}
    for part, times in repeats:
        for key, count in ({part.name: 1} if isinstance(part, Gate) else part.counts).items():
            counts[key] = counts.get(key, 0) + times * count
    return Counter(counts)


@dataclass(frozen=True, eq=False)
class Series(Node):
    """A Series applies its ``steps`` one after another."""

    steps: tuple[Node, ...]

    def parts(self) -> Sequence[Node]:
        return self.steps

    def controlled(self, controls: Controls) -> Node:
        distinct = {step: step.controlled(controls) for step in dict.fromkeys(self.steps)}
        return Series(tuple(distinct[step] for step in self.steps))

    def _inverse(self) -> Node:
        return type(self)(tuple(step.adjoint for step in reversed(self.steps)))


class Shared(Series):
    """A Shared series is one object in many circuits, so that it is fused once for all."""


def series(*steps: Node) -> Series:
    return Series(steps)


NOTHING = series()


@dataclass(frozen=True, eq=False)
class Conjugate(Node):
    """A Conjugate applies ``outer``, then ``inner``, then the adjoint of ``outer``.

    Only ``inner`` needs a control, because without it the other two cancel.
    """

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
        if any(self.outer.counts[name] for name in FORMS_OF_TOFFOLI):  # erasing takes other gates
            return super().counts
        return total([(self.outer, 2), (self.inner, 1)])

    @cached_property
    def wires(self) -> frozenset[int]:
        return self.outer.wires | self.inner.wires


class InBasis(Conjugate):
    """An InBasis conjugates by a change of the system's basis.

    QSVT may cancel that change between consecutive queries.
    """


@dataclass(frozen=True, eq=False)
class Shortcut(Node):
    """A Shortcut has two circuits for one unitary: one is shorter, one cheaper to control."""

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
    """A Repeat applies ``body`` a number of times, and stores it once."""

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
    """A Level says how deep a named node stands in the decomposition of a template.

    The drawing of a node shows only the named nodes of deeper levels.
    """

    TEMPLATE = 0
    STAGE = 1
    QUERY = 2
    ROUTINE = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Named(Node):
    """A Named node is a circuit that keeps its name and parameters under adjoints and controls.

    A subclass holds the parameters, and builds the plain circuit in ``define``.
    """

    inverted: bool = False
    controls: Controls = ()
    level: ClassVar[Level] = Level.ROUTINE
    title: ClassVar[str]

    def define(self) -> Node:
        """Return the plain circuit, without the adjoint or the controls."""
        raise NotImplementedError

    @property
    def label(self) -> str:
        return f"{self.title}†" if self.inverted else self.title

    @cached_property
    def body(self) -> Node:
        """The body is the circuit, with the adjoint and the controls folded in."""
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
        """Return a node of the same name whose circuit is ``body``, a part of this one's."""
        return self._derived(lambda: body)

    def _derived(self, derive: Callable[[], Node], **changes: Any) -> Self:
        """Return a variant whose body comes from this one's, so that the two share parts."""
        twin = replace(self, **changes)
        vars(twin)["_derive"] = derive
        return twin


@dataclass(frozen=True, eq=False)
class Stage(Named):
    """A Stage is one step of an algorithm, such as the preconditioner G or the QSVT of W."""

    name: str
    circuit: Node
    level = Level.STAGE

    def define(self) -> Node:
        return self.circuit

    @property
    def label(self) -> str:
        return f"{self.name}†" if self.inverted else self.name


class Query(Stage):
    """A Query counts as one use of the oracle ``name``, whatever oracles it is made of."""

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
