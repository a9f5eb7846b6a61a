"""A Hermitian operator is sampled in groups of Pauli strings, with one circuit for each group.

The strings of a Pauli sum are grouped if they commute wire by wire. Those of a matrix may instead
be grouped by the wires that they flip, which needs only its entries and a few CNOTs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...bridge.recipe import Recipe
from ...circuits.gates import Hadamard, cnot, phase
from ...circuits.named.amplitudes import Load
from ...circuits.node import NOTHING, Node, Register, reading, series
from ...numerics.limits import DENSE_QUBITS, STATE_QUBITS, LimitError
from ...operators.base import Operator, Sum
from ...operators.bases import Basis
from ...operators.coercion import expand_in_paulis
from ...operators.kinds.diagonalized import Diagonalized
from ...operators.kinds.fourier_series import FourierSeries
from ...operators.kinds.matrix import Matrix
from ...operators.kinds.pauli import PauliSum
from ..running.outcomes import Outcomes
from ..running.postselection import flags_of
from ..running.rounds import Counts

# An entry or a coefficient below this share of the largest is rounding.
_ROUNDING = 1e-14


class Group(NamedTuple):
    """After ``turn``, a Group is this ``diagonal`` operator, which acts on ``wires`` alone."""

    turn: Node
    diagonal: Operator
    wires: Register

    @classmethod
    def of_table(cls, turn: Node, states: Any, values: Any, qubits: int) -> "Group":
        """Make the group in which these basis states have these values, and the others none."""
        table = sparse.csr_array((values, (states, states)), shape=(1 << qubits,) * 2)
        return cls(turn, Matrix(table), tuple(range(qubits)))

    @classmethod
    def of_projector(cls, weight: float, unit: np.ndarray, qubits: int) -> "Group":
        """Measure weight·|unit⟩⟨unit|, by undoing the preparation of that vector."""
        return cls.of_table(Load(unit, tuple(range(qubits))).adjoint, [0], [weight], qubits)


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups add up to an operator on the first wires, with a ``constant`` that needs no shots."""

    constant: float
    members: tuple[Group, ...]

    @classmethod
    def of(cls, operator: Operator) -> "Groups":
        """Group a Hermitian operator on its wires, in the way that takes the fewest circuits."""
        if paulis := as_pauli_sum(operator):
            weights = paulis.coefficients.reference.real
            found = _by_bases(zip(paulis.words, weights, strict=True), np.abs(weights).max())
            assert found is not None
            return found
        rows, qubits = operator._sparse(), operator.num_qubits
        by_flips = _by_flips(rows, qubits)
        if qubits > DENSE_QUBITS or len(by_flips.members) < 2:
            return by_flips
        terms = expand_in_paulis(rows.toarray(), range(qubits))
        return _by_bases(terms, abs(rows).max(), len(by_flips.members)) or by_flips

    @classmethod
    def by_parts(cls, operator: Operator) -> "Groups":
        """Group each part of a sum in its own eigenbasis, if it has one. That needs no entries."""
        total, wires = Sum.of(operator).merged(), tuple(range(operator.num_qubits))
        constant, members, diagonal = total.offset.real, [], []
        for part in total.parts:
            if isinstance(part, FourierSeries) or getattr(part, "is_diagonal", False):
                diagonal.append(part)
            elif isinstance(part, Diagonalized) and not part.basis.work:
                turn, order = part.basis.enter(wires)
                eigenvalues = replace(part, basis=Basis(), source=None)
                members.append(Group(series(turn, _into_order(order)), eigenvalues, wires))
            else:
                groups = cls.of(part)
                constant, members = constant + groups.constant, [*members, *groups.members]
        if diagonal:
            members.append(Group(NOTHING, Sum(tuple(diagonal)), wires))
        return cls(constant, tuple(members))

    @property
    def wires(self) -> Register:
        """These wires are read."""
        return tuple(sorted({wire for group in self.members for wire in group.wires}))

    def counts(self, states: Sequence[tuple[Recipe, int]]) -> Counts:
        """Ask for each group in each state, which is a circuit with its uses of the encoding."""
        turns = [group.turn for group in self.members] or [NOTHING]
        circuits = [[recipe.circuit, turn] for recipe, _ in states for turn in turns]
        uses = [count for _, count in states for _ in turns]
        first, _ = states[0]
        return Counts(circuits, first.block.width, flags_of(first), self.wires, uses=uses)

    def mean(self, outcomes: Outcomes, risk: float) -> tuple[float, float]:
        """Give the mean in one state, among the shots that succeeded, and bound its error."""
        if not self.members:
            return self.constant, 0.0
        if not (outcomes.total().frequencies > 0).all():
            raise ValueError(
                "No run succeeded for one group of the observable; pass more shots, or "
                "amplify=True."
            )
        placed = (group.diagonal._placed(self.wires, "observable") for group in self.members)
        values = np.array([diagonal._sparse().diagonal().real for diagonal in placed])
        given = outcomes.given_success()
        mean = self.constant + np.vdot(values, given.frequencies)
        return float(mean), float(given.radius_of_sum(values, risk))


