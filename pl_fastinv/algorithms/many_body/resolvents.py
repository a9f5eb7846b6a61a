"""One circuit holds the resolvent at several frequencies, which a register tells apart."""

from dataclasses import dataclass, replace

import numpy as np

from ...bridge.recipe import Recipe
from ...circuits.gates import hadamards
from ...circuits.node import Node, Register
from ...numerics.accuracy import Accuracy
from ...numerics.checks import qubits_for
from ...numerics.plan import Plan, for_result
from ...planning.inverse import plan_each
from ...planning.method import recorded
from ...planning.problem import Problem
from ...planning.split import Split
from ...templates.qubitized_resolvent import QubitizedResolvent
from ...templates.resolvent import ShiftedInversion


@dataclass(frozen=True, eq=False)
class Resolvents:
    """Resolvents encode (z − H)⁻¹ for each z, on the system, ``ancillas`` and ``selectors``.

    Attributes:
        alphas: The α for each z.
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
    def of(cls, problem: Problem, z: np.ndarray, accuracy: Accuracy) -> "Resolvents":
        """Plan and build one circuit for the resolvents at all z (Tong et al., section 4.2)."""

        def build(split: Split) -> Recipe:
            method = ShiftedInversion(accuracy, z[0])
            if len(z) == 1:
                return method.recipe(split)
            return method.recipe(split, recorded(plan_each(split, z, accuracy), split))

        built = problem.construct_for_driver(build)
        if len(z) == 1:
            return cls._built(built.recipe, np.array([built.plan.norm]))
        return cls._built(built.recipe, 1 / built.split.bounds.sigma_min_bound(z)[0])

    @classmethod
    def qubitized(
        cls, unsplit: Problem, asymmetry: float, z: complex, accuracy: Accuracy
    ) -> "Resolvents":
        """Plan and build one resolvent with no preconditioner, as a polynomial in the whole H."""

        def build(whole: Split) -> Recipe:
            return QubitizedResolvent(accuracy, z).recipe(replace(whole, asymmetry=asymmetry))

        recipe = unsplit.construct_for_driver(build).recipe
        return cls._built(recipe, np.array([recipe.plan.norm]))

    @classmethod
    def _built(cls, recipe: Recipe, norms: np.ndarray) -> "Resolvents":
        """Put the circuit on its wires, with selectors for as many z as there are ``norms``."""
        block, plan = recipe.block, for_result(recipe.plan)
        selectors = tuple(range(block.width, block.width + qubits_for(len(norms))))
        circuit = block.build(replace(block.registers(range(block.width)), points=selectors))
        ancillas = tuple(range(block.qubits, block.width))
        alphas = np.atleast_1d(block.alpha)
        return cls(circuit, block.qubits, ancillas, selectors, alphas, norms, plan)

    @property
    def width(self) -> int:
        return self.qubits + len(self.ancillas) + len(self.selectors)

    @property
    def superpose(self) -> Node:
        """This circuit gives each frequency the same weight."""
        return hadamards(self.selectors)
