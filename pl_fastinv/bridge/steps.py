"""A circuit one level at a time: its stages, then queries and routines, then gates."""

from collections.abc import Callable, Hashable, Sequence
from itertools import count
from typing import Any, NamedTuple

import pennylane as qml

from ..circuits.entries import is_numpy
from ..circuits.gates import Flip, Leaf, Phases, Rotation
from ..circuits.named.alternation import Alternation
from ..circuits.node import Gate, Level, Named, Node, Register, flatten
from ..circuits.unitary import Unitary
from ..circuits.user_gate import UserGate
from ..encodings.block import Block, Registers
from .expand import expand
from .recipe import Recipe
from .wiring import Labels

Maker = Callable[[Node, Recipe, Sequence[Hashable]], qml.operation.Operator]
"""Makes the operation for a piece, from its node, its recipe and its wires."""


class _Built(NamedTuple):
    """A piece as its parent built it from ``data``, on the tree's ``wires``."""

    data: tuple[Any, ...]
    node: Node
    wires: Register
    expansions: dict[Labels, list[Any]]


def one_level(recipe: Recipe, data: Sequence[Any], wires: Labels, make: Maker) -> list[Any]:
    """The operations on the next level of ``recipe``. A piece that repeats is one object."""
    built = vars(recipe).get("built")
    if built is None or any(new is not old for new, old in zip(data, built.data, strict=True)):
        node = recipe.bind(_as_tensors(data)).circuit
        built = _Built(tuple(data), node, tuple(range(len(wires))), {})
    if wires not in built.expansions:
        place, indices = {wire: k for k, wire in enumerate(built.wires)}, count()

        def operation(node: Node) -> qml.operation.Operator | None:
            if (level := _level_within(node, built.node, recipe.level)) is None:
                return None
            own = tuple(sorted(node.wires, key=place.__getitem__))
            places = tuple(place[wire] for wire in own)
            piece = Recipe(_piece, (recipe, next(indices), places), None, _label(node), level)
            vars(piece)["built"] = _Built(built.data, node, own, {})
            return make(node, piece, [wires[k] for k in places])

        labels = dict(zip(built.wires, wires, strict=True))
        built.expansions[wires] = expand(built.node, labels, operation)
    return list(built.expansions[wires])


def outermost(recipe: Recipe) -> Recipe:
    """The recipe that this one is a piece of, or itself."""
    return outermost(recipe.arguments[0]) if recipe.make is _piece else recipe


def _level_within(node: Node, root: Node, level: Level) -> Level | None:
    """The level of a node that stays whole when ``root`` is taken apart; None for any other."""
    if node is root or level == Level.ROUTINE:
        return None
    if isinstance(node, Named):
        return node.level if node.level > level and node.wires else None
    if isinstance(node, Alternation) and level == Level.TEMPLATE:
        return Level.STAGE
    several = isinstance(node, Leaf) and len(node.wires) > 1 and node.counts.total() > 1
    return Level.ROUTINE if several else None


def _label(node: Any) -> str:
    if isinstance(node, Named):
        return node.label
    if isinstance(node, Alternation):
        return f"QSVT: {2 * node.pairs} queries" + "†" * node.backwards
    if isinstance(node, Rotation):
        return f"{'multiplexed' if node.selectors else 'controlled'} R{node.axis}"
    return {Phases: "phases", Unitary: "unitary", Flip: "controlled X"}.get(
        type(node), "controlled H"
    )


def _as_tensors(data: Sequence[Any]) -> list[Any]:
    """NumPy's tables are simplified by their values, which would make the pieces depend on them."""
    return [qml.numpy.array(v, requires_grad=False) if is_numpy(v) else v for v in data]


def _piece(parent: Recipe, index: int, places: Register) -> Block:
    """A piece built anew, as after it has been pickled or given other data."""

    def build(wires: Registers) -> Node:
        whole = parent.bind(_as_tensors(parent.data)).block
        own, spare = dict(zip(places, wires.system, strict=True)), count(1 + max(wires.system))
        root = whole.on([own[k] if k in own else next(spare) for k in range(whole.width)])

        def kept(node: Any) -> list[Node] | None:
            if isinstance(node, Gate | UserGate):
                return []
            return None if _level_within(node, root, parent.level) is None else [node]

        return list(dict.fromkeys(flatten(root, kept)))[index]

    return Block(len(places), build)
