"""PennyLane's qubit and Fermi operators become sums of Pauli strings."""

import numbers
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.exceptions import WireError
from scipy import sparse

from ...bridge.wiring import Labels
from ...circuits.entries import Entries, is_complex, times
from ...encodings.encoder import Encoder
from ...encodings.products import ProductSum
from ...numerics.caching import cached_property
from ...numerics.checks import plain
from ...numerics.limits import (
    DENSE_QUBITS,
    ROUNDOFF,
    TABLE_QUBITS,
    require_qubits,
    require_wires,
)
from ...numerics.notices import warn
from ...numerics.regions import Box
from ..base import HermitianPart, Operator, Splitting, scaled_entries
from ..fermionic import Word, diagonalize_quadratic, one_body_terms
from ..grids.grid import Grid, GridTerms
from ..spectra.parities import Parities
from ..spectra.spectrum import ENUMERATED_QUBITS, Table
from ..structure import NEARLY
from .diagonalized import Diagonalized


@dataclass(frozen=True, eq=False, repr=False)
class PauliSum(Operator):
    """A PauliSum is Σ cₖ·wordₖ, where word 0 is the identity.

    Attributes:
        touched: Every wire that the user's operator named.
        width: The number of qubits, once the wires have become positions.
        by_position: Whether the labels are positions already, as fermionic modes are.
        idle: Those of ``touched`` that only the size of the user's arrays names.
    """

    words: tuple[Word, ...]
    coefficients: Entries
    touched: tuple[Any, ...]
    width: int | None = None
    by_position: bool = False
    idle: tuple[int, ...] = ()

    @classmethod
    def of(
        cls, terms: Iterable[tuple[Any, Any]], touched: Iterable[Hashable], name: str
    ) -> "PauliSum":
        """Add up terms, each a mapping from wires to "X", "Y" or "Z" with a coefficient."""
        merged: dict[Word, Any] = {(): 0.0}
        for factors, coefficient in terms:
            word = tuple(sorted(((w, p) for w, p in dict(factors).items() if p != "I"), key=repr))
            merged[word] = merged[word] + coefficient if word in merged else coefficient
        coefficients = Entries.of(list(merged.values()), f"A coefficient of {name}")
        if coefficients.reference.ndim != 1:
            raise ValueError(f"{name} has a batch of coefficients; pass one operator at a time.")
        words = tuple(merged)
        if not coefficients.trainable:
            kept = np.union1d([0], np.flatnonzero(coefficients.reference))
            words = tuple(words[k] for k in kept)
            coefficients = Entries(coefficients.reference[kept])
        return cls(words, coefficients, tuple(touched))

    def with_modes(self, count: int) -> "PauliSum":
        """Count the first ``count`` modes as the operator's own, also those that have no term."""
        idle = tuple(mode for mode in range(count) if mode not in self.touched)
        return replace(self, touched=self.touched + idle, idle=idle)

    @property
    def size(self) -> int:
        return 1 << (len(self.default_wires) if self.width is None else self.width)

    @property
    def _least_size(self) -> int:
        needed = tuple(wire for wire in self.touched if wire not in self.idle)
        return replace(self, touched=needed).size

    @property
    def default_wires(self) -> Labels:
        """The wires are 0 … n − 1 for integer labels, and else the labels as they appeared."""
        if all(isinstance(wire, numbers.Integral) and int(wire) >= 0 for wire in self.touched):
            count = 1 + max(map(int, self.touched), default=0)
            require_wires(f"A system 0 … {count - 1}", count, cure="Name its wires with wires=.")
            return tuple(range(count))
        return self.touched

    @property
    def _sized(self) -> bool:
        return self.width is not None

    def _placed(self, wires: Labels, name: str) -> "PauliSum":
        if self.width is not None:
            return self
        place = {wire: k for k, wire in enumerate(range(len(wires)) if self.by_position else wires)}
        outside = [wire for wire in self.touched if wire not in place]
        if stray := [wire for wire in outside if wire not in self.idle]:
            raise self._refusal(stray, wires, name)
        if outside:
            warn(
                f"{name} has {len(self.touched)} modes, but the system has only {len(wires)}, so "
                f"its idle modes {outside} are left out. To count them, pass "
                f"wires=range({len(self.touched)}), and vectors and matrices of that size."
            )
        words = tuple(tuple(sorted((place[w], p) for w, p in word)) for word in self.words)
        return PauliSum(words, self.coefficients, (), len(wires))

    def _refusal(self, stray: list[Any], wires: Labels, name: str) -> WireError:
        """Say that the operator acts outside ``wires``."""
        if self.by_position:
            return WireError(
                f"{name} acts on modes {stray}, but the wires {list(wires)} hold the modes "
                f"0 … {len(wires) - 1}: mode k is on the k-th wire, whatever its label. Number the "
                f"modes from 0 without gaps, or pass wires=range({max(stray) + 1}), in which idle "
                "modes count too."
            )
        return WireError(
            f"{name} acts on wires {stray}, which are not among {list(wires)}; pass wires= with "
            "all its wires, the most significant first."
        )

    @property
    def _description(self) -> str:
        return f"Pauli sum of {np.count_nonzero(self.coefficients.reference)} terms"

    def _joined(self, other: Operator) -> "PauliSum | None":
        if not (isinstance(other, PauliSum) and self._is_plain and other._is_plain):
            return None
        return replace(
            PauliSum.of([*self._terms.items(), *other._terms.items()], (), "The sum"),
            width=self.width,
        )

    @property
    def _terms(self) -> dict[Word, Any]:
        return dict(zip(self.words, self.coefficients.reference, strict=True))

    def _trained(self, factor: Any) -> "PauliSum":
        return replace(self, coefficients=scaled_entries(self.coefficients, factor))

    def _some_terms(self, chosen: np.ndarray) -> "PauliSum":
        kept = np.union1d([0], np.flatnonzero(chosen))
        coefficients = self.coefficients.map(lambda c: times(c[kept], 1.0 * chosen[kept]))
        return replace(self, words=tuple(self.words[k] for k in kept), coefficients=coefficients)

    def _conjugated(self) -> "PauliSum":
        signs = np.array([(-1) ** sum(pauli == "Y" for _, pauli in word) for word in self.words])
        return replace(
            self, coefficients=self.coefficients.map(lambda c: times(qml.math.conj(c), signs))
        )

    def _splittings(self, dense: bool) -> Iterator[Splitting]:
        if fast := self.diagonalized() or self.quadratic():
            yield Splitting(fast)
        elif self._is_plain and (self.num_qubits <= DENSE_QUBITS or self._may_have_structure()):
            yield from self._as_matrix()._splittings(dense)

    def _terms_on(self, grid: Grid) -> GridTerms | None:
        found = next(self._splittings(dense=False), None) if self.is_diagonal else None
        return found.fast._terms_on(grid) if found and not found.rest else None

    def _may_have_structure(self) -> bool:
        """Tell whether two columns allow a nearly 1-sparse or circulant matrix."""
        if self.num_qubits > ENUMERATED_QUBITS:
            return False
        first, second = (np.roll(self.column(k), -k) for k in (0, self.size // 3))
        allowed = 2 * NEARLY * np.abs(self.coefficients.reference).sum()
        one_sparse = all(np.sort(np.abs(column))[-2] <= allowed for column in (first, second))
        return one_sparse or np.abs(first - second).max() <= allowed

    def _encoder(self, style: str) -> Encoder:
        return self.diagonalized() or self.products()

    def quadratic(self) -> Diagonalized | None:
        """Diagonalize the operator by its orbitals, if it is quadratic in fermions."""
        return diagonalize_quadratic(self, self._terms) if self._is_plain else None

    def _scaled(self, factor: complex) -> "PauliSum":
        return replace(
            self, coefficients=self.coefficients.map(lambda c: times(c, plain(factor)), abs(factor))
        )

    def _hermitian(self) -> HermitianPart:
        values = self.coefficients.reference
        part = replace(self, coefficients=self.coefficients.map(qml.math.real))
        return HermitianPart(part, np.abs(values.imag).sum(), np.abs(values).sum())

    @cached_property
    def _letters(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each word has an X part, a Z part, and a factor from Y = iXZ."""
        letters = np.full((self.num_qubits, len(self.words)), "I")
        for k, word in enumerate(self.words):
            for wire, pauli in word:
                letters[wire, k] = pauli
        y = letters == "Y"
        factors = np.array([1, 1j, -1, -1j])[y.sum(axis=0) % 4]
        return (
            (letters == "X") | y,
            (letters == "Z") | y,
            factors if factors.imag.any() else factors.real,
        )

    @property
    def is_diagonal(self) -> bool:
        return all(pauli == "Z" for word in self.words for _, pauli in word)

    @cached_property
    def _masks(self) -> np.ndarray:
        """The X parts and the Z parts of the words are bits of an index here."""
        return (1 << np.arange(self.num_qubits)) @ np.array(self._letters[:2])[:, ::-1]

    def _signs(self, term: Any) -> np.ndarray:
        return 1.0 - 2 * (np.bitwise_count(np.arange(self.size) & self._masks[1, term]) & 1)

    def _bands(self) -> Iterator[tuple[int, Any]]:
        """Yield, for each pattern of flips, the entry that it puts in each column."""
        cure = "Only a diagonal or a quadratic one is handled at any size."
        require_qubits("The matrix of a Pauli sum", self.num_qubits, TABLE_QUBITS, cure)
        weights, flips = self.coefficients.reference * self._letters[2], self._masks[0]
        for mask in np.unique(flips):
            yield mask, sum(weights[k] * self._signs(k) for k in np.flatnonzero(flips == mask))

    def column(self, index: int) -> np.ndarray:
        flips, signs = self._masks
        weights = self.coefficients.reference * self._letters[2]
        column = np.zeros(self.size, weights.dtype)
        np.add.at(
            column, flips ^ index, np.where(np.bitwise_count(signs & index) & 1, -weights, weights)
        )
        return column

    def _sparse(self) -> sparse.csr_array:
        if self.width is None:
            return self._placed(self.default_wires, "The operator")._sparse()
        parts = []
        for mask, values in self._bands():
            (columns,) = values.nonzero()
            parts.append((values[columns], columns ^ mask, columns))
        values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(self.size, self.size))

    def _times(self, vector: np.ndarray) -> np.ndarray:
        states = np.arange(self.size)
        images = ((values * vector)[states ^ mask] for mask, values in self._bands())
        return sum(images, np.zeros(self.size))

    def products(self) -> ProductSum:
        flips, signs, factors = self._letters
        entries, values = self.coefficients, self.coefficients.reference
        training_radius = entries.margin * len(values) * (1 + 1j * is_complex(values))
        radius = (
            complex(np.abs(values[1:].real).sum(), np.abs(values[1:].imag).sum()) + training_radius
        )
        box = Box(complex(values[0]), complex(values[0])).widened(radius)
        return ProductSum(entries.map(lambda c: times(c, factors)), flips * 1.0, np.pi * signs, box)

    def diagonalized(self) -> Diagonalized | None:
        """Write Z strings as a diagonal: by formula if real and constant, else by table."""
        entries = self.coefficients
        if not self.is_diagonal:
            return None
        if not entries.trainable and not entries.reference[1:].imag.any():
            weights = entries.reference[1:].real
            terms = [
                (tuple(bit for bit, _ in word), w)
                for word, w in zip(self.words[1:], weights, strict=True)
            ]
            spectrum = Parities.of(self.num_qubits, terms)
            error = 2 * ROUNDOFF * float(np.abs(weights).sum())
            return Diagonalized(spectrum, offset=complex(entries.reference[0]), error=error)
        if self.num_qubits + len(self.words).bit_length() > TABLE_QUBITS:
            return None
        signs = np.array([self._signs(k) for k in range(len(self.words))])
        eigenvalues = entries.map(
            lambda c: qml.math.sum(times(c[:, None], signs), axis=0), len(signs)
        )
        return Diagonalized(Table(eigenvalues))


def one_body_operator(matrix: np.ndarray) -> PauliSum:
    """Build Σ matrix[p, q]·a†ₚ·a_q, for a Hermitian matrix."""
    paulis = PauliSum.of(one_body_terms(matrix).items(), (), "The quadratic part")
    return paulis._placed(tuple(range(len(matrix))), "The quadratic part")
