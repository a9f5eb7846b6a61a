"""The record of how a block-encoding's parameters were chosen."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .display import Displayed, Rows


class Bound(NamedTuple):
    """A number that the error guarantee rests on, and where it came from."""

    name: str
    value: float
    source: str


class Share(NamedTuple):
    """One term of the error budget."""

    name: str
    error: float


def budget_of(**errors: float) -> tuple[Share, ...]:
    return tuple(Share(name, float(error)) for name, error in errors.items())


@dataclass(frozen=True)
class Plan(Displayed):
    """How a block-encoding's parameters were chosen. Print it, or pass it back as ``plan=``.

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

    @property
    def epsilon(self) -> float:
        """The error that the plan guarantees."""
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
        rows += [("classical", step) for step in self.classical]
        rows += [("device", self.device)] * bool(self.device)
        return self.method, rows


def with_steps(plan: Plan, *steps: str) -> Plan:
    """``plan`` with further classical steps."""
    return replace(plan, classical=tuple(dict.fromkeys((*plan.classical, *steps))))


def for_result(plan: Plan, *steps: str) -> Plan:
    """The same without the package's private objects, so that a stored result needs none."""
    return replace(with_steps(plan, *steps), parameters=None, origin=None)
