"""A many-body driver checks what it is asked to average, before H is split."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...circuits.contents import digest
from ...numerics import checks
from ...numerics.accuracy import Accuracy
from ...numerics.caching import cached_property
from ...numerics.limits import PrecisionError
from ...numerics.notices import warn
from ...operators.numbering import check_numbering
from ...planning.planner.formulation import Formulation
from ...planning.planner.offer import as_given, offer_hamiltonian
from ...planning.reading.inputs import Inputs, constant_vector
from ...planning.reading.padding import above, highest
from ...planning.reading.reading import Changes, Operands, Reading
from ...templates.ensemble import Ensemble
from ...templates.state_preparation import is_circuit, vector_recipe
from ..purification import Purification
from ..running.rounds import Rounds
from ..running.settings import Settings
from ..states import State, listed_states
from .eigenpair import Eigenpair
from .levels import Levels
from .probes import Probes, as_one_operator
from .thermal import thermal_state

# The Gibbs state may use this share of epsilon.
_THERMAL_SHARE = 0.2
# Of that, so much goes to the branch in which its amplification has failed.
_FAILURE_SHARE = 0.5
_STATE_AS_GIVEN = (
    "The state is counted as it is given, and taken to be an eigenstate at this energy. Finding "
    "either is left out, except for the amplification of a state that is given as fi.Heralded."
)


@dataclass(frozen=True, kw_only=True)
class Average:
    """The user asks for the average in one level, or at ``beta``.

    A level is given by its states and energy, or is the lowest with so many ``particles``.
    """

    state: Any
    energy: Any
    beta: Any
    particles: Any
    state_error: Any
    energy_error: Any
    lower_bound: Any = None

    def __post_init__(self) -> None:
        has_state, has_energy = self.state is not None, self.energy is not None
        describes_level = has_state or has_energy or self.state_error or self.energy_error
        if self.beta is not None and describes_level:
            raise ValueError(
                "beta asks for the thermal average, and state and energy for that in one level; "
                "pass beta alone, or leave it out."
            )
        level_is_complete = has_state and has_energy
        if self.beta is None and not (level_is_complete or self.is_of_ground_level):
            missing = "energy" if has_state else "state"
            raise TypeError(
                f"{missing} is None or missing; pass state and energy, or beta for a thermal "
                "average, or particles alone for the ground level with so many."
            )

    @property
    def is_of_ground_level(self) -> bool:
        """The number of particles is all that is given."""
        others = (self.state, self.energy, self.beta, self.state_error or self.energy_error or None)
        return self.particles is not None and all(other is None for other in others)

    def is_balanced(self, probes: Probes) -> bool:
        """Tell whether a thermal average has detailed balance: the probes stay in its ensemble."""
        return self.particles is None or probes.charges == {0}

    @property
    def length(self) -> int | None:
        """A state that is a vector has this many entries."""
        first = None if self.state is None else listed_states(self.state)[0]
        return None if first is None or is_circuit(first) else len(constant_vector(first, "state"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """A Question is all that defines a Green's function, whichever way H is split.

    Attributes:
        states: Each state to average over, with its number of particles if that is known.
        claim: Their energy, and how wrong they may be.
        inputs: H as it was given.
        subject: A digest of all that defines the values.
        steps: What was checked or done classically.
        beta: The inverse temperature, which is infinite for a level.
        particles: The number of particles in a canonical ensemble.
        lower_bound: What the user knows of the spectrum, where ``levels`` would compute it.
        pending: The Gibbs state, if it is to be simulated once, before all other circuits.
    """

    states: tuple[tuple[State, int | None], ...]
    claim: Eigenpair
    probes: Probes
    inputs: Inputs
    style: str
    subject: str
    steps: tuple[str, ...] = ()
    beta: float = math.inf
    particles: int | None = None
    lower_bound: float | None
    levels: Levels
    pending: Purification | None = None

    @property
    def is_thermal(self) -> bool:
        """The state is the purified Gibbs state, on twice the wires."""
        return self.beta < math.inf

    @property
    def is_real(self) -> bool:
        """The operators and the states are all known to be real."""
        operators = all(probe.is_real for probe in self.probes.each) and self.inputs.is_real
        return operators and (self.is_thermal or all(state.is_real for state, _ in self.states))

    def unit_accuracy(self, accuracy: Accuracy) -> Accuracy:
        """Return what the states leave of an accuracy, for operators i and j of norm one."""
        weight = float(self.probes.weights.max())
        share = 1 - _THERMAL_SHARE if self.is_thermal else 1.0
        return replace(accuracy, absolute=accuracy.absolute / weight).share(share)


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """A Request holds the arguments of a many-body driver, as the user gave them."""

    operands: Operands
    average: Average
    wires: Any
    circuit: str

    @cached_property
    def reading(self) -> Reading:
        """The reading holds H in the user's order of modes."""
        return Reading(self.operands, self.wires, Changes.NONE, self.average.length)

    @cached_property
    def inputs(self) -> Inputs:
        return as_given(self.reading, above).inputs

    @cached_property
    def levels(self) -> Levels:
        return Levels(self.reading.matrix)

    def probes(self, i: Any, j: Any, statistics: Any, settings: Settings) -> Probes:
        """Encode the operators between which the Green's function is taken."""
        wires = self.inputs.wires
        settings.require_width(len(wires) * (1 if self.average.beta is None else 2) + 1)
        return Probes.of(i, j, statistics, self.inputs, self._style(settings))

    def check_numbering(self, i: Any, j: Any) -> None:
        """Warn if a mode in H, or in a valid i or j, may have been meant as the label of a wire."""
        wires = self.inputs.wires
        named = {name: as_one_operator(value, name, wires) for name, value in (("i", i), ("j", j))}
        check_numbering(named | {"A": self.operands.A, "B": self.operands.B}, wires)

    def formulations(self, settings: Settings) -> list[Formulation]:
        """List the ways to split H. No state reaches its padding, which may so lie anywhere."""
        return offer_hamiltonian(self.reading, self._style(settings), highest)

    def question(
        self,
        probes: Probes,
        settings: Settings,
        state_error: Callable[[], float],
        is_estimated: bool,
    ) -> Rounds[Question]:
        """Plan or check the states. A thermal one may have the ``state_error``.

        If the answer ``is_estimated`` by amplitude estimation, no state may be post-selected.
        """
        shared: dict[str, Any] = {
            "probes": probes,
            "inputs": self.inputs,
            "style": self._style(settings),
            "levels": self.levels,
            "lower_bound": checks.optional(checks.real, self.average.lower_bound, "lower_bound"),
        }
        if self.average.beta is None:
            if settings.meter and settings.meter.corrects_errors:
                settings.meter.notes[_STATE_AS_GIVEN] = None
            if self.average.is_of_ground_level:
                return self._in_ground_level(shared)
            return (yield from self._in_level(shared))
        return self._thermal(state_error(), settings, shared, is_estimated)

    def _style(self, settings: Settings) -> str:
        """Settle the style that the probes, the splittings and the resolvents share."""
        return settings.style_for(self.circuit, self.reading.matrix)

    def _thermal(
        self, error: float, settings: Settings, shared: dict[str, Any], is_estimated: bool
    ) -> Question:
        """Plan the purified Gibbs state to within ``error``, as the one state to average."""
        beta, inputs = self.average.beta, self.inputs
        failure = _FAILURE_SHARE * error if is_estimated else 0.0
        ensemble = Ensemble.of(
            beta, "auto", error - failure, shared["lower_bound"], self.average.particles
        )
        try:
            purification = Purification.cheapest(self.reading, ensemble, settings, self.circuit)
        except PrecisionError as refusal:  # which names a share of the user's epsilon
            other = "" if ensemble.particles is None else ", or leave particles out"
            raise PrecisionError(
                f"epsilon cannot be delivered in double precision, as it needs the Gibbs state to "
                f"within {error:.1g}. Ask for a larger epsilon or a lower beta{other}."
            ) from refusal
        subject = digest((inputs.A, inputs.B, float(beta), ensemble.particles, shared["probes"]))
        return Question(
            states=((thermal_state(purification, settings, failure), None),),
            claim=Eigenpair(0.0, error, 0.0, is_given=False),
            subject=subject.hex(),
            steps=purification.plan.classical,
            pending=None if settings.shots else purification,
            beta=float(beta),
            particles=ensemble.particles,
            **shared,
        )

    def _in_ground_level(self, shared: dict[str, Any]) -> Question:
        """Find the states to average over."""
        particles = checks.integer(self.average.particles, "particles")
        vectors, claim, step = self.levels.ground(particles)
        _check_charges(shared["probes"])
        states = tuple((State(vector_recipe(vector), vector), particles) for vector in vectors)
        subject = digest((self.inputs.A, self.inputs.B, particles, shared["probes"])).hex()
        return Question(states=states, claim=claim, subject=subject, steps=(step,), **shared)

    def _in_level(self, shared: dict[str, Any]) -> Rounds[Question]:
        """Check the user's states and energy, and find the number of particles in each state."""
        given, inputs = self.average, self.inputs
        probes = shared["probes"]
        claim = Eigenpair(
            checks.real(given.energy, "energy"),
            checks.positive(given.state_error, "state_error", or_zero=True),
            checks.positive(given.energy_error, "energy_error", or_zero=True),
        )
        claimed = None if given.particles is None else checks.integer(given.particles, "particles")
        states = [
            State.of(_padded(each, inputs), inputs.wires) for each in listed_states(given.state)
        ]
        _check_orthogonal([state.small_vector for state in states])
        numbers = []
        for state in states:
            yield from state.verify()
            numbers.append((yield from state.particles(claimed, claim.state_error)))
        if any(number is not None for number in numbers):
            _check_charges(probes)
        recipes = tuple(state.recipe for state in states)
        subject = digest((inputs.A, inputs.B, recipes, claim, probes)).hex()
        with_numbers = tuple(zip(states, numbers, strict=True))
        return Question(states=with_numbers, claim=claim, subject=subject, **shared)


