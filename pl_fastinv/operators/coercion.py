"""This module converts whatever the user passed into an operator."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.exceptions import WireError
from scipy import sparse

from ..bridge.block_encoding import BlockEncoding
from ..bridge.wiring import Labels
from ..circuits.entries import Entries
from ..numerics.checks import is_power_of_two, qubits_for
from ..numerics.limits import DENSE_QUBITS, require_qubits, require_wires
from .base import Operator, Zero, as_operator, convert
from .kinds.diagonalized import Diagonalized
from .kinds.encoded import WrappedEncoding
from .kinds.matrix import Matrix
from .kinds.pauli import PauliSum
from .openfermion import declared_modes, from_openfermion, is_openfermion
from .spectra.parities import Parities
from .spectra.spectrum import Spectrum


@convert.register(object)
def _from_array(value: Any, name: str) -> Operator:
    """Convert an array, a sparse matrix or one of OpenFermion's operators."""
    if is_openfermion(value):
        paulis = as_operator(from_openfermion(value, name), name)
        assert isinstance(paulis, PauliSum)
        return paulis.with_modes(declared_modes(value))
    is_no_array = value is None or isinstance(value, str | bytes | dict | set) or callable(value)
    if is_no_array and not sparse.issparse(value):
        raise TypeError(
            f"{name} must be an operator such as fi.diagonal(...), a 2-D array, a SciPy sparse "
            f"matrix or a PennyLane operator, not {type(value).__name__}."
        )
    return Matrix.of(value, name)


@convert.register
def _from_size(value: Zero, name: str) -> Operator:
    """Return the zero operator of this size."""
    if not is_power_of_two(value.size):
        return Matrix(sparse.csr_array((value.size, value.size)))
    return Diagonalized(Parities(qubits_for(value.size), ()))


@convert.register
def _from_trainable(value: Entries, name: str) -> Operator:
    """Convert a trainable matrix, or a trainable number as a multiple of the identity."""
    if value.reference.ndim:
        return Matrix(value)
    return PauliSum.of([({}, value.live)], (), name)


@convert.register
def _from_oracle(value: Spectrum, name: str) -> Operator:
    raise TypeError(f"{name} is an oracle; make it an operator with fi.diagonal.")


@convert.register
def _from_encoding(value: BlockEncoding, name: str) -> Operator:
    return WrappedEncoding.of(value)


@convert.register(qml.FermiWord)
@convert.register(qml.FermiSentence)
def _from_fermions(value: Any, name: str) -> Operator:
    """Convert a Fermi operator by the Jordan–Wigner mapping, with mode k on the k-th wire."""
    sentence = {value: 1.0} if isinstance(value, qml.FermiWord) else value
    modes = {mode for product in sentence for _, mode in product}
    require_wires(name, 1 + max(modes, default=0), cure="Number its modes from 0.")
    terms = (
        (word, coefficient * (weight if weight.imag else weight.real))
        for product, coefficient in sentence.items()
        for word, weight in qml.jordan_wigner(product, ps=True).items()
        if weight
    )
    return replace(PauliSum.of(terms, sorted(modes), name), by_position=True)


@convert.register(qml.BoseWord)
@convert.register(qml.BoseSentence)
def _from_bosons(value: Any, name: str) -> Operator:
    raise TypeError(
        f"{name} is a Bose operator, which has no size; map it with qml.binary_mapping."
    )


@convert.register(qml.pauli.PauliWord)
@convert.register(qml.pauli.PauliSentence)
def _from_paulis(value: Any, name: str) -> Operator:
    return PauliSum.of(value.pauli_rep.items(), value.wires, name)


@convert.register(qml.operation.Operator)
def _from_qubit_operator(value: Any, name: str) -> Operator:
    return PauliSum.of(_pauli_terms(value, name), value.wires, name)


def place(value: Any, wires: Labels, name: str) -> Operator:
    """Return ``value`` as an operator on exactly ``wires``."""
    operator = as_operator(value, name)
    if operator._sized and operator.size != 1 << len(wires):
        if not is_power_of_two(operator.size) or operator.size == 1:
            raise ValueError(
                f"{name} has size {operator.size}, which is not a power of two of at least 2. Pad "
                "it, or use a driver such as fi.solve, which pads for you."
            )
        raise WireError(
            f"{name} has size {operator.size} and needs {operator.num_qubits} wires, but wires has "
            f"{len(wires)}; make them agree."
        )
    return operator._placed(wires, name)


def _pauli_terms(op: qml.operation.Operator, name: str) -> Iterator[tuple[Any, Any]]:
    """Yield the Pauli words of ``op`` with their coefficients, by its matrix if need be."""
    if op.pauli_rep is not None:
        yield from op.pauli_rep.items()
    elif isinstance(op, qml.ops.Sum):
        for term in op.operands:
            yield from _pauli_terms(term, name)
    elif isinstance(op, qml.ops.SProd):
        yield from ((word, op.scalar * c) for word, c in _pauli_terms(op.base, name))
    else:
        dense_data = () if isinstance(op, qml.SparseHamiltonian) else op.data
        if any(Entries.of(value, name).trainable for value in dense_data):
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
    """Yield each Pauli word of ``matrix`` on ``wires``, with its non-zero coefficient.

    PennyLane's own expansion drops coefficients below 1e-8, whatever the scale of the matrix.
    """
    paulis = np.array([np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
    tensor = matrix[None].astype(complex)
    for _ in wires:
        half = tensor.shape[1] // 2
        blocks = tensor.reshape(-1, 2, half, 2, half)
        tensor = np.einsum("pba,kaibj->kpij", paulis, blocks).reshape(-1, half, half)
    weights = tensor.reshape((4,) * len(wires))
    for index in zip(*np.nonzero(weights), strict=True):
        yield {wire: "IXYZ"[k] for wire, k in zip(wires, index, strict=True)}, weights[index]
