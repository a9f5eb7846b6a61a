"""A Reading is what the planner makes of a driver's operator, before any splitting is offered."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from ...bridge.wiring import Labels, labels
from ...numerics.caching import cached_property
from ...numerics.checks import qubits_for
from ...numerics.limits import TABLE_QUBITS, LimitError, require_qubits
from ...operators.base import Operator, Sum
from ...operators.kinds.matrix import Matrix
from ...operators.kinds.stencil import Stencil, as_stencil
from .assembled import assembled, may_be_on_grid, reduced, views
from .change import System
from .constant import loaded
from .inputs import Inputs, layout
from .reduction import Reduction
from .stencils import OnGrid, on_grid


class Changes(Enum):
    """An answer survives these changes of variable."""

    NONE = "each wire has a meaning of its own, as a mode has"
    RENUMBERING = "any function of H survives a permutation of the unknowns, and padding"
    ANY = "a solution can be restored after rows are scaled, eliminated or added"


class Operands(NamedTuple):
    """A driver was called with A and B, or with one matrix, which is then A."""

    A: Operator
    B: Operator | None
    is_one_matrix: bool


class Cut(NamedTuple):
    """A splitting gives A + B = M; with a ``reduction``, in the unknowns that it leaves."""

    A: Operator
    B: Operator | None
    reduction: Reduction | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    """A Reading holds the operator, and the exact changes of variable that show its grid.

    Each part is worked out when a splitting first asks for it.

    Attributes:
        wires: The wires that the user has named, or None.
        length: The length of a vector that the operators act on, if they have no size of their own.
        sides: The right-hand sides that have to be carried along.
        sampled: Whether x will be sampled, so that nothing can be added to it afterwards.
        start: The matrix after changes that every splitting is to start from, if there are any.
    """

    operands: Operands
    wires: Any
    changes: Changes
    length: int | None = None
    sides: tuple[np.ndarray, ...] = ()
    sampled: bool = False
    start: System | None = None

    def __post_init__(self) -> None:
        if self.sides:
            cure = "Pass wires= or smaller operators."
            require_qubits("A vector b", len(self.system), TABLE_QUBITS, cure)
        if self.sides and len(self.sides[0]) != self.size:
            A, B, _ = self.operands
            Inputs.of(A, B, self.wires, self.length)  # blames wires that are too few for A or B
            raise ValueError(
                f"b has {len(self.sides[0])} entries, but the operators have size {self.size}; "
                "make them agree."
            )

    @cached_property
    def _layout(self) -> tuple[Labels, int]:
        return layout(self.operands.A, self.operands.B, self.wires, self.length)

    @property
    def system(self) -> Labels:
        """The operator, as it was given, acts on these wires."""
        return self._layout[0]

    @property
    def size(self) -> int:
        """The operator has this many rows, without padding."""
        return self._layout[1]

    @cached_property
    def placed(self) -> tuple[Operator, Operator | None]:
        """A and B are not padded here, but a PennyLane operator has been put on the wires."""
        A, B, _ = self.operands
        has_own_size = A._sized or (B is not None and B._sized)
        if has_own_size:
            return A._placed(self.system, "A"), None if B is None else B._placed(self.system, "B")
        inputs = Inputs.of(A, B, self.wires, self.length)
        return inputs.A, None if B is None else inputs.B

    @cached_property
    def matrix(self) -> Operator:
        """This operator is A + B, or what ``start`` has made of that."""
        if self.start:
            return Matrix(self.start.rows)
        A, B = self.placed
        return A if B is None else A + B

    @cached_property
    def entries(self) -> System | None:
        """The operator has these entries, if it is an assembled matrix."""
        return self.start or assembled(self.matrix)

    @property
    def is_unlisted(self) -> bool:
        """The operator has a stencil past the limit of tables, and so only its own split."""
        parts = Sum.of(self.matrix).parts
        return any(isinstance(part, Stencil) and part.num_qubits > TABLE_QUBITS for part in parts)

    def starting_from(self, start: System | None) -> "Reading | None":
        """Read the matrix again after these changes, if there are any."""
        return replace(self, start=start) if start and start.changes else None

    @cached_property
    def may_be_on_grid(self) -> bool:
        """The operator is an assembled matrix, and as sparse as one on a grid."""
        return self.entries is not None and may_be_on_grid(self.entries)

    def views(self) -> Iterator[System]:
        """Yield the matrices in which to look for a grid, after the changes that are allowed."""
        if self.entries and self.may_be_on_grid:
            yield from views(self.systems) if self.changes is Changes.ANY else [self.entries]

    def allows(self, reduction: Reduction) -> bool:
        """Tell whether a reduction fits the user's wires, and x can be had after it."""
        if self.wires is not None and len(labels(self.wires)) != qubits_for(reduction.size):
            return False
        if self.changes is Changes.NONE:
            return reduction.keeps_order
        return not self.sampled or all(map(reduction.can_sample, self.sides))

    @property
    def on_grid(self) -> OnGrid | None:
        """The operator is this stencil, if it is one and its grid is within the limits."""
        return self._stencil_or_limit[0]

    @property
    def limit(self) -> LimitError | None:
        """The operator has a grid, which is past this limit."""
        return self._stencil_or_limit[1]

    @cached_property
    def has_null_vector(self) -> bool:
        """M has a null vector that is constant, or nearly has one, which may be left out of x."""
        if self.changes is not Changes.ANY:
            return False
        return bool(self.on_grid and self.on_grid.reduction.is_deflated) or self.sums_to_zero

    @cached_property
    def sums_to_zero(self) -> bool:
        """The operator is a matrix whose rows and columns all add up to zero."""
        if self.size < 2 or not all(isinstance(p, Matrix) for p in Sum.of(self.matrix).parts):
            return False
        rows = self.matrix._sparse()
        return rows.count_nonzero() > 0 and not (len(loaded(rows)) or len(loaded(rows.T)))

    @cached_property
    def systems(self) -> list[System]:
        """Eliminating and scaling rows leave these matrices, if the operator has ``entries``."""
        assert self.entries is not None
        return [self.start] if self.start else reduced(self.entries)

    @cached_property
    def _stencil_or_limit(self) -> tuple[OnGrid | None, LimitError | None]:
        allowed = (each for each in self._stencils() if self.allows(each.reduction))
        try:
            return next(allowed, None), None
        except LimitError as error:
            return None, error

    def _stencils(self) -> Iterator[OnGrid]:
        """Yield each way to read the operator as a stencil."""
        is_solution = self.changes is Changes.ANY
        found: Iterator[OnGrid | None]
        if grid := self.matrix._grid:
            # A reduction lists the cells. A larger grid is split as it is given.
            stencil = as_stencil(self.matrix, grid) if grid.width <= TABLE_QUBITS else None
            found = iter([OnGrid.as_given(stencil)] if stencil else [])
        else:
            found = (on_grid(view, is_solution and not self.sampled) for view in self.views())
        if is_solution:
            found = (each.for_solution(self._sides_to_deflate) for each in found if each)
        yield from filter(None, found)

    @property
    def _sides_to_deflate(self) -> tuple[np.ndarray, ...]:
        """A nearly singular mode may be left out for these, unless A and B have fixed roles."""
        A, B, is_one_matrix = self.operands
        is_free = is_one_matrix or (B is None and A._grid is not None)
        return self.sides if is_free and not self.sampled else ()
