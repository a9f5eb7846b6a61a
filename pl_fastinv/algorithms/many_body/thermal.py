"""A finite temperature is turned into a ground-state problem.

The purified Gibbs state is an eigenstate, with eigenvalue zero, of L = H⊗1 − 1⊗Hᵀ, and the thermal
Green's function is that of L in this state.
"""

import math
from dataclasses import replace

import numpy as np

from ...circuits.named.amplitudes import direction
from ...numerics.limits import LimitError, NotApplicable
from ...operators.base import Invertible
from ...operators.kinds.doubled import doubled
from ...planning.problem import Problem
from ...planning.roles import in_own_basis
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


def thermal_state(purification: Purification, settings: Settings, failure: float) -> State:
    """Give the circuit of the state, which its flags herald.

    With a probability of ``failure`` above zero it is amplified until it needs no herald. The other
    branch is orthogonal to it, so that probability counts as a distance of the state.
    """
    settings.require_width(purification.width)
    if failure:
        recipe, _ = purification.almost_surely(settings, math.sqrt(failure))
        return State(replace(recipe, plan=None), None)
    if settings.shots:
        purification.note_odds(settings)
    elif not settings.lists(2 * purification.qubits):
        raise LimitError(
            "Without shots the Gibbs state is loaded from its amplitudes, which are too many here. "
            "Pass shots."
        )
    return State(replace(purification.circuit(0), plan=None), None, heralded=True)


def selected_state(purification: Purification, settings: Settings) -> Rounds[State]:
    """An exact simulation runs that circuit once, and loads its successful branch from then on."""
    branch = yield from purification.rounds(settings, amplify=False)
    assert branch.amplitudes is not None
    vector: np.ndarray = direction(branch.amplitudes, "The Gibbs state")[0]
    return State(vector_recipe(vector), vector)
