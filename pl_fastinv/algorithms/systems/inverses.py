"""``solve``, ``split`` and ``compare`` choose among the same candidates for an inverse."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace

from scipy import linalg

from ...numerics.accuracy import Accuracy
from ...numerics.caching import cached_property
from ...numerics.classical import norm_bound, smallest_singular_value
from ...numerics.limits import CLASSICAL_QUBITS, LimitError, NotApplicable, PrecisionError
from ...numerics.plan import Bound
from ...planning.bounds import CALLER, COMPUTED, check_pseudo_inverse_norm
from ...planning.choice import Choice, Price, cost_of
from ...planning.inverse import INVERSE_NORM
from ...planning.modes import escapes_cheap_bounds
from ...planning.planner.choose import choose_for_vector
from ...planning.planner.formulation import AS_GIVEN, NO_PRECONDITIONER, Formulation, Proposal
from ...planning.planner.offer import offer, unsplit
from ...planning.planner.rescaled import Rescaled
from ...planning.reading.padding import longest, outside
from ...planning.reading.reading import Reading
from ...planning.reading.reduction import carried_bound
from ...planning.splittings.stencil import by_grid
from ...templates.preconditioned_inverse import PreconditionedInversion
from ...templates.qsvt_inverse import DirectInversion
from ..running.settings import Settings
from .unknowns import Unknowns

# Beside a formulation with so few queries, no grid is looked for in a scaled matrix.
_PERFECT = 2
# Beside one with so few, the matrix is not equilibrated; nor is M itself tried beside such a grid.
_GOOD_ENOUGH = 100
# On a larger grid, a reduction saves far more than the factor that is worth more wires.
_CLOSE_CALL = 64
# Without a pilot, a formulation is given up if its b makes it this many times dearer than another.
_WASTEFUL = 1000
# The padding has at least this σ_min of I + A⁻¹B.
_SIGMA_MIN_OF_PADDING = 2 / 3


@dataclass(frozen=True, eq=False)
class Inverses:
    """Inverses offers M⁻¹ with each preconditioner that the reading has, and with none.

    A bound on ‖M⁻¹‖ that one candidate has found serves those after it.
    """

    reading: Reading
    method: PreconditionedInversion
    style: str
    price: Price = Price.QUERIES
    _planned: dict[Formulation, Proposal] = field(default_factory=dict, init=False)

    @classmethod
    def by_default(
        cls, reading: Reading, epsilon: float = 1e-3, inverse_norm: float | None = None
    ) -> "Inverses":
        """Offer what ``solve`` would with its default circuits and device."""
        method = PreconditionedInversion(Accuracy(relative=epsilon), inverse_norm=inverse_norm)
        return cls(
            reading, method, Settings.of("auto", None, None).style_for("auto", reading.matrix)
        )

    def choose(
        self,
        wires: float = math.inf,
        *,
        only_preconditioned: bool = False,
        failed: Collection[Formulation] = (),
    ) -> Choice[Proposal]:
        """Choose the cheapest that fits on ``wires``, but not on a matrix that has ``failed``."""
        self.refuse_if_hopeless()
        planned: list[Proposal] = []

        def takes_at_most(queries: int, among: Iterable[Proposal] = planned) -> bool:
            fitting = (each for each in among if math.isinf(wires) or each.width <= wires)
            best = min(fitting, key=lambda each: cost_of(each.plan), default=None)
            return best is not None and best.plan.degree <= queries

        def plan(formulation: Formulation) -> Proposal:
            if any(map(formulation.has_matrix_of, failed)):
                raise NotApplicable("It could not deliver epsilon for this b.")
            reduced = (each for each in planned if self._may_stand_alone(each.formulation))
            is_as_given = not (formulation.is_on_grid or formulation.reading.start)
            if is_as_given and takes_at_most(_GOOD_ENOUGH, reduced):
                raise NotApplicable("It was not planned, as the grid takes few queries.")
            planned.append(self._plan(formulation))
            return planned[-1]

        def offered() -> Iterator[Formulation]:
            if [each.name for each in self.formulations] == [AS_GIVEN] or self.reading.is_unlisted:
                yield from self.formulations
                return
            yield from (each for each in self.formulations if each.is_on_grid)
            if not takes_at_most(_PERFECT):
                yield from self.rescaled.on_grids
            yield from (each for each in self.formulations if not each.is_on_grid)
            if not only_preconditioned:
                yield self.baseline
            if not takes_at_most(_GOOD_ENOUGH):
                yield from self.rescaled.splits
                yield from () if only_preconditioned else self.rescaled.baselines

        return choose_for_vector(offered(), plan, wires, self.price)

    @cached_property
    def formulations(self) -> list[Formulation]:
        """These formulations have a preconditioner."""
        return offer(self.reading, self.method, self.style, outside)

    @cached_property
    def baseline(self) -> Formulation:
        """The baseline is the formulation with no preconditioner."""
        return unsplit(self.reading, longest)

    @cached_property
    def rescaled(self) -> Rescaled:
        """These formulations are offered only while the others take many queries."""
        return Rescaled(self.reading)

    def method_for(self, formulation: Formulation) -> PreconditionedInversion | DirectInversion:
        """Adapt the user's settings to a formulation, and add the best bound that is at hand."""
        method, bound = self.method, self.method.inverse_norm
        if formulation.reduction and isinstance(bound, float):
            # Scaled columns loosen a bound by their spread, so a small matrix computes its own.
            is_small = self.reading.matrix.num_qubits <= CLASSICAL_QUBITS
            is_loose = is_small and formulation.reading.start and not formulation.is_on_grid
            bound = None if is_loose else carried_bound(bound, None, formulation.reduction)
        if bound is None:
            bound = self._shared_bound(formulation)
        if formulation.name.startswith(NO_PRECONDITIONER):
            if self.reading.has_null_vector:
                bound = self._pseudo_inverse_norm()
            return DirectInversion(method.accuracy, bound)
        if method.sigma_min is not None and self.reading.size < 1 << len(self.reading.system):
            method = replace(method, sigma_min=min(method.sigma_min, _SIGMA_MIN_OF_PADDING))
        return replace(method, inverse_norm=bound)

    def refuse_if_wasteful(self, proposal: Proposal) -> None:
        """Refuse unknowns in which b is far too long for its x, where no pilot is to show that.

        So it is with the values of penalty rows, if those have stayed in the matrix.
        """
        own = proposal.formulation
        others = [
            each for each in self._planned.values() if not each.formulation.has_matrix_of(own)
        ]
        if others and _cost_of_sides(proposal) > _WASTEFUL * min(map(_cost_of_sides, others)):
            raise PrecisionError(
                "x is far shorter than its bound for this b, so that no shots could show it. Move "
                "the values that rows fix into b yourself."
            )

    def _may_stand_alone(self, formulation: Formulation) -> bool:
        """Tell whether a reduced grid may set the width, with no plan for the matrix as given."""
        if not formulation.is_optional:
            return not formulation.is_faithful
        is_reduced = not (formulation.is_faithful or formulation.reading.start)
        return is_reduced and self.reading.size > _CLOSE_CALL

    def _plan(self, formulation: Formulation) -> Proposal:
        """Plan a formulation once."""
        if formulation in self._planned:
            return self._planned[formulation]
        proposal = formulation.planned(self.method_for(formulation), self.style)
        allowed_error(proposal)  # refuses a matrix whose rounding is too large for epsilon
        self._planned[formulation] = proposal
        return proposal

    def _shared_bound(self, formulation: Formulation) -> Bound | None:
        """Find a bound on the same inverse that came from a grid or from the dense matrix."""
        for other, proposal in self._planned.items():
            is_exact = other.is_on_grid and not proposal.plan.degree
            is_sharp = is_exact or other.splitting is by_grid
            for bound in proposal.plan.bounds if other.has_matrix_of(formulation) else ():
                if bound.name == INVERSE_NORM and (is_sharp or bound.source == COMPUTED):
                    return bound
        return None

    def _pseudo_inverse_norm(self) -> Bound | None:
        """Bound the inverse beside the constant null vector, which an odd polynomial drops."""
        M = self.reading.matrix
        if not self.reading.sums_to_zero:
            raise NotApplicable("The null vector is taken out only on the grid.")
        given = self.method.inverse_norm
        if M.num_qubits > CLASSICAL_QUBITS and given is None:
            raise LimitError(
                f"The matrix is singular, and past the limit of {CLASSICAL_QUBITS} qubits for "
                "computing a bound; pass inverse_norm, an upper bound on the norm of its "
                "pseudo-inverse."
            )
        if isinstance(given, float):
            check_pseudo_inverse_norm(given, M)
            return Bound(INVERSE_NORM, given, CALLER)
        rows = M._sparse()
        least, _ = smallest_singular_value(rows.toarray() + norm_bound(rows) / M.size)
        return Bound(INVERSE_NORM, 1 / least, COMPUTED) if least else None

    def refuse_if_hopeless(self) -> None:
        """Refuse a grid past the limit at once, if no other splitting could find a bound."""
        reading = self.reading
        has_choice = reading.operands.B is None and self.method.inverse_norm is None
        limit = reading.limit if has_choice else None
        has_sines = limit and any(each.is_on_grid and each.has_cut for each in self.formulations)
        if limit and not has_sines and escapes_cheap_bounds(reading.matrix._sparse()):
            raise limit


def _cost_of_sides(proposal: Proposal) -> float:
    """Weigh α × queries by the longest b on the wires, and by what the way back magnifies."""
    formulation = proposal.formulation
    gain = Unknowns(formulation).norm
    return cost_of(proposal.plan) * gain * max(map(linalg.norm, formulation.sides), default=1.0)


def allowed_error(proposal: Proposal) -> float:
    """Return the relative error that a formulation may make, for that of x to be epsilon."""
    epsilon, reduction = proposal.method.accuracy.relative, proposal.formulation.reduction
    if reduction is None:
        return epsilon
    return reduction.allowance(epsilon, proposal.plan.norm or proposal.plan.alpha)
