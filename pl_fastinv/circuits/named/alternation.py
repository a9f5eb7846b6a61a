"""This module holds the loop of QSVT, in which queries alternate with phases.

The sequence is that of Gilyén, Su, Low and Wiebe, arXiv:1806.01838; Tong et al. review it in
appendix B. Its generalized form is that of Motlagh and Wiebe, arXiv:2308.01501.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...numerics.caching import cached_property
from ..gates import Flip, Rotation
from ..node import Conjugate, Controls, Node, series, total


@dataclass(frozen=True, eq=False)
class Alternation(Node):
    """An Alternation applies U, a phase, U† and another phase, ``pairs`` times.

    Without the phases U and U† cancel, so only the phases need a control.

    Attributes:
        body: The block-encoding U.
        pairs: How often U and U† are each applied.
        overall: The rotation that commutes with everything, and is applied once.
        step: The rotation that follows each query.
        angles: Returns a row of angles for ``overall``, and then one for each use of ``step``. It
            is first called when the phases are needed, so they are solved only then.
        backwards: Whether this node is the adjoint of the sequence.
        frame: A circuit that conjugates each step, and may compute its control.
        degree: The degree of the polynomial whose phases these are.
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
            second_of_pair = k % 2 == 1
            is_adjoint = second_of_pair != self.backwards
            query = self.body.adjoint if is_adjoint else self.body
            steps += [query, self.framed(replace(self.step, angles=row))]
        return [replace(self.overall, angles=first), *(steps[::-1] if self.backwards else steps)]

    def framed(self, step: Node) -> Node:
        """Return ``step`` conjugated by the frame, if there is one."""
        return step if self.frame is None else Conjugate(self.frame, step)

    def controlled(self, controls: Controls) -> Node:
        overall = self.overall.controlled(controls)
        step = self.step.controlled(controls)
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


@dataclass(frozen=True, eq=False)
class TiltedAlternation(Alternation):
    """A TiltedAlternation is the loop of generalized signal processing, with turns on two axes.

    Each query is followed by a turn about Z, which is reversed where the controls of ``step`` hold,
    and by a tilt about X. One more turn and tilt open the loop, and another two close it. So
    ``angles`` has the shape (2·pairs + 2, 2, values of the selectors).

    Only the reversal needs a control: without it the queries cancel, and the rotations add up to
    one, which is undone at the end. Of ``overall``, only the wires and the controls count.
    """

    def parts(self) -> Sequence[Node]:
        opening, *rows, closing = self.angles()
        steps = [self._plain("ZX", opening)]
        for k, row in enumerate(rows):
            steps += [self.body.adjoint if k % 2 else self.body, self._phase(row)]
        steps.append(self._plain("ZX", closing))
        if self.overall.controls:
            steps.append(self._undoing(_euler_angles(self.angles())))
        return [step.adjoint for step in reversed(steps)] if self.backwards else steps

    def _plain(self, axes: str, angles: np.ndarray) -> Node:
        """Return the rotations about these axes, with no control."""
        pairs = zip(axes, angles, strict=True)
        return series(*(replace(self.overall, axis=a, angles=row, controls=()) for a, row in pairs))

    def _phase(self, angles: np.ndarray) -> Node:
        """Return the turn and the tilt that follow a query. The reversal leaves the tilt alone."""
        return self.framed(Conjugate(self._reversal, self._plain("ZX", angles)))

    @cached_property
    def _reversal(self) -> Node:
        return Flip(self.step.target, controls=self.step.controls)

    def _undoing(self, angles: np.ndarray) -> Node:
        """Undo the rotation with these Euler angles, unless the controls hold."""
        rotation = self._plain("ZXZ", angles)
        return series(rotation.adjoint, rotation.controlled(self.overall.controls))

    @cached_property
    def counts(self) -> Counter[Any]:
        blank = np.zeros((3, len(self.step.angles)))
        repeats = [(self._plain("ZX", blank[:2]), 2), (self._phase(blank[:2]), 2 * self.pairs)]
        repeats += [(self.body, self.pairs), (self.body.adjoint, self.pairs)]
        return +total([*repeats, (self._undoing(blank), bool(self.overall.controls))])


def _euler_angles(rows: np.ndarray) -> np.ndarray:
    """Write the turns about Z and tilts about X of all ``rows`` as rotations about Z, X and Z."""
    turns, tilts = rows[:, 0] / 2, rows[:, 1] / 2
    # A matrix of SU(2) is known from its first column (a, b).
    a, b = np.exp(-1j * turns) * [np.cos(tilts), -1j * np.sin(tilts)]
    while len(a) > 1:
        if len(a) % 2:
            a, b = np.vstack([a, np.ones_like(a[0])]), np.vstack([b, np.zeros_like(b[0])])
        (a, b), (c, d) = (a[::2], b[::2]), (a[1::2], b[1::2])
        a, b = c * a - d.conj() * b, d * a + c.conj() * b
    mean, difference = -np.angle(a[0]), np.angle(1j * b[0])
    return np.array([mean - difference, 2 * np.arctan2(abs(b[0]), abs(a[0])), mean + difference])
