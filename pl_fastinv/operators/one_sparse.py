"""Matrices with one entry in each row and column, given as tables or as oracles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..circuits.block import Block, Registers
from ..circuits.entries import Entries, times
from ..circuits.gates import Flip, phase
from ..circuits.node import NOTHING, Conjugate, Node, Register, series
from ..circuits.permutations import select_permutations, swap
from ..circuits.recorded import Recorded
from ..numerics.checks import plain
from ..numerics.eigenfunction import Eigenfunction
from ..numerics.limits import TABLE_QUBITS, LimitError
from ..numerics.regions import Box, Support
from .base import HermitianPart, Invertible, Operator, plus_identity
from .diagonalized import Diagonalized
from .lookup import Readout
from .matrix import Matrix
from .oracle import CHECKED_WIRES, NumberFormat, fixed_point, promised_support, read_oracle
from .spectrum import Table


class OneSparse(Invertible, Operator):
    """A permutation times a diagonal. It has no eigenbasis to hand, so it cannot be shifted."""

    def _function(self, inverse: bool, alpha: float, tolerance: float, circuit: str) -> Block:
        """A⁻¹ or A†, which share their pattern of entries, with the given α."""
        raise NotImplementedError

    @property
    def _norm(self) -> float:
        return float(self.support.farthest(0))

    @property
    def box(self) -> Box:
        return Box(0, 0).widened(self._norm * (1 + 1j))

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        return self._norm + np.abs(offsets)

    def encode(self, offsets: np.ndarray, tolerance: float, circuit: str) -> Block:
        adjoint = self._function(False, self._norm or 1.0, tolerance, circuit)
        return plus_identity(replace(adjoint.adjoint(), alpha=self._norm), -offsets)

    def inverse(
        self, poles: np.ndarray, alphas: np.ndarray, tolerance: float, circuit: str
    ) -> Block:
        return replace(self._function(True, float(alphas[0]), tolerance, circuit), alpha=alphas)

    def _hermitian(self) -> HermitianPart:
        return Matrix(Entries(self.matrix()))._hermitian()


@dataclass(frozen=True, eq=False, repr=False)
class Permuted(OneSparse):
    """Row r holds values[r] in column columns[r]."""

    columns: np.ndarray
    values: Entries
    error: float = 0.0

    @property
    def size(self) -> int:
        return len(self.columns)

    @cached_property
    def _diagonal(self) -> Diagonalized:
        return Diagonalized(Table(self.values))

    @property
    def support(self) -> Support:
        return self._diagonal.support

    @property
    def defect(self) -> float:
        return self.error

    @property
    def drift(self) -> float:
        return self.values.margin

    def as_matrix(self) -> Matrix:
        if self.values.trainable:
            pattern = np.eye(self.size)[self.columns]
            return Matrix(self.values.map(lambda values: times(values[:, None], pattern)))
        where = (np.arange(self.size), self.columns)
        return Matrix(sparse.csr_array((self.values.reference, where), shape=(self.size,) * 2))

    def _dense(self) -> np.ndarray:
        return self.as_matrix()._dense()

    def _hermitian(self) -> HermitianPart:
        return self.as_matrix()._hermitian()

    def _scaled(self, factor: complex) -> "Permuted":
        values = self.values.map(lambda v: times(v, plain(factor)), abs(factor))
        return Permuted(self.columns, values, self.error * abs(factor))

    def _function(self, inverse: bool, alpha: float, tolerance: float, circuit: str) -> Block:
        zero = np.zeros(1)
        if inverse:
            diagonal = self._diagonal.inverse(zero, np.array([alpha]), tolerance, circuit)
        else:
            diagonal = self._diagonal.encode(zero, tolerance, circuit).adjoint()

        def move(wires: Registers) -> Node:
            return select_permutations(self.columns[None], (), wires.system)

        return Block(self.num_qubits, move) @ diagonal


@dataclass(frozen=True, eq=False, repr=False)
class FromOracles(OneSparse):
    """The paper's access model: O_f writes the column of a row's entry, and O_A the entry.

    ``row_oracle`` writes the row of a column's entry; None means that it is O_f again.
    """

    inputs: int
    column_oracle: Recorded
    value_oracle: Recorded
    row_oracle: Recorded | None
    number: NumberFormat
    phase_bits: int
    factor: complex = 1.0

    @property
    def size(self) -> int:
        return 1 << self.inputs

    @property
    def approximate(self) -> bool:
        return True

    @cached_property
    def support(self) -> Support:
        return self._levels.affine(self.factor, 0)

    @cached_property
    def _levels(self) -> Support:
        small = self.value_oracle.width <= CHECKED_WIRES
        return promised_support(self.number, self._read()[1] if small else None)

    def _read(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns, the signed moduli and the phase factors, by simulating the oracles."""
        n, width = self.inputs, self.value_oracle.width
        wires = tuple(range(width))
        work = width - 2 * n - self.number.bits - self.phase_bits
        both = series(self._index(self.column_oracle, wires), self.value_oracle.on(wires))
        readings = read_oracle(both, n, width, "The pair of oracles") >> work
        columns = readings >> (self.number.bits + self.phase_bits)
        back = self._index(self.row_oracle or self.column_oracle, wires)
        rows = read_oracle(back, n, width, "The row oracle") >> (width - 2 * n)
        if not np.array_equal(rows[columns], np.arange(self.size)):
            raise ValueError(
                "The row oracle does not undo the column oracle. Each column must hold one entry, "
                "and a pattern that is not symmetric needs rows=."
            )
        moduli = self.number.decode(readings >> self.phase_bits)
        return columns, moduli, np.exp(2j * np.pi * (readings / (1 << self.phase_bits) % 1))

    def _index(self, oracle: Recorded, wires: Register) -> Node:
        """O_f on the two index registers, with the last wires as its work wires."""
        work = oracle.width - 2 * self.inputs
        return oracle.on(wires[: 2 * self.inputs] + wires[len(wires) - work :])

    def _dense(self) -> np.ndarray:
        columns, moduli, phases = self._read()
        return Permuted(columns, Entries(self.factor * moduli * phases))._dense()

    def _scaled(self, factor: complex) -> "FromOracles":
        return replace(self, factor=self.factor * factor)

    def _function(self, inverse: bool, alpha: float, tolerance: float, circuit: str) -> Block:
        """|x⟩ ↦ g(A[x, f(x)])·|f(x)⟩ in four queries: O_f, O_A, O_A†, and O_f† after a swap."""
        n, width, bits = self.inputs, self.value_oracle.width, self.number.bits
        if inverse:
            function = Eigenfunction.of(residue=1 / (alpha * self.factor))
        else:
            function = Eigenfunction.of(slope=np.conj(self.factor) / alpha)
        # O_A is applied around both the modulus and the phase, so this readout adds nothing.
        register = Readout(bits, 0, lambda _: NOTHING, tuple(range(bits)))
        modulus = fixed_point(self.number, register, self._levels).block(
            function, tolerance, False, circuit
        )
        if modulus is None:
            raise LimitError(
                f"A table over the {bits} bits of the values is past the limit of {TABLE_QUBITS}; "
                'pass epsilon > 0 and leave circuit="auto".'
            )

        def build(wires: Registers) -> Node:
            own = wires.system + wires.work[: width - n]
            value = Registers(own[2 * n :][:bits], wires.ancillas, wires.work[width - n :])
            angle = enumerate(own[2 * n + bits :][: self.phase_bits])
            turns = (phase(-np.pi / 2**k, ((wire, True),)) for k, wire in angle)
            scale = Conjugate(self.value_oracle.on(own), series(modulus.build(value), *turns))
            there, inner = (
                self._index(self.column_oracle, own),
                series(scale, swap(own[:n], own[n : 2 * n])),
            )
            if self.row_oracle is None:
                return Conjugate(there, inner)
            return series(there, inner, self._index(self.row_oracle, own).adjoint)

        return Block(n, build, 1.0, 1, width - n + modulus.work)


