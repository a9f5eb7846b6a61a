"""A circuit followed by its inverse only gathers noise, unless a transpiler cancels the two."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, tee

from ....circuits.counting import cnots_of
from ....circuits.flat import Gates, flat
from ....circuits.gates import Hadamard, cnot, rotation
from ....circuits.node import Gate, Node, Repeat, series
from ....circuits.user_gate import UserGate
from ..rounds import Program

SLIGHT = 5e-4
"""No exact compiler may drop a turn by this angle, and it spoils hardly any shot."""

# Half of a deeper circuit would only take longer to show that it is all noise.
_LONGEST_HALF = 50_000


@dataclass(frozen=True, eq=False)
class Barrier(Node):
    """A Barrier tells a transpiler that knows it to merge no gates across it."""

    def parts(self) -> tuple[()]:
        return ()


def folded(circuit: Node, scale: int, width: int) -> Program:
    """Return U·(U†·U)ᵏ, which does what U does with ``scale`` = 2k + 1 times its noise.

    This is the global folding of Giurgica-Tiron et al., arXiv:2005.10921.
    """
    folds = scale // 2
    if not folds:
        return [circuit]
    return [*_there_and_back(circuit, width) * folds, circuit, _turns("Y", -folds * SLIGHT, width)]


def first_half(circuit: Node, width: int) -> Gates:
    """Return the first gates of a circuit, so many that ``mirrored`` is no deeper than it."""
    allowed = min((cnots_of(circuit) - (width - 1)) // 2, _LONGEST_HALF)
    gates, cnots = [], 0
    for gate in _gates_of(circuit):
        if cnots and cnots + cnots_of(gate) > allowed:
            break
        gates.append(gate)
        cnots += cnots_of(gate)
    return Gates(tuple(gates))


def mirrored(half: Node, width: int) -> Program:
    """Return a circuit after which all wires agree: ``half``, its inverse, and a GHZ state.

    Both zeros and ones are read, so that errors of the readout show in either direction.
    """
    ghz = series(Hadamard(0), *(cnot(*pair) for pair in pairwise(range(width))))
    return [*_there_and_back(half, width), ghz]


def _there_and_back(circuit: Node, width: int) -> list[Node]:
    """Apply a circuit and its inverse, and after each a slight turn of every wire.

    The turns keep any compiler from cancelling the gates around them. The second meets zeros, on
    which it does nothing.
    """
    forth, back = _turns("Y", SLIGHT, width), _turns("Z", SLIGHT, width)
    return [circuit, forth, Barrier(), circuit.adjoint, back, Barrier()]


def _turns(axis: str, angle: float, width: int) -> Node:
    return series(*(rotation(axis, angle, wire) for wire in range(width)))


def _gates_of(node: Node | Gate) -> Iterator[Gate]:
    """Yield the elementary gates in order, and expand no more of the tree than is asked for."""
    if isinstance(node, Gate):
        yield node
    elif isinstance(node, Repeat):  # a dry run may have more rounds than a tuple could hold
        body = _gates_of(node.body)
        for _ in range(node.times):
            body, once = tee(body)
            yield from once
    else:
        for part in (flat(node) if isinstance(node, UserGate) else node).parts():
            yield from _gates_of(part)
