"""A quantity is ⟨i·f(ω)·j†⟩ + ⟨j†·f(ω)·i⟩, for a function f of the energy ω = ±(H − E₀).

The function has a parameter, a frequency or a time, whose values are the *points* of a sweep.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, Self

import numpy as np

from ....numerics.accuracy import Accuracy
from ....numerics.caching import cached_property
from ....numerics.plan import Plan
from ....planning.split import Unpreconditioned
from ..probes import Probes
from ..request import Request
from ..sectors import Sector
from .batch import Batch
from .encodings import Encodings


class Series(Protocol):
    """A Series has the Chebyshev coefficients of a function at each point, up to one degree."""

    @property
    def degree(self) -> float:
        """The degree is infinite if the series does not converge."""

    @property
    def cut(self) -> np.ndarray:
        """The terms that are left out add up to at most this."""

    @property
    def peaks(self) -> np.ndarray:
        """These bound the series wherever H may have an eigenvalue."""

    @property
    def total(self) -> np.ndarray:
        """The total is the sum of the moduli of the coefficients."""

    @property
    def length(self) -> np.ndarray:
        """The length is their Euclidean norm."""

    def coefficients(self, points: slice) -> np.ndarray:
        """Return a row of coefficients for each of these points."""


@dataclass(frozen=True, eq=False)
class Function(ABC):
    """A Function is f in one sector, at the points of a batch. Its arrays have an entry for each.

    Attributes:
        sides: The signs of the sectors that count: +1 for the particle, and −1 for the hole.
        has_preconditioner: Whether the paper has a circuit for it.
        cure: What to do if no series in H is within reach.
    """

    batch: Batch
    sector: Sector
    sides: ClassVar[tuple[int, ...]] = (1, -1)
    has_preconditioner: ClassVar[bool] = True
    cure: ClassVar[str]

    @classmethod
    @abstractmethod
    def thermal_norms(cls, z: np.ndarray, request: Request, probes: Probes) -> np.ndarray:
        """Bound f before H is split. This multiplies the error of the Gibbs state."""

    @classmethod
    def as_frequencies(cls, z: np.ndarray, accuracy: Accuracy) -> tuple[np.ndarray, Accuracy]:
        """Name frequencies and an accuracy at which a false energy shows as much as here."""
        return z, accuracy

    @property
    @abstractmethod
    def factor(self) -> complex:
        """The series and the encodings leave out this sign or phase."""

    @property
    @abstractmethod
    def norms(self) -> np.ndarray:
        """These bound f on the spectrum."""

    @property
    @abstractmethod
    def slopes(self) -> np.ndarray:
        """A small change of H changes f by at most so many times as much."""

    @property
    @abstractmethod
    def resolution(self) -> float:
        """On a smaller scale of energy, f hardly changes."""

    @abstractmethod
    def carried(self, defect: float) -> np.ndarray:
        """Bound what inexact input does to f, if the encoding of H errs by ``defect`` besides."""

    @abstractmethod
    def input_error(self, norms: np.ndarray) -> np.ndarray:
        """Bound what the inexact state and energy add, for an encoded f of at most these norms."""

    @abstractmethod
    def series(self, alpha: float, allowed: np.ndarray) -> Series:
        """Expand f in (H − centre)/α, to within the errors that are ``allowed``."""

    @abstractmethod
    def encodings(self, accuracy: Accuracy) -> Encodings:
        """Build the circuit of f, with or without a preconditioner, as the problem says."""

    @cached_property
    def whole(self) -> Unpreconditioned:
        """H is encoded as a whole for a series."""
        return self.sector.whole()

    @property
    def by_cost(self) -> np.ndarray:
        """These are the places of the points, from the cheapest to the dearest."""
        return np.argsort(self.norms)

    @property
    def typical(self) -> Self:
        """A forecast needs to look only at the points that this function keeps."""
        return self

    def at(self, places: np.ndarray) -> Self:
        """Keep the points at these places only."""
        keeps_all = np.array_equal(places, np.arange(len(self.batch.z)))
        return self if keeps_all else replace(self, batch=self.batch.at(places))

    def require_circuits(self, accuracy: Accuracy) -> None:
        """Refuse now, if that is known, what a sweep would refuse only at its dearest point."""
        return

    def described(self, plan: Plan) -> Plan:
        """Let the plan of a series name the bounds that f rests on."""
        return plan
