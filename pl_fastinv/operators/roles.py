"""Which circuit an operator gets: as A it must be fast-invertible, as B merely encoded."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..circuits.entries import plus
from ..circuits.tree import digest, entries_in
from ..numerics.limits import DENSE_QUBITS, ROUNDOFF, TABLE_QUBITS
from .base import Encodable, Invertible, Operator
from .coercion import zero
from .diagonalized import Diagonalized
from .fermionic import diagonalize_quadratic
from .fourier_series import FourierSeries
from .matrix import Matrix
from .one_sparse import OneSparse, Permuted
from .pauli import PauliSum
from .spectrum import ENUMERATED_QUBITS, Table
from .structure import NEARLY, absorbing, diagonalize, encoding_of, recognise
from .sums import Combination, Sum


def encodable(operator: Operator, circuit: str) -> Encodable:
    """The operator as B."""
    whole = merged(operator)
    parts = _merged_diagonals([_encodable_part(part, circuit) for part in whole.parts])
    # The first part takes up every shift, and a diagonalized one does that at no cost.
    parts.sort(key=lambda part: not isinstance(part, Diagonalized))
    if isinstance(parts[0], Diagonalized) and whole.offset:
        parts[0], whole = parts[0].shifted(whole.offset), replace(whole, offset=0.0)
    parts = [p.encoding_by_cost(circuit) if isinstance(p, Diagonalized) else p for p in parts]
    return (
        parts[0]
        if len(parts) == 1 and not whole.offset
        else Combination(tuple(parts), whole.offset)
    )


def invertible(
    operator: Operator, shiftable: bool = False
) -> Iterator[tuple[Invertible, Sum | None]]:
    """Ways to take the operator as A: a fast-invertible part and the rest, the best way first."""
    whole = merged(operator)
    kind = Diagonalized if shiftable else Invertible
    options = [(way for way in _ways(part) if isinstance(way[0], kind)) for part in whole.parts]
    if len(options) == 1:
        for fast, rest in options[0]:
            yield _finished(fast, rest, whole.offset)
        return
    best = [next((way for way in ways if _keeps_all(*way)), None) for ways in options]
    found = [(k, *way) for k, way in enumerate(best) if way]
    if not found:
        return
    first, fast, rest = max(found, key=lambda option: option[1].support.farthest(0))
    taken = {first}
    for k, other, residual in found:
        if k != first and (total := _diagonal_sum(fast, other)):
            fast, rest, taken = total, rest + residual, taken | {k}
    others = [part for k, part in enumerate(whole.parts) if k not in taken]
    yield _finished(fast, rest + others, whole.offset)


def _keeps_all(fast: Invertible, rest: list[Operator]) -> bool:
    """Whether a way leaves no residual to ε that it could have left to B."""
    return bool(rest) or is_exact(fast) or bool(getattr(getattr(fast, "basis", 0), "deviation", 0))


def is_exact(operator: Invertible) -> bool:
    """Whether the operator differs from what the user gave by no more than doubles round."""
    return not operator.defect or operator.defect <= 256 * ROUNDOFF * operator.support.farthest(0)


def not_invertible() -> ValueError:
    return ValueError(
        "A is not fast-invertible: it must be diagonal, 1-sparse, circulant of size 2^n, quadratic "
        f"in fermions, or a normal matrix of size up to {1 << DENSE_QUBITS}. If you know a circuit "
        "for its eigenbasis, use fi.diagonalized. Otherwise pass such a part as A and a small rest "
        "as B, or use QSVTInverse; fi.compare tells which is cheaper."
    )


def _finished(
    fast: Invertible, rest: Sequence[Operator], offset: complex
) -> tuple[Invertible, Sum | None]:
    if isinstance(fast, Diagonalized):
        return fast.shifted(offset), Sum(tuple(rest)) if rest else None
    assert isinstance(fast, OneSparse)
    return fast, Sum(tuple(rest) or (zero(fast.num_qubits),), offset) if rest or offset else None


def _ways(part: Operator) -> Iterator[tuple[Invertible, list[Operator]]]:
    if isinstance(part, FourierSeries) and part.num_qubits <= TABLE_QUBITS:
        part = part.diagonalized()
    elif isinstance(part, PauliSum):
        part = part.diagonalized() or diagonalize_quadratic(part) or part
    if isinstance(part, Invertible):
        yield part, []
    if isinstance(part, Permuted) and not part.values.trainable:
        part = part.as_matrix()
    elif (
        isinstance(part, PauliSum)
        and part.num_qubits <= ENUMERATED_QUBITS
        and not part.coefficients.trainable
    ):
        part = Matrix(part.rows())
    if isinstance(part, Matrix):
        yield from _ways_of_matrix(part)


def _ways_of_matrix(matrix: Matrix) -> Iterator[tuple[Invertible, list[Operator]]]:
    """A residual goes into ε if it fits there, and into B otherwise."""
    moving: list[Operator] = []
    if matrix.trainable:
        # Training leaves any structure, so whatever it changes belongs to B.
        reference = matrix.content.reference
        moving = [replace(matrix, content=matrix.content.map(lambda m: plus(m, -reference)))]
    if found := recognise(matrix.rows, NEARLY):
        yield absorbing(*found), moving
        if found[1].nnz:
            yield found[0], [*moving, Matrix(found[1])]
    if normal := diagonalize(matrix):
        yield normal, moving


def _encodable_part(part: Operator, circuit: str) -> Encodable:
    if isinstance(part, PauliSum):
        return part.diagonalized() or part.products()
    if isinstance(part, FourierSeries):
        return part.encoding(circuit)
    if isinstance(part, Matrix):
        return encoding_of(part)
    assert isinstance(part, Encodable)
    return part


def merged(operator: Operator) -> Sum:
    """The operator as a sum with at most one constant Pauli sum and one constant matrix."""
    whole = Sum.of(operator)
    parts: list[Operator] = []
    for part in whole.parts:
        for k, earlier in enumerate(parts):
            if joined := _joined(earlier, part):
                parts[k] = joined
                break
        else:
            parts.append(part)
    return Sum(tuple(parts), whole.offset)


def _joined(first: Operator, second: Operator) -> Operator | None:
    if isinstance(first, PauliSum) and isinstance(second, PauliSum):
        constant = not (first.coefficients.trainable or second.coefficients.trainable)
        return first.joined(second) if constant else None
    if isinstance(first, Matrix) and isinstance(second, Matrix):
        return None if first.trainable or second.trainable else Matrix(first.rows + second.rows)
    return None


def _merged_diagonals(parts: list[Encodable]) -> list[Encodable]:
    kept: list[Encodable] = []
    for part in parts:
        totals = ((k, _diagonal_sum(earlier, part)) for k, earlier in enumerate(kept))
        k, total = next(((k, total) for k, total in totals if total), (len(kept), part))
        kept[k : k + 1] = [total]
    return kept


def _diagonal_sum(first: Encodable, second: Encodable) -> Diagonalized | None:
    """The sum of two operators with one eigenbasis, where a table of it is no loss."""
    if not (isinstance(first, Diagonalized) and isinstance(second, Diagonalized)):
        return None
    for scalar, other in ((first, second), (second, first)):
        if scalar.box.low == scalar.box.high:
            return replace(other.shifted(scalar.centre), error=other.error + scalar.defect)
    spectra = (first.spectrum, second.spectrum)
    tabled = first.num_qubits <= ENUMERATED_QUBITS or any(isinstance(s, Table) for s in spectra)
    if not (tabled and all(s.tabulable for s in spectra)):
        return None
    if digest(first.basis) != digest(second.basis) or any(entries_in(first.basis)):
        return None
    total = first.eigenvalues + second.eigenvalues
    return Diagonalized(Table(total), first.basis, error=first.defect + second.defect)
