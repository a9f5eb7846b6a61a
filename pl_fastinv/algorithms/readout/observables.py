"""An observable of a solution is a vector or a circuit c, for c†x, or a Hermitian O, for x†Ox."""

import math
from numbers import Number
from typing import Any

import pennylane as qml
from scipy import sparse

from ...circuits.entries import Entries
from ...circuits.queue import consuming
from ...operators.base import Operator, as_operator
from ...operators.grids.piecewise import Piecewise
from ...operators.kinds.matrix import Matrix
from ...operators.numbering import check_numbering
from ...planning.hermitian import hermitian_part
from ...planning.reading.inputs import constant
from ...planning.reading.reading import Reading
from ...templates.state_preparation import Heralded, is_circuit
from ..systems.piecewise import prepared
from ..systems.sources import Source
from .form import Form
from .groups import as_pauli_sum
from .linear import Linear, Prepared
from .quadratic import Quadratic

Observable = Linear | Prepared | Quadratic


def prepares_c(given: Any) -> bool:
    """Tell whether an observable is a circuit. One gate is an O, unless it is made for states."""
    if isinstance(given, Piecewise):
        return True
    if isinstance(given, qml.operation.Operator):
        return isinstance(given, qml.operation.StatePrepBase)
    return given is not None and not isinstance(given, Operator) and is_circuit(given)


@consuming()
def observable_of(given: Any, reading: Reading, grid: tuple[int, ...]) -> Observable:
    """Read the user's observable, for a b in the shape ``grid``. Its size tells c from O."""
    if isinstance(given, Heralded):
        raise TypeError("observable cannot be Heralded; pass a circuit that always succeeds.")
    if isinstance(given, Piecewise):
        return Prepared(prepared(given, reading, "observable"))
    if prepares_c(given):
        return Prepared(Source.of_circuit(given, reading, "observable"))
    is_array = hasattr(given, "shape") or isinstance(given, list | tuple | range | Number)
    if isinstance(given, Operator | qml.operation.Operator) or not is_array:
        return _quadratic(given, reading)
    shape = given.shape if sparse.issparse(given) else _entries(given).shape
    if math.prod(shape) == reading.size and shape:
        _require_grid(shape, grid, reading)
        c = _entries(given.toarray() if sparse.issparse(given) else given).ravel()
        return Linear(c if c.imag.any() else c.real)
    if shape != (reading.size, reading.size):
        raise _wrong_size(f"has the shape {shape}", reading.size)
    return _quadratic(given, reading)


def _entries(given: Any) -> Any:
    return constant(Entries.of(given, "observable"), "observable").reference


def _require_grid(shape: tuple[int, ...], grid: tuple[int, ...], reading: Reading) -> None:
    """Refuse an array on another grid than that of b or of the operator, as a transpose is."""
    if len(grid) < 2 and reading.matrix._grid:
        grid = reading.matrix._grid.shape
    own, other = ([points for points in each if points > 1] for each in (shape, grid))
    if len(own) > 1 and len(other) > 1 and own != other:
        raise ValueError(
            f"observable has the shape {shape}, but the grid has the shape {grid}; pass it in that "
            "shape, or as a flat vector."
        )


def _quadratic(given: Any, reading: Reading) -> Quadratic:
    """Put a Hermitian operator on the user's unknowns."""
    operator = constant(as_operator(given, "observable"), "observable")
    A, B, _ = reading.operands
    check_numbering({"observable": operator, "A": A, "B": B}, reading.system)
    placed = operator._placed(reading.system, "observable")
    if placed.size != reading.size:
        has = "has size" if operator._sized else "acts on qubits, which gives it the size"
        raise _wrong_size(f"{has} {placed.size}", reading.size)
    hermitian, asymmetry = hermitian_part(placed, "observable")
    listed = as_pauli_sum(hermitian) or Matrix.of(hermitian._sparse(), "observable")
    return Quadratic(Form(listed), asymmetry)


def _wrong_size(fault: str, size: int) -> ValueError:
    return ValueError(
        f"observable {fault}, but x has {size} entries. For c†x pass a vector of that many, or an "
        f"array in the shape of the grid; for x†Ox pass a Hermitian {size} × {size} matrix."
    )
