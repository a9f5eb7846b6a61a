"""This module reads classical tables of bits into registers, and erases them by measurement.

Each bit of a table is written as a sum modulo 2 of products of the selectors. The products form a
tree with one AND for each, a variant of the unary iteration of Babbush et al., arXiv:1805.03662,
section III.A. Those that no bit needs are left out.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numerics.caching import cached_property
from ..gates import Correction, Flip
from ..node import AND, CORRECTION, ERASE, Conjugate, Controls, Named, Node, Register, series
from .arithmetic import Computed, conjunction, toggled
from .folding import folded

STAND_INS = -(1 << 30)
"""Work wires that have not been given out yet are numbered from here."""

# Given a row of coefficients, the wire of their product and the first free wire, it gives gates.
_Writer = Callable[[np.ndarray, int | None, int], Node]


@dataclass(frozen=True, eq=False)
class Lookup(Named):
    """A Lookup XORs the row ``bits[value of the selectors]`` into its targets. It is a QROM.

    It acts only where the wire ``guard`` reads 1, if there is one. From the wire ``free`` on, it
    takes a work wire for each selector, and at most ``room`` more. The synthesis gives it those
    wires; until then it is only counted.
    """

    bits: np.ndarray
    selectors: Register
    targets: Register
    guard: int | None = None
    free: int = STAND_INS
    room: float = 0
    title = "lookup"

    @cached_property
    def _products(self) -> np.ndarray:
        """This table says which products of selectors each target adds up."""
        return _as_products(self.bits, range(len(self.selectors)))

    @cached_property
    def _low(self) -> int:
        """The products of so many last selectors are held at once, and not walked through."""
        return 0

    def define(self) -> Node:
        high = len(self.selectors) - self._low
        held, wires = _all_products(self.selectors[high:], self.free)

        def write(row: np.ndarray, product: int | None, _: int) -> Node:
            entries = zip(*np.nonzero(row.reshape(len(wires), -1)), strict=True)
            return series(*(_flip(self.targets[k], product, wires[j]) for j, k in entries))

        table = self._products.reshape(1 << high, -1)
        walk = _walk(table, self.selectors[:high], self.guard, held.free, write)
        return Conjugate(held.node, walk)

    @cached_property
    def _ands_by_selector(self) -> list[int]:
        """The tree has so many ANDs with each selector."""
        used = self._products.any(axis=1)
        first = 0 if self.guard is not None else 1  # with no guard, one selector needs no AND
        return [
            int(used.reshape(1 << k, 2, -1)[first:, 1].any(axis=1).sum())
            for k in range(len(self.selectors))
        ]

    def _walked(self, last: int) -> int:
        """Count the ANDs of the tree without so many ``last`` selectors."""
        return sum(self._ands_by_selector[: len(self.selectors) - last])

    @cached_property
    def counts(self) -> Counter[Any]:
        if self.controls:
            return self.body.counts
        entries = self._products.sum(axis=1).reshape(-1, 1 << self._low)
        factors = np.add.outer(
            1 * ((np.arange(len(entries)) > 0) | (self.guard is not None)),
            1 * (np.arange(1 << self._low) > 0),
        )
        names = enumerate(("PauliX", "CNOT", CORRECTION))
        flips = {name: int(entries[factors == k].sum()) for k, name in names}
        return +Counter(
            dict.fromkeys((AND, ERASE), self._walked(self._low) + _held(self._low)) | flips
        )

    @cached_property
    def wires(self) -> frozenset[int]:
        guards = (
            *(wire for wire, _ in self.controls),
            *(() if self.guard is None else (self.guard,)),
        )
        work = range(self.free, self.free + self._work) if self.free >= 0 else ()
        return frozenset((*self.selectors, *self.targets, *guards, *work))

    @property
    def _work(self) -> int:
        return len(self.selectors) - self._low + _held(self._low)

    def unmeasured(self) -> "Lookup":
        """Return a fetch or an erasure as the plain lookup, which does both."""
        return self._as(Lookup) if isinstance(self, Fetch | Erasure) else self

    def _as(self, kind: type["Lookup"]) -> "Lookup":
        """Return the node of another kind for the same table and wires."""
        place = self.selectors, self.targets, self.guard, self.free, self.room
        twin = kind(self.bits, *place, controls=self.controls)
        if "_products" in vars(self):
            vars(twin)["_products"] = self._products
        return twin


class Erasure(Lookup):
    """An Erasure clears targets that hold their row, by a measurement in the X basis.

    What is left is a sign for each value of the selectors. Correcting it takes about 2·√rows ANDs,
    however wide the rows are (Berry et al., arXiv:1902.02134, appendix C).
    """

    title = "erasure"

    @cached_property
    def _low(self) -> int:
        fitting = (k for k in range(len(self.selectors) + 1) if _held(k) - k <= self.room)
        return min(fitting, key=lambda low: self._walked(low) + _held(low))

    def _inverse(self) -> Node:
        return self._as(Fetch)


class Fetch(Lookup):
    """A Fetch is a lookup into targets that read zero, so that its adjoint is an erasure.

    Where that pays and there is room, it reads several rows at once, and the last selectors then
    choose among them. That is QROAM (Low et al., arXiv:1812.00954).
    """

    @cached_property
    def _late(self) -> int:
        """So many last selectors choose among rows that were read at once."""
        width = len(self.targets)

        def ands(late: int) -> float:
            erasure = 2 * math.sqrt(self._walked(late)) if late else 0
            return self._walked(late) + (width + 1) * ((1 << late) - 1) + erasure

        choices = range(len(self.selectors) + 1)
        return min((k for k in choices if width * ((1 << k) - 1) <= self.room), key=ands)

    def define(self) -> Node:
        if not self._late:
            return super().define()
        high, width = len(self.selectors) - self._late, len(self.targets)
        early, late = self.selectors[:high], self.selectors[high:]
        table = _as_products(self.bits, range(high, len(self.selectors))).reshape(1 << high, -1)
        table, changes = table[:, :width], table[:, width:]
        needed = changes.any(axis=0)
        places = self.free - 1 + np.cumsum(needed)
        spare, free = tuple(places[needed].tolist()), int(places[-1]) + 1

        def choose(row: np.ndarray, product: int | None, free: int) -> Node:
            assert product is not None
            pairs = ((int(row[k]), self.targets[k]) for k in np.flatnonzero(row))
            return series(*(toggled(target, product, wire, free) for wire, target in pairs))

        # Each product of the late selectors adds the wires that hold its change.
        sources = np.append(np.zeros(width, int), places * needed).reshape(-1, width)
        changes = changes[:, needed]
        return series(
            Lookup(np.hstack([table, changes]), early, self.targets + spare, self.guard, free),
            _walk(sources, late, None, free, choose),
            Erasure(changes, early, spare, self.guard, free, self.room - len(spare)),
        )

    @cached_property
    def counts(self) -> Counter[Any]:
        return self.body.counts if self._late else super().counts

    @property
    def _work(self) -> int:
        """The wires of the erasure count too, since it follows on the same."""
        reading = 1 + max(self.body.wires) - self.free if self._late else super()._work
        return max(reading, self._as(Erasure)._work)

    def _inverse(self) -> Node:
        return self._as(Erasure)


class Fetched(Conjugate):
    """A Fetched circuit does nothing for a row of zeros, so only its lookup needs a control."""

    def controlled(self, controls: Controls) -> Node:
        return replace(self, outer=self.outer.controlled(controls))


def loaded(
    bits: np.ndarray, selectors: Register, guard: int | None, free: int, end: float = math.inf
) -> tuple[Computed, Register]:
    """Return a circuit that writes a row of the table on new work wires, and those wires.

    It takes the fewest ANDs that it can with the work wires before ``end``.
    """
    modulus, bits, selectors = folded(bits, selectors, free)
    row = tuple(range(modulus.free, modulus.free + bits.shape[1]))
    free = row[-1] + 1
    fetch = Fetch(bits, selectors, row, guard, free, math.inf)
    if max(fetch.wires) >= end:
        fetch = replace(fetch, room=max(end - free - len(selectors), 0))
    return Computed(series(modulus.node, fetch), free), row


def binary(values: np.ndarray, width: int) -> np.ndarray:
    """Return a row of ``width`` bits for each integer, the most significant first."""
    return (np.asarray(values, np.int64)[:, None] >> np.arange(width)[::-1] & 1).astype(bool)


def cheaply_continued(bits: np.ndarray, rows: int) -> np.ndarray:
    """Keep the first ``rows`` of a table, and choose the others so that they take no AND."""
    selectors = range((len(bits) - 1).bit_length())
    products = _as_products(bits, selectors)
    products[rows:] = False
    return _as_products(products, selectors)


def _walk(
    table: np.ndarray, selectors: Register, product: int | None, free: int, write: _Writer
) -> Node:
    """Visit each product of selectors whose row is not zero, under the ``product`` so far.

    A ``product`` of None is the empty one, which is 1.
    """
    if not selectors:
        return write(table[0], product, free)
    without, within = np.split(table, 2)
    first, others = selectors[0], selectors[1:]
    steps = [_walk(without, others, product, free, write)] if without.any() else []
    if within.any() and product is None:
        steps.append(_walk(within, others, first, free, write))
    elif within.any() and product is not None:
        inner = _walk(within, others, free, free + 1, write)
        steps.append(Conjugate(conjunction(product, first, free), inner))
    return series(*steps)


def _all_products(selectors: Register, free: int) -> tuple[Computed, list[int | None]]:
    """Compute every product of the selectors, and list their wires in the order of a table."""
    wires: list[int | None] = [None]
    steps = []
    for selector in reversed(selectors):
        others = [wire for wire in wires if wire is not None]
        wires.append(selector)
        for other in others:
            steps.append(conjunction(selector, other, free))
            wires.append(free)
            free += 1
    return Computed(series(*steps), free), wires


def _held(selectors: int) -> int:
    """Count the ANDs, and the work wires, that hold every product of so many selectors."""
    return (1 << selectors) - selectors - 1


def _flip(target: int, *factors: int | None) -> Node:
    """Flip a target by a product. Only an erasure has two factors, and its target is measured."""
    controls = tuple((wire, True) for wire in factors if wire is not None)
    return (Correction if len(controls) == 2 else Flip)(target, controls=controls)


def _as_products(bits: np.ndarray, selectors: range) -> np.ndarray:
    """Return the table as coefficients of products of these selectors, modulo 2.

    Where one of the selectors reads 1, the result holds only what that changes.
    """
    table = np.array(bits, bool, order="C")  # so that each reshape is a view
    for k in selectors:
        halves = table.reshape(1 << k, 2, table.size >> k + 1)
        halves[:, 1] ^= halves[:, 0]
    return table
