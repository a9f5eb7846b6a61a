"""An encoding is applied to a right-hand side, in a circuit that is then measured in some way."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...bridge.block_encoding import BlockEncoding
from ...bridge.recipe import Recipe
from ...circuits.named.amplitudes import Load, prepare
from ...circuits.node import NOTHING, Node
from ...numerics.caching import cached_property
from ..running.overlap import Overlap
from ..running.postselection import sized
from ..running.rounds import Rounds
from ..running.settings import Settings
from ..systems.sources import Source
from .scale import Scale, at_best, bias, norm_of, with_risk

# Amplification turns by at most this angle, whatever the size of the branch is within its interval.
_WIDEST_TURN = 0.75 * math.pi
# The norm of a heralded b takes no use of the encoding, and so gets only this share of a precision.
_FOR_NORM = 0.2


@dataclass(frozen=True, eq=False)
class Application:
    """An Application is a circuit whose successful branch, times ``scale``, is y.

    Attributes:
        rounds: The rounds of amplitude amplification in the circuit.
        bias: The distance of that y from the exact one.
        length: A bound on the norm of either.
        risk: A measurement of the branch may miss its interval with this probability.
        precision: It has to reach this statistical error, by amplitude estimation; else None.
    """

    encoding: BlockEncoding
    source: Source
    rounds: int
    scale: Scale
    bias: float
    length: float
    risk: float
    precision: float | None

    @classmethod
    def of(
        cls,
        encoding: BlockEncoding,
        source: Source,
        settings: Settings,
        amplify: bool,
        precision: float | None = None,
        largest: float = 0.0,
    ) -> Rounds["Application"]:
        """Measure what the scale depends on: the odds of a heralded b, and the gain of ``amplify``.

        What is to reach ``precision`` is at most ``largest``.
        """
        is_heralded = source.probability is not None
        shared = with_risk(settings, settings.risk / (1 + is_heralded + amplify))
        tolerance = None
        if precision and is_heralded:
            tolerance = _FOR_NORM * precision / (largest + precision)
            precision *= 1 - _FOR_NORM
        norm = yield from norm_of(source, shared, tolerance)
        scale, error = norm * Scale.exactly(encoding.alpha), bias(encoding, source, norm)
        rounds, length = 0, longest(encoding, source) + error
        if amplify:
            circuit = partial(source.under, encoding._recipe)
            branch, best = yield from sized(shared, circuit, 0, True, at_best(encoding))
            size = Scale(branch.size, *branch.size_interval)
            length = min(length, scale.high * size.high + error)
            rounds, loss = _undone(size, best)
            scale *= loss
        return cls(encoding, source, rounds, scale, error, length, shared.risk, precision)

    @cached_property
    def recipe(self) -> Recipe:
        return self.source.under(self.encoding._recipe, self.rounds)

    @property
    def uses(self) -> int:
        """One run uses the encoding so often."""
        return 2 * self.rounds + 1

    def halved(self) -> "Application":
        """Leave half of the risk and of the precision to another measurement."""
        return replace(self, risk=self.risk / 2, precision=self.precision and self.precision / 2)

    def against(self, reference: np.ndarray | Node, is_real: bool) -> Overlap:
        """Let the branch interfere with a unit vector or its circuit, for ⟨reference|branch⟩.

        The control selects one of the two states in a single multiplexed preparation, if it can.
        """
        block, unit = self.recipe.block, self.source.unit
        system, control = tuple(range(block.qubits)), block.width
        if unit is None or self.rounds or isinstance(reference, Node):
            circuit = reference if isinstance(reference, Node) else Load(reference, system)
            start, rest = circuit.controlled(((control, False),)), self.recipe
        else:
            start = prepare(_plain(np.stack([reference, unit])), system, (control,))
            rest = self.encoding._recipe
        parts = [start, rest.circuit.controlled(((control, True),))]
        return Overlap(NOTHING, parts, control, is_real=is_real, uses=self.uses)


def longest(encoding: BlockEncoding, source: Source) -> float:
    """Bound the norm of the exact y, by the plan alone."""
    return (encoding.plan.norm or encoding.alpha) * source.norm


def _undone(size: Scale, rounds: int) -> tuple[int, Scale]:
    """Take as many of these rounds as keep the sign of the branch, and give the inverse gain."""
    angles = np.arcsin([size.value, size.low, size.high])
    rounds = min(rounds, max(int((_WIDEST_TURN / angles[2] - 1) / 2), 0))
    turns = 2 * rounds + 1
    losses = np.sinc(angles / np.pi) / np.sinc(turns * angles / np.pi) / turns
    return rounds, Scale(*losses.tolist())


def _plain(values: np.ndarray) -> np.ndarray:
    """Real amplitudes need no table of phases."""
    return values if values.imag.any() else values.real
