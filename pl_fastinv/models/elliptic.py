"""This module builds the elliptic equation −∇·(a∇u) + v·∇u + V·u = b on a grid."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml

from ..numerics import checks
from ..numerics.regions import Box
from ..operators.base import Operator
from ..operators.grids.constructors import (
    advection,
    constant_coefficient,
    diffusion,
    grid_of,
    laplacian,
)
from ..operators.grids.fields import require_table, sampled
from ..operators.grids.grid import Grid, Role, collected
from ..operators.grids.piecewise import Piecewise
from ..operators.kinds.diagonalized import Diagonalized
from ..operators.kinds.fourier_series import fourier_series
from ..operators.kinds.stencil import Stencil, diagonal_of
from ..operators.spectra.spectrum import Table

_AS_SERIES = "Give the potential as the {k: c} of a Fourier series, or by fi.piecewise."


@dataclass(frozen=True, eq=False)
class EllipticModel:
    """An EllipticModel is a differential operator A + B on a grid, as :func:`elliptic` builds it.

    Attributes:
        A: A multiple of −Δ, which is fast-invertible.
        B: The rest of the operator.
        shape: The number of points on each axis. The first axis is the most significant.
        lengths: The size of the domain along each axis.
        boundary: The boundary conditions, as they were given.

    >>> model = fi.models.elliptic((1, 2), length=(2, 4))
    >>> model.shape, model.grid[1][0]
    ((2, 4), array([0., 1., 2., 3.]))
    """

    A: Operator
    B: Operator
    shape: tuple[int, ...]
    lengths: tuple[float, ...]
    boundary: Any = "periodic"

    @property
    def grid(self) -> tuple[np.ndarray, ...]:
        """The grid is an array of coordinates for each axis, each of the model's shape."""
        grid = grid_of(tuple(map(checks.qubits_for, self.shape)), self.lengths, self.boundary)
        require_table(grid, _AS_SERIES)
        return grid.coordinates()


def elliptic(
    qubits: Any,
    potential: Any = 1.0,
    length: Any = 1.0,
    scheme: str = "finite-difference",
    coefficient: Any = 1,
    velocity: Any = None,
    boundary: Any = "periodic",
) -> EllipticModel:
    """Return the operator −∇·(a∇) + v·∇ + V on a grid, in any number of dimensions.

    With the defaults and ``scheme="plane-wave"`` it is the periodic −Δ + 1 of Tong et al.,
    section 2.2.

    Args:
        qubits: The grid has 2**qubits points. A tuple gives each axis.
        potential: V, as a number, a function of the coordinates, an array on the grid, the
            ``{k: c}`` of a Fourier series, or a :func:`piecewise` field. Here and below, only
            functions, arrays and trainable values need a table.
        length: The size of the domain, for all axes or for each.
        scheme: ``"finite-difference"`` for the three-point stencil, or, for a constant a and no
            velocity, ``"plane-wave"``.
        coefficient: The positive a: a number, a function of the coordinates, which is taken on the
            faces, an array on the cells or a :func:`piecewise` field, of which harmonic means are
            taken, or the ``{k: c}`` of a Fourier series. It may be trainable.
        velocity: v on the cells: a number, a function of the coordinates, an array, a Fourier
            series or a :func:`piecewise` field. With several axes it is a tuple of those, or a
            function that returns one. It may be trainable.
        boundary: ``"periodic"``, ``"dirichlet"``, ``"neumann"``, or ``"dirichlet-neumann"`` and its
            reverse for the two ends. A tuple gives each axis. An axis with walls has its points at
            the cell centres (j + ½)·length/N.

    Returns:
        An :class:`EllipticModel` whose A is a multiple of −Δ, and whose B is the rest.

    Raises:
        TypeError: If ``qubits`` is not made of integers, or another argument not of numbers.
        ValueError: If a size or a length is not positive, ``scheme`` or ``boundary`` is unknown, an
            argument does not fit the axes or the shape of the grid, a is not positive, v is
            complex, or ``"plane-wave"`` comes with a varying a or a velocity.
        LimitError: If a table would have more than 2²² entries, or the eigenvalues of Δ would pass
            the range of doubles.

    >>> model = fi.models.elliptic(4, lambda x: 3 + np.cos(5 * x), length=2 * np.pi)
    >>> fi.PreconditionedInverse(model.A, model.B, wires=range(4), epsilon=1e-3).queries["B"]
    3
    """
    grid = grid_of(qubits, length, boundary)
    constant = constant_coefficient(coefficient)
    A = -laplacian(qubits, length, scheme, boundary)
    needs_differences = constant is None or velocity is not None
    if scheme == "plane-wave" and needs_differences:
        raise ValueError(
            'scheme="plane-wave" takes neither a coefficient that varies nor a velocity; leave '
            "scheme out."
        )
    B = _potential(potential, grid, 0 * A)
    if constant is None:
        constant, rest = _about_constant(-diffusion(qubits, coefficient, length, boundary))
        B += rest
    if velocity is not None:
        B += advection(qubits, velocity, length, boundary)
    return EllipticModel(
        constant * A, B, grid.shape, checks.lengths(length, "length", len(grid.axes)), boundary
    )


def _about_constant(stencil: Operator) -> tuple[float, Stencil]:
    """Return a constant ā, and the stencil −∇·((a − ā)∇) that is left of −∇·(a∇).

    ā is the middle of the range of a. For a trainable a it is 1, so that it does not follow a.
    """
    assert isinstance(stencil, Stencil)
    constant = 1.0
    if stencil._is_plain:
        constant = Box.around([term.box.corners for term in stencil.terms]).centre.real
    less = (stencil.grid.constant(Role.CONDUCTANCE, term.axis, -constant) for term in stencil.terms)
    return constant, replace(stencil, terms=collected((*stencil.terms, *less)))


def _potential(potential: Any, grid: Grid, nothing: Operator) -> Operator:
    """Return V as a formula or a table; ``nothing`` is the zero operator."""
    if isinstance(potential, Mapping):
        axes = tuple(axis.qubits for axis in grid.axes)
        series = fourier_series(axes, potential)
        halves = [np.pi / axis.points if axis.boundary_conditions else 0.0 for axis in grid.axes]
        if not any(halves):
            return series
        # Between walls the points lie half a cell further on.
        moved = {k: c * np.exp(1j * np.dot(np.atleast_1d(k), halves)) for k, c in potential.items()}
        return fourier_series(axes, moved)
    if isinstance(potential, Piecewise):
        return diagonal_of(grid.places_for().with_values(potential.within(grid.shape, "potential")))
    if callable(potential):
        require_table(grid, _AS_SERIES)
        potential = potential(*grid.coordinates())
    if not qml.math.shape(potential):
        return nothing + potential
    return Diagonalized(Table(sampled(potential, "potential", grid)))
