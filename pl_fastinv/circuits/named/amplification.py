"""This module builds amplitude amplification, in its plain and its fixed-point form."""

import math

import numpy as np

from ..gates import phase
from ..node import Conjugate, Node, Register, Repeat, Stage, reading, series


def amplify(circuit: Node, flags: Register, wires: Register, rounds: int) -> Node:
    """Take the amplitude sin θ with which ``circuit`` leaves ``flags`` zero to sin((2·rounds+1)θ).

    This is the amplification of Brassard, Høyer, Mosca and Tapp, arXiv:quant-ph/0005055. ``wires``
    are all those that the circuit can leave in another state than zero.
    """
    step = series(_round(circuit, flags, wires, np.pi, np.pi), phase(np.pi))
    return series(circuit, Stage(f"amplify ×{rounds}", Repeat(step, rounds))) if rounds else circuit


def amplify_to_fixed_point(
    circuit: Node, flags: Register, wires: Register, probability: float, error: float
) -> Node:
    """Amplify ``circuit`` until ``flags`` are non-zero with an amplitude of at most ``error``.

    That holds for any initial probability of success of at least ``probability``. The phases are
    those of the fixed-point search of Yoder, Low and Chuang, arXiv:1409.3305.
    """
    rounds = fixed_point_rounds(probability, error)
    length = 2 * rounds + 1
    width = np.tanh(np.arccosh(1 / error) / length)
    angles = 2 * np.arctan2(1, width * np.tan(2 * np.pi * np.arange(1, rounds + 1) / length))
    pairs = zip(angles[::-1], angles, strict=True)
    steps = series(*(_round(circuit, flags, wires, -good, -start) for good, start in pairs))
    return series(circuit, Stage(f"amplify ×{rounds}", steps))


def like_fixed_point(circuit: Node, flags: Register, wires: Register, rounds: int) -> Node:
    """Return a circuit with the gates of so many rounds of that, but one angle, to be counted."""
    return series(circuit, Repeat(_round(circuit, flags, wires, 1.0, 1.0), rounds))


def fixed_point_rounds(probability: float, error: float) -> int:
    """Return the number of rounds that ``amplify_to_fixed_point`` takes."""
    if probability >= 1:
        return 0
    return math.ceil((math.acosh(1 / error) / math.atanh(math.sqrt(probability)) - 1) / 2)


def _round(circuit: Node, flags: Register, wires: Register, good: float, start: float) -> Node:
    """Return one round: the phase ``good`` on success, then ``start`` on the prepared state."""
    about_start = Conjugate(circuit.adjoint, phase(start, reading(wires)))
    return series(phase(good, reading(flags)), about_start)
