"""Random linear systems as users assemble them, each with its solution from SciPy."""

import itertools
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

# What a wall adds to its cell, as a share of the link, or else the row that replaces the cell's.
MIRRORS = {"node": 1, "face": 2, "free": 0, "ghost": 0, "penalty": 0}
ROWS = {"identity": [1.0], "one-sided": [1.0, -1.0], "second order": [1.5, -2.0, 0.5]}
HOLDS_LEVEL = {"node", "face", "identity", "penalty"}


class Case(NamedTuple):
    description: str
    M: np.ndarray
    b: np.ndarray
    x: np.ndarray
    condition: float


def random_system(seed):
    """A system on a grid, of elements, or dense, in any units, numbering and format."""
    rng = np.random.default_rng(seed)
    words, M, is_singular = (on_a_grid, on_a_grid, on_a_grid, elements, dense)[seed % 5](rng)
    size = len(M)
    b = rng.normal(size=size) + rng.choice([0, 2]) + rng.choice([0, 0, 1j]) * rng.normal(size=size)
    b = np.eye(size)[rng.integers(size)] if rng.random() < 0.15 else b
    if is_singular:
        x = b - b.mean()
        b = M @ x
    else:
        rows = np.abs(M).max(axis=1)
        b = b * np.where(rows > 1e4, rows * rng.integers(2), 1) if b[rows <= 1e4].any() else b
        x = linalg.solve(M / rows[:, None], b / rows)
    values = linalg.svdvals(M / np.abs(M).max(axis=1, keepdims=True))
    condition = values[0] / values[-1 - is_singular]
    left, right = np.ones((2, size))
    units = rng.choice(["own", "own", "own", "common", "smooth rows", "rows", "mixed"])
    if units == "common":
        left = left * rng.choice([-1, 1j, 1e-200, 1e200, 1e-22])
    elif units == "smooth rows":
        left = 1 / (0.5 + np.arange(size))
    elif units != "own":
        left = 10 ** rng.uniform(-4, 4, size)
        right = 10 ** rng.uniform(-4, 4, size) if units == "mixed" and not is_singular else right
    order = rng.permutation(size) if rng.random() < 0.25 else np.arange(size)
    M = (left[:, None] * M * right)[order][:, order]
    M = sparse.csr_array(M) if rng.random() < 0.5 else M
    return Case(f"{words}; units: {units}", M, (left * b)[order], (x / right)[order], condition)


def on_a_grid(rng):
    """−∇·(a∇) + v·∇ + V, with a boundary condition of any kind on each side."""
    dimension = rng.choice([1, 1, 2, 2, 3])
    shape = tuple(rng.integers(1, (18, 8, 5)[dimension - 1], dimension).tolist())
    cells = np.arange(np.prod(shape)).reshape(shape)
    a = rng.uniform(1, 3, shape) if rng.random() < 0.5 else np.ones(shape)
    flow = rng.uniform(-0.1, 0.1, dimension) * (rng.random() < 0.2)
    sides = [_walls(rng, points) for points in shape]
    M = np.zeros((cells.size,) * 2)
    for cell, axis, step in itertools.product(np.ndindex(*shape), range(dimension), (-1, 1)):
        other, wall = list(cell), sides[axis][step > 0]
        other[axis] += step
        if wall == "periodic":
            other[axis] %= shape[axis]
        elif not 0 <= other[axis] < shape[axis]:
            M[cells[cell], cells[cell]] += MIRRORS.get(wall, 0) * a[cell]
            if wall != "ghost":
                continue
            other[axis] -= 2 * step
        link = (a[cell] + a[tuple(other)]) / 2 - step * flow[axis]
        M[cells[cell], cells[cell]] += link
        M[cells[cell], cells[tuple(other)]] -= link
    potential = rng.choice(["none", "none", "constant", "varying", "complex"])
    potential = "constant" if cells.size == 1 else potential
    values = {"constant": 0.3, "varying": rng.uniform(0, 0.5, cells.size), "complex": 0.1 + 0.2j}
    M = M + values.get(potential, 0) * np.eye(cells.size)
    for axis, end in itertools.product(range(dimension), (0, 1)):
        layers = np.moveaxis(cells, axis, 0)[:: -1 if end else 1].reshape(shape[axis], -1)
        if sides[axis][end] == "penalty":
            M[layers[0], layers[0]] += 10.0 ** rng.choice([6, 12, 30])
        elif sides[axis][end] in ROWS:
            M[layers[0]] = 0
            for layer, weight in zip(layers, ROWS[sides[axis][end]], strict=False):
                M[layers[0], layer] = weight
    is_singular = potential == "none" and not HOLDS_LEVEL & set(itertools.chain(*sides))
    pin = rng.choice(["none", "row", "row and column", "weak", "penalty"]) if is_singular else ""
    if pin not in ("", "none") or (pin and flow.any()):
        middle = cells[tuple(points // 2 for points in shape)]
        M[middle] *= pin not in ("row", "row and column")
        M[:, middle] *= pin != "row and column"
        M[middle, middle] += {"weak": 1e-3, "penalty": 1e20}.get(pin, 1)
        is_singular = False
    words = f"grid {shape}, walls {sides}, varying {np.ptp(a) > 0}, flow {flow.any()}"
    return f"{words}, potential {potential}, pin {pin or 'not needed'}", M, is_singular


def _walls(rng, points):
    if rng.random() < 0.15:
        return "periodic", "periodic"
    kinds = ["node", "face", "free"] + ["ghost", "penalty", "identity", "one-sided"] * (points > 3)
    return tuple(rng.choice(kinds + ["second order"] * (points > 5), 2).tolist())


def elements(rng):
    """Bilinear elements, a beam or Helmholtz, perhaps with a diagonal or a stray entry on top."""
    shape = rng.integers(1, 9, rng.integers(1, 3)).tolist()
    chains = [2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1) for n in shape]
    kind = rng.choice(["bilinear", "beam", "Helmholtz"])
    masses = [np.eye(len(K)) - K / 6 * (kind == "bilinear") for K in chains]
    M = sum(reduce(np.kron, [*masses[:k], K, *masses[k + 1 :]]) for k, K in enumerate(chains))
    lowest = linalg.eigvalsh(M)[:2]
    M = {"beam": M @ M, "Helmholtz": M - 0.55 * lowest.sum() * np.eye(len(M))}.get(kind, M)
    extra = rng.choice(["nothing", "nothing", "diagonal", "stray"])
    least = linalg.svdvals(M)[-1]
    if extra == "diagonal":
        M = M + np.diag(rng.uniform(0, least / 2, len(M)))
    elif extra == "stray":
        M[tuple(rng.integers(len(M), size=2))] += least * 10 ** rng.uniform(-10, -3)
    return f"{kind} {shape} with {extra} on top", M, False


def dense(rng):
    """A small matrix with no grid."""
    size = int(rng.integers(1, 10))
    kind = rng.choice(["general", "complex", "triangular", "sparse", "saddle", "permuted"])
    M = rng.normal(size=(size, size)) / np.sqrt(size)
    M = M + 1j * M.T / 2 if kind == "complex" else M
    M = {"triangular": np.triu(M), "sparse": M * (rng.random(M.shape) < 0.3)}.get(kind, M)
    M = M + (1 + linalg.norm(M, 2)) * np.eye(size)
    if kind == "saddle":
        constraint = rng.uniform(0.5, 1, (1, size))
        M = np.block([[M + M.T, constraint.T], [constraint, np.zeros((1, 1))]])
    return f"{kind} {size}", M[rng.permutation(size)] if kind == "permuted" else M, False