def as_pauli_sum(operator: Operator) -> PauliSum | None:
    """Add up an operator on its wires to one Pauli sum, if it is made of nothing else."""
    total = Sum.of(operator)
    parts = [part for part in total.parts if isinstance(part, PauliSum)]
    if len(parts) < len(total.parts):
        return None
    terms = [((), total.offset), *(term for part in parts for term in part._terms.items())]
    wires = tuple(range(operator.num_qubits))
    return PauliSum.of(terms, wires, "observable")._placed(wires, "observable")


def with_level_padding(rows: sparse.sparray, is_padding: np.ndarray) -> Matrix:
    """Give the states that are never met the middle of the diagonal, which adds no variance."""
    diagonal = rows.diagonal().real[~is_padding]
    middle = diagonal.min() / 2 + diagonal.max() / 2
    return Matrix.of(rows + sparse.diags_array(middle * is_padding), "observable")


def _by_bases(
    terms: Iterable[tuple[Any, complex]], largest: float, most: float = np.inf
) -> Groups | None:
    """Group Pauli strings by the bases to measure in, unless that takes over ``most`` groups."""
    constant = 0.0
    groups: list[tuple[dict[int, str], list[Any]]] = []
    for letters, weight in terms:
        word = {wire: pauli for wire, pauli in dict(letters).items() if pauli != "I"}
        if not word:
            constant += float(weight.real)
        if not word or abs(weight) <= _ROUNDING * largest:
            continue
        fitting = (
            group for group in groups if all(group[0].get(w, p) == p for w, p in word.items())
        )
        if (group := next(fitting, None)) is None:
            groups.append(group := ({}, []))
        if len(groups) > most:
            return None
        group[0].update(word)
        group[1].append((dict.fromkeys(word, "Z"), weight.real))
    members = (
        Group(_turn(bases), PauliSum.of(strings, bases, "observable"), tuple(bases))
        for bases, strings in groups
    )
    return Groups(constant, tuple(members))


def _by_flips(rows: sparse.csr_array, qubits: int) -> Groups:
    """Group the entries (i, j) by the bits in which i and j differ, real and imaginary apart."""
    least = _ROUNDING * abs(rows).max()
    diagonal = rows.diagonal().real
    constant = float(diagonal.min() / 2 + diagonal.max() / 2)
    groups = []
    if np.ptp(diagonal) > least:
        groups.append(Group.of_table(NOTHING, np.arange(1 << qubits), diagonal - constant, qubits))
    upper = sparse.triu(rows, 1, "coo")
    flips = upper.row ^ upper.col
    for pauli, weights in (("X", upper.data.real), ("Y", -upper.data.imag)):
        matters = np.abs(weights) > least
        masks = np.unique(flips[matters]).tolist()
        _require_few(len(groups) + len(masks), qubits)
        for mask in masks:
            chosen = matters & (flips == mask)
            groups.append(_flipping(mask, pauli, upper.row[chosen], weights[chosen], qubits))
    return Groups(constant, tuple(groups))


def _flipping(mask: int, pauli: str, states: np.ndarray, weights: np.ndarray, qubits: int) -> Group:
    """CNOTs leave each pair of states differing on one wire, where the group is X or Y."""
    first, *others = (wire for wire, is_flipped in reading(range(qubits), mask) if is_flipped)
    turn = series(*(cnot(first, wire) for wire in others), _turn({first: pauli}))
    partners = states | (1 << (qubits - 1 - first))
    return Group.of_table(turn, np.r_[states, partners], np.r_[weights, -weights], qubits)


def _require_few(groups: int, qubits: int) -> None:
    """Refuse so many groups that their outcomes would not fit in memory."""
    if groups << qubits > 1 << STATE_QUBITS:
        raise LimitError(
            f"observable takes {groups:,} circuits with {1 << qubits:,} outcomes each, past the "
            f"limit of {1 << STATE_QUBITS:,} in all. Pass one with fewer bands, or no shots."
        )


def _into_order(order: Register) -> Node:
    """Swap wires until wire k holds what ``order[k]`` did."""
    places, swaps = list(order), []
    for wire in range(len(order)):
        if (source := places[wire]) != wire:
            swaps += [cnot(wire, source), cnot(source, wire), cnot(wire, source)]
            places[places.index(wire)], places[wire] = source, wire
    return series(*swaps)


def _turn(bases: dict[int, str]) -> Node:
    """Turn each wire from the basis of its Pauli matrix into that of Z."""
    turns = (
        series(phase(-np.pi / 2 if pauli == "Y" else 0.0, ((wire, True),)), Hadamard(wire))
        for wire, pauli in bases.items()
        if pauli != "Z"
    )
    return series(*turns)
