"""A rung is two circuits, which show the cosine and the sine of one angle that grows with x.

A circuit that uses a Hadamard test for x so many ``turns`` succeeds with the probability
(1 + cos(turns·arccos x))/2. That cannot tell the two sides of a crest apart. One more turn adds
arccos x to the angle, which is a quarter of a period only at x = 0. So the tests are dimmed, from x
to λx, and the longer circuit a little more: λ falls as turns^(−c). For each turn the angle then
gains π/2 − (u − c·tan u), with sin u = λx, and the bracket is small for all x.
"""

import math
from typing import Any, NamedTuple

import numpy as np

CONTRAST = 0.8
"""This is the λ of the shorter circuit. A larger one gains in slope what it loses by the skew."""

_DIMMING = 0.76
_EXTREMES = (math.acos(_DIMMING**0.5), math.asin(CONTRAST))

SKEW = max(abs(u - _DIMMING * math.tan(u)) for u in _EXTREMES) / 2
"""The circuits show cos(ψ − s) and sin(ψ + s) for an s of at most this size, at any turns and x."""

_NEWTON_STEPS = 6


class Fringe(NamedTuple):
    """A Fringe is one circuit: so many ``turns`` of a test that is dimmed to ``contrast``."""

    turns: int
    contrast: float

    def probability(self, x: Any) -> Any:
        """The circuit succeeds with this probability."""
        return (1 + np.cos(float(self.turns) * np.arccos(self.contrast * x))) / 2


class Rung(NamedTuple):
    """A Rung samples its two circuits for so many ``shots`` each, and may err with ``risk``."""

    turns: int
    shots: int = 0
    risk: float = 0.0

    @property
    def fringes(self) -> tuple[Fringe, Fringe]:
        dimmer = CONTRAST * (self.turns / (self.turns + 1)) ** _DIMMING
        return Fringe(self.turns, CONTRAST), Fringe(self.turns + 1, dimmer)

    def angle(self, x: Any) -> Any:
        """Return the angle that the rung shows, counted from that of x = 0."""
        return sum(turns * np.arcsin(contrast * x) for turns, contrast in self.fringes) / 2

    def slope(self, x: Any) -> Any:
        """Return the derivative of the angle. It is least at x = 0."""
        return sum(turns * c / np.sqrt(1 - (c * x) ** 2) for turns, c in self.fringes) / 2

    def refined(self, guess: Any, frequencies: Any) -> Any:
        """Return the x whose angle the two ``frequencies`` show, within π of that of ``guess``."""
        cosine, sine = 2 * frequencies[0] - 1, 1 - 2 * frequencies[1]
        shown = self.turns % 4 * math.pi / 2 - np.arctan2(sine, cosine)
        angle = shown + 2 * math.pi * np.rint((self.angle(guess) - shown) / (2 * math.pi))
        angle = np.clip(angle, self.angle(-1), self.angle(1))
        x = np.clip(angle / self.slope(0), -1, 1)
        for _ in range(_NEWTON_STEPS):  # they come from outside, and so never leave [−1, 1]
            x = x - (self.angle(x) - angle) / self.slope(x)
        return x
