"""exp(−βH) by the inverse transform: the paper's section 5.2."""

from typing import Any

import numpy as np

from ..numerics.contour import decay
from ..numerics.inverse_transform import plan_transform
from ..numerics.plan import Bound, Plan
from ..operators.bounds import given_lower_bound, with_lower_bound
from ..operators.system import System
from .exponential import exponential_method
from .inverse_transform import record_transform, transform_block
from .problem import Method, Planned


class InverseTransformExp(Planned):
    """Block-encodes exp(−β(A + B)) by QSVT of sign(y)·exp(−ζ/|y|) on a preconditioned inverse.

    It needs no register of nodes, and so fewer qubits than :class:`ContourExp`, but more queries.

    Args:
        A, B, beta, wires, epsilon, lower_bound: As for :class:`ContourExp`.
        ancilla_wires, circuit, margin, plan: As for :class:`FastInverse`.

    >>> decay = fi.InverseTransformExp(fi.diagonal([0, 100]), qml.X(0), beta=1, wires=[0])
    >>> fi.block(decay).real.round(2) + 0
    array([[ 1.01, -0.01],
           [-0.01,  0.  ]])
    """

    def __init__(
        self,
        A: Any,
        B: Any,
        beta: float,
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
            return inverse_transform_exp(beta, epsilon, lower_bound)

        self._build(method, {"A": A, "B": B}, wires, ancilla_wires, circuit, margin, plan)


def inverse_transform_exp(beta: Any, epsilon: Any, lower_bound: Any = None) -> Method:
    given = given_lower_bound(lower_bound)

    def plan(system: System, beta: float, epsilon: float) -> Plan:
        def attempt(lower: Bound) -> Plan:
            size, spectrum = decay(beta, lower.value), (lower.value, np.inf)
            transform = plan_transform(
                system.splitting,
                lambda x: np.exp(-beta * x),
                spectrum,
                np.log(2) / beta,
                size,
                epsilon,
            )
            return record_transform(system, lower, transform)

        return with_lower_bound(system, given, attempt)

    return exponential_method(beta, epsilon, (given,), plan, transform_block)
