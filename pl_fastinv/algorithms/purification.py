"""The Gibbs drivers and the thermal Green's functions choose and run one purified state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..bridge.recipe import Recipe
from ..circuits.named.amplification import (
    amplify,
    amplify_to_fixed_point,
    fixed_point_rounds,
    like_fixed_point,
)
from ..circuits.node import Node, Register
from ..encodings.block import Block, Registers
from ..encodings.fault_tolerant import FAULT_TOLERANT
from ..numerics.caching import cached_property
from ..numerics.limits import NEGLIGIBLE, REFUSALS, ROUNDS, TABLE_QUBITS, LimitError
from ..numerics.plan import Plan, with_rejected, with_steps
from ..planning.construction import Construction
from ..planning.planner.choose import choose_for_hamiltonian
from ..planning.planner.formulation import Formulation
from ..planning.planner.offer import offer_hamiltonian
from ..planning.reading.reading import Reading
from ..templates.ensemble import Ensemble, States
from ..templates.purified_gibbs_state import purified
from ..transforms.resources import allowed_for_synthesis
from .running.postselection import Branch, postselect, report_odds, sized
from .running.rounds import Assumption, Rounds
from .running.settings import Settings

Amplification = Callable[[Node, Register, Register], Node]

_CURE = "Lower beta, or pass a tight lower_bound."
_HUGE = f"A driver works out no gates for a system of more than {TABLE_QUBITS} qubits."
_FIXED_POINT = (
    "The Gibbs state takes {:,} rounds of fixed-point amplification, for the plan's lower bound of "
    "{:.3g} on its probability of success."
)
_UNAMPLIFIED = (
    "The Gibbs state is not amplified, and its probability of success may be as low as {:.3g}. "
    "These shots may then give no answer."
)
# A dry run works out the angles of at most so many rounds. They do not change the count.
_MOST_LISTED = 30
# A state is refined unasked only while it takes at most so many seconds.
_QUICK = 20


@dataclass(frozen=True, eq=False)
class Purification:
    """A Purification is the circuit for Σₓ exp(−βH/2)|x⟩|x⟩ in the unknowns of a formulation."""

    formulation: Formulation
    ensemble: Ensemble
    states: States
    half_decay: Construction

    @classmethod
    def cheapest(
        cls, reading: Reading, ensemble: Ensemble, settings: Settings, circuit: str
    ) -> "Purification":
        """Choose the cheapest method for each formulation, and then the cheapest of those."""
        settings.require_width(2 * len(reading.system))
        style, price = settings.style_for(circuit, reading.matrix), settings.price(circuit)
        is_huge = style == FAULT_TOLERANT and len(reading.system) > TABLE_QUBITS
        limit = LimitError(_HUGE) if is_huge else None

        def by_cheapest_method(formulation: Formulation) -> Purification:
            qubits = len(formulation.inputs.wires)
            places = formulation.places if formulation.reduction else formulation.inputs.size
            states = ensemble.states(places, qubits, style)
            problem_for = partial(formulation.problem, style=style)
            best = ensemble.cheapest(problem_for, states, settings.wires - qubits, price, limit)
            return cls(formulation, ensemble, states, best)

        offered = offer_hamiltonian(reading, style)
        choice = choose_for_hamiltonian(offered, by_cheapest_method, settings.wires, price)
        reduction = choice.winner.formulation.reduction
        plan = settings.named_in(with_steps(choice.plan, *(reduction.steps if reduction else ())))
        if settings.meter and style == FAULT_TOLERANT:
            settings.meter.notes |= dict.fromkeys(plan.counted_only)
            settings.meter.finest = allowed_for_synthesis(
                plan.epsilon, plan.alpha, bool(plan.counted_only)
            )
        return replace(choice.winner, half_decay=choice.winner.half_decay.with_plan(plan))

    def refined(self, epsilon: float, settings: Settings) -> "Purification":
        """Take a smaller ``epsilon``, if that is still quick to simulate, and on no more wires."""
        if self.seconds(settings) > _QUICK:
            return self
        ensemble = replace(self.ensemble, epsilon=epsilon)
        problem_for = partial(self.formulation.problem, style=self.half_decay.split.style)
        try:
            best = ensemble.cheapest(problem_for, self.states)
        except REFUSALS:
            return self
        plan = with_rejected(with_steps(best.plan, *self.plan.classical), *self.plan.rejected)
        finer = replace(self, ensemble=ensemble, half_decay=best.with_plan(settings.named_in(plan)))
        return finer if finer.width <= self.width and finer.seconds(settings) <= _QUICK else self

    def seconds(self, settings: Settings) -> float:
        """Estimate the time of one run without amplification."""
        return settings.seconds([self._once.circuit], self.width)

    def distance(self, branch: Branch) -> float:
        """Bound the distance of the purified state by the size that its branch has turned out."""
        error = self.plan.epsilon / self.plan.alpha + NEGLIGIBLE
        return min(error / max(branch.size - error, error), self.ensemble.epsilon)

    @property
    def plan(self) -> Plan:
        return self.half_decay.plan

    @property
    def qubits(self) -> int:
        """The system has this many wires, and so has its copy."""
        return len(self.formulation.inputs.wires)

    @property
    def width(self) -> int:
        return self.half_decay.width + self.qubits

    @property
    def log_gate_cost(self) -> float:
        return self.half_decay.log_gate_cost

    def circuit(self, rounds: int) -> Recipe:
        """Build the circuit with so many rounds of amplitude amplification."""
        return self._around(partial(amplify, rounds=rounds)) if rounds else self._once

    def almost_surely(self, settings: Settings, error: float) -> tuple[Recipe, int]:
        """Amplify until failure has an amplitude of at most ``error``, and count the uses.

        The rounds follow from the lower bound on the probability of success, so no run is needed.
        """
        least = self.plan.parameters.at_least
        rounds = fixed_point_rounds(least, error)
        if rounds > ROUNDS and not self._is_fault_tolerant:
            raise LimitError(
                f"The bounds on H allow a probability of success of {least:.2g}, which precision "
                f"amplifies in more than {ROUNDS:,} rounds, the limit. {_CURE}"
            )
        if settings.meter:
            settings.meter.notes[_FIXED_POINT.format(rounds, least)] = None
        if settings.meter and rounds > _MOST_LISTED:
            return self._around(partial(like_fixed_point, rounds=rounds)), 2 * rounds + 1
        search = partial(amplify_to_fixed_point, probability=least, error=error)
        return self._around(search), 2 * rounds + 1

    @cached_property
    def _once(self) -> Recipe:
        return purified(self.half_decay.recipe, self.states, 0)

    @property
    def _is_fault_tolerant(self) -> bool:
        return self.half_decay.split.style == FAULT_TOLERANT

    def _around(self, amplification: Amplification) -> Recipe:
        """Amplify the finished circuit. Each use is the same unitary, so its errors do not add."""
        return Recipe(_amplified, (self._once, amplification), self.plan)

    def rounds(self, settings: Settings, amplify: bool) -> Rounds[Branch]:
        """Run the circuit, unless it could hardly succeed."""
        return postselect(
            settings, self.circuit, self.qubits, amplify, self._odds(settings, amplify)
        )

    def amplification(self, settings: Settings, amplify: bool) -> Rounds[int]:
        """Find the rounds of amplification for circuits that measure the state in other ways."""
        odds = self._odds(settings, amplify)
        return (yield from sized(settings, self.circuit, 0, True, odds))[1] if amplify else 0

    def _odds(self, settings: Settings, amplify: bool) -> Assumption:
        """Bound the probability of success, and refuse a circuit that could hardly succeed."""
        weight = self.plan.parameters
        if not self._is_fault_tolerant:  # which is only counted
            report_odds(weight.at_most, settings, amplify, _CURE)
        if not amplify:
            self.note_odds(settings)
        return Assumption(weight.at_least, is_least=True)

    def note_odds(self, settings: Settings) -> None:
        """Let a dry run say if its shots may all fail, since the state is not amplified."""
        least = self.plan.parameters.at_least
        if settings.meter and settings.shots and least * settings.shots < 1:
            settings.meter.notes[_UNAMPLIFIED.format(least)] = None

    def density_matrix(self, branch: Branch) -> np.ndarray | None:
        """Trace the copy out of the purified state, in the user's numbering."""
        if branch.amplitudes is None:
            return None
        root = branch.amplitudes.reshape(1 << self.qubits, -1)[self.formulation.places]
        density = root @ root.conj().T / np.linalg.norm(root) ** 2
        return density.real.copy() if self.formulation.inputs.is_real else density


def _amplified(state: Recipe, amplification: Amplification) -> Block:
    block = state.block

    def build(wires: Registers) -> Node:
        flags = wires.ancillas[: block.ancillas]
        return amplification(block.build(wires), flags, wires.system + flags)

    return replace(block, build=build)
