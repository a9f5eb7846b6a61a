"""exp(−βH)·b."""

from typing import Any

from ..circuits.amplitudes import direction
from ..numerics import checks
from ..numerics.contour import decay
from ..numerics.limits import PrecisionError
from ..operators.bounds import (
    computed_lower_bound,
    given_lower_bound,
)
from ..operators.bounds import lower_bound as cheap_lower_bound
from ..templates.contour_exp import ContourExp
from ..templates.inverse_transform_exp import InverseTransformExp
from ..templates.purified_gibbs_state import METHODS
from .inputs import Inputs, constant_vector
from .postselection import report_odds
from .results import Solution
from .runner import Runner
from .solution import apply_to, solution_of

_TEMPLATES = {"contour": ContourExp, "inverse-transform": InverseTransformExp}
_FIRST_PILOT = 0.02
_CURE = "b lies too high in the spectrum for this beta; lower beta, or pass a tight lower_bound."


def apply_exp(
    A: Any,
    B: Any,
    beta: float,
    b: Any,
    *,
    method: str = "contour",
    epsilon: float = 1e-3,
    amplify: bool = False,
    lower_bound: float | None = None,
    wires: Any = None,
    circuit: str = "auto",
    device: Any = "lightning.qubit",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    fuse: bool = True,
) -> Solution:
    """x = exp(−β(A + B))·b, to the relative error ``epsilon``.

    Short runs of a coarse :class:`ContourExp` first bound ‖x‖ from both sides. That sets the
    accuracy of the final circuit, and shows beforehand if success is too unlikely.

    Args:
        A, B, beta, lower_bound: As for :class:`ContourExp`.
        method: ``"contour"`` or ``"inverse-transform"``.

    The other arguments are as for :func:`solve`.

    >>> fi.apply_exp(fi.diagonal([0, np.log(2)]), None, 1, [1, 1], epsilon=1e-4).x.real.round(3)
    array([1. , 0.5])
    """
    b = constant_vector(b, "b")
    inputs, runner = (
        Inputs.of(A, B, wires, len(b)),
        Runner.of(device, shots, seed, confidence, fuse),
    )
    unit, norm = direction(inputs.vector(b, "b"), "b")
    make, epsilon = (
        METHODS[checks.choice(method, "method", tuple(METHODS))],
        checks.fraction(epsilon, "epsilon"),
    )
    system = make(beta, epsilon).system(inputs.A, inputs.B, runner.circuit_choice(circuit, inputs))
    lower, coarse = cheap_lower_bound(system, given_lower_bound(lower_bound)), _FIRST_PILOT
    # The lowest eigenvalue is at most min A + max B. Every unit of slack costs exp(−2β) in odds.
    if beta * (system.A.box.low.real + system.B.box.high.real - lower.value) > 5:
        lower = computed_lower_bound(system) or lower
    scale = decay(beta, lower.value)
    while True:
        try:
            pilot = METHODS["contour"](beta, coarse * scale, lower).recipe(system)
        except PrecisionError:
            if coarse == _FIRST_PILOT:
                raise
            raise ValueError(
                f"The success probability is below {(200 * coarse) ** 2:.0e}, too small to be "
                f"useful. {_CURE}"
            ) from None
        low, high = apply_to(runner, pilot, unit, amplify and bool(runner.shots)).size_interval
        least, most = (
            low * pilot.plan.alpha - pilot.plan.epsilon,
            high + pilot.plan.epsilon / pilot.plan.alpha,
        )
        settled = least > pilot.plan.epsilon
        report_odds(most**2, runner, amplify, _CURE, warn=settled)
        if settled:
            break
        coarse /= 100
    encoding = _TEMPLATES[method]._planned(
        make(beta, epsilon * least, lower).recipe(system), inputs.wires
    )
    return solution_of(
        apply_to(runner, encoding._recipe, unit, amplify), runner, inputs, encoding, norm
    )
