"""The encoding of a fermionic ladder operator."""

import numpy as np

from ..circuits.gates import Flip, cnot, phase
from ..circuits.node import Node, series
from .block import Block, Registers


def creation(mode: int, qubits: int) -> Block:
    """a† with α = 1: the ancilla flags a mode that is occupied already."""

    def build(wires: Registers) -> Node:
        wire = wires.system[mode]
        string = (phase(np.pi, ((earlier, True),)) for earlier in wires.system[:mode])
        return series(cnot(wire, wires.ancillas[0]), Flip(wire), *string)

    return Block(qubits, build, ancillas=1)
