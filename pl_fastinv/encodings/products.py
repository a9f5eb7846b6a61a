"""This module block-encodes sums of tensor products of one-qubit unitaries by LCU.

Pauli sums and Fourier series both have this form.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..circuits.entries import Entries, plus, times
from ..circuits.fault_tolerant.paulis import PauliLookup, X, Y, Z
from ..circuits.named.fourier import select_products
from ..circuits.node import Node, Register
from ..numerics.checks import plain
from ..numerics.regions import Box
from ..numerics.tables import padded
from .block import Block
from .encoder import Encoder
from .fault_tolerant import FAULT_TOLERANT
from .shifts import sum_of_shifts
from .strings import Frame, StringSum
from .terms import on_first_term, sum_of_terms


@dataclass(frozen=True, eq=False, repr=False)
class ProductSum(Encoder):
    """A ProductSum encodes V·Σₖ cₖ ⊗ⱼ X^flips[j, k]·diag(1, exp(i·turns[j, k]))·V†.

    Term 0 is the identity, and V is ``basis``.

    For a Fourier series, ``waves`` are the qubits of each axis and the frequency of each term.
    """

    coefficients: Entries
    flips: np.ndarray
    turns: np.ndarray
    bounds: Box
    basis: Frame | None = None
    error: float = 0.0
    waves: tuple[tuple[int, ...], tuple[tuple[int, ...], ...]] | None = None

    @property
    def box(self) -> Box:
        return self.bounds

    @property
    def centre(self) -> complex:
        return complex(self.coefficients.reference[0])

    @property
    def defect(self) -> float:
        return self.error

    @property
    def training_radius(self) -> float:
        return self.coefficients.margin * len(self.coefficients.reference)

    def affine(self, scale: complex, offset: complex) -> "ProductSum":
        """Return the encoder of scale·B + offset·I."""
        shift = on_first_term(np.array([offset]), self.flips.shape[1])[0]
        coefficients = self.coefficients.map(
            lambda c: plus(times(c, plain(scale)), shift), abs(scale)
        )
        return replace(self, coefficients=coefficients, bounds=self.bounds.affine(scale, offset))

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        others = np.abs(self.coefficients.reference[1:]).sum() + self.training_radius
        return (np.abs(self.centre - offsets) + others) * (1 + self.coefficients.slack)

    def on_plane_waves(self, axes: tuple[int, ...], offset: complex) -> Block | None:
        if self.waves is None or self.coefficients.trainable:
            return None
        own_axes, frequencies = self.waves
        if own_axes != axes:
            return None
        values = self.coefficients.reference
        weights = values - on_first_term(np.array([offset]), len(values))[0]
        return sum_of_shifts(own_axes, frequencies, weights)

    @property
    def _is_of_paulis(self) -> bool:
        return bool(np.isin(self.turns, (0, np.pi)).all())

    def _strings(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the Pauli string of each term, and its factor: X·Z is −iY."""
        letters = np.uint8(X) * (self.flips.T != 0) + np.uint8(Z) * (self.turns.T != 0)
        return letters[:, None], np.array([1, -1j, -1, 1j])[(letters == Y).sum(axis=1) % 4]

    def cheapest(self, style: str) -> Encoder:
        """Return a constant sum of Pauli strings in its form for few T gates, if that is asked."""
        has_other_form = self.waves is not None or self.coefficients.trainable
        if style != FAULT_TOLERANT or has_other_form or not self._is_of_paulis:
            return self
        strings, factors = self._strings()
        weights = self.coefficients.reference * factors
        terms = 1 + np.flatnonzero(weights[1:])
        return StringSum(
            self.centre,
            weights[terms],
            strings[terms],
            np.zeros((len(terms), 0)),
            len(terms),
            self.bounds,
            self.basis,
            self.error,
        ).cheapest(style)

    def encode(self, offsets: np.ndarray, tolerance: float, style: str) -> Block:
        entries = self.coefficients
        weights = entries.reference + on_first_term(-offsets, len(entries.reference))
        paulis = self._is_of_paulis

        def select(terms: np.ndarray, index: Register, system: Register) -> Node:
            if style == FAULT_TOLERANT and paulis:
                strings, factors = (table[terms] for table in self._strings())
                angles, codes = np.angle(factors)[:, None], np.arange(len(terms))
                return PauliLookup(strings, index, system, angles=angles, codes=codes)
            flips, turns = (padded(t[:, terms], len(index)) for t in (self.flips, self.turns))
            return select_products(flips, turns, index, system)

        values = None
        if entries.trainable:
            # α has to stay fixed, so the weights do, and an ancilla scales each term.
            weights = (np.abs(weights) + entries.margin) * (1 + entries.slack)
            values = entries.value[:, None]
        block = sum_of_terms(len(self.flips), weights, select, values, offsets)
        if values is None and paulis:
            real = not np.imag(weights * self._strings()[1]).any()
            block = replace(block, hermitian=real, reflection=real)
        return self.basis.around(block, clean=False) if self.basis else block
