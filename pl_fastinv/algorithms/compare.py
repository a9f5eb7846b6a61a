"""Whether preconditioning pays."""

from dataclasses import dataclass
from typing import Any

from ..numerics import checks
from ..numerics.limits import DEGREE
from ..numerics.plan import Plan
from ..templates.contour_exp import contour_exp
from ..templates.inverse_transform_exp import inverse_transform_exp
from ..templates.polynomial_exp import polynomial_exp
from ..templates.preconditioned_inverse import preconditioned_inverse
from ..templates.qsvt_inverse import qsvt_inverse
from ..templates.resolvent import resolvent
from ..transforms.resources import Resources, count
from .inputs import Inputs


@dataclass(frozen=True)
class Candidate:
    """One method in a comparison.

    >>> candidate = fi.compare(fi.diagonal([1, 1000]), 0.5 * qml.X(0))["PreconditionedInverse"]
    >>> candidate.cost == candidate.plan.alpha * candidate.resources.queries["B"]
    True
    """

    name: str
    plan: Plan
    resources: Resources

    @property
    def queries(self) -> int:
        """The uses of B, or of the whole matrix for a baseline; at least 1."""
        return max(1, self.resources.queries.get("B", 0), self.resources.queries.get("M", 0))

    @property
    def cost(self) -> float:
        """α × queries: amplification and estimation both repeat the circuit about α times."""
        return self.plan.alpha * self.queries

    @property
    def gate_cost(self) -> float:
        """α × CNOTs, which also weighs how dear each query is."""
        return self.plan.alpha * self.resources.cnots

    @property
    def buildable(self) -> bool:
        """Whether the degree is within the limit for solving phases."""
        return self.plan.degree <= DEGREE


@dataclass(frozen=True)
class Comparison:
    """The methods for one problem, the baseline last. Print it, or index it by a template's name.

    >>> fi.compare(fi.diagonal([1, 1000]), 0.5 * qml.X(0)).cheapest.name
    'PreconditionedInverse'
    """

    candidates: tuple[Candidate, ...]

    def __getitem__(self, name: str) -> Candidate:
        names = [candidate.name for candidate in self.candidates]
        return self.candidates[names.index(checks.choice(name, "The name", names))]

    @property
    def baseline(self) -> Candidate:
        """The method with no preconditioner."""
        return self.candidates[-1]

    @property
    def cheapest(self) -> Candidate:
        """The method with the least α × queries."""
        return min(reversed(self.candidates), key=lambda candidate: candidate.cost)

    @property
    def speedup(self) -> float:
        """The baseline's α × queries over that of the best preconditioned method."""
        return self.baseline.cost / min(candidate.cost for candidate in self.candidates[:-1])

    def __str__(self) -> str:
        columns = ("alpha", "queries", "alpha×queries", "CNOTs", "alpha×CNOTs", "qubits")
        lines = [f"{'':<22}" + "".join(f"{title:>15}" for title in columns)]
        for c in self.candidates:
            values = (
                c.plan.alpha,
                c.queries,
                c.cost,
                c.resources.cnots,
                c.gate_cost,
                c.resources.qubits,
            )
            note = "" if c.buildable else "  (degree too high to build)"
            lines.append(
                f"{c.name:<22}" + "".join(f"{float(value):>15.5g}" for value in values) + note
            )
        by_gates = min(reversed(self.candidates), key=lambda candidate: candidate.gate_cost)
        verdict = "pays" if self.speedup > 1 else "does not pay"
        lines.append(
            f"Preconditioning {verdict}: the baseline takes {self.speedup:.3g} times the queries."
        )
        lines.append(f"Cheapest by queries: {self.cheapest.name}; by gates: {by_gates.name}.")
        return "\n".join(lines)


def compare(
    A: Any,
    B: Any,
    *,
    z: complex | None = None,
    beta: float | None = None,
    epsilon: float = 1e-3,
    inverse_norm: float | None = None,
    lower_bound: float | None = None,
    wires: Any = None,
    circuit: str = "auto",
) -> Comparison:
    """Plan and count every method for (A + B)⁻¹, with and without a preconditioner. Nothing runs.

    The baseline is counted as if arithmetic were exact, so its degree may be far too high to build.

    Args:
        z: Compare for the resolvent (z − A − B)⁻¹ instead.
        beta: Compare for exp(−β(A + B)) instead.
        epsilon: The absolute error allowed to each method.
        inverse_norm, lower_bound: Bounds that every method that can use them is given.
        wires, circuit: As for :func:`solve`.

    >>> A, B = -fi.laplacian(30, length=2 * np.pi), fi.fourier_series(30, {0: 3, 5: 0.5, -5: 0.5})
    >>> comparison = fi.compare(A, B)
    >>> comparison.speedup > 1e15, comparison.baseline.buildable
    (True, False)
    """
    if z is not None and beta is not None:
        raise ValueError("z and beta ask for different functions of H; pass one of them.")
    inputs = Inputs.of(A, B, wires, upward=beta is not None)
    shifted = inputs.A
    if beta is not None:
        methods = {
            "ContourExp": contour_exp(beta, epsilon, lower_bound),
            "InverseTransformExp": inverse_transform_exp(beta, epsilon, lower_bound),
        }
        baseline = "PolynomialExp", polynomial_exp(beta, epsilon, idealised=True)
    else:
        methods = {
            "PreconditionedInverse": preconditioned_inverse(epsilon, inverse_norm=inverse_norm)
        }
        baseline = "QSVTInverse", qsvt_inverse(epsilon, inverse_norm, idealised=True)
        if z is not None:
            methods, shifted = (
                {"Resolvent": resolvent(z, epsilon, inverse_norm=inverse_norm)},
                inputs.A - z,
            )
    recipes = {name: method.apply(inputs.A, inputs.B, circuit) for name, method in methods.items()}
    recipes[baseline[0]] = baseline[1].apply(shifted, inputs.B, circuit)
    return Comparison(
        tuple(Candidate(name, recipe.plan, count(recipe)) for name, recipe in recipes.items())
    )
