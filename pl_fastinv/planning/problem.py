"""A + B before each part has its role, and the systems that it can become."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar, cast

from ..numerics.caching import cached_property
from ..operators.base import Invertible, Operator, Sum, Way, zero
from ..operators.kinds.matrix import Matrix
from .hermitian import hermitian_part
from .roles import encoder_of, invertible, not_invertible
from .split import System

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Problem:
    """Placed operators, and what a method asks of them.

    Attributes:
        circuit: The user's choice between tables and structured circuits.
        hermitian: Whether A and B must be Hermitian.
        shifts: Whether the planner is free to move a multiple of the identity out of B.
        preconditioned: Whether A is fast-inverted. If not, A + B is encoded as a whole, as B.
        alone: Whether the method reads A alone, so that no part of it may go into B.
        idealised: Whether the circuit is only to be counted.
    """

    A: Operator
    B: Operator
    circuit: str
    hermitian: bool = False
    shifts: bool = True
    preconditioned: bool = True
    alone: bool = False
    idealised: bool = False

    def system(self, place: int = 0) -> System | None:
        """A way to put A and B in their roles; the best comes first. Each is made when needed."""
        if place not in self._systems:
            self._systems[place] = next(islice(self._all(), place, None), None)
        return self._systems[place]

    def lossless(self) -> System:
        """The best system that leaves no entry out. It follows the one that does."""
        first = self.system()
        if first is None:
            raise self.refusal()
        return (first.lossy and self.system(1)) or first

    def first_that_works(self, attempt: Callable[[System], Result]) -> tuple[int, System, Result]:
        """The first system for which ``attempt`` succeeds, and its place among them."""
        failure, place = None, 0
        while system := self.system(place):
            try:
                return place, system, attempt(system)
            except ValueError as error:
                failure, place = failure or error, place + 1
        raise failure or self.refusal()

    def refusal(self) -> Exception:
        """Why there is no system."""
        if self.alone and any(isinstance(p, Matrix) and p.trainable for p in Sum.of(self.A).parts):
            return TypeError(
                "A is a trainable matrix, and training would destroy its structure; pass its "
                "entries to fi.diagonal, fi.circulant or fi.one_sparse."
            )
        return not_invertible()

    @cached_property
    def _systems(self) -> dict[int, System | None]:
        return {}

    def _all(self) -> Iterator[System]:
        A, B, asymmetry = self.A, self.B, 0.0
        if not self.preconditioned:
            total, asymmetry = hermitian_part(A + B, "H") if self.hermitian else (A + B, 0.0)
            yield self._with(Way(cast(Invertible, zero(A.size))), total, (A, B), asymmetry)
            return
        if self.hermitian:
            (A, from_A), (B, from_B) = hermitian_part(A, "A"), hermitian_part(B, "B")
            asymmetry = from_A + from_B
        for way in invertible(A, self.hermitian, self.alone):
            yield self._with(way, sum(way.rest, B), (A, B), asymmetry)

    def _with(
        self, way: Way, B: Operator, given: tuple[Operator, Operator], asymmetry: float
    ) -> System:
        small = encoder_of(B, self.circuit)
        small = small.centred() if self.shifts else small
        return System(
            way.fast, small, self.circuit, given, way.rest, way.lossy, asymmetry, self.idealised
        )
