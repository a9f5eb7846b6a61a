"""These functions turn a single gate, a QFT or a permutation into kernels."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pennylane as qml
from autoray import do

from ...circuits.entries import detached_if_constant, doubled
from ...circuits.gates import Flip, Leaf, OneQubit, Phases, Rotation
from ...circuits.named.permutations import Permutation
from ...circuits.node import Register
from ...circuits.queue import consuming
from ...circuits.unitary import Unitary
from ...circuits.user_gate import UserGate
from ...numerics.tables import padded
from .kernels import Dense, Diagonal, Fourier, Gather, Kernel, Multiplexer, Not, UserKernel


def kernel_of(gate: Leaf) -> Kernel:
    """Return the kernel for what the gate does where its controls hold."""
    if isinstance(gate, Phases):
        return Diagonal(gate.selectors, (_phase_factors(detached_if_constant(gate.angles)),))
    if isinstance(gate, Rotation):
        return _rotation_kernel(gate)
    if isinstance(gate, Flip):
        return Not(gate.acts_on)
    if isinstance(gate, OneQubit):
        return Multiplexer(gate.acts_on, tuple(gate.matrices().reshape(-1, 4).T))
    if isinstance(gate, Unitary):
        return Dense(gate.targets, gate.matrix + 0j)
    assert isinstance(gate, UserGate)
    return UserKernel(gate.acts_on, gate, _matrix_kernel)


def fourier_kernels(
    wires: Register, inverted: bool, split_at: Callable[[int], int]
) -> list[Kernel]:
    """Return the QFT as one kernel, or as shorter QFTs with twiddle factors between them.

    This is the factorization of Cooley and Tukey. Given a number of wires, ``split_at`` says how
    many of them go to the first factor, or zero to leave the QFT in one piece.
    """
    count = split_at(len(wires))
    if not count:
        return [Fourier(wires, inverted)]
    high, low = wires[:count], wires[count:]
    first, last = (low, high) if inverted else (high, low)
    return [
        *fourier_kernels(first, inverted, split_at),
        _twiddle_factors(high, low, inverted),
        *fourier_kernels(last, inverted, split_at),
    ]


def permutation_kernel(node: Permutation) -> Kernel:
    """Return the kernel for what the permutation does where its controls hold."""
    size = node.images.shape[1]
    rows = np.arange(1 << len(node.index))[:, None]
    # A value of the index that has no permutation moves nothing.
    moves = padded((node.images - np.arange(size)).T, len(node.index)).T
    images = (rows * size + np.arange(size) + moves).ravel()
    sources = images if node.inverted else np.argsort(images)
    return Gather(node.index + node.targets, sources, np.ones(len(images)))


@lru_cache(maxsize=2)
def _twiddle_factors(high: Register, low: Register, inverted: bool) -> Kernel:
    """Return the phases exp(±2πi·k·j/N), where k is the output on ``high`` and j is on ``low``."""
    turns = np.outer(np.arange(1 << len(high)), np.arange(1 << len(low))) / (1 << len(high + low))
    angles = (-2 if inverted else 2) * np.pi * turns.ravel()
    return Diagonal(high[::-1] + low, (_phase_factors(angles),))


def _matrix_kernel(gate: UserGate) -> Kernel:
    with consuming():
        matrix = doubled(detached_if_constant(qml.matrix(gate.op))) * (1 + 0j)
    is_global_phase = not gate.acts_on
    if is_global_phase:
        factor = do("reshape", matrix, (-1,))[:1]
        return Diagonal((), (do("conj", factor) if gate.inverted else factor,))
    if gate.inverted:
        matrix = do("conj", do("transpose", matrix, (1, 0)))
    return Dense(gate.acts_on, matrix)


def _rotation_kernel(gate: Rotation) -> Kernel:
    half_angles = detached_if_constant(gate.angles) / 2
    if gate.axis == "Z":
        return Diagonal(gate.acts_on, (_after_their_conjugates(_phase_factors(half_angles)),))
    cos, sin = _cos_and_sin(half_angles)
    if gate.axis == "Y":
        return Multiplexer(gate.acts_on, (cos, -sin, sin, cos), is_real=True)
    return Multiplexer(gate.acts_on, (cos, -1j * sin, -1j * sin, cos))


def _after_their_conjugates(factors: Any) -> Any:
    """Return the flat table (z₀*, z₀, z₁*, z₁, …)."""
    if type(factors) is np.ndarray:
        return np.array([factors.conj(), factors]).T.ravel()
    return do("reshape", do("stack", [do("conj", factors), factors], 1), (-1,))


def _cos_and_sin(angles: Any) -> tuple[Any, Any]:
    """Return both as complex tables, which multiply a state without a conversion."""
    if type(angles) is np.ndarray:
        return np.cos(angles).astype(complex), np.sin(angles).astype(complex)
    return do("cos", angles) * (1 + 0j), do("sin", angles) * (1 + 0j)


def _phase_factors(angles: Any) -> Any:
    return np.exp(1j * angles) if type(angles) is np.ndarray else do("exp", 1j * angles)
