"""A stencil in divergence form, −∇·(a∇), has differences that two factors S keep bounded."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...encodings.block import Block
from ...encodings.fault_tolerant import with_work_wires
from ...numerics.caching import cached_property
from ...numerics.regions import Box
from ...operators.grids.axis import DIRICHLET
from ...operators.grids.computed import ComputedWeights
from ...operators.grids.grid import GridTerm, Role
from ...operators.grids.reading import read_terms
from ...operators.spectra.wavenumbers import Wavenumbers
from .channels import Channels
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
        return self._share(lambda term: term.largest)

    @cached_property
    def reach(self) -> float:
        return self._share(lambda term: term.size)

    def _share(self, size: Callable[[GridTerm], float]) -> float:
        links = self.B.of_role(Role.CONDUCTANCE)
        return max((size(term) / self.B.weights[term.axis] for term in links), default=0.0)

    @property
    def may_round(self) -> bool:
        return bool(self.B.has_formulas)

    @cached_property
    def advection_bound(self) -> float:
        """With Q this bound, advection adds at most 2·√(Q·e) to |u†Bu|."""
        return sum(t.size * (t.size / self.B.weights[t.axis]) for t in self.B.of_role(Role.SLOPES))

    @cached_property
    def box(self) -> Box:
        return self._potential.box

    @cached_property
    def _potential(self) -> Any:
        if self.B.has_formulas:
            return self.B.potential.formula.affine(self.sign)
        return self.B.potential.values.support.affine(self.sign, 0)

    @property
    def hermitian(self) -> bool:
        return not (self.advection_bound or self.box.low.imag or self.box.high.imag)

    def radii(self, shifts: np.ndarray) -> np.ndarray:
        return (self._potential.reach if self.B.has_formulas else self._potential.farthest)(shifts)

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
            *(self._line_of_formulas() if self.B.has_formulas else self._symmetric_line()),
        )

    def _line_of_formulas(self) -> tuple[Line, ...]:
        """The Hermitian part of v·∇ is −∇·v/2 inside, and the flux through each wall beside it.

        A Dirichlet wall takes that flux from its conductance, and a Neumann wall bears no inflow.
        """
        loss, floor = 0.0, self.box.low.real
        for term in self.B.of_role(Role.SLOPES):
            axis, halves = self.B.grid.axes[term.axis], term.box.affine(self.sign)
            floor -= term.formula.steepest(term.axis) / axis.spacing
            inflows = halves.high.real, -halves.low.real
            for wall, inflow, outflow in zip(
                axis.boundary_conditions, inflows, inflows[::-1], strict=False
            ):
                if wall == DIRICHLET:
                    loss = max(loss, outflow * axis.spacing / 2 / self.B.weights[term.axis])
                elif inflow > 0:
                    return ()
        slope = 1 - self.spread - loss
        return (Line(slope, floor),) if slope > 0 and math.isfinite(floor) else ()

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
            role: [(t.values.margin, B.weights[t.axis]) for t in B.of_role(role)] for role in Role
        }
        *links, potential = terms
        slope = min(
            1.0,
            *(
                t.values.reference[grid.volumes(t.axis) > 0].min() / B.weights[t.axis]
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
        growing = self.reach + (1 if include_A else 0)
        radius = self.radii(offsets)
        left = np.maximum(growing, (growing * self.lowest + radius) / least + 2 * balance)
        growing = growing + 2 * balance
        return left, np.maximum(growing, (growing * self.lowest + radius) / least), balance

    def root(self, shifts: np.ndarray, tolerance: float, style: str) -> Block:
        """By arithmetic, S itself is within the tolerance: its square would not suffice."""
        if not self.B.has_formulas:
            return super().root(shifts, tolerance, style)
        block = with_work_wires(self._computed(shifts, tolerance).root(), len(shifts), style)
        return replace(block, alpha=(self.lowest + shifts) ** -0.5).query("A_inv")

    def _computed(self, poles: np.ndarray, tolerance: float) -> ComputedWeights:
        assert isinstance(self.A.spectrum, Wavenumbers)
        return ComputedWeights(self.A.spectrum, poles, tolerance)

    def centred(self, pole: float, shift: float, tolerance: float, style: str) -> Block:
        block = self.between(np.array([pole]), np.array([shift]), False, tolerance, style)
        return replace(block, hermitian=True)

    def between(
        self, poles: np.ndarray, offsets: np.ndarray, include_A: bool, tolerance: float, style: str
    ) -> Block:
        """Encode S·(sign·B − offset)·S for each point; to ``include_A`` adds sign·A to B.

        By arithmetic, the weights of each side may err by ``tolerance``. Tables are exact.
        """
        left, right, balance = self.alphas(poles, offsets, include_A)
        columns = (x[:, None] for x in (poles, offsets, self.radii(offsets), left, right, balance))
        channels = Channels(self.A, self.B, self.sign, include_A, *columns)
        if self.B.has_formulas:
            block = channels.by_arithmetic(self.reach, self._computed(poles, tolerance))
            block = with_work_wires(block, len(poles), style)
        else:
            block = channels.by_tables()
        return replace(block.query("B"), alpha=np.sqrt(left * right))


def divergence_form(A: Any, B: Any) -> DivergenceForm:
    """Pair the Laplacian A with the B that a stencil leaves beside it."""
    return DivergenceForm(A, B, int(np.sign(B.reference_diffusivity[0])))
