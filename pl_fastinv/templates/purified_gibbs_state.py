"""The purified Gibbs state is exp(−βH/2) on half of Σₓ |x⟩|x⟩ (Tong et al., section 5.3)."""

from typing import Any

import numpy as np
from pennylane.exceptions import WireError
from pennylane.wires import Wires

from ..bridge.operation import Postselected
from ..bridge.recipe import Recipe
from ..bridge.wiring import fresh, labels, require_apart, with_ancillas
from ..circuits.gates import cnot, hadamards
from ..circuits.named.amplitudes import prepare
from ..circuits.named.filling import fill
from ..circuits.node import Node, Register, series
from ..circuits.queue import consuming
from ..encodings.block import Block, Registers
from ..numerics import checks
from ..numerics.plan import Plan
from ..planning.exponentials.partition import Filling
from ..planning.method import fault_tolerant
from ..planning.training import with_margins
from .amplified import amplified
from .ensemble import Ensemble, States
from .problem import placed


class PurifiedGibbsState(Postselected):
    """This operation prepares Σₓ exp(−βH/2)|x⟩|x⟩ from |0…0⟩, where the ancillas read zero.

    There the system wires are in the Gibbs state of H = A + B, to within ``epsilon`` in trace
    distance. Without amplification that branch has the probability Z·exp(−``log_scale``). The
    circuit is that of Tong et al., section 5.3.

    A large system needs an accuracy past double precision. With ``circuit="fault-tolerant"`` it is
    planned all the same: :func:`resources` counts it, ``plan.counted_only`` says why it has no
    gates and what is priced by a model, and any other use of it is refused.

    Args:
        A: The large part of the Hamiltonian H = A + B: Hermitian, and with a known eigenbasis, such
            as a diagonal, a Laplacian or an operator that is quadratic in fermions.
        B: The small rest: a Hermitian operator, array or block-encoding, or None.
        beta: The inverse temperature β, zero or positive.
        wires: The system wires, most significant first.
        method: ``"contour"``, ``"inverse-transform"``, ``"polynomial"`` for the series in H itself,
            or ``"auto"`` for the cheapest.
        epsilon: The trace distance allowed, and the relative error of Z.
        lower_bound: A number below the spectrum of H, used where it beats the bound from structure.
            The cost carries the factor exp(−β·bound), so a tight one pays.
        rounds: The rounds of amplitude amplification.
        purifier_wires: The second register; by default the integers after those in use.
        ancilla_wires: Names for the ancillas, which must start in |0⟩; by default the integers
            after the highest among the wires.
        circuit: How eigenvalues get into the circuit: ``"table"`` lists them, ``"structured"``
            computes them from a formula, and ``"auto"`` takes the cheaper. ``"fault-tolerant"``
            builds for the fewest T gates, on many more work wires.

    Raises:
        NotApplicable: If H is not Hermitian, the method needs a fast-invertible A and has none,
            ``lower_bound`` is false, or success may be too unlikely to be useful.
        LimitError: If the circuit is past a limit, such as that on the degree or the size of a
            table.
        PrecisionError: If double precision, or the input, cannot deliver ``epsilon``.
        ValueError: If a value is out of range.
        TypeError: If an argument is of the wrong kind.
        WireError: If an operator does not fit on ``wires``, or the purifier or the ancillas have
            the wrong number of wires or overlap the others.

    >>> gibbs = fi.PurifiedGibbsState(fi.diagonal([0, np.log(3)]), None, beta=1, wires=[0])
    >>> @qml.qnode(qml.device("lightning.qubit", wires=gibbs.wires))
    ... def circuit():
    ...     qml.apply(gibbs)
    ...     return qml.probs(gibbs.ancilla_wires + gibbs.system_wires)
    >>> kept = circuit()[:2]
    >>> (kept / kept.sum()).round(2)
    array([0.75, 0.25])
    """

    def __init__(
        self,
        A: Any,
        B: Any,
        beta: float,
        wires: Any,
        *,
        method: str = "contour",
        epsilon: float = 1e-3,
        lower_bound: float | None = None,
        rounds: int = 0,
        purifier_wires: Any = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
    ) -> None:
        with consuming(A, B):
            system = labels(wires)
            named = (
                ()
                if ancilla_wires is None
                else labels(ancilla_wires, "ancilla_wires", allow_empty=True)
            )
            purifier = labels(
                fresh(len(system), system + named) if purifier_wires is None else purifier_wires,
                "purifier_wires",
            )
            require_apart(system, purifier, "purifier_wires")
            if len(purifier) != len(system):
                raise WireError(
                    f"purifier_wires must be {len(system)} wires, as many as wires, not "
                    f"{len(purifier)}."
                )
            ensemble = Ensemble.of(beta, method, epsilon, lower_bound)
            A, B = with_margins(placed({"A": A, "B": B}, system), None)
            size = 1 << len(system)
            half_decay = ensemble.cheapest(lambda decay: decay.problem(A, B, circuit), size)
            recipe = purified(half_decay.recipe, size, checks.integer(rounds, "rounds"))
            count = recipe.block.width - 2 * len(system)
        super().__init__(recipe, with_ancillas(system + purifier, count, ancilla_wires))

    @property
    def plan(self) -> Plan:
        """This is the plan for exp(−β(H − bound)/2), where the bound is below the spectrum."""
        return self._recipe.plan

    @property
    def log_scale(self) -> float:
        """The log scale is log Z − log p, for the probability p of success without rounds."""
        return self.plan.parameters.log_scale

    @property
    def system_wires(self) -> Wires:
        """The system wires hold the Gibbs state."""
        return Wires(self.wires.labels[: self._recipe.block.qubits // 2])

    @property
    def purifier_wires(self) -> Wires:
        """The purifier wires hold the copy of the system that purifies the Gibbs state."""
        return Wires(self.wires.labels[len(self.system_wires) : self._recipe.block.qubits])


def purified(decay: Recipe, states: States, rounds: int) -> Recipe:
    """Apply exp(−βH/2) to one half of Σₓ |x⟩|x⟩, with so many rounds of amplification."""
    is_synthesized = decay.make is fault_tolerant
    plain = decay.arguments[0] if is_synthesized else decay
    pairs = Recipe(_pairs, (plain.block.qubits, states))
    if is_synthesized:  # the pairs and the reflections are synthesized with it
        circuit = Recipe(amplified, (plain, pairs, rounds))
        return Recipe(
            fault_tolerant, (circuit, *decay.arguments[1:]), decay.plan, caveat=decay.caveat
        )
    return Recipe(amplified, (decay, pairs, rounds), decay.plan)


def _pairs(qubits: int, states: States) -> Block:
    """Prepare Σₓ |x⟩|x⟩ over the states that count towards Z."""

    counter = states.particles.bit_length() if isinstance(states, Filling) else 0

    def spread(wires: Register, ancillas: Register) -> Node:
        if isinstance(states, Filling):
            return fill(wires, states.particles, ancillas[:counter])
        if isinstance(states, int) and states == 1 << qubits:
            return hadamards(wires)
        counted = np.arange(states) if isinstance(states, int) else states
        return prepare(1.0 * np.isin(np.arange(1 << qubits), counted), wires)

    def build(wires: Registers) -> Node:
        system, purifier = wires.system[:qubits], wires.system[qubits:]
        return series(spread(system, wires.ancillas), *map(cnot, system, purifier))

    return Block(2 * qubits, build, ancillas=counter).stage("Σ|x⟩|x⟩")
