"""The planner's third step chooses among formulations: the cheapest within the width.

The width is that of a reference formulation. A program may count on its wires, so the two keys that
pick the reference stay as they are when constructions are added or tuned.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from ...numerics.limits import NotApplicable
from ..choice import Candidate, Choice, Made, Price, choose
from ..method import Method
from .formulation import AS_GIVEN, NO_PRECONDITIONER, Formulation, Proposal, succeeds
from .offer import ANY_FUNCTION

# A plan for a typical accuracy or frequency predicts the final cost only to about this factor.
_DRAFT_TIE = 1.25
# The α of a matrix with scaled rows says what a typical b costs only to about this factor.
_TWIN_TIE = 3
# An optional formulation may take more wires than the others only to save this factor.
_WORTH_WIRES = 10
# The queries of every function of H grow with α_B, so one this much larger is not planned.
_HOPELESS_REST = 2


def choose_for_vector(
    formulations: Iterable[Formulation],
    plan: Callable[[Formulation], Proposal],
    wires: float = math.inf,
    price: Price = Price.QUERIES,
) -> Choice[Proposal]:
    """Choose the formulation in which one function of the matrix is applied to a vector."""
    return choose(
        (Candidate(each.name, partial(plan, each)) for each in formulations),
        reference=_total_uses,
        tie=lambda proposal: _TWIN_TIE if proposal.formulation.is_twin else _DRAFT_TIE,
        wires=wires,
        price=price,
        is_optional=lambda proposal: proposal.formulation.is_optional,
        blamed=NO_PRECONDITIONER,
    )


def choose_for_hamiltonian(
    formulations: Iterable[Formulation],
    plan: Callable[[Formulation], Made],
    wires: float = math.inf,
    price: Price = Price.QUERIES,
) -> Choice[Made]:
    """Choose the formulation in which a state or a spectrum of H is found, by any method.

    What ``plan`` makes knows its ``formulation``.
    """
    alphas = {each: rest_alpha(each) for each in formulations}

    def planned(formulation: Formulation) -> Made:
        least = min(alphas.values())
        if _HOPELESS_REST * least < alphas[formulation] < math.inf:
            raise NotApplicable(f"Its B has α = {alphas[formulation]:.3g}, against {least:.3g}.")
        return plan(formulation)

    def reference(made: Any) -> float:
        return alphas[made.formulation]

    candidates = (Candidate(each.name, partial(planned, each)) for each in alphas)
    return choose(
        candidates, reference=reference, tie=lambda _: _DRAFT_TIE, wires=wires, price=price
    )


def rest_alpha(formulation: Formulation, method: Method = ANY_FUNCTION) -> float:
    """Return α_B, whose least value picks the reference for a Hamiltonian. A grid has none."""
    if formulation.name == AS_GIVEN:
        return 0.0
    if not formulation.has_cut or formulation.reduction:
        return math.inf
    problem = formulation.problem(method, "auto")
    if not succeeds(problem.split):
        return math.inf
    split = problem.split()
    assert split is not None
    return split.bounds.radius if split.has_bounded_rest else 0.0


def _total_uses(proposal: Proposal) -> float:
    """Count α × the uses of A's inverse, before any tuning that keeps the wires.

    So more wires are taken only to save more than one query.
    """
    plan = proposal.plan
    uses = plan.alpha * getattr(plan.parameters, "saving", 1.0) * (plan.degree + 1)
    if proposal.formulation.is_twin:
        return uses / _TWIN_TIE
    is_optional = proposal.formulation.is_optional or proposal.construction.split.is_skew
    return uses * (_WORTH_WIRES if is_optional else 1)
