"""The single-particle Green's function, by Hadamard tests."""

from functools import cache, partial
from typing import Any

import numpy as np

from ...circuits.node import Node, series
from ...encodings.ladder import creation
from ...numerics.accuracy import Accuracy
from ..results import GreensFunction
from ..running.overlap import ROUNDING, Overlap, estimate_overlap, sample_overlaps
from ..running.runner import Runner
from .frequencies import Batch, Part, Quantity, frequencies_of, over_frequencies
from .sectors import Sector, many_body


def greens_function(
    A: Any,
    B: Any,
    z: Any,
    i: Any,
    j: Any,
    *,
    state: Any,
    energy: float,
    epsilon: float | None = None,
    executor: Any = None,
    state_error: float = 0.0,
    energy_error: float = 0.0,
    particles: int | None = None,
    precision: float | None = None,
    progress: bool = True,
    resume: GreensFunction | None = None,
    wires: Any = None,
    circuit: str = "auto",
    device: Any = "lightning.qubit",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    fuse: bool = True,
) -> GreensFunction:
    """Gᵢⱼ(z) = ⟨aᵢ (z − H + E₀)⁻¹ a†ⱼ⟩ + ⟨a†ⱼ (z + H − E₀)⁻¹ aᵢ⟩ for H = A + B.

    Args:
        z: A frequency or an array of them, with Im z of either sign.
        epsilon: The error allowed for the encodings of G⁺ and G⁻ together. By default 1e-2, or
            1e-2 of the bound on |G| at each z if that is less.
        precision: Use amplitude estimation, to this statistical error.

    >>> dimer = fi.models.hubbard(2, t=1, U=8)
    >>> energy, state = dimer.ground_state(2)
    >>> ground = {"state": state, "energy": energy}
    >>> G = fi.greens_function(dimer.A, dimer.B, 0.5 + 0.5j, 0, 0, epsilon=1e-4, **ground)
    >>> complex(np.round(G.value, 3))
    (-0.041-0.743j)
    """
    runner = Runner.of(device, shots, seed, confidence, fuse, precision)
    accuracy, z = Accuracy.of(epsilon, 1e-2), frequencies_of(z, "z")
    problem = many_body(
        A,
        B,
        i,
        j,
        z,
        accuracy,
        runner,
        state=state,
        energy=energy,
        state_error=state_error,
        energy_error=energy_error,
        particles=particles,
        wires=wires,
        circuit=circuit,
    )
    quantity = Quantity(
        "Green's function", partial(_part, precision=precision), precision=precision
    )
    done = over_frequencies(
        quantity, Batch(problem, z, accuracy, runner), executor, progress, resume
    )
    accuracy.review(np.fmin.reduce(done.sizes, initial=np.nan))
    return done.result()


def _part(batch: Batch, sector: Sector, precision: float | None) -> Part:
    """G⁺ = ⟨aᵢ R(E₀ + z) a†ⱼ⟩ or G⁻ = −⟨a†ⱼ R(E₀ − z) aᵢ⟩."""
    problem, z, accuracy, runner = batch
    R, preparation = (
        problem.resolvents(sector, z, accuracy.share(1 / 2.01)),
        problem.state.recipe.block,
    )
    system, width = range(R.qubits), R.width + 2 + preparation.ancillas
    runner.require_width(width + 1)
    control = ((width, True),)

    @cache
    def ladder(mode: int, flag: int, creates: bool) -> Node:
        node = creation(mode, R.qubits).on([*system, R.width + flag]).controlled(control)
        return node if creates else node.adjoint

    prepare = series(preparation.on([*system, *range(R.width + 2, width)]), R.superpose)
    middle, adding, overlaps = R.circuit.controlled(control), sector.sign > 0, []
    for i, j in problem.pairs:
        first, last = (j, i) if adding else (i, j)
        parts = [ladder(first, 0, adding), middle, ladder(last, 1, not adding)]
        overlaps.append(Overlap(prepare, parts, width))
    if precision is None:
        *sampled, _ = sample_overlaps(runner, overlaps, runner.risk / 2, R.selectors)
        values, doubts = (array[:, : len(z)] for array in sampled)
    else:
        radius = precision / 2 / R.alphas[0]
        estimates = [estimate_overlap(runner, each, radius, runner.risk / 2) for each in overlaps]
        values, doubts = (
            np.array([[e.value] for e in estimates]),
            np.array([[e.error] for e in estimates]),
        )
    errors = R.alphas * (doubts + ROUNDING) + R.plan.epsilon + problem.input_error(R.norms, z)
    return Part(sector.sign * R.alphas * values, errors, R.norms, R.plan)
