"""A block-encoding is applied to a state, with amplitude amplification.

The amplification is that of Brassard, Høyer, Mosca and Tapp, arXiv:quant-ph/0005055.
"""

from dataclasses import replace
from typing import Any

from ..bridge.block_encoding import as_encoding
from ..bridge.operation import Postselected, recipe_of
from ..bridge.recipe import Recipe
from ..bridge.wiring import fresh
from ..circuits.named.amplification import amplify
from ..circuits.node import Node
from ..circuits.queue import consuming
from ..encodings.block import Block, Registers
from ..encodings.fault_tolerant import tuned
from ..numerics import checks
from ..numerics.limits import LimitError
from .state_preparation import state_recipe


class Amplified(Postselected):
    """This operation prepares M|φ⟩ from |0…0⟩, on the branch where the ancillas read zero.

    That branch has the amplitude sin((2·rounds + 1)·θ), where sin θ = ‖M|φ⟩‖/α.

    Args:
        encoding: The block-encoding of M. It is taken off the queue.
        state: |φ⟩, as a vector, a PennyLane operation or a list of them, a function of wires, or
            a :class:`Heralded` circuit.
        rounds: The rounds of amplitude amplification.

    Raises:
        LimitError: If ``rounds`` is above 2⁶².
        ValueError: If ``rounds`` is negative, or the state is zero or has another size.
        TypeError: If ``encoding`` is no block-encoding, or another argument is of the wrong kind.
        WireError: If the state acts outside the system wires.

    >>> inverse = fi.FastInverse(fi.diagonal([1, 2]), wires=[0])
    >>> @qml.qnode(qml.device("default.qubit"))
    ... def success(rounds):
    ...     return qml.probs(fi.Amplified(inverse, [0, 1], rounds).ancilla_wires)
    >>> [round(float(success(rounds)[0]), 12) for rounds in (0, 1)]
    [0.25, 1.0]
    """

    def __init__(self, encoding: Any, state: Any, rounds: int = 0) -> None:
        with consuming(encoding, state):
            encoding = as_encoding(encoding)
            if checks.integer(rounds, "rounds") > 1 << 62:
                raise LimitError("rounds is past the limit of 2^62; pass fewer.")
            preparation = state_recipe(state, encoding.system_wires.labels)
            recipe = Recipe(amplified, (recipe_of(encoding), preparation, int(rounds)))
            flags = fresh(preparation.block.ancillas, encoding.wires)
        super().__init__(recipe, [*encoding.wires, *flags])


def amplified(encoding: Recipe, preparation: Recipe, rounds: int) -> Block:
    """Build the circuit that prepares a state, applies an encoding, and amplifies the success.

    The preparation may have more system wires than the encoding, which acts on the first.
    """
    inner, state = encoding.block, preparation.block

    def on_first(wires: Registers) -> Node:
        return inner.build(replace(wires, system=wires.system[: inner.qubits]))

    plain = replace(inner, qubits=state.qubits, build=on_first) @ state

    def build(wires: Registers) -> Node:
        flags = wires.ancillas[: plain.ancillas]
        return amplify(plain.build(wires), flags, wires.system + flags, rounds)

    return tuned(replace(plain, build=build))
