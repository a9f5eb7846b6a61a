"""The resolvent at several frequencies in one circuit, which a register of its own tells apart."""

from dataclasses import dataclass, replace

import numpy as np

from ..circuits.gates import hadamards
from ..circuits.node import Node, Register
from ..numerics.checks import qubits_for
from ..operators.planning import INVERSE_NORM, plan_each
from ..operators.system import System
from ..templates.resolvent import resolvent, resolvent_block


@dataclass(frozen=True, eq=False)
class Resolvents:
    """(z − H)⁻¹ for each z, on the system wires, then ``ancillas``, then ``selectors``.

    Attributes:
        alphas: The α for each z.
        norms: A bound on the norm of each.
        epsilon: The error of any of them.
    """

    circuit: Node
    qubits: int
    ancillas: Register
    selectors: Register
    alphas: np.ndarray
    norms: np.ndarray
    epsilon: float

    @classmethod
    def of(cls, system: System, z: np.ndarray, epsilon: float) -> "Resolvents":
        if len(z) == 1:
            plan = resolvent(z[0], epsilon).plan(system)
            inversion = plan.parameters
            norms = np.array([bound.value for bound in plan.bounds if bound.name == INVERSE_NORM])
        else:
            inversion, norms = plan_each(system, z, epsilon)
        block = resolvent_block(system.A, system.B, system.circuit, inversion)
        selectors = tuple(range(block.width, block.width + qubits_for(len(z))))
        circuit = block.build(replace(block.registers(range(block.width)), nodes=selectors))
        ancillas = tuple(range(block.qubits, block.width))
        return cls(
            circuit, block.qubits, ancillas, selectors, block.alpha, norms, inversion.epsilon
        )

    @property
    def width(self) -> int:
        return self.qubits + len(self.ancillas) + len(self.selectors)

    @property
    def superpose(self) -> Node:
        """Gives each frequency the same weight."""
        return hadamards(self.selectors)
