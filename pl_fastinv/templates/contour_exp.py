"""exp(−βH) by a contour integral: the paper's section 5.1."""

from typing import Any

from ..circuits.block import Block, sum_over_nodes
from ..numerics import checks
from ..numerics.contour import CONTOURS, ContourSum, plan_contour
from ..numerics.plan import Bound, Plan, Share
from ..operators.base import Encodable, Invertible
from ..operators.bounds import given_lower_bound, with_lower_bound
from ..operators.planning import describe, preconditioning_bounds
from ..operators.system import System
from .exponential import exponential_method
from .preconditioned_inverse import inverse_block
from .problem import Method, Planned


class ContourExp(Planned):
    """Block-encodes exp(−β(A + B)) as a sum of resolvents on a parabola around the spectrum.

    A single preconditioned inversion serves all the nodes, which sit in a register of their own.
    So the queries grow neither with the number of nodes nor with ‖A‖.

    Args:
        A: A Hermitian operator with a known eigenbasis.
        B: A Hermitian operator or block-encoding, or None.
        beta: The inverse temperature, zero or positive.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm.
        lower_bound: A number below the spectrum of A + B, used where it beats Weyl's bound. α
            carries the factor exp(−β·bound), so a tight one pays.
        contour: ``"tuned"`` for the trapezoid rule on the cheapest parabola, or ``"paper"`` for
            the paper's parabola with Gauss–Legendre nodes.
        ancilla_wires, circuit, margin, plan: As for :class:`FastInverse`.

    >>> decay = fi.ContourExp(fi.diagonal([0, 100]), qml.X(0), beta=1, wires=[0], epsilon=1e-5)
    >>> fi.block(decay).real.round(3) + 0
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
        contour: str = "tuned",
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        def method() -> Method:
            return contour_exp(beta, epsilon, lower_bound, contour)

        self._build(method, {"A": A, "B": B}, wires, ancilla_wires, circuit, margin, plan)


def contour_exp(beta: Any, epsilon: Any, lower_bound: Any = None, contour: str = "tuned") -> Method:
    given = given_lower_bound(lower_bound)
    checks.choice(contour, "contour", CONTOURS)

    def plan(system: System, beta: float, epsilon: float) -> Plan:
        def attempt(lower: Bound) -> Plan:
            total = plan_contour(system.splitting, beta, lower.value, epsilon, contour)
            inversion, chosen = total.inversion, total.inversion.preconditioning
            assert chosen is not None
            return Plan(
                f"Contour integral on the {contour} parabola, {describe(inversion)}",
                inversion.alpha,
                (Share("quadrature", total.error), *inversion.budget),
                (lower, *preconditioning_bounds(system, chosen, "at the worst node")),
                tuple(map(checks.plain, chosen.shifts)),
                inversion.degree,
                tuple(map(complex, total.nodes)),
                total,
            )

        return with_lower_bound(system, given, attempt)

    return exponential_method(beta, epsilon, (given, contour), plan, _block)


def _block(A: Invertible, B: Encodable, circuit: str, total: ContourSum) -> Block:
    return sum_over_nodes(total.weights, inverse_block(A, B, circuit, total.inversion))
