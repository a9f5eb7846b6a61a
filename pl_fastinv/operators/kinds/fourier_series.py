"""This module defines diagonal matrices whose entries are a short Fourier series."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...circuits.entries import Entries, is_numpy, times
from ...circuits.named.fourier import ramp
from ...encodings.encoder import Encoder
from ...encodings.products import ProductSum
from ...numerics import checks
from ...numerics.caching import cached_property
from ...numerics.limits import ROUNDOFF, TABLE_QUBITS, require_qubits
from ...numerics.regions import Box
from ...numerics.tables import outer_sum
from ..base import HermitianPart, Operator, Splitting, scaled_entries
from ..grids.formula import Frequency
from ..grids.grid import Grid, GridTerm, GridTerms, Role
from ..spectra.spectrum import Table
from .diagonalized import Diagonalized


def fourier_series(qubits: Any, coefficients: Mapping[Any, Any]) -> Operator:
    """Return the diagonal matrix with entries Σ c·exp(2πi·k·j/N), without a table of N values.

    Args:
        qubits: The grid has N = 2**qubits points. A tuple gives each axis.
        coefficients: ``{k: c}``. With several axes, each k is a tuple.

    Returns:
        The diagonal :class:`Operator`. It can serve as B on any grid, and as A on up to 2²² points.

    Raises:
        TypeError: If ``qubits`` or a k is not made of integers, or ``coefficients`` is not a dict
            of numbers.
        ValueError: If a number of qubits is not positive, a k does not have one integer for each
            axis, or a c is not finite.
        LimitError: If the grid has more than 10,000 qubits.

    >>> fi.fourier_series(2, {0: 3, 1: 0.5, -1: 0.5}).matrix().diagonal()
    array([4., 3., 2., 3.])
    """
    axes = checks.grid_qubits(qubits)
    if not isinstance(coefficients, Mapping):
        raise TypeError(f"coefficients must be a dict {{k: c}}, not {type(coefficients).__name__}.")
    merged: dict[Frequency, Any] = {(0,) * len(axes): 0.0}
    for key, value in coefficients.items():
        parts = key if isinstance(key, tuple) else (key,)
        if len(parts) != len(axes):
            raise ValueError(
                f"coefficients has the key {key!r}; pass one integer for each of {len(axes)} axes."
            )
        k = tuple(checks.integer(part, "A key of coefficients", None) for part in parts)
        # The opposite frequency is always listed, so that the real part can be taken.
        merged.setdefault(_wrap(k, axes, -1), 0.0)
        merged[_wrap(k, axes, 1)] = value + merged.get(_wrap(k, axes, 1), 0.0)
    entries = Entries.of(list(merged.values()), "coefficients")
    if entries.reference.ndim != 1:
        raise ValueError("Each value of coefficients must be a single number.")
    return FourierSeries(axes, tuple(merged), entries)


@dataclass(frozen=True, eq=False, repr=False)
class FourierSeries(Operator):
    """A FourierSeries is the diagonal Σ coefficients[m]·exp(2πi·frequencies[m]·j/N).

    Frequency 0 comes first, and each frequency is listed with its opposite. ``real`` says that the
    series stays real under training.
    """

    axes: tuple[int, ...]
    frequencies: tuple[Frequency, ...]
    coefficients: Entries
    real: bool = False

    @property
    def size(self) -> int:
        return 1 << sum(self.axes)

    def _real_part(self, values: Any) -> Any:
        """Return the coefficients of the real part of the series with coefficients ``values``."""
        place = {k: index for index, k in enumerate(self.frequencies)}
        mirror = np.array([place[_wrap(k, self.axes, -1)] for k in self.frequencies])
        return (values + qml.math.conj(values[mirror])) / 2

    @property
    def _is_real(self) -> bool:
        values = self.coefficients.reference
        symmetric = np.array_equal(values, self._real_part(values))
        stays_symmetric = symmetric and not self.coefficients.trainable
        return self.real or stays_symmetric

    @property
    def _turns(self) -> np.ndarray:
        """Each bit of j (a row) adds this phase to each term (a column)."""
        along = zip(zip(*self.frequencies, strict=True), self.axes, strict=True)
        return np.hstack([ramp(list(frequencies), qubits) for frequencies, qubits in along]).T

    @property
    def _description(self) -> str:
        return f"Fourier series of {np.count_nonzero(self.coefficients.reference)} terms"

    def _sparse(self) -> sparse.csr_array:
        return self.diagonalized()._sparse()

    def _times(self, vector: np.ndarray) -> np.ndarray:
        return self._values * vector

    @cached_property
    def _values(self) -> np.ndarray:
        return self.diagonalized().eigenvalues.reference

    def _trained(self, factor: Any) -> "FourierSeries":
        return replace(self, coefficients=scaled_entries(self.coefficients, factor))

    def _splittings(self, dense: bool) -> Iterator[Splitting]:
        if self.num_qubits <= TABLE_QUBITS:
            yield Splitting(self.diagonalized())

    def _fourier_terms(self, axes: tuple[int, ...]) -> dict[Frequency, complex] | None:
        terms = zip(self.frequencies, self.coefficients.reference, strict=True)
        return dict(terms) if axes == self.axes else None

    def _terms_on(self, grid: Grid) -> GridTerms | None:
        if self._is_plain and grid.shape == tuple(1 << qubits for qubits in self.axes):
            waves = grid.places_for().with_waves(self._fourier_terms(self.axes) or {})
            return (GridTerm(Role.POTENTIAL, 0, waves),)
        return self.diagonalized()._terms_on(grid)

    def _scaled(self, factor: complex) -> "FourierSeries":
        coefficients = self.coefficients.map(lambda c: times(c, checks.plain(factor)), abs(factor))
        return FourierSeries(self.axes, self.frequencies, coefficients)

    def _hermitian(self) -> HermitianPart:
        values = self.coefficients.reference
        part = replace(self, coefficients=self.coefficients.map(self._real_part), real=True)
        return HermitianPart(
            part, np.abs(values - part.coefficients.reference).sum(), np.abs(values).sum()
        )

    def diagonalized(self) -> Diagonalized:
        """Return the operator as a table of its N values."""
        cure = "A Fourier series of this size can serve as B, but not as A."
        require_qubits("A table of the Fourier series", self.num_qubits, TABLE_QUBITS, cure)
        real = self._is_real

        def evaluate(values: Any) -> Any:
            """Return the series with the coefficients ``values`` at every point of the grid."""
            is_constant = is_numpy(values) and not self.coefficients.trainable
            if is_constant and len(values) > 8:  # an FFT is then faster than a sum of waves
                grid = np.zeros([1 << n for n in self.axes], complex)
                grid[tuple(zip(*self.frequencies, strict=True))] = values
                table = np.fft.ifftn(grid, norm="forward").ravel()
                return table.real if real else table
            waves = (np.exp(1j * outer_sum(np.outer(bits, [0, 1]))) for bits in self._turns.T)
            total = sum(times(values[k], wave) for k, wave in enumerate(waves))
            return qml.math.real(total) if real else total

        entries = self.coefficients.map(evaluate, len(self.frequencies))
        error = ROUNDOFF * self.num_qubits * float(np.abs(self.coefficients.reference).sum())
        return Diagonalized(Table(entries), error=error)

    def _encoder(self, style: str) -> Encoder:
        """Return a table or an LCU, as ``style`` asks or by their CNOTs.

        A table has the true maximum for its α. The LCU has Σ|c|, but few gates.
        """
        lcu_cnots = (self.num_qubits + 2) << checks.qubits_for(len(self.frequencies) - 1)
        table_is_affordable = style != "structured" and self.size <= 2 * lcu_cnots
        if style == "table" or table_is_affordable:
            return self.diagonalized()
        entries = self.coefficients
        values = entries.reference
        re = self._real_part(values)
        training_radius = entries.margin * len(values) * (1 if self.real else 1 + 1j)
        radius = complex(np.abs(re[1:]).sum(), np.abs(values - re)[1:].sum()) + training_radius
        box = Box(complex(values[0]), complex(values[0])).widened(radius)
        return ProductSum(
            entries, 0 * self._turns, self._turns, box, waves=(self.axes, self.frequencies)
        )


def _wrap(frequency: Frequency, axes: tuple[int, ...], sign: int) -> Frequency:
    """Return sign·frequency, modulo the number of points of each axis."""
    return tuple(sign * k % (1 << qubits) for k, qubits in zip(frequency, axes, strict=True))
