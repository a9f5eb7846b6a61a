"""The kernels of a single gate or named node."""

from functools import lru_cache
from typing import Any

import numpy as np
import pennylane as qml
from autoray import do

from ...circuits.entries import detach
from ...circuits.gates import Flip, Leaf, OneQubit, Phases, Rotation
from ...circuits.named.fourier import QFT
from ...circuits.named.permutations import Permutation
from ...circuits.node import Register
from ...circuits.queue import consuming
from ...circuits.unitary import Unitary
from ...circuits.user_gate import UserGate
from ...numerics.tables import padded
from .kernels import Dense, Diagonal, Fourier, Gather, Kernel, Multiplexer, Not
from .state import is_recorded

_LONGEST_FFT, _LAST_FFT = 17, 14


def kernel_of(gate: Leaf) -> Kernel:
    """What the gate does where its controls hold."""
    if isinstance(gate, Phases):
        return Diagonal(gate.selectors, (_turn(_plain(gate.angles)),))
    if isinstance(gate, Rotation):
        return _rotation(gate)
    if isinstance(gate, Flip):
        return Not(gate.acts_on)
    if isinstance(gate, OneQubit):
        return Multiplexer(gate.acts_on, tuple(gate.matrices().reshape(-1, 4).T))
    if isinstance(gate, Unitary):
        return Dense(gate.targets, gate.matrix + 0j)
    assert isinstance(gate, UserGate)
    with consuming():
        matrix = _plain(qml.matrix(gate.op)) * (1 + 0j)
    if not gate.acts_on:
        value = do("reshape", matrix, (-1,))[:1]
        return Diagonal((), (do("conj", value) if gate.inverted else value,))
    return Dense(
        gate.acts_on, do("conj", do("transpose", matrix, (1, 0))) if gate.inverted else matrix
    )


def fourier_kernels(node: QFT) -> list[Kernel]:
    """One FFT; or, where that would not fit in the cache, two with twiddle factors between."""
    if len(node.targets) <= _LONGEST_FFT:
        return [Fourier(node.targets, node.inverted)]
    high, low = node.targets[:-_LAST_FFT], node.targets[-_LAST_FFT:]
    steps = [
        Fourier(high, node.inverted),
        _twiddles(high, low, node.inverted),
        Fourier(low, node.inverted),
    ]
    return steps[::-1] if node.inverted else steps


@lru_cache(maxsize=2)
def _twiddles(high: Register, low: Register, inverted: bool) -> Kernel:
    turns = np.outer(np.arange(1 << len(high)), np.arange(1 << len(low))) / (1 << len(high + low))
    return Diagonal(high[::-1] + low, (_turn((-2 if inverted else 2) * np.pi * turns.ravel()),))


def permutation_kernel(node: Permutation) -> Kernel:
    size = node.images.shape[1]
    rows = np.arange(1 << len(node.index))[:, None]
    moves = padded((node.images - np.arange(size)).T, len(node.index)).T
    images = (rows * size + np.arange(size) + moves).ravel()
    sources = images if node.inverted else np.argsort(images)
    return Gather(node.index + node.targets, sources, np.ones(len(images)))


def _rotation(gate: Rotation) -> Kernel:
    half = _plain(gate.angles) / 2
    if gate.axis == "Z":
        turn = _turn(half)
        pairs = do("stack", [do("conj", turn), turn], 1)
        return Diagonal(gate.acts_on, (do("reshape", pairs, (-1,)),))
    cos, sin = _cos_and_sin(half)
    return Multiplexer(
        gate.acts_on,
        (cos, -sin, sin, cos) if gate.axis == "Y" else (cos, -1j * sin, -1j * sin, cos),
    )


def _cos_and_sin(angles: Any) -> tuple[Any, Any]:
    """As complex tables, which multiply a state without a conversion."""
    if type(angles) is np.ndarray:
        return np.cos(angles).astype(complex), np.sin(angles).astype(complex)
    return do("cos", angles) * (1 + 0j), do("sin", angles) * (1 + 0j)


def _turn(angles: Any) -> Any:
    return np.exp(1j * angles) if type(angles) is np.ndarray else do("exp", 1j * angles)


def _plain(values: Any) -> Any:
    """A tensor that no derivative needs, as NumPy."""
    return values if type(values) is np.ndarray or is_recorded(values) else detach(values)
