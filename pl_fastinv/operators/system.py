"""A + B with each part in its role, as the planner needs it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ..circuits.tree import entries_in
from ..numerics.caching import cached_property
from ..numerics.checks import plain
from ..numerics.limits import CLASSICAL_QUBITS, LimitError
from ..numerics.splitting import Splitting
from .base import Encodable, Invertible, Operator
from .classical import lowest_eigenvalue, smallest_singular_value
from .diagonalized import Diagonalized
from .matrix import Matrix
from .roles import encodable, invertible, merged, not_invertible
from .structure import NEARLY
from .sums import Sum

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class System:
    """A fast-invertible A, an encoded B, and the way their circuits are to be chosen.

    ``given`` are the user's own A and B, and ``asymmetry`` what was dropped to make them Hermitian.
    ``rearranged`` says that part of their A has gone into B.
    """

    A: Invertible
    B: Encodable
    circuit: str
    given: tuple[Operator, Operator] = field(compare=False)
    asymmetry: float = 0.0
    rearranged: bool = False

    @property
    def qubits(self) -> int:
        return self.given[0].num_qubits

    @property
    def leeway(self) -> float:
        """How far the encoded A + B may be from the user's, by inexact input or by training."""
        return self.A.drift + self.B.drift + self.splitting.defect

    @cached_property
    def splitting(self) -> Splitting:
        A, B = self.A, self.B
        return Splitting(
            self.qubits,
            A.support,
            A.box,
            B.box,
            B.centre,
            B.norm_at,
            B.alpha_at,
            shiftable=isinstance(A, Diagonalized),
            approximate=(A.approximate or B.approximate) and self.circuit != "table",
            defect=A.defect + B.defect + self.asymmetry,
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


def hermitian_part(operator: Operator, name: str) -> tuple[Operator, float]:
    """The operator without the anti-Hermitian part that rounding left, and the size of that."""
    part, distance, size = operator._hermitian()
    if (
        distance > NEARLY * size
        and isinstance(operator, Sum)
        and not any(entries.trainable for entries in entries_in(operator))
    ):
        # The terms may be each other's adjoints.
        whole = merged(operator)
        if len(whole.parts) > 1 and whole.num_qubits <= CLASSICAL_QUBITS:
            whole = Sum((Matrix.of(whole.matrix(), name),))
        part, distance, size = whole._hermitian()
    if distance > NEARLY * size:
        raise ValueError(
            f"{name} is not Hermitian: its anti-Hermitian part has size {distance:.3g}. H = A + B "
            "must be Hermitian, and so must each of the two; add the missing conjugate terms."
        )
    return part, float(distance)


def systems(
    A: Operator, B: Operator, circuit: str, hermitian: bool, centred: bool
) -> Iterator[System]:
    """The ways to put A and B in their roles, the best first."""
    asymmetry = 0.0
    if hermitian:
        (A, from_A), (B, from_B) = hermitian_part(A, "A"), hermitian_part(B, "B")
        asymmetry = from_A + from_B
    for fast, rest in invertible(A, shiftable=hermitian):
        own = Sum.of(B)
        small = encodable(
            Sum(own.parts + rest.parts, own.offset + rest.offset) if rest else B, circuit
        )
        yield System(
            fast, small.centred() if centred else small, circuit, (A, B), asymmetry, bool(rest)
        )


def first_that_works(
    options: Iterator[System], attempt: Callable[[System], Result]
) -> tuple[int, System, Result]:
    """The first way for which ``attempt`` succeeds, and its place among them."""
    failure = None
    for place, system in enumerate(options):
        try:
            return place, system, attempt(system)
        except ValueError as error:
            failure = failure or error
    raise failure or not_invertible()
