"""This module defines diagonals that are polynomials in the bits.

Sums of Z strings, of occupation numbers and of squares have this form. An adder computes the
eigenvalue, as for the example ΣZⱼ + (n + 1)I of Tong et al., section 2.1.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...circuits.entries import Entries
from ...circuits.named.arithmetic import Adder
from ...circuits.node import Node, Register
from ...encodings.block import Block
from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...encodings.lookup import FixedPoint, Readout, cheapest
from ...encodings.products import ProductSum
from ...numerics.caching import cached_property
from ...numerics.checks import qubits_for
from ...numerics.limits import ROUNDOFF
from ...numerics.rational import Rational
from ...numerics.regions import Box, Support
from .spectrum import ALWAYS_TABLE, ENUMERATED_QUBITS, Spectrum

Term = tuple[Register, float]
_LISTED_BITS = 12
_LISTED_LEVELS = 1 << 14
# Doubles count whole numbers exactly up to here.
_WIDEST_REGISTER = 52
# An exact register of so many bits is not worth rounding.
_NARROW_REGISTER = 8
# Weights that were computed may miss a common unit by this share.
_NEARLY = 1e-9
# The weights of a cluster on up to so many bits are diagonalized, for a bound.
_DIAGONALIZED_BITS = 1024


@dataclass(frozen=True, eq=False)
class Cluster:
    """A Cluster is a sum Σ weight·Z…Z on bits that no other cluster uses.

    Its values lie in [low, high]. The term with no bits is the constant.
    """

    terms: tuple[Term, ...]
    low: float
    high: float

    @classmethod
    def of(cls, terms: Sequence[Term]) -> "Cluster":
        """Return the cluster of ``terms``, with its range from the triangle inequality."""
        constant = sum(weight for bits, weight in terms if not bits)
        radius = sum(abs(weight) for bits, weight in terms if bits)
        return cls(tuple(terms), constant - radius, constant + radius)

    @classmethod
    def square(cls, bits: Register, weight: float) -> "Cluster":
        """Return weight·k² for a positive weight, with k in two's complement on ``bits``."""
        half = 2.0 ** (len(bits) - 1)
        # k = −1/2 + Σ digit·Z
        digits = dict(
            zip(bits, [half / 2, *(-half / 2 ** (j + 1) for j in range(1, len(bits)))], strict=True)
        )
        terms: list[Term] = [((), weight * (0.25 + sum(d * d for d in digits.values())))]
        terms += [((bit,), -weight * digit) for bit, digit in digits.items()]
        terms += [((a, b), 2 * weight * digits[a] * digits[b]) for a, b in combinations(bits, 2)]
        return cls(tuple(terms), 0.0, weight * half**2)

    @cached_property
    def bits(self) -> Register:
        return tuple(sorted({bit for bits, _ in self.terms for bit in bits}))

    @cached_property
    def values(self) -> np.ndarray:
        """The values are those of the sum, for each state of its bits."""
        place = {bit: 1 << k for k, bit in enumerate(reversed(self.bits))}
        states = np.arange(1 << len(self.bits))
        values = np.zeros(len(states))
        for bits, weight in self.terms:
            odd = np.bitwise_count(states & sum(place[bit] for bit in bits)) & 1
            values += np.where(odd, -weight, weight)
        return values

    @property
    def listed(self) -> bool:
        """A cluster is listed if it has so few bits that all its values may be computed."""
        return len(self.bits) <= _LISTED_BITS

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The values lie between these, which may be much closer than ``low`` and ``high``."""
        if self.listed:
            return self.values.min(), self.values.max()
        if len(self.bits) > _DIAGONALIZED_BITS:
            return self.low, self.high
        place = {bit: k for k, bit in enumerate(self.bits)}
        singles, pairs = np.zeros(len(place)), np.zeros((len(place), len(place)))
        for bits, weight in self.terms:
            if len(bits) in (1, 2):
                (singles, pairs)[len(bits) - 1][tuple(place[bit] for bit in bits)] += weight
        constant = sum(weight for bits, weight in self.terms if not bits)
        rest = sum(abs(weight) for bits, weight in self.terms if len(bits) > 2)
        rest += _NEARLY * (self.high - self.low)
        below, above = _on_sphere((pairs + pairs.T) / 2, singles)
        return max(constant + below - rest, self.low), min(constant + above + rest, self.high)


def _on_sphere(matrix: np.ndarray, vector: np.ndarray) -> tuple[float, float]:
    """Bound zᵀ·matrix·z + vectorᵀz from both sides, for n numbers z with Σ z² = n.

    For any s above the eigenvalues λ, completing the squares gives s·n + Σ v²/(4·(s − λ)) as an
    upper bound, where v is the vector in the eigenbasis.
    """
    values, vectors = np.linalg.eigh(matrix)
    scale = max(np.abs(values).max(), np.abs(vector).max())
    if not scale:
        return 0.0, 0.0
    squares = (vector / scale @ vectors) ** 2

    def upper(values: np.ndarray) -> float:
        s = values.max() + np.geomspace(1e-4, 10, 100)
        return scale * np.min(s * len(values) + (squares / (s[:, None] - values)).sum(axis=1) / 4)

    return -upper(-values / scale), upper(values / scale)


@dataclass(frozen=True, eq=False)
class Parities(Spectrum):
    """A Parities spectrum is a sum of Z strings on ``width`` bits, in disjoint clusters."""

    width: int
    clusters: tuple[Cluster, ...]
    name = "a sum of Z strings"

    @classmethod
    def of(cls, width: int, terms: Iterable[Term]) -> "Parities":
        """Return the sum of ``terms``, with those that share bits gathered into clusters."""
        weights: dict[Register, float] = defaultdict(float)
        for bits, weight in terms:
            weights[bits] += weight
        links = np.array([pair for bits in weights for pair in pairwise(bits)], int).reshape(-1, 2)
        graph = sparse.csr_array((np.ones(len(links)), links.T), shape=(width, width))
        _, joined = connected_components(graph, directed=False)
        groups: dict[int | None, list[Term]] = defaultdict(list)
        for bits, weight in weights.items():
            groups[joined[bits[0]] if bits else None].append((bits, weight))
        return cls(width, tuple(map(Cluster.of, groups.values())))

    @property
    def size(self) -> int:
        return 1 << self.width

    @property
    def rows(self) -> int:
        least = _NEARLY * max((abs(weight) for _, weight in self._terms), default=0)
        return 1 << len(
            {bit for bits, weight in self._terms if abs(weight) > least for bit in bits}
        )

    @property
    def approximate(self) -> bool:
        return self.width > ALWAYS_TABLE and bool(self._terms)

    @property
    def sample(self) -> float:
        return self._constant + sum(weight for _, weight in self._terms)

    @cached_property
    def _constant(self) -> float:
        return sum(weight for c in self.clusters for bits, weight in c.terms if not bits)

    @cached_property
    def _terms(self) -> list[Term]:
        """The terms are the Z strings with a non-zero weight, without the constant."""
        terms = (term for cluster in self.clusters for term in cluster.terms)
        return [(bits, weight) for bits, weight in terms if bits and weight]

    def _list(self) -> Entries:
        total = np.zeros((2,) * self.width)
        for cluster in self.clusters:
            shape = [2 if k in cluster.bits else 1 for k in range(self.width)]
            total += cluster.values.reshape(shape)
        return Entries(total.ravel())

    @cached_property
    def support(self) -> Support:
        """The support lists the levels while they are few; further clusters widen them."""
        if self.width <= ENUMERATED_QUBITS:
            return Support.of(self._list().reference)
        levels = np.zeros(1)
        low = high = 0.0
        for cluster in self.clusters:
            values = np.unique(cluster.values) if cluster.listed else None
            if values is not None and len(values) * len(levels) <= _LISTED_LEVELS:
                levels = np.unique(np.add.outer(levels, values))
            else:
                low += cluster.low if values is None else values[0]
                high += cluster.high if values is None else values[-1]
        return Support(levels + low, levels + high)

    def sector(self, particles: int) -> tuple[float, float] | None:
        """Return the range at this number of particles, taking in one cluster at a time."""
        if not all(cluster.listed for cluster in self.clusters):
            return super().sector(particles)
        idle = self.width - sum(len(cluster.bits) for cluster in self.clusters)
        # The least of the sum, and of its negative, for each number of particles so far.
        least = np.full((2, self.width + 1), np.inf)
        least[:, : idle + 1] = 0
        for cluster in self.clusters:
            ones = np.bitwise_count(np.arange(len(cluster.values)))
            options = [
                np.roll(least, k, axis=1)
                + np.outer([1, -1], cluster.values[ones == k]).min(axis=1, keepdims=True)
                for k in range(len(cluster.bits) + 1)
            ]
            least = np.min(options, axis=0)
        return float(least[0, particles]), float(-least[1, particles])

    @cached_property
    def count(self) -> FixedPoint | None:
        """The count is the exact O_D, if the weights have a common unit."""
        return self._register(self._common_unit, exact=True) if self._common_unit else None

    def products(self) -> ProductSum:
        turns = np.zeros((self.width, len(self._terms) + 1))
        for k, (bits, _) in enumerate(self._terms, start=1):
            turns[list(bits), k] = np.pi
        weights = np.array([self._constant, *(weight for _, weight in self._terms)])
        bounds = Box(self.support.lows[0], self.support.highs[-1])
        return ProductSum(Entries(weights), 0 * turns, turns, bounds)

    def block(
        self, function: Rational, tolerance: float, unitary: bool, style: str
    ) -> Block | None:
        if style == "table":
            return None
        if style == FAULT_TOLERANT:
            return self._in_few_t_gates(function, tolerance, unitary)
        registers = self.registers(function, tolerance)
        blocks = [register.block(function, tolerance, unitary) for register in registers]
        return cheapest(blocks, len(function.pole))

    def _in_few_t_gates(self, function: Rational, tolerance: float, unitary: bool) -> Block | None:
        """Return the block on the narrowest register.

        The rotation may take a spare wire for each binary digit 1 of the weights.
        """
        found = [self._register(self._common_unit, True, True)] if self._common_unit else []
        exact_is_narrow = any(r and len(r.readout.register) <= _NARROW_REGISTER for r in found)
        if tolerance > 0 and self._terms and not exact_is_narrow:
            units = self._units_within(function, tolerance / 2)
            found += [self._register(unit, False, True) for unit in units]
        register = min(filter(None, found), key=lambda r: len(r.readout.register), default=None)
        if register is None:
            return None
        digits = sum(round(2 * weight / register.unit).bit_count() for _, weight in self._terms)
        return register.block(function, tolerance, unitary, spare=digits)

    def _units_within(self, function: Rational, tolerance: float) -> list[float]:
        """Return units to which the weights can be rounded, as far as ``function`` can tell.

        One is nearly common to them all. One is the commonest weight times a power of two, which
        leaves that weight a single digit.
        """
        doubled, support = np.abs([2 * weight for _, weight in self._terms]), self.support

        def suffices(unit: float) -> bool:
            radius = np.abs(doubled - unit * np.rint(doubled / unit)).sum() / 2
            return function.variation(support.lows, support.highs, radius).max() <= tolerance

        large = doubled[doubled > _NEARLY * doubled.max()]
        common = _unit_of(large.tolist(), _NEARLY)
        ((commonest, _),) = Counter(large.tolist()).most_common(1)
        coarsest = commonest * 2.0 ** math.floor(math.log2(doubled.max() / commonest))
        halved = filter(suffices, (coarsest / 2**k for k in range(_WIDEST_REGISTER)))
        return [*([common] if common and suffices(common) else []), *islice(halved, 1)]

    def registers(self, function: Rational, tolerance: float) -> list[FixedPoint]:
        """Return the candidates for O_D, each of which adds the eigenvalue into a register.

        One is exact, if the weights have a common unit. One rounds the weights, if ``tolerance``
        allows that and it makes the register narrower.
        """
        exact = self._register(self._common_unit, exact=True) if self._common_unit else None
        found = [exact] if exact else []
        may_round = tolerance > 0 and bool(self._terms)
        exact_is_narrow = exact is not None and len(exact.readout.register) <= _NARROW_REGISTER
        if may_round and not exact_is_narrow:
            radius = float(self.support.highs[-1] - self.support.lows[0])
            for _ in range(_WIDEST_REGISTER):
                radius /= 2
                error = function.variation(self.support.lows, self.support.highs, radius).max()
                if error <= tolerance / 2:
                    rounded = self._register(4 * radius / len(self._terms), exact=False)
                    if rounded is not None:
                        exact_is_as_coarse = exact is not None and exact.unit >= rounded.unit
                        if not exact_is_as_coarse:
                            found.append(rounded)
                    break
        return found

    @cached_property
    def _common_unit(self) -> float | None:
        """Twice every weight is an integer multiple of the common unit; None if there is none."""
        return _unit_of([2 * abs(weight) for _, weight in self._terms], 4 * ROUNDOFF)

    def _register(self, unit: float, exact: bool, tight: bool = False) -> FixedPoint | None:
        """Return the O_D that counts in ``unit``, or None if its register would be too wide.

        With Z = 1 − 2·parity, the eigenvalue is base + unit·Σ m·parity, for integers m. A ``tight``
        register leaves out more of the values that never occur.
        """
        support = self.support
        multiples = [(bits, -round(2 * weight / unit)) for bits, weight in self._terms]
        pairs = zip(self._terms, multiples, strict=True)
        errors = (abs(w + m * unit / 2) for (_, w), (_, m) in pairs)
        radius = 0.0 if exact else sum(errors)
        base = self._constant - unit / 2 * sum(m for _, m in multiples)
        low, high = support.lows[0], support.highs[-1]
        if tight:
            lowest, highest = np.sum([(0, 0), *(c.extremes for c in self.clusters)], axis=0)
            low, high = max(low, lowest), min(high, highest)
        first = math.ceil((low - radius - base) / unit - 0.25)
        last = math.floor((high + radius - base) / unit + 0.25)
        if max(abs(first), abs(last)) >= 2**_WIDEST_REGISTER:
            return None
        step = 1
        levels_are_whole = exact or (tight and radius < unit / 8)
        if levels_are_whole and np.array_equal(support.lows, support.highs):
            step = max(
                1, int(np.gcd.reduce(np.rint((support.lows - base) / unit).astype(int) - first))
            )
        elif tight and _is_even(multiples):
            step, first = 2, first + first % 2
        width = max(1, qubits_for((last - first) // step + 1))

        def compute(wires: Register) -> Node:
            terms = [(tuple(wires[bit] for bit in bits), m) for bits, m in multiples if m]
            return Adder(-first, terms, step, wires[self.width : self.width + width])

        readout = Readout(self.width, width, compute, tuple(range(self.width, self.width + width)))
        return FixedPoint(readout, base + unit * first, unit * step, 0, support, radius)


def _unit_of(sizes: Sequence[float], slack: float) -> float | None:
    """Return a unit of which each size is a multiple, to the share ``slack``; or None."""
    smallest = min(sizes, default=2.0)
    denominator = 1
    for ratio in {size / smallest for size in sizes}:
        fraction = Fraction(ratio).limit_denominator(1 << 10)
        denominator = math.lcm(denominator, fraction.denominator)
        if abs(fraction - ratio) > slack * ratio or denominator > 1 << 12:
            return None
    return smallest / denominator


def _is_even(multiples: Sequence[tuple[Register, int]]) -> bool:
    """Σ m·parity is always even if each bit is in an even number of the terms with an odd m."""
    times = Counter(bit for bits, m in multiples if m % 2 for bit in bits)
    return not any(count % 2 for count in times.values())
