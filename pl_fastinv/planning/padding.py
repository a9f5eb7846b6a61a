"""Operators filled up to a size that is a power of two."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from ..circuits.entries import Entries
from ..numerics.checks import plain
from ..numerics.regions import Box
from ..operators.base import Operator
from ..operators.bases import MatrixBasis
from ..operators.kinds.diagonalized import Diagonalized
from ..operators.kinds.matrix import Matrix, norm_bound
from ..operators.kinds.one_sparse import Permuted
from ..operators.spectra.spectrum import Table
from ..operators.sums import Sum
from .roles import invertible, is_plain

Padding = Callable[[sparse.csr_array, float], complex]
"""Chooses the eigenvalue of the padding, from A + B and a bound on ‖A‖ + ‖B‖."""


def above(total: sparse.csr_array, norm: float) -> complex:
    """Far above the spectrum, where a function that decays does not see it."""
    return 2 * norm


def outside(total: sparse.csr_array, norm: float) -> complex:
    """Far from zero, on the side of the spectrum."""
    mean = total.diagonal().mean()
    return 2 * norm * (mean / abs(mean) if mean else 1)


def highest(total: sparse.csr_array, norm: float) -> complex:
    """Inside a real spectrum, so that it adds nothing to the α of the whole."""
    return total.diagonal().real.max()


def longest(total: sparse.csr_array, norm: float) -> complex:
    """Among the singular values, so that it adds nothing to the condition number."""
    length = np.sqrt(abs(total).power(2).sum(axis=0).max())
    return outside(total, length / 2)


def padded_operators(
    operators: dict[str, Operator], size: int, full: int, padding: Padding
) -> dict[str, Operator]:
    """B is padded with the middle of its diagonal, which leaves α_B alone, and A with the rest."""
    rows = {name: _rows(operator, name, size) for name, operator in operators.items()}
    middle = Box.around(rows["B"].diagonal()).centre if "B" in rows else 0
    value = padding(sum(rows.values()), sum(map(norm_bound, rows.values())))
    fills = {"A": plain(value - middle), "B": plain(middle)}
    result = {}
    for name, operator in operators.items():
        whole, parts = _padded(Matrix(rows[name]), full, fills[name]), Sum.of(operator).parts
        # One matrix takes fewer ancillas than a sum, but has neither its split nor its error.
        serves = name == "B" or len(parts) == 1 or next(invertible(whole), None)
        plain_enough = serves and all(map(is_plain, parts))
        result[name] = whole if plain_enough else _part_by_part(Sum.of(operator), full, fills[name])
    return result


def _part_by_part(whole: Sum, full: int, fill: complex) -> Sum:
    """The largest part takes what the middles of the other diagonals leave of ``fill``."""
    rows = [_rows(part, "A", whole.size) for part in whole.parts]
    fills = [Box.around(matrix.diagonal()).centre for matrix in rows]
    fills[int(np.argmax(list(map(norm_bound, rows))))] += fill - whole.offset - sum(fills)
    parts = (_padded(part, full, plain(own)) for part, own in zip(whole.parts, fills, strict=True))
    return Sum(tuple(parts), whole.offset)


def _padded(part: Operator, full: int, fill: complex) -> Operator:
    """An operator of the same kind."""
    spare = full - part.size
    if isinstance(part, Diagonalized):
        values = Entries(np.append(part.eigenvalues.reference, np.full(spare, fill)))
        basis = part.basis
        if isinstance(basis, MatrixBasis):
            basis = MatrixBasis(linalg.block_diag(basis.vectors, np.eye(spare)))
        return Diagonalized(Table(values), basis, error=part.defect)
    if isinstance(part, Permuted):
        values = Entries(np.append(part.values.reference, np.full(spare, fill)))
        return Permuted(np.append(part.columns, np.arange(part.size, full)), values)
    blocks = [_rows(part, "A", part.size), fill * sparse.eye_array(spare)]
    return Matrix.of(sparse.block_diag(blocks), "The padded matrix")


def _rows(operator: Operator, name: str, size: int) -> sparse.csr_array:
    if isinstance(operator, Sum):
        parts = (_rows(part, name, size) for part in operator.parts)
        return sparse.csr_array(sum(parts, plain(operator.offset) * sparse.eye_array(size)))
    if not operator._sized:
        raise ValueError(
            f"{name} acts on qubits, so the size must be a power of two, not {size}; pass it as a "
            "matrix."
        )
    if isinstance(operator, Permuted):
        operator = operator.as_matrix()
    if isinstance(operator, Diagonalized) and operator.is_diagonal:
        return sparse.csr_array(sparse.diags_array(operator.eigenvalues.reference))
    return operator.rows if isinstance(operator, Matrix) else sparse.csr_array(operator.matrix())
