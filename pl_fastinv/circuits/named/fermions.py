"""This module changes the single-particle basis of fermions, under the Jordan–Wigner mapping."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...numerics.caching import cached_property
from ..gates import Hadamard, cnot, phase, rotation
from ..node import Conjugate, Controls, Named, Node, Register, Series, series


class TwoModeGate(Conjugate):
    """A TwoModeGate conserves the number of particles, although its parts do not."""


def rotate_modes(matrix: np.ndarray, wires: Register) -> Node:
    """Return a circuit V with V·a†ⱼ·V† = Σᵢ matrix[i, j]·a†ᵢ, for consecutive modes.

    A QR decomposition writes the matrix as Givens rotations of neighbouring modes (Kivlichan
    et al., arXiv:1711.04789). A matrix with fewer columns fixes V for the first modes only.
    """
    rest = matrix.astype(complex)
    undo = []
    for column in range(matrix.shape[1]):
        for row in range(len(wires) - 1, column, -1):
            upper, lower = rest[row - 1 : row + 1, column]
            if abs(lower) < 1e-16:
                continue
            turn = np.angle(upper) - np.angle(lower)
            angle = np.arctan2(abs(lower), abs(upper))
            cos, sin = np.cos(angle), np.sin(angle)
            givens = np.array([[cos, sin], [-sin, cos]]) * [1, np.exp(1j * turn)]
            rest[row - 1 : row + 1] = givens @ rest[row - 1 : row + 1]
            undo += [phase(turn, ((wires[row], True),)), _givens(angle, *wires[row - 1 : row + 1])]
    turns = zip(wires, np.angle(np.diag(rest)), strict=False)
    return series(*undo, *(phase(-turn, ((wire, True),)) for wire, turn in turns)).adjoint


def reorder_modes(before: Sequence[int], after: Sequence[int]) -> Node:
    """Change the Jordan–Wigner order of wires: a sign for each occupied pair that passes."""
    place = {wire: k for k, wire in enumerate(after)}
    places = np.array([place[wire] for wire in before])
    passing = np.argwhere(np.triu(places[:, None] > places))
    return Crossings(np.array(before)[passing]) if len(passing) else series()


@dataclass(frozen=True, eq=False)
class Crossings(Node):
    """Crossings are a CZ for each row of ``pairs``. They are many, and so are counted unbuilt."""

    pairs: np.ndarray

    @cached_property
    def _gates(self) -> Series:
        return series(*(TwoModeGate(Hadamard(b), cnot(a, b)) for a, b in self.pairs.tolist()))

    def parts(self) -> Sequence[Node]:
        return self._gates.steps

    def controlled(self, controls: Controls) -> Node:
        return self._gates.controlled(controls)

    def _inverse(self) -> Node:
        return Crossings(self.pairs[::-1])

    @cached_property
    def counts(self) -> Counter[Any]:
        return Counter({"Hadamard": 2 * len(self.pairs), "CNOT": len(self.pairs)})

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(np.unique(self.pairs).tolist())


def _givens(angle: float, upper: int, lower: int) -> Node:
    """Return the Givens rotation [[cos, sin], [−sin, cos]] of two modes, in two CNOTs.

    It mixes the two states with one particle, and leaves the other two alone.
    """
    frame = series(Hadamard(upper), cnot(upper, lower))
    return TwoModeGate(frame, series(rotation("Y", -angle, upper), rotation("Y", -angle, lower)))


@dataclass(frozen=True, eq=False)
class ModeChange(Named):
    """A ModeChange is V† for a change V of the fermionic modes, made in ``stages``.

    It is exact up to signs that commute with every diagonal matrix.

    A stage ``(groups, orbitals)`` mixes the modes of each group, a row of ``groups``: its k-th
    mode becomes the k-th column of ``orbitals``. Every mode is in one group of each stage.
    """

    stages: tuple[tuple[np.ndarray, np.ndarray], ...]
    targets: Register
    title = "to orbitals"

    @cached_property
    def wires(self) -> frozenset[int]:
        return frozenset(self.targets).union(wire for wire, _ in self.controls)

    def define(self) -> Node:
        return self.by(rotate_modes)

    def by(self, rotate: Callable[[np.ndarray, Register], Node]) -> Node:
        """Return the circuit, with ``rotate`` as the way to mix the modes of one group."""
        steps = []
        order = list(self.targets)
        for modes, orbitals in self.stages:
            groups = np.array(self.targets)[modes].tolist()
            grouped = [wire for group in groups for wire in group]
            steps.append(reorder_modes(order, grouped))
            steps += [rotate(orbitals.conj().T, tuple(group)) for group in groups]
            order = grouped
        return series(*steps)
