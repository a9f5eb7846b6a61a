"""Finding the structure of a matrix that arrived as numbers."""

from dataclasses import replace

import numpy as np
import pennylane as qml
from scipy import linalg, sparse

from ..circuits.entries import Entries
from ..numerics.classical import norm_bound
from ..numerics.limits import DENSE_QUBITS, ROUNDOFF
from .base import Operator
from .bases import Fourier, MatrixBasis
from .kinds.diagonalized import Diagonalized
from .kinds.one_sparse import PermutedDiagonal
from .spectra.spectrum import Table

NEARLY = 1e-6
"""Differences up to this, relative to the norm, count as rounding: single precision leaves 1e-7."""


def from_first_column(column: Entries) -> Diagonalized:
    """The circulant matrix."""
    reference, size = column.reference, len(column.reference)
    eigenvalues = column.map(lambda values: qml.math.fft.fft(values), size)
    error = 0.0
    if not column.trainable:
        error = ROUNDOFF * np.abs(reference).sum()
        if np.array_equal(reference, np.roll(reference[::-1], 1).conj()):
            eigenvalues = eigenvalues.map(np.real)
    return Diagonalized(Table(eigenvalues), Fourier((size.bit_length() - 1,)), error=float(error))


def recognise(
    rows: sparse.csr_array, tolerance: float
) -> tuple[Diagonalized | PermutedDiagonal, sparse.csr_array] | None:
    """The nearest diagonal, circulant or 1-sparse matrix, and the residual, if that is small."""
    size = rows.shape[0]
    states, allowed = np.arange(size), tolerance * norm_bound(rows)
    options: list[tuple[Diagonalized | PermutedDiagonal, sparse.sparray]] = []
    options.append(
        (Diagonalized(Table(Entries.of(rows.diagonal(), "A"))), sparse.diags_array(rows.diagonal()))
    )
    column = rows[:, [0]].toarray().ravel()
    if (bands := np.flatnonzero(column)).size * size <= 2 * rows.nnz:
        where = (((bands[:, None] + states) % size).ravel(), np.tile(states, len(bands)))
        cyclic = sparse.csr_array((np.repeat(column[bands], size), where), shape=rows.shape)
        options.append((from_first_column(Entries(column)), cyclic))
    largest = np.asarray(abs(rows).argmax(axis=1)).ravel()
    if len(np.unique(largest)) == size:
        permuted = PermutedDiagonal(largest, Entries(np.asarray(rows[states, largest]).ravel()))
        options.append((permuted, permuted._sparse()))
    found = [(operator, sparse.csr_array(rows - matrix)) for operator, matrix in options]
    # Among those that are exact to rounding, the earlier structure has the cheaper circuit.
    best = min(
        found, key=lambda option: max(norm_bound(option[1]), 16 * ROUNDOFF / tolerance * allowed)
    )
    return best if norm_bound(best[1]) <= allowed else None


def absorbing(
    operator: Diagonalized | PermutedDiagonal, residual: sparse.csr_array
) -> Diagonalized | PermutedDiagonal:
    """``operator``, with the residual counted as its error."""
    return replace(operator, error=operator.error + norm_bound(residual))


def diagonalize(matrix: Operator) -> Diagonalized | None:
    """A small normal matrix in the basis that LAPACK finds for it."""
    if matrix.num_qubits > DENSE_QUBITS:
        return None
    values = matrix.matrix()
    if np.array_equal(values, values.conj().T):
        eigenvalues, vectors = np.linalg.eigh(values)
        error = 0.0
    else:
        triangle, vectors = linalg.schur(values, output="complex")
        eigenvalues, error = np.diag(triangle), float(np.linalg.norm(np.triu(triangle, 1), 2))
    norm = np.abs(eigenvalues).max()
    if error > NEARLY * norm:
        return None
    error += 4 * matrix.num_qubits * ROUNDOFF * norm
    return Diagonalized(
        Table(Entries(eigenvalues)), MatrixBasis(vectors, computed=True), error=float(error)
    )
