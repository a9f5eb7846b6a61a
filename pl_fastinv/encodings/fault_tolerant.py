"""This module rewrites a finished block-encoding for few T gates."""

from dataclasses import replace

from ..circuits.fault_tolerant.moved import Moved
from ..circuits.fault_tolerant.synthesis import Synthesizer
from ..circuits.fault_tolerant.whole import as_one, on_any_wires
from ..circuits.node import Node
from ..numerics.checks import qubits_for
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


def with_work_wires(block: Block, points: int, style: str) -> Block:
    """Return a block of arithmetic for so many points, with wires for its carries and lookups.

    A fault-tolerant circuit gets them later, when it is synthesized as a whole.
    """
    if style == FAULT_TOLERANT:
        return block
    selectors = tuple(range(block.width, block.width + qubits_for(points)))
    free = block.width + len(selectors)
    source = block.build(replace(block.registers(range(block.width)), points=selectors))
    circuit = Synthesizer(measures=False).rewrite(source, free)
    added = max(1 + max(circuit.wires, default=0) - free, 0)

    def build(wires: Registers) -> Node:
        own = wires.system + wires.ancillas[: block.ancillas] + wires.work[: block.work]
        spare = wires.work[block.work :]
        return Moved(circuit, own + wires.points[: len(selectors)] + spare[:added])

    return replace(block, build=build, work=block.work + added)


def tuned(block: Block) -> Block:
    """Return ``block``, synthesized as one circuit if it has fault-tolerant parts."""
    return replace(block, build=lambda wires: as_one(block.build(wires)))
