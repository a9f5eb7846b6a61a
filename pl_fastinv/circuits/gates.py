"""This module defines the leaves of a circuit: gates with any controls and a table of angles."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
import pennylane as qml

from ..numerics.caching import cached_property
from . import synthesis
from .entries import is_numpy
from .node import (
    AND,
    CORRECTION,
    ERASE,
    NOTHING,
    Conjugate,
    Controls,
    Gate,
    Node,
    Register,
    series,
    total,
)

# The gates of a longer table do not depend on its numbers, so it is counted without a look at them.
_TAILORED_SELECTORS = 5

_PAULIS = {
    "X": np.array([[0, 1], [1, 0]], complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1 + 0j]),
}


@dataclass(frozen=True, eq=False)
class Leaf(Node):
    """A Leaf is a gate that acts where its ``controls`` hold."""

    controls: Controls = field(default=(), kw_only=True)

    @property
    def acts_on(self) -> Register:
        """These are the wires of the gate other than its controls."""
        raise NotImplementedError

    def controlled(self, controls: Controls) -> Self:
        return replace(self, controls=controls + self.controls)

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(self.acts_on).union(wire for wire, _ in self.controls)


@dataclass(frozen=True, eq=False)
class OneQubit(Leaf):
    """A OneQubit is a gate on ``target`` that is chosen by the value of ``selectors``."""

    target: int
    selectors: Register = field(default=(), kw_only=True)

    @property
    def acts_on(self) -> Register:
        return (*self.selectors, self.target)

    def matrices(self) -> np.ndarray:
        """Return a 2 × 2 matrix for each value of the selectors."""
        raise NotImplementedError

    def _inverse(self) -> Node:
        return self


@dataclass(frozen=True, eq=False)
class Rotation(OneQubit):
    """A Rotation turns ``target`` about ``axis`` by ``angles[value of the selectors]``.

    This is a multiplexer, or uniformly controlled rotation (Möttönen et al.,
    arXiv:quant-ph/0407010). On k ≥ 1 selectors it takes 2ᵏ rotations and 2ᵏ CNOTs. If its
    gates are ``tailored`` to its angles, it leaves out the rotations by zero and their CNOTs.
    """

    axis: str
    angles: Any
    tailored: bool = field(default=False, kw_only=True)

    def matrices(self) -> np.ndarray:
        half = np.asarray(self.angles)[:, None, None] / 2
        return np.cos(half) * np.eye(2) - 1j * np.sin(half) * _PAULIS[self.axis]

    def _inverse(self) -> Node:
        return replace(self, angles=-self.angles)

    def parts(self) -> Sequence[Node | Gate]:
        is_conditional = bool(self.selectors or self.controls)
        if self.axis == "X" and is_conditional:
            return [Conjugate(Hadamard(self.target), replace(self, axis="Z"))]
        if not self.controls:
            return self.sparse_gates or synthesis.multiplexer(
                self.axis, self.angles, self.selectors, self.target
            )
        _, taken = synthesis.cheapest_split(len(self.controls), len(self.selectors))
        if taken:  # the halves add up only where the flip reverses one of them
            half = replace(self, angles=self.angles / 2, controls=self.controls[taken:])
            flip = _reversal(self.axis, self.target, self.controls[:taken])
            return [half, Conjugate(flip, half.adjoint)]
        if len(self.controls) >= synthesis.MANY_CONTROLS:
            angle = self.angles[0] / 4
            return synthesis.split_rotation(self.axis, angle, self.controls, self.target)
        angles = self.angles
        for _, value in reversed(self.controls):
            halves = [angles * 0, angles]
            angles = qml.math.concatenate(halves if value else halves[::-1])
        selectors = tuple(wire for wire, _ in self.controls) + self.selectors
        return [replace(self, angles=angles, selectors=selectors, controls=())]

    @cached_property
    def sparse_gates(self) -> list[Gate] | None:
        """A bare multiplexer about Y or Z has these gates, if it is tailored and that pays."""
        if not self.tailored or self.controls or self.axis == "X":
            return None
        return synthesis.sparse_multiplexer(self.axis, self.angles, self.selectors, self.target)

    @cached_property
    def counts(self) -> Counter[Any]:
        if self.tailored and (self.controls or self.axis == "X" or self.sparse_gates):
            return total((part, 1) for part in self.parts())
        values = tuple(value for _, value in self.controls)
        return _rotation_counts(self.axis, len(self.selectors), values)


@dataclass(frozen=True, eq=False)
class Flip(OneQubit):
    """A Flip is the NOT gate, with any number of controls."""

    def matrices(self) -> np.ndarray:
        return np.array([_PAULIS["X"]])

    def parts(self) -> Sequence[Node | Gate]:
        if len(self.controls) > 2:
            sign = phase(np.pi, (*self.controls, (self.target, True)))
            return [Conjugate(Hadamard(self.target), sign)]
        name = ("PauliX", "CNOT", "Toffoli")[len(self.controls)]
        wires = (*(wire for wire, _ in self.controls), self.target)
        return synthesis.on_ones(self.controls, [Gate(name, wires)])


@dataclass(frozen=True, eq=False)
class And(Flip):
    """An And writes the AND of its two controls into a wire that reads zero, or ``erases`` it.

    This is the temporary AND of Gidney, arXiv:1709.06648. It takes 4 T gates, and its erasure by a
    measurement takes none.
    """

    erases: bool = False

    def controlled(self, controls: Controls) -> Any:
        return Flip(self.target, controls=controls + self.controls)

    def _inverse(self) -> Node:
        return replace(self, erases=not self.erases)

    def parts(self) -> Sequence[Node | Gate]:
        wires = (*(wire for wire, _ in self.controls), self.target)
        return synthesis.on_ones(self.controls, [Gate(ERASE if self.erases else AND, wires)])


@dataclass(frozen=True, eq=False)
class Correction(Flip):
    """A Correction is one of the Toffoli gates that together take a wire back to zero.

    An error-corrected machine measures that wire in the X basis instead. If it reads −, each
    Correction becomes a CZ on its two controls. So it takes no T gate.
    """

    def controlled(self, controls: Controls) -> Any:
        return Flip(self.target, controls=controls + self.controls)

    def _inverse(self) -> Node:
        return Flip(self.target, controls=self.controls)

    def parts(self) -> Sequence[Node | Gate]:
        return [Gate(CORRECTION, (*(wire for wire, _ in self.controls), self.target))]


@dataclass(frozen=True, eq=False)
class Hadamard(OneQubit):
    """A Hadamard is the Hadamard gate, with any number of controls."""

    def matrices(self) -> np.ndarray:
        return (_PAULIS["X"] + _PAULIS["Z"])[None] / np.sqrt(2)

    def parts(self) -> Sequence[Node | Gate]:
        if not self.controls:
            return [Gate("Hadamard", (self.target,))]
        flip = Flip(self.target, controls=self.controls)
        return [Conjugate(rotation("Y", np.pi / 4, self.target), flip)]


@dataclass(frozen=True, eq=False)
class Phases(Leaf):
    """A Phases gate is the diagonal matrix exp(i·angles[value of the selectors]).

    It decomposes into one multiplexed RZ for each selector (Shende, Bullock and Markov,
    arXiv:quant-ph/0406176, theorem 7).
    """

    angles: Any
    selectors: Register = ()

    @property
    def acts_on(self) -> Register:
        return self.selectors

    def _inverse(self) -> Node:
        return replace(self, angles=-self.angles)

    def parts(self) -> Sequence[Node | Gate]:
        if self.selectors:
            *others, last = self.selectors
            zero, one = self.angles[0::2], self.angles[1::2]
            return [
                rotation("Z", one - zero, last, others, self.controls),
                phases((zero + one) / 2, others, self.controls),
            ]
        angle = self.angles[0]
        wires = tuple(wire for wire, _ in self.controls)
        if not wires:
            return [Gate("GlobalPhase", (), -angle)]
        if len(wires) <= 2:
            name = ("PhaseShift", "ControlledPhaseShift")[len(wires) - 1]
            return synthesis.on_ones(self.controls, [Gate(name, wires, angle)])
        rest = self.controls[:-1]
        last, value = self.controls[-1]
        return [
            Rotation(last, "Z", self.angles * (1 if value else -1), controls=rest),
            Phases(self.angles / 2, controls=rest),
        ]

    @cached_property
    def counts(self) -> Counter[Any]:
        if self.selectors:
            return super().counts
        return _phase_counts(tuple(value for _, value in self.controls))


def _reversal(axis: str, target: int, controls: Controls) -> Node:
    """Return a gate that reverses rotations about Y or Z where ``controls`` hold, and no others.

    Elsewhere it may turn about that axis, so it is a Toffoli with relative phases.
    """
    if len(controls) > 3:
        return rotation("X", np.pi, target, controls=controls)
    last = Flip(target, controls=controls[-1:])
    if len(controls) == 1:
        return last
    first = Flip(target) if len(controls) == 2 else rotation("X", np.pi, target)
    # Unless the last control holds, this tilts X into the axis.
    tilt = rotation("Y" if axis == "Z" else "Z", np.pi / 4, target)
    return Conjugate(series(tilt, last, tilt), first.controlled(controls[:-1]))


@cache
def _rotation_counts(axis: str, selectors: int, values: tuple[bool, ...]) -> Counter[Any]:
    """Return the gate counts of a rotation with so many selectors, and controls of these values.

    The counts depend on that shape alone, and need no table of angles.
    """
    _, taken = synthesis.cheapest_split(len(values), selectors)
    wires = selectors + len(values)
    is_one_multiplexer = wires and not taken and len(values) < synthesis.MANY_CONTROLS
    if axis != "X" and is_one_multiplexer:
        return Counter(dict.fromkeys(("R" + axis, "CNOT"), 1 << wires))
    model = Rotation(
        wires,
        axis,
        np.zeros(1 << selectors),
        selectors=tuple(range(selectors)),
        controls=tuple(enumerate(values, selectors)),
    )
    return total((part, 1) for part in model.parts())


@cache
def _phase_counts(values: tuple[bool, ...]) -> Counter[Any]:
    """Return the gate counts of a single phase under controls with these values."""
    return total(
        (part, 1) for part in Phases(np.ones(1), controls=tuple(enumerate(values))).parts()
    )


def rotation(
    axis: str, angles: Any, target: int, selectors: Sequence[int] = (), controls: Controls = ()
) -> Node:
    """Return a ``Rotation``, without the selectors that its angles do not depend on."""
    table, needed = _reduce(angles, selectors)
    if table is None:
        return NOTHING
    tailored = is_numpy(table) and 0 < len(needed) <= _TAILORED_SELECTORS
    return Rotation(target, axis, table, selectors=needed, controls=controls, tailored=tailored)


def phases(angles: Any, selectors: Sequence[int], controls: Controls = ()) -> Node:
    """Return a ``Phases`` gate, without the selectors that its angles do not depend on."""
    table, needed = _reduce(angles, selectors)
    return NOTHING if table is None else Phases(table, needed, controls=controls)


def phase(angle: float, controls: Controls = ()) -> Node:
    """Return the gate that multiplies by exp(i·angle) where ``controls`` hold."""
    return Phases(np.array([angle]), controls=controls) if angle else NOTHING


def cnot(control: int, target: int) -> Node:
    return Flip(target, controls=((control, True),))


def hadamards(wires: Sequence[int]) -> Node:
    return series(*map(Hadamard, wires))


def _reduce(angles: Any, selectors: Sequence[int]) -> tuple[Any, Register]:
    """Return the flat table and the selectors that it depends on; a table of zeros is None."""
    if not is_numpy(angles):
        return qml.math.reshape(angles, (-1,)), tuple(selectors)
    table = np.asarray(angles, float).ravel()
    if not table.any():
        return None, ()
    needed: list[int] = []
    for wire in selectors:
        halves = table.reshape(1 << len(needed), 2, -1)
        if (halves[:, 0] == halves[:, 1]).all():
            table = halves[:, 0].ravel()
        else:
            needed.append(wire)
    return table, tuple(needed)
