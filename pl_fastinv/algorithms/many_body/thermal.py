"""A finite temperature is turned into a ground-state problem.

The purified Gibbs state is an eigenstate, with eigenvalue zero, of L = H⊗1 − 1⊗Hᵀ, and the thermal
Green's function is that of L in this state.
"""

import math
from dataclasses import replace

import numpy as np

from ...circuits.named.amplitudes import direction
from ...numerics.limits import LimitError, NotApplicable
from ...numerics.plan import Plan
from ...operators.base import Invertible
from ...operators.kinds.doubled import doubled
from ...planning.problem import Problem
from ...planning.reading.reading import Reading
from ...planning.roles import in_own_basis
from ...templates.ensemble import Ensemble
from ...templates.state_preparation import vector_recipe
from ..purification import Purification
from ..running.rounds import Rounds
from ..running.settings import Settings
from ..states import State


def liouvillian(H: Problem) -> Problem:
    """Build L, split as H is."""
    B = in_own_basis(H.B)
    split = replace(H, B=B).lossless()
    mirror = replace(H, A=H.A._conjugated(), B=in_own_basis(B._conjugated())).lossless()
    A = doubled(split.A, split.A, mirror.A)
    if not isinstance(A, Invertible):
        raise NotApplicable("beta needs an A whose basis takes no work wires; pass H as a matrix.")
    A = replace(A, error=A.defect + 2 * split.asymmetry)  # type: ignore[type-var]
    return Problem(A, doubled(split.small, split.B, mirror.B), H.style)


def thermal_state(
    reading: Reading, settings: Settings, ensemble: Ensemble, circuit: str, failure: float
) -> Rounds[tuple[State, Plan]]:
    """Prepare the state, which its flags herald. An exact simulation selects that branch once.

    With a probability of ``failure`` above zero it is amplified until it needs no herald. The other
    branch is orthogonal to it, so that probability counts as a distance of the state.
    """
    purification = Purification.cheapest(reading, ensemble, settings, circuit)
    if failure:
        recipe, _ = purification.almost_surely(settings, math.sqrt(failure))
        return State(replace(recipe, plan=None), None), purification.plan
    if settings.shots:
        purification.note_odds(settings)
        recipe = replace(purification.circuit(0), plan=None)
        return State(recipe, None, heralded=True), purification.plan
    branch = yield from purification.rounds(settings, amplify=False)
    if branch.amplitudes is None:
        raise LimitError(
            "Without shots the Gibbs state is loaded from its amplitudes, which are too many here. "
            "Pass shots."
        )
    vector: np.ndarray = direction(branch.amplitudes, "The Gibbs state")[0]
    return State(vector_recipe(vector), vector), purification.plan
