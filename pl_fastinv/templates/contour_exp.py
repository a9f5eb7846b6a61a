"""exp(−βH) is encoded as a contour integral of resolvents (Tong et al., section 5.1)."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..encodings.block import Block, sum_over_points
from ..encodings.encoder import Encoder
from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.plan import Bound, Plan, Share
from ..operators.base import Invertible
from ..planning.construction import cheapest_plan
from ..planning.exponentials.contour import CONTOURS, ContourSum, plan_contour
from ..planning.exponentials.decay import Decay
from ..planning.forms.form import Form, inverse_block
from ..planning.method import Method
from ..planning.split import Split
from .problem import Planned

PILOT_ERROR = 0.02
"""The first pilot for the norm of exp(−βH)·b is a contour with this relative error."""

_BOUNDED = (
    "The nodes come from a bound on the error of the quadrature, which is too small to measure."
)


class ContourExp(Planned):
    """This template block-encodes exp(−β(A + B)) as a sum of resolvents on a parabola.

    The parabola encloses the spectrum (Tong et al., section 5.1). A single preconditioned inversion
    serves all the nodes, which sit in a register of their own. So the queries grow neither with the
    number of nodes nor with ‖A‖. B need not be Hermitian: the parabola then encloses the
    numerical range, and the queries and nodes grow with β times its height.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions.
        B: The small rest: an operator, array or block-encoding, or None.
        beta: The inverse temperature β, zero or positive.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm. By default 1e-3, or 1e-3 of the
            bound on the norm of the result if that is less.
        lower_bound: A number below the spectrum of the Hermitian part of A + B, used where it beats
            Weyl's bound. α carries the factor exp(−β·bound), so a tight one pays.
        contour: ``"tuned"`` for the trapezoid rule on the cheapest parabola, or ``"paper"`` for
            the paper's parabola with Gauss–Legendre nodes.
        ancilla_wires: Names for the ancillas, which must start in |0⟩; by default the integers
            after the highest among the wires.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            builds for the fewest T gates, on many more work wires.
        margin: How far each trainable entry may move while the plan still holds.
        plan: The ``.plan`` of an earlier instance with the same settings, to use again.

    Raises:
        NotApplicable: If A is not fast-invertible, ``lower_bound`` is false, or ``contour="paper"``
            gets an A + B that is not Hermitian.
        LimitError: If the circuit is past a limit, such as that on the degree or the size of a
            table.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, or ``plan`` was made for other operators or
            settings.
        TypeError: If an argument is of the wrong kind.
        WireError: If an operator does not fit on ``wires``, or ``ancilla_wires`` are too few or
            overlap them.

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
        epsilon: float | None = None,
        lower_bound: float | None = None,
        contour: str = "tuned",
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        def method() -> Method:
            method = ContourDecay.of(Accuracy.of(epsilon), beta, lower_bound)
            return replace(method, contour=checks.choice(contour, "contour", CONTOURS), flows=True)

        self._build(method, {"A": A, "B": B}, wires, ancilla_wires, circuit, margin, plan)


@dataclass(frozen=True)
class ContourDecay(Decay):
    """ContourDecay plans exp(−βH) as a sum of resolvents along ``contour``."""

    contour: str = "tuned"
    flows: bool = False

    def plan_above(self, split: Split, lower: Bound, norm: float) -> Plan:
        offers = ((form.title, partial(self._plan, split, form, lower)) for form in split.forms)
        return cheapest_plan(split, self.block, offers)

    def _plan(self, split: Split, form: type[Form], lower: Bound) -> Plan:
        """Plan the quadrature, and the inversion at all its nodes through one form of W."""
        total = plan_contour(split, form, self.beta, lower.value, self.accuracy, self.contour)
        inversion = total.inversion
        return Plan(
            f"Contour integral on the {self.contour} parabola, {inversion.name}",
            inversion.alpha,
            (Share("quadrature", total.error), *inversion.budget),
            (lower, *inversion.bounds(split)),
            tuple(map(checks.plain, inversion.shifts)),
            inversion.degree,
            tuple(map(complex, total.nodes)),
            total,
            counted_only=(_BOUNDED,) if total.is_bounded else (),
        )

    @staticmethod
    def block(A: Invertible, B: Encoder, style: str, total: ContourSum) -> Block:
        """Build Σ weight·(H − node)⁻¹ as an LCU over the nodes (Tong et al., appendix H)."""
        return sum_over_points(total.weights, inverse_block(A, B, style, total.inversion))
