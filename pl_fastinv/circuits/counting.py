"""This module counts gates from the structure of a circuit, without expanding it."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import pennylane as qml
from pennylane.operation import Operator

from .gates import Flip, Phases, Rotation
from .node import ELEMENTARY, FORMS_OF_TOFFOLI, Conjugate, Gate, Named, Node, Series, Use
from .queue import consuming
from .synthesis import MANY_CONTROLS, TOFFOLI_CNOTS, cheapest_split
from .user_gate import UserGate

_CNOTS = {
    "CNOT": 1,
    "ControlledPhaseShift": 2,
    **dict.fromkeys(("Toffoli", *FORMS_OF_TOFFOLI), TOFFOLI_CNOTS),
}


def elementary_counts(node: Node) -> Counter[str]:
    """Return how often each elementary gate occurs in ``node``, by its name.

    Each distinct gate of the user's is decomposed once.
    """
    counts: Counter[str] = Counter()
    for key, count in node.counts.items():
        if isinstance(key, UserGate):
            for name, times in _gates_in(key).items():
                counts[name] += count * times
        elif not isinstance(key, Use):
            counts[key] += count
    return counts


def _gates_in(gate: UserGate) -> Counter[str]:
    """Count the elementary gates of a user's gate, which keeps the result for other circuits."""
    if "elementary" not in vars(gate):
        names = (op.name for op in decompose([gate.operation()], ELEMENTARY))
        vars(gate)["elementary"] = Counter(names)
    return vars(gate)["elementary"]


def cnots(counts: Counter[str]) -> int:
    """Return the number of CNOTs that the elementary gates in ``counts`` decompose into."""
    return sum(counts[name] * each for name, each in _CNOTS.items())


def cnots_of(part: Node | Gate) -> int:
    """Return the number of CNOTs that a circuit or one gate decomposes into."""
    return _CNOTS.get(part.name, 0) if isinstance(part, Gate) else cnots(elementary_counts(part))


def queries_in(node: Node) -> dict[str, int]:
    """Count the uses of each oracle: ``"A_inv"`` and ``"B"``, or ``"M"``."""
    uses = {key.oracle: n for key, n in node.counts.items() if isinstance(key, Use)}
    return uses if set(uses) == {"M"} else {"A_inv": 0, "B": 0, **uses}


def size_of(node: Node) -> int:
    """Count the gates of a circuit, each of the user's own as one."""
    return sum(count for key, count in node.counts.items() if not isinstance(key, Use))


def nominal_cnots(node: Node) -> int:
    """Count the CNOTs of a circuit as if each rotation took a full table, or one plain flip.

    A choice between circuits sets the wires, and a program may count on those. So it rests on this
    count, which does not change with the angles or when the gates of a rotation are tuned.
    """

    @cache
    def of(part: Node) -> int:
        if isinstance(part, Rotation):
            return _nominal_rotation(len(part.controls), len(part.selectors))
        if isinstance(part, Phases) and not part.selectors:  # a rotation of each control in turn
            return sum(_nominal_rotation(k, 0) for k in range(len(part.controls)))
        if isinstance(part, Series | Conjugate | Named | Phases | Flip):
            return sum(
                _CNOTS.get(p.name, 0) if isinstance(p, Gate) else of(p) for p in part.parts()
            )
        return cnots(elementary_counts(part))

    return of(node)


@cache
def _nominal_rotation(controls: int, selectors: int) -> int:
    flip = 1 << controls if controls < MANY_CONTROLS else cheapest_split(controls, 0)[0]
    if selectors:
        return min(1 << controls + selectors, (2 << selectors) + 2 * flip)
    return flip if controls else 0


def decompose(ops: Sequence[Operator], names: Sequence[str]) -> list[Operator]:
    """Return ``ops`` decomposed into the gates ``names``, by PennyLane's own rules."""
    with consuming():
        (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript(ops), gate_set=set(names))
    return tape.operations
