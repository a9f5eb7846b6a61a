"""Each term of a stencil between two factors S is a channel, with weights that follow the mode."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...circuits.entries import plus, times
from ...encodings.block import Block
from ...operators.grids.between import Channel, Difference, channels_block
from ...operators.grids.computed import ComputedWeights, Weights
from ...operators.grids.formula import Formula
from ...operators.grids.grid import GridTerm, Role
from ...operators.grids.positions import OnPositions
from ...operators.kinds.diagonalized import Diagonalized
from ...operators.kinds.stencil import Stencil


@dataclass(frozen=True, eq=False)
class Channels:
    """These are the channels of S·(sign·B − offset)·S, and of sign·A if the sum ``includes_A``.

    Each array is a column over the points.

    Attributes:
        poles: S is (sign·A + pole)^(−1/2).
        radii: The α of the potential less the offset.
        left: The squared weights of that side add up to at most this, as for ``right``.
        balance: It divides a slope between the two sides.
    """

    A: Diagonalized
    B: Stencil
    sign: int
    includes_A: bool
    poles: np.ndarray
    offsets: np.ndarray
    radii: np.ndarray
    left: np.ndarray
    right: np.ndarray
    balance: np.ndarray

    def by_arithmetic(self, reach: float, computed: ComputedWeights) -> Block:
        """All axes take the share ``reach`` of conductance, so that their weights add up to λ."""
        B, grid = self.B, self.B.grid
        left, right, balance = self.left, self.right, self.balance
        growing, radii = reach + self.includes_A, self.radii
        terms = {(term.role, term.axis): term for term in B.terms}

        def formula(role: Role, axis: int) -> Formula:
            return terms.get((role, axis), grid.constant(role, axis, 0.0)).formula.affine(self.sign)

        conductances, slopes, constants = [], [], []
        for axis, weight in enumerate(B.weights):
            own, size = np.array([self.includes_A * weight]), np.array([growing * weight])
            conductances.append(OnPositions(formula(Role.CONDUCTANCE, axis), own, size))
            if B.of_role(Role.SLOPES):
                halves = formula(Role.SLOPES, axis)
                slopes.append(OnPositions(halves, np.zeros(1), halves.reach(np.zeros(1)), axis))
                constants.append(halves.reach() * (halves.reach() / weight) / balance / left)
        sides = (
            Weights(growing / left, radii / left, slopes=constants),
            Weights(growing / right, radii / right, sloped=balance / right),
        )
        potential = OnPositions(formula(Role.POTENTIAL, 0), -self.offsets.ravel(), radii.ravel())
        return computed.channels(grid, sides, conductances, slopes, potential)

    def by_tables(self) -> Block:
        """List the weight of each channel for every mode, and its value at every position."""
        B, grid = self.B, self.B.grid
        left, right, balance = self.left, self.right, self.balance
        energies = self.sign * self.A.eigenvalues.reference.real
        roots = (energies + self.poles) ** -0.5
        out, into = roots / np.sqrt(left), roots / np.sqrt(right)
        slopes = np.reshape(
            np.meshgrid(*(axis.slopes for axis in grid.axes), indexing="ij"), (len(grid.axes), -1)
        )
        channels = []

        def add(weight: Any, table: Any, difference: Difference | None = None) -> None:
            channels.append(Channel(weight * out, weight * into, table, difference))

        links = {term.axis: term for term in B.of_role(Role.CONDUCTANCE)}
        covered = 0.0
        for axis, weight in enumerate(B.weights):
            own = weight if self.includes_A else 0.0
            term = links.get(axis)
            if size := own + (term.size if term else 0):
                table = self._table(term or grid.constant(Role.CONDUCTANCE, axis, 0.0))
                add(np.sqrt(size) * slopes[axis], plus(table, own) / size, Difference(axis))
            covered = covered + weight * slopes[axis] ** 2
        for term in B.of_role(Role.SLOPES):
            size = term.size
            weight = B.weights[term.axis] * balance
            ends = out * size / np.sqrt(weight), into * np.sqrt(weight) * slopes[term.axis]
            channels += (
                Channel(*ends, self._table(term, side) / size, Difference(term.axis, side, False))
                for side in (0, 1)
            )
        radii, offsets = self.radii, self.offsets
        if radii.any():
            table = plus(
                self._table(B.potential), -(offsets if offsets.imag.any() else offsets.real)
            )
            add(np.sqrt(radii), times(table, 1 / np.where(radii, radii, 1)))
        has_modes_without_differences = B.deflated or grid.cells < B.size
        if self.includes_A and has_modes_without_differences:
            add(np.sqrt(np.maximum(energies - covered, 0)), np.ones((1, len(energies))))
        return channels_block(grid, channels, len(self.poles))

    def _table(self, term: GridTerm, side: int = 0) -> Any:
        """Return the signed coefficients of a term, as the one row of a table."""
        index, factor = self.B.grid.unfolded(term, side)
        return times(term.values.value[index], self.sign * factor)[None, :]
