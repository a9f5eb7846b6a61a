"""The Gibbs drivers and the thermal Green's functions choose and run one purified state."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..bridge.recipe import Recipe
from ..numerics.plan import Plan, with_steps
from ..planning.construction import Construction
from ..planning.planner.choose import choose_for_hamiltonian
from ..planning.planner.formulation import Formulation
from ..planning.planner.offer import offer_hamiltonian
from ..planning.reading.reading import Reading
from ..templates.ensemble import Ensemble, States
from ..templates.purified_gibbs_state import purified
from .running.postselection import Branch, postselect, report_odds, sized
from .running.rounds import Assumption, Rounds
from .running.settings import Settings


@dataclass(frozen=True, eq=False)
class Purification:
    """A Purification is the circuit for Σₓ exp(−βH/2)|x⟩|x⟩ in the unknowns of a formulation."""

    formulation: Formulation
    states: States
    half_decay: Construction

    @classmethod
    def cheapest(
        cls, reading: Reading, ensemble: Ensemble, settings: Settings, circuit: str
    ) -> "Purification":
        """Choose the cheapest method for each formulation, and then the cheapest of those."""
        settings.require_width(2 * len(reading.system))
        style, price = settings.style_for(circuit, reading.matrix), settings.price(circuit)

        def by_cheapest_method(formulation: Formulation) -> Purification:
            qubits = len(formulation.inputs.wires)
            states = ensemble.states(formulation.places, qubits)
            problem_for = partial(formulation.problem, style=style)
            best = ensemble.cheapest(problem_for, states, settings.wires - qubits, price)
            return cls(formulation, states, best)

        offered = offer_hamiltonian(reading, style)
        choice = choose_for_hamiltonian(offered, by_cheapest_method, settings.wires, price)
        reduction = choice.winner.formulation.reduction
        plan = settings.named_in(with_steps(choice.plan, *(reduction.steps if reduction else ())))
        return replace(choice.winner, half_decay=choice.winner.half_decay.with_plan(plan))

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
        return purified(self.half_decay.recipe, self.states, rounds)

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
        most = self.plan.parameters.at_most
        report_odds(most, settings, amplify, "Lower beta, or pass a tight lower_bound.")
        return Assumption(most)

    def density_matrix(self, branch: Branch) -> np.ndarray | None:
        """Trace the copy out of the purified state, in the user's numbering."""
        if branch.amplitudes is None:
            return None
        root = branch.amplitudes.reshape(1 << self.qubits, -1)[self.formulation.places]
        density = root @ root.conj().T / np.linalg.norm(root) ** 2
        return density.real.copy() if self.formulation.inputs.is_real else density
