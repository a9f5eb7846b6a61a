"""Nothing runs here: a template is counted by its structure, and a driver against a meter."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...bridge.operation import CircuitOperation, unwrap
from ...circuits.fault_tolerant.survey import has_finished_part
from ...circuits.queue import consuming
from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...numerics import checks
from ...numerics.plan import Plan
from ...transforms.resources import ROSS_SELINGER, SYNTHESES, allowed_for_synthesis, count
from ..apply_exp import apply_exp
from ..block import block
from ..expectation import expectation
from ..gibbs_state import gibbs_state
from ..many_body.greens_function import greens_function
from ..many_body.propagator import propagator
from ..many_body.self_energy import self_energy
from ..many_body.spectral_function import spectral_function
from ..running.meter import Meter
from ..solve import solve
from ..thermal_expectation import thermal_expectation
from .workload import Workload, workload_of

_DRIVERS = (
    solve,
    apply_exp,
    expectation,
    greens_function,
    spectral_function,
    self_energy,
    propagator,
    gibbs_state,
    thermal_expectation,
    block,
)
_NO_DEVICE = "The count is for an error-corrected machine, so device, and its shots, are left out."


def resources(
    op: Any, *, synthesis_error: float | None = None, synthesis: str = ROSS_SELINGER
) -> Any:
    """Count a template's qubits, gates and queries, or all that a driver would send.

    ``resources(driver)(*args, **kwargs)`` takes the arguments of the driver, as ``qml.specs`` does
    those of a QNode. It builds the same circuits for the same device, and runs none. With
    ``circuit="fault-tolerant"`` it counts them for an error-corrected machine, at any size.

    Args:
        op: Any template of this package, also under ``qml.ctrl`` or ``qml.adjoint``, or a driver
            such as :func:`solve`.
        synthesis_error: The error in the whole unitary that the T count allows for. By default
            ε/α, which at most doubles a block-encoding's error, or 1e-10 for an exact circuit.
        synthesis: The price in T gates of a rotation to within δ: ``"ross-selinger"`` for
            ⌈3·log₂(1/δ)⌉ (arXiv:1403.2975), or ``"mixed-fallback"`` for a mean of
            0.53·log₂(1/δ) + 5.3 (Kliuchnikov et al., arXiv:2203.10064).

    Returns:
        The :class:`Resources` of one use of a template. For a driver, a function that returns the
        :class:`Workload` of a call, and raises what the driver would before it runs.

    Raises:
        TypeError: If ``op`` is no template or driver of this package, or ``synthesis_error`` is no
            real number.
        ValueError: If ``synthesis_error`` is not strictly between 0 and 1, or ``synthesis`` is
            unknown.

    >>> A = 1 - fi.laplacian((10, 10, 10), scheme="plane-wave")
    >>> fi.resources(fi.FastInverse(A, wires=range(30), epsilon=1e-3)).cnots < 10_000
    True
    >>> fi.resources(fi.gibbs_state)(qml.Z(0), 1, shots=500).shots
    500
    """
    with consuming(op):
        if synthesis_error is not None:
            checks.fraction(synthesis_error, "synthesis_error")
        checks.choice(synthesis, "synthesis", tuple(SYNTHESES))
        if any(op is driver for driver in _DRIVERS):
            return partial(_dry_run, op, synthesis_error, synthesis)
        op = unwrap(op)
        if not isinstance(op, CircuitOperation):
            raise TypeError(
                f"op must be a template of pl_fastinv, not {type(op).__name__}, or a driver such "
                "as fi.solve before it is called; qml.specs counts any other."
            )
        return count(op._recipe, synthesis_error, synthesis)


def _dry_run(
    driver: Callable[..., Any],
    error: float | None,
    synthesis: str,
    /,
    *arguments: Any,
    **options: Any,
) -> Workload:
    """Call a driver with a meter in place of its device. Of its result only the plan is real."""
    meter = Meter(options.get("device", "auto"))
    templates = (unwrap(each) for each in (*arguments[:1], options.get("encoding")))
    is_given = driver is expectation and any(map(_is_fault_tolerant, templates))
    if is_given or options.get("circuit") == FAULT_TOLERANT:
        meter = Meter("auto", corrects_errors=True)
        meter.notes |= {_NO_DEVICE: None} if "device" in options else {}
    plan = getattr(driver(*arguments, **options | {"device": meter}), "plan", None)
    epsilon, alpha = (plan.epsilon, plan.alpha) if plan else (0.0, 1.0)
    if plan and meter.corrects_errors:
        meter.notes |= dict.fromkeys([*plan.counted_only, _on_plan(plan)])
    only_counted = bool(plan and plan.counted_only)
    error = error or min(allowed_for_synthesis(epsilon, alpha, only_counted), meter.finest)
    return workload_of(meter, error, synthesis)


def _is_fault_tolerant(op: Any) -> bool:
    return isinstance(op, CircuitOperation) and has_finished_part(op._recipe.circuit)


def _on_plan(plan: Plan) -> str:
    """Say which circuit was counted, and which bounds stand in for what is not known."""
    bounds = "; ".join(f"{name}: {value:.3g}" for name, value, _ in plan.bounds)
    return (
        f"{plan.method}. Its α is {plan.alpha:.3g}, and its ε of {plan.epsilon:.2g} is no part of "
        "the statistical error." + (f" It rests on these bounds: {bounds}." if bounds else "")
    )
