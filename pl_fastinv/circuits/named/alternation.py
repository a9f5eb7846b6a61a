"""The loop of QSVT."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numerics.caching import cached_property
from ..gates import Rotation
from ..node import Conjugate, Controls, Node, total


@dataclass(frozen=True, eq=False)
class Alternation(Node):
    """``pairs`` times: U, a phase, U†, a phase. The phases are solved when they are first needed.

    ``angles`` gives a row for ``overall``, the rotation that commutes with everything, and then
    a row for each use of ``step``. Without the phases U and U† cancel, so only they need a control.
    Each step stands within ``frame``, which may compute its control. ``degree`` is that of the
    polynomial whose phases these are.
    """

    body: Node
    pairs: int
    overall: Rotation
    step: Rotation
    angles: Callable[[], np.ndarray]
    backwards: bool = False
    frame: Node | None = None
    degree: int = 0

    def parts(self) -> Sequence[Node]:
        first, *rows = -self.angles() if self.backwards else self.angles()
        steps: list[Node] = []
        for k, row in enumerate(rows):
            query = self.body.adjoint if (k % 2 == 1) != self.backwards else self.body
            steps += [query, self.framed(replace(self.step, angles=row))]
        return [replace(self.overall, angles=first), *(steps[::-1] if self.backwards else steps)]

    def framed(self, step: Node) -> Node:
        return step if self.frame is None else Conjugate(self.frame, step)

    def controlled(self, controls: Controls) -> Node:
        overall, step = self.overall.controlled(controls), self.step.controlled(controls)
        return replace(self, overall=overall, step=step)

    def _inverse(self) -> Node:
        return replace(self, backwards=not self.backwards)

    @cached_property
    def counts(self) -> Counter[Any]:
        queries = [(self.body, self.pairs), (self.body.adjoint, self.pairs)]
        return +total([(self.overall, 1), (self.framed(self.step), 2 * self.pairs), *queries])

    @cached_property
    def wires(self) -> frozenset[int]:
        return self.body.wires | self.framed(self.step).wires
