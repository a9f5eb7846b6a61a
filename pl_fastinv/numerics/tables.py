"""Tables whose sizes are powers of two."""

from typing import Any

import numpy as np

from .checks import qubits_for


def padded(table: np.ndarray, qubits: int) -> np.ndarray:
    """``table`` with zeros appended to its last axis, to length 2**qubits."""
    result = np.zeros((*table.shape[:-1], 1 << qubits), table.dtype)
    result[..., : table.shape[-1]] = table
    return result


def for_all_points(table: Any) -> Any:
    """``table`` with rows, too, for the values of the point register that are never prepared."""
    count = table.shape[0]
    rows = padded(np.arange(count), qubits_for(count))
    return table if len(rows) == count else table[rows]


def outer_sum(arrays: Any) -> np.ndarray:
    """Every sum of one entry from each array; the first array is the most significant index."""
    total = np.zeros(1)
    for array in arrays:
        total = np.add.outer(total, array).ravel()
    return total
