"""The periodic elliptic equation −Δu + V·u = b."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml

from ..numerics import checks
from ..numerics.limits import TABLE_QUBITS, require_qubits
from ..operators.base import Operator
from ..operators.constructors import diagonal
from ..operators.grids import laplacian
from ..operators.kinds.fourier_series import fourier_series


@dataclass(frozen=True, eq=False)
class EllipticModel:
    """A = −Δ and B = V on a grid of the given ``shape``, whose first axis is the most significant.

    >>> model = fi.models.elliptic((1, 2), length=(2, 4))
    >>> model.shape, model.grid[1][0]
    ((2, 4), array([0., 1., 2., 3.]))
    """

    A: Operator
    B: Operator
    shape: tuple[int, ...]
    lengths: tuple[float, ...]

    @property
    def grid(self) -> tuple[np.ndarray, ...]:
        """An array of coordinates for each axis. Flatten a function on it with ``ravel()``."""
        return _grid(self.shape, self.lengths)


def elliptic(
    qubits: Any, potential: Any = 1.0, length: Any = 1.0, scheme: str = "finite-difference"
) -> EllipticModel:
    """The operator −Δ + V with periodic boundaries, in any number of dimensions.

    Args:
        qubits: The grid has 2**qubits points. A tuple gives each axis.
        potential: V, as a number, a function of the coordinates, an array on the grid, or the
            ``{k: c}`` of a Fourier series. A number and a series need no table.
        length: The size of the domain, for all axes or for each.
        scheme: ``"finite-difference"`` for the three-point stencil, or ``"plane-wave"``.

    >>> model = fi.models.elliptic(4, lambda x: 3 + np.cos(5 * x), length=2 * np.pi)
    >>> fi.PreconditionedInverse(model.A, model.B, wires=range(4), epsilon=1e-3).queries
    {'A_inv': 14, 'B': 13}
    """
    A, axes = -laplacian(qubits, length, scheme), checks.grid_qubits(qubits)
    shape, lengths = tuple(1 << n for n in axes), checks.lengths(length, "length", len(axes))
    if callable(potential):
        potential = potential(*_grid(shape, lengths))
    if isinstance(potential, Mapping):
        B = fourier_series(axes, potential)
    elif not qml.math.shape(potential):
        B = 0 * A + potential
    elif tuple(qml.math.shape(potential)) in (shape, (A.size,)):
        B = diagonal(qml.math.reshape(potential, (-1,)))
    else:
        raise ValueError(
            f"potential has the shape {qml.math.shape(potential)}; pass values on the grid, of "
            f"shape {shape}."
        )
    return EllipticModel(A, B, shape, lengths)


def _grid(shape: tuple[int, ...], lengths: tuple[float, ...]) -> tuple[np.ndarray, ...]:
    qubits = sum(map(checks.qubits_for, shape))
    require_qubits(
        "A table of the grid",
        qubits,
        TABLE_QUBITS,
        "Give the potential as the {k: c} of a Fourier series.",
    )
    axes = (
        length * np.arange(points) / points for points, length in zip(shape, lengths, strict=True)
    )
    return tuple(np.meshgrid(*axes, indexing="ij"))
