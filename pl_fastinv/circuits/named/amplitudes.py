"""This module loads tables of numbers as amplitudes: of a state, or of an ancilla's |0⟩."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pennylane as qml

from ...numerics.meshes.graded import polar
from ..entries import is_complex, is_numpy
from ..gates import phases, rotation
from ..node import Named, Node, Register, series

# Below this, an amplitude equals its sine to rounding.
_ZERO = 1e-8


@dataclass(frozen=True, eq=False)
class Load(Named):
    """A Load prepares the state ``amplitudes`` on ``targets``, by ``prepare``.

    It has a name so that a simulator whose circuit starts with it may set the state directly.
    """

    amplitudes: np.ndarray
    targets: Register
    title = "state"

    def define(self) -> Node:
        return prepare(self.amplitudes, self.targets)


def direction(vector: np.ndarray, name: str) -> tuple[np.ndarray, float]:
    """Return the unit vector along ``vector`` and its norm, without overflow at any scale."""
    largest = np.abs(vector).max()
    if not largest:
        raise ValueError(
            f"{name} is zero, which no quantum state represents; pass a non-zero vector."
        )
    norm = np.linalg.norm(vector / largest)
    return vector / largest / norm, float(largest * norm)


def prepare(amplitudes: Any, wires: Register, selectors: Register = ()) -> Node:
    """Take |0…0⟩ to the direction of ``amplitudes[value of the selectors]``.

    The circuit has one multiplexed RY for each wire, and then a diagonal of phases (Möttönen
    et al., arXiv:quant-ph/0407010). The amplitudes may be a tensor of any interface.
    """
    steps = []
    if is_complex(amplitudes):
        amplitudes, angles = _length_and_angle(qml.math.real(amplitudes), qml.math.imag(amplitudes))
        steps.append(phases(angles, selectors + wires))
    for k in reversed(range(len(wires))):
        pairs = amplitudes.reshape(-1, 2)
        amplitudes, angles = _length_and_angle(pairs[:, 0], pairs[:, 1])
        steps.append(rotation("Y", 2 * angles, wires[k], selectors + wires[:k]))
    return series(*steps[::-1])


def _length_and_angle(x: Any, y: Any) -> tuple[Any, Any]:
    """Return the polar coordinates of the points (x, y). At the origin their derivative is NaN."""
    if is_numpy(x):
        return np.hypot(x, y), np.arctan2(y, x)
    return qml.math.sqrt(x * x + y * y), qml.math.arctan2(y, x)


def attenuate(values: Any, target: int, selectors: Sequence[int]) -> Node:
    """Return a gate on ``target`` whose entry ⟨0|·|0⟩ is ``values[value of the selectors]``.

    This block-encodes a diagonal matrix, as the rotation INV does in Tong et al., section 2.1.
    """
    if is_numpy(values):
        tilt, turn = polar(values if np.any(values.imag) else values.real)
        return series(
            rotation("Y", 2 * tilt, target, selectors), rotation("Z", -2 * turn, target, selectors)
        )
    if not is_complex(values):
        return rotation("Y", 2 * qml.math.arccos(values), target, selectors)
    # Modulus and phase have no derivative at zero. There a turn about X gives the imaginary part.
    re, im = qml.math.real(values), qml.math.imag(values)
    is_zero = re * re + im * im < _ZERO**2
    modulus, turn = _length_and_angle(qml.math.where(is_zero, re + 1, re), im)
    none = 0 * re
    angles = {
        "X": 2 * qml.math.where(is_zero, im, none),
        "Y": 2 * qml.math.arccos(qml.math.where(is_zero, re, modulus)),
        "Z": -2 * qml.math.where(is_zero, none, turn),
    }
    return series(*(rotation(axis, angle, target, selectors) for axis, angle in angles.items()))
