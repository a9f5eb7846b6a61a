"""A + B with each part in its role, as the planner needs it."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..circuits.contents import classical_steps, entries_in
from ..encodings.encoder import Encoder
from ..numerics.caching import cached_property
from ..numerics.checks import plain
from ..numerics.classical import lowest_eigenvalue, smallest_singular_value
from ..numerics.limits import CLASSICAL_QUBITS, LimitError
from ..operators.base import Invertible, Operator
from ..operators.kinds.diagonalized import Diagonalized
from .profile import Profile


@dataclass(frozen=True, eq=False)
class System:
    """A fast-invertible A, an encoded B, and the way their circuits are to be chosen.

    Attributes:
        given: The user's own A and B.
        rest: What of their A has gone into B.
        lossy: Whether A leaves out small entries, and counts them as its error.
        asymmetry: What was dropped to make A and B Hermitian.
        idealised: Whether to plan as if input and arithmetic were exact, only to count a circuit.
    """

    A: Invertible
    B: Encoder
    circuit: str
    given: tuple[Operator, Operator] = field(compare=False)
    rest: tuple[Operator, ...] = field(default=(), compare=False)
    lossy: bool = False
    asymmetry: float = 0.0
    idealised: bool = False

    @property
    def qubits(self) -> int:
        return self.given[0].num_qubits

    @property
    def leeway(self) -> float:
        """How far the encoded A + B may be from the user's, by inexact input or by training."""
        return self.A.drift + self.B.drift + self.profile.defect

    @cached_property
    def steps(self) -> list[str]:
        """The classical steps so far: those behind A and B, and then those behind the bounds."""
        return list(classical_steps((self.A, self.B)))

    def shifted(self, offset: float) -> "System":
        """The system of A + B + offset, for an A that can be shifted."""
        assert isinstance(self.A, Diagonalized)
        moved = replace(
            self, A=self.A._shifted(offset), given=(self.given[0] + offset, self.given[1])
        )
        moved.steps[:] = self.steps
        return moved

    @cached_property
    def profile(self) -> Profile:
        A, B = self.A, self.B
        return Profile(
            self.qubits,
            A.support,
            A.box,
            B.box,
            B.centre,
            B.norm_at,
            B.alpha_at,
            shiftable=A.absorbs_shifts,
            approximate=(A.approximate or B.approximate) and self.circuit != "table",
            defect=0.0 if self.idealised else A.defect + B.defect + self.asymmetry,
            idealised=self.idealised,
            trainable=any(entries.trainable for entries in entries_in(self)),
        )

    @cached_property
    def matrices(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Dense A and B, if they are small enough for a bound to be computed or checked."""
        try:
            return (
                (self.given[0].matrix(), self.given[1].matrix())
                if self.qubits <= CLASSICAL_QUBITS
                else None
            )
        except LimitError:
            return None

    def smallest_singular_value(self, z: complex) -> tuple[float, float]:
        """An interval around that of A + B − z, for a system that has ``matrices``."""
        if z not in self._singular_values:
            total = self._total - plain(z) * np.eye(len(self._total))
            self._singular_values[z] = smallest_singular_value(total)
        return self._singular_values[z]

    @cached_property
    def lowest_eigenvalue(self) -> tuple[float, float]:
        """That of A + B with its rounding, for a Hermitian system that has ``matrices``."""
        return lowest_eigenvalue(self._total)

    @cached_property
    def _total(self) -> np.ndarray:
        assert self.matrices is not None
        return np.add(*self.matrices)

    @cached_property
    def _singular_values(self) -> dict[complex, tuple[float, float]]:
        return {}
