"""exp(−βH) is applied to a vector, by the circuits of Tong et al., sections 5.1 and 5.2."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from pennylane.exceptions import WireError

from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..planning.budget import relative_to_x
from ..planning.choice import Choice, Price
from ..planning.exponentials.decay import Decay
from ..planning.hermitian import hermitian_part
from ..planning.planner.choose import choose_for_vector
from ..planning.planner.formulation import AS_GIVEN, Formulation, Proposal
from ..planning.planner.offer import offer
from ..planning.planner.rescaled import offer_balanced
from ..planning.reading.reading import Changes, Reading
from ..templates.contour_exp import ContourDecay, ContourExp
from ..templates.ensemble import METHODS
from ..templates.inverse_transform_exp import InverseTransformExp
from ..templates.problem import Planned
from .arguments import MISSING, arguments, operators_of, require_constants
from .readout.request import Request
from .results import Estimate, Solution
from .running.rounds import Rounds
from .running.runner import run
from .running.settings import Settings
from .solution import answer
from .systems.pilots import fit_exponential

_TEMPLATES = {"contour": ContourExp, "inverse-transform": InverseTransformExp}


def apply_exp(
    A: Any,
    B: Any = MISSING,
    beta: float = MISSING,
    b: Any = MISSING,
    *,
    observable: Any = None,
    precision: float | None = None,
    tomography: bool = False,
    method: str = "contour",
    epsilon: float = 1e-3,
    amplify: bool = False,
    lower_bound: float | None = None,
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
    """Compute x = exp(−β(A + B))·b, or as ``apply_exp(H, beta, b)`` exp(−βH)·b, on a device.

    For the contour method only the large part of H has to be Hermitian, so x solves any damped
    linear ODE dx/dt = −H·x up to the time β. The cost grows with β times the anti-Hermitian part.

    Short runs of a coarse :class:`ContourExp` first bound ‖x‖ from both sides. That sets the
    accuracy of the final circuit, and shows beforehand if success is too unlikely. With shots, an
    ``observable`` or a ``tomography`` needs no such runs.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions. With B left
            out, it is the whole H, which is split for you.
        B: The small rest: an operator, array or block-encoding, or None.
        beta: The inverse temperature β, zero or positive.
        b: A vector, an array in the shape of the grid, or several along a last axis. Or a
            circuit, for a b of norm 1: a PennyLane operation, a list of them, a function of wires,
            or a :class:`Heralded` circuit. Or a :func:`piecewise` field, on a grid of any size.
        method: The encoding of the exponential: ``"contour"`` or ``"inverse-transform"``.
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
        lower_bound: A number below the spectrum of the Hermitian part of H, used where it beats the
            bound from structure. The cost carries exp(−β·bound), so a tight one pays.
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
        NotApplicable: If ``lower_bound`` is false, a given A is not fast-invertible, or the inverse
            transform gets an H that is not Hermitian.
        LimitError: If every circuit for it is past a limit, such as that on the degree.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, b is zero or has another size, the observable has
            another size or is not Hermitian, ``precision`` comes without one or ``tomography`` with
            one, or success is too unlikely to be useful.
        TypeError: If an argument is missing or of the wrong kind, or is being differentiated.
        WireError: If the operators do not fit on ``wires``, or the circuit not on the device.

    >>> fi.apply_exp(fi.diagonal([0, np.log(2)]), None, 1, [1, 1], epsilon=1e-4).x.real.round(3)
    array([1. , 0.5])
    """
    A, B, beta, b = arguments(A, B, beta=beta, b=b)
    require_constants(locals())
    operands = operators_of(A, B, "H")
    settings = Settings.of(
        device, shots, seed, confidence, fuse, precision, mitigation=mitigation, resume=resume
    )
    request = Request.of(
        operands,
        wires,
        Changes.RENUMBERING,
        b,
        settings,
        amplify=amplify,
        observable=observable,
        precision=precision,
        tomography=tomography,
    )
    accuracy = Accuracy(relative=checks.fraction(epsilon, "epsilon"))
    kind = METHODS[checks.choice(method, "method", tuple(_TEMPLATES))]
    decay = kind.of(accuracy, beta, lower_bound)
    decay = replace(decay, flows=True) if isinstance(decay, ContourDecay) else decay

    style = settings.style_for(circuit, request.reading.matrix)
    with relative_to_x(accuracy.relative):
        choose = partial(_choose, request.reading, decay, style, settings.price(style))
        return run(_rounds(request, choose, _TEMPLATES[method]), settings)


def _rounds(
    request: Request, choose: Callable[[float], Choice[Proposal]], template: type[Planned]
) -> Rounds[Solution | Estimate]:
    """Run the cheapest exponential. Only its pilot tells whether it is too wide for the device."""
    fit = partial(fit_exponential, request.settings, request.amplify)
    cheapest = choose(math.inf)
    try:
        return (yield from answer(request, cheapest, template, fit))
    except WireError:
        fitting = choose(request.wires)
        if fitting.name == cheapest.name:
            raise
    return (yield from answer(request, fitting, template, fit))


def _choose(
    reading: Reading, decay: Decay, style: str, price: Price, wires: float
) -> Choice[Proposal]:
    """Choose among the splittings of H, and of one matrix in the units that balance it."""
    offered = offer(reading, decay, style)
    if offered[0].name != AS_GIVEN and not decay.flows:
        hermitian_part(reading.matrix, "H")
    elif offered[0].name != AS_GIVEN:
        offered += offer_balanced(reading, decay.beta)

    def plan(each: Formulation) -> Proposal:
        # The user's bound holds for H in the user's own units.
        return each.planned(
            replace(decay, lower_bound=None) if each.reading.start else decay, style
        )

    return choose_for_vector(offered, plan, wires, price)