def thermal_error(norms: np.ndarray, accuracy: Accuracy, scales: np.ndarray) -> float:
    """Find how far the Gibbs state may err, if values of at most these norms are taken in it.

    Each of their two parts changes by at most twice as much, times the norm.
    """
    allowed = np.minimum(accuracy.absolute / norms, accuracy.relative) * scales
    return _THERMAL_SHARE / 4 * float(np.min(allowed, initial=1))


def _padded(state: Any, inputs: Inputs) -> Any:
    """Fill a vector of the size of H up to that of the wires."""
    if is_circuit(state):
        return state
    vector = constant_vector(state, "state")
    if len(vector) != inputs.size:
        raise ValueError(
            f"state has {len(vector)} entries, but H has size {inputs.size}; make them agree. For "
            "occupation numbers, pass qml.BasisState. An FCI vector lists only the determinants of "
            "one sector: convert it with qml.qchem.import_state, or pass particles in place of "
            "state and energy."
        )
    return inputs.vector(vector)


def _check_orthogonal(vectors: list[Any]) -> None:
    """Warn if the known vectors of a level are not orthogonal."""
    if len(vectors) > 1 and all(vector is not None for vector in vectors):
        overlap = np.abs(np.triu(np.conj(vectors) @ np.transpose(vectors), 1)).max()
        if overlap > 1e-5:
            warn(
                f"Two of the states overlap by {overlap:.2g}, so their mean is not that of the "
                f"level."
            )


def _check_charges(probes: Probes) -> None:
    """Warn if i annihilates and j creates in every pair, which gives the anomalous G."""
    charges = [(probes.each[i].charges, probes.each[j].charges) for i, j in probes.pairs]
    if all(pair == ({1}, {-1}) for pair in charges):
        warn(
            "j stands for aⱼ, and its adjoint is taken, so this is the anomalous G; for the usual "
            "one, pass an annihilator as j."
        )
