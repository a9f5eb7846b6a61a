"""This module defines normal operators V·D·V†, which stay fast-invertible under any shift.

Their fast inversion is that of Tong et al., section 2.2.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...circuits.contents import digest, entries_in
from ...circuits.entries import Entries, plus, times
from ...encodings.block import Block, block_cnots
from ...encodings.encoder import Encoder
from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...encodings.lookup import by_table, interpolates_well
from ...encodings.products import ProductSum
from ...encodings.strings import StringSum
from ...numerics.caching import cached_property
from ...numerics.checks import plain
from ...numerics.limits import ROUNDOFF, TABLE_QUBITS, LimitError
from ...numerics.rational import Rational
from ...numerics.regions import Box, Support
from ..base import HermitianPart, Invertible, Operator, scaled_entries
from ..bases import Basis, Modes
from ..grids.grid import Grid, GridTerm, GridTerms, Role
from ..spectra.boxes import Boxes
from ..spectra.parities import Parities
from ..spectra.spectrum import ALWAYS_TABLE, ENUMERATED_QUBITS, Spectrum, Table
from ..spectra.wavenumbers import Wavenumbers


@dataclass(frozen=True, eq=False, repr=False)
class Diagonalized(Invertible):
    """A Diagonalized operator is V·(scale·D + offset)·V†, with ``basis`` V and ``spectrum`` D.

    Attributes:
        window: D is clipped to this range.
        error: The distance from what the user gave, left by rounding or by recognising structure.
        precision: A further such distance, relative to scale·D.
        source: V·D·V† in a form whose matrix is cheaper to find.
    """

    spectrum: Spectrum
    basis: Basis = field(default_factory=Basis)
    scale: complex = 1.0
    offset: complex = 0.0
    window: tuple[float, float] | None = None
    error: float = 0.0
    precision: float = 0.0
    source: Operator | None = field(default=None, compare=False)

    @property
    def size(self) -> int:
        return self.spectrum.size >> self.basis.work

    @property
    def is_diagonal(self) -> bool:
        return self.basis.is_identity

    @property
    def eigenvalues(self) -> Entries:
        """The eigenvalues are the diagonal of scale·D + offset, with D clipped to the window."""
        entries = self.spectrum.entries
        if window := self.window:
            entries = entries.map(lambda values: np.clip(values, *window))
        scale, offset = plain(self.scale), plain(self.offset)
        return entries.map(lambda values: plus(times(values, scale), offset), abs(scale))

    def frame(self, style: str) -> Basis:
        """Return the eigenbasis for circuits. Fault-tolerant ones count on the QFT itself."""
        return self.basis if style == FAULT_TOLERANT else self.basis.enough_for(self.spectrum)

    @property
    def _is_multiple_of_identity(self) -> bool:
        return self.box.low == self.box.high

    def tabulated(self, eigenvalues: Entries) -> "Diagonalized":
        """Return the operator with this basis and these eigenvalues, offset included."""
        error = self.error + (self.precision + 3 * self.basis.deviation) * abs(self.offset)
        return Diagonalized(Table(eigenvalues), self.basis, error=error, precision=self.precision)

    def _shifted(self, offset: complex) -> "Diagonalized":
        return replace(self, offset=self.offset + offset) if offset else self

    def _scaled(self, factor: complex) -> "Diagonalized":
        scale, offset = self.scale * factor, self.offset * factor
        return replace(self, scale=scale, offset=offset, error=self.error * abs(factor))

    def _dense(self) -> np.ndarray:
        if self.source is None or self.window:
            return self.basis.dense(self.eigenvalues.reference)
        return self.scale * self.source.matrix() + self.offset * np.eye(self.size)

    def _times(self, vector: np.ndarray) -> np.ndarray:
        if isinstance(self.basis, Modes) and self.source and not self.window:
            return self.scale * self.source._times(vector) + self.offset * vector
        return self.basis.out_of(self.eigenvalues.reference * self.basis.into(vector))

    def _adjoint(self) -> "Diagonalized":
        return self.tabulated(self.eigenvalues.map(np.conj))

    def _conjugated(self) -> Operator:
        if self.source is None or self.window:
            return super()._conjugated()
        if self._is_real:
            return self
        return (self.source._scaled(self.scale) + self.offset)._conjugated()

    def _product(self, right: Operator) -> Operator:
        """Return the product, which stays fast-invertible if both have the same eigenbasis."""
        if not (isinstance(right, Diagonalized) and digest(self.basis) == digest(right.basis)):
            return super()._product(right)
        values = Entries(self.eigenvalues.reference * right.eigenvalues.reference)
        error = self.defect * right.box.farthest(0) + right.defect * self.box.farthest(0)
        return Diagonalized(Table(values), self.basis, error=float(error))

    @property
    def _is_real(self) -> bool:
        """Real eigenvalues make a real matrix on the diagonal, and in a Laplacian's own basis."""
        if self.num_qubits <= TABLE_QUBITS and self.spectrum.tabulable:
            return super()._is_real
        has_real_basis = self.is_diagonal or isinstance(self.spectrum, Wavenumbers)
        return has_real_basis and not self.box.corners.imag.any()

    @property
    def _rounds(self) -> bool:
        return not self.is_diagonal

    @property
    def _has_oracle(self) -> bool:
        return self.spectrum.is_oracle

    @property
    def _is_plain(self) -> bool:
        return super()._is_plain and self.basis.deviation < 64 * ROUNDOFF

    @property
    def absorbs_shifts(self) -> bool:
        return True

    @property
    def _description(self) -> str:
        if isinstance(self.spectrum, Parities) and not self.spectrum.clusters:
            return f"{plain(self.offset):.6g}"
        where = "on the diagonal" if self.is_diagonal else f"in {self.basis.name}"
        return f"{self.spectrum.name} {where}"

    def _sparse(self) -> sparse.csr_array:
        if self.is_diagonal:
            return sparse.csr_array(sparse.diags_array(self.eigenvalues.reference))
        if self.source is None or self.window:
            return sparse.csr_array(self.matrix())
        return (self.source._scaled(self.scale) + self.offset)._sparse()

    def _trained(self, factor: Any) -> "Diagonalized":
        table = self.tabulated(self.eigenvalues)
        # The factor may be unknown, so the error goes on as a share of the eigenvalues.
        size = np.nan_to_num(np.abs(table.eigenvalues.reference).max())
        share = table.precision + (table.error / size if size else 0.0)
        values = scaled_entries(table.eigenvalues, factor)
        return Diagonalized(Table(values), self.basis, precision=share)

    def _padded(self, size: int, fill: complex) -> "Diagonalized":
        values = Entries(np.append(self.eigenvalues.reference, np.full(size - self.size, fill)))
        return Diagonalized(Table(values), self.basis.padded(size), error=self.defect)

    def _fourier_terms(self, axes: tuple[int, ...]) -> dict[tuple[int, ...], complex] | None:
        return {(0,) * len(axes): self.centre} if self._is_multiple_of_identity else None

    @property
    def _grid(self) -> Grid | None:
        return self.source._grid if self.source else None

    def _terms_on(self, grid: Grid) -> GridTerms | None:
        if self.window or self.spectrum.is_oracle:
            return None
        if self._is_multiple_of_identity:
            return (grid.constant(Role.POTENTIAL, 0, plain(self.centre)),)
        boxes = self.spectrum if self.is_diagonal and isinstance(self.spectrum, Boxes) else None
        if boxes and grid.shape == tuple(1 << qubits for qubits in boxes.axes):
            values = plain(self.scale) * boxes.values + plain(self.offset)
            return (
                GridTerm(Role.POTENTIAL, 0, grid.places_for().with_values(values), self.defect),
            )
        if self.is_diagonal and self.size == grid.cells:
            return (GridTerm(Role.POTENTIAL, 0, self.eigenvalues, self.defect),)
        terms = self.source._terms_on(grid) if self.source and not self.scale.imag else None
        if terms is None:
            return None
        offset = grid.constant(Role.POTENTIAL, 0, plain(self.offset))
        return (*(term.scaled(self.scale.real) for term in terms), offset)

    def merged_with(self, other: Encoder) -> "Diagonalized | None":
        """Return the sum of two operators with one eigenbasis, if a table of it is no loss."""
        if not isinstance(other, Diagonalized):
            return None
        for scalar, rest in ((self, other), (other, self)):
            if scalar._is_multiple_of_identity:
                return replace(rest._shifted(scalar.centre), error=rest.error + scalar.defect)
        spectra = (self.spectrum, other.spectrum)
        has_table_already = any(isinstance(s, Table) for s in spectra)
        table_is_no_loss = self.num_qubits <= ENUMERATED_QUBITS or has_table_already
        if not (table_is_no_loss and all(s.tabulable for s in spectra)):
            return None
        basis_has_parameters = any(entries_in(self.basis))
        if basis_has_parameters or digest(self.basis) != digest(other.basis):
            return None
        total = Table(self.eigenvalues + other.eigenvalues)
        return Diagonalized(total, self.basis, error=self.defect + other.defect)

    def _hermitian(self) -> HermitianPart:
        if isinstance(self.spectrum, Table):
            values = self.eigenvalues
            size, distance = (np.abs(x).max() for x in (values.reference, values.reference.imag))
            real = np.isrealobj(values.reference)
            return HermitianPart(
                self if real else self.tabulated(values.map(qml.math.real)), distance, size
            )
        distance = np.abs(self.box.corners.imag).max()
        part = replace(self, scale=self.scale.real, offset=self.offset.real)
        if not part.scale:
            part = Diagonalized(Parities(self.num_qubits, ()), offset=part.offset)
        return HermitianPart(part, distance, self.box.farthest(0))

    @cached_property
    def support(self) -> Support:
        support = self.spectrum.support
        if self.window:
            support = Support(
                np.clip(support.lows, *self.window), np.clip(support.highs, *self.window)
            )
        return support.affine(self.scale, self.offset)

    @property
    def box(self) -> Box:
        return self.support.box

    @property
    def defect(self) -> float:
        # An inexact V errs in proportion to D itself, whatever shift follows.
        relative = self.precision + 3 * self.basis.deviation
        if not relative:
            return self.error
        return self.error + relative * abs(self.scale) * float(self.spectrum.support.farthest(0))

    @property
    def training_radius(self) -> float:
        return self.eigenvalues.margin if isinstance(self.spectrum, Table) else 0.0

    @property
    def approximate(self) -> bool:
        return self.spectrum.approximate

    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        return self.support.farthest(offsets)

    def encode(self, offsets: np.ndarray, tolerance: float, style: str) -> Block:
        alpha = self.alpha_at(offsets)
        slope = 1 / np.where(alpha, alpha, 1)
        function = Rational.of(constant=-offsets * slope, slope=slope)
        hermitian = self.box.flat and bool(np.all(offsets.imag == self.box.low.imag))
        return replace(
            self.frame(style).around(self._in_modes(function, tolerance, style)),
            alpha=alpha,
            hermitian=hermitian,
        )

    def inverse(self, poles: np.ndarray, alphas: np.ndarray, tolerance: float, style: str) -> Block:
        function = Rational.of(residue=1 / alphas, pole=poles)
        block = self._in_modes(function, tolerance, style)
        return replace(self.frame(style).around(block), alpha=alphas)

    def cayley(self, poles: np.ndarray, tolerance: float, style: str) -> Block:
        """Return the Cayley transform 1 − 2ih·(A − pole)⁻¹, where A − pole − ih is Hermitian.

        It is unitary, so its block needs no ancilla. docs/departures.md derives the Cayley form.
        """
        heights = self.box.low.imag - poles.imag
        function = Rational.of(constant=1, residue=-2j * heights, pole=poles)
        return self.frame(style).around(self._in_modes(function, tolerance, style, unitary=True))

    def root(self, poles: np.ndarray, residues: np.ndarray, tolerance: float, style: str) -> Block:
        """Return the block of √(residue/(λ − pole)), for use inside the eigenbasis.

        The circuit does not include V. Its square errs by at most three times ``tolerance``.
        """
        function = replace(Rational.of(residue=residues, pole=poles), root=True)
        return self._in_modes(function, tolerance, style, False)

    def cheapest(self, style: str) -> Encoder:
        """Return this operator, or the LCU of its formula if that makes a cheaper B."""
        small = style == "auto" and self.num_qubits <= ALWAYS_TABLE
        table_is_chosen = style == "table" or small
        products = None if table_is_chosen or self.window else self.spectrum.products()
        if products is None:
            return self
        summed = replace(
            products.affine(self.scale, self.offset), basis=self.basis, error=self.defect
        )

        if style == FAULT_TOLERANT:
            lcu_alpha = summed.alpha_at(np.array([summed.centre]))
            own_alpha = self.alpha_at(np.array([self.centre]))
            if lcu_alpha <= 1.05 * own_alpha:
                return self._in_few_t_gates(summed)

        def cost(operator: Encoder) -> float:
            # Both the degree and the final α grow with α_B.
            block = operator.encode(
                np.array([operator.centre]), 0.0, "auto" if style == FAULT_TOLERANT else style
            )
            return float(block.alpha[0]) ** 2 * block_cnots(block)

        try:
            own = cost(replace(self, basis=Basis()))
        except LimitError:
            return summed.cheapest(style)
        if style == FAULT_TOLERANT:  # a lookup costs few T gates, so the smaller α decides
            return self
        return self if own <= cost(replace(summed, basis=None)) else summed

    def _in_few_t_gates(self, summed: ProductSum) -> Encoder:
        """Return the LCU of the eigenvalues, or for fermions that of the hopping if it costs less.

        The orbitals give the least α, but the terms on the sites need no change of basis.
        """
        by_orbitals = summed.cheapest(FAULT_TOLERANT)
        if not (isinstance(self.basis, Modes) and self.source):
            return by_orbitals
        (hopping,), constant = self.source._terms_of_sum
        terms = hopping._encoder(FAULT_TOLERANT)
        if not isinstance(terms, ProductSum):
            return by_orbitals
        terms = terms.affine(self.scale, self.scale * constant + self.offset)
        by_sites = replace(terms, bounds=summed.box, error=self.defect).cheapest(FAULT_TOLERANT)
        assert isinstance(by_orbitals, StringSum) and isinstance(by_sites, StringSum)
        by_sites = replace(by_sites, given=by_orbitals.given)
        # QSVT cancels one of the two changes of basis in each query.
        pays = by_sites.cost() < by_orbitals.cost(self.basis.rough_t_gates)
        return by_sites if pays and by_sites.fits_on_wires_of(by_orbitals) else by_orbitals

    def _in_modes(
        self, function: Rational, tolerance: float, style: str, unitary: bool = False
    ) -> Block:
        """Return the block of ``function`` of the eigenvalues, without the change of basis.

        It is a table or a structured circuit, as ``style`` asks or whichever is cheaper.
        """
        function = function.after(self.scale, self.offset)
        function = function.clipped(self.window) if self.window else function
        asked = style
        style = "auto" if style == FAULT_TOLERANT else style  # a table's ANDs follow its CNOTs
        spectrum = self.spectrum
        points = len(function.pole)
        small = style == "auto" and spectrum.qubits <= ALWAYS_TABLE
        table_is_chosen = spectrum.tabulable and (small or style == "table")
        structured = None
        if not table_is_chosen:
            structured = spectrum.block(function, tolerance, unitary, asked)
        if structured is not None:
            may_use_table = style == "auto" and spectrum.tabulable
            table_cnots = spectrum.size * points
            table_is_cheaper = may_use_table and table_cnots <= block_cnots(structured, points)
            if not table_is_cheaper or interpolates_well(structured, spectrum.rows * points):
                return structured
        if not spectrum.tabulable:
            raise LimitError(
                f"The operator has {spectrum.size:,} eigenvalues, and its exact circuit needs a "
                f"table past the limit of 2^{TABLE_QUBITS} angles. Give it as a formula, leave "
                'circuit="auto", and allow an error: pass epsilon > 0, or a larger one.'
            )
        return by_table(spectrum.qubits, lambda: function(spectrum.entries.value), unitary)
