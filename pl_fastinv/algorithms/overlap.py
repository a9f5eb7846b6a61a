"""Estimating ⟨0|U|0⟩ for a circuit U: exactly, by shots, or by amplitude estimation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..circuits.amplification import amplify
from ..circuits.gates import Hadamard, phase
from ..circuits.node import Node, Register, series
from ..numerics.statistics import estimate_probability, proportion_radius
from .results import Estimate
from .runner import Circuit, Runner

ROUNDING = 1e-12
"""What rounding may add to an overlap that is otherwise exact."""


@dataclass(frozen=True, eq=False)
class Overlap:
    """⟨ψ|U|ψ⟩ on the wires 0 … width − 1, where ``prepare`` makes ψ from zeros.

    ``controlled`` are the parts of U, each under the control of the wire numbered ``width``.
    """

    prepare: Node
    controlled: Circuit
    width: int

    def test(self, imaginary: bool) -> Circuit:
        """The Hadamard test: the control then reads zero with probability (1 + part)/2."""
        turn = phase(-np.pi / 2 * imaginary, ((self.width, True),))
        return [
            self.prepare,
            Hadamard(self.width),
            *self.controlled,
            series(turn, Hadamard(self.width)),
        ]


def sample_overlaps(
    runner: Runner, overlaps: Sequence[Overlap], risk: float, selectors: Register = ()
) -> tuple[np.ndarray, np.ndarray]:
    """Overlaps of one width and their errors, in one batch; each fails with probability ``risk``.

    There is a column for each value of ``selectors``, which are in an even superposition.
    """
    width, values = overlaps[0].width, 1 << len(selectors)
    tests = [overlap.test(imaginary) for imaginary in (False, True) for overlap in overlaps]
    outcomes = runner.outcomes(tests, width + 1, (width,), selectors)
    zeros = values * np.reshape(outcomes, (2, len(overlaps), values))
    real, imaginary = 2 * zeros - 1
    return real + 1j * imaginary, 2 * np.hypot(*proportion_radius(zeros, runner.shots, risk / 2))


def estimate_overlap(runner: Runner, overlap: Overlap, precision: float, risk: float) -> Estimate:
    """The overlap to ``precision``, by amplitude estimation of each Hadamard test."""
    shots, control, uses = runner.shots, overlap.width, 0
    assert shots is not None
    wires = tuple(range(control + 1))

    def interval(test: Node) -> tuple[float, float]:
        def measure(rounds: int) -> float:
            nonlocal uses
            uses += shots * (2 * rounds + 1)
            return float(
                runner.outcomes(
                    [[amplify(test, (control,), wires, rounds)]], control + 1, (control,)
                )[0][0]
            )

        return estimate_probability(measure, shots, precision / 8**0.5, risk / 2)

    ends = np.array([interval(series(*overlap.test(imaginary))) for imaginary in (False, True)])
    return Estimate(
        complex(*(ends.sum(axis=1) - 1)), float(np.linalg.norm(np.diff(ends))), 1 - risk, uses
    )
