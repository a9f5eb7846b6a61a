"""This module block-encodes a constant sum of Pauli strings with few T gates.

Terms of equal weight form *runs* of 2ⁿ. PREPARE weighs only the runs, and Hadamard gates choose
within one. SELECT takes one AND for each term.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..circuits.fault_tolerant.paulis import PauliLookup, X
from ..circuits.gates import hadamards
from ..circuits.node import Conjugate, Node, Register, Stage
from ..circuits.pricing import rough_t_gates
from ..numerics.checks import qubits_for
from ..numerics.limits import ROUNDOFF
from ..numerics.regions import Box
from .alias import sampled_sum
from .anticommuting import grouped
from .block import Block, Registers, weighted_sum
from .encoder import Encoder
from .fault_tolerant import FAULT_TOLERANT, synthesized

# A sum of fewer strings is spared the many wires of alias sampling.
_LEAST_SAMPLED = 16
# The search for groups holds a table of all pairs of strings.
_MOST_GROUPED = 1 << 13
# More phases than this are cheaper in a table than as one rotation each.
_FEW_PHASES = 4
# Encoders are compared before the planner has a tolerance for them.
_TYPICAL_TOLERANCE = 2.0**-20


class Frame(Protocol):
    """A Frame is a change of basis V, which turns the block of M into that of V·M·V†."""

    def around(self, block: Block, clean: bool = True) -> Block: ...


@dataclass(frozen=True, eq=False, repr=False)
class StringSum(Encoder):
    """A StringSum encodes V·(constant + terms)·V† for the synthesis pass, where V is ``basis``.

    ``weights``, ``strings`` and ``tilts`` are those of ``Terms``. The sum stands for one of
    ``given`` strings, and that number decides whether it may take the wires of alias sampling.
    """

    constant: complex
    weights: np.ndarray
    strings: np.ndarray
    tilts: np.ndarray
    given: int
    bounds: Box
    basis: Frame | None = None
    error: float = 0.0

    @property
    def box(self) -> Box:
        return self.bounds

    @property
    def centre(self) -> complex:
        return self.constant

    @property
    def defect(self) -> float:
        return self.error

    @property
    def radius(self) -> float:
        """The encoding has this α about its centre."""
        return float(np.abs(self.weights).sum())

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        return np.abs(self.constant - offsets) + self.radius

    def encode(self, offsets: np.ndarray, tolerance: float, style: str) -> Block:
        weights, strings, tilts = self.weights[None], self.strings, self.tilts
        constants = self.constant - offsets
        has_identity = bool(constants.any()) or not weights.size
        if has_identity:
            weights = np.column_stack([constants, weights.repeat(len(constants), axis=0)])
            strings, tilts = (np.insert(table, 0, 0, axis=0) for table in (strings, tilts))
        has_wires_to_sample = self.given + has_identity >= _LEAST_SAMPLED
        may_sample = has_wires_to_sample and len(offsets) == 1 and tolerance > 2.0**-40
        real = not weights.imag.any()

        weights, angles = _without_cheap_phases(weights)
        rows, sizes = _runs(weights, qubits_for(len(angles)) + may_sample)
        starts, within = np.cumsum(sizes) - sizes, qubits_for(int(sizes.max()))
        codes = np.arange(len(rows)) + np.repeat((np.arange(len(sizes)) << within) - starts, sizes)
        totals = weights[:, rows[starts]] * sizes
        strings, angles = strings[rows], np.column_stack([angles, tilts])[rows]

        def select(run: Register, wires: Registers) -> Node:
            member = wires.ancillas[:within]
            lookup = PauliLookup(strings, run + member, wires.system, angles=angles, codes=codes)
            return Stage("select", Conjugate(hadamards(member), lookup))

        if may_sample and len(sizes) > 2:
            block = sampled_sum(strings.shape[-1], totals[0], select, within, tolerance)
        else:
            block = weighted_sum(strings.shape[-1], totals, select, within)
        block = replace(block, alpha=self.alpha_at(offsets), hermitian=real, reflection=real)
        return self.basis.around(block, clean=False) if self.basis else block

    def cost(self, for_basis: int = 0) -> float:
        """Estimate α² × the T gates of a whole query, of which the basis takes ``for_basis``.

        Both the degree and the α of a template grow with the α of its B.
        """
        shifted = np.array([self.constant + 1e-3j * self.radius])
        block = replace(self, basis=None).encode(shifted, _TYPICAL_TOLERANCE, FAULT_TOLERANT)
        block = synthesized(block, _TYPICAL_TOLERANCE)
        own = rough_t_gates(block.on(range(block.width)))
        return self.radius**2 * (own + for_basis + _rest_of_a_query(block.qubits))

    def fits_on_wires_of(self, other: "StringSum") -> bool:
        """Tell whether the index is at most a wire wider than the other's, or two if that is long.

        A program may count on its wires, and so many are spare.
        """
        spare = 1 if other.given < _LEAST_SAMPLED else 2
        return qubits_for(len(self.weights) + 1) <= qubits_for(other.given + 1) + spare

    def cheapest(self, style: str) -> "StringSum":
        """Make equal the weights that differ by rounding, and group the strings if that pays."""
        if not self.radius:
            return self
        noise = 32 * ROUNDOFF * np.abs(self.weights).max()
        weights = _levelled(self.weights, noise)
        error = self.error + float(np.abs(weights - self.weights).sum())
        plain = replace(self, weights=weights, error=error)
        if len(weights) > _MOST_GROUPED or self.tilts.size or not (self.strings & X).any():
            return plain
        # A rotation takes two T gates, a term about eight, and the cost grows as α².
        worth = self.radius / 2 / (8 * len(weights) + _rest_of_a_query(self.strings.shape[-1]))
        # The first squares that are found may leave bonds that only pair up, so stars compete.
        ways = (
            grouped(weights, self.strings[:, 0], worth, noise, squares) for squares in (True, False)
        )
        dropped = noise * len(weights)
        forms = [
            replace(plain, **way._asdict(), error=error + dropped) for way in ways if way.tilts.size
        ]
        return min(plain, *forms, key=StringSum.cost) if forms else plain


def _rest_of_a_query(qubits: int) -> int:
    """Estimate the T gates of a query outside B: a count of the qubits, a table and a phase."""
    return 4 * qubits + 800


def _levelled(weights: np.ndarray, noise: float) -> np.ndarray:
    """Give one modulus to real weights that are at most ``noise`` apart in it."""
    moduli, places = np.unique(np.abs(weights), return_inverse=True)
    is_new = np.diff(moduli, prepend=-np.inf) > noise
    levels = moduli[is_new][np.cumsum(is_new) - 1][places]
    return np.where(weights.imag, weights, np.sign(weights.real) * levels)


def _without_cheap_phases(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take the phases that SELECT applies out of ``weights[point, term]``, and return both."""
    is_constant = (weights == weights[0]).all(axis=0)
    is_clifford = (weights[0].real == 0) | (weights[0].imag == 0)
    is_cheap = is_constant & (is_clifford | (np.sum(~is_clifford) <= _FEW_PHASES))
    return np.where(is_cheap, np.abs(weights), weights), np.angle(weights[0]) * is_cheap


def _runs(weights: np.ndarray, wires: int) -> tuple[np.ndarray, np.ndarray]:
    """Sort the terms into runs of equal weight, and return their order and the sizes of the runs.

    The runs are as long as they can be, if a run and its member are to be named on ``wires``.
    """
    _, kinds, counts = np.unique(weights, axis=1, return_inverse=True, return_counts=True)
    for within in reversed(range(int(counts.max()).bit_length())):
        short = counts[:, None] >> np.arange(within) & 1
        lengths = np.column_stack([short, counts >> within])
        if qubits_for(int(lengths.sum())) + within <= wires:
            break
    sizes = np.repeat(np.tile(1 << np.arange(within + 1), len(counts)), lengths.ravel())
    return np.argsort(kinds.ravel(), kind="stable"), sizes
