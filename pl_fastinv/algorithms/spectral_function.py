"""The spectral function, from probabilities of success alone: the paper's appendix E."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..circuits.block import linear_combination
from ..circuits.entries import Entries
from ..circuits.node import Node, series
from ..numerics import checks
from ..numerics.statistics import proportion_radius
from ..operators.fermionic import creation
from .many_body import Batch, Sector, many_body, over_frequencies
from .results import GreensFunction
from .runner import Runner

_TURNS = (1, 1j, -1, -1j)


def spectral_function(
    A: Any,
    B: Any,
    omega: Any,
    i: Any,
    j: Any,
    *,
    eta: float,
    state: Any,
    energy: float,
    epsilon: float = 1e-2,
    executor: Any = None,
    state_error: float = 0.0,
    energy_error: float = 0.0,
    particles: int | None = None,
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
    """Aᵢⱼ(ω) = i·(G − G†)ᵢⱼ/2π at z = ω + iη, with no Hadamard test and no control wire.

    On the diagonal it is −Im Gᵢᵢ/π = (η/π)·‖R·a†ᵢ|ψ⟩‖² + …, a probability of success. An entry
    off the diagonal takes four such probabilities, and is complex if H is.

    Args:
        omega: A real frequency or an array of them.
        eta: The broadening η, which is positive.
        epsilon: The error allowed for the encodings, in A itself.

    The other arguments are as for :func:`greens_function`. The values are real where only
    diagonal entries are asked for.

    >>> level = fi.diagonal([0, 2])
    >>> A = fi.spectral_function(level, None, 2.0, 0, 0, eta=0.5, state=[1, 0], energy=0)
    >>> round(float(A.value) * np.pi, 9)
    2.0
    """
    runner, frequencies = (
        Runner.of(device, shots, seed, confidence, fuse),
        Entries.of(omega, "omega").reference,
    )
    if np.iscomplexobj(frequencies):
        raise ValueError("omega must be real; the imaginary part is eta.")
    z = frequencies + 1j * checks.positive(eta, "eta")
    errors = (epsilon, state_error, energy_error)
    problem = many_body(A, B, (i, j), state, energy, errors, particles, wires, circuit, runner)
    result = over_frequencies(_part, problem, z, runner, executor, progress, resume)
    if any(i != j for i, j in problem.pairs):
        return result
    return replace(result, particle=result.particle.real, hole=result.hole.real)


def _part(batch: Batch, sector: Sector) -> tuple[np.ndarray, np.ndarray]:
    """(η/π)·⟨aᵢ R†R a†ⱼ⟩ or (η/π)·⟨a†ⱼ R†R aᵢ⟩."""
    problem, z, runner = batch
    eta, preparation = z[0].imag, problem.state.recipe.block
    # An error δ in R changes (η/π)·R†R by at most (2δ + ηδ²)/π.
    R = problem.resolvents(
        sector, z, np.expm1(np.log1p(0.49 * np.pi * eta * problem.epsilon) / 2) / eta
    )
    flags = tuple(range(R.width, R.width + 1 + any(i != j for i, j in problem.pairs)))
    system, width = range(R.qubits), flags[-1] + 1 + preparation.ancillas
    runner.require_width(width)

    def ladder(i: int, j: int, turn: complex) -> Node:
        """a†ᵢ, or (a†ᵢ + turn·a†ⱼ)/2; in the hole sector, its adjoint."""
        terms = [(1, creation(i, R.qubits)), (turn * (i != j), creation(j, R.qubits))]
        node = linear_combination(terms).on([*system, *flags])
        return node if sector.sign > 0 else node.adjoint

    # Σₜ t̄·‖R(u + t·v)/2‖² over the four turns is ⟨Ru|Rv⟩.
    needed = [[(i, j, t) for t in (_TURNS if i != j else _TURNS[:1])] for i, j in problem.pairs]
    runs = list(dict.fromkeys(run for row in needed for run in row))
    weights = np.array([[np.conj(run[2]) * (run in row) for run in runs] for row in needed])
    prepare = series(preparation.on([*system, *range(flags[-1] + 1, width)]), R.superpose)
    circuits = [[prepare, ladder(*run), R.circuit] for run in runs]
    outcomes = runner.outcomes(circuits, width, (*R.ancillas, *range(R.width, width)), R.selectors)
    successes = np.array(outcomes)[:, : len(z)]
    doubts = proportion_radius(successes, runner.shots, runner.risk / 8)
    scale = eta / np.pi * R.alphas**2 * 2 ** len(R.selectors)
    bias = eta * R.epsilon * (2 * R.norms + R.epsilon) + problem.input_error(R.norms, z)
    return scale * (weights @ successes), scale * (np.abs(weights) @ doubts) + bias / np.pi
