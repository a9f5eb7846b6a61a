"""These public functions write down the structured operators that are fast-invertible."""

from typing import Any

import numpy as np
import pennylane as qml
from scipy import linalg, sparse

from ..bridge.recorded import Recorded, record
from ..bridge.snapshot import NOT_UNITARY
from ..circuits.entries import Entries, is_followed
from ..circuits.queue import consuming
from ..numerics import checks
from ..numerics.checks import is_power_of_two
from ..numerics.limits import CLASSICAL_QUBITS, DENSE_QUBITS, ROUNDOFF, require_qubits
from .base import Operator, as_operator
from .bases import MatrixBasis, UserBasis
from .kinds.diagonalized import Diagonalized
from .kinds.matrix import Matrix
from .kinds.one_sparse import Dilation, OneSparse, PermutedDiagonal
from .kinds.pauli import PauliSum
from .kinds.sparse_oracles import FromOracles
from .spectra.oracle import NumberFormat, record_oracle, require_format
from .spectra.spectrum import Spectrum, Table
from .structure import from_first_column


def diagonal(values: Any) -> Operator:
    """Return a diagonal matrix, which is fast-invertible (Tong et al., section 2.1).

    Args:
        values: Its real or complex entries, as a vector or in the shape of a grid, a PennyLane
            operator made of I and Z, or an ``fi.oracle``.

    Returns:
        The diagonal :class:`Operator`.

    Raises:
        TypeError: If ``values`` has none of these forms.
        ValueError: If ``values`` is empty, is not finite, has an X or a Y, or is a diagonal matrix
            in place of its diagonal.
        LimitError: If there are more than 2²² entries.

    >>> fi.diagonal(qml.Z(0) + 0.5 * qml.Z(1)).matrix().diagonal()
    array([ 1.5,  0.5, -0.5, -1.5])
    """
    # A Pauli sentence is a dict, but so is one of SciPy's sparse formats.
    is_symbolic = isinstance(values, qml.operation.Operator | dict) and not sparse.issparse(values)
    if not is_symbolic:
        return Diagonalized(_spectrum(_flat(values), "values"))
    operator = as_operator(values, "values")
    if not (isinstance(operator, PauliSum) and operator.is_diagonal):
        raise ValueError(
            "values is not diagonal: it has an X or a Y. Pass it on as it is, or take it apart "
            "with fi.split_hamiltonian."
        )
    return operator


def diagonalized(eigenvalues: Any, basis: Any) -> Operator:
    """Return the normal matrix V·D·V†, which is fast-invertible (Tong et al., section 2.2).

    Args:
        eigenvalues: The diagonal of D, or an ``fi.oracle`` for it.
        basis: A function of wires that applies V, or V as a unitary matrix.

    Returns:
        The :class:`Operator` V·D·V†.

    Raises:
        TypeError: If ``eigenvalues`` is not made of numbers, the circuit holds anything but unitary
            gates, or ``basis`` is a matrix that is being trained.
        ValueError: If ``eigenvalues`` is no finite vector, a matrix ``basis`` is not unitary or has
            another size, or a circuit comes with a size that is not a power of two.
        WireError: If the circuit acts outside the wires that it is given.
        LimitError: If there are more than 2²² eigenvalues, or a matrix ``basis`` has more than 12
            qubits; more than 8 with an oracle or trainable eigenvalues.

    >>> fi.diagonalized([1, -1], lambda wires: qml.Hadamard(wires[0])).matrix().round(12) + 0
    array([[0., 1.],
           [1., 0.]])
    """
    with consuming(basis):
        spectrum = _spectrum(eigenvalues, "eigenvalues")
        is_gate_list = isinstance(basis, list | tuple) and all(
            isinstance(g, qml.operation.Operator) for g in basis
        )
        is_circuit = callable(basis) or is_gate_list or isinstance(basis, qml.operation.Operator)
        if not is_circuit:
            return _with_vectors(spectrum, basis)
        if spectrum.size != 1 << spectrum.qubits:
            raise ValueError(
                f"eigenvalues has {spectrum.size} entries, but a basis that is a circuit needs a "
                "power of two; pad them, or pass basis as a matrix."
            )
        wires = tuple(range(spectrum.qubits))
        circuit = Recorded.of(record(basis, "basis", wires), wires, "basis")
    return Diagonalized(spectrum, UserBasis(circuit))


