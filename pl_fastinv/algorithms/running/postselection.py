"""A circuit succeeds only when its ancillas read zero, which amplification makes likely.

Amplitude amplification is that of Brassard et al., arXiv:quant-ph/0005055.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...bridge.recipe import Recipe
from ...circuits.node import Register
from ...numerics.notices import warn
from .outcomes import Outcomes
from .rounds import Amplitudes, Assumption, Counts, Rounds
from .settings import Settings

# Below this an amplitude drowns in the rounding of a simulation.
_LEAST_PROBABILITY = 1e-20
_SMALL_PROBABILITY = 1e-8
_MOST_ROUNDS = 10_000
_MOST_STAGES = 16
_AT_BOUND = (
    "The probability of success is taken at the plan's upper bound. A lower one needs more rounds "
    "of amplification."
)
_AT_LEAST = (
    "The probability of success is taken at the plan's lower bound, {:.3g}. A higher one needs "
    "fewer rounds of amplification."
)
_LATE_START = f" Pilot runs with less than 1/{_MOST_ROUNDS:,} of those rounds are left out."


@dataclass(frozen=True, eq=False)
class Branch:
    """A Branch is the part of a circuit's state in which it has succeeded.

    Attributes:
        outcomes: How often the last circuit succeeded with each value on the wires that were read.
        amplitudes: The amplitudes of the system wires before amplification; None with shots.
        size: The norm of the branch before amplification, and ``size_interval`` its bounds.
    """

    outcomes: Outcomes
    amplitudes: np.ndarray | None
    size: float
    size_interval: tuple[float, float]
    rounds: int

    @property
    def success(self) -> float:
        return self.outcomes.total().frequencies.item()

    def success_interval(self, risk: float) -> tuple[float, float]:
        """Bound the probability of success of the last circuit."""
        return _success(self.outcomes, risk)[::2]

    def distribution(self, places: np.ndarray, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
        """Give the probability of each value in ``places``, given success, and its interval."""
        given = self.outcomes.given_success()
        ends = np.array(given.interval(settings.risk / len(places)))
        return given.frequencies[0, places], ends[:, 0, places]


def report_odds(
    most: float, settings: Settings, amplify: bool, cure: str, final: bool = True
) -> None:
    """Before a long run: refuse one that cannot succeed, and warn of one that hardly can."""
    needs_too_many_rounds = amplify and most < _MOST_ROUNDS**-2
    hopeless = most < _LEAST_PROBABILITY or needs_too_many_rounds
    has_too_few_shots = settings.shots and not amplify and most * settings.shots < 1
    if hopeless or has_too_few_shots:
        more = "" if hopeless else "Pass amplify=True or more shots. "
        raise ValueError(
            f"The success probability is at most {most:.2g}, too small to be useful. {more}{cure}"
        )
    if final and most < _SMALL_PROBABILITY:
        warn(f"The success probability is at most {most:.2g}. {cure}")


def postselect(
    settings: Settings,
    circuit: Callable[[int], Recipe],
    read: int,
    amplify: bool,
    assumes: Assumption,
) -> Rounds[Branch]:
    """Run ``circuit(rounds)`` and read its first ``read`` wires.

    A dry run ``assumes`` a bound on the probability of success.
    """
    branch, best = yield from sized(settings, circuit, read, amplify, assumes)
    if best > branch.rounds:
        outcomes, amplitudes = yield from _attempt(settings, circuit, best, read, assumes)
        branch = replace(branch, outcomes=outcomes, amplitudes=amplitudes, rounds=best)
    _, most = branch.success_interval(settings.risk / _MOST_STAGES)
    if amplify and most < 0.5 - 1e-9 and best < _MOST_ROUNDS:
        warn(
            f"amplify=True reached a probability of success of only {branch.success:.2g}. Pass "
            "more shots, or use a device with less noise."
        )
    _require_success(branch, amplify)
    if branch.amplitudes is None:
        return branch
    gain = math.sin((2 * branch.rounds + 1) * math.asin(branch.size)) / branch.size
    return replace(branch, amplitudes=branch.amplitudes / gain)


def sized(
    settings: Settings,
    circuit: Callable[[int], Recipe],
    read: int,
    amplify: bool,
    assumes: Assumption,
) -> Rounds[tuple[Branch, int]]:
    """Measure the size of the branch, and give the rounds of amplification that suit it best.

    Each stage takes as many rounds as the bounds so far show to be safe, and so measures the size
    more finely for the next. A dry run that ``assumes`` a lower bound ends at the rounds which that
    needs, however many they are.
    """
    is_at_least = bool(settings.meter) and amplify and assumes.is_least
    needed = _nearest_peak(math.asin(assumes.probability**0.5)) if is_at_least else 0
    rounds, most = needed // _MOST_ROUNDS if settings.shots else 0, max(needed, _MOST_ROUNDS)
    if amplify:
        note = _AT_LEAST.format(assumes.probability) if is_at_least else _AT_BOUND
        assumes = assumes._replace(note=note + (_LATE_START if rounds else ""))
    risk = settings.risk / (_MOST_STAGES if amplify else 1)
    for stage in range(1, _MOST_STAGES + 1):
        outcomes, amplitudes = yield from _attempt(settings, circuit, rounds, read, assumes)
        ends = _success(outcomes, risk)
        low, angle, high = np.arcsin(np.sqrt(ends)) / (2 * rounds + 1)
        safe = min(int((math.pi / (2 * high) - 1) / 2), most) if high else 0
        can_learn_more = amplify and settings.shots and safe > rounds and stage < _MOST_STAGES
        if ends[1] >= 0.5 or not can_learn_more:
            break
        rounds = safe
    branch = Branch(outcomes, amplitudes, math.sin(angle), (math.sin(low), math.sin(high)), rounds)
    _require_success(branch, amplify)
    if is_at_least:
        return branch, max(needed, rounds)
    if not amplify or branch.success >= 0.5:
        return branch, rounds
    # The angle is known well enough by now to go to the step that is nearest the peak.
    best = _nearest_peak(angle)
    if best > 2 * _MOST_ROUNDS:
        warn(
            f"amplify=True would need {best:,} rounds, past the limit of {_MOST_ROUNDS:,}, so "
            "the probability of success stays below 1/2. The result is right all the same; "
            "a tighter bound or a better conditioned problem needs fewer rounds."
        )
    return branch, max(min(best, _MOST_ROUNDS), rounds)


def _nearest_peak(angle: float) -> int:
    """Count the rounds that take the amplitude sin(``angle``) nearest to 1."""
    return round((math.pi / (2 * angle) - 1) / 2)


def unread(counts: Counts) -> Counts:
    """Measure the same wires, but ask for one outcome only."""
    return replace(counts, flags=counts.measured, read=())


def _require_success(branch: Branch, amplify: bool) -> None:
    if not branch.success:
        cure = "more shots" if amplify else "more shots, or amplify=True"
        raise ValueError(
            f"No run succeeded: the success probability is below "
            f"{branch.size_interval[1] ** 2:.2g}. Pass {cure}."
        )


def flags_of(recipe: Recipe) -> Register:
    """List the wires that must read zero for a circuit to have succeeded."""
    return tuple(range(recipe.block.qubits, recipe.block.width))


def _success(outcomes: Outcomes, risk: float) -> tuple[float, float, float]:
    """Return how often one circuit succeeded, between the two ends of its interval."""
    total = outcomes.total()
    low, high = total.interval(risk)
    return low.item(), total.frequencies.item(), high.item()


def _attempt(
    settings: Settings, circuit: Callable[[int], Recipe], rounds: int, read: int, plain: Assumption
) -> Rounds[tuple[Outcomes, np.ndarray | None]]:
    """Run so many rounds once, for the outcomes on ``read`` wires and any amplitudes."""
    recipe, uses = circuit(rounds), 2 * rounds + 1
    angle = math.asin(min(plain.probability, 1) ** 0.5)
    block, assumes = recipe.block, Assumption(math.sin(uses * angle) ** 2, plain.note)
    settings.require_width(block.width)
    circuits = [[recipe.circuit]]
    counts = Counts(circuits, block.width, flags_of(recipe), tuple(range(read)), uses, assumes)
    if not settings.lists(read if settings.shots else block.qubits):
        return (yield unread(counts)), None
    if settings.shots:
        return (yield counts), None
    (amplitudes,) = yield Amplitudes(
        circuits, block.width, tuple(range(block.qubits)), uses, assumes
    )
    weights = (np.abs(amplitudes.reshape(1, 1 << read, -1)) ** 2).sum(axis=-1)
    return Outcomes(weights, None, uses), amplitudes
