"""A stencil splits into its nearest Laplacian and a rest that grows with the grid as that does.

Such a B is no small perturbation, so this split answers for its own bounds and forms of W.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...numerics.caching import cached_property
from ...numerics.classical import norm_bound
from ...numerics.limits import TABLE_QUBITS, NoSuchStructure, require_qubits
from ...numerics.quadrature import Parabola
from ...numerics.regions import Box
from ...operators.base import Operator, Sum
from ...operators.grids.formula import NO_TABLE
from ...operators.grids.grid import Grid
from ...operators.grids.laplacian import second_eigenvalue
from ...operators.grids.reading import find_grid
from ...operators.kinds.diagonalized import Diagonalized
from ...operators.kinds.matrix import Matrix
from ...operators.kinds.stencil import Stencil, as_stencil
from ..forms.definite import Definite
from ..forms.divergence import DivergenceForm, divergence_form
from ..forms.sectorial import Sectorial
from ..reading.reading import Cut, Reading
from ..spectral_bounds import SpectralBounds
from ..split import Split

# A matrix B with fewer bands is encoded on fewer wires than a stencil is.
_LEAST_BANDS = 3
# B counts as a differential operator if it is this much larger than the low modes of A.
_LARGE = 4
# On more wires, the tables of a stencil take more T gates, or more CNOTs, than arithmetic.
_LONGEST_LOOKUP, _LONGEST_MULTIPLEXER = 17, 16


@dataclass(frozen=True, eq=False, kw_only=True)
class StencilBounds(SpectralBounds):
    """The singular values of a stencil are bounded through its ``numerical_range``."""

    numerical_range: Box

    def sigma_min_bound(self, z: np.ndarray) -> tuple[np.ndarray, str]:
        return self.numerical_range.distance(z), "the numerical range of the stencil"


@dataclass(frozen=True, eq=False, kw_only=True)
class StencilSplit(Split):
    """A is a Laplacian, and B a ``Stencil`` that is only ever encoded between two roots of A."""

    B: Stencil
    forms: Any = field(default=(Definite, Sectorial), compare=False)
    has_bounded_rest = False

    @cached_property
    def _form(self) -> DivergenceForm:
        return divergence_form(self.A, self.B)

    @property
    def box(self) -> Box:
        return self._form.range

    @property
    def ceiling(self) -> float:
        return self._form.ceiling if self._form.sign > 0 else super().ceiling

    @cached_property
    def bounds(self) -> SpectralBounds:
        plain = self._spectral_bounds(self.A.support, self.A.box, shiftable=True)
        plain = replace(plain, approximate=plain.approximate or self.B.has_formulas)
        return StencilBounds(**vars(plain), numerical_range=self.box)

    @property
    def is_hermitian(self) -> bool:
        return self._form.hermitian

    @property
    def has_positive_diffusion(self) -> bool:
        """The diffusion is positive, so a parabola holds the range."""
        return self._form.sign > 0

    def symmetric_preconditioning(self, sign: int) -> DivergenceForm | None:
        return self._form if self._form.sign == sign else None

    def enclosing_parabola(self, beta: float, lower: float) -> Parabola:
        """Return a parabola that holds the advection and a complex potential too."""
        form = self._form
        if not form.advection_bound:
            return Parabola(lower, 0.0).widened(form.box, beta)
        # Re z ≥ tip + slope·e and (Im z)² ≤ 4·Q·e, where e is at least A's lowest eigenvalue.
        shapes = [
            Parabola(c + (1 - kept) * s * form.lowest, beta * form.advection_bound / (kept * s))
            for s, c in form.lines
            for kept in (1, 0.5, 0.25)
            if s > 0
        ]
        best = min(shapes, key=lambda shape: np.log1p(shape.width) - beta * shape.tip.real)
        return best.widened(form.box, beta)

    def _moved(self, offset: float) -> "StencilSplit":
        B = self.B.plus_constant(offset)  # A has to stay a Laplacian
        return replace(self, B=B, given=(self.A, B))


def by_grid(reading: Reading) -> Cut:
    """Take the stencil that was read. ``on_one_grid`` cuts it, as it does a user's own stencil."""
    if reading.on_grid is None:
        raise reading.limit or NoSuchStructure(
            "No grid was found whose numbering and wires this call can take."
        )
    return Cut(reading.on_grid.stencil, None, reading.on_grid.reduction)


def on_one_grid(A: Operator, B: Operator, style: str) -> Iterator[tuple[Diagonalized, Operator]]:
    """Cut A + B into the Laplacian and the rest, if B would grow with ‖A‖ as it is given.

    The rest has tables or formulas. Where both can serve, the second is a fallback.
    """
    total = Sum.of(A + B)
    stencils = [part for part in total.parts if isinstance(part, Stencil)]
    if not stencils:
        yield from filter(None, [_read_off_b(A, B, total)])
    elif stencil := as_stencil(total, stencils[0].grid, any(part.deflated for part in stencils)):
        yield from filter(None, (each.split_off_laplacian() for each in _versions(stencil, style)))


def _versions(stencil: Stencil, style: str) -> Iterator[Stencil]:
    """Yield the stencil with tables, unless arithmetic is cheaper, and then with its formulas."""
    may_compute = style != "table" and stencil.has_formulas
    if not (may_compute and _prefers_arithmetic(stencil, style)):
        require_qubits("The table of a stencil", stencil.grid.width, TABLE_QUBITS, NO_TABLE)
        yield stencil.tabulated()
    if may_compute:
        yield stencil


def _prefers_arithmetic(stencil: Stencil, style: str) -> bool:
    """Arithmetic takes more wires, on which a program may count.

    So where tables fit, it is preferred only for T gates, or for a piecewise field.
    """
    width = stencil.grid.width
    if width > TABLE_QUBITS:
        return True
    if style == FAULT_TOLERANT:
        return width > _LONGEST_LOOKUP
    is_piecewise = any(term.formula.is_piecewise for term in stencil.terms)
    return is_piecewise and (style == "structured" or width > _LONGEST_MULTIPLEXER)


def _read_off_b(A: Operator, B: Operator, total: Sum) -> tuple[Diagonalized, Operator] | None:
    """Find the stencil in a B that is a matrix, if it is large beside the low modes of A."""
    matrices = [part for part in Sum.of(B).parts if isinstance(part, Matrix) and _is_banded(part)]
    grid = (total._grid or _ring_of(A)) if matrices else None
    stencil = as_stencil(total, grid) if grid and grid.width <= TABLE_QUBITS else None
    parts = stencil.tabulated().split_off_laplacian() if stencil else None
    if parts is None or not isinstance(rest := parts[1], Stencil):
        return None
    lowest = second_eigenvalue(rest.grid, rest.weights)
    return parts if norm_bound(matrices[0].rows) > _LARGE * lowest else None


def _is_banded(matrix: Matrix) -> bool:
    """Tell whether a matrix is as sparse as a stencil, and has enough bands to gain as one."""
    entries = matrix.rows.tocoo()
    sparse_enough = entries.nnz <= min(7, matrix.size // 4) * matrix.size
    return sparse_enough and len(set((entries.col - entries.row) % matrix.size)) >= _LEAST_BANDS


def _ring_of(A: Operator) -> Grid | None:
    """Find the grid of an assembled A, if it is periodic and in NumPy's order."""
    found = find_grid(A.rows) if isinstance(A, Matrix) and not A.trainable else None
    if found is None or any(axis.boundary_conditions for axis in found[0].axes):
        return None
    return found[0] if (found[1][1:] > found[1][:-1]).all() else None
