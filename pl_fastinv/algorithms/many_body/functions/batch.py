"""Frequencies or times go through the circuits in batches, and come back as parts."""

from typing import NamedTuple

import numpy as np

from ....numerics.accuracy import Accuracy
from ....numerics.plan import Plan
from ...running.rounds import Points
from ...running.settings import Settings
from ..sectors import ManyBody


class Batch(NamedTuple):
    """A Batch has points z that share their circuits, with everything that a worker needs.

    ``scales`` multiplies the accuracy at each z.
    """

    problem: ManyBody
    z: np.ndarray
    accuracy: Accuracy
    settings: Settings
    scales: np.ndarray

    @property
    def unit_accuracy(self) -> Accuracy:
        """One circuit that serves every z needs this accuracy, for operators of norm one."""
        return self.problem.question.unit_accuracy(self.accuracy).share(float(self.scales.min()))

    def at(self, places: Points | np.ndarray) -> "Batch":
        """Keep the points at these places only."""
        return self._replace(z=self.z.ravel()[list(places)] + 0j, scales=self.scales[list(places)])

    @property
    def risk(self) -> float:
        """The samples of one sector may miss with this probability."""
        return self.settings.risk / len(self.problem.sectors)


class Part(NamedTuple):
    """A Part has one sector's values and errors, with a row for each pair and a column for each z.

    ``sizes`` bounds the values at each z.
    """

    values: np.ndarray
    errors: np.ndarray
    sizes: np.ndarray
    plan: Plan
