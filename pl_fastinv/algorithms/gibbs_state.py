"""A Gibbs state and its partition function come from the circuit of Tong et al., section 5.3."""

from typing import Any

import numpy as np

from ..planning.reading.reading import Changes, Reading
from ..templates.ensemble import Ensemble
from .arguments import MISSING, arguments, operators_of, require_constants
from .purification import Purification
from .results import GibbsState
from .running.runner import run
from .running.settings import Settings


def gibbs_state(
    A: Any,
    B: Any = MISSING,
    beta: float = MISSING,
    *,
    method: str = "auto",
    epsilon: float = 1e-3,
    amplify: bool = False,
    lower_bound: float | None = None,
    particles: int | None = None,
    wires: Any = None,
    circuit: str = "auto",
    device: Any = "auto",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    mitigation: str | None = "check",
    resume: Any = None,
    fuse: bool = True,
) -> GibbsState:
    """Prepare exp(−βH)/Z for H = A + B, by running :class:`PurifiedGibbsState` on a device.

    ``gibbs_state(H, beta)`` takes one H, and splits it.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions. With B left
            out, it is the whole H, which is split for you.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        beta: The inverse temperature β, zero or positive.
        method: ``"contour"``, ``"inverse-transform"``, ``"polynomial"`` for the series in H itself,
            or ``"auto"`` for the least α × queries on no more wires than the contour takes.
        epsilon: The trace distance allowed, and the relative error of Z. Padding adds nothing to Z.
        amplify: Whether to raise the probability of success to at least 1/2 by amplitude
            amplification.
        lower_bound: A number below the spectrum of H, used where it beats the bound from structure.
            The cost carries the factor exp(−β·bound), so a tight one pays.
        particles: The canonical ensemble: only states with this many ones count.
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
        A :class:`GibbsState` with the density matrix, or with shots its diagonal, and with Z.

    Raises:
        NotApplicable: If H is not Hermitian, ``lower_bound`` is false, or a given A is not
            fast-invertible.
        LimitError: If every circuit for it is past a limit, such as that on the degree.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, H does not conserve ``particles``, or success is
            too unlikely to be useful.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.

    >>> fi.gibbs_state(qml.Z(0), 0.5 * qml.X(0), beta=1).density_matrix.real.round(2)
    array([[ 0.14, -0.18],
           [-0.18,  0.86]])
    """
    A, B, beta = arguments(A, B, beta=beta)
    require_constants(locals())
    changes = Changes.RENUMBERING if particles is None else Changes.NONE
    reading = Reading(operators_of(A, B, "H"), wires, changes)
    settings = Settings.of(
        device, shots, seed, confidence, fuse, mitigation=mitigation, resume=resume
    )
    ensemble = Ensemble.of(beta, method, epsilon, lower_bound, particles)
    purification = Purification.cheapest(reading, ensemble, settings, circuit)
    branch = run(purification.rounds(settings, amplify), settings)

    sizes = [branch.size_interval[0], branch.size, branch.size_interval[1]]
    with np.errstate(divide="ignore", over="ignore"):
        low, log_z, high = 2 * np.log(sizes) + purification.plan.parameters.log_scale
        interval = float(np.exp(low) / (1 + epsilon)), float(np.exp(high) / (1 - epsilon))
    # Of a dry run only the plan is real, and its values may be too many to list.
    places = np.zeros(1, int) if settings.meter else purification.formulation.places
    return GibbsState(
        *branch.distribution(places, settings),
        float(log_z),
        interval,
        branch.success,
        branch.rounds,
        purification.plan,
        purification.density_matrix(branch),
    )
