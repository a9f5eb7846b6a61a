"""This module counts the cost of a template, by arithmetic on its structure.

In the T count, a temporary AND takes 4 T gates (Gidney, arXiv:1709.06648), and a rotation to within
δ takes 3·log₂(1/δ), the leading term of Ross and Selinger, arXiv:1403.2975.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..bridge.operation import CircuitOperation, unwrap
from ..bridge.recipe import Recipe
from ..circuits.counting import cnots, elementary_counts
from ..circuits.node import AND
from ..circuits.pricing import ROTATIONS, special_angles
from ..circuits.queue import consuming
from ..numerics import checks

_T_PER_TOFFOLI, _T_PER_AND = 7, 4
# What gate synthesis may add to a circuit that is otherwise exact.
_EXACT_SYNTHESIS = 1e-10


@dataclass(frozen=True)
class Resources:
    """The Resources of a template say what one use of it costs.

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


def resources(op: Any, *, synthesis_error: float | None = None) -> Resources:
    """Count a template's qubits, gates and queries without expanding it.

    Args:
        op: Any template of this package, also under ``qml.ctrl`` or ``qml.adjoint``.
        synthesis_error: The error in the whole unitary that the T count allows for. By default
            ε/α, which at most doubles a block-encoding's error, or 1e-10 for an exact circuit.

    Returns:
        The :class:`Resources` of one use of ``op``.

    Raises:
        TypeError: If ``op`` is not a template of this package, or ``synthesis_error`` is no real
            number.
        ValueError: If ``synthesis_error`` is not strictly between 0 and 1.

    >>> A = 1 - fi.laplacian((10, 10, 10), scheme="plane-wave")
    >>> fi.resources(fi.FastInverse(A, wires=range(30), epsilon=1e-3)).cnots < 10_000
    True
    """
    with consuming(op):
        op = unwrap(op)
        if not isinstance(op, CircuitOperation):
            raise TypeError(
                f"op must be a template of pl_fastinv, not {type(op).__name__}; qml.specs counts "
                "any other."
            )
        return count(op._recipe, synthesis_error)


def count(recipe: Recipe, synthesis_error: float | None = None) -> Resources:
    """Return the resources of ``recipe``, with ``synthesis_error`` as ``resources`` takes it."""
    block = recipe.block
    gates = elementary_counts(recipe.circuit)
    if synthesis_error is None:
        synthesis_error = block.epsilon / float(np.max(block.alpha)) if block.epsilon else 0.0
        synthesis_error = min(max(synthesis_error, _EXACT_SYNTHESIS), 0.1)
    error = checks.fraction(synthesis_error, "synthesis_error")
    special = special_angles(recipe.circuit)
    rotations = sum(
        (gates[name] - special[name, True] - special[name, False]) * each
        for name, each in ROTATIONS.items()
    )
    t_gates = _T_PER_TOFFOLI * gates["Toffoli"] + _T_PER_AND * gates[AND]
    t_gates += sum(special[name, True] * each for name, each in ROTATIONS.items())
    t_gates += rotations * math.ceil(3 * math.log2(max(rotations, 1) / error))
    return Resources(
        block.width, cnots(gates), rotations, gates["Toffoli"], t_gates, recipe.queries, gates[AND]
    )
