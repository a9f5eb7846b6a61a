"""A circuit is rewritten for few T gates, node by node."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..entries import is_numpy
from ..gates import And, Flip, Hadamard, Leaf, Phases, Rotation, phase, rotation
from ..named.alternation import Alternation
from ..named.arithmetic import Adder
from ..named.fermions import ModeChange
from ..named.fourier import QFT
from ..node import (
    Conjugate,
    Controls,
    Named,
    Node,
    Register,
    Repeat,
    Series,
    Shortcut,
    Stage,
    series,
)
from .arithmetic import flagged
from .fermions import mix_modes
from .gradient import Gradient
from .interpolation import Ramp
from .lookup import Lookup, binary, loaded
from .loop import tuned_loop
from .modelled import LONG_TABLE, MOST_BITS, wide_table
from .scratch import Scratch
from .sums import weighted_count
from .survey import Finished, is_table

# About what one rotation of any angle costs, in ANDs. It decides only between two circuits.
_ANDS_PER_ROTATION = 13
# A table of angles takes two work wires for each bit, so it has to save more ANDs than this.
_WORTH_THE_WIRES = 3


@dataclass(frozen=True, eq=False)
class Routine(Named):
    """A Routine is a named node in its fault-tolerant form."""

    name: str
    inside: Node

    def define(self) -> Node:
        return self.inside

    @property
    def label(self) -> str:
        return self.name + "†" * self.inverted


class Synthesizer:
    """A Synthesizer rewrites a circuit for a phase gradient on the wires ``shared``.

    It rounds angles to its first ``bits``, and none if that is 0. Ladders of ANDs stop at the wire
    ``end`` where they can. The wires ``zeros`` read zero, so they need not be tested. If it
    ``only_counts``, it may put a model in place of a table. Unless the machine ``measures``
    for free, a lookup is erased by running it again, which takes fewer CNOTs.
    """

    def __init__(
        self,
        shared: Register = (),
        bits: int = 0,
        end: float = math.inf,
        zeros: frozenset[int] = frozenset(),
        only_counts: bool = False,
        measures: bool = True,
    ) -> None:
        self._measures = measures
        self._shared, self._gradient = shared, Gradient(shared[:bits])
        self._end, self._zeros, self._only_counts = end, zeros, only_counts
        self._done: dict[tuple[Node, int], Node] = {}

    def rewrite(self, node: Node, free: int) -> Node:
        """Return ``node`` with few T gates, and its work wires from ``free`` on."""
        if (node, free) not in self._done:
            mirror = self._done.get((vars(node).get("adjoint", node), free))
            self._done[node, free] = mirror.adjoint if mirror else self._new(node, free)
        return self._done[node, free]

    def _new(self, node: Node, free: int) -> Node:
        if isinstance(node, Leaf):
            return self._leaf(node, free)
        if isinstance(node, Finished):
            return node.sharing(self._shared, free, self._end)
        if isinstance(node, Named):
            return self._named(node, free)
        if isinstance(node, Conjugate):
            return self._conjugate(node, free)
        if isinstance(node, Alternation):
            return tuned_loop(replace(node, body=self.rewrite(node.body, free)), free, self._end)
        if isinstance(node, Repeat):
            return Repeat(self.rewrite(node.body, free), node.times)
        if isinstance(node, Shortcut):
            return Shortcut(self.rewrite(node.short, free), self.rewrite(node.controllable, free))
        assert isinstance(node, Series)
        return series(*(self.rewrite(step, free) for step in node.steps))

    def _conjugate(self, node: Conjugate, free: int) -> Node:
        """A sum that is computed only to be read may keep its carries until it is undone."""
        *before, last = (
            node.outer.steps or [node.outer] if isinstance(node.outer, Series) else [node.outer]
        )
        if isinstance(last, Adder) and not (last.inverted or last.controls):
            count = weighted_count(last, free)
            outer = series(
                *(self.rewrite(step, free) for step in before), Routine("adder", count.node)
            )
            return Conjugate(outer, self.rewrite(node.inner, count.free))
        return Conjugate(self.rewrite(node.outer, free), self.rewrite(node.inner, free))

    def _named(self, node: Named, free: int) -> Node:
        if isinstance(node, Lookup):
            node = node if self._measures else node.unmeasured()
            condition, controls = flagged(node.controls, free)
            guard, flips = _as_guard(controls)
            lookup = replace(node, guard=guard, free=condition.free, controls=(), inverted=False)
            return Conjugate(series(condition.node, flips), lookup)
        if isinstance(node, Scratch):
            return Routine(node.label, self.rewrite(node.on(free), free + node.size))
        if isinstance(node, Ramp) and self._gradient.wires:
            return Routine(node.label, self.rewrite(*node.by(self._gradient, free)))
        if isinstance(node, Stage):
            return node.with_body(self.rewrite(node.body, free))
        if isinstance(node, QFT) and self._gradient.wires and not node.controls:
            body = self._gradient.fourier(node.targets, free)
        elif isinstance(node, ModeChange) and not node.controls:
            body = node.by(mix_modes)
        else:
            return Routine(node.label, self.rewrite(node.body, free))
        routine = Routine(node.title, body)
        return routine.adjoint if node.inverted else routine

    def _leaf(self, gate: Leaf, free: int) -> Node:
        if isinstance(gate, And):
            return gate
        sign = (
            isinstance(gate, Phases)
            and not gate.selectors
            and is_numpy(gate.angles)
            and abs(gate.angles[0]) == np.pi
        )
        tested = tuple(control for control in gate.controls if control[0] not in self._zeros)
        if is_table(gate):
            return self._table_where(tested, gate, free)
        condition, controls = flagged(tested, free, 1 + sign, self._end)
        inner = replace(gate, controls=controls)
        return Conjugate(condition.node, inner) if len(controls) < len(tested) else inner

    def _table_where(self, tested: Controls, gate: Rotation | Phases, free: int) -> Node:
        """A lookup takes one control. If wires are short, the ladder for it is erased at once."""
        ladder, flag = flagged(tested, free)
        circuit = self._table(replace(gate, controls=flag), ladder.free)
        if len(tested) > 2 and max(circuit.wires, default=0) >= self._end:
            ladder, flag = flagged(tested, free + 1)
            copied = Conjugate(ladder.node, Flip(free, controls=flag))
            return Conjugate(copied, self._table(replace(gate, controls=((free, True),)), free + 1))
        return Conjugate(ladder.node, circuit) if len(tested) > 1 else circuit

    def _table(self, gate: Rotation | Phases, free: int) -> Node:
        """The angles are looked up as whole numbers, which then turn the gradient."""
        if isinstance(gate, Rotation) and gate.axis != "Z":
            frame = series(
                phase(-np.pi / 2 * (gate.axis == "Y"), ((gate.target, True),)),
                Hadamard(gate.target),
            )
            return Conjugate(frame, self._table(replace(gate, axis="Z"), free))
        target = gate.target if isinstance(gate, Rotation) else None
        angles = gate.angles if target is None else gate.angles / 2
        eighths = angles / (np.pi / 4)
        exact = bool(np.abs(eighths - np.rint(eighths)).max() < 1e-13)
        if not (exact or self._gradient.wires):
            return gate
        is_long = self._only_counts and len(gate.selectors) >= LONG_TABLE
        if not exact and (is_long or len(self._gradient.wires) > MOST_BITS):
            return wide_table(len(gate.selectors), tuple(gate.wires), self._gradient.wires, free)
        bits = (
            binary(np.rint(eighths) % 8, 3)
            if exact
            else binary(self._gradient.rounded(angles), len(self._gradient.wires))
        )
        bits = bits[:, : 1 + np.flatnonzero(bits.any(axis=0)).max(initial=-1)]
        if not bits.size:
            return series()
        saved = _ANDS_PER_ROTATION * (len(bits) << len(gate.controls)) - bits.shape[1]
        if not exact and saved <= _WORTH_THE_WIRES:
            return gate
        guard, flips = _as_guard(gate.controls)
        table, wires = loaded(bits, gate.selectors, guard, free, self._end)
        turn = _by_gates(wires, target) if exact else self._gradient.turn(wires, table.free, target)
        return Conjugate(series(flips, table.node), turn)


def _as_guard(controls: Controls) -> tuple[int | None, Node]:
    """Turn at most one control into a wire that must read one, with the gate that makes it so."""
    flips = series(*(Flip(wire) for wire, value in controls if not value))
    return (controls[0][0] if controls else None), flips


def _by_gates(bits: tuple[int, ...], target: int | None) -> Node:
    """Apply a phase of so many half, quarter and eighth turns; on a target, RZ of twice that."""
    steps = []
    for k, wire in enumerate(bits):
        angle, on = np.pi / 2**k, ((wire, True),)
        steps.append(
            phase(angle, on)
            if target is None or not k
            else rotation("Z", 2 * angle, target, controls=on)
        )
    return series(*steps)
