"""This module computes conditions and additions by temporary ANDs.

The temporary AND and the adder are those of Gidney, arXiv:1709.06648. Throughout, ``free`` is the
first of the work wires that are not in use. They all read zero.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..gates import And, cnot
from ..node import Conjugate, Controls, Node, Register, series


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
    inputs = [wire for wire in (bits[-1], incoming) if wire is not None]
    finish = series(*(cnot(wire, target[-1]) for wire in inputs))
    if len(target) == 1:
        return finish
    if not inputs:
        return add(bits[:-1], target[:-1], free)
    outgoing = carry(inputs[0], target[-1], inputs[1] if len(inputs) > 1 else None, free)
    return series(Conjugate(outgoing, add(bits[:-1], target[:-1], free + 1, free)), finish)
