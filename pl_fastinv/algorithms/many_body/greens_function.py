"""The single-particle Green's function comes from Hadamard tests (Tong et al., section 4.2)."""

from functools import partial
from typing import Any

import numpy as np

from ...numerics.accuracy import Accuracy
from ..arguments import MISSING, arguments, operators_of, require_constants
from ..results import GreensFunction
from ..running.runner import run
from ..running.settings import Settings
from .answer import Options, answer
from .frequencies import Quantity, frequencies_of, receipts_of
from .functions.overlaps import by_hadamard_tests
from .functions.resolvent import Resolvent
from .functions.static import WithStatic
from .request import Average, Request


def greens_function(
    A: Any,
    B: Any = MISSING,
    z: Any = MISSING,
    i: Any = MISSING,
    j: Any = MISSING,
    *,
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
    """Compute Gᵢⱼ(z) = ⟨aᵢ (z − H + E₀)⁻¹ a†ⱼ⟩ + ⟨a†ⱼ (z + H − E₀)⁻¹ aᵢ⟩ for H = A + B.

    ``greens_function(H, z, i, j, …)`` takes one H, and splits it. A mode k is the Jordan–Wigner
    fermion on the k-th wire, counted from 0 whatever its label. For spins, bosons or another
    mapping, pass operators as i and j.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions. With B left
            out, it is the whole H, which is split for you.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        z: A frequency or an array of them, with Im z of either sign. With ``beta`` and
            ``statistics="boson"``, z = 0 gives the Matsubara value, with its Curie term.
        i: What stands for aᵢ: a Jordan–Wigner mode, an operator such as a sum of ``qml.FermiA``, a
            spin or a dipole, or a list of those.
        j: The same for aⱼ, whose adjoint is taken. Entries share their circuits.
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
        epsilon: The error allowed for the encodings of G⁺ and G⁻ together. By default 1e-2, or
            1e-2 of the bound on |G| at each z if that is less.
        executor: A ``concurrent.futures.Executor`` to spread the frequencies over.
        state_error: How far ``state`` may be from the ground state, in trace distance. It adds to
            the error returned.
        energy_error: How far ``energy`` may be from E₀. It adds to the error returned.
        particles: Alone, it asks for the ground level with so many particles, which is found
            classically and averaged. With ``beta`` it selects the canonical ensemble. With
            ``state`` it is the number in that, which is read off a vector by itself, and lets a
            diagonal or quadratic B be restricted to the neighbouring sectors.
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
        A :class:`GreensFunction`, whose arrays have the shape of z, then of i, then of j.

    Raises:
        NotApplicable: If H is not Hermitian, a given A is not fast-invertible, or z is on the
            spectrum.
        LimitError: If every circuit for it is past a limit, such as that on the degree.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, or a claim about the state is false.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.
        SweepError: If a worker or a device fails. Its ``partial`` holds the finished frequencies.
        SweepInterrupted: If Ctrl-C stops a sweep. It has the same ``partial``.

    >>> dimer = fi.models.hubbard(2, t=1, U=8)
    >>> energy, state = dimer.ground_state(2)
    >>> ground = {"state": state, "energy": energy}
    >>> G = fi.greens_function(dimer.A, dimer.B, 0.5 + 0.5j, 0, 0, epsilon=1e-4, **ground)
    >>> complex(np.round(G.value, 3))
    (-0.041-0.743j)
    """
    A, B, z, i, j = arguments(A, B, z=z, i=i, j=j)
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
    accuracy = Accuracy.of(epsilon, 1e-2)
    z = frequencies_of(z, "z")
    options = Options(method=method, executor=executor, resume=resume, precision=precision)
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
    has_static = beta is not None and probes.sign < 0 and not z.all()
    quantity = green(precision, has_static)
    done = run(answer(quantity, request, probes, z, accuracy, settings, options), settings)
    accuracy.review(np.fmin.reduce(done.sizes, initial=np.nan))
    return done.result()


def green(precision: float | None = None, has_static: bool = False) -> Quantity:
    """Describe the Green's function for a sweep, which ``has_static`` if it is to take z = 0."""
    name, function = (
        ("static response", WithStatic) if has_static else ("Green's function", Resolvent)
    )
    return Quantity(name, function, partial(by_hadamard_tests, precision=precision), precision)
