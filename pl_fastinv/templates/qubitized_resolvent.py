"""The qubitized resolvent has no preconditioner: it is a polynomial in the whole H."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..bridge.recipe import Recipe
from ..encodings.block import Block
from ..encodings.encoder import Encoder
from ..encodings.fault_tolerant import FAULT_TOLERANT
from ..encodings.qsvt import apply_complex_polynomial
from ..numerics.accuracy import Accuracy
from ..numerics.limits import ROUNDOFF, NotApplicable, require_degree
from ..numerics.plan import Bound, Plan, budget_of
from ..numerics.polynomials.phases import HEADROOM
from ..numerics.polynomials.resolvent import ResolventPolynomial
from ..operators.kinds.counted import by_counts
from ..planning.budget import inverse_change, spare_error
from ..planning.choice import cost
from ..planning.method import Method
from ..planning.split import Unpreconditioned

# An encoding may be centred this far from Re z, in units of Im z.
_DISTANCES = np.geomspace(1, 256, 17)
# Off its own centre an encoding may take one more term, so it has to save this factor.
_WORTH_MOVING = 1.02


@dataclass(frozen=True)
class Qubitization:
    """A Qubitization is a ``polynomial`` in the encoding of H − ``offset``.

    ``tolerance`` is the error, relative to its own α, that each query may make.
    """

    polynomial: ResolventPolynomial
    offset: complex
    tolerance: float = 0.0

    @property
    def peaks(self) -> np.ndarray:
        """The even and the odd part are divided by these numbers, whose sum is α."""
        return self.polynomial.peaks / HEADROOM


@dataclass(frozen=True)
class QubitizedResolvent(Method):
    """This method plans (z − H)⁻¹ as a polynomial in H, for a z off the range of H's encoding."""

    accuracy: Accuracy
    z: complex
    hermitian = True
    preconditioned = False
    counts_input = True

    def recipe(self, split: Any, plan: Plan | None = None) -> Recipe:
        """Return the recipe. A fault-tolerant one spends ancillas on the parts that count."""
        if split.style == FAULT_TOLERANT:
            split = replace(split, B=by_counts(split.B))
        return super().recipe(split, plan)

    def plan(self, split: Unpreconditioned) -> Plan:
        """Choose the centre of the encoding, and the degree of the polynomial."""
        bounds = split.bounds
        draft = min(self._drafts(split), key=lambda each: self._cost(each, split), default=None)
        if draft is None:
            raise NotApplicable(
                "z lies in the range of the encoding of H, where no polynomial converges. Give it "
                "an imaginary part, or take the preconditioned resolvent."
            )
        norm, radius = draft.polynomial.norm, draft.polynomial.radius
        epsilon = self._epsilon(split)
        longest = draft.polynomial.within(epsilon / 16).degree
        if not bounds.idealised:
            require_degree(longest)
        defect = bounds.defect_at(self.z, 4 * (abs(draft.offset) + radius))
        carried = float(inverse_change(np.float64(norm), defect))
        rounding = 4 * norm * bounds.rounding(longest)
        spare = spare_error(epsilon, carried, rounding)
        polynomial = draft.polynomial.within(spare * bounds.polynomial_share)
        oracles = spare - polynomial.error if bounds.approximate else 0.0
        tolerance = min(oracles / (2 * norm), 1e-3) / (norm * radius)
        chosen = Qubitization(polynomial, draft.offset, tolerance)
        return Plan(
            "Qubitized resolvent by generalized QSP, with no preconditioner",
            float(chosen.peaks.sum()),
            budget_of(
                polynomial=polynomial.error, oracles=oracles, input=carried, rounding=rounding
            ),
            (Bound("alpha of H", radius, "its encoding"),),
            degree=polynomial.degree,
            parameters=chosen,
            norm=self._norm(split),
        )

    def _norm(self, split: Unpreconditioned) -> float:
        """Bound the resolvent by the range of H, which may be narrower than its encoding's."""
        return ResolventPolynomial(self.z, split.box.low.real, split.box.high.real).norm

    def _epsilon(self, split: Unpreconditioned) -> float:
        """Return the error that is allowed. One past the norm itself would only add to α."""
        norm = self._norm(split)
        return min(self.accuracy.at(norm), norm)

    def _drafts(self, split: Unpreconditioned) -> Iterator[Qubitization]:
        """Offer the encoding about its own centre, and about some that are further from z.

        The even and the odd part each peak at 1/(2·Im z), unless z lies within a few Im z of the
        centre. At the centre itself α is half as large again.
        """
        z, centre, box = complex(self.z), split.B.centre, split.box
        away = z.real - centre.real
        distances = abs(z.imag) * _DISTANCES
        moves = away - np.copysign(distances[distances > abs(away)], away)
        if not split.bounds.radius:  # a constant has no encoding about its centre
            moves = np.array([1e-4 * abs(z - centre)])
        offsets = centre + np.append(0, moves)
        spectrum = np.array([box.low.real, box.high.real])
        for offset, alpha in zip(offsets, split.B.alpha_at(offsets), strict=True):
            ends = offset.real + alpha * np.array([-1, 1])
            # Beside a huge α, only the box still knows the end that z is close to.
            agree = np.abs(ends - spectrum) <= 4 * ROUNDOFF * (abs(offset) + alpha)
            polynomial = ResolventPolynomial(z, *np.where(agree, spectrum, ends).tolist())
            if polynomial.converges:
                yield Qubitization(polynomial, complex(offset))

    def _cost(self, draft: Qubitization, split: Unpreconditioned) -> float:
        """Return α × queries, with the handicap of an encoding that is moved."""
        polynomial = draft.polynomial.within(self._epsilon(split) / 2)
        handicap = 1 if draft.offset == split.B.centre else _WORTH_MOVING
        return handicap * cost(polynomial.peaks.sum(), polynomial.degree)

    @staticmethod
    def block(H: Encoder, style: str, chosen: Qubitization) -> Block:
        """Apply the polynomial to the encoding of H."""
        query = H.encode(np.array([chosen.offset]), chosen.tolerance, style).query("M")
        polynomial = chosen.polynomial
        resolvent = apply_complex_polynomial(
            query, polynomial.degree, polynomial.halves, chosen.peaks
        )
        return resolvent.stage("GQSP: (z − H)⁻¹")
