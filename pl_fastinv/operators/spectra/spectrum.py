"""This module defines the D of an operator V·D·V†, and how a circuit reads an eigenvalue."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...circuits.entries import Entries
from ...encodings.block import Block
from ...encodings.products import ProductSum
from ...numerics.caching import cached_property
from ...numerics.checks import qubits_for
from ...numerics.limits import TABLE_QUBITS, require_qubits
from ...numerics.rational import Rational
from ...numerics.regions import Support

ENUMERATED_QUBITS = 16
"""Up to here a formula's eigenvalues are listed for the bounds, which then see every gap."""

ALWAYS_TABLE = 5
"""Up to this many qubits a table beats any arithmetic."""


class PlaneWaves(NamedTuple):
    """PlaneWaves are the lowest modes of a periodic grid whose axes have ``axes`` qubits.

    Each mode has a row of ``wavenumbers`` and an eigenvalue in ``values``. ``beyond`` is the range
    of all the other eigenvalues.
    """

    axes: tuple[int, ...]
    wavenumbers: np.ndarray
    values: np.ndarray
    beyond: tuple[float, float]


class Spectrum(ABC):
    """A Spectrum is the eigenvalues of an operator, indexed by basis state."""

    name: ClassVar[str] = "a table"
    is_oracle: ClassVar[bool] = False

    @property
    @abstractmethod
    def size(self) -> int:
        """The size is the number of eigenvalues."""

    @property
    def qubits(self) -> int:
        return qubits_for(self.size)

    @property
    def rows(self) -> int:
        """A lookup tells so many eigenvalues apart. It skips the bits that change none."""
        return self.size

    @property
    def tabulable(self) -> bool:
        """A spectrum is tabulable if a circuit may use the list of all its eigenvalues."""
        return self.qubits <= TABLE_QUBITS

    @property
    def approximate(self) -> bool:
        """A spectrum is approximate if its circuit can save gates by rounding or truncation."""
        return True

    @property
    def sample(self) -> float | None:
        """The sample is one of the eigenvalues, or None if none is known without a table."""
        return None

    @property
    @abstractmethod
    def support(self) -> Support:
        """The support is a set that holds every eigenvalue."""

    @abstractmethod
    def _list(self) -> Entries:
        """Return all the eigenvalues, without a check of their number."""

    @property
    def entries(self) -> Entries:
        """The entries are all the eigenvalues, if a table of them is within the limit."""
        cure = 'Leave circuit="auto", and combine the operator with others of its own kind only.'
        require_qubits("A table of eigenvalues", self.qubits, TABLE_QUBITS, cure)
        return self._list()

    def block(
        self, function: Rational, tolerance: float, unitary: bool, style: str
    ) -> Block | None:
        """Return the cheapest block of ``function`` of D that needs no table of the system.

        The result is None if the spectrum has no such circuit.
        """
        return None

    def products(self) -> ProductSum | None:
        """Return D as a short sum of unitaries, or None if it is not one."""
        return None

    def plane_waves(self, count: int) -> PlaneWaves | None:
        """Return at least ``count`` lowest modes, or all; None unless they are plane waves."""
        return None

    def sector(self, particles: int) -> tuple[float, float] | None:
        """Return the range of the eigenvalues whose index has ``particles`` ones, if known."""
        if not self.tabulable:
            return None
        entries = self.entries
        if entries.trainable or np.iscomplexobj(entries.reference):
            return None
        values = entries.reference[np.bitwise_count(np.arange(self.size)) == particles]
        return float(values.min()), float(values.max())


@dataclass(frozen=True, eq=False)
class Table(Spectrum):
    """A Table is a spectrum whose eigenvalues were given one by one."""

    values: Entries

    @property
    def size(self) -> int:
        return len(self.values.reference)

    @property
    def approximate(self) -> bool:
        return False

    @cached_property
    def support(self) -> Support:
        return self.values.support

    def _list(self) -> Entries:
        return self.values
