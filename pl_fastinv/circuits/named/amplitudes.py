"""Tables of numbers as amplitudes: of a state, or of an ancilla's |0⟩."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml

from ...numerics.graded import polar
from ..entries import is_complex, is_numpy
from ..gates import phases, rotation
from ..node import Conjugate, Named, Node, Register, series


@dataclass(frozen=True, eq=False)
class Load(Named):
    """``prepare``, named so that a simulator that starts with it may set its state directly."""

    amplitudes: np.ndarray
    targets: Register
    title = "state"

    def define(self) -> Node:
        return prepare(self.amplitudes, self.targets)


def direction(vector: np.ndarray, name: str) -> tuple[np.ndarray, float]:
    """The unit vector and the norm, safe from overflow at any scale."""
    largest = np.abs(vector).max()
    if not largest:
        raise ValueError(
            f"{name} is zero, which no quantum state represents; pass a non-zero vector."
        )
    norm = np.linalg.norm(vector / largest)
    return vector / largest / norm, float(largest * norm)


def prepare(amplitudes: np.ndarray, wires: Register, selectors: Register = ()) -> Node:
    """Take |0…0⟩ to the direction of ``amplitudes[value of the selectors]``."""
    steps = []
    if np.iscomplexobj(amplitudes):
        steps.append(phases(np.angle(amplitudes), selectors + wires))
        amplitudes = np.abs(amplitudes)
    for k in reversed(range(len(wires))):
        zero, one = amplitudes.reshape(-1, 2).T
        steps.append(rotation("Y", 2 * np.arctan2(one, zero), wires[k], selectors + wires[:k]))
        amplitudes = np.hypot(zero, one)
    return series(*steps[::-1])


def attenuate(values: Any, target: int, selectors: Sequence[int]) -> Node:
    """A gate on ``target`` whose ⟨0|·|0⟩ is ``values[value of the selectors]``."""
    if is_numpy(values):
        tilt, turn = polar(values if np.any(values.imag) else values.real)
        return series(
            rotation("Y", 2 * tilt, target, selectors), rotation("Z", -2 * turn, target, selectors)
        )
    if not is_complex(values):
        return rotation("Y", 2 * qml.math.arccos(values), target, selectors)
    # Modulus and phase have no derivative at zero. Tilting the axis instead is smooth everywhere.
    re, im = qml.math.real(values), qml.math.imag(values)
    lean = qml.math.arcsin(im / qml.math.sqrt((1 - re) * (1 + re)))
    return Conjugate(
        rotation("X", lean, target, selectors),
        rotation("Y", 2 * qml.math.arccos(re), target, selectors),
    )
