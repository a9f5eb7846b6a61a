"""This module gathers Pauli strings into groups that are unitary, which lowers the α of their sum.

The sum of n strings that anticommute is √n times a unitary: one of them, in a rotated frame (Zhao
et al., arXiv:1908.08067). If their weights are equal and n is a power of two, each rotation is by
π/4, and is one T gate. The bonds that meet at a site are such a *star*. The bonds of a plaquette
are a *square*, which has the α of a star of four, and one rotation fewer.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..circuits.fault_tolerant.paulis import X, Z

# A group is sought among so many of the heaviest strings that anticommute with its first.
_NEIGHBOURS = 16
_SIZES_OF_STARS = (2, 4, 8)


class Terms(NamedTuple):
    """Terms are Σₖ weights[k]·Fₖ†·strings[k, 0]·Fₖ.

    Fₖ is the rotations by ``tilts[k, j]`` about ``strings[k, 1 + j]``, in that order.
    """

    weights: np.ndarray
    strings: np.ndarray
    tilts: np.ndarray


class _Pauli(NamedTuple):
    """A _Pauli is i^power·X^flips·Z^signs, with one bit of each mask for each wire."""

    flips: int
    signs: int
    power: int

    @classmethod
    def of(cls, string: np.ndarray, negated: bool) -> "_Pauli":
        flips, signs = (int.from_bytes(np.packbits(string & part).tobytes()) for part in (X, Z))
        return cls(flips, signs, ((flips & signs).bit_count() + 2 * negated) % 4)

    def times(self, right: "_Pauli") -> "_Pauli":
        power = self.power + right.power + 2 * (self.signs & right.flips).bit_count()
        return _Pauli(self.flips ^ right.flips, self.signs ^ right.signs, power % 4)

    @property
    def tilt(self) -> float:
        """A product of anticommuting strings is ±i times a string, and the tilt is ±π/4."""
        return np.pi / 4 * (2 - (self.power - (self.flips & self.signs).bit_count()) % 4)


class _Group(NamedTuple):
    """A _Group has ``members``, and a rotation in the plane of each of its ``pairs``."""

    members: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]


def grouped(
    weights: np.ndarray, strings: np.ndarray, worth: float, noise: float, squares: bool
) -> Terms:
    """Write Σ weights[k]·strings[k] as no more terms with a smaller sum of weights.

    The group that saves most comes first. It takes the least of its members' weights from each, and
    leaves the rest to later groups, so unequal weights are grouped too. A rotation has to save
    ``worth``. What is left of a weight is dropped if it is at most ``noise``. Only real weights
    are grouped, and only into stars unless ``squares`` are allowed.
    """
    crossings = sparse.csr_array(strings & X) @ (strings >> 1).T
    anticommute = (crossings ^ crossings.T) & 1 == 1
    # Among equal groups the first is taken. In this order they grow outwards, and leave few gaps.
    order = reverse_cuthill_mckee(sparse.csr_array(anticommute), symmetric_mode=True)[::-1]
    weights, strings, anticommute = weights[order], strings[order], anticommute[order][:, order]
    search = _Search(np.where(weights.imag, 0, weights.real), strings, anticommute, worth)
    taken = list(search.groups(noise, squares))
    rest = np.where(weights.imag, weights, np.sign(weights.real) * search.left)
    taken += [(_Group((k,), ()), rest[k]) for k in np.flatnonzero(rest).tolist()]

    most = max(len(group.pairs) for group, _ in taken)
    rows = np.zeros((len(taken), 1 + most, strings.shape[1]), strings.dtype)
    tilts = np.zeros((len(taken), most))
    for k, (group, _) in enumerate(taken):
        rows[k, 0] = strings[group.members[0]]
        for j, (first, second) in enumerate(group.pairs):
            rows[k, 1 + j] = strings[first] ^ strings[second]
            tilts[k, j] = search.paulis[second].times(search.paulis[first]).tilt
    return Terms(np.array([weight for _, weight in taken]), rows, tilts)


class _Search:
    """A _Search takes groups from signed strings, and knows the weight that is ``left`` of each."""

    def __init__(
        self, weights: np.ndarray, strings: np.ndarray, anticommute: np.ndarray, worth: float
    ) -> None:
        self.left = np.abs(weights)
        self.paulis = list(map(_Pauli.of, strings, (weights < 0).tolist()))
        self._signs, self._anticommute, self._worth = np.sign(weights), anticommute, worth
        self._places = {pauli: k for k, pauli in enumerate(self.paulis)}

    def groups(self, noise: float, squares: bool) -> Iterator[tuple[_Group, complex]]:
        """Take the best group again and again, and yield it with the weight of its unitary."""
        queue = [((-math.inf, 0), seed) for seed in range(len(self.left))]
        while queue:
            promised, seed = heapq.heappop(queue)
            group = min(self._around(seed, squares), key=self._rank, default=None)
            if group is None or (rank := self._rank(group))[0] >= 0:
                continue
            heapq.heappush(queue, (rank, seed))
            if rank <= promised:
                members = list(group.members)
                share = self.left[members].min()
                rest = self.left[members] - share
                self.left[members] = np.where(rest > noise, rest, 0)
                yield group, self._signs[seed] * share * math.sqrt(len(members))

    def _rank(self, group: _Group) -> tuple[float, int]:
        """The group that saves most has the lowest rank, and then that with fewer rotations."""
        size, rotations = len(group.members), len(group.pairs)
        saving = min(map(self.left.item, group.members)) * (size - math.sqrt(size))
        return self._worth * rotations - saving, rotations

    def _around(self, seed: int, squares: bool) -> Iterator[_Group]:
        """Yield groups whose first member is ``seed``."""
        if self.left[seed]:
            near = np.flatnonzero(self._anticommute[seed] & (self.left > 0))
            near = near[np.argsort(-self.left[near], kind="stable")[:_NEIGHBOURS]]
            anticommute = self._anticommute[near[:, None], near].tolist()
            yield from _stars(seed, near.tolist(), anticommute)
            if squares:
                yield from self._squares(seed, near.tolist(), anticommute)

    def _squares(
        self, seed: int, near: list[int], anticommute: list[list[bool]]
    ) -> Iterator[_Group]:
        """A square is the seed, two neighbours that commute, and the product of the three."""
        sides = [self.paulis[other].times(self.paulis[seed]) for other in near]
        for j, k in combinations(range(len(near)), 2):
            if not anticommute[j][k]:
                opposite = self._places.get(sides[j].times(self.paulis[near[k]]))
                if opposite is not None:
                    pairs = (seed, near[j]), (seed, near[k])
                    yield _Group((seed, near[j], near[k], opposite), pairs)


def _stars(seed: int, near: list[int], anticommute: list[list[bool]]) -> Iterator[_Group]:
    """Divide the neighbours of the seed into sets that anticommute, and yield the stars in each."""
    unused = list(range(len(near)))
    while unused:
        rays: list[int] = []
        for j in unused:
            if all(anticommute[j][k] for k in rays):
                rays.append(j)
        unused = [j for j in unused if j not in rays]
        members = (seed, *(near[j] for j in rays))
        yield from (
            _Group(members[:n], _folds(members[:n])) for n in _SIZES_OF_STARS if n <= len(members)
        )


def _folds(members: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    """The rotations of a star fold each half onto its first member, and then those two."""
    half = len(members) // 2
    if not half:
        return ()
    return (*_folds(members[:half]), *_folds(members[half:]), (members[0], members[half]))
