"""The preconditioned linear solver encodes (A + B)⁻¹ (Tong et al., section 3)."""

from dataclasses import dataclass
from typing import Any, Self

from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.caching import cached_property
from ..numerics.plan import Bound, Plan
from ..planning.forms.form import inverse_block
from ..planning.inverse import InversePlanner, given_shift
from ..planning.method import Method
from ..planning.split import Split
from .problem import Planned


class PreconditionedInverse(Planned):
    """This template block-encodes (A + B)⁻¹ at a cost that does not grow with ‖A‖.

    With the fast inverse G = (A + μ)⁻¹ and W = I + G·(B − μ), the inverse is W⁻¹·G. W is well
    conditioned, so QSVT inverts it with a short polynomial (Tong et al., section 3.2).

    Args:
        A: A fast-invertible operator; it may be singular.
        B: Any operator or block-encoding, or None.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm. By default 1e-3, or 1e-3 of the
            bound on the norm of the result if that is less.
        shift: The μ in A + B = (A + μ) + (B − μ). ``"auto"`` takes the cheapest construction, and 0
            gives the paper's.
        sigma_min: A lower bound on the singular values of I + A⁻¹B. It implies ``shift=0``.
        inverse_norm: An upper bound on ‖(A + B)⁻¹‖, for when none follows from the structure.
        ancilla_wires: Names for the ancillas, which must start in |0⟩; by default the integers
            after the highest among the wires.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            builds for the fewest T gates, on many more work wires.
        margin: How far each trainable entry may move while the plan still holds.
        plan: The ``.plan`` of an earlier instance with the same settings, to use again.

    Raises:
        NotApplicable: If A + B is singular, A is not fast-invertible, a bound that was passed is
            false, or A + ``shift`` is singular.
        LimitError: If the circuit is past a limit, such as that on the degree, or no bound on the
            inverse is known and none can be computed.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range, ``sigma_min`` comes with a shift other than 0, or
            ``plan`` was made for other operators or settings.
        TypeError: If an argument is of the wrong kind.
        WireError: If an operator does not fit on ``wires``, or ``ancilla_wires`` are too few or
            overlap them.

    >>> A, B = fi.diagonal([1, 1000]), 0.5 * qml.X(0)
    >>> inverse = fi.PreconditionedInverse(A, B, wires=[0], epsilon=1e-6)
    >>> bool(np.abs(fi.block(inverse) - np.linalg.inv((A + B).matrix())).max() < 1e-6)
    True
    """

    def __init__(
        self,
        A: Any,
        B: Any,
        wires: Any,
        *,
        epsilon: float | None = None,
        shift: complex | str = "auto",
        sigma_min: float | None = None,
        inverse_norm: float | None = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        def method() -> Method:
            return PreconditionedInversion.of(Accuracy.of(epsilon), shift, sigma_min, inverse_norm)

        self._build(method, {"A": A, "B": B}, wires, ancilla_wires, circuit, margin, plan)


@dataclass(frozen=True)
class PreconditionedInversion(Method):
    """This method plans (A + B)⁻¹. ``shift`` is None where the planner is to choose it."""

    accuracy: Accuracy
    shift: complex | None = None
    sigma_min: float | None = None
    inverse_norm: float | Bound | None = None
    counts_input = True
    keeps_hermitian = True
    block = staticmethod(inverse_block)

    @classmethod
    def of(cls, accuracy: Accuracy, shift: Any, sigma_min: Any, inverse_norm: Any) -> Self:
        """Check the user's arguments. A ``sigma_min`` sets the shift to zero."""
        mu = given_shift(shift)
        sigma = checks.optional(checks.positive, sigma_min, "sigma_min")
        if sigma is not None:
            if mu:
                raise ValueError(
                    "sigma_min bounds I + A⁻¹B as given, so it needs shift=0; leave shift out."
                )
            mu = 0j
        return cls(
            accuracy, mu, sigma, checks.optional(checks.positive, inverse_norm, "inverse_norm")
        )

    @cached_property
    def shifts(self) -> bool:
        return self.shift is None

    def plan(self, split: Split) -> Plan:
        bounds = (self.sigma_min, self.inverse_norm)
        return InversePlanner(split, self.accuracy, None, self.shift, *bounds).plan()
