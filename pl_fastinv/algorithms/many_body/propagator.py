"""The Green's function in real or imaginary time is one more function of H."""

from functools import partial
from typing import Any

import numpy as np

from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.limits import NEGLIGIBLE
from ..arguments import MISSING, arguments, operators_of, require_constants
from ..results import GreensFunction
from ..running.runner import run
from ..running.settings import Settings
from .answer import Options, answer
from .frequencies import Quantity, frequencies_of, receipts_of
from .functions.decay import CanonicalDecay, Decay
from .functions.function import Function
from .functions.overlaps import by_hadamard_tests
from .functions.times import Oscillation, ThermalDecay
from .probes import Probes
from .request import Average, Request


def propagator(
    A: Any,
    B: Any = MISSING,
    t: Any = MISSING,
    i: Any = MISSING,
    j: Any = MISSING,
    *,
    imaginary: bool = False,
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
    lower_bound: float | None = None,
    precision: float | None = None,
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
    """Compute the retarded Gᵢⱼ(t) = −i⟨aᵢ(t)·a†ⱼ ± a†ⱼ·aᵢ(t)⟩, or Gᵢⱼ(τ) = −⟨aᵢ(τ)·a†ⱼ⟩.

    ``propagator(H, t, i, j, …)`` takes one H, and splits it. Here a(t) = exp(iHt)·a·exp(−iHt) and
    a(τ) = exp(τH)·a·exp(−τH). The times 0 and β stand for the limits 0⁺ and β⁻. A mode k is the
    Jordan–Wigner fermion on the k-th wire.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions. With B left
            out, it is the whole H, which is split for you.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        t: A time of at least 0, or an array of them. With ``imaginary`` it is τ, and at most β.
        i: What stands for aᵢ: a Jordan–Wigner mode, an operator such as a sum of ``qml.FermiA``, a
            spin or a dipole, or a list of those.
        j: The same for aⱼ, whose adjoint is taken. Entries share their circuits.
        imaginary: Whether the times are imaginary.
        state: The ground state: a vector, a PennyLane operation or a list of them, a function of
            wires, or a :class:`Heralded` circuit. A list or a matrix of states of one energy is
            averaged.
        energy: The energy E₀ of that state.
        beta: In place of ``state`` and ``energy``: the thermal average, through the purified Gibbs
            state, whose error is part of ``epsilon``. With ``particles`` it is canonical.
        statistics: ``"fermion"`` adds the hole part of G(t), and ``"boson"``, which is also for
            spins and dipoles, subtracts it. It must be given unless i and j are modes or Fermi
            operators, or the times are imaginary.
        method: ``"moments"`` for one set of Chebyshev moments, ``"qubitized"`` for a polynomial in
            H at each time, ``"resolvent"`` for the paper's contour integral of resolvents, which
            only G(τ) without ``beta`` has, or ``"auto"`` for the planner's choice.
        epsilon: The error allowed. By default 1e-3, or 1e-3 of the bound on |G| at each time if
            that is less.
        executor: A ``concurrent.futures.Executor`` to spread the times over. Each then takes
            circuits of its own.
        state_error: How far ``state`` may be from the ground state, in trace distance. It adds to
            the error returned.
        energy_error: How far ``energy`` may be from E₀. It adds to the error returned.
        particles: Alone, it asks for the ground level with so many particles, which is found
            classically and averaged. With ``beta`` it selects the canonical ensemble. With
            ``state`` it is the number in that, which is read off a vector by itself, and lets a
            diagonal or quadratic B be restricted to the neighbouring sectors.
        lower_bound: A number below the spectrum of H, for G(τ) or a Gibbs state. Their cost grows
            exponentially with its distance, and only a small H has it computed.
        precision: Use amplitude estimation, to this statistical error. It does not go with
            ``method="moments"``. ``shots`` is then the least for a circuit.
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
        A :class:`GreensFunction`, whose ``z`` holds the times, and whose arrays have the shape of
        t, then of i, then of j. G(τ) is real on the diagonal, and where H and the state are real.

    Raises:
        NotApplicable: If H is not Hermitian, a given A is not fast-invertible, ``lower_bound`` is
            false, or ``method`` has no circuit for these times.
        LimitError: If every circuit for it is past a limit, such as that on the degree.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If t is negative, τ is outside [0, β], H does not conserve ``particles``,
            another value is out of range, or a claim about the state is false.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.
        SweepError: If a worker or a device fails. Its ``partial`` holds the finished times.
        SweepInterrupted: If Ctrl-C stops a sweep. It has the same ``partial``.

    >>> level = fi.diagonal([0, np.log(3)])
    >>> fi.propagator(level, [0, 1], 0, 0, beta=1, imaginary=True).value.round(2)
    array([-0.75, -0.25])
    """
    A, B, t, i, j = arguments(A, B, t=t, i=i, j=j)
    require_constants(locals())
    settings = Settings.of(
        device,
        shots,
        seed,
        confidence,
        fuse,
        precision,
        mitigation=mitigation,
        resume=receipts_of(resume),
        progress=progress,
    )
    accuracy = Accuracy.of(epsilon, 1e-3)
    times = _times(t, imaginary, beta)
    options = Options(method=method, executor=executor, resume=resume, precision=precision)
    average = Average(
        state=state,
        energy=energy,
        beta=beta,
        particles=particles,
        state_error=state_error,
        energy_error=energy_error,
        lower_bound=lower_bound,
    )
    request = Request(
        operands=operators_of(A, B, "H"), average=average, wires=wires, circuit=circuit
    )
    needs_no_sign = imaginary and statistics is None
    probes = request.probes(i, j, "fermion" if needs_no_sign else statistics, settings)
    request.check_numbering(i, j)
    name = f"propagator in {'imaginary' if imaginary else 'real'} time"
    quantity = Quantity(
        name if beta is None else f"thermal {name}",
        _decay(average, probes) if imaginary else Oscillation,
        partial(by_hadamard_tests, precision=precision, hermitian=imaginary),
        precision=precision,
        hermitian=imaginary,
    )
    done = run(answer(quantity, request, probes, times, accuracy, settings, options), settings)
    accuracy.review(np.fmax.reduce(done.sizes, initial=np.nan))  # late times are meant to be small
    return done.result()


def _decay(average: Average, probes: Probes) -> type[Function]:
    """Pick the function for an imaginary time."""
    if average.beta is None:
        return Decay
    return ThermalDecay if average.is_balanced(probes) else CanonicalDecay


def _times(t: Any, imaginary: bool, beta: Any) -> np.ndarray:
    """Check the user's times."""
    if not isinstance(imaginary, int | np.bool_):
        raise TypeError(f"imaginary must be True or False, not {imaginary!r}.")
    times = frequencies_of(t, "t")
    if np.iscomplexobj(times):
        raise ValueError("t must be real; for G(τ), pass τ itself, with imaginary=True.")
    earliest, latest = times.min(initial=0), times.max(initial=0)
    if earliest < 0 and not imaginary:
        raise ValueError(f"t={earliest:g} is negative, where the retarded G is zero; pass t ≥ 0.")
    end = np.inf if beta is None else checks.positive(beta, "beta", or_zero=True)
    if imaginary and (earliest < 0 or latest > end * (1 + NEGLIGIBLE / 100)):
        raise ValueError(
            f"τ={earliest or latest:g} is outside [0, β] = [0, {end:g}]; pass a τ inside. For "
            "G(−τ), take G(τ) with j† as i and i† as j, and for fermions reverse its sign."
        )
    return times
