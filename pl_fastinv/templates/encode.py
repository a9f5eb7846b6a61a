"""The block-encoding of an operator itself."""

from typing import Any

import numpy as np

from ..circuits.block import Block
from ..circuits.block_encoding import BlockEncoding
from ..numerics import checks
from ..numerics.plan import Plan, Share
from ..operators.base import Encodable, Invertible
from ..operators.system import System
from .problem import Method, Planned

_ORIGIN = np.zeros(1, complex)


def encode(
    M: Any,
    wires: Any,
    *,
    epsilon: float = 0,
    ancilla_wires: Any = None,
    circuit: str = "auto",
    margin: float | None = None,
    plan: Plan | None = None,
) -> BlockEncoding:
    """The block-encoding that M gets when it serves as B.

    Args:
        M: Any operator.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed. Zero is exact to rounding.
        ancilla_wires, circuit, margin, plan: As for :class:`FastInverse`.

    >>> encoding = fi.encode(qml.X(0) - 2 * qml.Z(0), wires=[0])
    >>> encoding.alpha, fi.block(encoding).real.round(12)[0]
    (3.0, array([-2.,  1.]))
    """
    encoding = object.__new__(Encoding)
    encoding._build(lambda: _method(epsilon), {"M": M}, wires, ancilla_wires, circuit, margin, plan)
    return encoding


class Encoding(Planned):
    """What ``encode`` returns."""


def _method(epsilon: Any) -> Method:
    epsilon = checks.positive(epsilon, "epsilon", or_zero=True)

    def plan(system: System) -> Plan:
        M = system.B
        alpha = float(M.alpha_at(_ORIGIN)[0])
        carried = M.defect if M.defect > 1e-12 * alpha else 0.0
        if carried > epsilon:
            raise ValueError(
                f"M is itself known only to within {carried:.3g}; pass an epsilon of at least that."
            )
        spare = max(epsilon - M.defect, 0) * system.splitting.approximate
        budget = (Share("oracles", spare), Share("input", carried))
        return Plan("Encoding of an operator", alpha, budget, parameters=spare / (alpha or 1))

    return Method((epsilon,), plan, _block, shifts=False, preconditioned=False)


def _block(_: Invertible, M: Encodable, circuit: str, tolerance: float) -> Block:
    return M.encode(_ORIGIN, tolerance, circuit).query("B")
