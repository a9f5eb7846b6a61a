"""An assembled matrix may show its grid only after rows are eliminated and scaled."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from ...numerics.classical import off_diagonal
from ...operators.base import Operator, Sum
from ...operators.grids.reading import couplings_of
from ...operators.kinds.matrix import Matrix
from ...operators.structure import NEARLY
from .change import Change, Map, System
from .constant import bordered, lifted, without_weak_pin
from .elimination import eliminations
from .scaling import in_line

# A row of a matrix on a grid has at most so many entries: 5 × 5 × 5.
_FULLEST_ROW = 125


def assembled(M: Operator) -> System | None:
    """Return the entries of an operator that is made of matrices, and perhaps diagonals."""

    def is_table(part: Operator) -> bool:
        return getattr(part, "is_diagonal", False) and not part._has_oracle

    others = [part for part in Sum.of(M).parts if not is_table(part)]
    is_assembled = bool(others) and all(isinstance(part, Matrix) for part in others)
    return System(M._sparse()) if is_assembled else None


def may_be_on_grid(system: System) -> bool:
    """Tell whether no row and no column is fuller than those of a grid can be."""
    rows = system.rows
    fullest = max(np.diff(rows.indptr).max(), np.bincount(rows.indices).max(initial=0))
    return fullest <= _FULLEST_ROW


def reduced(system: System) -> list[System]:
    """List what eliminating and scaling make of a system, and last what it is as it stands."""
    return [in_line(each) for each in (*eliminations(lifted(system)), system)]


def views(systems: Sequence[System]) -> Iterator[System]:
    """Yield the matrices in which to look for a grid, the most promising first."""
    for system in systems:
        for view in (without_weak_pin, lambda same: same, bordered, _without_strays):
            if found := view(system):
                yield found


def _without_strays(system: System) -> System | None:
    """Move onto the diagonal what is far below the other couplings of its row, as a defect."""
    links = off_diagonal(system.rows)
    strays = links - links.multiply(couplings_of(links, NEARLY))
    if not strays.count_nonzero():
        return None
    moved = strays - sparse.diags_array(strays.sum(axis=1))
    one = Map(sparse.eye_array(system.size), 1.0)
    name = f"{strays.count_nonzero()} stray entries left out, and counted in epsilon"
    return system.after(
        Change(name, one, one, errors=abs(moved), is_optional=True), system.rows - moved
    )
