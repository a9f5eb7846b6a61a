"""A function of H through the inverse transform: the paper's section 5.2."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..circuits.block import Block
from ..circuits.qsvt import apply_polynomial
from ..numerics import checks
from ..numerics.inverse_transform import Function, Transform, decay_length, plan_transform
from ..numerics.plan import Bound, Plan
from ..operators.base import Encodable, Invertible
from ..operators.bounds import given_lower_bound, with_lower_bound
from ..operators.planning import describe, preconditioning_bounds
from ..operators.system import System
from .preconditioned_inverse import inverse_block
from .problem import Method, Planned


class InverseTransform(Planned):
    """Block-encodes f(A + B) for a real function f that decays at infinity.

    It applies g(y) = f(z + 1/y) by QSVT to the preconditioned inverse y = (A + B − z)⁻¹, with z
    tuned below the spectrum. The polynomial is checked against f on a grid across the spectrum,
    which cannot see a feature narrower than about a thousandth of its distance from z.

    Args:
        A: A Hermitian operator with a known eigenbasis.
        B: A Hermitian operator or block-encoding, or None.
        function: f, taking and returning NumPy arrays; smooth from ``lower_bound`` upwards.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm.
        lower_bound: A number below the spectrum of A + B, used where it beats Weyl's bound.
        ancilla_wires, circuit, margin, plan: As for :class:`FastInverse`.

    >>> root = fi.InverseTransform(fi.diagonal([1, 4]), None, lambda x: x**-0.5, wires=[0])
    >>> fi.block(root).diagonal().real.round(2)
    array([1. , 0.5])
    """

    def __init__(
        self,
        A: Any,
        B: Any,
        function: Callable[[np.ndarray], np.ndarray],
        wires: Any,
        *,
        epsilon: float = 1e-3,
        lower_bound: float | None = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        def method() -> Method:
            return _method(function, epsilon, lower_bound)

        self._build(method, {"A": A, "B": B}, wires, ancilla_wires, circuit, margin, plan)


def transform_block(A: Invertible, B: Encodable, circuit: str, transform: Transform) -> Block:
    inverse = inverse_block(A, B, circuit, transform.inversion)
    return replace(apply_polynomial(inverse, transform.coefficients), alpha=transform.alpha)


def record_transform(system: System, lower: Bound, transform: Transform) -> Plan:
    inversion, chosen = transform.inversion, transform.inversion.preconditioning
    assert chosen is not None
    bounds = (
        lower,
        Bound("z, where H − z is inverted", transform.node, "tuned"),
        Bound("alpha of the inverse", inversion.alpha, f"inner degree {inversion.degree}"),
        *preconditioning_bounds(system, chosen, "from the lower bound of H"),
    )
    method = f"Inverse transform, {describe(inversion)}"
    shift = checks.plain(chosen.shifts[0])
    return Plan(
        method,
        transform.alpha,
        transform.budget,
        bounds,
        shift,
        transform.degree,
        parameters=transform,
    )


def _method(function: Any, epsilon: Any, lower_bound: Any) -> Method:
    epsilon, given, f = (
        checks.positive(epsilon, "epsilon"),
        given_lower_bound(lower_bound),
        _checked(function),
    )

    def plan(system: System) -> Plan:
        def attempt(lower: Bound) -> Plan:
            spectrum = lower.value, max(lower.value, (system.A.box + system.B.box).high.real)
            transform = plan_transform(
                system.splitting, f, spectrum, *decay_length(f, *spectrum), epsilon
            )
            return record_transform(system, lower, transform)

        return with_lower_bound(system, given, attempt)

    # A function cannot be compared, or always pickled, so a plan knows it by some of its values.
    with np.errstate(all="ignore"):
        probes = np.geomspace(1e-9, 1e9, 181)
        fingerprint = f(np.append(probes, -probes)).tobytes()
    return Method((fingerprint, epsilon, given), plan, transform_block, hermitian=True)


def _checked(function: Any) -> Function:
    if not callable(function):
        raise TypeError(
            f"function must be callable, such as lambda x: 1 / (1 + x), not {function!r}."
        )

    def f(x: np.ndarray) -> np.ndarray:
        try:
            values = np.asarray(function(x))
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"function must accept a NumPy array; write it with NumPy's functions. ({error})"
            ) from None
        if values.shape != x.shape or values.dtype.kind not in "iuf":
            raise TypeError(
                "function must return a real array of the shape it is given; split a complex one "
                "in two."
            )
        return values.astype(float)

    return f