@dataclass(frozen=True, eq=False, repr=False)
class Dilation(OneSparse):
    """[[0, A], [A†, 0]], on one more qubit in front."""

    inner: Any
    factor: complex = 1.0

    @property
    def size(self) -> int:
        return 2 * self.inner.size

    @property
    def support(self) -> Support:
        return self.inner.support.affine(self.factor, 0)

    @property
    def box(self) -> Box:
        norm = self.inner.support.farthest(0)
        return Box(-norm, norm).affine(self.factor)

    @property
    def approximate(self) -> bool:
        return self.inner.approximate

    @property
    def drift(self) -> float:
        return self.inner.drift * abs(self.factor)

    def _dense(self) -> np.ndarray:
        upper = np.kron([[0, 1], [0, 0]], self.inner.matrix())
        return self.factor * (upper + upper.conj().T)

    def _scaled(self, factor: complex) -> "Dilation":
        return replace(self, factor=self.factor * factor)

    def _function(self, inverse: bool, alpha: float, tolerance: float, circuit: str) -> Block:
        size = abs(self.factor)
        lower = self.inner._function(
            inverse, alpha * size if inverse else alpha / size, tolerance, circuit
        )

        def build(wires: Registers) -> Node:
            side = wires.system[0]
            node = lower.build(replace(wires, system=wires.system[1:]))
            halves = node.controlled(((side, False),)), node.adjoint.controlled(((side, True),))
            return series(*halves, Flip(side), phase(-float(np.angle(self.factor))))

        return replace(lower, qubits=lower.qubits + 1, build=build)
