"""A long chain gets new unknowns inside some links, until its size is a power of two."""

import numpy as np
from scipy import sparse

from ...numerics.checks import qubits_for
from .change import Change, Map, System, selection


def stretched(system: System, order: np.ndarray) -> System | None:
    """Stretch a chain whose unknowns follow in ``order``. It is the new one's Schur complement."""
    rows, size = system.rows[order][:, order], system.size
    extra = (1 << qubits_for(size)) - size
    cut = np.arange(extra) * (size - 1) // extra
    up, down = rows.diagonal(1)[cut], rows.diagonal(-1)[cut]
    if np.iscomplexobj(rows.data) or np.any(np.sign(up) * np.sign(down) <= 0):
        return None
    # The new unknowns share the potential, so that its range stays away from zero.
    link = np.abs(up + down) / 2
    sign = -np.sign(up[0])
    potential = max((sign * rows.sum(axis=1)).min(), 0) / 2
    half = link * (1 + np.sqrt(1 + potential / link))
    gain = 2 + potential / half
    places = np.arange(size) + np.searchsorted(cut, np.arange(size))
    a, new, b = places[cut], places[cut] + 1, places[cut + 1]
    old = rows.tocoo()
    entries = [
        (places[old.row], places[old.col], old.data),
        (a, b, -up), (a, a, -up), (a, new, gain * up),
        (b, a, -down), (b, b, -down), (b, new, gain * down),
        (new, a, -sign * half), (new, b, -sign * half), (new, new, sign * half * gain),
    ]  # fmt: skip
    row, column, values = map(np.concatenate, zip(*entries, strict=True))
    P = Map(selection(places[np.argsort(order)], size + extra), 1.0)
    change = Change(
        "links split in two, to reach a power of two",
        P,
        P.T,
        spread=4,
        margin=1 / link.min(),
        excess=np.sqrt(2),
    )
    return system.after(change, sparse.csr_array((values, (row, column)), (size + extra,) * 2))
