"""The purified Gibbs state: the paper's section 5.3."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from pennylane.exceptions import WireError
from pennylane.wires import Wires
from scipy import special

from ..bridge.operation import Postselected
from ..bridge.recipe import Recipe
from ..bridge.wiring import fresh, labels, require_apart, with_ancillas
from ..circuits.gates import cnot, hadamards
from ..circuits.named.amplitudes import prepare
from ..circuits.node import Node, series
from ..circuits.queue import consuming
from ..encodings.block import Block, Registers
from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.plan import Bound, Plan
from ..operators.base import Operator
from ..operators.kinds.diagonalized import Diagonalized
from ..planning.bounds import computed_lower_bound, lower_bound
from ..planning.exponentials.decay import Decay
from ..planning.split import Split
from ..planning.training import with_margins
from .amplified import amplified
from .contour_exp import ContourDecay
from .inverse_transform_exp import TransformDecay
from .problem import placed

METHODS: dict[str, type[Decay]] = {"contour": ContourDecay, "inverse-transform": TransformDecay}
# Where the cheap bounds allow less of the weight than this, the lowest eigenvalue is computed.
_POOR_WEIGHT = 1e-3


class PurifiedGibbsState(Postselected):
    """Prepares Σₓ exp(−βH/2)|x⟩|x⟩ from |0…0⟩, on the branch where the ancillas read zero.

    There the system wires are in the Gibbs state of H = A + B, to within ``epsilon`` in trace
    distance. Without amplification that branch has the probability Z·exp(−``log_scale``).

    Args:
        method: ``"contour"`` or ``"inverse-transform"``.
        epsilon: The trace distance allowed, and the relative error of Z.
        rounds: The rounds of amplitude amplification.
        purifier_wires: The second register; by default the integers after those in use.

    >>> gibbs = fi.PurifiedGibbsState(fi.diagonal([0, np.log(3)]), None, beta=1, wires=[0])
    >>> @qml.qnode(qml.device("lightning.qubit", wires=gibbs.wires))
    ... def circuit():
    ...     qml.apply(gibbs)
    ...     return qml.probs(gibbs.ancilla_wires + gibbs.system_wires)
    >>> kept = circuit()[:2]
    >>> (kept / kept.sum()).round(2)
    array([0.75, 0.25])
    """

    def __init__(
        self,
        A: Any,
        B: Any,
        beta: float,
        wires: Any,
        *,
        method: str = "contour",
        epsilon: float = 1e-3,
        lower_bound: float | None = None,
        rounds: int = 0,
        purifier_wires: Any = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
    ) -> None:
        with consuming(A, B):
            system = labels(wires)
            named = (
                ()
                if ancilla_wires is None
                else labels(ancilla_wires, "ancilla_wires", allow_empty=True)
            )
            purifier = labels(
                fresh(len(system), system + named) if purifier_wires is None else purifier_wires,
                "purifier_wires",
            )
            require_apart(system, purifier, "purifier_wires")
            if len(purifier) != len(system):
                raise WireError(
                    f"purifier_wires must be {len(system)} wires, as many as wires, not "
                    f"{len(purifier)}."
                )
            ensemble = Ensemble.of(beta, method, epsilon, lower_bound)
            decay = ensemble.half_decay(
                *placed({"A": A, "B": B}, system), 1 << len(system), circuit
            )
            recipe = purified(decay, 1 << len(system), checks.integer(rounds, "rounds"))
            count = recipe.block.width - 2 * len(system)
        super().__init__(recipe, with_ancillas(system + purifier, count, ancilla_wires))

    @property
    def plan(self) -> Plan:
        """The plan for exp(−β(H − bound)/2), where the bound is below the spectrum."""
        return self._recipe.plan

    @property
    def log_scale(self) -> float:
        """log Z, less the logarithm of the probability of success without amplification."""
        return self.plan.parameters.log_scale

    @property
    def system_wires(self) -> Wires:
        """The wires that hold the Gibbs state."""
        return Wires(self.wires.labels[: self._recipe.block.qubits // 2])

    @property
    def purifier_wires(self) -> Wires:
        """The wires that purify it."""
        return Wires(self.wires.labels[len(self.system_wires) : self._recipe.block.qubits])


class Weight(NamedTuple):
    """Z = exp(log_scale) × the probability of success, which is ``at_most`` this."""

    log_scale: float
    at_most: float


@dataclass(frozen=True)
class Ensemble:
    """The settings of a Gibbs state: ``decay`` encodes exp(−βH), and ``epsilon`` is relative."""

    decay: Decay
    epsilon: float

    @classmethod
    def of(cls, beta: Any, method: Any, epsilon: Any, lower_bound: Any) -> "Ensemble":
        kind = METHODS[checks.choice(method, "method", tuple(METHODS))]
        return cls(kind.of(Accuracy(), beta, lower_bound), checks.fraction(epsilon, "epsilon"))

    def half_decay(self, A: Operator, B: Operator, size: int, style: str) -> Recipe:
        """exp(−β(H − ℓ)/2), accurate enough for the Gibbs state of the first ``size`` states.

        Working with H − ℓ keeps every number in range. The plan names ℓ, and its parameters are a
        ``Weight``.
        """
        A, B = with_margins((A, B), None)
        problem = self.decay.problem(A, B, style)
        return problem.first_that_works(lambda system: self._recipe(system, size))[2]

    def _recipe(self, split: Split, size: int) -> Recipe:
        beta, lower = self.decay.beta, lower_bound(split, self.decay.lower_bound)
        least, most = _partition_bounds(split, beta, lower.value, size)
        if least < np.log(_POOR_WEIGHT) and (computed := computed_lower_bound(split)):
            lower = computed
            least, most = _partition_bounds(split, beta, lower.value, size)
            if split.matrices is not None:  # the ground state alone
                highest = sum(split.lowest_eigenvalue) + split.leeway
                least = max(least, -beta * (highest - lower.value) - 1e-9)
        if least < -100:
            raise ValueError(
                "The probability of success may be too small to be useful: the bounds on H allow "
                f"exp({least:.3g}). Lower beta, or pass a tight lower_bound."
            )
        # An error δ in the operator moves the purified state by at most δ·√(size/Z), and Z by
        # twice that.
        accuracy = Accuracy(self.epsilon / 2.5 * math.exp((least - math.log(size)) / 2))
        half = replace(
            self.decay, accuracy=accuracy, beta=beta / 2, lower_bound=lower._replace(value=0.0)
        )
        recipe = half.recipe(split.shifted(-lower.value))
        scale = math.log(size) + 2 * math.log(recipe.plan.alpha)
        weight = Weight(scale - beta * lower.value, math.exp(min(most - scale, 0)))
        bounds = (
            Bound("subtracted from H", lower.value, lower.source),
            Bound("log scale", weight.log_scale, "log(size·alpha²) − beta·bound"),
            *(bound for bound in recipe.plan.bounds if bound.name != lower.name),
        )
        return replace(recipe, plan=replace(recipe.plan, bounds=bounds, parameters=weight))


def purified(decay: Recipe, size: int, rounds: int) -> Recipe:
    pairs = Recipe(_pairs, (decay.block.qubits, size))
    return Recipe(amplified, (decay, pairs, rounds), decay.plan)


def _pairs(qubits: int, size: int) -> Block:
    """Σₓ |x⟩|x⟩ over the first ``size`` states, so that padding adds nothing to Z."""

    def build(wires: Registers) -> Node:
        first, second = wires.system[:qubits], wires.system[qubits:]
        spread = (
            hadamards(first)
            if size == 1 << qubits
            else prepare(1.0 * (np.arange(1 << qubits) < size), first)
        )
        return series(spread, *map(cnot, first, second))

    return Block(2 * qubits, build).stage("Σ|x⟩|x⟩")


def _partition_bounds(split: Split, beta: float, lower: float, size: int) -> tuple[float, float]:
    """Bounds on log Tr exp(−β(H − lower)), from A's eigenvalues and Weyl's inequality."""
    A, B = split.A, split.B.box
    assert isinstance(A, Diagonalized)
    if not A.spectrum.tabulable:
        sample = A.spectrum.sample
        known = A.box.high if sample is None or A.window else A.scale * sample + A.offset
        return -beta * (known.real + B.high.real - lower), math.log(size)
    values = A.eigenvalues.reference.real
    levels = np.sort(values[A.basis.distinct(len(values))])[:size] - lower
    least = special.logsumexp(-beta * (levels + B.high.real + split.leeway))
    return float(least), float(
        special.logsumexp(-beta * np.maximum(levels + B.low.real - split.leeway, 0))
    )
