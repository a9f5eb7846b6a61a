"""Solving (A + B)·x = b."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..bridge.recipe import Recipe
from ..circuits.named.amplitudes import Load, direction
from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.limits import PrecisionError
from ..numerics.plan import Plan
from ..numerics.statistics import proportion_interval
from ..planning.padding import outside
from ..planning.split import Split
from ..templates.preconditioned_inverse import PreconditionedInverse, PreconditionedInversion
from .inputs import Inputs, constant_vector
from .results import Solution
from .running.runner import Runner
from .solution import apply_to, solution_of


def solve(
    A: Any,
    B: Any,
    b: Any,
    *,
    epsilon: float = 1e-3,
    amplify: bool = False,
    shift: complex | str = "auto",
    sigma_min: float | None = None,
    inverse_norm: float | None = None,
    wires: Any = None,
    circuit: str = "auto",
    device: Any = "lightning.qubit",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    fuse: bool = True,
) -> Solution:
    """Solve (A + B)·x = b by running :class:`PreconditionedInverse` on a device.

    One cheap run of the fast inverse first bounds ‖x‖ from below, which turns the relative error
    into the absolute one that the encoding needs.

    Args:
        A: A fast-invertible operator. A size that is not a power of two is padded.
        B: Any operator or block-encoding, or None.
        b: The right-hand side, of any norm. A column is taken as a vector, and x is flat.
        epsilon: The relative error allowed: ‖x − x*‖ ≤ epsilon·‖x*‖.

    >>> x = 2 * np.pi * np.arange(16) / 16
    >>> A, B = -fi.laplacian(4, length=2 * np.pi), fi.diagonal(3 + np.cos(5 * x))
    >>> u = fi.solve(A, B, np.sin(x)).x
    >>> bool(np.abs((A + B).matrix() @ u - np.sin(x)).max() < 1e-2)
    True
    """
    b = constant_vector(b, "b")
    inputs, runner = (
        Inputs.of(A, B, wires, len(b), padding=outside),
        Runner.of(device, shots, seed, confidence, fuse),
    )
    unit, _ = direction(inputs.vector(b, "b"), "b")
    epsilon, circuit = checks.fraction(epsilon, "epsilon"), inputs.style_for(circuit, runner)
    if sigma_min is not None and inputs.size < 1 << len(inputs.wires):
        sigma_min = min(checks.positive(sigma_min, "sigma_min"), 2 / 3)  # that of the padding
    method = PreconditionedInversion.of(Accuracy(relative=epsilon), shift, sigma_min, inverse_norm)

    def planned(split: Split) -> Recipe:
        # The bound on ‖x‖ needs a shift, and the best one hardly depends on epsilon.
        rough = method.recipe(split)
        runner.require_width(rough.block.width)
        least = _least_norm(runner, split, rough.plan, unit)
        try:
            return replace(method, accuracy=Accuracy(epsilon * least)).recipe(split)
        except PrecisionError as error:
            raise PrecisionError(
                f"The relative epsilon={epsilon:.3g} is too small here. In absolute terms: {error}"
            ) from None

    *_, recipe = method.problem(inputs.A, inputs.B, circuit).first_that_works(planned)
    encoding = PreconditionedInverse._planned(recipe, inputs.wires)
    branch = apply_to(runner, encoding._recipe, unit, amplify)
    return solution_of(branch, runner, inputs, encoding, b)


def _least_norm(runner: Runner, split: Split, plan: Plan, unit: np.ndarray) -> float:
    """A lower bound on ‖x‖ for ‖b‖ = 1."""
    pilot = plan.parameters.pilot(split.A, split.B, split.style)
    block = pilot.block
    circuit = [Load(unit, tuple(range(block.qubits))), block.on(range(block.width))]
    flags = tuple(range(block.qubits, block.width))
    ((success,),), samples = runner.outcomes([circuit], block.width, flags)
    size = np.sqrt(proportion_interval(success, samples, runner.risk / 100)[0]) - pilot.error
    # Where no shot succeeded, ‖x‖ ≥ 1/‖A + B‖ still holds.
    norm = split.A.support.farthest(0) + split.B.norm_at(np.zeros(1))[0]
    return float(max(pilot.factor * max(size, 0) ** pilot.power, 1 / norm)) * (1 - 1e-6)
