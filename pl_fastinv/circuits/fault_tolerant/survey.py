"""Before a circuit is synthesized, a survey finds what will be rounded, and what is finished."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import Any, TypeGuard

import numpy as np

from ..entries import is_numpy
from ..gates import Leaf, Phases, Rotation
from ..named.alternation import Alternation
from ..named.arithmetic import Adder
from ..named.fermions import ModeChange
from ..named.fourier import QFT
from ..node import Conjugate, Node, Register, Repeat, Series, Shortcut, Stage
from .gradient import rounded_wires
from .lookup import Lookup
from .modelled import MOST_BITS


def is_table(gate: Node) -> TypeGuard[Rotation | Phases]:
    """Tell whether a gate has a table of constant angles, which can be looked up."""
    return isinstance(gate, Rotation | Phases) and bool(gate.selectors) and is_numpy(gate.angles)


class Finished(Node):
    """A Finished node has been synthesized. A larger circuit may lend it a gradient and wires.

    Attributes:
        bits: The width of its phase gradient.
        work: The wires of that gradient and its work wires, which read zero before and after.
        touched: Its other wires.
        only_counted: Whether it is past what can be built, and so has no gates.
    """

    bits: Any
    work: Any
    touched: Any
    only_counted: Any

    def sharing(self, gradient: Register, free: int, end: float) -> Node:
        """Return the circuit for a ``gradient`` that is there, and work wires up to ``end``."""
        raise NotImplementedError


def _steps(node: Node) -> Sequence[Any]:
    """Return the parts of a node as they were given, before any synthesis."""
    return node.steps if isinstance(node, Series) else node.parts()


def has_finished_part(circuit: Node) -> bool:
    """Look for a finished node among the stages of a circuit, and open no routine."""

    @cache
    def holds(node: Any) -> bool:
        if isinstance(node, Alternation | Repeat):
            return holds(node.body)
        if isinstance(node, Series | Conjugate | Shortcut | Stage):
            return any(map(holds, _steps(node)))
        return isinstance(node, Finished)

    return holds(circuit)


@dataclass
class Survey:
    """A Survey counts the ``tables`` of angles by their selectors, and the QFTs by their wires.

    The finished parts need so many ``bits`` of gradient, and have ``work`` wires. The circuit needs
    the ``touched`` wires for more than a test that they read zero. It is ``only_counted`` if any
    finished part is.
    """

    tables: Counter[int] = field(default_factory=Counter)
    transforms: Counter[int] = field(default_factory=Counter)
    bits: int = 0
    work: frozenset[int] = frozenset()
    touched: frozenset[int] = frozenset()
    only_counted: bool = False

    @classmethod
    def of(cls, node: Node) -> "Survey":
        """Survey a circuit. Each part is looked at once, and keeps the result."""
        if "survey" not in vars(node):
            vars(node)["survey"] = cls._new(node)
        return vars(node)["survey"]

    @classmethod
    def _new(cls, node: Any) -> "Survey":
        if isinstance(node, Finished):
            return cls(
                bits=node.bits, work=node.work, touched=node.touched, only_counted=node.only_counted
            )
        if isinstance(node, Leaf):
            ones = (wire for wire, value in node.controls if value)
            tables = Counter([len(node.selectors)] if is_table(node) else [])
            return cls(tables, touched=frozenset((*node.acts_on, *ones)))
        if isinstance(node, QFT):
            return cls(transforms=Counter([len(node.targets)]), touched=node.wires)
        if isinstance(node, Lookup | Adder | ModeChange):
            return cls(touched=node.wires)
        if isinstance(node, Alternation):
            return cls(touched=node.step.wires)._with(cls.of(node.body), 2 * node.pairs)
        if isinstance(node, Repeat):
            return cls()._with(cls.of(node.body), node.times)
        total = cls()
        for part in _steps(node):
            total._with(cls.of(part), 1)
        return total

    def _with(self, part: "Survey", times: int) -> "Survey":
        """Add a part that occurs so many times to this survey, and return it."""
        for own, other in (self.tables, part.tables), (self.transforms, part.transforms):
            for size, uses in other.items():
                own[size] += times * uses
        self.bits = max(self.bits, part.bits)
        self.work |= part.work
        self.touched |= part.touched
        self.only_counted |= part.only_counted
        return self

    @property
    def zeros(self) -> frozenset[int]:
        """These wires serve the finished parts alone, and read zero between them."""
        return self.work - self.touched

    def gradient_bits(self, error: float) -> int:
        """Count the bits that keep the unitary within ``error``; 0 if none can, or none gain."""
        saved = sum(times << selectors for selectors, times in self.tables.items())
        saved += sum(times * qubits**2 for qubits, times in self.transforms.items())

        def fewest(rounded: Callable[[int, int], int]) -> int:
            """A table is off by half a unit, and each ``rounded`` wire of a QFT by a whole one."""
            for bits in count(4) if self.only_counted else range(4, MOST_BITS + 1):
                wires = sum(times * rounded(n, bits) for n, times in self.transforms.items())
                if math.ldexp(np.pi * (self.tables.total() + 2 * wires), -bits) <= error:
                    return bits
            return 0

        # A gradient takes many wires, on which programs count. So whether there is one rests on a
        # bound that does not change when the QFT is tuned.
        nominal = fewest(lambda qubits, _: qubits) if error else 0
        return fewest(rounded_wires) if 0 < 8 * nominal < saved else 0
