"""A matrix stays as it arrived, dense or sparse, until a structure is looked for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...circuits.entries import Entries, plus, times
from ...encodings.banded import Banded, all_bands
from ...encodings.dense import Dense
from ...encodings.encoder import Encoder
from ...numerics.caching import cached_property
from ...numerics.checks import is_power_of_two, plain, qubits_for
from ...numerics.classical import eigenvalue_range, norm_bound
from ...numerics.limits import DENSE_QUBITS, ROUNDOFF, STATE_QUBITS, TABLE_QUBITS, require_qubits
from ...numerics.regions import Box
from ..base import HermitianPart, Operator, Splitting, scaled_entries
from ..grids.grid import Grid, GridTerms
from ..grids.reading import read_terms
from ..structure import NEARLY, absorbing, diagonalize, recognise

_DENSE_BY_CHOICE = 32


@dataclass(frozen=True, eq=False, repr=False)
class Matrix(Operator):
    """A Matrix holds dense ``Entries`` or a CSR array. ``symmetric`` holds under training too."""

    content: Any
    symmetric: bool = False

    @classmethod
    def of(cls, value: Any, name: str) -> "Matrix":
        if size := max(getattr(value, "shape", None) or (0,)):
            limit = TABLE_QUBITS if sparse.issparse(value) else STATE_QUBITS // 2
            cure = "Give it as a formula, such as fi.laplacian, or in a sparse format."
            require_qubits(f"The matrix {name}", qubits_for(size), limit, cure)
        if sparse.issparse(value):
            shape = value.shape
            rows = sparse.csr_array(value if len(shape) == 2 else (1, 1))
            data = Entries.of(rows.data, name).reference.copy()
            content: Any = sparse.csr_array(
                (data, rows.indices.copy(), rows.indptr.copy()), rows.shape
            )
            content.sum_duplicates()
            content.eliminate_zeros()
        else:
            content = Entries.of(value, name)
            shape = content.reference.shape
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise ValueError(
                f"{name} must be a square matrix, but its shape is {shape}.{_cure(name, shape)}"
            )
        return cls(content)

    @property
    def trainable(self) -> bool:
        return isinstance(self.content, Entries) and self.content.trainable

    @property
    def is_constant_on_qubits(self) -> bool:
        """The matrix is not trained, and its size is a power of two from 4 up."""
        return not self.trainable and self.size >= 4 and is_power_of_two(self.size)

    @cached_property
    def rows(self) -> sparse.csr_array:
        dense = isinstance(self.content, Entries)
        return sparse.csr_array(self.content.reference) if dense else self.content

    @property
    def size(self) -> int:
        return getattr(self.content, "reference", self.content).shape[0]

    @cached_property
    def range(self) -> Box:
        """The Hermitian and the anti-Hermitian part give this box around the numerical range."""
        adjoint = self.rows.conj().T
        re, im = (
            eigenvalue_range(part)
            for part in ((self.rows + adjoint) / 2, (self.rows - adjoint) / 2j)
        )
        training_radius = self.content.margin * self.size if self.trainable else 0.0
        box = Box(complex(re[0], im[0]), complex(re[1], im[1]))
        return box.widened(training_radius * (1 if self.symmetric else 1 + 1j))

    @property
    def _description(self) -> str:
        return ("dense" if isinstance(self.content, Entries) else "sparse") + " matrix"

    def _sparse(self) -> sparse.csr_array:
        return self.rows

    def _trained(self, factor: Any) -> "Matrix":
        return Matrix(
            scaled_entries(self.content if self.trainable else Entries(self.matrix()), factor)
        )

    def _joined(self, other: Operator) -> "Matrix | None":
        constant = isinstance(other, Matrix) and not (self.trainable or other.trainable)
        return Matrix(self.rows + other._sparse()) if constant else None

    def _terms_on(self, grid: Grid) -> GridTerms | None:
        return None if self.trainable else read_terms(self.rows, grid)

    def _splittings(self, dense: bool) -> Iterator[Splitting]:
        """A residual goes into ε if it fits there, and into B otherwise."""
        moving: tuple[Operator, ...] = ()
        if self.trainable:
            # Training leaves any structure, so whatever it changes belongs to B.
            reference = self.content.reference
            moving = (replace(self, content=self.content.map(lambda m: plus(m, -reference))),)
        if found := recognise(self.rows, NEARLY):
            yield Splitting(absorbing(*found), moving, lossy=bool(found[1].nnz))
            if found[1].nnz:
                yield Splitting(found[0], (*moving, Matrix(found[1])))
        if dense and (normal := diagonalize(self)):
            yield Splitting(normal, moving)

    def _encoder(self, style: str) -> Encoder:
        if self.trainable:
            return all_bands(self.content, self.range)
        found = recognise(self.rows, 16 * ROUNDOFF)
        if found and found[0].absorbs_shifts:
            return absorbing(*found)
        fullest = np.diff(self.rows.indptr).max()
        crowded = self.num_qubits <= DENSE_QUBITS and fullest > self.size / 4
        small_with_many_bands = self.size <= _DENSE_BY_CHOICE and fullest > 3
        if fullest > 1 and (crowded or small_with_many_bands):
            return Dense(self.matrix(), self.range)
        return Banded.of(self.rows, self.range)

    def _scaled(self, factor: complex) -> "Matrix":
        if isinstance(self.content, Entries):
            return Matrix(self.content.map(lambda m: times(m, plain(factor)), abs(factor)))
        return Matrix(self.content * plain(factor))

    def _hermitian(self) -> HermitianPart:
        adjoint = self.rows.conj().T
        content = sparse.csr_array((self.rows + adjoint) / 2)
        if self.trainable:
            content = self.content.map(lambda m: (m + qml.math.conj(qml.math.transpose(m))) / 2)
        part = replace(self, content=content, symmetric=True)
        return HermitianPart(part, norm_bound(self.rows - adjoint) / 2, norm_bound(self.rows))


class Part(Matrix):
    """``fi.split`` has cut a Part from one matrix.

    As B it is never diagonalized, and as A a driver puts it together with its B again.
    """


def _cure(name: str, shape: tuple[int, ...]) -> str:
    """Say what to pass in place of an array that is no square matrix."""
    if len(shape) < 2:
        return (
            " For a diagonal, use fi.diagonal."
            if shape
            else " For a multiple of I, add the number to A."
        )
    if len(shape) > 2 or not all(shape) or name not in ("M", "A"):
        return ""
    adjoint = f"{name}.conj().T"
    if shape[0] > shape[1]:
        return (
            " For the least-squares fit, solve the normal equations: "
            f"fi.solve({adjoint} @ {name}, {adjoint} @ b)."
        )
    return f" The solution of least norm is {adjoint} @ fi.solve({name} @ {adjoint}, b).x."


def by_eigenvectors(encoder: Encoder) -> Encoder:
    """Diagonalize a dense Hermitian encoding classically, so that it absorbs any shift."""
    if not isinstance(encoder, Dense) or not np.array_equal(
        encoder.values, encoder.values.conj().T
    ):
        return encoder
    return diagonalize(Matrix(Entries(encoder.values))) or encoder
