"""Matrices on grids, assembled cell by cell without the package."""

import itertools

import numpy as np
from scipy import sparse

WALLS = ["periodic", "dirichlet", "neumann", "dirichlet-neumann", "neumann-dirichlet"]


def assembled(shape, boundary, a=1.0, v=None, V=0.0, length=1.0):
    """−∇·(a∇) + v·∇ + V with ghost cells. a and the components of v are on the cells."""
    a, cells = np.broadcast_to(a, shape), np.arange(np.prod(shape)).reshape(shape)
    boundary = [boundary] * len(shape) if isinstance(boundary, str) else boundary
    M = sparse.lil_array(sparse.diags_array(1.0 * np.broadcast_to(V, shape).ravel()))
    for cell, axis, step in itertools.product(np.ndindex(*shape), range(len(shape)), (-1, 1)):
        h, other, sign = length / shape[axis], list(cell), 1
        other[axis] += step
        if boundary[axis] == "periodic":
            other[axis] %= shape[axis]
        elif not 0 <= other[axis] < shape[axis]:
            other, wall = cell, boundary[axis].split("-")[0 if step < 0 else -1]
            sign = -1 if wall == "dirichlet" else 1
        other = tuple(other)
        link = 2 / (1 / a[cell] + 1 / a[other]) / h**2
        flow = 0 if v is None else step * np.broadcast_to(v[axis], shape)[cell] / (2 * h)
        M[cells[cell], cells[cell]] += link
        M[cells[cell], cells[other]] += sign * (flow - link)
    return sparse.csr_array(M)


def textbook(*shape):
    """The Kronecker sum of tridiag(−1, 2, −1)."""
    M = sparse.csr_array((1, 1))
    for n in shape:
        chain = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n))
        M = sparse.kronsum(chain, M)
    return sparse.csr_array(M)


def pinned(M, index=0):
    """M with one row replaced by its diagonal entry, as a pressure solver fixes the constant."""
    M = sparse.lil_array(M)
    M[index] = M[index, index] * (np.arange(M.shape[0]) == index)
    return sparse.csr_array(M)


def with_wall_rows(M, shape, sides, row=(1.0, -1.0)):
    """M with the rows along each (axis, end) replaced by a difference that starts at the wall."""
    M, cells = sparse.csr_array(M).toarray(), np.arange(np.prod(shape)).reshape(shape)
    for axis, end in sides:
        layers = np.moveaxis(cells, axis, 0)[:: -1 if end else 1].reshape(shape[axis], -1)
        M[layers[0]] = 0
        for layer, weight in zip(layers, row, strict=False):
            M[layers[0], layer] = weight
    return sparse.csr_array(M)


def all_sides(shape):
    return list(itertools.product(range(len(shape)), (0, 1)))


def relative(x, exact):
    return np.linalg.norm(np.ravel(x) - np.ravel(exact)) / np.linalg.norm(exact)
