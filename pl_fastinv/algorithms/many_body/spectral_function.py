"""The spectral function, from probabilities of success alone: the paper's appendix E."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...circuits.node import Node, series
from ...encodings.block import linear_combination
from ...encodings.ladder import creation
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.statistics import proportion_radius
from ..results import GreensFunction
from ..running.runner import Runner
from .frequencies import Batch, Part, Quantity, frequencies_of, over_frequencies
from .sectors import Sector, many_body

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
    epsilon: float | None = None,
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
        epsilon: The error allowed for the encodings, in A itself. By default 1e-2, or 1e-2 of
            the bound on A at each frequency if that is less.

    The values are real where only diagonal entries are asked for, or where H and the state are
    real.

    >>> level = fi.diagonal([0, 2])
    >>> A = fi.spectral_function(level, None, 2.0, 0, 0, eta=0.5, state=[1, 0], energy=0)
    >>> round(float(A.value) * np.pi, 9)
    2.0
    """
    runner, frequencies = (
        Runner.of(device, shots, seed, confidence, fuse),
        frequencies_of(omega, "omega"),
    )
    if np.iscomplexobj(frequencies):
        raise ValueError("omega must be real; the imaginary part is eta.")
    z = frequencies + 1j * checks.positive(eta, "eta")
    accuracy = Accuracy.of(epsilon, 1e-2)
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
    real = all(i == j for i, j in problem.pairs) or (
        problem.state.is_real and problem.inputs.is_real
    )
    whole = Batch(problem, z, accuracy, runner)
    done = over_frequencies(Quantity("spectrum", _part, real), whole, executor, progress, resume)
    accuracy.review(np.fmax.reduce(done.sizes, initial=np.nan))  # its tails are meant to be small
    return done.result()


@dataclass(frozen=True)
class _ThroughSquare(Accuracy):
    """The accuracy of a resolvent R, from that of the spectral function (η/π)·R†R."""

    eta: float = 1.0

    def at(self, norm: float) -> float:
        # An error δ in R changes R†R by at most δ·(2‖R‖ + δ).
        norm = float(min(norm, 1 / self.eta))
        share = 0.49 * min(
            self.absolute * math.pi / float(self.eta) / norm / norm, self.relative, 1e100
        )
        return norm * share / (math.sqrt(1 + share) + 1)


def _part(batch: Batch, sector: Sector) -> Part:
    """(η/π)·⟨aᵢ R†R a†ⱼ⟩ or (η/π)·⟨a†ⱼ R†R aᵢ⟩."""
    problem, z, accuracy, runner = batch
    eta, preparation = z[0].imag, problem.state.recipe.block
    R = problem.resolvents(sector, z, _ThroughSquare(accuracy.absolute, accuracy.relative, eta))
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
    zeros = (*R.ancillas, *range(R.width, width))
    outcomes, samples = runner.outcomes(circuits, width, zeros, R.selectors)
    successes = outcomes[:, : len(z)]
    doubts = proportion_radius(successes, samples, runner.risk / 8)
    scale = eta / np.pi * R.alphas**2 * 2 ** len(R.selectors)
    bias = eta * R.plan.epsilon * (2 * R.norms + R.plan.epsilon) + problem.input_error(R.norms, z)
    errors = scale * (np.abs(weights) @ doubts) + bias / np.pi
    return Part(scale * (weights @ successes), errors, eta / np.pi * R.norms**2, R.plan)
