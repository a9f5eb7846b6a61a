"""exp(−βH)·b."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..bridge.recipe import Recipe
from ..circuits.named.amplitudes import direction
from ..numerics.accuracy import Accuracy
from ..numerics.limits import PrecisionError
from ..planning.bounds import good_lower_bound
from ..planning.split import Split
from ..templates.contour_exp import ContourDecay, ContourExp
from ..templates.inverse_transform_exp import InverseTransformExp
from ..templates.purified_gibbs_state import Ensemble
from .inputs import Inputs, constant_vector
from .results import Solution
from .running.postselection import report_odds
from .running.runner import Runner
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
        epsilon: The relative error allowed: ‖x − x*‖ ≤ epsilon·‖x*‖.

    >>> fi.apply_exp(fi.diagonal([0, np.log(2)]), None, 1, [1, 1], epsilon=1e-4).x.real.round(3)
    array([1. , 0.5])
    """
    b = constant_vector(b, "b")
    inputs, runner = (
        Inputs.of(A, B, wires, len(b)),
        Runner.of(device, shots, seed, confidence, fuse),
    )
    unit, _ = direction(inputs.vector(b, "b"), "b")
    settings = Ensemble.of(beta, method, epsilon, lower_bound)

    def planned(split: Split) -> Recipe:
        beta = settings.decay.beta
        lower = good_lower_bound(split, settings.decay.lower_bound, beta)
        least = _least_norm(runner, split, ContourDecay(Accuracy(), beta, lower), unit, amplify)
        accuracy = Accuracy(settings.epsilon * least)
        return replace(settings.decay, accuracy=accuracy, lower_bound=lower).recipe(split)

    problem = settings.decay.problem(inputs.A, inputs.B, inputs.style_for(circuit, runner))
    encoding = _TEMPLATES[method]._planned(problem.first_that_works(planned)[2], inputs.wires)
    return solution_of(
        apply_to(runner, encoding._recipe, unit, amplify), runner, inputs, encoding, b
    )


def _least_norm(
    runner: Runner, split: Split, method: ContourDecay, unit: np.ndarray, amplify: bool
) -> float:
    """A lower bound on ‖x‖ for ‖b‖ = 1, from ever finer runs of ``method``."""
    coarse = _FIRST_PILOT
    while True:
        try:
            pilot = replace(method, accuracy=Accuracy(relative=coarse)).recipe(split)
        except PrecisionError:
            if coarse == _FIRST_PILOT:
                raise
            raise ValueError(
                f"The success probability is below {(200 * coarse) ** 2:.0e}, too small to be "
                f"useful. {_CURE}"
            ) from None
        low, high = apply_to(runner, pilot, unit, amplify and bool(runner.shots)).size_interval
        alpha, error = pilot.plan.alpha, pilot.plan.epsilon
        settled = low * alpha > 2 * error
        report_odds((high + error / alpha) ** 2, runner, amplify, _CURE, final=settled)
        if settled:
            return low * alpha - error
        coarse /= 100
