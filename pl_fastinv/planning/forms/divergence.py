"""A stencil in divergence form, −∇·(a∇), has differences that two factors S keep bounded."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...circuits.entries import plus, times
from ...encodings.block import Block
from ...numerics.caching import cached_property
from ...numerics.regions import Box
from ...operators.grids.between import Channel, channels_block
from ...operators.grids.grid import GridTerm, Role
from ...operators.grids.reading import read_terms
from .symmetric import SymmetricPreconditioning

# Shares of the diffusion that may be spent on bounding the advection.
_SPENT = (0.05, 0.15, 0.3, 0.5, 0.75, 1.0)


class Line(NamedTuple):
    """A Line is the bound Re u†(A + B)u ≥ slope·u†Au + intercept, for every unit vector u."""

    slope: float
    intercept: float


@dataclass(frozen=True, eq=False)
class DivergenceForm(SymmetricPreconditioning):
    """A DivergenceForm preconditions the rest B of a ``Stencil`` with its Laplacian A.

    Below, e = u†Au is the energy of a unit vector u.
    """

    clean = False

    @cached_property
    def spread(self) -> float:
        """B's conductances are at most this share of the Laplacian's, on every axis."""
        sizes = (
            _size(term) / abs(self.B.reference_diffusivity[term.axis])
            for term in self.B.of_role(Role.CONDUCTANCE)
        )
        return max(sizes, default=0.0)

    @cached_property
    def advection_bound(self) -> float:
        """With Q this bound, advection adds at most 2·√(Q·e) to |u†Bu|."""
        return sum(
            _size(t) * (_size(t) / abs(self.B.reference_diffusivity[t.axis]))
            for t in self.B.of_role(Role.SLOPES)
        )

    @cached_property
    def box(self) -> Box:
        return self._potential.box

    @cached_property
    def _potential(self) -> Any:
        return self.B.potential.values.support.affine(self.sign, 0)

    @property
    def hermitian(self) -> bool:
        return not (self.advection_bound or self.box.low.imag or self.box.high.imag)

    def radii(self, shifts: np.ndarray) -> np.ndarray:
        return self._potential.farthest(shifts)

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """Each of these lines bounds the Hermitian part from below."""
        slope = 1 - self.spread
        floor = self.box.low.real
        if not self.advection_bound:
            return (Line(slope, floor),)
        spent = [share * slope for share in _SPENT]
        spent += (
            [min(slope, math.sqrt(self.advection_bound / self.lowest))] if self.lowest > 0 else []
        )
        return (
            *(Line(slope - t, floor - self.advection_bound / t) for t in spent),
            *self._symmetric_line(),
        )

    def _symmetric_line(self) -> tuple[Line, ...]:
        """The Hermitian part is a stencil too, to which a flow without sources adds nothing."""
        B, grid = self.B, self.B.grid
        terms_of_sum = (
            *B.terms,
            *(grid.constant(Role.CONDUCTANCE, k, w) for k, w in enumerate(B.reference_diffusivity)),
        )
        rows = self.sign * grid.matrix(terms_of_sum).real
        terms = read_terms((rows + rows.T) / 2, grid)
        if terms is None:
            return ()
        margins = {
            role: [(t.values.margin, abs(B.reference_diffusivity[t.axis])) for t in B.of_role(role)]
            for role in Role
        }
        *links, potential = terms
        slope = min(
            1.0,
            *(
                t.values.reference[grid.volumes(t.axis) > 0].min()
                / abs(B.reference_diffusivity[t.axis])
                for t in links
            ),
        )
        slope -= max((margin / weight for margin, weight in margins[Role.CONDUCTANCE]), default=0)
        floor = potential.values.reference.min() - potential.error - B.potential.values.margin
        moving = sum(margin * (margin / weight) for margin, weight in margins[Role.SLOPES])
        if slope <= 0:
            return ()
        spent = min(slope / 2, math.sqrt(moving / (self.lowest or 1)))
        return (Line(slope - spent, floor - (moving / spent if moving else 0)),)

    def sweep(self, energies: Any) -> Any:
        """Bound what advection adds to |u†Bu| for each energy e, without overflow in any units."""
        return 2 * np.sqrt(self.advection_bound) * np.sqrt(energies)

    def real_part(self, energies: Any) -> Any:
        """Bound Re u†(A + B)u from below, for each energy e."""
        return np.max([line.slope * energies + line.intercept for line in self.lines], axis=0)

    @cached_property
    def range(self) -> Box:
        """This box holds the numerical range of A + B, with its own sign."""
        highest = float(self.A.support.farthest(0))
        sweep = self.sweep(highest)
        low = complex(self.real_part(self.lowest), self.box.low.imag - sweep)
        high = (1 + self.spread) * highest + self.box.high + sweep * (1 + 1j)
        return Box(low, high).affine(self.sign)

    @property
    def ceiling(self) -> float:
        """The least real part in the numerical range of a positive A + B is at most this."""
        return (1 + self.spread) * self.lowest + self.box.high.real + self.sweep(self.lowest)

    def alphas(
        self, poles: np.ndarray, offsets: np.ndarray, include_A: bool
    ) -> tuple[np.ndarray, ...]:
        """Bound the squared weights of the two sides, and give the balance between them."""
        least = self.lowest + poles
        balance = np.sqrt(self.advection_bound / least)
        growing = self.spread + (1 if include_A else 0)
        radius = self.radii(offsets)
        left = np.maximum(growing, (growing * self.lowest + radius) / least + 2 * balance)
        growing = growing + 2 * balance
        return left, np.maximum(growing, (growing * self.lowest + radius) / least), balance

    def centred(self, pole: float, shift: float, tolerance: float, style: str) -> Block:
        return replace(
            self.between(np.array([pole]), np.array([shift]), include_A=False), hermitian=True
        )

    def between(self, poles: np.ndarray, offsets: np.ndarray, include_A: bool) -> Block:
        """Encode S·(sign·B − offset)·S for each point; to ``include_A`` adds sign·A to B."""
        B, grid = self.B, self.B.grid
        left, right, balance = (x[:, None] for x in self.alphas(poles, offsets, include_A))
        energies = self.sign * self.A.eigenvalues.reference.real
        roots = (energies + poles[:, None]) ** -0.5
        out, into = roots / np.sqrt(left), roots / np.sqrt(right)
        slopes = np.reshape(
            np.meshgrid(*(axis.slopes for axis in grid.axes), indexing="ij"), (len(grid.axes), -1)
        )
        channels = []

        def add(weight: Any, table: Any, difference: tuple[int, int] | None = None) -> None:
            channels.append(Channel(weight * out, weight * into, table, difference))

        links = {term.axis: term for term in B.of_role(Role.CONDUCTANCE)}
        covered = 0.0
        for axis, weight in enumerate(map(abs, B.reference_diffusivity)):
            own = weight if include_A else 0.0
            term = links.get(axis)
            if size := own + (_size(term) if term else 0):
                table = self._table(term or grid.constant(Role.CONDUCTANCE, axis, 0.0))
                add(np.sqrt(size) * slopes[axis], plus(table, own) / size, (axis, 0))
            covered = covered + weight * slopes[axis] ** 2
        for term in B.of_role(Role.SLOPES):
            size = _size(term)
            weight = abs(B.reference_diffusivity[term.axis]) * balance
            ends = out * size / np.sqrt(weight), into * np.sqrt(weight) * slopes[term.axis]
            channels += (
                Channel(*ends, self._table(term, side) / size, (term.axis, side), False)
                for side in (0, 1)
            )
        radii = self.radii(offsets)[:, None]
        if radii.any():
            table = plus(
                self._table(B.potential),
                -(offsets if offsets.imag.any() else offsets.real)[:, None],
            )
            add(np.sqrt(radii), times(table, 1 / np.where(radii, radii, 1)))
        has_modes_without_differences = B.deflated or grid.cells < B.size
        if include_A and has_modes_without_differences:
            add(np.sqrt(np.maximum(energies - covered, 0)), np.ones((1, len(energies))))
        block = channels_block(grid, channels, len(poles)).query("B")
        return replace(block, alpha=np.sqrt(left * right).ravel())

    def _table(self, term: GridTerm, side: int = 0) -> Any:
        """Return the signed coefficients of a term, as the one row of a table."""
        index, factor = self.B.grid.unfolded(term, side)
        return times(term.values.value[index], self.sign * factor)[None, :]


def _size(term: GridTerm) -> float:
    """Bound the modulus of a term's coefficients, wherever training may take them."""
    values = term.values
    return float(np.abs(values.reference).max() + values.margin) * (1 + values.slack)


def divergence_form(A: Any, B: Any) -> DivergenceForm:
    """Pair the Laplacian A with the B that a stencil leaves beside it."""
    return DivergenceForm(A, B, int(np.sign(B.reference_diffusivity[0])))
