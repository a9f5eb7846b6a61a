"""Rows that a code has scaled are brought back into line, by a walk over the matrix's graph."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from ...numerics.classical import off_diagonal
from ...numerics.limits import ROUNDOFF
from ...operators.grids.reading import NOISE, couplings_of, is_rounding
from ...operators.structure import NEARLY
from .change import Change, Map, System

# The two entries of a link differ by more than this share where a row has a scale of its own.
_JUMP = 0.2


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


def symmetrizing_or_ones(rows: sparse.csr_array) -> np.ndarray:
    """Find the factors that make the rows symmetric, or ones where none are needed or found."""
    links, size = Links.of(rows), rows.shape[0]
    factors = links.symmetrizing(size) if links else None
    return np.ones(size) if factors is None else factors


def in_line(system: System) -> System:
    """Make the links real, and symmetric too if at least half of the rows are so already."""
    system = _with_real_links(system)
    return symmetrized(system, least_unchanged=0.5) or system


def symmetrized(system: System, least_unchanged: float = 0.0) -> System | None:
    """Scale the rows so that the matrix is symmetric, as it was before a division by the radius.

    What rounding leaves uneven is evened out, with the same row sums.
    """
    links = Links.of(system.rows)
    factors = links.symmetrizing(system.size) if links else None
    if links is None or factors is None:
        return None
    if np.mean(_agree(np.abs(factors), 1, NEARLY)) < least_unchanged:
        return None
    factors = of_unit_size(factors)
    halves = (factors[links.second] * links.down - factors[links.first] * links.up) / 2
    uneven = sparse.csr_array((halves, (links.first, links.second)), system.rows.shape)
    uneven = uneven - uneven.T
    evened = uneven - sparse.diags_array(uneven.sum(axis=1))
    return scaled(system, "rows scaled, to make the matrix symmetric", factors, plus=evened)


def without_jumps(system: System) -> System | None:
    """Scale rows to mend the few links that are far from symmetric; the rest is a flow."""
    links = Links.of(system.rows)
    if links is None:
        return None
    is_jump = ~_agree(links.up, links.down, _JUMP)
    if not 0 < is_jump.mean() < 0.5:
        return None
    factors = links.walk(np.where(is_jump, links.up / links.down, 1), system.size, 1.0 + is_jump)
    if not np.isfinite(factors).all():
        return None
    return scaled(system, "rows at the walls scaled, to match the others", of_unit_size(factors))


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
    errors = (0.0 if is_exact else ROUNDOFF) * abs(rows)
    if plus is not None:
        rows, errors = rows + plus, errors + abs(plus)
    if system.changes and (earlier := system.changes[-1]).errors is not None:
        # In mixed units the norm of those errors would say nothing of their effect.
        errors = errors + abs(R.matrix) @ earlier.errors @ abs(P.matrix)
        system = system._replace(changes=(*system.changes[:-1], replace(earlier, errors=None)))
    change = Change(
        name,
        P,
        R,
        errors=errors,
        spread=1 / np.abs(left).min() / np.abs(right).min(),
        excess=1 / typical_size(right),
    )
    return system.after(change, rows if rows.data.imag.any() else rows.real)


def typical_size(factors: np.ndarray) -> float:
    """Return the root mean square, by which the factors change the norm of a typical vector."""
    return linalg.norm(factors) / np.sqrt(len(factors))


def of_unit_size(factors: np.ndarray) -> np.ndarray:
    """Divide by a power of two, so that a typical vector keeps its norm and α keeps its meaning."""
    return factors / 2 ** np.round(np.log2(typical_size(factors)))


def _agree(first: np.ndarray, second: np.ndarray | float, tolerance: float) -> np.ndarray:
    """Tell for each pair whether both are finite, and equal to within this share of the first."""
    return np.isfinite(first) & (np.abs(first - second) <= tolerance * np.abs(first))
