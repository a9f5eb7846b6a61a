"""This module selects one of many Pauli strings, with one AND for each.

It is the unary iteration of Babbush et al., arXiv:1805.03662, section III.A. A string is a row of
letters, one for each wire: 0 for I, 1 for X, 2 for Z and 3 for Y.
"""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numerics.caching import cached_property
from ..gates import Flip, Hadamard, cnot, phase, rotation
from ..node import AND, ERASE, Conjugate, Controls, Node, Register, series
from .arithmetic import conjunction
from .lookup import Lookup

X, Z, Y = 1, 2, 3


@dataclass(frozen=True, eq=False, kw_only=True)
class PauliLookup(Lookup):
    """A PauliLookup applies the string ``bits[k, 0]`` where its selectors read ``codes[k]``.

    The string gets the phase ``angles[k, 0]``. It stands between the rotations by ``angles[k, j]``
    about ``bits[k, j]`` and their inverses, which cancel for every other k and so need no control.

    The codes ascend. A selector is not read where it tells no two of them apart, so each value of
    the selectors applies some row.
    """

    angles: np.ndarray
    codes: np.ndarray
    title = "strings"

    def define(self) -> Node:
        assert self.free >= 0, "a lookup gets its work wires when its circuit is synthesized"
        return self._walk(np.arange(len(self.codes)), self.guard, self.free)

    def _walk(self, rows: np.ndarray, guard: int | None, free: int) -> Node:
        """Visit the ``rows``, split by the first selector in which their codes differ."""
        if len(rows) == 1:
            return self._row(rows[0], () if guard is None else ((guard, True),))
        place = int(self.codes[rows[0]] ^ self.codes[rows[-1]]).bit_length() - 1
        selector, is_one = self.selectors[-1 - place], self.codes[rows] >> place & 1 == 1
        flag, rest = (selector, free) if guard is None else (free, free + 1)
        ones, zeros = (self._walk(half, flag, rest) for half in (rows[is_one], rows[~is_one]))
        if guard is None:
            return series(ones, Conjugate(Flip(flag), zeros))
        both = series(ones, Conjugate(cnot(guard, flag), zeros))
        return Conjugate(conjunction(guard, selector, flag), both)

    def _row(self, row: int, controls: Controls) -> Node:
        (string, *axes), (angle, *tilts) = self.bits[row], self.angles[row]
        frame = (self._about(axis, tilt) for axis, tilt in zip(axes, tilts, strict=True) if tilt)
        basis, wires = self._as_flips(string)
        flips = Conjugate(basis, series(*(Flip(wire, controls=controls) for wire in wires)))
        return series(phase(angle, controls), Conjugate(series(*frame), flips))

    def _about(self, string: np.ndarray, angle: float) -> Node:
        """Return the rotation exp(−i·angle·string/2)."""
        basis, (first, *others) = self._as_flips(string)
        spread = series(basis, *(cnot(first, wire) for wire in others))
        return Conjugate(spread, rotation("X", angle, first))

    def _as_flips(self, string: np.ndarray) -> tuple[Node, Register]:
        """Return the gates that turn each letter of a string into X, and the string's wires."""
        wires = np.array(self.targets)
        basis = series(
            *map(Hadamard, wires[string == Z].tolist()),
            *(phase(-np.pi / 2, ((wire, True),)) for wire in wires[string == Y].tolist()),
        )
        return basis, tuple(wires[string != 0].tolist())

    @property
    def _is_conditional(self) -> bool:
        return self.guard is not None or len(self.codes) > 1

    @property
    def _work(self) -> int:
        """With no guard, the first selector needs no AND."""
        return max(len(self.selectors) - (self.guard is None), 0)

    def _letters(self, letter: int) -> int:
        """Count a letter in the strings, and twice in the rotations, which are undone."""
        return int(2 * np.count_nonzero(self.bits == letter) - np.sum(self.bits[:, 0] == letter))

    @cached_property
    def turns(self) -> dict[str, np.ndarray]:
        """The gates of each name turn by these angles, up to their signs."""
        own, tilts = self.angles[:, 0], self.angles[:, 1:]
        quarters = np.full(2 * self._letters(Y), np.pi / 2)
        shifts = np.append(quarters, own[own != 0] if self._is_conditional else [])
        return {"PhaseShift": shifts, "RX": np.tile(tilts[tilts != 0], 2)}

    @cached_property
    def counts(self) -> Counter[Any]:
        if self.controls or not self._is_conditional:
            return self.body.counts
        unguarded = self.guard is None
        ands = len(self.codes) - 1 - unguarded
        spreads = 4 * np.count_nonzero(self.bits[:, 1:]) - 2 * len(self.turns["RX"])
        cliffords = {
            "CNOT": int(2 * ands + np.count_nonzero(self.bits[:, 0]) + spreads),
            "Hadamard": 2 * self._letters(Z),
            "PauliX": 2 * unguarded,
        }
        turns = {name: len(angles) for name, angles in self.turns.items()}
        return +Counter({AND: ands, ERASE: ands, **cliffords, **turns})

    def _inverse(self) -> Node:
        return replace(self, angles=np.hstack([-self.angles[:, :1], self.angles[:, 1:]]))
