"""This module defines one axis of a grid: its differences, and the transform to its modes.

A register holds an axis in one of three ways. A periodic axis of 2ⁿ points is a ring. With walls,
that is with Dirichlet or Neumann boundaries, one more wire reflects it into a ring of twice the
size. Any other number of points is padded, and takes a dense transform.

The grids of Tong et al., section 2.2, are periodic. docs/departures.md describes the others under
"Walls and stencils".
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ...circuits.gates import phase
from ...circuits.named.fourier import QFT, Reflection, twist
from ...circuits.node import NOTHING, Node, Register, series
from ...circuits.unitary import Unitary
from ...numerics.caching import cached_property
from ...numerics.checks import is_power_of_two, qubits_for

DIRICHLET, NEUMANN = "dirichlet", "neumann"
BoundaryConditions = tuple[str, ...]
"""An axis has a boundary condition at each end, or none if it is periodic."""


def axis_of(points: int, spacing: float, boundary_conditions: BoundaryConditions) -> "Axis":
    """Return the kind of axis that suits this number of points and these boundaries."""
    if not is_power_of_two(points):
        return DenseAxis(points, spacing, boundary_conditions)
    if boundary_conditions:
        return ReflectedAxis(points, spacing, boundary_conditions)
    return Axis(points, spacing, boundary_conditions)


@dataclass(frozen=True)
class Axis:
    """An Axis is a row of cells. This class is the periodic one, which the QFT diagonalizes.

    Values live on the cells, and differences on the faces. Face f lies between the cells f − 1 and
    f.
    """

    points: int
    spacing: float
    boundary_conditions: BoundaryConditions = ()

    @property
    def qubits(self) -> int:
        return qubits_for(self.points)

    @property
    def width(self) -> int:
        """The width is the number of wires of its register, with any wire for a reflection."""
        return self.qubits

    @property
    def is_dense(self) -> bool:
        """A dense axis has its modes applied as one matrix, and not by a QFT."""
        return False

    @property
    def faces(self) -> int:
        """An axis has as many faces as cells, and one more if it has boundaries."""
        return self.points + 1 if self.boundary_conditions else self.points

    @property
    def offset(self) -> float:
        """The offset is added to each wavenumber: ½ between unlike boundaries, and else 0."""
        ends_differ = len(set(self.boundary_conditions)) == 2
        return 0.5 if ends_differ else 0.0

    @property
    def centres(self) -> np.ndarray:
        """The centres are the coordinates of the cells; a boundary is half a cell away."""
        first = 0.5 if self.boundary_conditions else 0.0
        return (np.arange(self.points) + first) * self.spacing

    @property
    def face_positions(self) -> np.ndarray:
        steps = np.arange(self.faces)
        return (steps if self.boundary_conditions else (steps - 0.5) % self.points) * self.spacing

    @property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """The neighbours of a face are the cells before and after it.

        A face on a boundary has its one cell twice.
        """
        cells = np.arange(self.faces) - np.array([[1], [0]])
        before, after = (
            np.clip(cells, 0, self.points - 1) if self.boundary_conditions else cells % self.points
        )
        return before, after

    @property
    def volumes(self) -> np.ndarray:
        """The volume of a face is 1, but ½ at a Dirichlet and 0 at a Neumann boundary."""
        weights = np.ones(self.faces)
        for place, end in zip((0, -1), self.boundary_conditions, strict=False):
            weights[place] = 0.5 if end == DIRICHLET else 0.0
        return weights

    @property
    def differences(self) -> sparse.csr_array:
        """The difference matrix D takes values on the cells to their slope on each face.

        Behind a Dirichlet boundary a function continues with the opposite sign.
        """
        values = np.repeat([[-1.0], [1.0]], self.faces, axis=1)
        if self.boundary_conditions:
            values[0, 0] *= -1 if self.boundary_conditions[0] == DIRICHLET else 1
            values[1, -1] *= -1 if self.boundary_conditions[1] == DIRICHLET else 1
        where = np.tile(np.arange(self.faces), 2), np.concatenate(self.neighbours)
        return sparse.csr_array((values.ravel() / self.spacing, where), (self.faces, self.points))

    @property
    def stiffness(self) -> sparse.csr_array:
        """The stiffness matrix Dᵀ·diag(volumes)·D is −d²/dx², with its padding."""
        slopes = self.differences
        return sparse.csr_array(slopes.T @ sparse.diags_array(self.volumes) @ slopes)

    @property
    def slopes(self) -> np.ndarray:
        """The slope of a mode is the norm of its differences."""
        size = 1 << self.width
        return 2 / self.spacing * np.sin(np.pi * (np.arange(size) + self.offset) / size)

    @property
    def eigenvalues(self) -> np.ndarray:
        """These are the eigenvalues of ``stiffness``, one for each mode of the register.

        A mode that no function on the axis contains takes the eigenvalue of its neighbour.
        """
        return self.slopes**2

    @property
    def least_positive(self) -> float:
        """This is the least eigenvalue that is not zero."""
        if self.is_dense:
            return float(self.eigenvalues[self.eigenvalues > 0].min())
        return float(2 / self.spacing * np.sin(np.pi * (self.offset or 1) / 2**self.width)) ** 2

    @property
    def distinct(self) -> np.ndarray:
        """The distinct modes are one index of the register for each eigenvector."""
        return np.arange(1 << self.qubits)

    @property
    def cell_sources(self) -> np.ndarray:
        """Each position of the register shows this cell or its mirror image; −1 is padding."""
        return np.arange(self.points)

    @property
    def face_sources(self) -> np.ndarray:
        """Each position of the register shows this face or its mirror image; −1 is padding."""
        return np.arange(self.points)

    def unfold(self, register: Register) -> Node:
        """Return the circuit that spreads the cells over the positions of the register."""
        return NOTHING

    def analyse(self, register: Register) -> Node:
        """Return the circuit from positions to modes, indexed by ``order(register)``."""
        return series(twist(-self.offset, register), QFT(register[::-1]).adjoint)

    def order(self, register: Register) -> Register:
        """Return the wires as they index the modes, the most significant first."""
        return register[::-1]

    def differentiate(self, register: Register, side: int) -> Node:
        """Return the unitary that takes each mode to its differences, normalized.

        ``side`` says whether they are taken on the face before (0) or after (1) each cell.
        """
        turn = side - 0.5
        constant = np.pi / 2 + 2 * np.pi * turn * self.offset / 2**self.width
        return series(twist(turn, self.order(register)), phase(constant))

    def into(self, values: np.ndarray) -> np.ndarray:
        """Return the modes of ``values`` along the last index, as ``unfold`` and ``analyse`` do."""
        return np.fft.fft(values, norm="ortho")

    def out_of(self, modes: np.ndarray) -> np.ndarray:
        """Return the values on the cells from their modes, by the adjoint of ``into``."""
        return np.fft.ifft(modes, norm="ortho")


@dataclass(frozen=True)
class ReflectedAxis(Axis):
    """A ReflectedAxis has 2ⁿ cells between boundaries, and their mirror image behind the second.

    The image is odd at a Dirichlet boundary and even at a Neumann boundary. Cells and image make a
    ring, whose QFT gives the sines and cosines.
    """

    @property
    def width(self) -> int:
        return self.qubits + 1

    @property
    def wavenumbers(self) -> tuple[float, float]:
        """These are the least and the largest wavenumber that the boundaries allow."""
        least = self.boundary_conditions.count(DIRICHLET) / 2
        return least, least + self.points - 1

    @property
    def eigenvalues(self) -> np.ndarray:
        k = np.abs(np.fft.fftfreq(2 * self.points, 0.5 / self.points) + self.offset)
        angles = np.pi / 2 * np.clip(k, *self.wavenumbers) / self.points
        return (2 / self.spacing * np.sin(angles)) ** 2

    @property
    def distinct(self) -> np.ndarray:
        return np.arange(self.points) + int(self.wavenumbers[0])

    @property
    def cell_sources(self) -> np.ndarray:
        return np.concatenate([np.arange(self.points), np.arange(self.points)[::-1]])

    @property
    def face_sources(self) -> np.ndarray:
        return self.points - np.abs(np.arange(2 * self.points) - self.points)

    def unfold(self, register: Register) -> Node:
        return Reflection(register, self.boundary_conditions[1] == DIRICHLET)

    @property
    def _factors(self) -> np.ndarray:
        """The factors make the reflected function periodic and keep its norm."""
        signs = np.repeat(
            [1, -1 if self.boundary_conditions[1] == DIRICHLET else 1], self.points
        ) / np.sqrt(2)
        return signs * np.exp(-1j * np.pi * self.offset * np.arange(len(signs)) / self.points)

    def into(self, values: np.ndarray) -> np.ndarray:
        return super().into(values[..., self.cell_sources] * self._factors)

    def out_of(self, modes: np.ndarray) -> np.ndarray:
        ring = super().out_of(modes) * self._factors.conj()
        return ring[..., : self.points] + ring[..., : self.points - 1 : -1]


@dataclass(frozen=True)
class DenseAxis(Axis):
    """A DenseAxis has any number of points; its modes are the singular vectors of D.

    D is the matrix of differences. The register is padded to a power of two.
    """

    @property
    def is_dense(self) -> bool:
        return True

    @cached_property
    def _singular(self) -> tuple[Any, Any, Any]:
        """This is the SVD of √volumes·D, padded to the size of the register."""
        weighted = np.sqrt(self.volumes)[:, None] * self.differences.toarray()
        left, values, right = linalg.svd(weighted)
        if DIRICHLET not in self.boundary_conditions:
            values[-1] = 0
        size = 1 << self.qubits
        left, right = (linalg.block_diag(m, np.eye(size - len(m))) for m in (left, right))
        return left, np.pad(values, (0, size - self.points)), right

    @property
    def slopes(self) -> np.ndarray:
        return self._singular[1]

    @property
    def eigenvalues(self) -> np.ndarray:
        return np.where(self.distinct < self.points, self.slopes, 2 / self.spacing) ** 2

    @property
    def stiffness(self) -> sparse.csr_array:
        padding = sparse.diags_array(self.eigenvalues[self.points :])
        return sparse.csr_array(sparse.block_diag([super().stiffness, padding]))

    @property
    def cell_sources(self) -> np.ndarray:
        return np.where(self.distinct < self.points, self.distinct, -1)

    @property
    def face_sources(self) -> np.ndarray:
        return np.where(self.distinct < self.faces, self.distinct, -1)

    def analyse(self, register: Register) -> Node:
        return Unitary(self._singular[2], register)

    def order(self, register: Register) -> Register:
        return register

    def differentiate(self, register: Register, side: int) -> Node:
        left, _, right = self._singular
        rows = self.distinct
        rows[: self.faces] = np.roll(rows[: self.faces], -side)
        return Unitary(right @ left[rows], register)

    def into(self, values: np.ndarray) -> np.ndarray:
        return values @ self._singular[2].T

    def out_of(self, modes: np.ndarray) -> np.ndarray:
        return modes @ self._singular[2]
