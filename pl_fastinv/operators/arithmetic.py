"""What ``+`` and ``*`` do to operators."""

from dataclasses import replace
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ..circuits.entries import Entries, times
from ..circuits.queue import consuming
from ..numerics.checks import plain
from .base import Operator
from .coercion import as_operator, zero
from .kinds.diagonalized import Diagonalized
from .kinds.fourier_series import FourierSeries
from .kinds.matrix import Matrix
from .kinds.one_sparse import Permuted
from .kinds.pauli import PauliSum
from .spectra.spectrum import Table
from .sums import Sum

_ENTRIES = {PauliSum: "coefficients", FourierSeries: "coefficients", Permuted: "values"}


def add(operator: Operator, other: Any, sign: int) -> Operator:
    """operator + sign·other."""
    own = Sum.of(operator)
    if _is_scalar(other):
        scalar = Entries.of(other, "The number added to an operator")
        if scalar.trainable:
            other = PauliSum.of([({}, scalar.live)], (), "The number added to an operator")
        elif isinstance(operator, Diagonalized):
            return operator.shifted(sign * complex(scalar.reference))
        else:
            return replace(own, offset=own.offset + sign * complex(scalar.reference))
    added = Sum.of(as_operator(other, "The term added to an operator")._scaled(sign))
    if own._sized and added._sized and own.size != added.size:
        raise ValueError(
            f"Operators of sizes {own.size} and {added.size} cannot be added; make them agree."
        )
    return Sum(own.parts + added.parts, own.offset + added.offset)


def multiply(operator: Operator, scalar: Any) -> Operator:
    """scalar·operator."""
    with consuming(scalar):
        if not _is_scalar(scalar):
            raise TypeError(
                f"An operator is multiplied by a number, not by {type(scalar).__name__}; for a "
                "product of matrices, use @ on their fi.encode."
            )
    factor = Entries.of(scalar, "The factor of an operator")
    if factor.trainable:
        return _times_tensor(operator, factor.live)
    if factor.reference == 0 and operator._sized:
        if operator.size & (operator.size - 1):
            return Matrix(sparse.csr_array((operator.size, operator.size)))
        return zero(operator.num_qubits)
    return operator._scaled(complex(factor.reference))


def _times_tensor(operator: Operator, factor: Any) -> Operator:
    """A trainable factor goes into the entries, which become trainable themselves."""

    def scaled(entries: Entries) -> Entries:
        return Entries.of(times(factor, entries.value), "The scaled operator")

    if isinstance(operator, Sum):
        parts = tuple(_times_tensor(part, factor) for part in operator.parts)
        return Sum(parts) + factor * plain(operator.offset) if operator.offset else Sum(parts)
    if isinstance(operator, Diagonalized):
        table = operator.tabulated(operator.eigenvalues)
        # The factor may be unknown, so the error goes on as a share of the eigenvalues.
        size = np.nan_to_num(np.abs(table.eigenvalues.reference).max())
        share = table.precision + (table.error / size if size else 0.0)
        return Diagonalized(Table(scaled(table.eigenvalues)), table.basis, precision=share)
    if isinstance(operator, Matrix):
        return Matrix(
            scaled(operator.content if operator.trainable else Entries(operator.matrix()))
        )
    if field := _ENTRIES.get(type(operator)):
        holder: Any = operator
        return replace(holder, **{field: scaled(getattr(operator, field))})
    raise TypeError(
        "An oracle or a block-encoding takes only a constant factor; pass a plain number."
    )


def _is_scalar(value: Any) -> bool:
    if isinstance(value, Operator | qml.operation.Operator | dict | list | tuple):
        return False
    return (
        isinstance(value, int | float | complex | np.number) or getattr(value, "shape", None) == ()
    )
