"""⟨0|U|0⟩ is found exactly, by shots, or by amplitude estimation (Tong et al., appendix D)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...circuits.gates import phase, rotation
from ...circuits.named.amplification import amplify
from ...circuits.named.hadamard_test import hadamard_test
from ...circuits.node import Node, Register, reading, series
from ...numerics.estimation.ladder import Ladder
from ...numerics.estimation.pieces import consistent
from ...numerics.estimation.rung import Fringe, Rung
from ...numerics.estimation.schedule import FINEST, ladder_for
from ...numerics.limits import ROUNDS, LimitError
from ...numerics.notices import NoiseWarning, warn
from ..results import Estimate
from .outcomes import Outcomes
from .rounds import EVEN_ODDS, Assumption, Counts, Program, Rounds, counts_given
from .settings import Settings

ROUNDING = 1e-12
"""Rounding may add this much to an overlap that is otherwise exact."""

# Amplitude estimation leaves this share of a precision to rounding.
_SPARE = 1e-5
_CONTRADICTION = (
    "The samples of amplitude estimation contradict each other, by noise or by a rare chance. The "
    "error that is returned rests on those that agree, and may not hold. Pass "
    'mitigation="zne" on a noisy device, or a larger precision for shallower circuits.'
)


@dataclass(frozen=True, eq=False)
class Overlap:
    """An Overlap is ⟨ψ|U|ψ⟩ on the wires 0 … width − 1, where ``prepare`` makes ψ from zeros.

    ``controlled`` are the parts of U, each under the control of the wire numbered ``width``. Only
    the runs in which ``heralds`` read zero have made ψ. If it ``is_real``, or no more than its real
    part is wanted, one test serves. Each test ``uses`` the block-encoding so often.
    """

    prepare: Node
    controlled: Program
    width: int
    heralds: Register = ()
    is_real: bool = False
    uses: int = 1

    @property
    def parts(self) -> tuple[bool, ...]:
        """There is a test for each of these values of ``imaginary``."""
        return (False,) if self.is_real else (False, True)

    def test(self, imaginary: bool) -> Program:
        """Return the Hadamard test for the real or the ``imaginary`` part of the overlap."""
        return [self.prepare, *hadamard_test(self.width, self.controlled, imaginary)]


def sample_overlaps(
    overlaps: Sequence[Overlap], risk: float, selectors: Register = ()
) -> Rounds[tuple[np.ndarray, np.ndarray, int]]:
    """Measure overlaps of one width, with their errors and the uses. Each errs with ``risk``.

    There is a column for each value of ``selectors``, which are in an even superposition.
    """
    width = overlaps[0].width
    values = 1 << len(selectors)
    parts = max((overlap.parts for overlap in overlaps), key=len)
    tests = [overlap.test(imaginary) for imaginary in parts for overlap in overlaps]
    uses = [overlap.uses for _ in parts for overlap in overlaps]
    outcomes = yield from counts_given(
        overlaps[0].heralds, Counts(tests, width + 1, (width,), selectors, uses=uses)
    )
    shape = (len(parts), len(overlaps), values)
    real, *imaginary = 2 * values * outcomes.frequencies.reshape(shape) - 1
    errors = 2 * values * np.linalg.norm(outcomes.radius(risk / len(parts)).reshape(shape), axis=0)
    return real + 1j * imaginary[0] if imaginary else real, errors, outcomes.uses


def estimate_overlap(
    settings: Settings, overlap: Overlap, precision: float, risk: float
) -> Rounds[Estimate]:
    """Estimate the overlap to ``precision``, by a ladder of amplified Hadamard tests.

    The circuits and their shots depend on no outcome. A dry run gets the value zero.
    """
    ladder = _ladder(settings, (1 - _SPARE) * precision, risk, len(overlap.parts))
    steps = [(rung, fringe) for rung in ladder.rungs for fringe in rung.fringes]
    rounds = [_amplified(overlap, fringe, rung.shots) for rung, fringe in steps]
    circuits = [circuit for counts in rounds for circuit in counts.circuits]
    settings.expect(circuits, overlap.width + 1, sum(r.shots for r, _ in steps) // len(steps))

    found: list[Outcomes] = []
    for counts in rounds:
        if (outcomes := (yield replace(counts, is_optional=bool(found)))) is None:
            break
        found.append(outcomes)
    uses = sum(outcomes.uses for outcomes in found)
    if settings.meter:
        return Estimate(0j, ladder.radius, 1 - risk, uses)
    parts, error, agree = _read(ladder, steps, found)
    if not agree:
        warn(_CONTRADICTION, NoiseWarning)
    elif error > precision:
        warn(
            "Noise, lost shots or a fixed seed of the device hide what the circuits show. The "
            f"estimation stopped at {error / precision:.3g} times the precision, as the error that "
            "is returned says.",
            NoiseWarning,
        )
    return Estimate(complex(*parts), error, 1 - risk, uses)


def estimate_probability(
    settings: Settings,
    circuit: Node,
    flags: Register,
    width: int,
    radius: float,
    risk: float,
    *,
    uses: int = 1,
    assumed: Assumption = EVEN_ODDS,
) -> Rounds[Estimate]:
    """Estimate to ``radius`` the probability that ``flags`` read zero after a circuit.

    That is the overlap of a reflection, whose test takes the wire numbered ``width``. The circuit
    ``uses`` the block-encoding so often. A dry run gets the value that is ``assumed``.
    """
    reflection = phase(np.pi, (*reading(flags), (width, True)))
    overlap = Overlap(circuit, [reflection], width, is_real=True, uses=uses)
    found = yield from estimate_overlap(settings, overlap, 2 * radius, risk)
    value = settings.meter.assumed(assumed) if settings.meter else (1 - found.value.real) / 2
    return replace(found, value=value, error=found.error / 2)


def turns_for(settings: Settings, precision: float, risk: float, parts: int) -> int:
    """Count how often a test occurs in the circuits that estimate one part of an overlap."""
    ladder = _ladder(settings, (1 - _SPARE) * precision, risk, parts)
    return sum(fringe.turns for rung in ladder.rungs for fringe in rung.fringes)


def _ladder(settings: Settings, radius: float, risk: float, parts: int) -> Ladder:
    """Plan the estimation. Only a dry run may pass the limit on rounds."""
    if radius < FINEST:
        raise LimitError(f"precision is below {FINEST:g} of α, too many rounds to count. Raise it.")
    ladder = ladder_for(radius, risk, parts, settings.least_shots, settings.mitigation == "zne")
    if (longest := ladder.rungs[-1].turns // 2) > ROUNDS and not settings.meter:
        raise LimitError(
            f"precision needs circuits of {longest:.3g} rounds, past the limit of {ROUNDS:,}. Ask "
            "for less, pass more shots for shallower circuits, or leave precision and shots out "
            "for the exact value."
        )
    return ladder


def _amplified(overlap: Overlap, fringe: Fringe, shots: int) -> Counts:
    """Ask for the circuit of a fringe, for each part of the overlap.

    A tilt of the control dims its test. An odd number of turns is plain amplification. An even one
    stops halfway through a round, where all wires are zero if the state is back at its start.
    """
    control, wires = overlap.width, tuple(range(overlap.width + 1))
    tilt = rotation("Y", math.acos(fringe.contrast), control)
    is_odd = fringe.turns % 2
    circuits = []
    for imaginary in overlap.parts:
        test = series(tilt, *overlap.test(imaginary))
        half_round = [] if is_odd else [phase(np.pi, reading((control,))), test.adjoint]
        circuits.append([amplify(test, (control,), wires, (fringe.turns - 1) // 2), *half_round])
    return Counts(
        circuits,
        control + 1,
        (control,) if is_odd else wires,
        uses=fringe.turns * overlap.uses,
        shots=shots,
    )


def _read(
    ladder: Ladder, steps: Sequence[tuple[Rung, Fringe]], found: Sequence[Outcomes]
) -> tuple[np.ndarray, float, bool]:
    """Give the parts of the overlap, their error, and whether the samples agree on them.

    The ladder's own radius holds for the samples that it planned. Any others have their intervals.
    """
    seen = [(*step, outcomes) for step, outcomes in zip(steps, found, strict=False)]
    agree = True
    if ladder.is_proved and all(outcomes.are_binomial(rung.shots) for rung, _, outcomes in seen):
        frequencies = [outcomes.frequencies[:, 0] for outcomes in found]
        parts = ladder.estimate(frequencies)
        if agree := not ladder.contradicts(frequencies, parts).any():
            return parts, ladder.radius, True
    fringes = [fringe for _, fringe, _ in seen]
    intervals = np.array([np.hstack(each.interval(rung.risk / 2)) for rung, _, each in seen])
    by_part = (consistent(zip(fringes, own, strict=True)) for own in intervals.swapaxes(0, 1))
    ends, agreements = zip(*by_part, strict=True)
    error = float(np.linalg.norm(np.diff(ends))) / 2
    return np.mean(ends, axis=1), error, agree and all(agreements)
