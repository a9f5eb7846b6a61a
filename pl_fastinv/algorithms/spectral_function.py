"""The spectral function, from probabilities of success alone: the paper's appendix E."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..circuits.block import linear_combination
from ..circuits.entries import Entries
from ..circuits.node import Node
from ..numerics import checks
from ..numerics.statistics import proportion_interval
from ..operators.fermionic import creation
from .many_body import Point, Sector, many_body, over_frequencies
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

    On the diagonal it is −Im Gᵢᵢ/π = (η/π)·‖R·a†ᵢ\\|ψ⟩‖² + …, a probability of success. An entry
    off the diagonal takes four such probabilities, and is complex if H is.

    Args:
        omega: A real frequency or an array of them.
        eta: The broadening η, which is positive.
        epsilon: The error allowed for the encodings, in A itself.

    The other arguments are as for :func:`greens_function`. The values are real where only
    diagonal entries are asked for.

    >>> A = fi.spectral_function(fi.diagonal([0, 2]), None, 2.0, 0, 0, eta=0.5, state=[1, 0], energy=0)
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
    result = over_frequencies(_at, problem, z, runner, executor, progress, resume)
    if any(i != j for i, j in problem.pairs):
        return result
    return replace(result, particle=result.particle.real, hole=result.hole.real)


def _at(point: Point) -> np.ndarray:
    (particle, first), (hole, second) = (_part(point, sector) for sector in point.problem.sectors)
    return np.array([particle, hole, first + second])


def _part(point: Point, sector: Sector) -> tuple[np.ndarray, np.ndarray]:
    """(η/π)·⟨aᵢ R†R a†ⱼ⟩ or (η/π)·⟨a†ⱼ R†R aᵢ⟩ for each pair, and its error."""
    problem, z, runner = point
    eta = z.imag
    # An error δ in R changes (η/π)·R†R by at most (2δ + ηδ²)/π.
    recipe, norm = problem.resolvent(
        sector, z, (np.sqrt(1 + 0.49 * np.pi * eta * problem.epsilon) - 1) / eta
    )
    R, preparation = recipe.block, problem.state.recipe.block
    flags = 1 + any(i != j for i, j in problem.pairs)
    system, width = range(R.qubits), R.width + flags + preparation.ancillas
    runner.require_width(width)

    @cache
    def ladder(i: int, j: int, turn: complex) -> Node:
        """a†ᵢ, or (a†ᵢ + turn·a†ⱼ)/2; in the hole sector, its adjoint."""
        terms = [(1, creation(i, R.qubits)), (turn * (i != j), creation(j, R.qubits))]
        node = linear_combination(terms).on([*system, *range(R.width, R.width + flags)])
        return node if sector.sign > 0 else node.adjoint

    # Σₜ t̄·‖R(u + t·v)/2‖² over the four turns is ⟨Ru|Rv⟩.
    recipes = [
        [(i, j, turn) for turn in (_TURNS if i != j else _TURNS[:1])] for i, j in problem.pairs
    ]
    keys = list(dict.fromkeys(key for row in recipes for key in row))
    prepare = preparation.on([*system, *range(R.width + flags, width)])
    circuits = [[prepare, ladder(*key), recipe.circuit] for key in keys]
    successes = np.ravel(runner.outcomes(circuits, width, tuple(range(R.qubits, width))))
    low, high = proportion_interval(successes, runner.shots, runner.risk / 8)
    doubts = np.maximum(high - successes, successes - low)
    weights = np.array([[np.conj(key[2]) * (key in row) for key in keys] for row in recipes])
    scale = eta / np.pi * recipe.plan.alpha**2
    encoding = eta / np.pi * R.epsilon * (2 * norm + R.epsilon)
    return scale * weights @ successes, scale * np.abs(
        weights
    ) @ doubts + encoding + problem.input_error(norm, z) / np.pi
