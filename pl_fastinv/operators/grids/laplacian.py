"""This module diagonalizes the Laplacian of a grid, in the basis of its modes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...circuits.entries import Entries
from ...numerics.limits import ROUNDOFF, TABLE_QUBITS, require_qubits
from ...numerics.tables import outer_sum
from ..base import Operator
from ..bases import Fourier
from ..kinds.diagonalized import Diagonalized
from ..spectra.spectrum import Table
from ..spectra.standing_waves import StandingWaves
from ..spectra.wavenumbers import Wavenumbers
from .axis import ReflectedAxis
from .basis import GridBasis
from .grid import Grid, GridTerms, Role


@dataclass(frozen=True, eq=False, repr=False)
class SecondDifferences(Operator):
    """A SecondDifferences is −Σ weights[k]·∂ₖ² as a sparse matrix of finite differences."""

    grid: Grid
    weights: tuple[float, ...]

    @property
    def size(self) -> int:
        return 1 << self.grid.qubits

    @property
    def _grid(self) -> Grid:
        return self.grid

    def _sparse(self) -> sparse.csr_array:
        require_qubits(
            "A sparse matrix", self.num_qubits, TABLE_QUBITS, "Use the operator as it is."
        )
        shape = [1 << axis.qubits for axis in self.grid.axes]
        along = (self.grid.along(k, axis.stiffness, shape) for k, axis in enumerate(self.grid.axes))
        return sparse.csr_array(sum(w * m for w, m in zip(self.weights, along, strict=True)))

    def _terms_on(self, grid: Grid) -> GridTerms | None:
        if grid != self.grid:
            return None
        return tuple(grid.constant(Role.CONDUCTANCE, k, w) for k, w in enumerate(self.weights))


def stiffness(
    grid: Grid, weights: tuple[float, ...], plane_wave: bool = False, deflated: bool = False
) -> Diagonalized:
    """Return −Σ weights[k]·∂ₖ² in its eigenbasis.

    With ``plane_wave`` the eigenvalues are those of the continuum. If the operator is ``deflated``,
    the constant mode takes the next eigenvalue in place of zero.
    """
    axes = grid.axes
    floor = second_eigenvalue(grid, weights) if deflated else 0.0
    source = None if plane_wave or deflated else SecondDifferences(grid, weights)
    if any(axis.is_dense for axis in axes):
        values = outer_sum(w * axis.eigenvalues for w, axis in zip(weights, axes, strict=True))
        error = 8 * grid.qubits * ROUNDOFF * float(values.max())
        table = Table(Entries(np.maximum(values, floor)))
        return Diagonalized(table, GridBasis(grid), error=error, source=source)
    widths = tuple(axis.width for axis in axes)
    lengths = tuple(
        float(2.0**axis.width * axis.spacing / np.sqrt(w))
        for w, axis in zip(weights, axes, strict=True)
    )
    ranges = tuple(axis.wavenumbers if isinstance(axis, ReflectedAxis) else None for axis in axes)
    periodic = Diagonalized(
        Wavenumbers(widths, lengths, plane_wave), Fourier(widths), source=source
    )
    if any(ranges) or deflated:
        spectrum = StandingWaves(widths, lengths, plane_wave, ranges, floor)
        return replace(periodic, spectrum=spectrum, basis=GridBasis(grid))
    return periodic


def second_eigenvalue(grid: Grid, weights: tuple[float, ...]) -> float:
    """Return the least non-zero eigenvalue of −weights[k]·∂ₖ² over the axes k."""
    return min(w * axis.least_positive for w, axis in zip(weights, grid.axes, strict=True))
