"""Outcomes at several scales of the noise are extrapolated to none.

Noise takes each probability towards that of the uniform distribution, and what is left of the
difference, the *signal*, decays about exponentially with the scale. The value comes from an
exponential through the scales 1 and 3 (Endo, Benjamin and Li, arXiv:1712.09271). It is linearized
about one rate for each circuit, so that a weak signal cannot upset it. Scale 5 tests that model,
and joins the fit as far as the shots, and not the model, limit the result.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from ....numerics.notices import NoiseWarning, warn
from ..outcomes import Outcomes, Scatter
from ..rounds import Counts, Tally
from .tallies import frequencies_of, neighbours_of, shots_in

SCALES = (1, 3, 5)
# These weights extrapolate a line through two scales, and what a parabola adds to that.
_LINE = np.array([3 / 2, -1 / 2, 0])
_BEND = np.array([15 / 8, -10 / 8, 3 / 8]) - _LINE
# A bend counts where it exceeds so many of its standard deviations, and then so many times.
_SIGNIFICANT, _MARGIN = 2.0, 1.5
# Parts of a signal decay at different rates. That is allowed this share of it, times errors².
_UNEVEN = 0.1
# Routing may shift the scales by this much.
_ROUTING = 0.15
# So many hits and misses are added for a variance, which is then never zero.
_PADDING = 6


class Noise(NamedTuple):
    """A circuit has so many ``errors`` in a shot, and a wire is ``misread`` with this chance.

    The errors are spread over its ``cnots``. If it ``is_routed``, a transpiler adds swaps, and not
    equally many to each fold.
    """

    errors: float
    misread: float
    is_routed: bool
    cnots: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Extrapolated(Outcomes):
    """These outcomes estimate those without noise. A frequency may be slightly negative.

    Attributes:
        variances: The variance of each frequency.
        doubts: How far the extrapolation itself may be off, for each.
        raw: The frequencies that the circuits have shown without folds.
        is_noisy: Whether a check circuit has seen any noise.
    """

    variances: np.ndarray
    doubts: np.ndarray
    raw: np.ndarray
    is_noisy: bool

    def interval(self, risk: float) -> tuple[np.ndarray, np.ndarray]:
        radius = _deviations(risk) * np.sqrt(self.variances) + self.doubts
        return np.clip(self.frequencies - radius, 0, 1), np.clip(self.frequencies + radius, 0, 1)

    def radius_of_sum(self, weights: np.ndarray, risk: float) -> Any:
        if self.is_complete:  # a constant may be taken out
            centres = (weights.max(axis=-1) + weights.min(axis=-1)) / 2
            weights = weights - centres[..., None]
        # The values of one circuit exclude each other, which at most doubles the variance.
        has_both_signs = (weights.min(axis=-1) < 0) & (weights.max(axis=-1) > 0)
        variance = ((1 + has_both_signs) * (weights**2 * self.variances).sum(axis=-1)).sum(axis=-1)
        doubt = (np.abs(weights) * self.doubts).sum(axis=(-2, -1))
        return _deviations(risk) * np.sqrt(variance) + doubt

    def scatter(self, risk: float) -> Scatter:
        assert self.samples is not None
        squares = self.variances / (1 - np.minimum(self.raw, 0.9))
        step = np.sqrt(squares.sum() / (self.raw.sum() * self.samples + _PADDING))
        return Scatter(squares, step, self.doubts)

    def are_binomial(self, shots: int) -> bool:
        return False

    def rows(self, index: slice | list[int]) -> Self:
        return replace(self, **{name: array[index] for name, array in self._arrays.items()})

    def total(self) -> Self:
        sums = {name: array.sum(axis=1, keepdims=True) for name, array in self._arrays.items()}
        # It is zero just where no shot has succeeded.
        totals = np.clip(sums["frequencies"], np.finfo(float).eps, 1) * (sums["raw"] > 0)
        return replace(self, **sums | {"frequencies": totals})

    def given_success(self, values: int | None = None) -> Outcomes:
        total = self.total()
        least, _ = total.interval(0.05)
        if not (least.all() or self.is_noisy):  # too few successes, and nothing to take out
            return Outcomes(self.raw, self.samples, self.uses).given_success(values)
        raw = self.raw / total.raw
        if least.all():
            shares = self.frequencies / self.frequencies.sum(axis=1, keepdims=True)
            own, others = np.abs(1 - shares), np.abs(shares)
            variances = own**2 * self.variances + others**2 * (total.variances - self.variances)
            doubts = own * self.doubts + others * (total.doubts - self.doubts)
            variances, doubts = variances / least**2, doubts / least
        else:
            warn(
                "Success is rarer than the noise makes it look, so the signal is gone, and the "
                "result is not mitigated. More shots or a smaller problem may bring it back.",
                NoiseWarning,
            )
            shares, variances, doubts = raw, np.zeros_like(raw), np.ones_like(raw)
        positive = np.maximum(shares, 0)
        positive /= positive.sum(axis=1, keepdims=True)
        return replace(
            self,
            frequencies=positive[:, :values],
            variances=variances[:, :values],
            doubts=(doubts + np.abs(positive - shares))[:, :values],
            raw=raw[:, :values],
            is_complete=values in (None, raw.shape[1]),
        )

    @property
    def _arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("frequencies", "variances", "doubts", "raw")}


def extrapolated(
    asked: Counts, tallies: list[list[Tally]], noises: list[Noise], uses: int
) -> Extrapolated:
    """Extrapolate each circuit of a round, from its tally at each scale."""
    rows = [_row(asked, *each) for each in zip(tallies, noises, strict=True)]
    frequencies, variances, doubts, raw = np.moveaxis(np.array(rows), 1, 0)
    samples = min(shots_in(tally) for scales in tallies for tally in scales)
    is_noisy = any(noise.errors or noise.misread for noise in noises)
    return Extrapolated(
        frequencies, samples, uses, variances=variances, doubts=doubts, raw=raw, is_noisy=is_noisy
    )


def _row(asked: Counts, tallies: list[Tally], noise: Noise) -> tuple[np.ndarray, ...]:
    """Return the frequencies of one circuit without noise, their variances and doubts, and raw."""
    wires, values = len(asked.measured), 1 << len(asked.read)
    shots = np.array([[shots_in(tally)] for tally in tallies])
    seen = np.array([frequencies_of(tally, values) for tally in tallies])
    padded = (seen * shots + _PADDING) / (shots + 2 * _PADDING)
    scatter = padded * (1 - padded) / shots
    # Folds do not multiply the errors of the readout, so those are taken out of each scale.
    gained = noise.misread * np.array([neighbours_of(tally, values) for tally in tallies])
    lost = noise.misread * wires * seen
    signals = seen - gained + lost - 2.0**-wires

    rate = _rate(signals, scatter, noise.errors)
    growth = np.exp(rate * np.array(SCALES))
    line, bend = _LINE * growth, _BEND * growth
    size = np.abs(line @ signals)
    excess = np.abs(bend @ signals) - _SIGNIFICANT * np.sqrt(bend**2 @ scatter)
    curved = _MARGIN * np.maximum(excess, 0)
    curved += _UNEVEN * noise.errors**2 * (size + seen[0] * (1 - seen[0]))
    # A line through all three scales scatters less, and misses a curve by more. The weights
    # line − more·bend minimize their variance plus ((1 + more)·curved)².
    spread, miss = scatter.sum(axis=1), curved @ curved
    more = max((spread @ (line * bend) - miss) / (spread @ bend**2 + miss), 0)
    weights = line - more * bend

    doubts = (1 + more) * curved + (_ROUTING * rate * size if noise.is_routed else 0)
    # Damping acts otherwise before a gate than after it, so an inverse has other errors. Only many
    # gates average that out.
    doubts += noise.errors * np.sqrt(padded[0] * (1 - padded[0]) / (noise.cnots + 1))
    doubts += np.abs(weights @ gained) + np.abs(weights @ lost)  # no wire is the average one
    return weights @ signals + 2.0**-wires, weights**2 @ scatter, doubts, seen[0]


def _rate(signals: np.ndarray, scatter: np.ndarray, errors: float) -> float:
    """Fit the decay from scale 1 to 3. A weak signal is taken to decay as the check does."""
    shares = np.linspace(0, 1.5, 31)
    misses = signals[1] - np.exp(-2 * errors * shares)[:, None] * signals[0]
    misfit = (misses**2 / (scatter[0] + scatter[1] + (0.02 * errors) ** 2)).sum(axis=1)
    return errors * shares[np.argmin(misfit + ((shares - 1) / 0.5) ** 2)]


def _deviations(risk: float) -> float:
    """A normal variable is farther than so many standard deviations from its mean with ``risk``."""
    return -special.ndtri(risk / 2)
