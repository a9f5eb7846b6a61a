"""The cost of a template, by arithmetic on its structure."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml

from ..bridge.operation import CircuitOperation, unwrap
from ..bridge.recipe import Recipe
from ..circuits.compat import estimate_by
from ..circuits.counting import cnots, elementary_counts
from ..circuits.queue import consuming
from ..numerics import checks

_ROTATIONS = {"RX": 1, "RY": 1, "RZ": 1, "PhaseShift": 1, "ControlledPhaseShift": 3}
_T_PER_TOFFOLI = 7
# What gate synthesis may add to a circuit that is otherwise exact.
_EXACT_SYNTHESIS = 1e-10


@dataclass(frozen=True)
class Resources:
    """What one use of a template costs.

    Attributes:
        qubits: All the wires, ancillas included.
        cnots: CNOTs, once lowered to one-qubit gates and CNOT.
        rotations: One-qubit rotations, each taken to have an arbitrary angle.
        toffolis: Toffoli gates; their six CNOTs each are part of ``cnots``.
        t_gates: 7 for each Toffoli and ⌈3·log₂(1/δ)⌉ for each rotation, where the synthesis error
            is spread evenly: δ = ``synthesis_error``/``rotations``.
        queries: The uses of each oracle.

    >>> fi.resources(fi.FastInverse(fi.diagonal([1, 2, 3, 4]), wires=[0, 1]))
    Resources(qubits=3, cnots=4, rotations=4, toffolis=0, t_gates=424, queries={'A_inv': 1, 'B': 0})
    """

    qubits: int
    cnots: int
    rotations: int
    toffolis: int
    t_gates: int
    queries: dict[str, int]


def resources(op: Any, *, synthesis_error: float | None = None) -> Resources:
    """Count a template's qubits, gates and queries without expanding it.

    Args:
        op: Any template of this package, also under ``qml.ctrl`` or ``qml.adjoint``.
        synthesis_error: The error in the whole unitary that the T count allows for. By default
            ε/α, which at most doubles a block-encoding's error, or 1e-10 for an exact circuit.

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
    block, gates = recipe.block, elementary_counts(recipe.circuit)
    if synthesis_error is None:
        synthesis_error = block.epsilon / float(np.max(block.alpha)) if block.epsilon else 0.0
        synthesis_error = min(max(synthesis_error, _EXACT_SYNTHESIS), 0.1)
    error = checks.fraction(synthesis_error, "synthesis_error")
    rotations = sum(gates[name] * each for name, each in _ROTATIONS.items())
    t_gates = _T_PER_TOFFOLI * gates["Toffoli"]
    t_gates += rotations * math.ceil(3 * math.log2(max(rotations, 1) / error))
    return Resources(
        block.width, cnots(gates), rotations, gates["Toffoli"], t_gates, recipe.queries
    )


def _repeats(op: CircuitOperation) -> list[tuple[qml.operation.Operator, int]]:
    kinds = (
        (getattr(qml, name), times) for name, times in elementary_counts(op._recipe.circuit).items()
    )
    return [
        (kind(*[1.0] * kind.num_params, wires=range(kind.num_wires or 1)), times)
        for kind, times in kinds
    ]


estimate_by(_repeats)
