"""Which circuit an operator gets: as A it must be fast-invertible, as B merely encoded."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..circuits.contents import digest, entries_in
from ..circuits.entries import plus
from ..numerics.limits import DENSE_QUBITS, ROUNDOFF, TABLE_QUBITS
from ..operators.base import Encodable, Invertible, Operator
from ..operators.coercion import zero
from ..operators.fermionic import diagonalize_quadratic
from ..operators.kinds.diagonalized import Diagonalized
from ..operators.kinds.encoded import Encoded
from ..operators.kinds.fourier_series import FourierSeries
from ..operators.kinds.matrix import Matrix
from ..operators.kinds.one_sparse import Permuted
from ..operators.kinds.pauli import PauliSum
from ..operators.spectra.spectrum import ENUMERATED_QUBITS, Table
from ..operators.structure import NEARLY, absorbing, diagonalize, encoding_of, recognise
from ..operators.sums import Combination, Sum


class Way(NamedTuple):
    """An operator as a fast-invertible part and a rest, which has to join B.

    It is ``lossy`` if the part leaves out small entries, and counts them as its error.
    """

    fast: Invertible
    rest: tuple[Operator, ...] = ()
    lossy: bool = False

    def shifted(self, offset: complex) -> "Way":
        if isinstance(self.fast, Diagonalized):
            return self._replace(fast=self.fast.shifted(offset))
        assert isinstance(self.fast, Operator)
        constant = (zero(self.fast.num_qubits).shifted(offset),) if offset else ()
        return self._replace(rest=self.rest + constant)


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


def invertible(operator: Operator, shiftable: bool = False, alone: bool = False) -> Iterator[Way]:
    """Ways to take the operator as A, the best first. If it stands ``alone``, none has a rest."""
    whole, kind = merged(operator), Diagonalized if shiftable else Invertible

    def ways(part: Operator) -> Iterator[Way]:
        return (way for way in _ways(part) if isinstance(way.fast, kind))

    found = False
    for way in ways(whole.parts[0]) if len(whole.parts) == 1 else _ways_of_sum(whole.parts, ways):
        way = way.shifted(whole.offset)
        if not (alone and way.rest):
            found = True
            yield way
    if (alone or not found) and (matrix := _added_up(whole)):
        yield from (way for way in ways(matrix) if not (alone and way.rest))


def _ways_of_sum(
    parts: Sequence[Operator], ways: Callable[[Operator], Iterator[Way]]
) -> Iterator[Way]:
    """The largest fast-invertible part, with all that share its basis."""
    for lossless in (False, True):
        best = [next((w for w in ways(part) if not (lossless and w.lossy)), None) for part in parts]
        found = {k: way for k, way in enumerate(best) if way}
        if not found:
            return
        first = max(found, key=lambda k: found[k].fast.support.farthest(0))
        (fast, rest, lossy), taken = found[first], {first}
        for k, other in found.items():
            if k != first and (total := _diagonal_sum(fast, other.fast)):
                fast, rest, lossy = total, rest + other.rest, lossy or other.lossy
                taken.add(k)
        yield Way(fast, rest + tuple(p for k, p in enumerate(parts) if k not in taken), lossy)
        if not lossy:
            return


def _added_up(whole: Sum) -> Matrix | None:
    """A small sum as one matrix, whose structure may show only then."""
    if len(whole.parts) == 1 and not whole.offset:
        return None
    if whole.num_qubits > DENSE_QUBITS or not all(map(is_plain, whole.parts)):
        return None
    return Matrix.of(whole.matrix(), "A")


def is_plain(operator: Operator) -> bool:
    """Whether its matrix says all there is to it: it is constant, and exact to rounding."""
    if any(entries.trainable for entries in entries_in(operator)) or isinstance(operator, Encoded):
        return False
    return not isinstance(operator, Diagonalized) or operator.basis.deviation < 64 * ROUNDOFF


def not_invertible() -> ValueError:
    return ValueError(
        "A is not fast-invertible: it must be diagonal, 1-sparse, circulant of size 2^n, quadratic "
        f"in fermions, or a normal matrix of size up to {1 << DENSE_QUBITS}. If you know a circuit "
        "for its eigenbasis, use fi.diagonalized. Otherwise pass such a part as A and a small rest "
        "as B, or use QSVTInverse; fi.compare tells which is cheaper."
    )


def _ways(part: Operator) -> Iterator[Way]:
    if isinstance(part, FourierSeries) and part.num_qubits <= TABLE_QUBITS:
        part = part.diagonalized()
    elif isinstance(part, PauliSum):
        part = part.diagonalized() or diagonalize_quadratic(part) or part
    if isinstance(part, Invertible):
        yield Way(part)
    if isinstance(part, Permuted) and not part.values.trainable:
        part = part.as_matrix()
    elif (
        isinstance(part, PauliSum)
        and part.num_qubits <= ENUMERATED_QUBITS
        and not part.coefficients.trainable
        and (part.num_qubits <= DENSE_QUBITS or _may_have_structure(part))
    ):
        part = Matrix(part.rows())
    if isinstance(part, Matrix):
        yield from _ways_of_matrix(part)


def _may_have_structure(paulis: PauliSum) -> bool:
    """Whether two columns allow a nearly 1-sparse or circulant matrix; all of them take long."""
    places = (0, paulis.size // 3)
    first, second = (np.roll(paulis.column(k), -k) for k in places)
    allowed = 2 * NEARLY * np.abs(paulis.coefficients.reference).sum()
    one_sparse = all(np.sort(np.abs(column))[-2] <= allowed for column in (first, second))
    return one_sparse or np.abs(first - second).max() <= allowed


def _ways_of_matrix(matrix: Matrix) -> Iterator[Way]:
    """A residual goes into ε if it fits there, and into B otherwise."""
    moving: tuple[Operator, ...] = ()
    if matrix.trainable:
        # Training leaves any structure, so whatever it changes belongs to B.
        reference = matrix.content.reference
        moving = (replace(matrix, content=matrix.content.map(lambda m: plus(m, -reference))),)
    if found := recognise(matrix.rows, NEARLY):
        yield Way(absorbing(*found), moving, lossy=bool(found[1].nnz))
        if found[1].nnz:
            yield Way(found[0], (*moving, Matrix(found[1])))
    if normal := diagonalize(matrix):
        yield Way(normal, moving)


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
