"""The preconditioned solver for (A + B)·x = b is that of Tong et al., section 3."""

from functools import partial
from typing import Any

from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.limits import REFUSALS, PrecisionError
from ..planning.budget import relative_to_x
from ..planning.choice import Choice
from ..planning.planner.formulation import Proposal
from ..planning.reading.reading import Changes
from ..planning.reading.reduction import require_consistent
from ..templates.preconditioned_inverse import PreconditionedInverse, PreconditionedInversion
from ..templates.qsvt_inverse import QSVTInverse
from .arguments import MISSING, arguments, operators_of, require_constants
from .readout.request import Request
from .results import Estimate, Solution
from .running.rounds import Rounds
from .running.runner import run
from .running.settings import Settings
from .solution import answer
from .systems.inverses import Inverses
from .systems.pilots import fit_inverse

_AS_IT_IS = (
    "With b as a circuit, no rows are eliminated or scaled, and no null vector is taken out. For "
    "those, pass b as a vector."
)


def solve(
    A: Any,
    B: Any = MISSING,
    b: Any = MISSING,
    *,
    observable: Any = None,
    precision: float | None = None,
    tomography: bool = False,
    epsilon: float = 1e-3,
    amplify: bool = False,
    shift: complex | str = "auto",
    sigma_min: float | None = None,
    inverse_norm: float | None = None,
    wires: Any = None,
    circuit: str = "auto",
    device: Any = "auto",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    mitigation: str | None = "check",
    resume: Any = None,
    fuse: bool = True,
) -> Solution | Estimate:
    """Solve (A + B)·x = b, or as ``solve(M, b)`` M·x = b, by running a circuit on a device.

    One matrix is split in the cheapest way that its structure offers; ``.plan.split`` says how. It
    may be a 3-, 5- or 7-point matrix as a PDE code assembles it. If the constant vector is a null
    vector, x is the solution of least norm. Where it matters, a short run first bounds ‖x‖ from
    below, which turns the relative error into the absolute one of :class:`PreconditionedInverse`.

    On hardware, ask for a number with ``observable``, or for x with ``tomography``. Both take the
    circuit of the exact run, where plain shots may need a dearer one.

    Args:
        A: A fast-invertible operator, or the whole M. A size that is not a power of two is padded.
        B: Any operator or block-encoding, or None. Leave it out if A is the whole M.
        b: The right-hand side, of any norm: a vector, an array in the shape of the grid, or several
            along a last axis. x has the same shape; a single column is taken as a vector. Or a
            circuit, for a b of norm 1: a PennyLane operation, a list of them, a function of wires,
            or a :class:`Heralded` circuit. Or a :func:`piecewise` field, on a grid of any size.
        observable: A vector c, or an array in the shape of the grid, to get c†x in place of x; or
            a Hermitian operator or square matrix O, to get x†Ox. x is not normalised. A function
            of wires, a list of operations or a ``qml.StatePrep`` prepares a c of norm 1. c may also
            be :func:`piecewise`.
        precision: With an observable: use amplitude estimation, to this statistical error. It
            plans its own shots; ``shots`` is then the least for a circuit, and more make the
            circuits shallower, for more uses in all.
        tomography: With shots: estimate x with its signs and phases, to within ``.error``.
        epsilon: The relative error allowed: ‖x − x*‖ ≤ epsilon·‖x*‖. With shots, an observable or
            a tomography takes it relative to the plan's bound on ‖x‖, and counts it in ``.error``.
        amplify: Whether to raise the probability of success to at least 1/2 by amplitude
            amplification. That narrows the error from each shot; ``precision`` has no use for it.
        shift: The μ in A + B = (A + μ) + (B − μ). ``"auto"`` takes the cheapest construction, and 0
            gives the paper's. A number needs A and B, not one matrix.
        sigma_min: A lower bound on the singular values of I + A⁻¹B. It implies ``shift=0``.
        inverse_norm: An upper bound on the norm of the inverse, used where it beats the bound from
            structure.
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
        resume: The ``partial`` of the error that stopped the same call, with its finished jobs.
        fuse: Whether a state-vector simulator gets merged gates, which is much faster.

    Returns:
        A :class:`Solution` with x, or with plain shots its norm and the squares of its entries.
        With an observable, its :class:`Estimate`, which has an entry for each right-hand side.

    Raises:
        NotApplicable: If the matrix is singular, a bound that was passed is false, or a given A is
            not fast-invertible.
        LimitError: If every circuit for it is past a limit, such as that on the degree.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, b is zero, has another size or has no solution,
            ``shift`` or ``sigma_min`` comes with one matrix, the observable has another size or is
            not Hermitian, ``precision`` comes without one or ``tomography`` with one, or no shot
            succeeds.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.

    >>> x = 2 * np.pi * np.arange(16) / 16
    >>> A, B = -fi.laplacian(4, length=2 * np.pi), fi.diagonal(3 + np.cos(5 * x))
    >>> u = fi.solve(A, B, np.sin(x)).x
    >>> bool(np.abs((A + B) @ u - np.sin(x)).max() < 1e-2)
    True
    >>> fi.solve([[1, 2], [3, 4]], [5, 11], epsilon=1e-6).x.round(4)
    array([1., 2.])
    >>> total = fi.solve([[1, 2], [3, 4]], [5, 11], observable=[1, 1], shots=10**6, seed=0)
    >>> abs(total.value - 3) <= total.error < 1
    True
    """
    A, B, b = arguments(A, B, b=b)
    require_constants(locals())
    shift_is_free = isinstance(shift, str) and sigma_min is None
    operands = operators_of(A, B, keep_roles=not shift_is_free)
    settings = Settings.of(
        device, shots, seed, confidence, fuse, precision, mitigation=mitigation, resume=resume
    )
    accuracy = Accuracy(relative=checks.fraction(epsilon, "epsilon"))
    method = PreconditionedInversion.of(accuracy, shift, sigma_min, inverse_norm)
    if operands.is_one_matrix and method.shift is not None:
        raise ValueError(
            "shift and sigma_min belong to a given A and B; pass those, from fi.split(M)."
        )

    changes = Changes.ANY if method.shift is None else Changes.NONE
    request = Request.of(
        operands,
        wires,
        changes,
        b,
        settings,
        amplify=amplify,
        observable=observable,
        precision=precision,
        tomography=tomography,
    )
    reading = request.reading
    style = settings.style_for(circuit, reading.matrix)
    inverses = Inverses(reading, method, style, settings.price(style))
    with relative_to_x(accuracy.relative):
        return run(_rounds(request, inverses), settings)


def _rounds(request: Request, inverses: Inverses) -> Rounds[Solution | Estimate]:
    """Run the cheapest inverse. If x is too short for its precision, other unknowns may serve."""
    try:
        choice, failed = inverses.choose(request.wires), []
    except REFUSALS as error:
        if request.circuit:
            error.add_note(_AS_IT_IS)
        raise
    while True:
        try:
            if request.skips_pilot:
                inverses.refuse_if_wasteful(choice.winner)
            return (yield from _answer(request, choice))
        except PrecisionError as error:
            failed.append(choice.winner.formulation)
            try:
                choice = inverses.choose(request.wires, failed=failed)
            except REFUSALS:
                raise error from None


def _answer(request: Request, choice: Choice[Proposal]) -> Rounds[Solution | Estimate]:
    """Run the winner on each b, which has to lie in the range of the matrix."""
    winner = choice.winner
    reading = winner.formulation.reading
    if reading.has_null_vector and not winner.formulation.reduction:
        for b in reading.sides:
            require_consistent(b)
    template = PreconditionedInverse if winner.method.preconditioned else QSVTInverse
    return answer(request, choice, template, partial(fit_inverse, request.settings))