def circulant(first_column: Any) -> Operator:
    """Return the circulant matrix with this first column, which the QFT diagonalizes.

    Args:
        first_column: Its entries; each further column is the one before, rolled down by one.

    Returns:
        The circulant :class:`Operator`. If its size is not a power of two, it is kept as a plain
        matrix.

    Raises:
        TypeError: If ``first_column`` is not made of numbers.
        ValueError: If ``first_column`` is not a vector, is empty or is not finite.
        LimitError: If the size is above 2²², or is above 2¹² and not a power of two.

    >>> fi.circulant([1, 2, 0, 0]).matrix().round(12)[0] + 0
    array([1., 0., 0., 2.])
    """
    column = Entries.vector(first_column, "first_column")
    size = len(column.reference)
    if size > 1 and is_power_of_two(size):
        return from_first_column(column)
    cure = "Use a size that is a power of two."
    require_qubits(
        "A circulant matrix that needs padding", checks.qubits_for(size), CLASSICAL_QUBITS, cure
    )
    return Matrix(column.map(lambda values: values[linalg.circulant(np.arange(size))]))


def one_sparse(columns: Any, values: Any) -> Operator:
    """Return the 1-sparse matrix whose row r holds ``values[r]`` in column ``columns[r]``.

    It is a permutation times a diagonal, and so is fast-invertible (Tong et al., section 2.1).

    Args:
        columns: A permutation of 0 … N − 1.
        values: The N entries.

    Returns:
        The :class:`Operator`, which is diagonal if ``columns`` is 0 … N − 1 in order.

    Raises:
        TypeError: If an argument is not made of numbers.
        ValueError: If an argument is no finite vector, or ``columns`` is not a permutation with one
            entry for each value.
        LimitError: If N is above 2²².

    >>> fi.one_sparse([1, 0], [2, 3]).matrix()
    array([[0., 2.],
           [3., 0.]])
    """
    entries = Entries.vector(values, "values")
    places = Entries.vector(columns, "columns").reference
    states = np.arange(len(entries.reference))
    if not np.array_equal(np.sort(places), states):
        raise ValueError(
            f"columns must hold each of 0 … {len(states) - 1} once, one for each of the values: "
            "with an empty column the matrix is singular. For another pattern, pass a sparse "
            "matrix."
        )
    if np.array_equal(places, states):
        return Diagonalized(Table(entries))
    return PermutedDiagonal(places.astype(int), entries)


def one_sparse_oracles(
    columns: Any,
    values: Any,
    qubits: int,
    number: NumberFormat,
    *,
    rows: Any = None,
    phase_bits: int = 0,
    work: int = 0,
) -> Operator:
    """Return a 1-sparse matrix that is known only through oracles (Tong et al., appendix C).

    Each oracle is a function of lists of wires, and is also handed the work wires if there are any.

    Args:
        columns: O_f(x, y) adds to the register y, by XOR, the column of row x's entry.
        values: O_A(x, y, register) writes that entry into the register.
        qubits: The number of wires of x, and of y.
        number: The format of the entry.
        rows: Like ``columns``, for the transpose. A symmetric pattern does not need it.
        phase_bits: The register has this many more wires at its end. If they read p, the entry
            has the factor exp(2πi·p/2**phase_bits).
        work: The number of work wires. Each oracle must return them to |0⟩.

    Returns:
        The :class:`Operator`. Small oracles are checked by simulation when it is first used.

    Raises:
        TypeError: If ``number`` is not a :class:`NumberFormat`, a count is not an integer, or an
            oracle does not take these lists of wires or holds anything but unitary gates.
        ValueError: If ``qubits`` is below 1, or ``phase_bits`` or ``work`` is negative.
        WireError: If an oracle acts outside the wires that it is given.
        LimitError: If an oracle needs more than 10,000 wires.

    >>> def other_row(x, y):
    ...     qml.CNOT([x[0], y[0]]), qml.X(y[0])
    >>> def two_or_three(x, y, register):
    ...     qml.X(register[0]), qml.CNOT([x[0], register[1]])
    >>> A = fi.one_sparse_oracles(other_row, two_or_three, 1, fi.NumberFormat(2, min_abs=2))
    >>> (6 * fi.block(fi.FastInverse(A, wires=[0])).real).round(9) + 0
    array([[0., 2.],
           [3., 0.]])
    """
    indices = [checks.integer(qubits, "qubits", 1)] * 2
    bits = require_format(number).bits + checks.integer(phase_bits, "phase_bits")
    work = checks.integer(work, "work")
    return FromOracles(
        qubits,
        record_oracle(columns, "columns", indices, work),
        record_oracle(values, "values", [*indices, bits], work),
        None if rows is None else record_oracle(rows, "rows", indices, work),
        number,
        phase_bits,
    )


