"""G(τ) of a level is exp(−τ(H − E₀)) of the particle, the exponential of Tong et al., section 5."""

from dataclasses import replace

import numpy as np

from ....bridge.recipe import Recipe
from ....numerics.accuracy import Accuracy
from ....numerics.caching import cached_property
from ....numerics.limits import LimitError, PrecisionError
from ....numerics.plan import Bound, Plan, Share, with_steps
from ....numerics.polynomials.exponential import Window
from ....operators.kinds.diagonalized import Diagonalized
from ....planning.bounds import COMPUTED, lower_bound
from ....planning.split import Split
from ....templates.contour_exp import ContourDecay
from ..levels import Levels
from ..probes import Probes
from ..request import Request
from .encodings import Encodings
from .smooth import LEAST_NORM, Curve
from .times import InTime

_FROM_ENTRIES = f"{COMPUTED}, from the entries of H"
_SMALLER = "take a smaller τ, put the chemical potential into H, or pass a tight lower_bound"
# The middle of a window lies so far below the spectrum, in units of 1/τ.
_LEAD = 1.0
# No series that is chosen peaks at more than so many times the norm of its function.
_OVERSHOOT = 20
# A norm may reach these exponents: in a Gibbs state, whose error it multiplies, and as a double.
_MOST_IN_ENSEMBLE, _MOST_IN_DOUBLES = 15, 600
# A relative change with a larger exponent swamps the value all the same.
_SWAMPED = 30


class Decay(InTime):
    """A Decay is exp(−τω), for energies ω above a ``floor``. It has no hole part."""

    sides = (1,)
    has_preconditioner = True
    cure = f'{_SMALLER}. With a huge A, pass method="resolvent"'

    @property
    def factor(self) -> complex:
        return -1

    @cached_property
    def lowest(self) -> Bound:
        """No state that j† reaches has a lower energy."""
        return self._lowest(by_number=True)

    @property
    def floor(self) -> float:
        return self.lowest.value - self.batch.problem.question.claim.energy

    @cached_property
    def norms(self) -> np.ndarray:
        return _growth(self.times, self.floor)

    def change(self, shift: float) -> np.ndarray:
        return self.norms * np.expm1(np.minimum(self.times * shift, _SWAMPED))

    def curve(self, alpha: float, digits: float) -> Curve:
        """Where the encoding reaches far below the floor, one window cuts off all times there."""
        floor, longest = self.floor, float(self.times.max())
        width, start = longest * alpha, max(longest * (floor - self.origin + alpha), 0)
        window = Window(digits)
        plain = np.sqrt(2 * width * (digits + start)) + digits + start
        windowed = window.degree(width, start, _LEAD) + digits
        if start <= _LEAD or start + np.log(plain) <= _LEAD + np.log(windowed):
            return Curve(lambda tau, omega: np.exp(-tau.real * omega), plain)

        def values(tau: np.ndarray, omega: np.ndarray) -> np.ndarray:
            above_edge = np.maximum(omega, floor - 2 * _LEAD / longest)
            return window.step(longest * (omega - floor), _LEAD) * np.exp(-tau.real * above_edge)

        return Curve(values, windowed)

    def encodings(self, accuracy: Accuracy) -> Encodings:
        """The preconditioned circuit is the contour integral, at one τ."""
        if self.batch.problem.is_qubitized:
            return super().encodings(accuracy)
        energy = self.batch.problem.question.claim.energy

        def contour(split: Split) -> Recipe:
            assert isinstance(split.A, Diagonalized)
            keeps_sectors_apart = split.A.basis.conserves_particles and not split.rest
            lowest = self.lowest if keeps_sectors_apart else self._lowest(by_number=False)
            norm = _growth(self.times, lowest.value - energy).item()
            own = Accuracy(min(accuracy.at(norm) / norm, 0.1))
            method = ContourDecay(own, self.times.item(), lowest._replace(value=0.0))
            recipe = method.recipe(split.shifted(-lowest.value))
            return replace(recipe, plan=_resting_on(_scaled(recipe.plan, norm), lowest))

        try:
            recipe = self.sector.problem.construct_for_driver(contour).recipe
        except PrecisionError as error:  # which speaks of exp(−βH) at a norm of one
            raise PrecisionError(
                f"epsilon cannot be delivered at τ={self.times.item():g} in double precision; ask "
                f"for a larger one, or {_SMALLER}."
            ) from error
        block = replace(recipe.block, alpha=recipe.block.alpha * recipe.plan.norm)
        return Encodings.of(block, recipe.plan, np.atleast_1d(block.alpha))

    def require_circuits(self, accuracy: Accuracy) -> None:
        super().require_circuits(accuracy)
        if not self.batch.problem.is_qubitized and len(self.times) > 1:
            self.at(self.by_cost[-1:]).encodings(accuracy)

    def described(self, plan: Plan) -> Plan:
        return _resting_on(plan, self.lowest)

    def _lowest(self, by_number: bool) -> Bound:
        """Take the best cheap bound. One that may cost a factor e or more is computed instead."""
        problem, split = self.batch.problem, self.sector.problem.lossless()
        question = problem.question
        known = lower_bound(problem.hamiltonian.lossless(), question.lower_bound)
        best = max(known, lower_bound(split, None), key=lambda bound: bound.value)
        held = dict(question.states)[self.sector.state] if by_number else None
        ceiling = split.ceiling if held is None else split.box.high.real
        if self.times.max() * (ceiling - best.value) <= 1:
            return best
        found = min(question.levels.lowest(_reached(held, question.probes)), ceiling) - split.leeway
        return Bound(best.name, found, _FROM_ENTRIES) if found > best.value else best


