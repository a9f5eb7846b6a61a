"""The sampler stands between a driver and the device, and answers its ``Counts`` from shots."""

import math
from dataclasses import replace
from operator import mul

import numpy as np

from ....circuits.counting import cnots_of
from ....circuits.flat import Gates
from ....circuits.node import Node
from ....numerics.notices import NoiseWarning, warn
from ..outcomes import Outcomes
from ..rounds import Answer, Assumption, Counts, Rounds, Samples, Tally
from ..settings import Settings
from .checking import Check
from .extrapolation import SCALES, Noise, extrapolated
from .folding import folded
from .repeats import Repeats
from .shortening import joined, shortest
from .tallies import added, frequencies_of, shots_in

# With more errors in a shot than this, the threefold circuit has nothing left to show.
_MOST_ERRORS = 1.2
# A check serves for circuits of up to so many times the CNOTs of its own.
_REACH = 1.5
_SOME_SIGNAL = Assumption(1, "No folds are sent if a check circuit shows that the signal is gone.")


def sampled(rounds: Rounds[Answer], settings: Settings) -> Rounds[Answer]:
    """Pass on the rounds of a driver, with ``Samples`` in place of its ``Counts``."""
    if not settings.shots:
        return (yield from rounds)
    sampler = Sampler(settings)
    result = None
    while True:
        try:
            asked = rounds.send(result)
        except StopIteration as finished:
            return finished.value
        if isinstance(asked, Counts):
            result = yield from sampler.outcomes(asked)
        else:
            result = yield asked


def checked(rounds: Rounds[Answer], settings: Settings) -> Rounds[Answer]:
    """Follow all the rounds of a call by one check circuit, and warn of any noise that matters."""
    audit = settings.audit
    try:
        answer = yield from rounds
        if audit.deepest:
            (tally,), _ = yield from Sampler(settings).tallies(audit.deepest.counts())
            audit.judge(tally)
    finally:
        if audit.alarms:
            warn(audit.alarms[0], NoiseWarning)
    return answer


class Sampler:
    """A Sampler takes the shots for one driver."""

    def __init__(self, settings: Settings) -> None:
        assert settings.shots is not None
        self._settings, self._shots = settings, settings.shots
        self._repeats = Repeats(is_honest=settings.backend.trusted or bool(settings.meter))
        self._circuits: list[Node] = []
        self._gauge: tuple[Check, Noise] | None = None

    def outcomes(self, asked: Counts) -> Rounds[Outcomes | None]:
        """Sample the circuits of one round."""
        settings = self._settings
        asked = replace(asked, circuits=list(map(joined, asked.circuits)))
        if settings.takes_gates:
            self._circuits = [shortest(each, asked) for each in asked.circuits]
            asked = replace(asked, circuits=[[circuit] for circuit in self._circuits])
        if settings.mitigation == "zne" and asked.measured:
            noises = yield from self._noises(asked)
            if (errors := max(noise.errors for noise in noises)) <= _MOST_ERRORS:
                return (yield from self._extrapolated(asked, noises))
            if asked.is_optional:
                return None
            settings.audit.alarms.append(
                f"The signal is gone: noise spoils about {-100 * math.expm1(-errors):.3g}% of the "
                f"shots of a circuit with {max(map(cnots_of, self._circuits)):,} CNOTs, which no "
                "extrapolation undoes. Its outcomes are not mitigated, and the intervals do not "
                "hold. Pass a larger epsilon or a smaller problem, for shallower circuits."
            )
        tallies, uses = yield from self.tallies(asked)
        frequencies = [frequencies_of(tally, 1 << len(asked.read)) for tally in tallies]
        outcomes = Outcomes(np.array(frequencies), min(map(shots_in, tallies)), uses)
        if settings.mitigation == "check" and asked.measured:
            deepest = max(self._circuits, key=cnots_of)
            settings.audit.record(deepest, asked.width, outcomes, settings.risk)
        return outcomes

    def _noises(self, asked: Counts) -> Rounds[list[Noise]]:
        """Estimate the noise of each circuit, from a check circuit and one that has no gates."""
        deepest = max(self._circuits, key=cnots_of)
        if self._gauge is None or cnots_of(deepest) > _REACH * self._gauge[0].cnots:
            check = Check.of(deepest, asked.width)
            counts = replace(check.counts(Gates(())), assumes=_SOME_SIGNAL)
            tallies, _ = yield from Sampler(self._settings).tallies(counts)
            whole, bare = map(check.errors, tallies)
            # If even the circuit without gates is all noise, the difference says nothing.
            errors = max(whole - bare, 0) * check.scale if bare <= _MOST_ERRORS else bare
            is_routed = self._settings.backend.may_route
            self._gauge = check, Noise(errors, bare / check.width, is_routed, check.cnots)
        check, noise = self._gauge
        each = noise.errors / (check.cnots + 1)
        return [
            noise._replace(errors=each * (n + 1), cnots=n) for n in map(cnots_of, self._circuits)
        ]

    def _extrapolated(self, asked: Counts, noises: list[Noise]) -> Rounds[Outcomes]:
        """Sample each circuit at each scale of the noise, and extrapolate to none."""
        circuits = [folded(each, scale, asked.width) for each in self._circuits for scale in SCALES]
        each_uses = [uses * scale for uses in asked.uses_of_each for scale in SCALES]
        tallies, uses = yield from self.tallies(replace(asked, circuits=circuits, uses=each_uses))
        by_circuit = [tallies[k : k + len(SCALES)] for k in range(0, len(tallies), len(SCALES))]
        return extrapolated(asked, by_circuit, noises, uses)

    def tallies(self, asked: Counts) -> Rounds[tuple[list[Tally], int]]:
        """Add up the independent jobs of each circuit, and count their uses."""
        found = yield Samples(asked, asked.shots or self._shots)
        for jobs in found:
            for k, tally in enumerate(jobs):
                self._repeats.watch(jobs[:k], tally)
        tallies = [added(self._repeats.news(jobs)) for jobs in found]
        sizes = list(map(shots_in, tallies))
        if not all(sizes):
            raise ValueError("device returned no samples; pass more shots, or another device.")
        return tallies, sum(map(mul, sizes, asked.uses_of_each))