def hermitian_dilation(A: Operator) -> Operator:
    """Return the Hermitian dilation [[0, A], [A†, 0]] of a 1-sparse A (Tong et al., section 1.2).

    Args:
        A: An operator from ``fi.one_sparse`` or ``fi.one_sparse_oracles``.

    Returns:
        A Hermitian :class:`Operator` on one more qubit, which is still fast-invertible.

    Raises:
        TypeError: If ``A`` comes from neither function, or ``fi.one_sparse`` gave a diagonal.

    >>> fi.hermitian_dilation(fi.one_sparse([1, 0], [2, 3j])).matrix()[2]
    array([0.+0.j, 0.-3.j, 0.+0.j, 0.+0.j])
    """
    if not isinstance(A, OneSparse):
        raise TypeError(
            "A must come from fi.one_sparse_oracles, or from fi.one_sparse off the diagonal."
        )
    return Dilation(A)


def _flat(values: Any) -> Any:
    """Return values in the shape of a grid as a vector, and anything else as it is.

    A diagonal matrix is no grid, so it is left as it is, to be refused.
    """
    if isinstance(values, Spectrum | range) or sparse.issparse(values):
        return values
    has_one_axis_at_most = hasattr(values, "shape") and len(values.shape) < 2
    if has_one_axis_at_most:
        return values
    entries = Entries.of(values, "values")
    table = entries.reference
    square = table.ndim == 2 and len(table) == table.shape[1]
    is_diagonal_matrix = square and np.array_equal(table, np.diag(np.diag(table))) and table.any()
    if table.ndim < 2 or is_diagonal_matrix:
        return values
    return qml.math.reshape(entries.data, (-1,))


def _spectrum(values: Any, name: str) -> Spectrum:
    """Return an oracle as it is, and a vector as a table of eigenvalues."""
    return values if isinstance(values, Spectrum) else Table(Entries.vector(values, name))


def _with_vectors(spectrum: Spectrum, basis: Any) -> Operator:
    """Return V·D·V† for a V that is given as a matrix, rounded to the nearest unitary."""
    matrix = Matrix.of(basis, "basis")
    if matrix.size != spectrum.size:
        raise ValueError(
            f"basis has size {matrix.size}, but there are {spectrum.size} eigenvalues; make them "
            "agree."
        )
    if matrix.trainable and is_followed(matrix.content.live):
        raise TypeError(
            "basis cannot be trained as a matrix; pass a constant, or a function of wires."
        )
    require_qubits(
        "basis as a matrix",
        matrix.num_qubits,
        CLASSICAL_QUBITS,
        "Pass a function of wires that applies it.",
    )
    left, sizes, right = np.linalg.svd(matrix.matrix())
    deviation = float(np.abs(sizes - 1).max())
    if deviation > NOT_UNITARY:
        raise ValueError(
            f"basis is not unitary: a singular value is off by {deviation:.2g}. Orthonormalize it."
        )
    operator = Diagonalized(spectrum, MatrixBasis(left @ right, deviation))
    if matrix.num_qubits <= DENSE_QUBITS:
        return operator
    # No circuit applies so large a basis, but the matrix itself may have a structure.
    if spectrum.is_oracle or spectrum.entries.trainable:
        require_qubits(
            "basis as a matrix",
            matrix.num_qubits,
            DENSE_QUBITS,
            "Pass a function of wires that applies it.",
        )
    product = operator.matrix()
    noise = 8 * ROUNDOFF * matrix.num_qubits * float(operator.box.farthest(0))
    return Matrix.of(sparse.csr_array(np.where(np.abs(product) > noise, product, 0)), "basis")
