"""Bounds on Z set the accuracy of a Gibbs state (Tong et al., section 5.3)."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from ...numerics.classical import lowest_eigenvalue, norm_bound
from ...numerics.limits import CLASSICAL_QUBITS, NEGLIGIBLE
from ...numerics.plan import Bound
from ...operators.base import Operator, Sum
from ...operators.kinds.diagonalized import Diagonalized
from ...operators.kinds.pauli import PauliSum
from ...operators.spectra.parities import Parities
from ..bounds import COMPUTED, computed_lower_bound, lower_bound
from ..split import Split, Unpreconditioned

# Where the cheap bounds allow less of the weight than this, the lowest eigenvalue is computed.
_POOR_WEIGHT = 1e-3


class Partition(NamedTuple):
    """A Partition puts log Tr exp(−β(H − lower)) between ``least`` and ``most``.

    The trace is over ``states`` basis states.
    """

    lower: Bound
    least: float
    most: float
    states: int


class Filling(NamedTuple):
    """A Filling stands for all basis states of ``modes`` wires with so many ones, unlisted."""

    modes: int
    particles: int


def grand_canonical(
    split: Unpreconditioned, beta: float, given: float | Bound | None, size: int
) -> Partition:
    """Bound Z over the first ``size`` basis states. Any others are padding, far above them."""
    lower = lower_bound(split, given)
    least, most = _by_weyl(split, beta, lower.value, size)
    if least < np.log(_POOR_WEIGHT) and (computed := computed_lower_bound(split)):
        lower = computed
        least, most = _by_weyl(split, beta, lower.value, size)
        if split.matrices is not None:  # the ground state alone
            highest = sum(split.lowest_eigenvalue) + split.leeway
            least = max(least, -beta * (highest - lower.value) - 1e-9)
    return Partition(lower, least, most, size)


def in_subspace(
    split: Unpreconditioned, beta: float, given: float | Bound | None, states: np.ndarray
) -> Partition:
    """Bound Z over basis states that H does not leave: a number of particles, or a grid's cells.

    ``given`` bounds the whole spectrum, as always.
    """
    A, B = (part._sparse() for part in split.given)
    inside = np.isin(np.arange(A.shape[0]), states)
    if not _keeps(A + B, inside):
        raise ValueError(
            "H does not conserve the number of particles, so it has no canonical ensemble; leave "
            "particles out."
        )
    lower = lower_bound(split, given)
    block = (A + B)[inside][:, inside]
    # Each diagonal entry is a mean energy, so by convexity the sum over them is at most Z.
    least = float(special.logsumexp(-beta * (block.diagonal().real + split.leeway - lower.value)))
    # A circuit that never mixes the sectors need not be right below this one's lowest level.
    keeps_sectors_apart = _keeps(A, inside) and not (isinstance(split, Split) and split.rest)
    if least < np.log(_POOR_WEIGHT) and len(states) <= 1 << CLASSICAL_QUBITS:
        split.steps.append(f"lowest eigenvalue of the sector, {COMPUTED}")
        lowest, rounding = lowest_eigenvalue(block.toarray(), lower.value)
        if keeps_sectors_apart and lowest - rounding - split.leeway > lower.value:
            lower = Bound(lower.name, lowest - rounding - split.leeway, COMPUTED)
        least = -beta * (lowest + rounding + split.leeway - lower.value) - 1e-9
    return Partition(lower, least, math.log(len(states)), len(states))


def at_filling(
    split: Unpreconditioned, beta: float, given: float | Bound | None, filling: Filling
) -> Partition:
    """Bound Z at a number of particles, from the structure of H alone."""
    if not all(map(_conserves_particles, Sum.of(split.given[0] + split.given[1]).merged().parts)):
        raise ValueError(
            "H is not known to conserve the number of particles: at this size that takes Pauli "
            "sums, or operators that are diagonal or quadratic in fermions. Leave particles out."
        )
    lower, count = lower_bound(split, given), math.comb(*filling)
    least = math.log(count) - beta * (split.box.high.real + split.leeway - lower.value)
    if (by_number := _by_clusters(split, beta, lower.value)) is not None:
        least = max(least, float(by_number[filling.particles]))
    return Partition(lower, least, math.log(count), count)


def _conserves_particles(part: Operator) -> bool:
    """Tell from its structure that an operator commutes with the sum of all Z."""
    if not isinstance(part, PauliSum):
        return isinstance(part, Diagonalized) and part.basis.conserves_particles
    commutator: dict[Any, complex] = defaultdict(complex)
    for word, weight in part._terms.items():
        for k, (wire, pauli) in enumerate(word):
            if pauli != "Z":
                other, sign = ("Y", 1) if pauli == "X" else ("X", -1)
                commutator[*word[:k], (wire, other), *word[k + 1 :]] += sign * weight
    size = np.abs(part.coefficients.reference).sum()
    return bool(sum(map(abs, commutator.values())) <= NEGLIGIBLE * size)


def _by_clusters(split: Unpreconditioned, beta: float, lower: float) -> np.ndarray | None:
    """Bound log Z from below at each number of particles, if A is a sum of small clusters.

    By convexity Z is at least the sum of exp(−β⟨x|H|x⟩) over the eigenvectors x of A.
    """
    A = split.A if isinstance(split, Split) and split.has_bounded_rest else None
    if not (isinstance(A, Diagonalized) and isinstance(A.spectrum, Parities)) or A.window:
        return None
    clusters = A.spectrum.clusters
    if not (A.basis.conserves_particles and all(cluster.listed for cluster in clusters)):
        return None
    assert isinstance(split, Split)
    highest = _highest_on_diagonal(split.small) if A.is_diagonal else math.inf
    constant = A.offset.real + min(highest, split.B.box.high.real) + split.leeway - lower
    logs = np.full(A.num_qubits + 1, -np.inf)
    logs[0] = -beta * constant
    idle = A.num_qubits - sum(len(cluster.bits) for cluster in clusters)
    for values in [cluster.values for cluster in clusters] + [np.zeros(2)] * idle:
        ones = np.bitwise_count(np.arange(len(values)))
        weights = -beta * A.scale.real * values
        terms = (
            np.roll(logs, k) + np.logaddexp.reduce(weights[ones == k]) for k in set(ones.tolist())
        )
        logs = np.logaddexp.reduce(list(terms))
    return logs


def _highest_on_diagonal(operator: Operator) -> float:
    """Bound the diagonal entries from above, by the Pauli strings that have no X or Y."""
    if isinstance(operator, Sum):
        return operator.offset.real + sum(map(_highest_on_diagonal, operator.parts))
    if isinstance(operator, Diagonalized) and operator.source and not operator.window:
        return operator.offset.real + _highest_on_diagonal(operator.source._scaled(operator.scale))
    if not isinstance(operator, PauliSum):
        return operator.box.high.real if isinstance(operator, Diagonalized) else math.inf
    terms = operator._terms.items()
    diagonal = (abs(weight) for word, weight in terms if {pauli for _, pauli in word} == {"Z"})
    return float(operator._terms[()].real + sum(diagonal))


def _keeps(rows: sparse.csr_array, inside: np.ndarray) -> bool:
    """Tell whether a matrix maps the basis states ``inside`` into their own span."""
    leaving = rows[~inside][:, inside]
    return not leaving.nnz or norm_bound(leaving) <= NEGLIGIBLE * norm_bound(rows)


def _by_weyl(split: Unpreconditioned, beta: float, lower: float, size: int) -> tuple[float, float]:
    """Bound log Z from both sides, by A's eigenvalues and Weyl's inequality."""
    if not (isinstance(split, Split) and split.has_bounded_rest):
        return -beta * (split.ceiling - lower), math.log(size)
    A, B = split.A, split.B.box
    assert isinstance(A, Diagonalized)
    if not A.spectrum.tabulable:
        sample = A.spectrum.sample
        known = A.box.high if sample is None or A.window else A.scale * sample + A.offset
        least = -beta * (known.real + B.high.real - lower)
        if size == A.size and (by_number := _by_clusters(split, beta, lower)) is not None:
            least = max(least, float(special.logsumexp(by_number)))
        return least, math.log(size)
    values = A.eigenvalues.reference.real
    levels = np.sort(values[A.basis.distinct(len(values))])[:size] - lower
    least = special.logsumexp(-beta * (levels + B.high.real + split.leeway))
    most = special.logsumexp(-beta * np.maximum(levels + B.low.real - split.leeway, 0))
    return float(least), float(most)
