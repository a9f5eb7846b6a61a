"""A few modes of A give bounds on A + B where Weyl's inequality is too loose.

In A's eigenbasis, H has a small block for the modes nearest a point, a block for all the others,
and a coupling of at most ‖B − centre‖ between them. The least eigenvalue of the 2 × 2 matrix of
these three bounds is a bound for H, at any size.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..numerics.checks import plain
from ..numerics.classical import eigenvalue_range, gershgorin_discs
from ..numerics.limits import CLASSICAL_QUBITS, LimitError
from ..numerics.regions import Support
from ..operators.base import PRODUCT_ROUNDING
from ..operators.grids.reading import NOISE
from ..operators.kinds.diagonalized import Diagonalized
from .split import Split

MODES_SOURCE = "the lowest modes of A"
_COUNTS = (16, 64, 256)
# A smaller system has its bounds computed.
_LEAST_QUBITS = 4
# The most entries that products of B with modes may have in all.
_EFFORT = 1 << 26


class _Blocks(NamedTuple):
    """_Blocks hold the block of A + B in some modes, and the eigenvalues of A in all others."""

    near: np.ndarray
    others: Support


def sigma_min_from_modes(split: Split, z: complex) -> float:
    """Bound the singular values of A + B − z from below; return zero if there is no bound."""
    centre, coupling = _centre_and_coupling(split)

    def ends(blocks: _Blocks) -> tuple[float, float]:
        near = np.linalg.svd(blocks.near - z * np.eye(len(blocks.near)), compute_uv=False)[-1]
        return near, max(float(blocks.others.distance(z - centre)) - coupling, 0)

    return max(_best(split, lambda values: np.abs(values + centre - z), ends, coupling), 0.0)


def lower_bound_from_modes(split: Split) -> float:
    """Bound the Hermitian part of A + B from below; return −∞ if there is no bound."""
    _, coupling = _centre_and_coupling(split)

    def ends(blocks: _Blocks) -> tuple[float, float]:
        near = (blocks.near + blocks.near.conj().T) / 2
        return np.linalg.eigvalsh(near)[0], blocks.others.box.low.real + split.B.box.low.real

    return _best(split, np.real, ends, coupling)


def escapes_cheap_bounds(rows: sparse.csr_array) -> bool:
    """Tell in a few passes that no cheap argument keeps a large matrix from being singular.

    The modes of its diagonal fail if more of Gershgorin's discs hold zero than a block has modes,
    and its numerical range fails if the discs of its Hermitian and anti-Hermitian parts do.
    """
    if rows.shape[0] <= 1 << CLASSICAL_QUBITS:
        return False
    centres, radii = gershgorin_discs(rows)
    if np.count_nonzero(np.abs(centres) <= radii * (1 + NOISE)) <= _COUNTS[-1]:
        return False
    adjoint = rows.conj().T
    parts = [rows + adjoint, (rows - adjoint) / 1j] if np.iscomplexobj(rows) else [rows + adjoint]
    return all(
        max(low, -high) <= NOISE * (high - low) for low, high in map(eigenvalue_range, parts)
    )


def _centre_and_coupling(split: Split) -> tuple[complex, float]:
    """Return the centre of B's range, and the bound ‖B − centre‖ on the coupling of modes."""
    centre = split.B.box.centre
    return centre, float(split.B.norm_at(np.array([centre]))[0])


def _best(
    split: Split,
    key: Callable[[np.ndarray], np.ndarray],
    ends: Callable[[_Blocks], tuple[float, float]],
    coupling: float,
) -> float:
    """Return the best bound, from ever more modes until it is near that of their own block."""
    best = -math.inf
    has_modes = isinstance(split.A, Diagonalized) and split.qubits >= _LEAST_QUBITS
    if not (has_modes and split.has_bounded_rest):
        return best
    for count in _COUNTS:
        try:
            blocks = _from_series(split, key, count) or _from_products(split, key, count)
        except LimitError:
            blocks = None
        if blocks is None:
            break
        near, far = ends(blocks)
        # The least eigenvalue of [[near, coupling], [coupling, far]], without cancellation.
        half = abs(far - near) / 2
        loss = coupling * (coupling / (half + math.hypot(half, coupling))) if coupling else 0.0
        rounding = 4 * PRODUCT_ROUNDING * (np.abs(blocks.near).max() + coupling)
        bound = float(min(near, far) - loss - rounding - split.leeway)
        if bound > best:
            best, size = bound, len(blocks.near)
        if near - bound <= min(abs(near), coupling) / 16 or 2 * count >= split.A.size:
            break
    if math.isfinite(best):
        split.steps.append(f"bound from a block of {size} modes of A, found classically")
    return best


def _from_products(
    split: Split, key: Callable[[np.ndarray], np.ndarray], count: int
) -> _Blocks | None:
    """Form the block of the ``count`` modes of least ``key``, by one product with B for each."""
    A = split.A
    assert isinstance(A, Diagonalized)
    if count * A.spectrum.size > _EFFORT:
        return None
    values = A.eigenvalues.reference
    modes = A.basis.distinct(len(values))
    order = modes[np.argsort(key(values[modes]), kind="stable")]
    near = order[: min(count, len(order) // 2)]
    small = split.small
    columns, norms = [], []
    for mode in near:
        vector = A.basis.out_of(np.eye(1, len(values), mode)[0])
        columns.append(A.basis.into(small._times(vector))[near])
        norms.append(np.linalg.norm(vector))
    block = np.transpose(columns) / np.outer(norms, norms) + np.diag(values[near])
    return _Blocks(block, Support.of(values[order[len(near) :]]))


def _from_series(
    split: Split, key: Callable[[np.ndarray], np.ndarray], count: int
) -> _Blocks | None:
    """Form the block of the ``count`` plane waves of least ``key``, from B's Fourier series.

    A Fourier series moves a plane wave to a few others, so this needs nothing of size N.
    """
    A = split.A
    assert isinstance(A, Diagonalized)
    waves = A.spectrum.plane_waves(4 * count) if A.window is None else None
    if waves is None or (series := split.small._fourier_terms(waves.axes)) is None:
        return None
    values = waves.values * plain(A.scale) + plain(A.offset)
    order = np.argsort(key(values), kind="stable")
    near = order[: min(count, len(order) // 2)]
    sizes = [1 << n for n in waves.axes]
    block = np.diag(values[near]).astype(complex)
    wavenumbers = waves.wavenumbers[near].tolist()
    for (j, row), (k, column) in product(enumerate(wavenumbers), repeat=2):
        step = tuple((a - b) % size for a, b, size in zip(row, column, sizes, strict=True))
        block[j, k] += series.get(step, 0)
    levels = np.unique(waves.values[order[len(near) :]])
    levels = levels[levels < waves.beyond[0]]
    lows, highs = (
        np.append(levels, end) if np.isfinite(waves.beyond[0]) else levels for end in waves.beyond
    )
    return _Blocks(block, Support(lows, highs).affine(A.scale, A.offset))
