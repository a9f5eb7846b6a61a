"""This module opens a circuit one level at a time: stages, queries, routines, then gates."""

from collections.abc import Callable, Hashable, Sequence
from itertools import count
from typing import Any, NamedTuple

import pennylane as qml

from ..circuits.gates import Flip, Leaf, Phases, Rotation
from ..circuits.named.alternation import Alternation
from ..circuits.node import Gate, Level, Named, Node, Register, flatten
from ..circuits.unitary import Unitary
from ..circuits.user_gate import UserGate
from ..encodings.block import Block, Registers
from ..numerics import torch_tensors
from .expand import expand
from .recipe import Recipe
from .wiring import Labels

Maker = Callable[[Node, Recipe, Sequence[Hashable]], qml.operation.Operator]
"""A Maker returns the operation for a piece, from its node, its recipe and its wires."""


class _Built(NamedTuple):
    """A _Built holds a piece as its parent built it from ``data``, on the tree's ``wires``."""

    data: tuple[Any, ...]
    versions: tuple[int, ...]
    node: Node
    wires: Register
    expansions: dict[Labels, list[Any]]

    def is_from(self, data: Sequence[Any]) -> bool:
        """Say whether these are the same tensors, and no optimizer has changed them in place."""
        are_same = all(new is old for new, old in zip(data, self.data, strict=True))
        return are_same and _versions(data) == self.versions


def _versions(data: Sequence[Any]) -> tuple[int, ...]:
    return tuple(map(torch_tensors.version, data))


def one_level(recipe: Recipe, data: Sequence[Any], wires: Labels, make: Maker) -> list[Any]:
    """Return the operations on the next level of ``recipe``; a repeated piece is one object."""
    built = vars(recipe).get("built")
    if built is None or not built.is_from(data):
        node = recipe.bind(data).circuit
        built = _Built(tuple(data), _versions(data), node, tuple(range(len(wires))), {})
    if wires not in built.expansions:
        place = {wire: k for k, wire in enumerate(built.wires)}
        indices = count()

        def operation(node: Node) -> qml.operation.Operator | None:
            """Return the operation for a node that stays in one piece, and None for any other."""
            if (level := _level_within(node, built.node, recipe.level)) is None:
                return None
            own = tuple(sorted(node.wires, key=place.__getitem__))
            places = tuple(place[wire] for wire in own)
            piece = Recipe(_piece, (recipe, next(indices), places), None, _label(node), level)
            vars(piece)["built"] = built._replace(node=node, wires=own, expansions={})
            return make(node, piece, [wires[k] for k in places])

        labels = dict(zip(built.wires, wires, strict=True))
        built.expansions[wires] = expand(built.node, labels, operation)
    return list(built.expansions[wires])


def outermost(recipe: Recipe) -> Recipe:
    """Return the recipe of the template that ``recipe`` is a piece of, or ``recipe`` itself."""
    return outermost(recipe.arguments[0]) if recipe.make is _piece else recipe


def _level_within(node: Node, root: Node, level: Level) -> Level | None:
    """Return the level of a node that stays in one piece when ``root`` is opened, or None."""
    if node is root or level == Level.ROUTINE:
        return None
    if isinstance(node, Named):
        is_deeper = node.level > level
        return node.level if is_deeper and node.wires else None
    if isinstance(node, Alternation) and level == Level.TEMPLATE:
        return Level.STAGE
    is_composite_gate = isinstance(node, Leaf) and len(node.wires) > 1 and node.counts.total() > 1
    return Level.ROUTINE if is_composite_gate else None


def _label(node: Any) -> str:
    """Return the text with which a piece is drawn."""
    if isinstance(node, Named):
        return node.label
    if isinstance(node, Alternation):
        label = f"QSVT: {2 * node.pairs} queries"
        return f"{label}†" if node.backwards else label
    if isinstance(node, Rotation):
        return f"{'multiplexed' if node.selectors else 'controlled'} R{node.axis}"
    return {Phases: "phases", Unitary: "unitary", Flip: "controlled X"}.get(
        type(node), "controlled H"
    )


def _piece(parent: Recipe, index: int, places: Register) -> Block:
    """Return piece ``index`` of ``parent``, built anew, as after pickling or with other data."""

    def build(wires: Registers) -> Node:
        block = parent.block
        own = dict(zip(places, wires.system, strict=True))
        spare = count(1 + max(wires.system))
        root = block.on([own[k] if k in own else next(spare) for k in range(block.width)])

        def kept(node: Any) -> list[Node] | None:
            if isinstance(node, Gate | UserGate):
                return []
            return None if _level_within(node, root, parent.level) is None else [node]

        return list(dict.fromkeys(flatten(root, kept)))[index]

    return Block(len(places), build)
