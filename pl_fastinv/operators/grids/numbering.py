"""The shape of a grid, and the order of its unknowns, show in which of them are coupled."""

import math
from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

MOST_AXES = 3

_GUESSES = 2
# The shape of a large grid is told from this many rows.
_SAMPLE = 256
# Any coupling over more steps than this counts the same: it is a stray one, or the shape is wrong.
_FAR = 5


def likely_shapes(rows: sparse.csr_array) -> list[tuple[int, ...]]:
    """List the shapes in whose NumPy order the strong couplings are shortest, on few axes."""
    size = rows.shape[0]
    sample = np.sort(np.random.default_rng(0).choice(size, min(size, _SAMPLE), replace=False))
    entries = abs(rows[sample]).tocoo()
    weights = entries.data / entries.data.max(initial=0)

    def length(shape: tuple[int, ...]) -> tuple[float, int]:
        ends = (np.unravel_index(each, shape) for each in (sample[entries.row], entries.col))
        steps = np.abs(np.subtract(*ends))
        around = np.array(shape)[:, None] - steps
        return np.minimum(np.minimum(steps, around), _FAR).sum(axis=0) @ weights, len(shape)

    return sorted(_factorizations(size, MOST_AXES), key=length)[:_GUESSES]


def _factorizations(size: int, most: int) -> Iterator[tuple[int, ...]]:
    """Yield each way to write a size as a product of at most so many factors from 2 up."""
    yield (size,)
    small = [k for k in range(2, math.isqrt(size) + 1) if size % k == 0] if most > 1 else []
    for first in sorted({*small, *(size // k for k in small)}):
        yield from ((first, *rest) for rest in _factorizations(size // first, most - 1))


def box_order(links: sparse.csr_array) -> np.ndarray | None:
    """Find NumPy's order for a box in any other numbering, from the distances to its corners."""
    degrees = np.diff(links.indptr)
    dimension, corners = degrees.min(), np.flatnonzero(degrees == degrees.min())
    if not 1 <= dimension <= MOST_AXES or len(corners) != 1 << dimension:
        return None
    first, *others = csgraph.shortest_path(links, unweighted=True, indices=corners)
    if not np.isfinite(first).all():
        return None
    for chosen in islice(combinations(others, dimension), 64):
        lengths = [int(distances[corners[0]]) for distances in chosen]
        if math.prod(length + 1 for length in lengths) == len(first):
            return np.lexsort([first - distances for distances in chosen])
    return None


def along_axes(links: sparse.csr_array) -> sparse.csr_array:
    """Drop the diagonal links of a box whose cells touch at corners too, as in a 9-point stencil.

    Two cells that differ on one axis share two thirds of their neighbours. Two that cut a corner
    share as many, but those are just the neighbours of the corner.
    """
    near = sparse.csr_array(links + sparse.eye_array(links.shape[0], dtype=bool), dtype=int)
    sizes = near.sum(axis=1)
    first, second = links.nonzero()
    shared = (near @ near)[first, second]
    has_one_axis = 3 * shared >= 2 * np.maximum(sizes[first], sizes[second])
    for size in np.unique(shared[has_one_axis]):
        lies_within = (shared == size) & (sizes[first] == size)
        within = sparse.csr_array((lies_within, (first, second)), links.shape)
        has_one_axis &= ~((shared == size) & (within.T @ within)[first, second])
    kept = first[has_one_axis], second[has_one_axis]
    return sparse.csr_array((has_one_axis[has_one_axis], kept), links.shape)
