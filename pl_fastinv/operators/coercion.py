"""From whatever the user passed to an operator."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.exceptions import WireError
from scipy import sparse

from ..bridge.block_encoding import BlockEncoding
from ..bridge.operation import unwrap
from ..bridge.wiring import Labels
from ..circuits.entries import Entries
from ..circuits.queue import consuming
from ..numerics.checks import qubits_for
from ..numerics.limits import DENSE_QUBITS, require_qubits
from .base import Operator
from .fermionic import from_fermi
from .kinds.diagonalized import Diagonalized
from .kinds.encoded import Encoded
from .kinds.matrix import Matrix
from .kinds.pauli import PauliSum
from .spectra.parities import Parities
from .spectra.spectrum import Spectrum
from .sums import Sum


def as_operator(value: Any, name: str) -> Operator:
    """An array, a sparse matrix, a PennyLane operator or a block-encoding, as an operator."""
    if isinstance(value, Operator):
        return value
    with consuming(value):
        value = unwrap(value)
        if isinstance(value, BlockEncoding):
            return Encoded.of(value)
        if isinstance(value, qml.FermiWord | qml.FermiSentence):
            return from_fermi(value, name)
        if isinstance(value, qml.pauli.PauliWord | qml.pauli.PauliSentence):
            return PauliSum.of(value.pauli_rep.items(), value.wires, name)
        if isinstance(value, qml.operation.Operator):
            return PauliSum.of(_pauli_terms(value, name), value.wires, name)
    if isinstance(value, Spectrum):
        raise TypeError(f"{name} is an oracle; make it an operator with fi.diagonal.")
    unusable = value is None or isinstance(value, str | bytes | dict | set) or callable(value)
    if unusable and not sparse.issparse(value):
        raise TypeError(
            f"{name} must be an operator such as fi.diagonal(...), a 2-D array, a SciPy sparse "
            f"matrix or a PennyLane operator, not {type(value).__name__}."
        )
    return Matrix.of(value, name)


def zero(qubits: int) -> Diagonalized:
    return Diagonalized(Parities(qubits, ()))


def place(value: Any, wires: Labels, name: str) -> Operator:
    """``value`` as an operator on exactly ``wires``."""
    operator = as_operator(value, name)
    if operator._sized and operator.size != 1 << len(wires):
        if operator.size & (operator.size - 1) or operator.size == 1:
            raise ValueError(
                f"{name} has size {operator.size}, which is not a power of two of at least 2. Pad "
                "it, or use a driver such as fi.solve, which pads for you."
            )
        raise WireError(
            f"{name} has size {operator.size} and needs {operator.num_qubits} wires, but wires has "
            f"{len(wires)}; make them agree."
        )
    return operator._placed(wires, name)


def default_wires(*operators: Operator, size: int | None = None) -> Labels:
    """0 … n − 1, unless a block-encoding among the operators has other system wires."""
    parts = [part for operator in operators for part in Sum.of(operator).parts]
    sizes = [part.size for part in parts if part._sized]
    sizes = sizes or [size or 1, *(part.size for part in parts)]
    wires: Labels = tuple(range(max(1, qubits_for(max(sizes)))))
    for part in parts:
        if isinstance(part, Encoded) and part.system and set(part.system) != set(wires):
            return part.system
    return wires


def _pauli_terms(op: qml.operation.Operator, name: str) -> Iterator[tuple[Any, Any]]:
    if op.pauli_rep is not None:
        yield from op.pauli_rep.items()
    elif isinstance(op, qml.ops.Sum):
        for term in op.operands:
            yield from _pauli_terms(term, name)
    elif isinstance(op, qml.ops.SProd):
        yield from ((word, op.scalar * c) for word, c in _pauli_terms(op.base, name))
    else:
        if any(
            Entries.of(value, name).trainable
            for value in op.data
            if not isinstance(op, qml.SparseHamiltonian)
        ):
            raise TypeError(
                f"{name} holds {op.name} with trainable data; pass the matrix itself, or a sum of "
                "Pauli strings with trainable coefficients."
            )
        cure = f"Pass {name} as a sum of Pauli strings, or as a SciPy sparse matrix."
        require_qubits(f"The matrix of {op.name}", len(op.wires), DENSE_QUBITS, cure)
        try:
            matrix = Entries.of(qml.matrix(op), name).reference
        except qml.exceptions.OperatorPropertyUndefined:
            raise TypeError(f"{name} holds {op.name}, which has no matrix. {cure}") from None
        yield from expand_in_paulis(matrix, op.wires)


def expand_in_paulis(matrix: np.ndarray, wires: Any) -> Iterator[tuple[Any, complex]]:
    """PennyLane's own expansion drops coefficients below 1e-8, whatever the matrix's scale."""
    paulis = np.array([np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
    tensor = matrix[None].astype(complex)
    for _ in wires:
        half = tensor.shape[1] // 2
        blocks = tensor.reshape(-1, 2, half, 2, half)
        tensor = np.einsum("pba,kaibj->kpij", paulis, blocks).reshape(-1, half, half)
    weights = tensor.reshape((4,) * len(wires))
    for index in zip(*np.nonzero(weights), strict=True):
        yield {wire: "IXYZ"[k] for wire, k in zip(wires, index, strict=True)}, weights[index]
