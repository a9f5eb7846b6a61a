"""This module counts the cost of a template, by arithmetic on its structure.

In the T count, a temporary AND takes 4 T gates (Gidney, arXiv:1709.06648), and a rotation to within
δ takes 3·log₂(1/δ), the leading term of Ross and Selinger, arXiv:1403.2975.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..bridge.recipe import Recipe
from ..circuits.counting import cnots_of, queries_in
from ..circuits.node import Node
from ..circuits.pricing import non_clifford
from ..numerics import checks

# What gate synthesis may add to a circuit that is otherwise exact.
_EXACT_SYNTHESIS = 1e-10


@dataclass(frozen=True)
class Resources:
    """The Resources of a template, or of a driver's circuit, say what one use of it costs.

    The price of an AND is that of Gidney, arXiv:1709.06648, and the price of a rotation is the
    leading term of Ross and Selinger, arXiv:1403.2975.

    Attributes:
        qubits: All the wires, ancillas included.
        cnots: CNOTs, once lowered to one-qubit gates and CNOT.
        rotations: One-qubit rotations whose angle is no multiple of π/4.
        toffolis: Toffoli gates; their six CNOTs each are part of ``cnots``.
        t_gates: 4 for each AND, 7 for each Toffoli, 1 for each odd multiple of π/4, and
            ⌈3·log₂(1/δ)⌉ for each other rotation, where the synthesis error is spread evenly:
            δ = ``synthesis_error``/``rotations``.
        queries: The uses of each oracle.
        ands: Temporary ANDs, each of which is erased again by a measurement and no T gate. In
            ``cnots`` both halves count as Toffolis, which is how ``fi.lower`` writes them.

    >>> cost = fi.resources(fi.FastInverse(fi.diagonal([1, 2, 3, 4]), wires=[0, 1]))
    >>> cost.qubits, cost.cnots, cost.rotations, cost.t_gates
    (3, 4, 4, 424)
    """

    qubits: int
    cnots: int
    rotations: int
    toffolis: int
    t_gates: int
    queries: dict[str, int]
    ands: int = 0


def count(recipe: Recipe, synthesis_error: float | None = None) -> Resources:
    """Return the resources of ``recipe``. By default the synthesis may err as its block does."""
    block = recipe.block
    if synthesis_error is None:
        synthesis_error = allowed_for_synthesis(block.epsilon, float(np.max(block.alpha)))
    return synthesized(as_built(recipe.circuit, block.width), synthesis_error)


def allowed_for_synthesis(epsilon: float, alpha: float) -> float:
    """Return ε/α, which at most doubles the error of a block-encoding, within sensible bounds."""
    return min(max(epsilon / alpha if epsilon else 0.0, _EXACT_SYNTHESIS), 0.1)


def as_built(circuit: Node, width: int) -> Resources:
    """Count a circuit, but leave its rotations out of the T gates."""
    dear, queries = non_clifford(circuit), queries_in(circuit)
    return Resources(
        width, cnots_of(circuit), dear.rotations, dear.toffolis, dear.t_gates(0), queries, dear.ands
    )


def synthesized(built: Resources, synthesis_error: float) -> Resources:
    """Add the T gates of the rotations, which share the error evenly."""
    error = checks.fraction(synthesis_error, "synthesis_error")
    each = math.ceil(3 * math.log2(max(built.rotations, 1) / error))
    return replace(built, t_gates=built.t_gates + built.rotations * each)
