"""A table that is even in a wavenumber k is looked up by |k|, which halves it for each axis."""

import numpy as np

from ..gates import And, cnot
from ..node import Node, Register, series
from .arithmetic import Computed

# Folding pays from so many selectors of the table on, and so many of them in one wavenumber.
_LEAST_SELECTORS, _LEAST_BITS = 7, 3


def folded(
    bits: np.ndarray, selectors: Register, free: int
) -> tuple[Computed, np.ndarray, Register]:
    """Return a circuit that takes each such k to |k|, with the table and the selectors for that.

    A wavenumber is any run of selectors, read in two's complement.
    """
    steps: list[Node] = []
    start, count = 0, len(selectors)
    while start < count and count >= _LEAST_SELECTORS:
        widths = range(count - start, _LEAST_BITS - 1, -1)
        if width := next((w for w in widths if _is_even(bits.reshape(1 << start, 1 << w, -1))), 0):
            modulus = _modulus(selectors[start : start + width], free)
            steps.append(modulus.node)
            free = modulus.free
            selectors = (*selectors[:start], free - 1, *selectors[start + 1 :])
            bits = _by_modulus(bits.reshape(1 << start, 1 << width, -1)).reshape(bits.shape)
        start += max(width, 1)
    return Computed(series(*steps), free), bits, selectors


def _is_even(table: np.ndarray) -> bool:
    """Tell whether the middle axis has the same entries at k and −k. Most tables fail at ±1."""
    at_one = np.array_equal(table[:, 1], table[:, -1])
    return at_one and np.array_equal(table[:, 1:], table[:, :0:-1])


def _modulus(wires: Register, free: int) -> Computed:
    """Write |k| on the n wires but the first, with its bit of 2ⁿ⁻¹ on the last new work wire.

    A negative k is complemented, and 1 is added. That carries into a bit if all lower ones are 0.
    """
    sign, low = wires[0], wires[:0:-1]
    carries = (sign, *range(free, free + len(low)))
    chain = (
        And(carries[k + 1], controls=((carries[k], True), (wire, False)))
        for k, wire in enumerate(low)
    )
    sums = (series(cnot(sign, wire), cnot(carries[k], wire)) for k, wire in enumerate(low) if k)
    return Computed(series(*chain, *sums), free + len(low))


def _by_modulus(table: np.ndarray) -> np.ndarray:
    """Fill in the rows past the largest |k|, which are never read, so that they take no AND."""
    half = table.shape[1] // 2
    lower = table[:, :half]
    return np.concatenate([lower, lower ^ table[:, :1] ^ table[:, half : half + 1]], axis=1)
