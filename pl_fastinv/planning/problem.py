"""A problem is A + B before each part has its role, and offers the splits that it can become."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice, takewhile
from typing import Any

from ..bridge.recipe import Recipe
from ..encodings.encoder import Encoder
from ..encodings.fault_tolerant import FAULT_TOLERANT
from ..numerics.caching import cached_property
from ..numerics.limits import LIMITS, TABLE_QUBITS, NotApplicable
from ..operators.base import Operator, Sum
from ..operators.kinds.diagonalized import Diagonalized
from ..operators.kinds.matrix import Matrix
from ..operators.kinds.stencil import Stencil
from .choice import Candidate, first_applicable
from .construction import Construction
from .forms.catalog import FORMS
from .hermitian import hermitian_part
from .roles import encoder_of, invertible, not_invertible
from .split import Split, Unpreconditioned
from .splittings.stencil import StencilSplit, on_one_grid

# Past this degree, σ_min of W is so small that the rounding of doubles may have made it up.
_TRUSTED_DEGREE = 1e13


@dataclass(frozen=True, eq=False)
class Problem:
    """A Problem holds operators on their wires, and what a method asks of them.

    Attributes:
        style: The user's choice between tables and structured circuits.
        hermitian: Whether A and B must be Hermitian.
        shifts: Whether the planner is free to move a multiple of the identity out of B.
        preconditioned: Whether A is fast-inverted. If not, A + B is encoded as a whole, as B.
        alone: Whether the method reads A alone, so that no part of it may go into B.
        idealised: Whether the circuit is only to be counted.
        flows: Whether B may be skew, as a velocity or a damping is, although H is to be Hermitian.
        dense: Whether a B without structure may be diagonalized classically. That is never done
            where A and B were cut from one matrix.
    """

    A: Operator
    B: Operator
    style: str
    hermitian: bool = False
    shifts: bool = True
    preconditioned: bool = True
    alone: bool = False
    idealised: bool = False
    flows: bool = False
    dense: bool = True

    def split(self, place: int = 0) -> Split | None:
        """Put A and B in their roles, in the way that has this place; the best comes first.

        Each is made when it is needed. Without a preconditioner there is only one.
        """
        if place not in self._splits:
            self._splits[place] = next(islice(self._all(), place, None), None)
        return self._splits[place]

    def lossless(self) -> Split:
        """Return the best split that leaves no entry out. It follows the one that does."""
        first = self.split()
        if first is None:
            raise self.refusal()
        leaves_entries_out = self.preconditioned and first.lossy
        return (self.split(1) or first) if leaves_entries_out else first

    def construct(self, build: Callable[[Split], Recipe]) -> Construction:
        """Build on the best split. One that moves more into B is a fallback, as for a small ε."""

        def constructed(split: Split) -> Construction:
            return Construction(split, build(split))

        if self.split() is None:
            raise self.refusal()
        splits = takewhile(bool, map(self.split, count()))
        choice = first_applicable(
            Candidate(split.description, partial(constructed, split)) for split in splits if split
        )
        return choice.winner.with_plan(choice.plan)

    def construct_for_driver(self, build: Callable[[Split], Recipe]) -> Construction:
        """A driver only counts a fault-tolerant circuit, so that may be past a limit."""
        try:
            return self.construct(build)
        except LIMITS as limit:
            if self.style != FAULT_TOLERANT:
                raise
            counted = self.construct_past(limit, build)
            if self.preconditioned and counted.plan.degree > _TRUSTED_DEGREE:
                raise
            return counted

    def construct_past(self, limit: Exception, build: Callable[[Split], Recipe]) -> Construction:
        """Plan as if input and arithmetic were exact, for a circuit that is only counted."""
        return replace(self, idealised=True).construct(build).past(limit)

    def place_of(self, split: Unpreconditioned) -> int:
        """Find the argument for which ``self.split`` gave this one."""
        return next(place for place, known in self._splits.items() if known is split)

    def refusal(self) -> Exception:
        """Say why there is no split."""
        if self.alone and any(isinstance(p, Matrix) and p.trainable for p in Sum.of(self.A).parts):
            return TypeError(
                "A is a trainable matrix, and training would destroy its structure; pass its "
                "entries to fi.diagonal, fi.circulant or fi.one_sparse."
            )
        return not_invertible()

    @cached_property
    def _splits(self) -> dict[int, Split | None]:
        return {}

    def _all(self) -> Iterator[Any]:
        """Yield the splits, the best first: that of a grid, then each way to fast-invert A."""
        shared: dict[str, Any] = {"style": self.style, "idealised": self.idealised}
        if not self.preconditioned:
            A, B = self.A, self.B
            total, asymmetry = hermitian_part(A + B, "H") if self.hermitian else (A + B, 0.0)
            yield Unpreconditioned(
                B=self._encoder(total), given=(A, B), asymmetry=asymmetry, **shared
            )
            return
        is_final = False
        has_grid = self.shifts and not self.alone
        cuts = on_one_grid(self.A, self.B, self.style) if has_grid else ()
        for split in filter(None, (self._on_grid(*cut) for cut in cuts)):
            yield split
            # No other split bounds a velocity, or encodes a stencil that is too large to list.
            is_final = (self.hermitian and not split.is_hermitian) or split.qubits > TABLE_QUBITS
        if is_final:
            return
        for A, B, asymmetry, is_skew in self._versions():
            own: dict[str, Any] = {"given": (A, B), "asymmetry": asymmetry, "is_skew": is_skew}
            for fast, rest, lossy in invertible(A, shiftable=self.hermitian, alone=self.alone):
                encoder = self._encoder(sum(rest, B))
                yield Split(A=fast, B=encoder, forms=FORMS, rest=rest, lossy=lossy, **shared, **own)

    def _versions(self) -> Iterator[tuple[Operator, Operator, float, bool]]:
        """Yield A and B as the method takes them, what that drops, and whether B is skew."""
        A, B = self.A, self.B
        if not self.hermitian:
            yield A, B, 0.0, False
            return
        try:
            (even_A, from_A), (even_B, from_B) = hermitian_part(A, "A"), hermitian_part(B, "B")
        except NotApplicable:
            if not self.flows:
                raise
        else:
            yield even_A, even_B, from_A + from_B, False
            if not (self.flows and from_A + from_B):
                return
        even_A, distance, _ = A._hermitian()
        skew_A = A._scaled(-1j)._hermitian()[0]._scaled(1j) if distance else None
        yield even_A, B if skew_A is None else B + skew_A, 0.0, True

    def _on_grid(self, A: Diagonalized, B: Operator) -> Split | None:
        """Take the Laplacian of a stencil and its rest as the split, if the method can."""
        parts = A, B
        shared: dict[str, Any] = {"given": parts, "style": self.style, "idealised": self.idealised}
        if isinstance(B, Stencil):
            stencil = StencilSplit(A=A, B=B, **shared)
            may_flow = self.flows and stencil.has_positive_diffusion
            suits_method = stencil.is_hermitian or may_flow or not self.hermitian
            return stencil if suits_method else None
        potential = Split(A=A, B=self._encoder(B), forms=FORMS, **shared)
        if potential.is_hermitian or not self.hermitian:
            return potential
        return replace(potential, is_skew=True) if self.flows else None

    def _encoder(self, operator: Operator) -> Encoder:
        """Encode an operator as B, about its centre if the planner may shift it."""
        encoder = encoder_of(operator, self.style, self.dense)
        return encoder.centred() if self.shifts else encoder
