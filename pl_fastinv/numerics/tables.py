"""These functions build tables that a register indexes, whose sizes are powers of two."""

from typing import Any

import numpy as np

from .checks import qubits_for


def padded(table: np.ndarray, qubits: int) -> np.ndarray:
    """Return ``table`` with zeros appended to its last axis, up to the length 2**qubits."""
    result = np.zeros((*table.shape[:-1], 1 << qubits), table.dtype)
    result[..., : table.shape[-1]] = table
    return result


def for_all_points(table: Any) -> Any:
    """Return ``table`` with a row for every value of the register of points.

    The values past the last point are never prepared, and get a copy of the first row.
    """
    count = table.shape[0]
    rows = padded(np.arange(count), qubits_for(count))
    return table if len(rows) == count else table[rows]


def outer_sum(arrays: Any) -> np.ndarray:
    """Return every sum of one entry from each array; the first is the most significant index."""
    total = np.zeros(1)
    for array in arrays:
        total = np.add.outer(total, array).ravel()
    return total


def repeated(values: np.ndarray, shape: Any) -> np.ndarray:
    """Return the array of this shape that repeats each of the ``values`` over its box."""
    return np.kron(values, np.ones(np.array(shape) // values.shape))
