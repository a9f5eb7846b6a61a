"""Applying a block-encoding to a vector, and reading the result."""

import numpy as np

from ..circuits.block_encoding import BlockEncoding
from ..circuits.recipe import Recipe
from ..numerics.statistics import proportion_interval
from ..templates.amplified import amplified
from ..templates.state_preparation import vector_recipe
from .inputs import Inputs
from .postselection import Branch, postselect
from .results import Solution
from .runner import Runner


def apply_to(runner: Runner, encoding: Recipe, unit: np.ndarray, amplify: bool = False) -> Branch:
    state = vector_recipe(unit)
    return postselect(
        runner,
        lambda rounds: Recipe(amplified, (encoding, state, rounds)),
        state.block.qubits,
        amplify,
    )


def solution_of(
    branch: Branch,
    runner: Runner,
    inputs: Inputs,
    encoding: BlockEncoding,
    scale: float,
) -> Solution:
    """``scale`` is ‖b‖. An imaginary part that is only rounding is dropped."""
    scale *= encoding.alpha
    x = None
    if branch.amplitudes is not None:
        x = branch.amplitudes[: inputs.size]
        x = scale * (x.real if np.linalg.norm(x.imag) <= 1e-13 * branch.size else x)
    low, high = proportion_interval(branch.success, runner.shots, runner.risk)
    return Solution(
        *branch.distribution(inputs.size, runner),
        scale * branch.size,
        (scale * branch.size_interval[0], scale * branch.size_interval[1]),
        branch.success,
        (float(low), float(high)),
        branch.rounds,
        encoding,
        x,
    )
