"""A factor turns the amplitudes of a branch into a solution. Parts of it have to be measured."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...bridge.block_encoding import BlockEncoding
from ..running.overlap import estimate_probability
from ..running.postselection import flags_of
from ..running.rounds import Assumption, Counts, Rounds
from ..running.settings import Settings
from ..systems.sources import Source

_AS_CLAIMED = (
    "The heralded b is taken to succeed with the probability that was given for it. A higher one "
    "needs fewer rounds. Measuring it repeats the circuit of b in proportion to 1/probability, "
    "which are no uses of the encoding."
)


@dataclass(frozen=True)
class Scale:
    """A Scale is a positive ``value`` that is known to lie between ``low`` and ``high``."""

    value: float
    low: float
    high: float

    @classmethod
    def exactly(cls, value: float) -> "Scale":
        return cls(value, value, value)

    def __mul__(self, other: "Scale") -> "Scale":
        return Scale(self.value * other.value, self.low * other.low, self.high * other.high)

    def times(self, measured: Any, radius: float) -> tuple[Any, float]:
        """Scale a number or a vector that is known to within ``radius``, and bound its error."""
        doubt = max(self.high - self.value, self.value - self.low)
        return self.value * measured, float(self.high * radius + doubt * np.linalg.norm(measured))


def norm_of(source: Source, settings: Settings, tolerance: float | None = None) -> Rounds[Scale]:
    """Give the factor between b and what its circuit leaves where it succeeds.

    For a heralded circuit that takes a run of its own. With a ``tolerance`` it is one of amplitude
    estimation, which finds the square of the factor to that relative error.
    """
    if source.probability is None:
        return Scale.exactly(source.norm)
    recipe = source.preparation
    width, flags = recipe.block.width, flags_of(recipe)
    if tolerance is None:
        outcomes = yield Counts([[recipe.circuit]], width, flags, uses=0)
        success, most = outcomes.frequencies.item(), outcomes.interval(1e-9)[1].item()
        low, high = (end.item() for end in outcomes.interval(settings.risk))
    else:
        radius = source.probability * min(tolerance / 2, 1 / 8)
        claim = Assumption(source.probability, _AS_CLAIMED)
        found = yield from estimate_probability(
            settings, recipe.circuit, flags, width, radius, settings.risk, uses=0, assumed=claim
        )
        success = found.value
        low, high, most = success - found.error, success + found.error, success + 2 * radius
    can_judge = not settings.meter and (settings.backend.is_noiseless or not settings.shots)
    if can_judge and most < source.probability - 1e-10:
        raise ValueError(
            f"The probability given for b is false: it succeeds with probability {success:.3g}. "
            "Pass a lower probability."
        )
    if min(low, success) <= 0:
        raise ValueError("The heralded circuit for b never succeeded; pass more shots.")
    return Scale(success**-0.5, high**-0.5, low**-0.5)


def bias(encoding: BlockEncoding, source: Source, norm: Scale) -> float:
    """Bound the distance of the scaled branch from the solution: by ε, and by b's own gates."""
    return encoding.epsilon * source.norm + 2 * encoding.alpha * norm.high * source.deviation


def at_best(encoding: BlockEncoding) -> Assumption:
    """Give the probability of success for the longest y that the plan allows."""
    return Assumption(((encoding.plan.norm or encoding.alpha) / encoding.alpha) ** 2)


def with_risk(settings: Settings, risk: float) -> Settings:
    """Give one of several measurements its share of the risk."""
    return replace(settings, confidence=1 - risk)
