"""Controlled phases as ZZ rotations, which lightning applies two to ten times faster."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..circuits.dense import multiply
from ..circuits.gates import Leaf, OneQubit, Phases
from ..circuits.unitary import Unitary
from .kernels import Ising, is_diagonal


def with_ising_gates(gates: Sequence[Leaf]) -> list[Leaf]:
    """Rewrite each controlled phase whose one-qubit parts can join a gate on either wire."""
    result = list(gates)
    turns: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(2))  # before and after each host
    for place, gate in enumerate(gates):
        if (
            not isinstance(gate, Phases)
            or gate.selectors
            or [v for _, v in gate.controls] != [True, True]
        ):
            continue
        wires = tuple(wire for wire, _ in gate.controls)
        first, second = (_host(gates, place, wire) for wire in wires)
        if first is not None and second is not None:
            result[place] = Ising(-gate.angles[0] / 2, wires)
            for host in (first, second):
                turns[host][int(host < place)] += gate.angles[0]
    overall = 0.0
    for count, (host, angles) in enumerate(turns.items(), start=1):
        # exp(iθ·n₁·n₂) = exp(iθ·Z₁Z₂/4) times exp(iθ·(n/2 − 1/8)) on each wire.
        before, after = np.exp(1j * np.outer(angles, [-1, 3]) / 8)
        matrix = after[:, None] * multiply([gates[host]], gates[host].acts_on) * before
        # The last host takes the global phases, which leaves the others plain rotations.
        own = -overall if count == len(turns) else np.angle(np.linalg.det(matrix)) / 2
        overall += own
        result[host] = Unitary(matrix * np.exp(-1j * own), gates[host].acts_on)
    return result


def _host(gates: Sequence[Leaf], place: int, wire: int) -> int | None:
    """A one-qubit gate on ``wire`` that only diagonal gates part from ``place``."""
    for side in (range(place + 1, len(gates)), range(place - 1, -1, -1)):
        for k in side:
            gate = gates[k]
            if wire in gate.wires and not is_diagonal(gate):
                if isinstance(gate, OneQubit | Unitary) and len(gate.wires) == 1:
                    return k
                break
    return None
