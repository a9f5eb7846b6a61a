"""This module defines the eigenbasis of the Laplacian on a grid with boundaries or padding."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...circuits.named.fourier import SineTransform
from ...circuits.node import Node, Register, Shared
from ..bases import Basis
from .axis import Axis
from .grid import Grid

_COLUMNS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class GridBasis(Basis):
    """A GridBasis applies the transform of each axis: Fourier, sine, cosine or dense."""

    grid: Grid
    name = "the sines and cosines of a grid"
    conserves_particles = False

    @property
    def work(self) -> int:
        return self.grid.width - self.grid.qubits

    @property
    def classical(self) -> tuple[str, ...]:
        dense = (axis.points for axis in self.grid.axes if axis.is_dense)
        return tuple(f"modes of an axis of {points} points, as a dense matrix" for points in dense)

    def distinct(self, count: int) -> np.ndarray:
        modes = np.meshgrid(*(axis.distinct for axis in self.grid.axes), indexing="ij")
        return np.ravel_multi_index(modes, [1 << axis.width for axis in self.grid.axes]).ravel()

    def enter(self, wires: Register) -> tuple[Node, Register]:
        return _transforms(self.grid, wires)

    def dense(self, eigenvalues: np.ndarray) -> np.ndarray:
        size = 1 << self.grid.qubits
        starts = range(0, size, _COLUMNS_AT_ONCE)
        units = (np.eye(min(size, _COLUMNS_AT_ONCE), size, start) for start in starts)
        matrix = np.vstack([self.out_of(eigenvalues * self.into(rows)) for rows in units]).T
        return matrix if np.iscomplexobj(eigenvalues) else matrix.real

    def into(self, vector: np.ndarray) -> np.ndarray:
        shape = [1 << axis.qubits for axis in self.grid.axes]
        return self._each(vector, shape, lambda axis, values: axis.into(values))

    def out_of(self, vector: np.ndarray) -> np.ndarray:
        shape = [1 << axis.width for axis in self.grid.axes]
        return self._each(vector, shape, lambda axis, modes: axis.out_of(modes))

    def _each(
        self, rows: np.ndarray, shape: list[int], change: Callable[[Axis, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Return ``rows`` with ``change`` applied along each axis of the grid in turn."""
        values = rows.reshape(-1, *shape)
        for axis in self.grid.axes:
            values = change(axis, np.moveaxis(values, 1, -1))
        return values.reshape(*rows.shape[:-1], -1)


@lru_cache(maxsize=16)
def _transforms(grid: Grid, wires: Register) -> tuple[Node, Register]:
    """Return the circuit from the cells to the modes, and the order in which it leaves wires."""
    steps: list[Node] = []
    order: Register = ()
    for axis, register in zip(grid.axes, grid.registers(wires), strict=True):
        analysis = axis.analyse(register)
        reflected = axis.width > axis.qubits
        steps.append(SineTransform((axis.unfold(register), analysis)) if reflected else analysis)
        order += axis.order(register)
    return Shared(tuple(steps)), order
