"""The loop of QSVT is rewritten for few T gates, once its query has been."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..gates import Flip
from ..named.alternation import Alternation, TiltedAlternation
from ..node import NOTHING, Conjugate, Named, Node, Series, Stage, series
from .arithmetic import flagged
from .lookup import Lookup


def tuned_loop(loop: Alternation, free: int, end: float) -> Node:
    """Return ``loop`` with cheap phases, and without what its queries erase only to compute again.

    A query and its adjoint take turns. So whatever ends the one, and does not touch the wires of
    the phase that follows, meets its own adjoint.
    """
    if not loop.pairs:
        return loop
    core, after = _shed(loop.body, loop.step.wires)
    core, before = _shed(core.adjoint, loop.step.wires)
    free = max([free, *(wire + 1 for wire in _written(series(before, after)))])
    return Conjugate(before.adjoint, _halved(replace(loop, body=core.adjoint), free, end))


def _halved(loop: Alternation, free: int, end: float) -> Node:
    """Return ``loop`` with one plain rotation for each controlled one.

    Under a control, RZ(θ) is RZ(θ/2), times RZ(−θ/2) between two CNOTs. The first factors commute
    with the queries, so one rotation stands for all of them.
    """
    if not loop.step.controls:
        return loop
    condition, flag = flagged(loop.step.controls, free, end=end)
    if isinstance(loop, TiltedAlternation):  # its rotations are plain already
        return replace(loop, step=replace(loop.step, controls=flag), frame=condition.node)
    step = replace(loop.step, controls=())
    frame = series(condition.node, Flip(step.target, controls=flag))
    joins_overall = not loop.overall.controls

    def halves() -> np.ndarray:
        return loop.angles()[1:].sum(axis=0, keepdims=True) / 2

    def angles() -> np.ndarray:
        return np.vstack([loop.angles()[:1] + joins_overall * halves(), -loop.angles()[1:] / 2])

    halved = replace(loop, step=step, frame=frame, angles=angles)
    rest = replace(loop, body=NOTHING, pairs=0, overall=step, step=step, angles=halves)
    return halved if joins_overall else series(halved, rest)


class _Opened(Series):
    """This is a conjugation without its last part. So its adjoint still ends in an erasure."""


def _shed(node: Node, blocked: frozenset[int]) -> tuple[Node, Node]:
    """Split off the erasures that end ``node``, if they can pass gates on the ``blocked`` wires."""
    if isinstance(node, Stage):
        core, tail = _shed(node.body, blocked)
        return (node, NOTHING) if tail is NOTHING else (node.with_body(core), tail)
    if not isinstance(node, Series | Conjugate) or node.wires <= blocked:
        return node, NOTHING
    parts: Any = node.parts()
    last = max(k for k, part in enumerate(parts) if not part.wires <= blocked)
    is_erasure = isinstance(node, Conjugate | _Opened) and last == len(parts) - 1
    if is_erasure and not (parts[last].wires & blocked or _has_stage(parts[last])):
        *opening, inner, erasure = parts
        core, tail = _shed(inner, blocked)
        return (_Opened((*opening, core)) if opening else core), series(tail, erasure)
    core, tail = _shed(parts[last], blocked)
    return (
        (node, tail) if tail is NOTHING else (series(*parts[:last], core, *parts[last + 1 :]), tail)
    )


def _has_stage(node: Node) -> bool:
    """A stage or a query stays where it is, and keeps its name."""
    if isinstance(node, Series | Conjugate):
        return any(_has_stage(part) for part in node.parts() if isinstance(part, Node))
    return isinstance(node, Stage)


def _written(node: Node) -> frozenset[int]:
    """Return the wires that ``node`` may leave changed. A lookup cleans up after itself."""
    if isinstance(node, Lookup):
        return frozenset(node.targets)
    if isinstance(node, Series | Conjugate | Named):
        return frozenset().union(*(_written(p) for p in node.parts() if isinstance(p, Node)))
    return node.wires
