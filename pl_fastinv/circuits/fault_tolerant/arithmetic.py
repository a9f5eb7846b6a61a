"""This module computes conditions, additions and weighted sums of bits by temporary ANDs.

The temporary AND and the adder are those of Gidney, arXiv:1709.06648. Throughout, ``free`` is the
first of the work wires that are not in use. They all read zero.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..gates import And, Flip, cnot
from ..named.arithmetic import Adder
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


def weighted_count(adder: Adder, free: int) -> Computed:
    """Return a circuit that writes the same number as ``adder``, by Hamming weights.

    Each term puts a bit into the column of every binary digit of its weight. Full and half adders
    then reduce each column to one bit, so n bits of equal weight take fewer than n ANDs.
    """
    shift = (adder.divisor & -adder.divisor).bit_length() - 1
    width = shift + len(adder.register)
    inverse = pow(adder.divisor >> shift, -1, 1 << width)
    columns: list[list[int]] = [[] for _ in range(width + 1)]
    steps = []
    constant = adder.constant * inverse
    for (wires, product), weight in _monomials(adder.terms).items():
        plain, negated = (sign * weight * inverse % (1 << width) for sign in (1, -1))
        negative = negated.bit_count() < plain.bit_count()  # w·x = w + (−w)·(1 − x)
        if negative:
            constant += plain
        digits = negated if negative else plain
        first = free
        for k in (k for k in range(width) if digits >> k & 1):
            already_computed = free > first
            if already_computed:
                steps.append(cnot(first, free))
            else:
                if product:
                    steps.append(conjunction(wires[0], wires[1], free))
                else:
                    steps += [cnot(w, free) for w in wires]
                if negative:
                    steps.append(Flip(free))
            columns[k].append(free)
            free += 1
    for k, column in enumerate(columns[:-1]):
        if constant >> k & 1:
            steps.append(Flip(free))
            column.append(free)
            free += 1
        while len(column) > 1:
            a, b = column.pop(), column.pop()
            c = column[-1] if column else None
            if k < width - 1:
                steps.append(carry(a, b, c, free))
                columns[k + 1].append(free)
                free += 1
            if c is None:  # a half adder, which leaves its sum in b
                steps.append(cnot(a, b))
                column.append(b)
            else:  # a full adder, which leaves its sum in c
                steps += [cnot(a, c), cnot(b, c)]
        steps += [cnot(wire, adder.register[width - 1 - k]) for wire in column if k >= shift]
    return Computed(series(*steps), free)


def _monomials(terms: Sequence[tuple[Register, int]]) -> dict[tuple[Register, bool], int]:
    """Return the weight of each bit to be counted, by the key (wires, is it their product).

    A parity of two bits may be written a ⊕ b = a + b − 2ab. All are written so if that leaves fewer
    bits to count.
    """
    parities: dict[tuple[Register, bool], int] = defaultdict(int)
    products: dict[tuple[Register, bool], int] = defaultdict(int)
    for wires, weight in terms:
        parities[wires, False] += weight
        if len(wires) == 2:
            products[wires, True] -= 2 * weight
            for wire in wires:
                products[(wire,), False] += weight
        else:
            products[wires, False] += weight

    def cost(option: dict[tuple[Register, bool], int]) -> int:
        digits = sum(abs(weight).bit_count() for weight in option.values())
        ands_for_products = sum(1 for _, is_product in option if is_product)
        return digits + ands_for_products

    options = ({key: w for key, w in option.items() if w} for option in (parities, products))
    return min(options, key=cost)
