"""These checks tell whether a Hamiltonian describes Jordan–Wigner fermions, and conserves them."""

import numpy as np
from scipy import sparse

from ...numerics.classical import norm_bound
from ...numerics.limits import NEGLIGIBLE, LimitError
from ...numerics.notices import warn
from ...operators.base import Operator

_CHECKED_QUBITS = 14
_CURE = (
    "A mode or a Fermi operator stands for its Jordan–Wigner image. For spins, bosons or another "
    "mapping, pass i and j as qubit operators, with statistics=."
)
_FROM_G = (
    "Call greens_function with all the fermionic modes as i and j, and take Σ = z − h − G⁻¹, with "
    "h their one-body matrix."
)


def check_fermionic(H: Operator, reach: int) -> None:
    """Warn unless the wires up to ``reach`` can be modes. Later wires may hold anything else."""
    modes = H.num_qubits
    if modes > _CHECKED_QUBITS or H._has_oracle:
        return
    try:
        ends = ends_of(H._sparse(), NEGLIGIBLE)
    except LimitError:
        return
    if _wires_of_even_parity(ends, modes) <= reach:
        warn(f"H does not conserve fermion parity. {_CURE}")
    elif modes > 2 and not _conserved(ends):
        for name, occupations in (
            ("parity", ends ^ ends >> 1),
            ("Bravyi–Kitaev", _from_tree(ends, modes)),
        ):
            if _conserved(occupations):
                warn(
                    f"H conserves the number of particles only if it is in the {name} mapping. "
                    f"{_CURE}"
                )
                return


def require_only_fermions(H: Operator, size: int, reach: int) -> None:
    """Refuse a self-energy unless H, of this ``size``, conserves a fermion on each of its wires.

    The user has named the modes up to ``reach``.
    """
    wires = H.num_qubits
    if size < H.size:
        raise ValueError(
            f"H has size {size}, so it holds more than fermions, and no G₀ can be read off it. "
            f"{_FROM_G} Pass their annihilators as matrices of that size."
        )
    ends = ends_of(H._sparse())
    if (conserving := conserving_wires(ends, wires)) == wires:
        return
    even = _wires_of_even_parity(ends, wires)
    others = "the other wires hold something else, such as an oscillator"
    if even <= reach:
        raise ValueError(
            f"H does not conserve fermion parity on the first wires, up to mode {reach}. Put the "
            f"fermions first, and any spins or bosons after them. {_FROM_G}"
        )
    if even < wires and conserving > reach:
        raise ValueError(
            f"H conserves the fermions on its first {conserving} of {wires} wires, but {others}, "
            f"so no G₀ can be read off it. {_FROM_G}"
        )
    raise ValueError(
        f"H pairs fermions{f', and {others}' * (even < wires)}, so Dyson's equation has anomalous "
        "parts. Call greens_function with the Nambu list [qml.FermiA(0), qml.FermiC(1), …] as i "
        "and j, and take Σ = z − h − G⁻¹, with h the quadratic part of H in that basis."
    )


def ends_of(rows: sparse.csr_array, share: float = NEGLIGIBLE / 100) -> np.ndarray:
    """List the row, and below it the column, of each entry above a ``share`` of the norm."""
    entries = rows.tocoo()
    kept = np.abs(entries.data) > share * norm_bound(rows)
    return np.array([entries.row[kept], entries.col[kept]], int)


def conserving_wires(ends: np.ndarray, wires: int) -> int:
    """Find on how many of its first wires, at most, a matrix conserves the number of ones."""
    return next(k for k in range(wires, -1, -1) if _conserved(ends >> wires - k))


def _wires_of_even_parity(ends: np.ndarray, wires: int) -> int:
    """Find on how many of its first wires, at most, a matrix conserves their parity."""
    flips = np.unique(ends[0] ^ ends[1])
    return next(
        k for k in range(wires, -1, -1) if not any(np.bitwise_count(flips >> wires - k) & 1)
    )


def _conserved(ends: np.ndarray) -> bool:
    """Tell whether every entry of H joins two states with the same number of ones."""
    return bool(np.equal(*np.bitwise_count(ends)).all())


def _from_tree(states: np.ndarray, modes: int) -> np.ndarray:
    """Decode occupations from Bravyi–Kitaev bits, each of which also holds its children's."""
    occupations = states.copy()
    for mode in range(modes):
        for level in range((~mode & (mode + 1)).bit_length() - 1):
            child = states >> (modes - 1 - mode + (1 << level)) & 1
            occupations ^= child << (modes - 1 - mode)
    return occupations
