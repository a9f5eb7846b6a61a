"""A plan records how the parameters of a block-encoding were chosen."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .display import Displayed, Rows


class Bound(NamedTuple):
    """The error guarantee rests on this number, which came from ``source``."""

    name: str
    value: float
    source: str


class Share(NamedTuple):
    """A Share is one term of the error budget."""

    name: str
    error: float


class Rejection(NamedTuple):
    """The planner passed over the candidate of this name, for this reason."""

    name: str
    reason: str


def budget_of(**errors: float) -> tuple[Share, ...]:
    return tuple(Share(name, float(error)) for name, error in errors.items())


@dataclass(frozen=True)
class Plan(Displayed):
    """A Plan says how a block-encoding was chosen. Print it, or pass it back as ``plan=``.

    Attributes:
        method: The construction, in words.
        alpha: The subnormalization α.
        budget: ``(name, error)`` pairs that add up to ``epsilon``.
        bounds: ``(name, value, source)`` for each bound that the guarantee rests on.
        shift: μ in A + B = (A + μ) + (B − μ). A contour has one for each node.
        degree: The degree of the polynomial; of the outer one, where two are nested.
        nodes: The quadrature nodes of a contour, in the plane of H's spectrum.
        norm: The bound on the norm of the encoded matrix, where the method has one.
        split: What served as A and as B, in words.
        classical: Each step that took linear algebra on a classical computer, in words.
        device: In the result of a driver: the name of the device that ran the circuit.
        rejected: ``(name, reason)`` for each other splitting, form of W or method that the planner
            looked at. It did not apply, was past a limit, cost more or took more wires.
        counted_only: Empty if the circuit can be built. If not, why, and then each part that is
            priced by a model.

    >>> A, B = -fi.laplacian(4, length=2 * np.pi), fi.fourier_series(4, {0: 3, 5: 0.5, -5: 0.5})
    >>> plan = fi.PreconditionedInverse(A, B, wires=range(4), epsilon=1e-3).plan
    >>> round(plan.shift, 2), plan.degree
    (3.0, 3)
    """

    method: str
    alpha: float
    budget: tuple[Share, ...] = ()
    bounds: tuple[Bound, ...] = ()
    shift: Any = 0.0
    degree: int = 0
    nodes: tuple[complex, ...] = ()
    # The numbers that the circuit is built from, and the problem they were chosen for.
    parameters: Any = field(default=None, repr=False, compare=False)
    origin: Any = field(default=None, repr=False, compare=False)
    norm: float | None = None
    classical: tuple[str, ...] = ()
    split: str = ""
    device: str = ""
    rejected: tuple[Rejection, ...] = field(default=(), compare=False)
    # Whether the method has found the encoded matrix to be Hermitian, by that of its operators.
    is_hermitian: bool = field(default=False, repr=False, compare=False)
    counted_only: tuple[str, ...] = ()

    @property
    def epsilon(self) -> float:
        """The plan guarantees an error of at most this."""
        return float(sum(share.error for share in self.budget))

    def _display(self) -> tuple[str, Rows]:
        shift = "one for each node" if isinstance(self.shift, tuple) else f"{self.shift:.6g}"
        rows = [("alpha", f"{self.alpha:.6g}"), ("shift", shift), ("degree", f"{self.degree}")]
        if self.split:
            rows.insert(0, ("split", self.split))
        if self.nodes:
            rows.append(("nodes", f"{len(self.nodes)}"))
        rows += [(name, f"{value:.6g}  ({source})") for name, value, source in self.bounds]
        rows.append(("epsilon", f"{self.epsilon:.3g}"))
        rows += [(f"  {name}", f"{error:.3g}") for name, error in self.budget]
        rows += [("counted only", note) for note in self.counted_only]
        rows += [("classical", step) for step in self.classical]
        rows += [("rejected", f"{name}: {reason}") for name, reason in self.rejected]
        if self.device:
            rows.append(("device", self.device))
        return self.method, rows


def with_steps(plan: Plan, *steps: str) -> Plan:
    """Add classical steps to a plan."""
    return replace(plan, classical=tuple(dict.fromkeys((*plan.classical, *steps))))


def with_rejected(plan: Plan, *rejected: Rejection) -> Plan:
    """Add candidates that were passed over to a plan."""
    if not rejected:
        return plan
    return replace(plan, rejected=tuple(dict.fromkeys((*rejected, *plan.rejected))))


def for_result(plan: Plan, *steps: str) -> Plan:
    """Add classical steps, and drop the private objects, so that a stored result needs none."""
    return replace(with_steps(plan, *steps), parameters=None, origin=None)
