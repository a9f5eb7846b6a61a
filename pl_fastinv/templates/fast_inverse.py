"""Fast inversion: the paper's section 2."""

from typing import Any

import numpy as np

from ..circuits.block import Block
from ..numerics import checks
from ..numerics.inversion import inverse_change, spare_error
from ..numerics.limits import ROUNDOFF
from ..numerics.plan import Bound, Plan, Share
from ..operators.base import Encodable, Invertible
from ..operators.planning import eigenvalue_source
from ..operators.roles import is_exact, not_invertible
from ..operators.system import System
from .problem import Method, Planned


class FastInverse(Planned):
    """Block-encodes A⁻¹ with one query and α = ‖A⁻¹‖, however large ‖A‖ is.

    In the eigenbasis of A, an ancilla is rotated to the amplitude 1/(αλ).

    Args:
        A: A diagonal, diagonalized, circulant or 1-sparse matrix.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed. Zero is exact to rounding; more lets a formula drop
            its large eigenvalues, which makes the circuit's size polynomial in the qubits. If
            an array has its structure only nearly, ``.epsilon`` reports what that adds.
        ancilla_wires: Names for the ancillas; by default the integers after those in use.
        circuit: ``"table"``, ``"structured"``, or ``"auto"`` for the one with fewer CNOTs.
        margin: How far trainable entries may move while the plan still holds.
        plan: The plan of an earlier instance, to use again.

    >>> inverse = fi.FastInverse(fi.diagonal([2, -4]), wires=[0])
    >>> inverse.alpha, fi.block(inverse).diagonal().real.round(12)
    (0.5, array([ 0.5 , -0.25]))
    """

    def __init__(
        self,
        A: Any,
        wires: Any,
        *,
        epsilon: float = 0,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        self._build(
            lambda: fast_inverse(epsilon), {"A": A}, wires, ancilla_wires, circuit, margin, plan
        )


def fast_inverse(epsilon: Any) -> Method:
    epsilon = checks.positive(epsilon, "epsilon", or_zero=True)
    return Method((epsilon,), lambda system: _plan(system, epsilon), _block)


def _plan(system: System, epsilon: float) -> Plan:
    A, splitting = system.A, system.splitting
    if system.B.alpha_at(np.zeros(1))[0]:
        if system.B.drift:
            raise TypeError(
                "A is a trainable matrix, and training would destroy its structure; pass its "
                "entries to fi.diagonal, fi.circulant or fi.one_sparse."
            )
        raise not_invertible()
    smallest = float(A.support.distance(0))
    defect = splitting.defect + 2 * ROUNDOFF * abs(A.support.offset)
    if smallest <= 2 * defect:
        raise ValueError(
            "A is singular: it has an eigenvalue of zero, to rounding (or none of its bounds rules "
            "that out). Add a shift, as in A + 1, or give an oracle its min_abs."
        )
    alpha = 1 / smallest
    bounds = (Bound("norm of the inverse", alpha, eigenvalue_source(A)),)
    carried = float(inverse_change(np.float64(alpha), defect))
    if not epsilon:
        if carried > 1e-6 * alpha:
            raise ValueError(
                f"A has its structure only to within {defect:.3g}, which changes the inverse by up "
                f"to {carried:.3g}. Pass an epsilon above that, or use PreconditionedInverse."
            )
        noise = () if is_exact(A) else (Share("input", carried),)
        return Plan(
            "Fast inversion, exact to rounding", alpha, noise, bounds, parameters=(alpha, 0)
        )
    rounding = alpha * splitting.rounding(0)
    spare = spare_error(epsilon, carried, rounding) * splitting.approximate
    budget = (Share("oracles", spare), Share("input", carried), Share("rounding", rounding))
    return Plan("Fast inversion", alpha, budget, bounds, parameters=(alpha, spare / alpha))


def _block(A: Invertible, _: Encodable, circuit: str, parameters: tuple[float, float]) -> Block:
    alpha, tolerance = parameters
    return A.inverse(np.zeros(1), np.array([alpha]), tolerance, circuit).query("A_inv")
