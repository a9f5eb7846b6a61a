"""⟨φ|M|φ⟩ of a block-encoded M comes from the Hadamard test of Tong et al., appendix D."""

from dataclasses import replace
from typing import Any

from ..bridge.block_encoding import BlockEncoding, as_encoding
from ..bridge.recipe import Recipe
from ..circuits.queue import consuming
from ..numerics.limits import rounding_error
from ..numerics.plan import for_result
from ..operators.kinds.encoded import WrappedEncoding
from ..planning.reading.inputs import constant_recipe
from .arguments import require_constants
from .results import Estimate
from .running.overlap import ROUNDING, Overlap, estimate_overlap, sample_overlaps
from .running.rounds import Rounds
from .running.runner import run
from .running.settings import Settings
from .states import State


def expectation(
    encoding: Any,
    state: Any,
    *,
    precision: float | None = None,
    device: Any = "auto",
    shots: int | None = None,
    seed: int | None = None,
    confidence: float = 0.99,
    mitigation: str | None = "check",
    resume: Any = None,
    fuse: bool = True,
) -> Estimate:
    """Measure the complex number ⟨φ|M|φ⟩, by the Hadamard test on a device.

    It is exact without ``shots``. With them the error falls as 1/√uses; with ``precision`` it
    falls as 1/uses. The error returned includes the encoding's own ε.

    Args:
        encoding: The block-encoding of M.
        state: |φ⟩, as a vector, a PennyLane operation on the system wires, a function of those
            wires, or a :class:`Heralded` circuit.
        precision: Use amplitude estimation, to this statistical error. It plans its own shots;
            ``shots`` is then the least for a circuit, and more make the circuits shallower, for
            more uses in all. If M is known to be Hermitian, only the real part is estimated.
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
        An :class:`Estimate` of ⟨φ|M|φ⟩.

    Raises:
        LimitError: If the circuit is too wide to simulate, or ``precision`` needs too many rounds.
        ValueError: If a value is out of range, or the state has another size or a false bound on
            its probability.
        TypeError: If an argument is of the wrong kind, or is being differentiated.
        WireError: If the state acts outside the system wires, or the device has too few.

    >>> inverse = fi.FastInverse(fi.diagonal([1, 2j]), wires=[0])
    >>> complex(np.round(fi.expectation(inverse, qml.Hadamard(0)).value, 12))
    (0.5-0.25j)
    """
    require_constants(locals())
    with consuming(encoding, state):
        encoding = as_encoding(encoding)
    settings = Settings.of(
        device, shots, seed, confidence, fuse, precision, mitigation=mitigation, resume=resume
    )
    recipe = constant_recipe(encoding, "encoding")
    prepared = State.of(state, encoding.system_wires.labels)
    return run(_rounds(encoding, recipe, prepared, precision, settings), settings)


def _rounds(
    encoding: BlockEncoding,
    recipe: Recipe,
    prepared: State,
    precision: float | None,
    settings: Settings,
) -> Rounds[Estimate]:
    """Check the state, and then run the Hadamard tests: as they are, or amplified."""
    block, preparation = recipe.block, prepared.recipe.block
    width = block.width + preparation.ancillas
    settings.require_width(width + 1)
    yield from prepared.verify()
    prepare = preparation.on([*range(block.qubits), *range(block.width, width)])
    overlap = Overlap(prepare, [recipe.circuit.controlled(((width, True),))], width)
    if precision is None:
        values, doubts, uses = yield from sample_overlaps([overlap], settings.risk)
        certainty = settings.confidence if settings.shots else 1.0
        estimate = Estimate(values.item(), doubts.item(), certainty, uses)
    else:
        # The true value is real, so the real part of the block's is within ε of it too.
        is_real = encoding.plan.is_hermitian or WrappedEncoding.of(encoding).symmetric
        estimate = yield from estimate_overlap(
            settings, replace(overlap, is_real=is_real), precision / encoding.alpha, settings.risk
        )
    doubt = (
        estimate.error + 2 * prepared.distance + rounding_error(max(recipe.queries.values()), width)
    )
    error = encoding.alpha * max(doubt, ROUNDING) + encoding.epsilon
    plan = settings.named_in(for_result(encoding.plan))
    return replace(estimate, value=encoding.alpha * estimate.value, error=error, plan=plan)
