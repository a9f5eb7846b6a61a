"""These public functions build differential operators on grids."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pennylane as qml

from ...circuits.entries import Entries
from ...numerics import checks
from ...numerics.limits import LimitError
from ..base import Operator
from ..kinds.stencil import Stencil
from .axis import DIRICHLET, NEUMANN, axis_of
from .fields import conductances, require_positive, velocities
from .formula import Formula
from .grid import Grid, GridTerm, Role
from .laplacian import stiffness
from .piecewise import Piecewise

SCHEMES = ("finite-difference", "plane-wave")
BOUNDARIES = {
    "periodic": (),
    "dirichlet": (DIRICHLET, DIRICHLET),
    "neumann": (NEUMANN, NEUMANN),
    "dirichlet-neumann": (DIRICHLET, NEUMANN),
    "neumann-dirichlet": (NEUMANN, DIRICHLET),
}


def laplacian(
    qubits: Any, length: Any = 1.0, scheme: str = "finite-difference", boundary: Any = "periodic"
) -> Operator:
    """Return the Laplacian Δ on a grid, which is negative semidefinite.

    The QFT, or a sine or cosine transform, diagonalizes it, so it can serve as A. The periodic
    plane-wave form is that of Tong et al., section 2.2.

    Args:
        qubits: The grid has 2**qubits points. A tuple gives each axis; the first is the most
            significant.
        length: The size of the domain, for all axes or for each.
        scheme: ``"finite-difference"`` for the three-point stencil, or ``"plane-wave"``.
        boundary: ``"periodic"``, ``"dirichlet"``, ``"neumann"``, or ``"dirichlet-neumann"`` and its
            reverse for the two ends. A tuple gives each axis. An axis with walls has its points at
            the cell centres (j + ½)·length/N.

    Returns:
        The :class:`Operator` Δ.

    Raises:
        TypeError: If ``qubits`` is not made of integers, or ``length`` not of real numbers.
        ValueError: If a number of qubits or a length is not positive, ``scheme`` or ``boundary`` is
            unknown, or a tuple does not have one entry for each axis.
        LimitError: If the grid has more than 10,000 qubits, or its eigenvalues would pass the range
            of doubles.

    >>> fi.laplacian(2, length=4).matrix()[0] + 0
    array([-2.,  1.,  0.,  1.])
    >>> fi.laplacian(2, length=4, boundary="dirichlet-neumann").matrix().diagonal()
    array([-3., -2., -2., -1.])
    """
    grid = grid_of(qubits, length, boundary)
    plane_wave = checks.choice(scheme, "scheme", SCHEMES) == "plane-wave"
    return -stiffness(grid, (1.0,) * len(grid.axes), plane_wave)


def diffusion(
    qubits: Any, coefficient: Any, length: Any = 1.0, boundary: Any = "periodic"
) -> Operator:
    """Return the diffusion operator ∇·(a∇), which is negative semidefinite like the Laplacian.

    Args:
        qubits: The grid has 2**qubits points. A tuple gives each axis.
        coefficient: The positive a: a number, a function of the coordinates, which is taken on the
            faces, an array on the cells or a :func:`piecewise` field, of which harmonic means are
            taken, or the ``{k: c}`` of a Fourier series. It may be trainable.
        length: The size of the domain, for all axes or for each.
        boundary: ``"periodic"``, ``"dirichlet"``, ``"neumann"``, or ``"dirichlet-neumann"`` and its
            reverse for the two ends. A tuple gives each axis. An axis with walls has its points at
            the cell centres (j + ½)·length/N.

    Returns:
        The :class:`Operator` ∇·(a∇), by finite differences. For a constant a it is a multiple of
        :func:`laplacian`.

    Raises:
        TypeError: If ``qubits`` is not made of integers, or ``length`` or a not of numbers.
        ValueError: If a is complex, is not positive or does not have the shape of the grid, a
            number of qubits or a length is not positive, ``boundary`` is unknown, or a tuple does
            not have one entry for each axis.
        LimitError: If a needs a table of more than 2²² points, or the grid is past the limits of
            :func:`laplacian`.

    >>> fi.diffusion(1, [1, 3], length=2, boundary="neumann").matrix()
    array([[-1.5,  1.5],
           [ 1.5, -1.5]])
    """
    grid = grid_of(qubits, length, boundary)
    if constant := constant_coefficient(coefficient):
        return constant * laplacian(qubits, length, boundary=boundary)
    axes = range(len(grid.axes))
    return -Stencil(
        grid, tuple(GridTerm(Role.CONDUCTANCE, k, conductances(coefficient, grid, k)) for k in axes)
    )


def advection(
    qubits: Any, velocity: Any, length: Any = 1.0, boundary: Any = "periodic"
) -> Operator:
    """Return the advection operator v·∇, by centred differences.

    Args:
        qubits: The grid has 2**qubits points. A tuple gives each axis.
        velocity: v on the cells: a number, a function of the coordinates, an array, a Fourier
            series or a :func:`piecewise` field. With several axes it is a tuple of those, or a
            function that returns one. It may be trainable.
        length: The size of the domain, for all axes or for each.
        boundary: ``"periodic"``, ``"dirichlet"``, ``"neumann"``, or ``"dirichlet-neumann"`` and its
            reverse for the two ends. A tuple gives each axis. An axis with walls has its points at
            the cell centres (j + ½)·length/N.

    Returns:
        The :class:`Operator` v·∇.

    Raises:
        TypeError: If ``qubits`` is not made of integers, or ``length`` or v not of numbers.
        ValueError: If v is complex or does not have the shape of the grid, a number of qubits or a
            length is not positive, ``boundary`` is unknown, or v or a tuple does not have one entry
            for each axis.
        LimitError: If v needs a table of more than 2²² points, or the grid is past the limits of
            :func:`laplacian`.

    >>> fi.advection(2, 2, length=4).matrix()[1]
    array([-1.,  0.,  1.,  0.])
    """
    grid = grid_of(qubits, length, boundary)
    halves = map(_on_each_side, velocities(velocity, grid))
    return Stencil(grid, tuple(GridTerm(Role.SLOPES, k, field) for k, field in enumerate(halves)))


def _on_each_side(velocity: Entries | Formula) -> Entries | Formula:
    """A centred difference gives half of the velocity to the face on each side of a cell."""
    if isinstance(velocity, Formula):
        return velocity.affine(0.5)
    return velocity.map(lambda v: qml.math.concatenate([v, v]) / 2, 0.5)


def constant_coefficient(coefficient: Any) -> float | None:
    """Return the coefficient if it is one number that is not trained, and otherwise None."""
    if callable(coefficient) or isinstance(coefficient, Mapping | Operator | Piecewise):
        return None
    entries = Entries.of(coefficient, "coefficient")
    if entries.trainable or entries.reference.ndim:
        return None
    return float(require_positive(entries).reference)


def grid_of(qubits: Any, length: Any, boundary: Any) -> Grid:
    """Return the grid that the public arguments ``qubits``, ``length`` and ``boundary`` give."""
    axes = checks.grid_qubits(qubits)
    lengths = checks.lengths(length, "length", len(axes))
    # Twice the exponents of the largest and the smallest wavenumbers must fit in a double.
    largest_exponent = max(
        max(n - math.log2(side), math.log2(side), n) for n, side in zip(axes, lengths, strict=True)
    )
    if largest_exponent > 500:
        raise LimitError(
            "The eigenvalues of this Laplacian are past the range of doubles: 2**qubits, length "
            "and their ratio must stay within 2^±500. Pass fewer qubits, or other units."
        )
    names = boundary if isinstance(boundary, tuple | list | np.ndarray) else (boundary,) * len(axes)
    if len(names) != len(axes):
        raise ValueError(
            f"boundary has {len(names)} entries, but the grid has {len(axes)} axes; pass one for "
            f"each. "
            'Unlike walls on one axis are "dirichlet-neumann" or "neumann-dirichlet".'
        )
    conditions = (BOUNDARIES[checks.choice(name, "boundary", tuple(BOUNDARIES))] for name in names)
    return Grid(
        tuple(
            axis_of(1 << n, side / 2.0**n, e)
            for n, side, e in zip(axes, lengths, conditions, strict=True)
        )
    )
