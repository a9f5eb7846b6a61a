"""This module defines the Liouvillian H⊗1 − 1⊗Hᵀ, on two copies of the system.

It acts on a purified state as the commutator with H acts on a matrix.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...circuits.entries import Entries
from ...circuits.node import Node, Register, series
from ...encodings.block import Block, Registers, linear_combination
from ...encodings.encoder import Encoder, plus_identity
from ...numerics.limits import TABLE_QUBITS
from ...numerics.regions import Box
from ...numerics.tables import outer_sum
from ..base import Operator, SelfEncoding
from ..bases import Basis
from ..spectra.parities import Parities, Term
from ..spectra.spectrum import Table
from .diagonalized import Diagonalized


@dataclass(frozen=True, eq=False)
class Paired(Basis):
    """A Paired basis is ``first`` on the first half of the wires, and ``second`` on the rest."""

    first: Basis
    second: Basis
    name = "a pair of bases"
    conserves_particles = False

    def enter(self, wires: Register) -> tuple[Node, Register]:
        half = len(wires) // 2
        first, first_order = self.first.enter(wires[:half])
        second, second_order = self.second.enter(wires[half:])
        return series(first, second), first_order + second_order


@dataclass(frozen=True, eq=False, repr=False)
class Doubled(SelfEncoding):
    """A Doubled operator is the Liouvillian H⊗1 − 1⊗Hᵀ of a Hermitian ``operator`` H.

    It is the LCU of the encoders ``first`` of H and ``second`` of Hᵀ.
    """

    operator: Operator
    first: Encoder
    second: Encoder

    @property
    def size(self) -> int:
        return self.operator.size**2

    @property
    def _description(self) -> str:
        return f"commutator with {self.operator._description}"

    def _sparse(self) -> sparse.csr_array:
        rows = self.operator._sparse()
        return sparse.csr_array(sparse.kronsum(-rows.T, rows))

    @property
    def box(self) -> Box:
        return self.first.box + self.second.box.affine(-1)

    @property
    def centre(self) -> complex:
        return self.first.centre - self.second.centre

    @property
    def defect(self) -> float:
        return self.first.defect + self.second.defect

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        radii = (part.alpha_at(np.array([part.centre])) for part in (self.first, self.second))
        return sum(radii, np.abs(self.centre - offsets))

    def encode(self, offsets: np.ndarray, tolerance: float, style: str) -> Block:
        def half(encoder: Encoder, start: int) -> Block:
            """Return the centred block of ``encoder`` on the copy that begins at wire ``start``."""
            block = encoder.encode(np.array([encoder.centre]), 0.0, style)

            def build(wires: Registers) -> Node:
                return block.build(replace(wires, system=wires.system[start:][: block.qubits]))

            return replace(block, qubits=self.num_qubits, build=build)

        halves = [(1, half(self.first, 0)), (-1, half(self.second, self.num_qubits // 2))]
        return plus_identity(linear_combination(halves), self.centre - offsets)


def doubled(operator: Operator, first: Encoder, second: Encoder) -> Operator:
    """Return the Liouvillian of ``operator``, from the encoders of it and of its transpose.

    If both have an eigenbasis, so does the result, and its eigenvalues are their differences.
    """
    if not (isinstance(first, Diagonalized) and isinstance(second, Diagonalized)):
        return Doubled(operator, first, second)
    if first.basis.work:  # a pair of bases has no work wires to offer
        return Doubled(operator, first, second)
    basis = (
        Basis() if first.is_diagonal and second.is_diagonal else Paired(first.basis, second.basis)
    )
    error, halves = first.defect + second.defect, (first, second)
    has_formula = all(isinstance(half.spectrum, Parities) and not half.window for half in halves)
    if has_formula and 2 * first.num_qubits > TABLE_QUBITS:
        terms = [*_z_strings(first, 1, 0), *_z_strings(second, -1, first.num_qubits)]
        return Diagonalized(Parities.of(2 * first.num_qubits, terms), basis, error=error)
    values = outer_sum([first.eigenvalues.reference.real, -second.eigenvalues.reference.real])
    return Diagonalized(Table(Entries(values)), basis, error=error)


def _z_strings(operator: Diagonalized, sign: int, start: int) -> Iterator[Term]:
    """Yield the Z strings of sign times the eigenvalues, on the bits from ``start`` on."""
    assert isinstance(operator.spectrum, Parities)
    yield (), sign * operator.offset.real
    for cluster in operator.spectrum.clusters:
        for bits, weight in cluster.terms:
            yield tuple(start + bit for bit in bits), sign * operator.scale.real * weight
