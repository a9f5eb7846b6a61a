"""Unknowns that their own rows give are eliminated, by the Schur complement.

These are the boundary rows of an assembled matrix: rows of the identity, penalty rows, and
one-sided differences such as u(wall) − u(inside) = 0. Each kind takes one pass, so the body of a
grid is never solved classically.
"""

import numpy as np
from scipy import sparse

from ...numerics.classical import norm_bound, off_diagonal
from ...numerics.limits import ROUNDOFF
from .change import Change, Map, System, selection

_IDENTITY = "rows of the identity"
# The other entries count this much less in a penalty row than in any row that stays.
_PENALTY = 1e-2
# Equilibrating shares a penalty between its row and its column, and leaves less of that gap.
_EQUILIBRATED_PENALTY = 0.03
# A row gives its unknown stably if the others weigh at most this many times as much.
_STABLE = 4
# Eliminated unknowns may follow from each other, as a corner from a wall, this many levels deep.
_DEPTH = 16


def eliminations(system: System) -> list[System]:
    """List what is left without the fixed values, and then without all boundary rows."""
    found = [fixed] if (fixed := without_fixed_values(system)) else []
    start = fixed or system
    rest = (fixed and without_fixed_values(fixed)) or start  # a corner may follow from a penalty
    for most_others in (1, 2):
        rest = _eliminated(rest, _one_sided(rest.rows, most_others), "one-sided rows") or rest
    return found if rest is start else [*found, rest]


def without_fixed_values(system: System, judged_by: System | None = None) -> System | None:
    """Eliminate the rows in which the other unknowns count far less than in all the rest.

    They may be ``judged_by`` the same system once equilibrated.
    """
    weights = np.minimum(weight_of_others((judged_by or system).rows), 1)
    gap = _EQUILIBRATED_PENALTY if judged_by else _PENALTY
    levels = np.unique(weights)
    heaviest = levels[:-1][levels[:-1] <= gap * levels[1:]].max(initial=0)
    kind = "penalty rows" if heaviest else _IDENTITY
    return _eliminated(system, weights <= heaviest, kind)


def weight_of_others(rows: sparse.csr_array) -> np.ndarray:
    """Divide the other entries of each row, added up in modulus, by its diagonal."""
    diagonal = np.abs(rows.diagonal())
    weights = np.full(len(diagonal), np.inf)
    with np.errstate(over="ignore"):
        return np.divide(abs(off_diagonal(rows)).sum(axis=1), diagonal, weights, where=diagonal > 0)


def _one_sided(rows: sparse.csr_array, most_others: int) -> np.ndarray:
    """Mark the rows that give an unknown from so few others, but for the ends of a chain."""
    others = np.diff(rows.indptr) - (rows.diagonal() != 0)
    short = np.flatnonzero(others <= most_others)
    entries = rows[short].tocoo()
    is_boundary = others == 0
    if entries.nnz:
        own, other = short[entries.row], entries.col
        is_one_way = rows[other, own] == 0
        lies_beside_a_grid = (others[own] == 1) & (others[other] > 2)
        is_boundary[own[is_one_way | lies_beside_a_grid]] = True
    return is_boundary & (weight_of_others(rows) <= _STABLE) if is_boundary.any() else is_boundary


def _eliminated(system: System, is_known: np.ndarray, kind: str) -> System | None:
    """Take the marked unknowns out, unless that would solve the system or fill it in."""
    if not 0 < is_known.sum() < system.size - 1:
        return None
    known, free = (selection(np.flatnonzero(m), system.size) for m in (is_known, ~is_known))
    divide = sparse.diags_array(1 / system.rows.diagonal()[is_known])
    own_rows = divide @ known @ system.rows
    series = _inverse_of_one_plus(off_diagonal(own_rows @ known.T))
    if series is None:
        return None
    among_known, doubt = series
    # The known unknowns are follows·y + sources·b.
    follows = -among_known @ own_rows @ free.T
    sources = among_known @ divide @ known
    other_rows = free @ system.rows
    coupling = other_rows @ known.T
    change = Change(
        f"{is_known.sum()} unknowns taken from their {kind}",
        P=Map.of(free.T + known.T @ follows),
        R=Map.of(free - coupling @ sources),
        Q=Map.of(known.T @ sources),
        errors=abs(coupling) @ doubt @ abs(own_rows @ free.T),
        is_optional=kind != _IDENTITY,
    )
    before = is_known.argmax() if system.hole is None else system.hole
    hole = int((~is_known[:before]).sum())
    return system.after(change, other_rows @ free.T + coupling @ follows)._replace(hole=hole)


def _inverse_of_one_plus(N: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array] | None:
    """Sum the Neumann series if it ends within a few terms, and bound the error of each entry."""
    total = term = sparse.eye_array(N.shape[0], format="csr")
    for _ in range(_DEPTH):
        term = -term @ N
        if norm_bound(term) <= ROUNDOFF**2:
            return total, 2 * (ROUNDOFF * abs(total) + abs(term))
        if term.nnz > _DEPTH**2 * N.shape[0]:
            break
        total = total + term
    return None
