"""exp(−βH) by the inverse transform: the paper's section 5.2."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.accuracy import Accuracy
from ..numerics.plan import Bound, Plan
from ..planning.exponentials.decay import Decay
from ..planning.exponentials.inverse_transform import plan_function, transform_block
from ..planning.method import Method
from ..planning.split import Split
from .problem import Planned


class InverseTransformExp(Planned):
    """Block-encodes exp(−β(A + B)) by QSVT of sign(y)·exp(−ζ/|y|) on a preconditioned inverse.

    It needs no register of nodes, and so fewer qubits than :class:`ContourExp`, but more queries.

    Args:
        beta: The inverse temperature β, zero or positive.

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
        epsilon: float | None = None,
        lower_bound: float | None = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        def method() -> Method:
            return TransformDecay.of(Accuracy.of(epsilon), beta, lower_bound)

        self._build(method, {"A": A, "B": B}, wires, ancilla_wires, circuit, margin, plan)


@dataclass(frozen=True)
class TransformDecay(Decay):
    """A polynomial in a preconditioned inverse."""

    block = staticmethod(transform_block)

    def plan_above(self, split: Split, lower: Bound, norm: float) -> Plan:
        def f(x: np.ndarray) -> np.ndarray:
            return np.exp(-self.beta * x)

        length = np.log(2) / self.beta
        return plan_function(split, lower, f, np.inf, length, norm, self.accuracy.at(norm))
