"""Rows that a code has scaled are brought back into line, by a walk over the matrix's graph."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from ...numerics.classical import norm_bound, off_diagonal
from ...numerics.limits import ROUNDOFF
from ...operators.grids.reading import NOISE, couplings_of, is_rounding
from ...operators.structure import NEARLY
from .change import Change, Map, System


class Links(NamedTuple):
    """Links are the pairs of unknowns that are coupled both ways, with the two entries of each."""

    first: np.ndarray
    second: np.ndarray
    up: np.ndarray
    down: np.ndarray

    @classmethod
    def of(cls, rows: sparse.csr_array) -> "Links | None":
        """Find the links of a matrix, unless they are all symmetric."""
        if not (rows != rows.T).nnz:
            return None
        couplings = couplings_of(rows)
        first, second = sparse.triu(couplings.multiply(couplings.T)).nonzero()
        if not len(first):
            return None
        up, down = rows[first, second], rows[second, first]
        return None if np.all(_agree(up, down, NOISE)) else cls(first, second, up, down)

    def walk(self, ratios: np.ndarray, size: int, lengths: np.ndarray | float = 1.0) -> np.ndarray:
        """Find factors that change by ``ratios`` along the shortest tree of links.

        Their median is 1, and one that is out of range is not finite.
        """
        pairs, root = (self.first, self.second), size
        weights = np.broadcast_to(lengths, len(ratios))
        tree = csgraph.minimum_spanning_tree(sparse.csr_array((weights, pairs), (size + 1,) * 2))
        _, starts = np.unique(csgraph.connected_components(tree)[1][:size], return_index=True)
        tree += sparse.csr_array((np.ones(len(starts)), (starts, 0 * starts + root)), tree.shape)
        parents = csgraph.breadth_first_order(tree, root, directed=False)[1]
        parents[root] = root
        factors = np.ones(size + 1, ratios.dtype)
        forward, back = parents[self.second] == self.first, parents[self.first] == self.second
        with np.errstate(all="ignore"):
            factors[self.second[forward]] = ratios[forward]
            factors[self.first[back]] = 1 / ratios[back]
            while np.any(parents != root):  # each round doubles the path that a factor covers
                factors, parents = factors * factors[parents], parents[parents]
            factors = factors[:size] / np.sort(np.abs(factors[:size]))[size // 2]
            return np.where(np.isfinite(1 / factors), factors, np.nan)

    def symmetrizing(self, size: int) -> np.ndarray | None:
        """Find the factors for the rows that make every link symmetric, if there are any."""
        with np.errstate(all="ignore"):
            factors = self.walk(self.up / self.down, size)
            ends = factors[self.first] * self.up, factors[self.second] * self.down
            return factors if np.all(_agree(*ends, NEARLY)) else None


def in_line(system: System) -> System:
    """Make the links real, and symmetric too if at least half of the rows are so already."""
    system = _with_real_links(system)
    factors = _symmetrizing(system)
    if factors is None or np.mean(_agree(np.abs(factors), 1, NEARLY)) < 0.5:
        return system
    return _made_symmetric(system, factors)


def _symmetrizing(system: System) -> np.ndarray | None:
    """Find the factors that make the rows of a system symmetric, unless they are so already."""
    links = Links.of(system.rows)
    return links.symmetrizing(system.size) if links else None


def _made_symmetric(system: System, factors: np.ndarray) -> System:
    """Multiply the rows, and even out what rounding leaves, with the same row sums."""
    factors = _of_unit_size(factors)
    links = off_diagonal(sparse.diags_array(factors) @ system.rows)
    uneven = ((links.T - links) / 2).multiply(links != 0).multiply(links.T != 0)
    evened = uneven - sparse.diags_array(uneven.sum(axis=1))
    return scaled(system, "rows scaled, to make the matrix symmetric", factors, plus=evened)


def _with_real_links(system: System) -> System:
    """Turn each row by a phase, if that makes all its entries off the diagonal real."""
    if not np.iscomplexobj(system.rows.data):
        return system
    links = off_diagonal(system.rows)
    if np.all(_agree(links.data, links.data.real, NOISE)):
        return system
    strongest = links[np.arange(system.size), abs(links).argmax(axis=1)]
    phases = np.exp(-1j * np.angle(-strongest))
    turned = sparse.csr_array(sparse.diags_array(phases) @ system.rows)
    rounding = turned.imag.multiply(is_rounding(turned.imag, turned))
    if off_diagonal(turned.imag - rounding).nnz:
        return system
    return scaled(system, "rows turned by a phase", phases, plus=-1j * rounding)


def scaled(
    system: System,
    name: str,
    left: np.ndarray,
    right: np.ndarray | None = None,
    plus: sparse.sparray | None = None,
) -> System:
    """Multiply the rows by ``left`` and the columns by ``right``. What is added is a defect."""
    right = np.ones(system.size) if right is None else right
    R, P = (Map.of(sparse.diags_array(factors).tocsr()) for factors in (left, right))
    rows = sparse.csr_array(R.matrix @ system.rows @ P.matrix)
    is_exact = np.isrealobj(left) and np.all(np.frexp(np.abs([left, right]))[0] == 0.5)
    defect = 0.0 if is_exact else ROUNDOFF * norm_bound(rows)
    if plus is not None:
        rows, defect = rows + plus, defect + norm_bound(plus)
    change = Change(
        name,
        P,
        R,
        defect=defect,
        spread=1 / np.abs(left).min() / np.abs(right).min(),
        excess=np.sqrt(system.size) / linalg.norm(right),
    )
    return system.after(change, rows if rows.data.imag.any() else rows.real)


def _of_unit_size(factors: np.ndarray) -> np.ndarray:
    """Divide by a power of two, so that a typical b keeps its norm and α keeps its meaning."""
    return factors / 2 ** np.round(np.log2(linalg.norm(factors) / np.sqrt(len(factors))))


def _agree(first: np.ndarray, second: np.ndarray | float, tolerance: float) -> np.ndarray:
    """Tell for each pair whether both are finite, and equal to within this share of the first."""
    return np.isfinite(first) & (np.abs(first - second) <= tolerance * np.abs(first))
