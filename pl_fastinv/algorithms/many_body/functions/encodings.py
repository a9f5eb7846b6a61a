"""One circuit holds a function of H at several points, which a register tells apart."""

from dataclasses import dataclass, replace

import numpy as np

from ....circuits.gates import hadamards
from ....circuits.node import Node, Register
from ....encodings.block import Block
from ....numerics.checks import qubits_for
from ....numerics.plan import Plan, for_result


@dataclass(frozen=True, eq=False)
class Encodings:
    """Encodings hold the function at each point, on the system, ``ancillas`` and ``selectors``.

    Attributes:
        alphas: The α for each point.
        norms: A bound on the norm of each.
        plan: Their common plan, whose error holds for each.
    """

    circuit: Node
    qubits: int
    ancillas: Register
    selectors: Register
    alphas: np.ndarray
    norms: np.ndarray
    plan: Plan

    @classmethod
    def of(cls, block: Block, plan: Plan, norms: np.ndarray) -> "Encodings":
        """Put a block on its wires, with selectors for as many points as there are ``norms``."""
        selectors = tuple(range(block.width, block.width + qubits_for(len(norms))))
        circuit = block.build(replace(block.registers(range(block.width)), points=selectors))
        ancillas = tuple(range(block.qubits, block.width))
        alphas = np.atleast_1d(block.alpha)
        return cls(circuit, block.qubits, ancillas, selectors, alphas, norms, for_result(plan))

    @property
    def width(self) -> int:
        return self.qubits + len(self.ancillas) + len(self.selectors)

    @property
    def superpose(self) -> Node:
        """This circuit gives each point the same weight."""
        return hadamards(self.selectors)
