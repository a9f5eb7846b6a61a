"""Applying a block-encoding to a vector, and reading the result."""

import numpy as np

from ..bridge.block_encoding import BlockEncoding
from ..bridge.recipe import Recipe
from ..circuits.named.amplitudes import direction
from ..numerics.limits import NEGLIGIBLE
from ..numerics.statistics import proportion_interval
from ..templates.amplified import amplified
from ..templates.state_preparation import vector_recipe
from .inputs import Inputs
from .results import Solution
from .running.postselection import Branch, postselect
from .running.runner import Runner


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
    b: np.ndarray,
) -> Solution:
    """The result of applying ``encoding`` to ``b``."""
    scale, x = direction(b, "b")[1] * encoding.alpha, None
    if branch.amplitudes is not None:
        x = branch.amplitudes[: inputs.size]
        # The imaginary part of a real problem's solution is error alone, and can reach epsilon.
        imaginary = np.linalg.norm(x.imag)
        within = imaginary <= (encoding.epsilon + NEGLIGIBLE * encoding.alpha) / encoding.alpha
        real = imaginary <= 1e-13 * branch.size or (within and np.isrealobj(b) and inputs.is_real)
        x = scale * (x.real if real else x)
    low, high = proportion_interval(branch.success, branch.samples, runner.risk)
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
