"""The operators of a problem take their roles: encoded as one matrix, or split into A and B."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from ..circuits.contents import classical_steps, entries_in
from ..encodings.encoder import Encoder
from ..encodings.fault_tolerant import FAULT_TOLERANT
from ..numerics.caching import cached_property
from ..numerics.checks import plain
from ..numerics.classical import lowest_eigenvalue, smallest_singular_value
from ..numerics.limits import CLASSICAL_QUBITS, LimitError
from ..numerics.quadrature import Parabola
from ..numerics.regions import Box, Support
from ..operators.base import Invertible, Operator
from ..operators.kinds.diagonalized import Diagonalized
from .forms.symmetric import SymmetricPreconditioning
from .spectral_bounds import SpectralBounds


@dataclass(frozen=True, eq=False, kw_only=True)
class Unpreconditioned:
    """An unpreconditioned matrix is encoded in one piece, in the role of B.

    Attributes:
        style: The user's choice between tables and structured circuits.
        given: The user's own A and B.
        asymmetry: What was dropped to make them Hermitian.
        is_skew: Whether B is not Hermitian, in a method that otherwise needs it to be.
        idealised: Whether to plan as if input and arithmetic were exact, only to count a circuit.
    """

    B: Encoder
    style: str
    given: tuple[Operator, Operator] = field(compare=False)
    asymmetry: float = 0.0
    is_skew: bool = False
    idealised: bool = False

    @property
    def parts(self) -> tuple[Encoder, ...]:
        """Circuits are built from these encoders."""
        return (self.B,)

    @property
    def description(self) -> str:
        return f"none: {(self.given[0] + self.given[1])._description}"

    @property
    def has_any_precision(self) -> bool:
        """A fault-tolerant circuit that is only counted may be more accurate than doubles are."""
        return self.idealised and self.style == FAULT_TOLERANT

    @property
    def qubits(self) -> int:
        return self.given[0].num_qubits

    @property
    def box(self) -> Box:
        """This box holds the numerical range."""
        return sum((part.box for part in self.parts), Box(0, 0))

    @property
    def ceiling(self) -> float:
        """The lowest eigenvalue of a Hermitian matrix is at most this."""
        return self.B.box.high.real

    @property
    def leeway(self) -> float:
        """Inexact input and training may move the encoded A + B this far from the user's."""
        return sum(part.training_radius for part in self.parts) + self.bounds.defect

    @cached_property
    def steps(self) -> list[str]:
        """These steps were classical: first for the parts, and then for the bounds."""
        return list(classical_steps(self.parts))

    @cached_property
    def widths(self) -> dict[Any, int]:
        """The constructions that have been planned take this many wires."""
        return {}

    @cached_property
    def bounds(self) -> SpectralBounds:
        return self._spectral_bounds(Support.of(np.zeros(1)), Box(0, 0), True)

    @property
    def profile(self) -> SpectralBounds:
        """A method that a user has written may know ``bounds`` by this name."""
        return self.bounds

    def _spectral_bounds(self, eigenvalues: Support, box: Box, shiftable: bool) -> SpectralBounds:
        """Gather the bounds on B, beside the given ``eigenvalues`` and ``box`` of A."""
        B = self.B
        defect = sum(part.defect for part in self.parts) + self.asymmetry
        by_formula = self.style != "table" and any(part.approximate for part in self.parts)
        return SpectralBounds(
            self.qubits,
            eigenvalues,
            box,
            B.box,
            B.centre,
            B.norm_at,
            B.alpha_at,
            shiftable=shiftable,
            approximate=self.style == FAULT_TOLERANT or by_formula,
            defect=0.0 if self.idealised else defect,
            idealised=self.idealised,
            trainable=any(entries.trainable for entries in entries_in(self.parts)),
        )

    @cached_property
    def matrices(self) -> tuple[np.ndarray, np.ndarray] | None:
        """A and B are dense here, if they are small enough for a bound to be computed."""
        if self.qubits > CLASSICAL_QUBITS:
            return None
        try:
            return self.given[0].matrix(), self.given[1].matrix()
        except LimitError:
            return None

    def smallest_singular_value(self, z: complex) -> tuple[float, float]:
        """Compute an interval around σ_min of A + B − z, for a system that has ``matrices``."""
        if z not in self._singular_values:
            total = self._total - plain(z) * np.eye(len(self._total))
            self._singular_values[z] = smallest_singular_value(total)
        return self._singular_values[z]

    @cached_property
    def lowest_eigenvalue(self) -> tuple[float, float]:
        """The Hermitian part of A + B has this lowest eigenvalue, up to this rounding."""
        return lowest_eigenvalue(
            (self._total + self._total.conj().T) / 2, self.box.low.real - self.leeway
        )

    @cached_property
    def _total(self) -> np.ndarray:
        assert self.matrices is not None
        return np.add(*self.matrices)

    @cached_property
    def _singular_values(self) -> dict[complex, tuple[float, float]]:
        return {}


@dataclass(frozen=True, eq=False, kw_only=True)
class Split(Unpreconditioned):
    """A Split has a fast-invertible A beside the encoded B (Tong et al., section 3.1).

    Its bounds treat B as a perturbation of bounded norm. A splitting for which that fails, as for
    a stencil, overrides them and brings its own forms.

    Attributes:
        forms: The subclasses of ``Form`` that can invert it, in the order they are offered.
        rest: What of the user's A has gone into B.
        lossy: Whether A leaves out small entries, and counts them as its error.
        has_bounded_rest: Whether ‖B‖ stays bounded as ‖A‖ grows.
    """

    A: Invertible
    forms: Sequence[Any] = field(compare=False)
    rest: tuple[Operator, ...] = field(default=(), compare=False)
    lossy: bool = False
    has_bounded_rest: ClassVar[bool] = True

    @property
    def parts(self) -> tuple[Encoder, ...]:
        return self.A, self.B

    @property
    def small(self) -> Operator:
        """B encodes this operator."""
        return sum(self.rest, self.given[1])

    @property
    def description(self) -> str:
        return f"A: {self.A._description}; B: {self.small._description}"

    @property
    def ceiling(self) -> float:
        return self.A.box.low.real + self.B.box.high.real

    @cached_property
    def bounds(self) -> SpectralBounds:
        return self._spectral_bounds(self.A.support, self.A.box, self.A.absorbs_shifts)

    @property
    def is_hermitian(self) -> bool:
        """A and B are Hermitian, and A has an eigenbasis."""
        is_real = not (self.box.low.imag or self.box.high.imag or self.A.box.low.imag)
        return is_real and isinstance(self.A, Diagonalized)

    def symmetric_preconditioning(self, sign: int) -> SymmetricPreconditioning | None:
        """Put sign·(A + B) between two factors (sign·A + μ)^(−1/2), if it can have that sign."""
        assert isinstance(self.A, Diagonalized)
        return SymmetricPreconditioning(self.A, self.B, sign)

    def enclosing_parabola(self, beta: float, lower: float) -> Parabola:
        """Return a parabola around the numerical range, whose real parts are above ``lower``."""
        half_line = Parabola(lower, 0.0)
        return half_line.widened(self.box, beta) if self.is_skew else half_line

    def shifted(self, offset: float) -> "Split":
        """Return the split of A + B + offset, with the classical steps so far."""
        moved = self._moved(offset)
        moved.steps[:] = self.steps
        return moved

    def _moved(self, offset: float) -> "Split":
        assert isinstance(self.A, Diagonalized)
        given = self.given[0] + offset, self.given[1]
        return replace(self, A=self.A._shifted(offset), given=given)
