"""This module block-encodes a sum of many Pauli strings with few T gates.

PREPARE is the coherent alias sampling of Babbush et al., arXiv:1805.03662, section III.D. SELECT is
one table lookup for the X factors of the strings, and one for their Z factors.
"""

import math

import numpy as np

from ..circuits.fault_tolerant.arithmetic import carry, conjunction
from ..circuits.fault_tolerant.lookup import Fetch, Lookup, binary
from ..circuits.gates import cnot, hadamards, phase, phases
from ..circuits.node import Conjugate, Node, Register, Stage, series
from ..numerics.checks import qubits_for
from ..numerics.tables import padded
from .block import Block, Registers

LEAST_TERMS = 16
"""With fewer terms, rotations prepare the weights more cheaply."""


def select_paulis(flips: np.ndarray, signs: np.ndarray, index: Register, wires: Register) -> Node:
    """Return the circuit ⊗ⱼ X^flips[j, k]·Z^signs[j, k] on ``wires``, where ``index`` reads k."""
    steps: list[Node] = []
    for table, in_x_basis in ((signs, True), (flips, False)):
        if len(used := np.flatnonzero(table.any(axis=1))):
            targets = tuple(wires[k] for k in used)
            basis_change = hadamards(targets if in_x_basis else ())
            steps.append(Conjugate(basis_change, Lookup(table[used].T != 0, index, targets)))
    return series(*steps)


def sampled_sum(
    weights: np.ndarray, flips: np.ndarray, signs: np.ndarray, tolerance: float
) -> Block:
    """Return a block-encoding of Σ weights[k]·(Pauli string k), to ``tolerance`` times its α.

    This is alias sampling (Babbush et al., arXiv:1805.03662, section III.D). A uniform index keeps
    its own term if a uniform number passes a threshold, and otherwise takes an alias. Both numbers
    are ancillas. All that is looked up is erased again.
    """
    width = qubits_for(len(weights))
    bits = max(math.ceil(-math.log2(tolerance)), 1)
    kept, alias = alias_table(padded(np.abs(weights), width), bits)
    angles = padded(np.angle(weights), width)
    all_real = bool(np.abs(np.sin(angles)).max() < 1e-15)
    # A term's name is its number, followed by a bit for its sign if the weights are real.
    sign_bits = np.where(all_real & (np.cos(angles) < 0), 1, 0)
    names = binary(2 * np.arange(1 << width) + sign_bits, width + 1)
    table = np.hstack([binary(kept, bits), names[alias], names[alias] ^ names])

    def build(wires: Registers) -> Node:
        index = wires.ancillas[:width]
        coin = wires.ancillas[width : width + bits]
        cuts = np.cumsum([bits, width + 1, width + 1, bits, width + 1])
        threshold, name, change, carries, chosen, _ = (
            tuple(part.tolist()) for part in np.split(np.array(wires.work), cuts)
        )
        steps = [Fetch(table, index, threshold + name + change)]
        comparison = (
            carry(a, b, c, target)
            for a, b, c, target in zip(
                threshold[::-1], coin[::-1], (None, *carries), carries, strict=False
            )
        )
        choice = (
            series(conjunction(carries[-1], a, b), cnot(b, c))
            for a, b, c in zip(change, chosen, name, strict=True)
        )
        weigh = Stage("weights", series(hadamards(index + coin), *steps, *comparison, *choice))
        turn = phase(np.pi, ((name[-1], True),)) if all_real else phases(angles, name[:-1])
        select = select_paulis(padded(flips, width), padded(signs, width), name[:-1], wires.system)
        return Conjugate(weigh, series(turn, Stage("select", select)))

    return Block(
        len(flips),
        build,
        np.abs(weights).sum(keepdims=True),
        width + bits,
        2 * bits + 3 * width + 3,
    )


def alias_table(weights: np.ndarray, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each term, in how many of 2^bits cases it is kept, and its alias otherwise."""
    full = 1 << bits
    edges = np.rint(np.cumsum(weights) / weights.sum() * full * len(weights)).astype(np.int64)
    edges[-1] = full * len(weights)
    counts = np.diff(edges, prepend=0)
    alias = np.arange(len(weights))
    short = list(np.flatnonzero(counts < full))
    long = list(np.flatnonzero(counts > full))
    while short:
        poor, rich = short.pop(), long.pop()
        alias[poor] = rich
        counts[rich] -= full - counts[poor]
        if counts[rich] != full:
            (short if counts[rich] < full else long).append(rich)
    return counts % full, alias
