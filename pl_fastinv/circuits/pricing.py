"""The rotations of a circuit are sorted by their angles: Clifford gates, T gates, and others."""

import math
from collections import Counter
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .counting import decompose, elementary_counts
from .entries import is_numpy
from .fault_tolerant.lookup import Lookup
from .fault_tolerant.modelled import Modelled
from .fault_tolerant.moved import Moved
from .fault_tolerant.paulis import PauliLookup
from .fault_tolerant.whole import is_only_counted
from .gates import Flip, Hadamard, Phases, Rotation
from .named.alternation import Alternation
from .named.fermions import Crossings
from .node import AND, ELEMENTARY, Gate, Node, Repeat
from .synthesis import walsh
from .unitary import Unitary
from .user_gate import UserGate

ROTATIONS = {"RX": 1, "RY": 1, "RZ": 1, "PhaseShift": 1, "ControlledPhaseShift": 3}
"""Each gate holds this many one-qubit rotations."""

T_PER_AND, _T_PER_TOFFOLI, TYPICAL_T_PER_ROTATION = 4, 7, 60
# Past these sizes the angles are not worked out, and every one counts as arbitrary.
_LONGEST_SOLVED, _WIDEST_UNITARY = 1000, 4
_EXACT = 1e-12
_NONE: Counter[Any] = Counter()


class NonClifford(NamedTuple):
    """These are the gates that cost T gates: ``plain_t`` are rotations by odd multiples of π/4."""

    ands: int
    toffolis: int
    plain_t: int
    rotations: int

    def t_gates(self, per_rotation: float) -> int:
        """Add them up. The price of an AND is that of Gidney, arXiv:1709.06648."""
        exact = T_PER_AND * self.ands + _T_PER_TOFFOLI * self.toffolis + self.plain_t
        return exact + math.ceil(self.rotations * Fraction(per_rotation))


def non_clifford(
    circuit: Node, longest: int = _LONGEST_SOLVED, known: dict[Any, Any] | None = None
) -> NonClifford:
    """Count the gates that cost T gates. The phases of a QSVT are solved up to the ``longest``."""
    gates, special = elementary_counts(circuit), special_angles(circuit, longest, known)
    plain_t = sum(special[name, True] * each for name, each in ROTATIONS.items())
    cliffords = sum(special[name, False] * each for name, each in ROTATIONS.items())
    turns = sum(gates[name] * each for name, each in ROTATIONS.items())
    return NonClifford(gates[AND], gates["Toffoli"], plain_t, turns - plain_t - cliffords)


def rough_t_gates(circuit: Node) -> int:
    """Count T gates to choose between circuits: with no phases solved, and a typical price."""
    return non_clifford(circuit, longest=-1).t_gates(TYPICAL_T_PER_ROTATION)


def special_angles(
    circuit: Node, longest: int = _LONGEST_SOLVED, known: dict[Any, Any] | None = None
) -> Counter[tuple[str, bool]]:
    """Count the gates of each name that turn by odd multiples of π/4, and by even ones.

    The count of each part is kept in ``known``.
    """
    known = {} if known is None else known

    def of(node: Any) -> Counter[Any]:
        if isinstance(node, Gate):
            return _sorted(node.name, node.angle) if node.name in ROTATIONS else _NONE
        key = _shape_of(node)
        if key not in known:
            mirror = vars(node).get("adjoint")
            known[key] = known[mirror] if mirror in known else new(node)
        return known[key]

    def new(node: Any) -> Counter[Any]:
        total: Counter[Any] = Counter()
        if isinstance(node, Modelled):
            return total
        if is_only_counted(node):  # its phases cannot be solved
            return special_angles(node.inside, -1, known)
        if isinstance(node, PauliLookup) and not node.controls:
            return sum((_sorted(*turns) for turns in node.turns.items()), total)
        plain = isinstance(node, Hadamard | Lookup) and not node.controls
        if plain or (isinstance(node, Flip) and len(node.controls) < 3):
            return total
        if isinstance(node, Crossings):
            return total
        if isinstance(node, Unitary) and len(node.targets) > _WIDEST_UNITARY:
            return total
        is_bare = isinstance(node, Rotation) and node.axis != "X" and not node.controls
        if is_bare and not node.sparse_gates:
            return _sorted(
                "R" + node.axis,
                walsh(node.angles, len(node.selectors)) if is_numpy(node.angles) else None,
            )
        if isinstance(node, UserGate):
            gates = decompose([node.operation()], ELEMENTARY)
            return sum((_sorted(g.name, g.data[0]) for g in gates if g.name in ROTATIONS), total)
        has_unsolved_phases = isinstance(node, Alternation) and node.degree > longest
        if isinstance(node, Repeat) or has_unsolved_phases:
            times = node.times if isinstance(node, Repeat) else 2 * node.pairs
            return Counter({key: times * count for key, count in of(node.body).items()})
        for part in [node.inside] if isinstance(node, Moved) else node.parts():
            if found := of(part):
                total.update(found)
        return total

    return of(circuit)


def _shape_of(node: Node) -> Any:
    """Gates that differ only in their wires have the same angles."""
    if isinstance(node, Flip | Hadamard):
        return type(node), len(node.controls)
    if isinstance(node, Rotation | Phases) and not node.selectors and is_numpy(node.angles):
        values = tuple(value for _, value in node.controls)
        return getattr(node, "axis", ""), values, abs(float(node.angles[0]))
    return node


def _sorted(name: str, angles: Any) -> Counter[Any]:
    """Count the special ones among these angles. A trainable angle is never special."""
    if not isinstance(angles, float | int) and type(angles) is not np.ndarray:
        return Counter()
    eighths = np.asarray(angles) / (np.pi / 2 if name == "ControlledPhaseShift" else np.pi / 4)
    nearest = np.rint(eighths)
    special = np.abs(eighths - nearest) <= _EXACT
    odd = int(np.count_nonzero(special & (nearest.astype(np.int64) & 1 == 1)))
    return +Counter({(name, True): odd, (name, False): int(np.count_nonzero(special)) - odd})
