"""The part of an operator that is quadratic in fermions, as a matrix over the modes."""

import numpy as np
from scipy import sparse

from .base import Operator


def projected_from_rows(rows: sparse.csr_array, modes: int) -> np.ndarray:
    """The nearest to a Hermitian matrix: each hop's mean over the other modes' occupations."""
    entries, size = rows.tocoo(), rows.shape[0]
    gained, lost = entries.row & ~entries.col, entries.col & ~entries.row
    hops = (np.bitwise_count(gained) == 1) & (np.bitwise_count(lost) == 1) & (gained > lost)
    gained, lost = gained[hops], lost[hops]
    passed = np.bitwise_count(entries.row[hops] & (gained - 2 * lost))
    p, q = (modes - 1 - np.bitwise_count(bit - 1).astype(int) for bit in (gained, lost))
    matrix = np.zeros((modes, modes), complex)
    np.add.at(matrix, (p, q), entries.data[hops] * (1.0 - 2 * (passed & 1)) * 4 / size)
    diagonal = rows.diagonal().real.reshape((2,) * modes)
    levels = [np.diff(diagonal, axis=k).mean() for k in range(modes)]
    return matrix + matrix.conj().T + np.diag(levels)


def normal_ordered(H: Operator) -> np.ndarray:
    """The quadratic part once H is in normal order: its matrix among the states of one particle."""
    states = 1 << np.arange(H.num_qubits)[::-1]
    block = H._sparse()[np.append(0, states)][:, np.append(0, states)].toarray()
    return block[1:, 1:] - block[0, 0] * np.eye(len(states))
