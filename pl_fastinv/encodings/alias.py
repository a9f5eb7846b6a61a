"""This module prepares the weights of an LCU with few T gates.

It is the coherent alias sampling of Babbush et al., arXiv:1805.03662, section III.D.
"""

import math
from collections.abc import Callable

import numpy as np

from ..circuits.fault_tolerant.arithmetic import carry
from ..circuits.fault_tolerant.lookup import Fetch, binary
from ..circuits.fault_tolerant.scratch import Scratch
from ..circuits.gates import And, cnot, hadamards, phases
from ..circuits.node import Conjugate, Node, Register, Stage, series
from ..numerics.checks import qubits_for
from ..numerics.tables import padded
from .block import Block, Registers


def sampled_sum(
    qubits: int,
    weights: np.ndarray,
    select: Callable[[Register, Registers], Node],
    ancillas: int,
    tolerance: float,
) -> Block:
    """Return the LCU Σₖ weights[k]·Uₖ of ``weighted_sum``, to ``tolerance`` times its α.

    A uniform index keeps its own term if a uniform number passes a threshold, and otherwise takes
    an alias. Both numbers are ancillas. All that is looked up is erased again.
    """
    width = qubits_for(len(weights))
    bits, cases = _rounded(padded(np.abs(weights), width), tolerance)
    kept, alias = alias_table(cases, bits)
    table = np.hstack([binary(kept, bits), binary(alias ^ np.arange(1 << width), width)])

    def build(wires: Registers) -> Node:
        own, others = wires.take(width + bits)
        index, coin = own[:width], own[width:]
        touched = wires.system + own + others.ancillas[:ancillas]

        def choose(row: Register, work: Register) -> Node:
            """Compare the coin with the threshold, and select the term that this chooses."""
            threshold, change, carries, chosen = row[:bits], row[bits:], work[:bits], work[bits:]
            comparison = map(carry, threshold[::-1], coin[::-1], (None, *carries), carries)
            choice = (
                series(And(target, controls=((carries[-1], False), (a, True))), cnot(b, target))
                for a, b, target in zip(change, index, chosen, strict=True)
            )
            term = series(phases(padded(np.angle(weights), width), chosen), select(chosen, others))
            return Conjugate(series(*comparison, *choice), term)

        def look_up(row: Register) -> Node:
            """The lookup has room on the wires that the choice takes after it."""
            weigh = series(hadamards(own), Fetch(table, index, row, room=len(row) + ancillas))
            rest = Scratch("choice", touched + row, len(row), lambda work: choose(row, work))
            return Conjugate(Stage("weights", weigh), rest)

        return Scratch("alias sampling", touched, bits + width, look_up)

    return Block(qubits, build, np.abs(weights).sum(keepdims=True), width + bits + ancillas)


def _rounded(weights: np.ndarray, tolerance: float) -> tuple[int, np.ndarray]:
    """Return the fewest bits of a coin that keep ``tolerance``, and the cases that each term gets.

    There are 2^bits cases for each value of the index. No term is off by more than one.
    """
    shares = weights / weights.sum()
    for bits in range(1, max(math.ceil(-math.log2(tolerance)), 1) + 1):
        total = len(weights) << bits
        edges = np.minimum(np.rint(np.cumsum(shares) * total).astype(np.int64), total)
        edges[np.flatnonzero(weights)[-1] :] = total
        cases = np.diff(edges, prepend=0)
        if np.abs(cases / total - shares).sum() <= tolerance:
            break
    return bits, cases


def alias_table(cases: np.ndarray, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each term, in how many of 2^bits cases it is kept, and its alias otherwise."""
    full, counts = 1 << bits, cases.copy()
    alias = np.arange(len(cases))
    short = list(np.flatnonzero(counts < full))
    long = list(np.flatnonzero(counts > full))
    while short:
        poor, rich = short.pop(), long.pop()
        alias[poor] = rich
        counts[rich] -= full - counts[poor]
        if counts[rich] != full:
            (short if counts[rich] < full else long).append(rich)
    return counts % full, alias
