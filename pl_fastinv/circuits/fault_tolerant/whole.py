"""A synthesized circuit keeps its source, to stay tuned under controls and in larger circuits."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...numerics.caching import cached_property
from ...numerics.limits import LimitError
from ...numerics.notices import warn
from ..node import Conjugate, Controls, Node, Register, Series, series
from .gradient import Gradient
from .modelled import NO_GATES
from .moved import Moved
from .survey import Finished, Survey, has_finished_part
from .synthesis import Routine, Synthesizer

_TOO_FEW_WIRES = (
    "This fault-tolerant template has no work wire to spare for several controls, so they take "
    "many more T gates. Compute their AND on a wire of your own, as by qml.TemporaryAND, and "
    "control the template by that."
)

Synthesizers = dict[tuple[Any, ...], Synthesizer]
"""Circuits that have parts in common share their synthesizers, which rewrite each part once."""


@dataclass(frozen=True, eq=False)
class Blueprint:
    """A Blueprint is a ``source`` on the wires 0 … width − 1, with the way to synthesize it.

    Attributes:
        rounding: The bits of phase gradient to which its own angles are rounded, or 0.
        bits: The bits of the gradient, which its finished parts share.
        zeros: Wires that read zero outside those parts, and are free for other work.
        only_counted: Whether it is past what can be built. Its angles may then have any width.
    """

    source: Node
    width: int
    rounding: int
    bits: int
    zeros: frozenset[int] = frozenset()
    only_counted: bool = False
    synthesizers: Synthesizers = field(default_factory=dict, repr=False)
    _cores: dict[Any, Node] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, source: Node, width: int, error: float, only_counted: bool = False) -> "Blueprint":
        """Choose the gradient that keeps the unitary within ``error`` of the source."""
        survey = Survey.of(source)
        survey = replace(survey, only_counted=survey.only_counted or only_counted)
        rounding = survey.gradient_bits(error)
        return cls(
            source, width, rounding, max(rounding, survey.bits), survey.zeros, survey.only_counted
        )

    def core(self, values: tuple[bool, ...] = (), room: float = math.inf) -> Node:
        """Synthesize the source under controls with these values, for a gradient that is there.

        The controls, the gradient and the work wires follow the source's own wires. Ladders of ANDs
        are cut short where they would take more than ``room`` work wires.
        """
        if (values, room) not in self._cores:
            controls = tuple(enumerate(values, self.width))
            source = self.source.controlled(controls) if controls else self.source
            start = self.width + len(values)
            shared = tuple(range(start, start + self.bits))
            free = start + self.bits
            settings = (shared, self.rounding, free + room, self.zeros, self.only_counted)
            synthesizer = self.synthesizers.setdefault(settings, Synthesizer(*settings))
            self._cores[values, room] = synthesizer.rewrite(source, free)
        return self._cores[values, room]

    def work(self, values: tuple[bool, ...] = (), room: float = math.inf) -> int:
        """Count the work wires that this ``core`` takes."""
        free = self.width + len(values) + self.bits
        return max(max(self.core(values, room).wires, default=0) + 1 - free, 0)


@dataclass(frozen=True, eq=False)
class Synthesized(Finished):
    """A Synthesized node is a blueprint on its ``own`` wires. ``spare`` ones hold all else."""

    blueprint: Blueprint
    own: Register
    spare: Register
    controls: Controls = ()
    inverted: bool = False

    @property
    def bits(self) -> int:
        return self.blueprint.bits

    @property
    def only_counted(self) -> bool:
        return self.blueprint.only_counted

    @property
    def work(self) -> frozenset[int]:
        return frozenset(self.spare)

    @cached_property
    def touched(self) -> frozenset[int]:
        own = (self.own[k] for k in self.blueprint.source.wires - self.blueprint.zeros)
        return frozenset(own).union(wire for wire, _ in self.controls)

    def sharing(self, gradient: Register, free: int, end: float) -> Node:
        values, room = self._fitting(end - free)
        return self._on(
            gradient, tuple(range(free, free + self.blueprint.work(values, room))), end - free
        )

    def _fitting(self, room: float) -> tuple[tuple[bool, ...], float]:
        """Choose the core: with whole ladders, with short ones, or else without the controls."""
        values = tuple(value for _, value in self.controls)
        cores = (values, math.inf), (values, room), ((), math.inf), ((), room)
        return next((core for core in cores if self.blueprint.work(*core) <= room), cores[0])

    def _on(self, gradient: Register, work: Register, room: float) -> Node:
        values, limit = self._fitting(room)
        inside, outside = self.controls[: len(values)], self.controls[len(values) :]
        if len(outside) > 1:
            warn(_TOO_FEW_WIRES)
        places = (*self.own, *(wire for wire, _ in inside), *gradient[: self.bits], *work)
        core = self.blueprint.core(values, limit)
        circuit: Node = Moved(core.adjoint if self.inverted else core, places)
        return circuit.controlled(outside) if outside else circuit

    @cached_property
    def inside(self) -> Node:
        """This is the circuit, even if it is only to be counted."""
        gradient, work = self.spare[: self.bits], self.spare[self.bits :]
        core = self._on(gradient, work, len(work))
        preparation = Routine("phase gradient", Gradient(gradient).preparation)
        return Conjugate(preparation, core) if gradient else core

    def parts(self) -> Sequence[Node]:
        if self.only_counted:
            raise LimitError(NO_GATES)
        return (self.inside,)

    @cached_property
    def counts(self) -> Counter[Any]:
        return self.inside.counts

    @cached_property
    def wires(self) -> frozenset[int]:
        return self.inside.wires

    def controlled(self, controls: Controls) -> Node:
        return replace(self, controls=controls + self.controls)

    def _inverse(self) -> Node:
        return replace(self, inverted=not self.inverted)


class _Joined(Series):
    """This series has finished parts, and is synthesized around them when its gates are needed."""

    @cached_property
    def _circuit(self) -> Node:
        source = series(*self.steps)
        blueprint = Blueprint.of(source, 1 + max(source.wires, default=0), 0.0)
        room = len(blueprint.zeros) - blueprint.bits
        if blueprint.work((), room) > room:
            return source
        return Synthesized(blueprint, tuple(range(blueprint.width)), tuple(sorted(blueprint.zeros)))

    def parts(self) -> Sequence[Node]:
        return (self._circuit,)

    def controlled(self, controls: Controls) -> Node:
        return _Joined((super().controlled(controls),))


def is_only_counted(circuit: Node) -> bool:
    """Tell whether a circuit is past what can be built."""
    return isinstance(circuit, Finished) and circuit.only_counted


def as_one(circuit: Node) -> Node:
    """Synthesize a circuit around its finished parts, on their work wires, and round nothing more.

    The gradient is then prepared once, and reflections take ANDs. A circuit with no such part, or
    with too few of those wires, stays as it is.
    """
    return _Joined((circuit,)) if has_finished_part(circuit) else circuit


def on_any_wires(
    circuit: Node, width: int, error: float, synthesizers: Synthesizers, only_counted: bool = False
) -> Synthesized:
    """Synthesize a circuit on 0 … width − 1 to within ``error``, adding wires if it needs them."""
    blueprint = Blueprint.of(circuit, width, error, only_counted)
    blueprint = replace(blueprint, synthesizers=synthesizers)
    needed = blueprint.bits + blueprint.work()
    spare = (*sorted(blueprint.zeros), *range(width, width + needed))[:needed]
    return Synthesized(blueprint, tuple(range(width)), spare)
