"""The self-energy follows from Dyson's equation on the modes that interact."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...bridge.wiring import Labels
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.classical import norm_bound
from ...numerics.limits import NEGLIGIBLE
from ...numerics.notices import warn
from ...numerics.plan import Plan, with_steps
from ...operators.base import Operator
from ...operators.kinds.pauli import one_body_operator
from ...operators.one_body import normal_ordered
from ...planning.budget import inverse_change
from ..arguments import MISSING, arguments, operators_of, require_constants
from ..results import GreensFunction, SelfEnergy
from ..running.rounds import Rounds
from ..running.runner import run
from ..running.settings import Settings
from .answer import Options, answer
from .frequencies import frequencies_of, receipts_of
from .greens_function import green
from .mappings import require_only_fermions
from .probes import checked_mode
from .request import Average, Request

_ROUNDS = 6
_DYSON = "Dyson's equation, solved classically on the interacting modes"


def self_energy(
    A: Any,
    B: Any = MISSING,
    z: Any = MISSING,
    i: Any = MISSING,
    j: Any = MISSING,
    *,
    state: Any = None,
    energy: float | None = None,
    beta: float | None = None,
    method: str = "auto",
    epsilon: float = 1e-3,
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
) -> SelfEnergy:
    """Compute Σ(z) = G₀(z)⁻¹ − G(z)⁻¹, as ``self_energy(H, z, i, j, …)`` or with A and B for H.

    G₀ belongs to the quadratic part of H in normal order, so Σ includes the Hartree term. The
    inverses are those of the matrices over all modes. G is measured only among the modes that
    interact, and at each z as accurately as Σ needs: far more so at high frequency.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions. With B left
            out, it is the whole H, which is split for you.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        z: A frequency off the real axis, or an array of them.
        i: A Jordan–Wigner mode, or a list of them.
        j: The same for the columns.
        state: The ground state: a vector, a PennyLane operation or a list of them, a function of
            wires, or a :class:`Heralded` circuit. A list or a matrix of states of one energy is
            averaged.
        energy: The energy E₀ of that state.
        beta: In place of ``state`` and ``energy``: the thermal average.
        method: ``"resolvent"``, ``"qubitized"``, ``"moments"`` or ``"auto"``: how G is found.
        epsilon: The error allowed in Σ. Shots, and errors of the state, come on top of it.
        executor: A ``concurrent.futures.Executor`` to spread the frequencies over.
        state_error: How far ``state`` may be from the ground state, in trace distance. It adds to
            the error returned.
        energy_error: How far ``energy`` may be from E₀. It adds to the error returned.
        particles: Alone, it asks for the ground level with so many particles, which is found
            classically and averaged. With ``beta`` it selects the canonical ensemble. With
            ``state`` it is the number in that, which is read off a vector by itself, and lets a
            diagonal or quadratic B be restricted to the neighbouring sectors.
        progress: Whether a run that takes more than two seconds shows a bar.
        resume: The ``partial`` of the error that stopped the same call. It holds G, not Σ.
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
        A :class:`SelfEnergy`, whose arrays have the shape of z, then of i, then of j.

    Raises:
        NotApplicable: If H is not Hermitian, or a given A is not fast-invertible.
        LimitError: If every circuit for it is past a limit, such as that on the degree.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, z is real, H has pairing or more than fermions, or a
            claim about the state is false.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.
        SweepError: If a worker or a device fails. Its ``partial`` holds what was finished.
        SweepInterrupted: If Ctrl-C stops a sweep. It has the same ``partial``.

    >>> model = fi.models.anderson(4, levels=[0], hybridizations=[1], mu=2)
    >>> energy, state = model.ground_state(2)
    >>> complex(np.round(fi.self_energy(model, 1j, 0, 0, state=state, energy=energy).value, 2))
    (2-0.4j)
    """
    A, B, z, i, j = arguments(A, B, z=z, i=i, j=j)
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
    z = frequencies_of(z, "z")
    epsilon = checks.positive(epsilon, "epsilon")
    options = Options(method=method, executor=executor, resume=resume)
    if not z.imag.all():
        raise ValueError("z is real, where G need not have an inverse; give it an imaginary part.")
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
    inputs = request.inputs
    settings.require_width(len(inputs.wires) + 1)
    rows, columns = (_modes(value, name, inputs.wires) for value, name in ((i, "i"), (j, "j")))
    request.check_numbering(i, j)
    H = inputs.A + inputs.B
    require_only_fermions(H, inputs.size, max(rows.max(), columns.max()))
    h, modes = _quadratic_part(H)
    modes = modes or [0]
    flat = z.ravel() + 0j
    free = np.linalg.inv(
        np.linalg.inv(flat[:, None, None] * np.eye(len(h)) - h)[:, modes][:, :, modes]
    )
    settings = replace(settings, confidence=1 - settings.risk / len(modes) ** 2)
    inverse, errors, plan = run(
        _inverse_of_g(request, modes, flat, free, epsilon, settings, options), settings
    )
    full, doubts = np.zeros((len(flat), *h.shape), complex), np.zeros((len(flat), *h.shape))
    full[np.ix_(range(len(flat)), modes, modes)] = free - inverse
    doubts[np.ix_(range(len(flat)), modes, modes)] = errors[:, None, None]
    shape = z.shape + rows.shape + columns.shape
    value, error = (
        t[:, rows.ravel()][:, :, columns.ravel()].reshape(shape)[()] for t in (full, doubts)
    )
    return SelfEnergy(z[()], value, error, with_steps(plan, _DYSON))


def _inverse_of_g(
    request: Request,
    modes: list[int],
    z: np.ndarray,
    free: np.ndarray,
    epsilon: float,
    settings: Settings,
    options: Options,
) -> Rounds[tuple[np.ndarray, np.ndarray, Plan]]:
    """Measure G⁻¹. An error δ in G makes one of ‖G⁻¹‖²·δ, so each run refines the last."""
    inverse = free.copy()
    errors = np.full(len(z), np.inf)
    count = free.shape[1]
    norms = 2 * np.linalg.norm(free, 2, axis=(1, 2))
    pending = np.arange(len(z))
    plan = Plan("No frequency has been computed", 0.0)
    inexact = settings.shots or request.average.state_error or request.average.energy_error
    inexact = inexact or settings.meter  # which has no values to refine by
    probes = request.probes(modes, modes, None, settings)
    accuracy = Accuracy(epsilon)
    for _ in range(_ROUNDS if len(z) else 0):
        scales = 1 / (2 * count * norms[pending] * (norms[pending] + epsilon))
        # A run that stopped while it refined some of the frequencies is of no use for all.
        is_usable = np.size(getattr(options.resume, "z", z)) >= len(pending)
        own = options if is_usable else replace(options, resume=None)
        done = yield from answer(
            green(), request, probes, z[pending], accuracy, settings, own, scales
        )
        options = replace(options, resume=None)
        G = done.result()
        assert G.plan is not None
        plan = max(plan, G.plan, key=lambda each: (each.degree, each.alpha))
        inverse[pending] = np.linalg.pinv(G.value, rcond=0)
        found = np.linalg.norm(inverse[pending], 2, axis=(1, 2))
        errors[pending] = inverse_change(found, np.linalg.norm(G.error, axis=(1, 2)))
        norms[pending] = 1.5 * np.maximum(found, norms[pending])
        if inexact or not len(pending := np.flatnonzero(errors > epsilon)):
            break
    else:
        if len(z):
            warn(
                f"Σ reached an error of only {errors.max():.2g}: G is nearly singular, or the "
                f"state inexact."
            )
    return inverse, errors, plan


def _modes(value: Any, name: str, wires: Labels) -> np.ndarray:
    """Check a mode, or a list of modes, and return it as an array of that shape."""
    listed = isinstance(value, list | tuple | range | np.ndarray) and np.ndim(value) > 0
    modes = np.array([checked_mode(mode, name, wires) for mode in (value if listed else [value])])
    if not len(modes):
        raise ValueError(f"{name}={value} is out of range: pass at least one mode.")
    return modes if listed else modes.reshape(())


def _quadratic_part(H: Operator) -> tuple[np.ndarray, list[int]]:
    """Find the one-body matrix of H, and the modes that do not commute with the rest of it."""
    h = normal_ordered(H)
    rows = H._sparse()
    states = np.arange(H.size)
    noise = NEGLIGIBLE / 100 * norm_bound(rows)
    rest = rows - one_body_operator(h)._sparse()
    modes = []
    for mode in range(len(h)):
        bit = len(h) - 1 - mode
        (full,) = np.nonzero(states >> bit & 1)
        signs = 1.0 - 2 * (np.bitwise_count(full >> bit + 1) & 1)
        lowering = sparse.csr_array((signs, (full ^ 1 << bit, full)), rows.shape)
        if abs(lowering @ rest - rest @ lowering).max() > noise:
            modes.append(mode)
    return h, modes
