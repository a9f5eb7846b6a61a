"""Right-hand sides come in the shapes that NumPy users have, and solutions go back in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...circuits.entries import Entries
from ...operators.grids.piecewise import Piecewise
from ...planning.reading.inputs import constant, constant_vector
from ...planning.reading.reading import Operands
from ...templates.state_preparation import is_circuit
from ..results import Solution


@dataclass(frozen=True, eq=False)
class RightSides:
    """RightSides are flat ``vectors``, each of which came in ``shape``.

    They are ``several`` if b had one more axis at its end. There are none if b is a circuit.
    """

    vectors: tuple[np.ndarray, ...]
    shape: tuple[int, ...]
    several: bool = False

    @classmethod
    def of(cls, b: Any, operands: Operands) -> "RightSides":
        """Read a vector, an array on the grid, or either with one more axis at its end."""
        if isinstance(b, Piecewise) or (b is not None and is_circuit(b)):
            return cls((), (-1,))
        operator = operands.A if operands.B is None or operands.A._sized else operands.B
        values = b.toarray() if sparse.issparse(b) else b
        given = () if isinstance(b, range) else getattr(values, "shape", None)
        given = Entries.of(values, "b").reference.shape if given is None else tuple(given)
        is_row_or_column = len(given) == 2 and 1 in given
        is_one_vector = len(given) < 2 or 0 in given or is_row_or_column
        if is_one_vector:
            vector = constant_vector(b, "b")
            return cls((vector,), vector.shape)
        array = constant(Entries.of(values, "b"), "b").reference
        size = operator.size
        several = array.size != size and (operator._sized or len(array) >= size)
        shape = given[:-1] if several else given
        grid = operator._grid.shape if operator._grid else shape
        has_other_size = operator._sized and math.prod(shape) != size
        is_other_grid = len(shape) > 1 and len(grid) > 1 and shape != grid
        if has_other_size or is_other_grid:
            expected = f"{grid}" if operator._grid else f"of a grid with {size} points"
            raise ValueError(
                f"b has the shape {given}; pass a vector of {size} entries, an array of the shape "
                f"{expected}, or several of either along a last axis."
            )
        vectors = array.reshape(math.prod(shape), -1).T
        if several and not (filled := vectors.any(axis=1)).all():
            raise ValueError(
                f"Column {filled.argmin()} of b is zero, which no quantum state represents; leave "
                f"it out."
            )
        return cls(tuple(vectors), shape, several)

    @property
    def length(self) -> int:
        return len(self.vectors[0])

    def stacked(self, values: Sequence[Any]) -> Any:
        """Join one result for each right-hand side along a last axis, if there are several."""
        return np.stack(values, axis=-1) if self.several else values[0]

    def gathered(self, solutions: Sequence[Solution]) -> Solution:
        """Gather one result in the shape of b. With several, every number gains that last axis."""

        def joined(name: str, leading: tuple[int, ...] | None = None) -> Any:
            values = [getattr(solution, name) for solution in solutions]
            if values[0] is None:
                return None
            if leading is not None:
                values = [np.reshape(value, leading + self.shape) for value in values]
            return self.stacked(values)

        numbers = ("norm", "norm_interval", "success_probability", "success_interval", "rounds")
        return replace(
            solutions[0],
            probabilities=joined("probabilities", ()),
            probability_intervals=joined("probability_intervals", (2,)),
            _x=joined("_x", ()),
            error=joined("error"),
            **{name: joined(name) for name in numbers},
        )
