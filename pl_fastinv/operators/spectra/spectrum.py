"""The D of an operator V·D·V†: a list of eigenvalues, and ways to read one out in a circuit."""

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
    """The lowest modes of a periodic grid with ``axes`` qubits, and the range of all others."""

    axes: tuple[int, ...]
    wavenumbers: np.ndarray
    values: np.ndarray
    beyond: tuple[float, float]


class Spectrum(ABC):
    """Eigenvalues, indexed by basis state."""

    name: ClassVar[str] = "a table"
    is_oracle: ClassVar[bool] = False

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    def qubits(self) -> int:
        return qubits_for(self.size)

    @property
    def tabulable(self) -> bool:
        """Whether a circuit may use the list of all the eigenvalues."""
        return self.qubits <= TABLE_QUBITS

    @property
    def approximate(self) -> bool:
        """Whether a circuit could save gates by rounding or by dropping eigenvalues."""
        return True

    @property
    def sample(self) -> float | None:
        """One of the eigenvalues, if one is known without a table."""
        return None

    @property
    @abstractmethod
    def support(self) -> Support: ...

    @abstractmethod
    def _list(self) -> Entries: ...

    @property
    def entries(self) -> Entries:
        """All the eigenvalues."""
        cure = 'Leave circuit="auto", and combine the operator with others of its own kind only.'
        require_qubits("A table of eigenvalues", self.qubits, TABLE_QUBITS, cure)
        return self._list()

    def block(
        self, function: Rational, tolerance: float, unitary: bool, style: str
    ) -> Block | None:
        """The cheapest circuit for the function that needs no table over the whole system."""
        return None

    def products(self) -> ProductSum | None:
        """The diagonal as a short sum of unitaries, if it is one."""
        return None

    def plane_waves(self, count: int) -> PlaneWaves | None:
        """At least ``count`` of its lowest modes, or all, if they are plane waves."""
        return None

    def sector(self, particles: int) -> tuple[float, float] | None:
        """The range of the eigenvalues whose index has ``particles`` ones, if that is known."""
        if not self.tabulable or self.entries.trainable or np.iscomplexobj(self.entries.reference):
            return None
        values = self.entries.reference[np.bitwise_count(np.arange(self.size)) == particles]
        return float(values.min()), float(values.max())


@dataclass(frozen=True, eq=False)
class Table(Spectrum):
    """Eigenvalues that were given one by one."""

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
