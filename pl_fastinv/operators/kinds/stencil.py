"""A stencil has differences with coefficients that vary, and a potential, on a grid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...circuits.entries import Entries, plus, times
from ...encodings.block import Block
from ...encodings.encoder import Encoder
from ...numerics.caching import cached_property
from ...numerics.checks import qubits_for
from ...numerics.limits import DENSE_QUBITS, TABLE_QUBITS, require_qubits
from ...numerics.regions import Box
from ..base import HermitianPart, Operator, SelfEncoding, Splitting, Sum, scaled_entries, zero
from ..grids.formula import Formula
from ..grids.grid import Grid, GridTerm, GridTerms, Role, collected
from ..grids.laplacian import stiffness
from ..spectra.boxes import Boxes
from ..spectra.spectrum import Table
from .diagonalized import Diagonalized
from .fourier_series import fourier_series
from .matrix import Matrix, by_eigenvectors


@dataclass(frozen=True, eq=False, repr=False)
class Stencil(SelfEncoding):
    """A Stencil is a sum of terms on a grid.

    Its norm grows as the grid is refined, and so does the α of its own encoding. The planner avoids
    that encoding where it can: between two factors A^(−1/2) each difference is bounded.

    Attributes:
        deflated: The constant vector is an eigenvector, and is to be given the next eigenvalue.
        reference_diffusivity: For the B of a split: the conductance that A has along each axis.
    """

    grid: Grid
    terms: GridTerms
    deflated: bool = False
    reference_diffusivity: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        return 1 << self.grid.qubits

    @property
    def weights(self) -> tuple[float, ...]:
        """The weights are the ``reference_diffusivity`` without its sign."""
        return tuple(map(abs, self.reference_diffusivity))

    def of_role(self, role: Role) -> GridTerms:
        return tuple(term for term in self.terms if term.role is role)

    @property
    def potential(self) -> GridTerm:
        return (self.of_role(Role.POTENTIAL) or (self.grid.constant(Role.POTENTIAL, 0, 0.0),))[0]

    @property
    def is_uniform(self) -> bool:
        """Nothing but the potential varies, and there is no velocity."""
        parts = self.split_off_laplacian()
        return parts is not None and not isinstance(parts[1], Stencil)

    @property
    def has_formulas(self) -> bool:
        """Arithmetic can take the place of all its tables."""
        is_regular = not (self.deflated or any(axis.is_dense for axis in self.grid.axes))
        return is_regular and all(isinstance(term.field, Formula) for term in self.terms)

    def tabulated(self) -> "Stencil":
        """Return the stencil with a table in place of each formula."""
        return replace(self, terms=tuple(replace(term, field=term.values) for term in self.terms))

    def _with_margin(self, margin: float, everywhere: bool) -> Operator:
        return Operator._with_margin(self.tabulated() if everywhere else self, margin, everywhere)

    def plus_constant(self, offset: float) -> "Stencil":
        constant = self.grid.constant(Role.POTENTIAL, 0, offset)
        return replace(self, terms=collected((*self.terms, constant)))

    def split_off_laplacian(self) -> tuple[Diagonalized, Operator] | None:
        """Cut the stencil into its nearest Laplacian and a rest, if its diffusion has one sign."""
        links = {term.axis: term for term in self.of_role(Role.CONDUCTANCE)}
        if len(links) < len(self.grid.axes):
            return None
        weights, rest, signs = [], [], set()
        for axis, term in sorted(links.items()):
            low, high, varying = self._about_middle(term)
            signs |= {np.sign(low - term.margin), np.sign(high + term.margin)}
            weights.append(float(low + high) / 2)
            if low != high or term.is_trainable:
                rest.append(GridTerm(Role.CONDUCTANCE, axis, varying))
        if signs not in ({1}, {-1}):
            return None
        A = stiffness(self.grid, tuple(map(abs, weights)), deflated=self.deflated)
        A = replace(A._scaled(float(signs.pop())), error=A.error + self.defect)
        slopes = self.of_role(Role.SLOPES)
        rest += [replace(term, error=0.0) for term in slopes if term.is_trainable or term.size]
        if not rest:
            return A, self._diagonal()
        terms = (*rest, replace(self.potential, error=0.0))
        return A, Stencil(self.grid, terms, self.deflated, tuple(weights))

    def _about_middle(self, term: GridTerm) -> tuple[float, float, Entries | Formula]:
        """Give the range of a conductance on the faces that count, and the rest of its middle."""
        if isinstance(term.field, Formula):
            low, high = term.box.low.real, term.box.high.real
            return low, high, term.field.affine(1.0, -(low + high) / 2)
        used = self.grid.volumes(term.axis) > 0
        low, high = (end(term.field.reference[used]) for end in (np.min, np.max))
        middle = float(low + high) / 2
        return low, high, term.field.map(lambda v: times(plus(v, -middle), 1.0 * used))

    def _diagonal(self) -> Operator:
        """Write the potential as a diagonal operator, which goes on into the padding."""
        if self.has_formulas and self.num_qubits > TABLE_QUBITS:
            return diagonal_of(self.potential.formula)
        values = self.potential.values
        if not values.trainable and np.all(values.reference == values.reference[0]):
            return zero(self.size)._shifted(complex(values.reference[0]))
        along = (np.maximum(axis.cell_sources[: 1 << axis.qubits], 0) for axis in self.grid.axes)
        index = np.ravel_multi_index(np.meshgrid(*along, indexing="ij"), self.grid.shape).ravel()
        return Diagonalized(Table(values.map(lambda v: v[index])))

    @property
    def _description(self) -> str:
        return "stencil on a grid of " + " × ".join(map(str, self.grid.shape))

    @property
    def _grid(self) -> Grid:
        return self.grid

    def _terms_on(self, grid: Grid) -> GridTerms | None:
        return self.terms if grid == self.grid else None

    @cached_property
    def _rows(self) -> sparse.csr_array:
        cure = (
            "On such a grid only the methods with a preconditioner apply, and a stencil takes only "
            "a real factor."
        )
        require_qubits("The matrix of a stencil", self.num_qubits, TABLE_QUBITS, cure)
        entries = self.grid.matrix(
            tuple(t for t in self.terms if t.role is not Role.POTENTIAL)
        ).tocoo()
        where = self.grid.places[entries.row], self.grid.places[entries.col]
        rows = sparse.csr_array((entries.data, where), (self.size, self.size))
        return sparse.csr_array(rows + self._diagonal()._sparse())

    def _sparse(self) -> sparse.csr_array:
        return self._rows

    def _scaled(self, factor: complex) -> Operator:
        if factor.imag:
            return self._entries()._scaled(factor)
        return Stencil(self.grid, tuple(term.scaled(factor.real) for term in self.terms))

    def _trained(self, factor: Any) -> "Stencil":
        terms = (replace(term, field=scaled_entries(term.values, factor)) for term in self.terms)
        return Stencil(self.grid, tuple(terms))

    def _joined(self, other: Operator) -> "Stencil | None":
        terms = other._terms_on(self.grid) if isinstance(other, Stencil) else None
        return None if terms is None else Stencil(self.grid, collected(self.terms + terms))

    def _hermitian(self) -> HermitianPart:
        if self.of_role(Role.SLOPES) or not self.potential.is_real:
            return self._entries()._hermitian()
        return HermitianPart(self, 0.0, self.box.farthest(0))

    @property
    def _is_real(self) -> bool:
        return self.potential.is_real if self.has_formulas else super()._is_real

    def _splittings(self, dense: bool) -> Iterator[Splitting]:
        if parts := self.split_off_laplacian():
            rest = parts[1]
            empty = isinstance(rest, Diagonalized) and not rest.box.farthest(0)
            yield Splitting(parts[0], () if empty else (rest._scaled(1),))

    def _entries(self) -> Matrix:
        """Form the matrix, which is dense if it is to be trained."""
        if self._is_plain:
            return Matrix(self._rows)
        cure = "Leave shift at its default, and let B hold nothing but differences and a potential."
        require_qubits("A trainable stencil as a matrix", self.num_qubits, DENSE_QUBITS, cure)
        first, *others = map(self._dense_term, self.terms)
        return Matrix(sum(others, first), symmetric=not self.of_role(Role.SLOPES))

    def _dense_term(self, term: GridTerm) -> Entries:
        left, right = (factor.toarray() for factor in self.grid.factors(term))

        def product(values: Any) -> Any:
            scaled = times(values[None, :], left)
            return qml.math.tensordot(
                scaled, qml.math.cast_like(qml.math.convert_like(right, scaled), scaled), 1
            )

        return term.values.map(product, float((np.abs(left) @ np.abs(right)).max()))

    @cached_property
    def _banded(self) -> Encoder:
        return by_eigenvectors(self._entries()._encoder("auto"))

    @cached_property
    def box(self) -> Box:
        if self.has_formulas:
            return sum(map(self._range_of, self.terms), Box(0, 0))
        return Matrix(self._rows).range.widened(
            self.training_radius * (1 + 1j * bool(self.of_role(Role.SLOPES)))
        )

    def _range_of(self, term: GridTerm) -> Box:
        """Bound the numerical range of a term. A slope at a wall is twice as steep as elsewhere."""
        steepest = 2 / self.grid.axes[term.axis].spacing
        if term.role is Role.CONDUCTANCE:
            return Box.around([0, term.box.low, term.box.high]).affine(steepest**2)
        if term.role is Role.SLOPES:
            return Box(0, 0).widened(3 * steepest * term.size * (1 + 1j))
        return term.box

    @property
    def defect(self) -> float:
        return sum(term.error for term in self.terms)

    @property
    def training_radius(self) -> float:
        order = {Role.POTENTIAL: 0, Role.SLOPES: 1, Role.CONDUCTANCE: 2}
        return sum(
            term.margin
            * (2 / self.grid.axes[term.axis].spacing) ** order[term.role]
            * (1 + (term.role is Role.SLOPES))
            for term in self.terms
        )

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        return self._banded.alpha_at(offsets)

    def norm_at(self, offsets: np.ndarray) -> np.ndarray:
        return self.box.farthest(offsets) * (1 if self.box.flat else 2)

    def encode(self, offsets: np.ndarray, tolerance: float, style: str) -> Block:
        return self._banded.encode(offsets, tolerance, style)


def as_stencil(operator: Operator, grid: Grid, deflated: bool = False) -> Stencil | None:
    """Write an operator as real differences and a potential on ``grid``, if it is such a sum."""

    def is_allowed(term: GridTerm) -> bool:
        return term.role is Role.POTENTIAL or term.is_real

    terms = Sum.of(operator)._terms_on(grid)
    return Stencil(grid, terms, deflated) if terms and all(map(is_allowed, terms)) else None


def diagonal_of(formula: Formula) -> Operator:
    """Return the diagonal operator of a formula on the cells, with no table of them."""
    axes = tuple(map(qubits_for, formula.points))
    values = formula.boxes[1]
    parts, left = [], 0j
    for part, unit in (values.real, 1.0), (values.imag, 1j):
        if np.ptp(part):
            parts.append(Diagonalized(Boxes(axes, part), scale=unit))
        else:
            left += unit * part.flat[0]
    waves = [fourier_series(axes, dict(formula.waves))] if formula.waves else []
    first, *others = [*parts, *waves] or [zero(1 << sum(axes))]
    return sum(others, first)._shifted(left)
