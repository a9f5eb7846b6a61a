"""Short runs that bound ‖x‖ from below, to turn a relative error into an absolute one."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...bridge.recipe import Recipe
from ...circuits.named.amplitudes import Load
from ...numerics.accuracy import Accuracy
from ...numerics.limits import PrecisionError
from ...numerics.statistics import proportion_interval
from ...operators.base import Invertible
from ...planning.forms.form import Form, Pilot
from ..running.runner import Runner

_FIRST, _FINER = 0.02, 30


def least_norm(runner: Runner, split: Any, method: Any, rough: Recipe, unit: np.ndarray) -> float:
    """A lower bound on ‖x‖ for ‖b‖ = 1. ``rough`` is the inverse at any accuracy."""
    # Where no shot succeeds, ‖x‖ ≥ 1/‖A + B‖ still holds.
    floor = 1 / sum(
        part.support.farthest(0) if isinstance(part, Invertible) else part.norm_at(np.zeros(1))[0]
        for part in split.parts
    )
    form = rough.plan.parameters
    if isinstance(form, Form) and (pilot := form.pilot(split.A, split.B, split.style)):
        return max(_bound(runner, pilot, unit), floor) * (1 - 1e-6)
    error = _FIRST * rough.plan.norm
    while error > floor:
        try:
            coarse = replace(method, accuracy=Accuracy(error)).recipe(split)
        except PrecisionError:
            break
        alpha = coarse.plan.alpha
        if (bound := _bound(runner, Pilot(coarse.block, alpha, error / alpha), unit)) > error:
            return bound
        error /= _FINER
    return floor * (1 - 1e-6)


def _bound(runner: Runner, pilot: Pilot, unit: np.ndarray) -> float:
    block = pilot.block
    circuit = [Load(unit, tuple(range(block.qubits))), block.on(range(block.width))]
    flags = tuple(range(block.qubits, block.width))
    ((success,),), samples = runner.outcomes([circuit], block.width, flags)
    size = np.sqrt(proportion_interval(success, samples, runner.risk / 100)[0]) - pilot.error
    return float(pilot.factor * max(size, 0) ** pilot.power)
