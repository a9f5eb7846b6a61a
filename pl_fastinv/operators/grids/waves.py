"""The standing waves between any two walls are known in closed form.

A wall lies on the face of the last cell, as in ``axis.py``, or on a node. The textbook matrix
tridiag(−1, 2, −1) has Dirichlet walls on nodes, and its waves are the sine transform of type I.
Strang, SIAM Review 41, 135 (1999), lists the others.

These axes only serve as an eigenbasis; no stencil is defined on them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ...circuits.gates import Hadamard, cnot
from ...circuits.named.fourier import Reflection, added, twist
from ...circuits.node import Node, Register, series
from ...circuits.unitary import Unitary
from ...numerics.caching import cached_property
from ...numerics.checks import is_power_of_two
from .axis import DIRICHLET, NEUMANN, Axis, BoundaryConditions, axis_of

NODE_DIRICHLET, NODE_NEUMANN = "dirichlet on a node", "neumann on a node"

# A shorter axis takes fewer CNOTs, and one wire less, with a dense basis.
_SHORTEST_RING = 15


class Wall(NamedTuple):
    """A Wall is a mirror at this ``distance`` from the first unknown, with an odd or even image."""

    distance: float
    is_odd: bool


WALLS = {
    NODE_DIRICHLET: Wall(1.0, True),
    DIRICHLET: Wall(0.5, True),
    NEUMANN: Wall(0.5, False),
    NODE_NEUMANN: Wall(0.0, False),
}


def wave_axis(points: int, boundary_conditions: BoundaryConditions) -> Axis:
    """Return the axis of unit spacing that has the cheapest transform for these walls."""
    if is_power_of_two(points) and set(boundary_conditions) <= {DIRICHLET, NEUMANN}:
        return axis_of(points, 1.0, boundary_conditions)
    fills_ring = is_power_of_two(points + 1) and points >= _SHORTEST_RING
    if fills_ring and set(boundary_conditions) == {NODE_DIRICHLET}:
        return TypeOneAxis(points, 1.0, boundary_conditions)
    return DenseWaves(points, 1.0, boundary_conditions)


def second_differences(points: int, boundary_conditions: BoundaryConditions) -> sparse.csr_array:
    """Return tridiag(−1, 2, −1) with these walls, in its symmetric form."""
    diagonal, links = np.full(points, 2.0), np.full(points - 1, -1.0)
    for end, name in zip((0, -1), boundary_conditions, strict=False):
        diagonal[end] += {DIRICHLET: 1, NEUMANN: -1}.get(name, 0)
        links[end] *= np.sqrt(2) if name == NODE_NEUMANN else 1
    rows = sparse.diags_array([links, diagonal, links], offsets=[-1, 0, 1], format="csr")
    if boundary_conditions:
        return rows
    return rows - sparse.eye_array(points, k=points - 1) - sparse.eye_array(points, k=1 - points)


@dataclass(frozen=True)
class DenseWaves(Axis):
    """DenseWaves are the modes of any number of points, applied as one dense matrix.

    The register is padded to a power of two, and the padding has the eigenvalue NaN.
    """

    @property
    def is_dense(self) -> bool:
        return True

    @property
    def _angles(self) -> np.ndarray:
        """Each wave turns by this angle from one point to the next."""
        steps = np.arange(self.points)
        if not self.boundary_conditions:
            return 2 * np.pi * steps / self.points
        left, right = (WALLS[name] for name in self.boundary_conditions)
        length = left.distance + self.points - 1 + right.distance
        return np.pi * (steps + (left.is_odd + right.is_odd) / 2) / length

    @cached_property
    def _waves(self) -> np.ndarray:
        """The rows of this orthogonal matrix are the waves; on a ring, Hartley's cos + sin."""
        places = np.arange(self.points)
        if not self.boundary_conditions:
            waves = np.cos(np.outer(self._angles, places) - np.pi / 4)
        else:
            left, right = (WALLS[name] for name in self.boundary_conditions)
            shape = np.sin if left.is_odd else np.cos
            waves = shape(np.outer(self._angles, places + left.distance))
            for end, wall in ((0, left), (-1, right)):
                waves[:, end] *= 1 if wall.distance else np.sqrt(0.5)
        waves /= np.linalg.norm(waves, axis=1, keepdims=True)
        return linalg.block_diag(waves, np.eye((1 << self.qubits) - self.points))

    @property
    def eigenvalues(self) -> np.ndarray:
        padding = np.full((1 << self.qubits) - self.points, np.nan)
        return np.append((2 * np.sin(self._angles / 2)) ** 2, padding)

    def analyse(self, register: Register) -> Node:
        return Unitary(self._waves, register)

    def order(self, register: Register) -> Register:
        return register

    def into(self, values: np.ndarray) -> np.ndarray:
        return values @ self._waves.T

    def out_of(self, modes: np.ndarray) -> np.ndarray:
        return modes @ self._waves


@dataclass(frozen=True)
class TypeOneAxis(Axis):
    """A TypeOneAxis has N = 2ⁿ − 1 nodes between Dirichlet walls, which fill a ring of 2N + 2.

    The nodes and their odd image leave two places of the ring to the walls. The one state of
    padding goes there, and is even. After the QFT, the modes k and −k are folded into a sine, with
    the index 2ⁿ + k, and a cosine. So the padding keeps to the cosines, whose eigenvalue is NaN.
    """

    @property
    def width(self) -> int:
        return self.qubits + 1

    @property
    def eigenvalues(self) -> np.ndarray:
        half = self.points + 1
        sines = (2 * np.sin(np.pi / 2 * np.arange(1, half) / half)) ** 2
        return np.append(np.full(half + 1, np.nan), sines)

    @property
    def distinct(self) -> np.ndarray:
        return np.append(self.points + 2 + np.arange(self.points), 1)

    def unfold(self, register: Register) -> Node:
        image, *others = register
        return series(Reflection(register, True), added(-1, tuple(others), ((image, True),)))

    def analyse(self, register: Register) -> Node:
        order = self.order(register)
        sign, *size = order
        negate = [*(cnot(sign, wire) for wire in size), added(1, tuple(size), ((sign, True),))]
        return series(super().analyse(register), twist(-1, order), *negate, Hadamard(sign))

    @cached_property
    def _mirror(self) -> np.ndarray:
        """Each place in the second half of the ring shows this node, or at last the padding."""
        return np.roll(np.arange(self.points + 1)[::-1], -1)

    @cached_property
    def _centring(self) -> np.ndarray:
        """These phases move the origin from the first node to the wall before it."""
        return np.exp(-1j * np.pi * np.arange(2 * self.points + 2) / (self.points + 1))

    def into(self, values: np.ndarray) -> np.ndarray:
        ring = np.concatenate([values, -values[..., self._mirror]], axis=-1)
        forward, backward = np.split(super().into(ring) * self._centring, 2, axis=-1)
        backward = backward[..., -np.arange(self.points + 1)]
        return np.concatenate([forward + backward, forward - backward], axis=-1) / 2

    def out_of(self, modes: np.ndarray) -> np.ndarray:
        cosines, sines = np.split(modes, 2, axis=-1)
        backward = (cosines - sines)[..., -np.arange(self.points + 1)]
        waves = np.concatenate([cosines + sines, backward], axis=-1) * self._centring.conj()
        nodes, image = np.split(super().out_of(waves), 2, axis=-1)
        return (nodes - image[..., self._mirror]) / 2
