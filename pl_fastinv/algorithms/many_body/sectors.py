"""A state reaches two sectors: by one particle more, and one less (Tong et al., section 4.2)."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...numerics.accuracy import Accuracy
from ...operators.kinds.diagonalized import Diagonalized
from ...operators.spectra.spectrum import ALWAYS_TABLE
from ...planning.hamiltonians import in_sector
from ...planning.planner.formulation import Formulation
from ...planning.planner.offer import ANY_FUNCTION
from ...planning.problem import Problem
from ...planning.roles import in_own_basis
from ...planning.split import Unpreconditioned
from ..running.rounds import Rounds
from ..running.settings import Settings
from ..states import State
from .mappings import check_fermionic
from .probes import Probes
from .request import Question
from .thermal import liouvillian, selected_state

# A clipped B is a function of a long sum, and no LCU. In T gates its α has to pay for that.
_GAIN_FOR_T_GATES = 16


class Sector(NamedTuple):
    """A state reaches this sector by j† (sign +1) or by i (sign −1); ``problem`` is H there.

    ``particles`` is their number there, where A and B are known to conserve it.
    """

    sign: int
    problem: Problem
    state: State
    particles: int | None = None

    def unsplit(self) -> Problem:
        """State H as the sum of A and B, each in its own basis and clipped to the sector."""
        problem, particles = self.problem, self.particles
        split = problem.lossless()
        A = None if particles is None else in_sector(split.A, particles, exactly=True)
        return Problem(
            split.A if A is None or _is_dear_to_clip(A, problem.style) else A,
            in_own_basis(split.small),
            problem.style,
            preconditioned=False,
            dense=problem.dense,
        )

    @property
    def asymmetry(self) -> float:
        """So much of H was dropped to make it Hermitian."""
        return self.problem.lossless().asymmetry

    def whole(self) -> Unpreconditioned:
        """Encode H as a whole."""
        return replace(self.unsplit().lossless(), asymmetry=self.asymmetry)


@dataclass(frozen=True, eq=False)
class ManyBody:
    """A ManyBody is a question with H split in one way.

    Attributes:
        hamiltonian: H on all states.
        sectors: For each state, that of the particle and then any of the hole.
        is_qubitized: Whether its circuits are polynomials in H, with no preconditioner.
    """

    question: Question
    hamiltonian: Problem
    sectors: tuple[Sector, ...]
    is_qubitized: bool = False

    @classmethod
    def of(cls, question: Question, formulation: Formulation, sides: tuple[int, ...]) -> "ManyBody":
        """Restrict H to each sector; at a finite temperature, replace it by its Liouvillian."""
        H = formulation.problem(ANY_FUNCTION, question.style)
        H.lossless()  # refuses an A that has no eigenbasis
        acting = liouvillian(H) if question.is_thermal else H
        sectors = []
        for state, number in question.states:
            for sign in sides:
                sector = Sector(sign, acting, state)
                if number is not None and question.probes.remove_one_particle:
                    sector = _restricted(sector, number + sign)
                sectors.append(sector)
        return cls(question, H, tuple(sectors))

    @property
    def probes(self) -> Probes:
        return self.question.probes

    @property
    def qubits(self) -> int:
        return self.sectors[0].problem.A.num_qubits

    def inspected(self, z: np.ndarray, accuracy: Accuracy) -> "ManyBody":
        """Check that H is one of fermions, and that each state has the energy that was claimed."""
        question = self.question
        if fermionic := [probe.reach for probe in self.probes.each if probe.charges]:
            check_fermionic(question.inputs.A + question.inputs.B, max(fermionic))
        steps = question.steps
        split = self.hamiltonian.lossless()
        for state, number in question.states:
            steps += question.claim.inspect(
                state, split, number, z, accuracy, len(question.states), question.inputs.size
            )
        return replace(self, question=replace(question, steps=steps))

    def prepared(self, settings: Settings) -> Rounds["ManyBody"]:
        """Simulate the Gibbs state, if that is pending."""
        if self.question.pending is None:
            return self
        state = yield from selected_state(self.question.pending, settings)
        question = replace(self.question, states=((state, None),), pending=None)
        sectors = tuple(sector._replace(state=state) for sector in self.sectors)
        return replace(self, question=question, sectors=sectors)

    def statistics(self, sector: Sector) -> int:
        """Return the sign with which the part of a sector enters G."""
        return 1 if sector.sign > 0 else self.probes.sign


def _restricted(sector: Sector, particles: int) -> Sector:
    """Clip B to its range in the sector, if that is sound and pays (Tong et al., appendix J)."""
    problem = sector.problem
    split = problem.lossless()
    A = split.A
    assert isinstance(A, Diagonalized)
    conserved = A.basis.conserves_particles and not (split.rest or split.lossy)
    if not (conserved and 0 <= particles <= split.qubits):
        return sector
    clipped = in_sector(problem.B, particles, exactly=True)
    if clipped is None:
        return sector
    smaller = replace(problem, B=clipped)
    least_gain = _GAIN_FOR_T_GATES if _is_dear_to_clip(clipped, problem.style) else 1
    pays = least_gain * smaller.lossless().bounds.radius < split.bounds.radius
    return sector._replace(problem=smaller if pays else problem, particles=particles)


def _is_dear_to_clip(clipped: Diagonalized, style: str) -> bool:
    """Clipping is free where the encoding computes each eigenvalue anyway, or is a small table."""
    if style != FAULT_TOLERANT or clipped.num_qubits <= ALWAYS_TABLE:
        return False
    return not isinstance(replace(clipped, window=None).cheapest(style), Diagonalized)
