"""c†x = (P†c)†y + c†x₀ comes from one Hadamard test, between the states of P†c and of y."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from ...circuits.named.amplitudes import direction
from ..running.overlap import Overlap, estimate_overlap, sample_overlaps
from ..running.rounds import Rounds
from ..running.settings import Settings
from ..systems.sources import Source
from ..systems.unknowns import Unknowns
from .application import Application

Found = tuple[Any, float]
"""A value comes with a bound on its error."""


@dataclass(frozen=True, eq=False)
class Linear:
    """This observable is c†x."""

    c: np.ndarray

    def largest(self, length: float) -> float:
        """Bound the value for any x of at most this length."""
        return linalg.norm(self.c) * length

    def sees(self, unknowns: Unknowns) -> bool:
        """Tell whether the value depends on y."""
        return bool(unknowns.pulled(self.c).any())

    def at(self, x: np.ndarray, error: float) -> Found:
        """Give the value for an x that is known to within ``error``."""
        return np.vdot(self.c, x).item(), self.largest(error)

    def measured(
        self, applications: Sequence[Application], unknowns: Unknowns, settings: Settings
    ) -> Rounds[list[Found]]:
        """Measure the value for each right-hand side."""
        pulled = unknowns.pulled(self.c)
        is_real = not pulled.imag.any() and all(unknowns.is_real(a.source) for a in applications)
        found = yield from projections([(pulled, a) for a in applications], is_real, settings)
        totals = []
        for (value, error), each in zip(found, applications, strict=True):
            if (offset := unknowns.offset(each.source)) is not None:
                value += np.vdot(self.c, offset).item()
            drift = unknowns.drift(each.source, each.length, each.encoding.plan.norm)
            totals.append((value, error + self.largest(drift)))
        return totals


@dataclass(frozen=True, eq=False)
class Prepared:
    """This observable is c†x, for a c whose direction a circuit prepares on the wires of x."""

    c: Source

    def largest(self, length: float) -> float:
        """Bound the value for any x of at most this length."""
        return self.c.norm * length

    def sees(self, unknowns: Unknowns) -> bool:
        return True

    def measured(
        self, applications: Sequence[Application], unknowns: Unknowns, settings: Settings
    ) -> Rounds[list[Found]]:
        """Measure the value for each right-hand side."""
        is_real = self.c.is_real and all(unknowns.is_real(each.source) for each in applications)
        tests = [each.against(self.c.preparation.circuit, is_real) for each in applications]
        found = yield from _scaled(tests, applications, [self.c.norm] * len(tests), settings)
        return [
            (value, error + self.c.deviation * each.length)
            for (value, error), each in zip(found, applications, strict=True)
        ]


def projections(
    pairs: Sequence[tuple[np.ndarray, Application]], is_real: bool, settings: Settings
) -> Rounds[list[Found]]:
    """Measure v†y for each vector v and its y, or the real part alone. The errors include ε."""
    units, norms = zip(*(direction(v, "observable") for v, _ in pairs), strict=True)
    applications = [each for _, each in pairs]
    tests = [each.against(unit, is_real) for unit, each in zip(units, applications, strict=True)]
    return (yield from _scaled(tests, applications, norms, settings))


def _scaled(
    tests: Sequence[Overlap],
    applications: Sequence[Application],
    norms: Sequence[float],
    settings: Settings,
) -> Rounds[list[Found]]:
    """Measure the overlap of each branch with a unit vector, and scale both back."""
    gains = [norm * each.scale.high for norm, each in zip(norms, applications, strict=True)]
    found = []
    measured = yield from overlaps(tests, applications, gains, settings)
    for overlap, norm, each in zip(measured, norms, applications, strict=True):
        value, error = each.scale.times(*overlap)
        found.append((norm * value, norm * (error + each.bias)))
    return found


def overlaps(
    tests: Sequence[Overlap],
    applications: Sequence[Application],
    gains: Sequence[float],
    settings: Settings,
) -> Rounds[list[Found]]:
    """Sample overlaps in one round, or estimate each so that its ``gain`` keeps the precision."""
    first = applications[0]  # all have the same risk and precision
    if first.precision is None:
        values, errors, _ = yield from sample_overlaps(tests, first.risk)
        return list(zip(values.ravel().tolist(), errors.ravel().tolist(), strict=True))
    found = []
    for test, gain in zip(tests, gains, strict=True):
        each = yield from estimate_overlap(settings, test, first.precision / gain, first.risk)
        found.append((each.value.real if test.is_real else each.value, each.error))
    return found