class CanonicalDecay(Decay):
    """Operators that leave a canonical ensemble have no detailed balance, and so no bounded kernel.

    They take exp(−τω) itself, whose norm the Gibbs state has to make up for by its accuracy.
    """

    has_preconditioner = False
    cure = "leave particles out, and put a chemical potential into H"

    @classmethod
    def thermal_norms(cls, z: np.ndarray, request: Request, probes: Probes) -> np.ndarray:
        floor = _least_transition(request.levels, request.average.particles, probes)
        if (exponent := -floor * z.real.max(initial=0)) > _MOST_IN_ENSEMBLE:
            raise PrecisionError(
                f"i or j leaves the canonical ensemble, so G(τ) weighs some rare transitions by "
                f"exp({exponent:.3g}), too much for double precision. Ask for a smaller τ, or "
                f"{cls.cure}."
            )
        return _OVERSHOOT * _growth(z.real, floor)

    @cached_property
    def lowest(self) -> Bound:
        question = self.batch.problem.question
        floor = _least_transition(question.levels, question.particles, question.probes)
        return Bound("lowest transition", floor - self.whole.leeway, _FROM_ENTRIES)


def _reached(held: int | None, probes: Probes) -> frozenset[int] | None:
    """Find the numbers of particles that j† may leave, if both it and the state tell."""
    if held is None or probes.charges is None:
        return None
    return frozenset(held + charge for charge in probes.charges)


def _least_transition(levels: Levels, particles: int | None, probes: Probes) -> float:
    """Bound from below the energy of a transition out of a canonical ensemble."""
    if not levels.are_listed:
        raise LimitError(
            "i or j may leave the canonical ensemble, and H is too large to bound the energy that "
            f"this can release; {CanonicalDecay.cure}."
        )
    held = levels.checked_number(particles)
    lowest = levels.lowest(_reached(held, probes))
    if lowest == np.inf:  # it reaches no state, so any bound holds
        lowest = levels.highest(None)
    return lowest - levels.highest(frozenset({held}))


def _growth(times: np.ndarray, floor: float) -> np.ndarray:
    """Return the norm of exp(−τω) above the floor, unless double precision cannot hold it."""
    if (exponent := -floor * times.max(initial=0)) > _MOST_IN_DOUBLES:
        raise PrecisionError(
            f"G(τ) may grow to exp({exponent:.3g}): the bounds allow states {-floor:.3g} below "
            "the energy. Put the chemical potential into H, or pass a tight lower_bound."
        )
    return np.maximum(np.exp(-times * floor), LEAST_NORM)


def _scaled(plan: Plan, norm: float) -> Plan:
    """Turn the plan for a function of norm one into that for this norm."""
    budget = tuple(Share(name, norm * error) for name, error in plan.budget)
    return replace(plan, alpha=norm * plan.alpha, budget=budget, norm=norm)


def _resting_on(plan: Plan, lowest: Bound) -> Plan:
    """Let a plan name the bound on the spectrum, and say if that was computed."""
    others = (bound for bound in plan.bounds if bound.name != lowest.name)
    steps = [f"{lowest.name}, {_FROM_ENTRIES}"] if lowest.source == _FROM_ENTRIES else []
    return with_steps(replace(plan, bounds=(lowest, *others)), *steps)
