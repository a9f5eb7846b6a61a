"""The spectral function comes from probabilities of success alone (Tong et al., appendix E)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...circuits.node import series
from ...encodings.block import Block, linear_combination
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ..arguments import MISSING, arguments, operators_of, require_constants
from ..results import GreensFunction
from ..running.rounds import Counts, Rounds, counts_given
from ..running.runner import run
from ..running.settings import Settings
from .answer import Options, answer
from .frequencies import Quantity, frequencies_of, receipts_of
from .functions.batch import Part
from .functions.function import Function
from .functions.resolvent import Resolvent
from .request import Average, Request

_TURNS = (1, 1j, -1, -1j)


def spectral_function(
    A: Any,
    B: Any = MISSING,
    omega: Any = MISSING,
    i: Any = MISSING,
    j: Any = MISSING,
    *,
    eta: float,
    state: Any = None,
    energy: float | None = None,
    beta: float | None = None,
    statistics: str | None = None,
    method: str = "auto",
    epsilon: float | None = None,
    executor: Any = None,
    state_error: float = 0.0,
    energy_error: float = 0.0,
    particles: int | None = None,
    progress: bool = True,
    resume: GreensFunction | None = None,
    wires: Any = None,
    circuit: str = "auto",
    device: Any = "auto",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    mitigation: str | None = "check",
    fuse: bool = True,
) -> GreensFunction:
    """Compute Aᵢⱼ(ω) = i·(G − G†)ᵢⱼ/2π at z = ω + iη, for H = A + B or for one H in their place.

    A mode k is the Jordan–Wigner fermion on the k-th wire. For spins, bosons or another mapping,
    pass operators as i and j. The resolvent method needs no Hadamard test and no control wire.
    On the diagonal it is −Im Gᵢᵢ/π = (η/π)·‖R·a†ᵢ|ψ⟩‖² + …, a probability of success. An entry
    off the diagonal takes four such probabilities, and is complex if H is.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions. With B left
            out, it is the whole H, which is split for you.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        omega: A real frequency or an array of them.
        i: What stands for aᵢ: a Jordan–Wigner mode, an operator such as a sum of ``qml.FermiA``, a
            spin or a dipole, or a list of those.
        j: The same for aⱼ, whose adjoint is taken. Entries share their circuits.
        eta: The broadening η, which is positive.
        state: The ground state: a vector, a PennyLane operation or a list of them, a function of
            wires, or a :class:`Heralded` circuit. A list or a matrix of states of one energy is
            averaged.
        energy: The energy E₀ of that state.
        beta: In place of ``state`` and ``energy``: the thermal average, through the purified Gibbs
            state, whose error is part of ``epsilon``. With ``particles`` it is canonical.
        statistics: ``"fermion"`` adds the hole part, and ``"boson"``, which is also for spins and
            dipoles, subtracts it. It must be given unless i and j are modes or Fermi operators.
        method: ``"resolvent"`` for the paper's circuit at each frequency, ``"qubitized"`` for one
            with no preconditioner, ``"moments"`` for one set of Chebyshev moments, or ``"auto"``
            for the planner's choice. The plan says which ran.
        epsilon: The error allowed for the encodings, in A itself. By default 1e-2, or 1e-2 of
            the bound on A at each frequency if that is less.
        executor: A ``concurrent.futures.Executor`` to spread the frequencies over.
        state_error: How far ``state`` may be from the ground state, in trace distance. It adds to
            the error returned.
        energy_error: How far ``energy`` may be from E₀. It adds to the error returned.
        particles: Alone, it asks for the ground level with so many particles, which is found
            classically and averaged. With ``beta`` it selects the canonical ensemble. With
            ``state`` it is the number in that, which is read off a vector by itself, and lets a
            diagonal or quadratic B be restricted to the neighbouring sectors.
        progress: Whether a run that takes more than two seconds shows a bar.
        resume: The ``partial`` of the error that stopped the same call.
        wires: The wires of PennyLane operators, most significant first; 0 … n − 1 by default.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"`` has
            too many work wires to run, so it is for :func:`resources` of this driver.
        device: A PennyLane device, or the name of one. ``"auto"`` is the fastest local simulator:
            ``fastinv.qubit``, or ``lightning.qubit`` where ``fuse`` is off. The plan names it.
        shots: The samples of each circuit; None for exact amplitudes.
        seed: Makes sampling repeatable.
        confidence: The probability with which the intervals hold, with shots.
        mitigation: With shots on a device that may be noisy: ``"check"`` adds one circuit to find
            noise that the intervals do not cover, ``"zne"`` extrapolates to zero noise, and None
            does neither.
        fuse: Whether a state-vector simulator gets merged gates, which is much faster.

    Returns:
        A :class:`GreensFunction`, whose arrays have the shape of omega, then of i, then of j. They
        are real where only diagonal entries are asked for, or where H and the state are real.

    Raises:
        NotApplicable: If H is not Hermitian, or a given A is not fast-invertible.
        LimitError: If every circuit for it is past a limit, such as that on the degree.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, or a claim about the state is false.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.
        SweepError: If a worker or a device fails. Its ``partial`` holds the finished frequencies.
        SweepInterrupted: If Ctrl-C stops a sweep. It has the same ``partial``.

    >>> level = fi.diagonal([0, 2])
    >>> A = fi.spectral_function(level, None, 2.0, 0, 0, eta=0.5, state=[1, 0], energy=0)
    >>> round(float(A.value) * np.pi, 9)
    2.0
    """
    A, B, omega, i, j = arguments(A, B, omega=omega, i=i, j=j)
    require_constants(locals())
    settings = Settings.of(
        device,
        shots,
        seed,
        confidence,
        fuse,
        mitigation=mitigation,
        resume=receipts_of(resume),
        progress=progress,
    )
    frequencies = frequencies_of(omega, "omega")
    if np.iscomplexobj(frequencies):
        raise ValueError("omega must be real; the imaginary part is eta.")
    z = frequencies + 1j * checks.positive(eta, "eta")
    accuracy = Accuracy.of(epsilon, 1e-2)
    options = Options(method=method, executor=executor, resume=resume)
    average = Average(
        state=state,
        energy=energy,
        beta=beta,
        particles=particles,
        state_error=state_error,
        energy_error=energy_error,
    )
    request = Request(
        operands=operators_of(A, B, "H"), average=average, wires=wires, circuit=circuit
    )
    probes = request.probes(i, j, statistics, settings)
    request.check_numbering(i, j)
    quantity = Quantity("spectrum", Resolvent, _part, spectral=True, hermitian=True)
    done = run(answer(quantity, request, probes, z, accuracy, settings, options), settings)
    accuracy.review(np.fmax.reduce(done.sizes, initial=np.nan))  # its tails are meant to be small
    return done.result()


@dataclass(frozen=True)
class _ThroughSquare(Accuracy):
    """The accuracy of a resolvent R follows from that of the spectral function (η/π)·R†R."""

    eta: float = 1.0

    def at(self, norm: float) -> float:
        """Return the error allowed in a resolvent R of at most this norm."""
        # An error δ in R changes R†R by at most δ·(2‖R‖ + δ).
        norm = float(min(norm, 1 / self.eta))
        share = 0.49 * min(
            self.absolute * math.pi / float(self.eta) / norm / norm, self.relative, 1e100
        )
        return norm * share / (math.sqrt(1 + share) + 1)


def _part(function: Function) -> Rounds[Part]:
    """Measure (η/π)·⟨aᵢ R†R a†ⱼ⟩ or ±(η/π)·⟨a†ⱼ R†R aᵢ⟩."""
    batch, sector = function.batch, function.sector
    problem, z, _, settings, _ = batch
    accuracy = batch.unit_accuracy
    eta = z[0].imag
    preparation = sector.state.recipe.block
    probes = problem.probes
    R = function.encodings(_ThroughSquare(accuracy.absolute, accuracy.relative, eta))
    spare = R.width + probes.flags + (0 if probes.are_diagonal else 1)
    width = spare + preparation.width - preparation.qubits
    settings.require_width(width)

    def ladder(i: int, j: int, turn: complex) -> Block:
        """Encode a†ᵢ, or (a†ᵢ + turn·a†ⱼ)/2; in the hole sector, its adjoint."""
        terms = [(1, i)] if i == j else [(0.5, i), (turn / 2, j)]
        block = linear_combination([(c, probes.each[k].recipe.block) for c, k in terms])
        return block if sector.sign > 0 else block.adjoint()

    # Σₜ t̄·‖R(u + t·v)/2‖² over the four turns is ⟨Ru|Rv⟩.
    needed = [[(i, j, t) for t in (_TURNS if i != j else _TURNS[:1])] for i, j in probes.pairs]
    runs = {run: ladder(*run) for row in needed for run in row}
    weights = np.array(
        [
            [
                np.conj(run[2]) * block.alpha[0] ** 2 * (1 if run in row else 0)
                for run, block in runs.items()
            ]
            for row in needed
        ]
    )
    prepare = series(preparation.on([*range(R.qubits), *range(spare, width)]), R.superpose)
    circuits = [
        [prepare, block.on([*range(block.qubits), *range(R.width, spare)]), R.circuit]
        for block in runs.values()
    ]
    heralds = sector.state.heralds(spare)
    zeros = (*R.ancillas, *range(R.width, width - len(heralds)))
    outcomes = yield from counts_given(heralds, Counts(circuits, width, zeros, R.selectors))
    successes = outcomes.frequencies[:, : len(z)]
    doubts = outcomes.radius(batch.risk / 4)[:, : len(z)]
    scale = eta / np.pi * R.alphas**2 * 2 ** len(R.selectors)
    bias = eta * R.plan.epsilon * (2 * R.norms + R.plan.epsilon) + function.input_error(R.norms)
    errors = scale * (np.abs(weights) @ doubts) + probes.weights * bias / np.pi
    sizes = probes.weights.max() * eta / np.pi * R.norms**2
    return Part(problem.statistics(sector) * scale * (weights @ successes), errors, sizes, R.plan)
