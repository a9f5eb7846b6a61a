"""A matrix as it arrived, dense or sparse, before any structure is looked for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...circuits.entries import Entries, times
from ...numerics.caching import cached_property
from ...numerics.checks import plain, qubits_for
from ...numerics.limits import STATE_QUBITS, TABLE_QUBITS, require_qubits
from ...numerics.regions import Box
from ..base import HermitianPart, Operator

# Up to this size the extreme eigenvalues are cheaper to find than a circuit is to run.
EXACT_RANGE = 64


@dataclass(frozen=True, eq=False, repr=False)
class Matrix(Operator):
    """``content`` is dense ``Entries`` or a CSR array. ``symmetric`` holds under training too."""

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
            hints = [
                " For a multiple of I, add the number to A.",
                " For a diagonal, use fi.diagonal.",
            ]
            hint = hints[len(shape)] if len(shape) < 2 else ""
            raise ValueError(f"{name} must be a square matrix, but its shape is {shape}.{hint}")
        return cls(content)

    @property
    def trainable(self) -> bool:
        return isinstance(self.content, Entries) and self.content.trainable

    @cached_property
    def rows(self) -> sparse.csr_array:
        dense = isinstance(self.content, Entries)
        return sparse.csr_array(self.content.reference) if dense else self.content

    @property
    def size(self) -> int:
        return getattr(self.content, "reference", self.content).shape[0]

    @cached_property
    def range(self) -> Box:
        """A box around the numerical range, from the Hermitian and anti-Hermitian parts."""
        adjoint = self.rows.conj().T
        re, im = (
            _eigenvalue_range(part)
            for part in ((self.rows + adjoint) / 2, (self.rows - adjoint) / 2j)
        )
        drift = self.content.margin * self.size if self.trainable else 0.0
        box = Box(complex(re[0], im[0]), complex(re[1], im[1]))
        return box.widened(drift * (1 if self.symmetric else 1 + 1j))

    def _dense(self) -> np.ndarray:
        return self.rows.toarray()

    def _times(self, vector: np.ndarray) -> np.ndarray:
        return self.rows @ vector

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


def norm_bound(matrix: sparse.sparray) -> float:
    """‖M‖₂ ≤ √(‖M‖₁·‖M‖∞)."""
    sizes = abs(matrix)
    return float(np.sqrt(sizes.sum(axis=0).max()) * np.sqrt(sizes.sum(axis=1).max()))


def _eigenvalue_range(hermitian: sparse.sparray) -> tuple[float, float]:
    if hermitian.shape[0] <= EXACT_RANGE:
        values = np.linalg.eigvalsh(hermitian.toarray())
        return values[0], values[-1]
    centres = hermitian.diagonal().real  # Gershgorin's discs
    radii = abs(hermitian).sum(axis=1) - np.abs(centres)
    return (centres - radii).min(), (centres + radii).max()
