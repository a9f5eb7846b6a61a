"""This module rewrites a finished block-encoding for few T gates."""

from dataclasses import replace

from ..circuits.fault_tolerant.whole import as_one, on_any_wires
from ..circuits.node import Node
from .block import Block, Registers

FAULT_TOLERANT = "fault-tolerant"


def synthesized(block: Block, error: float, only_counted: bool = False) -> Block:
    """Return the fault-tolerant form of ``block``, on more work wires.

    Its unitary is within ``error`` of the block's own. If it is ``only_counted``, its angles may
    have more bits than doubles, and it has no gates.
    """
    whole = on_any_wires(block.on(range(block.width)), block.width, error, {}, only_counted)
    width = max(block.width, 1 + max(whole.spare, default=0))

    def build(wires: Registers) -> Node:
        places = wires.system + wires.ancillas[: block.ancillas] + wires.work
        spare = tuple(places[wire] for wire in whole.spare)
        return replace(whole, own=places[: block.width], spare=spare)

    return replace(block, build=build, work=width - block.qubits - block.ancillas, reflection=False)


def tuned(block: Block) -> Block:
    """Return ``block``, synthesized as one circuit if it has fault-tolerant parts."""
    return replace(block, build=lambda wires: as_one(block.build(wires)))
