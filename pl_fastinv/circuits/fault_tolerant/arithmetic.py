"""This module computes conditions and additions by temporary ANDs.

The temporary AND and the adder are those of Gidney, arXiv:1709.06648. Throughout, ``free`` is the
first of the work wires that are not in use. They all read zero.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..gates import And, cnot
from ..node import Conjugate, Controls, Node, Register, Series, series


class Computed(NamedTuple):
    """A Computed is a circuit that leaves work wires in use, until it is undone later.

    ``free`` is the first work wire that still reads zero after it.
    """

    node: Node
    free: int


def conjunction(first: int, second: int, target: int) -> Node:
    """Return the temporary AND of two wires, written into ``target``, which reads zero."""
    return And(target, controls=((first, True), (second, True)))


def toggled(target: int, first: int, second: int, free: int) -> Node:
    """Return the Toffoli gate on ``target``, for one AND."""
    return Conjugate(conjunction(first, second, free), cnot(free, target))


def flagged(
    controls: Controls, free: int, kept: int = 1, end: float = math.inf
) -> tuple[Computed, Controls]:
    """Return a ladder of ANDs, and at most ``kept`` controls that then equal ``controls``.

    More controls are left if the work wires reach their ``end``.
    """
    steps, left = [], list(controls)
    while len(left) > kept and free < end:
        steps.append(And(free, controls=(left.pop(), left.pop())))
        left.append((free, True))
        free += 1
    return Computed(series(*steps), free), tuple(left)


def carry(first: int, second: int, third: int | None, target: int) -> Node:
    """Return the circuit that writes the majority of three bits, their carry, into ``target``.

    The first two bits are left XORed with the third. A third bit of None is a zero.
    """
    if third is None:
        return conjunction(first, second, target)
    return series(
        cnot(third, first),
        cnot(third, second),
        conjunction(first, second, target),
        cnot(third, target),
    )


def add(
    bits: Sequence[int | None], target: Register, free: int, incoming: int | None = None
) -> Node:
    """Return the ripple-carry adder that adds the number ``bits`` to ``target``, modulo its size.

    It takes one AND for each bit but the most significant. A bit of None is a zero, and
    ``incoming`` is a carry into the least significant bit.
    """
    carries: list[Node] = []
    endings: list[Node] = []
    for bit, digit in zip(reversed(bits), reversed(target), strict=True):
        inputs = [wire for wire in (bit, incoming) if wire is not None]
        endings.append(series(*(cnot(wire, digit) for wire in inputs)))
        if inputs and digit != target[0]:
            third = inputs[1] if len(inputs) > 1 else None
            carries.append(_Undone((carry(inputs[0], digit, third, free),)))
            endings.append(carries[-1].adjoint)
            incoming, free = free, free + 1
    return series(*carries, *reversed(endings))


class _Undone(Series):
    """These steps meet their adjoint unless a control holds, so they need none themselves."""

    def controlled(self, controls: Controls) -> Node:
        return self
