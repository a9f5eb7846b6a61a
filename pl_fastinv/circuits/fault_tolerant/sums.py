"""This module adds up weighted bits by Hamming weights, with one work wire for each AND.

A bit goes into the column of each binary digit of its weight, and full adders reduce each column
to one wire (Gidney, arXiv:1709.06648). Bits of equal weight are counted first, so n of them take
about n ANDs, however many digits that weight has.

A short sum keeps its carries, so that undoing it takes no T gate. A long one is added up in
batches, each of which erases its carries at once. Undoing that costs as much as doing it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import combinations, zip_longest
from typing import NamedTuple

from ..gates import And, Flip, cnot
from ..named.arithmetic import Adder
from ..node import Conjugate, Node, Register, series
from .arithmetic import Computed, add

# A sum is short if its ANDs are at most so many for each wire that it reads, or so many in all.
_KEPT_PER_WIRE, _ALWAYS_KEPT = 2, 128
# A batch takes about so many ANDs, and as many wires.
_BATCH = 255


class _Bit(NamedTuple):
    """A _Bit is the parity of some wires or the ``product`` of two, and may be ``negated``."""

    wires: frozenset[int]
    negated: bool = False
    product: bool = False

    def __invert__(self) -> "_Bit":
        return self._replace(negated=not self.negated)


_ZERO = _Bit(frozenset())
_Columns = dict[int, list[_Bit]]


def _on(*wires: int) -> _Bit:
    return _Bit(frozenset(wires))


class _Group(NamedTuple):
    """A _Group is the number odd·Σ 2^place·bit, over its ``bits`` (place, bit)."""

    odd: int
    bits: list[tuple[int, _Bit]]

    @property
    def width(self) -> int:
        """The sum has this many binary digits, before it is multiplied by ``odd``."""
        return sum(1 << place for place, _ in self.bits).bit_length()

    @property
    def saving(self) -> int:
        """It saves about so many ANDs to add the bits up first, and multiply them then."""
        sum_bits = self.width - min(place for place, _ in self.bits)
        return max(len(_digits(self.odd)) * (len(self.bits) - sum_bits) - len(self.bits), 0)

    @property
    def ands(self) -> int:
        """Each bit in a column takes about one AND."""
        products = sum(bit.product for _, bit in self.bits)
        return products + len(_digits(self.odd)) * len(self.bits) - self.saving


class _Tally:
    """A _Tally collects gates whose work wires, from ``free`` on, stay in use."""

    def __init__(self, free: int) -> None:
        self.steps: list[Node] = []
        self.free = free

    def wire(self) -> int:
        self.free += 1
        return self.free - 1

    def columns(self, groups: Iterable[_Group], width: int) -> tuple[_Columns, int]:
        """Write the sum of the groups as columns of parities and a constant, modulo 2^width."""
        columns: _Columns = defaultdict(list)
        constant = 0
        for group in groups:
            bits = [(place, self._as_parity(bit)) for place, bit in group.bits]
            if group.saving:
                own: _Columns = defaultdict(list)
                for place, bit in bits:
                    own[place].append(bit)
                total = self.total(own, min(group.width, width), {})
                bits = [(place, _on(wire)) for place, wire in total.items()]
            for digit, negative in _digits(group.odd):
                for place, bit in bits:  # −x = (1 − x) − 1
                    columns[place + digit].append(~bit if negative else bit)
                    constant -= negative << place + digit
        return columns, constant

    def total(self, columns: _Columns, width: int, into: Mapping[int, int]) -> dict[int, int]:
        """Add the columns up modulo 2^width, and return the wire of each digit that may be 1.

        ``into`` gives clean wires for some of the digits.
        """
        digits: dict[int, int] = {}
        carries: list[_Bit] = []
        for place in range(width):
            column, carries = columns.get(place, []) + carries, []
            if not column:
                continue
            digits[place] = wire = into[place] if place in into else self.wire()
            self._xor(column[0], wire)
            for a, b in zip_longest(column[1::2], column[2::2], fillvalue=_ZERO):
                if place < width - 1:
                    carries.append(self._majority(a, b, wire))
                self._xor(_Bit(a.wires ^ b.wires, a.negated != b.negated), wire)
        return digits

    def _xor(self, bit: _Bit, target: int) -> None:
        self.steps += [cnot(wire, target) for wire in sorted(bit.wires)]
        self.steps += [Flip(target)] * bit.negated

    def _as_parity(self, bit: _Bit) -> _Bit:
        """A product gets a wire of its own."""
        if not bit.product:
            return bit
        target = self.wire()
        self.steps.append(And(target, controls=tuple((wire, True) for wire in sorted(bit.wires))))
        return _Bit(frozenset([target]), bit.negated)

    def _majority(self, a: _Bit, b: _Bit, c: int) -> _Bit:
        """Compute (a ⊕ c)·(b ⊕ c) ⊕ c. Each factor is gathered on one of its own wires."""
        if a.wires <= b.wires:
            a, b = b, a
        pivot, target = min(a.wires - b.wires), self.wire()
        gather = [cnot(wire, pivot) for wire in sorted(a.wires - {pivot} | {c})]
        gather += [cnot(wire, c) for wire in sorted(b.wires)]
        both = And(target, controls=((pivot, not a.negated), (c, not b.negated)))
        self.steps += [*gather, both, *reversed(gather), cnot(c, target)]
        return _on(target)


def weighted_count(adder: Adder, free: int) -> Computed:
    """Return a circuit that writes the same number as ``adder``."""
    return _count(adder.constant, tuple(adder.terms), adder.divisor, adder.register, free)


@lru_cache(maxsize=4)
def _count(
    start: int, terms: tuple[tuple[Register, int], ...], divisor: int, register: Register, free: int
) -> Computed:
    """Build the circuit, as one object for all the queries that use it."""
    shift = (divisor & -divisor).bit_length() - 1
    width = shift + len(register)
    inverse = pow(divisor >> shift, -1, 1 << width)
    parities: Counter[_Bit] = Counter()
    for wires, weight in terms:
        parities[_on(*wires)] += weight * inverse
    inputs = len({wire for bit in parities for wire in bit.wires})
    tally = _Tally(free)
    parities.update(_as_square(parities, tally))
    options = (_grouped(weights, width) for weights in (parities, _as_products(parities)))
    groups, constant = min(options, key=lambda option: _ands(option[0]))
    constant += start * inverse

    if _ands(groups) <= max(_KEPT_PER_WIRE * inputs, _ALWAYS_KEPT):
        columns, rest = tally.columns(groups, width)
        for place in _ones(constant + rest, width):
            columns[place].insert(0, ~_ZERO)
        tally.total(columns, width, dict(enumerate(reversed(register), shift)))
        return Computed(series(*tally.steps), tally.free)

    # The digits that the divisor removes are zero again in the end.
    total = (*register, *range(tally.free, tally.free + shift))
    additions = []
    for batch in _batches(groups):
        part = _Tally(tally.free + shift)
        columns, rest = part.columns(batch, width)
        digits = part.total(columns, width, {})
        addend = [digits.get(place) for place in reversed(range(width))]
        additions.append(Conjugate(series(*part.steps), add(addend, total, part.free)))
        constant += rest
    flips = (Flip(total[-1 - place]) for place in _ones(constant, width))
    return Computed(Conjugate(series(*tally.steps), series(*flips, *additions)), free)


def _as_square(parities: Mapping[_Bit, int], tally: _Tally) -> Counter[_Bit]:
    """Return terms that add up to zero, and cancel the commonest weight of all pairs if that pays.

    If N of n wires read 1, the parities of all their pairs add up to N·(n − N).
    """
    pairs = {bit: weight for bit, weight in parities.items() if len(bit.wires) == 2 and weight}
    wires = sorted({wire for bit in pairs for wire in bit.wires})
    n = len(wires)
    weight, times = max(Counter(pairs.values()).items(), key=lambda item: item[1], default=(0, 0))
    absent = n * (n - 1) // 2 - len(pairs)
    if times - absent <= 2 * n + n.bit_length() ** 2 * len(_digits(abs(weight))):
        return Counter()
    terms = Counter({_on(*pair): -weight for pair in combinations(wires, 2)})
    count = tally.total({0: [_on(wire) for wire in wires]}, n.bit_length(), {})
    for place, wire in count.items():
        terms[_on(wire)] = weight * (n - (1 << len(count)) + 1) << place
    for (first, a), (second, b) in combinations(count.items(), 2):
        terms[_on(a, b)] = weight << first + second
    return terms


def _as_products(parities: Mapping[_Bit, int]) -> Counter[_Bit]:
    """Write each parity of two wires as a ⊕ b = a + b − 2ab."""
    weights: Counter[_Bit] = Counter()
    for bit, weight in parities.items():
        if len(bit.wires) == 2:
            weights[bit._replace(product=True)] -= 2 * weight
            weights.update({_on(wire): weight for wire in bit.wires})
        else:
            weights[bit] += weight
    return weights


def _grouped(weights: Mapping[_Bit, int], width: int) -> tuple[list[_Group], int]:
    """Return groups and a constant with the same sum, modulo 2^width."""
    members: dict[int, list[tuple[int, _Bit]]] = defaultdict(list)
    constant, half = 0, 1 << width - 1
    for bit, weight in weights.items():
        if weight := half - (half - weight) % (2 * half):
            place = (weight & -weight).bit_length() - 1
            members[abs(weight) >> place].append((place, ~bit if weight < 0 else bit))
            constant += min(weight, 0)
    return [_Group(*member) for member in members.items()], constant


def _batches(groups: Iterable[_Group]) -> Iterator[list[_Group]]:
    """Cut the groups into parts, and fill one batch after another with them."""
    batch: list[_Group] = []
    for odd, bits in groups:
        bits = sorted(bits, key=lambda member: member[0])
        size = _BATCH // (1 + any(bit.product for _, bit in bits))
        for start in range(0, len(bits), size):
            part = _Group(odd, bits[start : start + size])
            if batch and _ands([*batch, part]) > _BATCH:
                yield batch
                batch = []
            batch.append(part)
    yield batch


def _ands(groups: Iterable[_Group]) -> int:
    return sum(group.ands for group in groups)


def _ones(number: int, width: int) -> list[int]:
    """List the places at which ``number`` has the digit 1, modulo 2^width."""
    return [place for place in range(width) if number >> place & 1]


def _digits(number: int) -> list[tuple[int, bool]]:
    """Write a number as few powers of two: the place of each, and whether it is subtracted."""
    width, triple = number.bit_length() + 1, 3 * number
    # 3n − n = 2n, and the digits in which the two agree cancel.
    added, subtracted = (triple & ~number) >> 1, (number & ~triple) >> 1
    if number.bit_count() <= (added | subtracted).bit_count():
        added, subtracted = number, 0
    return [(place, bool(subtracted >> place & 1)) for place in _ones(added | subtracted, width)]
