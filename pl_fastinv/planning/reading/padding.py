"""Operators are filled up to a size that is a power of two."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...numerics.checks import plain
from ...numerics.classical import norm_bound
from ...numerics.regions import Box
from ...operators.base import Operator, Sum
from ...operators.kinds.matrix import Matrix
from ..roles import invertible

Padding = Callable[[sparse.csr_array, float], complex]
"""A Padding chooses the eigenvalue of the new states, from A + B and a bound on ‖A‖ + ‖B‖."""


def above(total: sparse.csr_array, norm: float) -> complex:
    """Pad far above the spectrum, where a function that decays does not see it."""
    return 2 * norm


def above_sum(total: sparse.csr_array, norm: float) -> complex:
    """Pad above the spectrum of one matrix, by no more than if it had not been cut."""
    return max(2 * norm_bound(total), norm)


def outside(total: sparse.csr_array, norm: float) -> complex:
    """Pad far from zero, on the side of the spectrum."""
    mean = total.diagonal().mean()
    return 2 * norm * (mean / abs(mean) if mean else 1)


def highest(total: sparse.csr_array, norm: float) -> complex:
    """Pad inside a real spectrum, so that it adds nothing to the α of the sum."""
    return total.diagonal().real.max()


def longest(total: sparse.csr_array, norm: float) -> complex:
    """Pad among the singular values, so that it adds nothing to the condition number."""
    length = norm and norm * np.sqrt(abs(total / norm).power(2).sum(axis=0).max())
    return outside(total, length / 2)


def padded_operators(
    operators: dict[str, Operator], size: int, full: int, padding: Padding
) -> dict[str, Operator]:
    """B is padded with the middle of its diagonal, which leaves α_B alone, and A with the rest."""
    for name, operator in operators.items():
        if not all(part._sized for part in Sum.of(operator).parts):
            raise ValueError(
                f"{name} acts on qubits, so the size must be a power of two, not {size}; pass it "
                "as a matrix."
            )
    rows = {name: operator._sparse() for name, operator in operators.items()}
    middle = Box.around(rows["B"].diagonal()).centre if "B" in rows else 0
    value = padding(sum(rows.values()), sum(map(norm_bound, rows.values())))
    fills = {"A": plain(value - middle), "B": plain(middle)}
    result = {}
    for name, operator in operators.items():
        total = Matrix(rows[name])._padded(full, fills[name])
        parts = Sum.of(operator).parts
        # One matrix takes fewer ancillas than a sum, but has neither its split nor its error.
        keeps_its_role = name == "B" or len(parts) == 1 or next(invertible(total), None)
        plain_enough = keeps_its_role and operator._is_plain
        result[name] = total if plain_enough else _part_by_part(Sum.of(operator), full, fills[name])
    return result


def _part_by_part(total: Sum, full: int, fill: complex) -> Sum:
    """The largest part takes what the middles of the other diagonals leave of ``fill``."""
    rows = [part._sparse() for part in total.parts]
    fills = [Box.around(matrix.diagonal()).centre for matrix in rows]
    fills[int(np.argmax(list(map(norm_bound, rows))))] += fill - total.offset - sum(fills)
    parts = (part._padded(full, plain(own)) for part, own in zip(total.parts, fills, strict=True))
    return Sum(tuple(parts), total.offset)
