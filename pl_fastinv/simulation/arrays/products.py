"""These functions multiply kernels out, into a table, a dense matrix or a sparse matrix."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy import sparse

from ...circuits.node import Controls, Register
from .kernels import (
    Dense,
    Diagonal,
    Gather,
    Kernel,
    Multiplexer,
    Sparse,
    applied,
    split_controls,
)
from .state import Tensor

ROUNDED_ZERO = 4e-16
"""An entry up to this size is the cosine of a right angle, which comes out as about 6e-17."""


def table_product(steps: Sequence[Kernel], wires: Register, is_diagonal: bool) -> Kernel:
    """Multiply out kernels that only permute the basis states and give them phases.

    The phases are the image of the vector of ones, and the permutation is that of (0, 1, 2, …).
    """

    def image(vector: np.ndarray) -> np.ndarray:
        probe = Tensor(vector.astype(complex).reshape((2,) * len(wires)), wires)
        return applied(steps, probe).ordered(wires).ravel()

    size = 1 << len(wires)
    factors = image(np.ones(size))
    if is_diagonal:
        return Diagonal(wires, (factors,))
    sources = np.rint(np.abs(image(np.arange(size)))).astype(int)
    return Gather(wires, sources, factors)


def dense_product(steps: Sequence[Kernel], wires: Register) -> Dense:
    """Multiply out any kernels, by applying them to the identity matrix."""
    size = 1 << len(wires)
    # The axes of the columns get negative labels, which no wire has.
    axes = wires + tuple(range(-2, -2 - len(wires), -1))
    identity = Tensor(np.eye(size, dtype=complex).reshape((2,) * len(axes)), axes)
    return Dense(wires, applied(steps, identity).ordered(axes).reshape(size, size))


def simplest_product(steps: Sequence[Kernel], wires: Register) -> Kernel:
    """Multiply out a few kernels, to a diagonal if that is what they come to."""
    product = dense_product(steps, wires)
    diagonal = product.matrix.diagonal()
    if np.abs(product.matrix - np.diag(diagonal)).max() > ROUNDED_ZERO:
        return product
    return Diagonal(wires, (diagonal / np.abs(diagonal),))


def sparse_product(steps: Sequence[Kernel], mixes: Sequence[bool], wires: Register) -> Sparse:
    """Multiply out kernels of which only a few make superpositions, as ``mixes`` marks them.

    This form is for lightning.qubit, which has no kernel for a table and applies each as a sparse
    matrix anyway. One product in place of several takes 10% to 30% off a resolvent there.
    """
    factors: list[Kernel] = []
    for is_mixing, group in groupby(zip(steps, mixes, strict=True), key=lambda pair: pair[1]):
        kernels = [kernel for kernel, _ in group]
        if is_mixing or len(kernels) == 1:
            factors += kernels
        else:
            factors.append(table_product(kernels, wires, is_diagonal=False))
    product = sparse_matrix(factors[0], wires)
    for factor in factors[1:]:
        product = sparse_matrix(factor, wires) @ product
    return Sparse(wires, product)


def dense_matrix(kernel: Kernel, wires: Register) -> np.ndarray:
    """Return the matrix of a kernel on its own ``wires``, in that order."""
    if isinstance(kernel, Dense):
        return kernel.matrix_on(wires)
    return dense_product([kernel], wires).matrix


def sparse_matrix(step: Kernel, wires: Register) -> sparse.csr_matrix:
    """Return the matrix of a kernel, with its controls, on ``wires`` in that order."""
    if isinstance(step, Sparse) and step.targets == wires:
        return step.matrix
    kernel, controls = split_controls(step)
    columns, values = _rows(kernel)
    values = np.where(np.abs(values) > ROUNDED_ZERO, values, 0j)
    if kernel.targets != wires:
        columns, values = _embedded(columns, values, kernel.targets, controls, wires)
    size, row_entries = columns.shape
    row_starts = np.arange(0, columns.size + 1, row_entries)
    matrix = sparse.csr_matrix((values.ravel(), columns.flatten(), row_starts), (size, size))
    matrix.eliminate_zeros()
    return matrix


def _embedded(
    columns: np.ndarray, values: np.ndarray, targets: Register, controls: Controls, wires: Register
) -> tuple[np.ndarray, np.ndarray]:
    """Turn the rows of a matrix on ``targets`` into those of the controlled matrix on ``wires``."""
    size = 1 << len(wires)
    # states[t, r] is the basis state where the controls hold, the targets read t and the rest r.
    active = Tensor(np.arange(size).reshape((2,) * len(wires)), wires).at(controls)
    rest = tuple(wire for wire in active.wires if wire not in targets)
    states = active.ordered(targets + rest).reshape(len(columns), -1)

    # Every row starts as that of the identity, and stays so where the controls do not hold.
    all_columns = np.repeat(np.arange(size)[:, None], columns.shape[1], axis=1)
    all_values = np.zeros(all_columns.shape, complex)
    all_values[:, 0] = 1
    all_columns[states] = states[columns].transpose(0, 2, 1)
    all_values[states] = values[:, None, :]
    return all_columns, all_values


def _rows(kernel: Kernel) -> tuple[np.ndarray, np.ndarray]:
    """Return the columns and values in each row of a kernel's matrix, padded to one length."""
    size = 1 << len(kernel.targets)
    states = np.arange(size)
    if isinstance(kernel, Diagonal):
        return states[:, None], kernel.tables[0][:, None]
    if isinstance(kernel, Gather):
        return kernel.sources[:, None], kernel.factors[:, None]
    if isinstance(kernel, Multiplexer):
        columns = np.column_stack([states & ~1, states | 1])
        return columns, np.column_stack(kernel.tables).reshape(size, 2)
    if isinstance(kernel, Sparse):
        counts = np.diff(kernel.matrix.indptr)
        is_filled = np.arange(counts.max()) < counts[:, None]
        columns = np.zeros(is_filled.shape, int)
        values = np.zeros(is_filled.shape, complex)
        columns[is_filled] = kernel.matrix.indices
        values[is_filled] = kernel.matrix.data
        return columns, values
    return np.tile(states, (size, 1)), dense_matrix(kernel, kernel.targets)
