"""Finding the structure of a matrix that arrived as numbers."""

from dataclasses import replace

import numpy as np
import pennylane as qml
from scipy import linalg, sparse

from ..circuits.entries import Entries
from ..encodings.banded import Banded, all_bands
from ..encodings.dense import Dense
from ..numerics.limits import DENSE_QUBITS, ROUNDOFF
from .base import Encodable
from .bases import Fourier, MatrixBasis
from .kinds.diagonalized import Diagonalized
from .kinds.matrix import Matrix, norm_bound
from .kinds.one_sparse import Permuted
from .spectra.spectrum import Table

NEARLY = 1e-6
"""Differences up to this, relative to the norm, count as rounding: single precision leaves 1e-7."""

_DENSE_BY_CHOICE = 32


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
) -> tuple[Diagonalized | Permuted, sparse.csr_array] | None:
    """The nearest diagonal, circulant or 1-sparse matrix, and the residual, if that is small."""
    size = rows.shape[0]
    states, allowed = np.arange(size), tolerance * norm_bound(rows)
    options: list[tuple[Diagonalized | Permuted, sparse.sparray]] = []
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
        permuted = Permuted(largest, Entries(np.asarray(rows[states, largest]).ravel()))
        options.append((permuted, permuted.as_matrix().rows))
    found = [(operator, sparse.csr_array(rows - matrix)) for operator, matrix in options]
    # Among those that are exact to rounding, the earlier structure has the cheaper circuit.
    best = min(
        found, key=lambda option: max(norm_bound(option[1]), 16 * ROUNDOFF / tolerance * allowed)
    )
    return best if norm_bound(best[1]) <= allowed else None


def absorbing(
    operator: Diagonalized | Permuted, residual: sparse.csr_array
) -> Diagonalized | Permuted:
    """``operator``, with the residual counted as its error."""
    return replace(operator, error=operator.error + norm_bound(residual))


def diagonalize(matrix: Matrix) -> Diagonalized | None:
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


def encoding_of(matrix: Matrix) -> Encodable:
    """The encoding that suits the matrix best."""
    if matrix.trainable:
        return all_bands(matrix.content, matrix.range)
    rows = matrix.rows
    found = recognise(rows, 16 * ROUNDOFF)
    if found and isinstance(found[0], Diagonalized):
        return absorbing(*found)
    fullest = np.diff(rows.indptr).max()
    crowded = matrix.num_qubits <= DENSE_QUBITS and fullest > matrix.size / 4
    if fullest > 1 and (crowded or (matrix.size <= _DENSE_BY_CHOICE and fullest > 3)):
        hermitian = not (rows != rows.conj().T).nnz
        return (hermitian and diagonalize(matrix)) or Dense(matrix.matrix(), matrix.range)
    return Banded.of(rows, matrix.range)
