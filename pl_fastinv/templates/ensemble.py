"""A Gibbs state needs exp(−βH/2), to an accuracy that depends on Z (Tong et al., section 5.3)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..bridge.recipe import Recipe
from ..encodings.fault_tolerant import FAULT_TOLERANT
from ..numerics import checks
from ..numerics.accuracy import Accuracy
from ..numerics.limits import CLASSICAL_QUBITS, LIMITS, TABLE_QUBITS, NotApplicable, PrecisionError
from ..numerics.plan import Bound
from ..planning.choice import Candidate, Price, choose, first, queries_of
from ..planning.construction import Construction
from ..planning.exponentials.decay import Decay
from ..planning.exponentials.partition import (
    Filling,
    Partition,
    at_filling,
    grand_canonical,
    in_subspace,
)
from ..planning.forms.form import has_computed_basis
from ..planning.problem import Problem
from ..planning.roles import in_own_basis
from ..planning.split import Split, Unpreconditioned
from .contour_exp import ContourDecay
from .inverse_transform_exp import TransformDecay
from .polynomial_exp import PolynomialDecay

METHODS: dict[str, type[Decay]] = {
    "contour": ContourDecay,
    "inverse-transform": TransformDecay,
    "polynomial": PolynomialDecay,
}
"""These methods encode exp(−βH). Where all are offered, the first sets the width."""

# The probability of success is about the square of the accuracy, and must not underflow.
_FINEST = 1e-140

States = int | np.ndarray | Filling
"""Z is the trace over the first so many basis states, those that are listed, or a sector."""


class Weight(NamedTuple):
    """A Weight turns the probability of success p into Z = exp(``log_scale``)·p.

    p lies between ``at_least`` and ``at_most``. The circuit encodes exp(−βH/2) without its factor
    exp(``log_factor``), and makes ``queries`` queries.
    """

    log_scale: float
    at_most: float
    log_factor: float
    queries: int
    at_least: float = 0.0


@dataclass(frozen=True)
class Ensemble:
    """An Ensemble holds the settings of a Gibbs state, with each method that may encode it."""

    decays: dict[str, Decay]
    epsilon: float
    particles: int | None = None

    @classmethod
    def of(
        cls, beta: Any, method: Any, epsilon: Any, lower_bound: Any, particles: Any = None
    ) -> "Ensemble":
        """Check the user's arguments."""
        auto = checks.choice(method, "method", (*METHODS, "auto")) == "auto"
        names = METHODS if auto else [method]
        decays = {name: METHODS[name].of(Accuracy(), beta, lower_bound) for name in names}
        number = None if particles is None else checks.integer(particles, "particles")
        return cls(decays, checks.fraction(epsilon, "epsilon"), number)

    def states(self, places: int | np.ndarray, qubits: int, style: str) -> States:
        """Find the states that count towards Z, if the user's are these, or the first so many."""
        size = places if isinstance(places, int) else len(places)
        if self.particles is None:
            return size if isinstance(places, int) or places.max() < size else np.sort(places)
        if size != 1 << qubits or self.particles > qubits:
            raise ValueError(
                f"particles={self.particles} needs at least as many modes, and a size that is a "
                f"power of two; the operators have size {size}."
            )
        if qubits > (CLASSICAL_QUBITS if style == FAULT_TOLERANT else TABLE_QUBITS):
            return Filling(qubits, self.particles)
        return np.flatnonzero(np.bitwise_count(np.arange(1 << qubits)) == self.particles)

    def cheapest(
        self,
        problem_for: Callable[[Decay], Problem],
        states: States,
        wires: float = math.inf,
        price: Price = Price.QUERIES,
        limit: Exception | None = None,
    ) -> Construction:
        """Choose the cheapest method for one A and B, on no more wires than the first takes.

        If no fault-tolerant circuit can be built, the choice is among those that can be counted.
        The caller may know such a ``limit`` already.
        """

        def best(problems: dict[str, Problem]) -> Construction:
            candidates = (
                Candidate(name, partial(self._half_decay, decay, problems[name], states))
                for name, decay in self.decays.items()
            )
            choice = choose(candidates, reference=first, wires=wires, price=price)
            return choice.winner.with_plan(choice.plan)

        problems = {name: problem_for(decay) for name, decay in self.decays.items()}
        if limit is None:
            try:
                return best(problems)
            except LIMITS as error:
                if any(problem.style != FAULT_TOLERANT for problem in problems.values()):
                    raise
                limit = error
        idealised = {name: replace(each, idealised=True) for name, each in problems.items()}
        return best(idealised).past(limit)

    def _half_decay(self, decay: Decay, problem: Problem, states: States) -> Construction:
        """Plan exp(−β(H − ℓ)/2), accurately enough for the Gibbs state.

        Working with H − ℓ keeps every number in range. The plan names ℓ, and its parameters are a
        ``Weight``.
        """

        def on_split(split: Split) -> Recipe:
            partition = self._partition(decay, split, states)
            return self._recipe(decay, split.shifted(-partition.lower.value), partition)

        if decay.preconditioned:
            return problem.construct(on_split)
        problem = replace(problem, A=in_own_basis(problem.A), B=in_own_basis(problem.B))
        # A split knows more of the spectrum than the encoding of the sum does.
        known = replace(problem, preconditioned=True).split()
        if known is None or has_computed_basis(known.A):
            known = problem.lossless()
        partition = self._partition(decay, known, states)
        unsplit = replace(problem, A=problem.A - partition.lower.value).lossless()
        unsplit.steps.extend(known.steps)
        return Construction(unsplit, self._recipe(decay, unsplit, partition))

    def _partition(self, decay: Decay, split: Unpreconditioned, states: States) -> Partition:
        """Bound Z over the states that count, and refuse a hopeless probability of success."""
        if isinstance(states, int):
            partition = grand_canonical(split, decay.beta, decay.lower_bound, states)
        elif isinstance(states, Filling):
            partition = at_filling(split, decay.beta, decay.lower_bound, states)
        else:
            partition = in_subspace(split, decay.beta, decay.lower_bound, states)
        if partition.least < -100 and split.style != FAULT_TOLERANT:
            raise NotApplicable(
                f"The probability of success may be too small to be useful: the bounds on H allow "
                f"exp({partition.least:.3g}). Lower beta, or pass a tight lower_bound."
            )
        return partition

    def _recipe(self, decay: Decay, split: Any, partition: Partition) -> Recipe:
        """Plan the exponential on a split of H − ℓ, at the accuracy that the bound on Z asks."""
        lower, least, most, states = partition
        # An error δ in the operator moves the purified state by at most δ·√(states/Z), and Z by
        # twice that.
        accuracy = Accuracy(self.epsilon / 2.5 * math.exp((least - math.log(states)) / 2))
        if accuracy.absolute < _FINEST:
            raise PrecisionError(
                f"The state needs an accuracy below {_FINEST:g}, which is too near the end of the "
                "range of doubles even to be counted. Lower beta, raise epsilon, or pass a tight "
                "lower_bound."
            )
        half = replace(
            decay, accuracy=accuracy, beta=decay.beta / 2, lower_bound=lower._replace(value=0.0)
        )
        recipe = half.recipe(split)
        plan = recipe.plan
        log_factor = -half.beta * lower.value
        scale = math.log(states) + 2 * math.log(plan.alpha)
        at_most = math.exp(min(most - scale, 0))
        at_least = math.exp(min(least - scale, 0)) * (1 - self.epsilon / 2.5) ** 2
        weight = Weight(scale + 2 * log_factor, at_most, log_factor, queries_of(plan), at_least)
        bounds = (
            Bound("subtracted from H", lower.value, lower.source),
            Bound("log scale", weight.log_scale, "log(size·alpha²) − beta·bound"),
            *(bound for bound in plan.bounds if bound.name != lower.name),
        )
        return replace(recipe, plan=replace(plan, bounds=bounds, parameters=weight))
