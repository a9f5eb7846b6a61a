"""This module counts the cost of a template, by arithmetic on its structure."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..bridge.recipe import Recipe
from ..circuits.counting import cnots_of, queries_in
from ..circuits.fault_tolerant.whole import is_only_counted
from ..circuits.node import Node
from ..circuits.pricing import NonClifford, non_clifford
from ..numerics import checks
from ..numerics.limits import NEGLIGIBLE
from .physical import PhysicalCost, on_surface_code

# What gate synthesis may add to a circuit that is otherwise exact.
_EXACT_SYNTHESIS = 1e-10

ROSS_SELINGER = "ross-selinger"
SYNTHESES: dict[str, Callable[[float], float]] = {
    ROSS_SELINGER: lambda bits: math.ceil(3 * bits),
    "mixed-fallback": lambda bits: 0.53 * bits + 5.3,
}
"""A rotation that is accurate to so many bits takes these T gates.

The first is the leading term of Ross and Selinger, arXiv:1403.2975. The second is the mean for the
mixed fallback protocol of Kliuchnikov et al., arXiv:2203.10064.
"""


@dataclass(frozen=True)
class Resources:
    """The Resources of a template, or of a driver's circuit, say what one use of it costs.

    The price of an AND is that of Gidney, arXiv:1709.06648. That of a rotation depends on the
    ``synthesis`` of :func:`resources`.

    Attributes:
        qubits: All the wires, ancillas included.
        cnots: CNOTs, once lowered to one-qubit gates and CNOT.
        rotations: One-qubit rotations whose angle is no multiple of π/4.
        toffolis: Toffoli gates; their six CNOTs each are part of ``cnots``.
        t_gates: 4 for each AND, 7 for each Toffoli, ``plain_t``, and by default
            ⌈3·log₂(1/δ)⌉ for each rotation, where the synthesis error is spread evenly:
            δ = ``synthesis_error``/``rotations``.
        queries: The uses of each oracle.
        ands: Temporary ANDs, each of which is erased again by a measurement and no T gate. In
            ``cnots`` both halves count as Toffolis, which is how ``fi.lower`` writes them.
        plain_t: The T gates as such, which are rotations by odd multiples of π/4.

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
    plain_t: int = 0

    @property
    def _non_clifford(self) -> NonClifford:
        return NonClifford(self.ands, self.toffolis, self.plain_t, self.rotations)

    def physical(self, error_rate: float = 1e-3, failure: float = 0.01) -> PhysicalCost:
        """Estimate the physical qubits and the time on a surface code.

        This needs the extra ``estimator``, whose model is that of Beverland et al.,
        arXiv:2211.07629. It prices the rotations itself, and runs all gates one after another.

        Args:
            error_rate: That of each physical gate and measurement.
            failure: The probability allowed for any logical fault, with the error of synthesis.

        Returns:
            An object with the physical ``qubits``, the ``seconds`` and the code ``distance``.

        Raises:
            ImportError: If the extra is not installed.
            TypeError: If an argument is no real number.
            ValueError: If ``error_rate`` is not between 0 and 0.01, or ``failure`` between 0 and 1.
            LimitError: If the code would need a distance above 199.
        """
        return on_surface_code(self._non_clifford, self.qubits, error_rate, failure)


def count(
    recipe: Recipe, synthesis_error: float | None = None, synthesis: str = ROSS_SELINGER
) -> Resources:
    """Return the resources of ``recipe``. By default the synthesis may err as its block does."""
    block = recipe.block
    if synthesis_error is None:
        alpha, only_counted = float(np.max(block.alpha)), is_only_counted(recipe.circuit)
        synthesis_error = allowed_for_synthesis(block.epsilon, alpha, only_counted)
    return synthesized(as_built(recipe.circuit, block.width), synthesis_error, synthesis)


def allowed_for_synthesis(epsilon: float, alpha: float, only_counted: bool = False) -> float:
    """Return ε/α, which at most doubles the error of a block-encoding, unless that is exact.

    A negligible ε is rounding, except in a circuit that is ``only_counted``, which has none.
    """
    is_exact = epsilon <= (0.0 if only_counted else NEGLIGIBLE * alpha)
    return _EXACT_SYNTHESIS if is_exact else min(epsilon / alpha, 0.1)


def as_built(circuit: Node, width: int, known: dict[Any, Any] | None = None) -> Resources:
    """Count a circuit, but leave its rotations out of the T gates.

    Circuits with parts in common are counted faster if they share a dict of what is ``known``.
    """
    dear = non_clifford(circuit, known=known)
    return Resources(
        qubits=width,
        cnots=cnots_of(circuit),
        t_gates=dear.t_gates(per_rotation=0),
        queries=queries_in(circuit),
        **dear._asdict(),
    )


def synthesized(built: Resources, synthesis_error: float, synthesis: str) -> Resources:
    """Add the T gates of the rotations, which share the error evenly."""
    error = checks.fraction(synthesis_error, "synthesis_error")
    each = SYNTHESES[synthesis](math.log2(max(built.rotations, 1)) - math.log2(error))
    return replace(built, t_gates=built._non_clifford.t_gates(each))
