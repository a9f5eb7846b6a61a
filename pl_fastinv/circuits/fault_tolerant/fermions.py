"""This module builds the fermionic FFT, whose angles up to 8 modes are all multiples of π/4.

The transform is that of Ferris, arXiv:1310.7605, and of Babbush et al., arXiv:1706.00023. Tong
et al. diagonalize the hopping with it in section 4.3.1.
"""

from functools import lru_cache

import numpy as np

from ...numerics.checks import is_power_of_two
from ..gates import phase
from ..named.fermions import reorder_modes, rotate_modes
from ..named.permutations import swap
from ..node import Node, Register, series

_BUTTERFLY = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def mix_modes(matrix: np.ndarray, wires: Register) -> Node:
    """Return the unitary of ``rotate_modes``, as an FFT for a Fourier matrix of 2ⁿ modes."""
    size = len(wires)
    waves = np.exp(2j * np.pi * (np.outer(range(size), range(size)) % size) / size) / np.sqrt(size)
    for sign, transform in ((1, waves), (-1, waves.conj())):
        if is_power_of_two(size) and np.abs(matrix - transform).max() < 1e-15:
            return _fft(wires, sign)
    return rotate_modes(matrix, wires)


@lru_cache(maxsize=2048)
def _fft(wires: Register, sign: int) -> Node:
    """Return the radix-2 FFT of the modes on ``wires``, with the kernel exp(sign·2πi·jk/n)."""
    size, half = len(wires), len(wires) // 2
    if size == 1:
        return series()
    apart = _moved(wires, [k // 2 + half * (k % 2) for k in range(size)])
    twiddles = (phase(sign * 2 * np.pi * k / size, ((wires[half + k], True),)) for k in range(half))
    butterflies = (rotate_modes(_BUTTERFLY, wires[k : k + 2]) for k in range(0, size, 2))
    halves = _fft(wires[:half], sign), _fft(wires[half:], sign)
    return series(apart, *halves, *twiddles, apart.adjoint, *butterflies, apart)


def _moved(wires: Register, places: list[int]) -> Node:
    """Return the Clifford circuit that takes each mode k to ``places[k]``."""
    steps = [reorder_modes(wires, [wires[k] for k in np.argsort(places)])]
    places = list(places)
    for k in range(len(wires)):
        while (other := places[k]) != k:
            steps.append(swap((wires[k],), (wires[other],)))
            places[k], places[other] = places[other], other
    return series(*steps)
