"""exp(−βH) is encoded through the inverse transform (Tong et al., section 5.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.accuracy import Accuracy
from ..numerics.plan import Bound, Plan
from ..planning.exponentials.decay import Decay
from ..planning.exponentials.inverse_transform import plan_function, transform_block
from ..planning.method import Method
from ..planning.split import Split
from .contour_exp import PILOT_ERROR, ContourDecay
from .problem import Planned


class InverseTransformExp(Planned):
    """This template block-encodes exp(−β(A + B)) by QSVT on a preconditioned inverse y.

    The polynomial approximates sign(y)·exp(−ζ/|y|) (Tong et al., section 5.2).

    It needs no register of nodes, and so fewer qubits than :class:`ContourExp`, but more queries.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        beta: The inverse temperature β, zero or positive.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm. By default 1e-3, or 1e-3 of the
            bound on the norm of the result if that is less.
        lower_bound: A number below the spectrum of H, used where it beats the bound from structure.
            The cost carries the factor exp(−β·bound), so a tight one pays.
        ancilla_wires: Names for the ancillas, which must start in |0⟩; by default the integers
            after the highest among the wires.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            builds for the fewest T gates, on many more work wires.
        margin: How far each trainable entry may move while the plan still holds.
        plan: The ``.plan`` of an earlier instance with the same settings, to use again.

    Raises:
        NotApplicable: If A or B is not Hermitian, A is not fast-invertible, or ``lower_bound`` is
            false.
        LimitError: If the circuit is past a limit, such as that on the degree or the size of a
            table.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, or ``plan`` was made for other operators or
            settings.
        TypeError: If an argument is of the wrong kind.
        WireError: If an operator does not fit on ``wires``, or ``ancilla_wires`` are too few or
            overlap them.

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
    """TransformDecay plans exp(−βH) as a polynomial in a preconditioned inverse."""

    block = staticmethod(transform_block)

    def pilot(self) -> Method:
        return ContourDecay(Accuracy(relative=PILOT_ERROR), self.beta, self.lower_bound)

    def plan_above(self, split: Split, lower: Bound, norm: float) -> Plan:
        """Plan f(x) = exp(−βx), which halves over a length of ln 2/β."""

        def f(x: np.ndarray) -> np.ndarray:
            return np.exp(-self.beta * x)

        length = np.log(2) / self.beta
        return plan_function(
            split, lower, f, np.inf, length, norm, self.accuracy.at(norm), self.beta
        )
