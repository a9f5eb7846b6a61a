"""Tr(ρ·O) is measured in the purified Gibbs state of Tong et al., section 5.3."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..circuits.entries import Entries
from ..circuits.queue import consuming
from ..numerics.accuracy import Accuracy
from ..numerics.limits import CLASSICAL_QUBITS, DENSE_QUBITS, NEGLIGIBLE
from ..numerics.plan import for_result
from ..operators.base import Operator, as_operator, zero
from ..operators.coercion import place
from ..operators.numbering import check_numbering
from ..planning.hermitian import hermitian_part
from ..planning.reading.inputs import constant
from ..planning.reading.reading import Changes, Reading
from ..planning.roles import encoder_of, in_own_basis
from ..templates.encode import DirectEncoding
from ..templates.ensemble import Ensemble
from .arguments import MISSING, arguments, operators_of, require_constants
from .purification import Purification
from .readout.groups import Groups, with_level_padding
from .readout.uses import with_uses
from .results import Estimate
from .running.duration import counted
from .running.overlap import ROUNDING, Overlap, estimate_overlap
from .running.postselection import unread
from .running.rounds import Rounds
from .running.runner import run
from .running.settings import Settings

# These shares of the precision go to the failure of the state, and to the observable's encoding.
_HERALD_SHARE, _ENCODING_SHARE = 0.1, 0.02
# Without shots nothing else limits the error, and differences such as a specific heat need digits.
_COARSE, _FINE = 1e-3, 1e-7


def thermal_expectation(
    A: Any,
    B: Any = MISSING,
    beta: Any = MISSING,
    observable: Any = MISSING,
    *,
    method: str = "auto",
    epsilon: float | None = None,
    precision: float | None = None,
    amplify: bool = False,
    lower_bound: float | None = None,
    particles: int | None = None,
    progress: bool = True,
    wires: Any = None,
    circuit: str = "auto",
    device: Any = "auto",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    mitigation: str | None = "check",
    resume: Any = None,
    fuse: bool = True,
) -> Estimate:
    """Measure a Hermitian ``observable`` in the Gibbs state of A + B.

    ``thermal_expectation(H, beta, observable)`` takes one H, and splits it.

    The observable is any operator; ``A + B`` gives the thermal energy. With shots, its Pauli
    strings are measured in groups that commute, with one circuit of ``shots`` for each group. With
    ``precision`` it is block-encoded, and the error falls as 1/uses. The error returned covers both
    sampling and ``epsilon``, which is that of the state.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions. With B left
            out, it is the whole H, which is split for you.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        beta: The inverse temperature β, zero or positive, or an array of them.
        observable: A Hermitian operator or matrix.
        method: ``"contour"``, ``"inverse-transform"``, ``"polynomial"`` for the series in H itself,
            or ``"auto"`` for the least α × queries on no more wires than the contour takes.
        epsilon: The trace distance allowed for the state. By default 1e-3; but 1e-7 in an exact
            simulation, where that is quick and takes no more wires.
        precision: Use amplitude estimation, until the error is at most this, plus ``epsilon`` times
            the range of the observable. The state is then always amplified, and ``shots`` is the
            least for a circuit.
        amplify: Whether to raise the probability of success to at least 1/2 by amplitude
            amplification.
        lower_bound: A number below the spectrum of H, used where it beats the bound from structure.
            The cost carries the factor exp(−β·bound), so a tight one pays.
        particles: The canonical ensemble: only states with this many ones count.
        progress: Whether a run that takes more than two seconds shows a bar.
        wires: The wires of PennyLane operators, most significant first; 0 … n − 1 by default.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            has too many work wires to simulate, and is only for :func:`resources`, at any size.
        device: A PennyLane device, or the name of one. ``"auto"`` is the fastest local simulator:
            ``fastinv.qubit``, or ``lightning.qubit`` where ``fuse`` is off. The plan names it.
        shots: The samples of each circuit; None for exact amplitudes.
        seed: Makes sampling repeatable.
        confidence: The probability with which the intervals hold, with shots.
        mitigation: With shots on a device that may be noisy: ``"check"`` adds one circuit to find
            noise that the intervals do not cover, ``"zne"`` extrapolates to zero noise, and None
            does neither.
        resume: The ``partial`` of the error that stopped the same call, with its finished jobs.
        fuse: Whether a state-vector simulator gets merged gates, which is much faster.

    Returns:
        An :class:`Estimate` of Tr(ρ·O), which is real. Its value and its error have the shape of
        ``beta``, and all its bounds hold at once.

    Raises:
        NotApplicable: If H is not Hermitian, ``lower_bound`` is false, or a given A is not
            fast-invertible.
        LimitError: If every circuit for it is past a limit, such as that on the degree, or
            ``precision`` needs too many rounds.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, the observable is not Hermitian, H does not
            conserve ``particles``, or success is too unlikely to be useful.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.

    >>> round(fi.thermal_expectation(qml.Z(0), None, 1, qml.Z(0), epsilon=1e-4).value, 3)
    -0.762
    """
    A, B, beta, observable = arguments(A, B, beta=beta, observable=observable)
    require_constants(locals())
    settings = Settings.of(
        device,
        shots,
        seed,
        confidence,
        fuse,
        precision,
        mitigation=mitigation,
        resume=resume,
        progress=progress,
    )
    # Renumbering would give the observable more Pauli strings, each of which takes shots.
    changes = Changes.RENUMBERING if particles is None and not settings.shots else Changes.NONE
    with consuming(A, B, observable):
        reading = Reading(operators_of(A, B, "H"), wires, changes)
        settings.require_width(2 * len(reading.system))
        operator, asymmetry = _observable(observable, reading)
    betas = Entries.of(beta, "beta").reference if np.iterable(beta) else np.array(beta, object)
    accuracy = _COARSE if epsilon is None else epsilon
    ensembles = [Ensemble.of(each, method, accuracy, lower_bound, particles) for each in betas.flat]
    states = [Purification.cheapest(reading, each, settings, circuit) for each in ensembles]
    if epsilon is None and settings.reads_states:
        states = [state.refined(_FINE, settings) for state in states]
    size, padding = reading.size, (1 << len(reading.system)) - reading.size
    spread, rounding, steps = _range_of(operator, size, settings)
    if settings.shots and padding:
        rows = sparse.block_diag(
            [operator._sparse()[:size, :size], sparse.csr_array((padding,) * 2)]
        )
        operator = with_level_padding(rows, np.arange(size + padding) >= size)

    def measured(state: Purification, own: Settings) -> Rounds[Estimate]:
        if not settings.shots:
            return _exact(state, operator, own, amplify, spread)
        if precision is None:
            return _sampled(state, operator, own, amplify)
        return _estimated(state, operator, precision, own)

    estimates = run(_at_each(states, measured, settings), settings)
    value, error = (
        np.reshape([getattr(each, name) for each in estimates], betas.shape)
        for name in ("value", "error")
    )
    from_state = accuracy * spread if settings.shots else 0.0  # an exact run bounds that itself
    error = error + from_state + asymmetry + rounding
    plans = (for_result(state.plan, *steps) for state in states)
    return Estimate(
        value if betas.ndim else float(value),
        error if betas.ndim else float(error),
        settings.confidence if settings.shots else 1.0,
        sum(each.uses for each in estimates),
        max(plans, key=lambda plan: plan.degree, default=None),
    )


def _at_each(
    states: list[Purification],
    measured: Callable[[Purification, Settings], Rounds[Estimate]],
    settings: Settings,
) -> Rounds[list[Estimate]]:
    """Measure in one state after another. They share the risk."""
    if len(states) > 1 and not settings.meter:
        time = sum(each.seconds(settings) for each in states)
        settings.foresee(time, len(states) * (settings.shots or 0))
    own = replace(settings, confidence=1 - settings.risk / max(len(states), 1))
    estimates = []
    for state in counted(states, len(states), "point", settings.progress and len(states) > 1):
        estimates.append((yield from measured(state, own)))
    return estimates


def _range_of(operator: Operator, size: int, settings: Settings) -> tuple[float, float, list[str]]:
    """Bound the range of the eigenvalues, and their rounding, and name any classical step."""
    is_read_off = not (settings.shots or settings.meter)
    if is_read_off or operator.num_qubits <= (DENSE_QUBITS if settings.meter else CLASSICAL_QUBITS):
        matrix = operator.matrix()[:size, :size]
        step = "range of the observable, found classically from its dense matrix"
        largest = float(np.abs(matrix).max())
        return float(np.ptp(np.linalg.eigvalsh(matrix))), NEGLIGIBLE * largest, [step]
    encoder = encoder_of(operator, "auto", dense=False)
    box = encoder.box.widened(encoder.defect)
    return (box.high - box.low).real, NEGLIGIBLE * float(box.farthest(0)), []


def _exact(
    purification: Purification, operator: Operator, settings: Settings, amplify: bool, spread: float
) -> Rounds[Estimate]:
    """Read the observable off the amplitudes of the state.

    If the true state is at an angle θ to that, its mean differs by at most 2σ·sin θ + spread·sin²θ,
    where σ is the standard deviation of the observable. So a sharp value has a small error.
    """
    branch = yield from purification.rounds(settings, amplify)
    if (density := purification.density_matrix(branch)) is None:  # as in a wide dry run
        return Estimate(math.nan, 0.0, 1.0, branch.outcomes.uses)
    matrix = operator.matrix()[: len(density), : len(density)]
    value = float(np.vdot(matrix, density).real)
    centred = matrix - value * np.eye(len(matrix))
    variance = max(np.vdot(centred, centred @ density).real, 0) + NEGLIGIBLE * spread**2
    sine = purification.distance(branch)
    error = min(2 * math.sqrt(variance) * sine + spread * sine**2, spread * sine)
    return Estimate(value, error, 1.0, branch.outcomes.uses)


def _sampled(
    purification: Purification, operator: Operator, settings: Settings, amplify: bool
) -> Rounds[Estimate]:
    """Prepare the state once for each group. Only amplification needs runs before that."""
    is_small = operator.num_qubits <= CLASSICAL_QUBITS
    groups = Groups.of(operator) if is_small else Groups.by_parts(operator)
    if not groups.members:
        return Estimate(groups.constant, 0.0, settings.confidence, 0)
    rounds, uses = yield from with_uses(purification.amplification(settings, amplify))
    counts = groups.counts([(purification.circuit(rounds), 2 * rounds + 1)])
    if not settings.lists(len(counts.read)):
        outcomes = yield unread(counts)
        return Estimate(math.nan, 0.0, settings.confidence, uses + outcomes.uses)
    outcomes = yield counts
    mean, radius = groups.mean(outcomes, settings.risk)
    return Estimate(mean, radius, settings.confidence, uses + outcomes.uses)


def _estimated(
    purification: Purification, operator: Operator, precision: float, settings: Settings
) -> Rounds[Estimate]:
    """Estimate the amplitude of a Hadamard test of the observable, in the amplified state.

    The observable is encoded about its centre. The branch in which the state has failed is
    orthogonal to the other, so it moves the test by at most twice its probability.
    """
    style = purification.half_decay.split.style
    operator = in_own_basis(operator)
    encoder = encoder_of(operator, style)
    centre = encoder.centre.real
    method = DirectEncoding(Accuracy(_ENCODING_SHARE * precision + 2 * encoder.defect))
    encoding = method.apply(method.problem(operator - centre, zero(operator.size), style))
    alpha, block = encoding.plan.alpha, encoding.block
    if alpha <= _HERALD_SHARE * precision:
        return Estimate(centre, alpha + encoding.plan.epsilon, settings.confidence, 0)
    failure = _HERALD_SHARE * precision / (2 * alpha)
    state, uses = purification.almost_surely(settings, math.sqrt(failure))
    width = state.block.width + block.width - block.qubits
    settings.require_width(width + 1)
    test = block.on([*range(block.qubits), *range(state.block.width, width)])
    controlled = [test.controlled(((width, True),))]
    overlap = Overlap(state.circuit, controlled, width, is_real=True, uses=uses)
    statistical = (1 - _HERALD_SHARE - _ENCODING_SHARE) * precision / alpha
    estimate = yield from estimate_overlap(settings, overlap, statistical, settings.risk)
    error = alpha * (estimate.error + 2 * failure + ROUNDING) + encoding.plan.epsilon
    return replace(estimate, value=centre + alpha * estimate.value.real, error=error)


def _observable(observable: Any, reading: Reading) -> tuple[Operator, float]:
    """Place an observable's Hermitian part on the wires, and give the size of its other part."""
    operator = constant(as_operator(observable, "observable"), "observable")
    A, B, _ = reading.operands
    check_numbering({"observable": operator, "A": A, "B": B}, reading.system)
    if not (operator._sized and operator.size == reading.size):
        operator = place(operator, reading.system, "observable")
    return hermitian_part(operator._placed(reading.system, "observable"), "observable")
