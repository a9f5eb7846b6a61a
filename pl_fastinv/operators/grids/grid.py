"""This module defines a grid of several axes, and the terms of a differential operator on it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ...circuits.entries import Entries, times
from ...circuits.node import Register
from ...numerics.caching import cached_property
from ...numerics.regions import Box
from .axis import Axis
from .formula import Formula


class Role(Enum):
    """A Role says which term of a differential operator a table of values multiplies."""

    CONDUCTANCE = "−∂(a·∂u), with a on the faces"
    SLOPES = "p·∂u, with one p for the face before each cell and one for the face after it"
    POTENTIAL = "V·u"


@dataclass(frozen=True, eq=False)
class GridTerm:
    """A GridTerm is one term of a differential operator: a ``field`` in a role along an axis.

    The field is a flat table, or a formula, which gives slopes the same value on both sides.
    ``error`` is its distance from what the user gave.
    """

    role: Role
    axis: int
    field: Entries | Formula
    error: float = 0.0

    @cached_property
    def values(self) -> Entries:
        """The values are the field as a flat table."""
        if isinstance(self.field, Entries):
            return self.field
        sides = 2 if self.role is Role.SLOPES else 1
        return self.field.entries.map(lambda values: np.tile(values, sides))

    @property
    def formula(self) -> Formula:
        """This is the field of a term that is known to have no table."""
        assert isinstance(self.field, Formula)
        return self.field

    @property
    def margin(self) -> float:
        """Training may move each value this far."""
        return self.field.margin if isinstance(self.field, Entries) else 0.0

    @property
    def is_trainable(self) -> bool:
        return isinstance(self.field, Entries) and self.field.trainable

    @property
    def is_real(self) -> bool:
        if isinstance(self.field, Formula):
            return self.field.is_real
        return np.isrealobj(self.field.reference)

    @property
    def box(self) -> Box:
        """This box holds the values, wherever training may take them."""
        return self.field.box if isinstance(self.field, Formula) else self.field.support.box

    @property
    def size(self) -> float:
        """The field has this α, which bounds its values wherever training may take them."""
        if isinstance(self.field, Formula):
            return float(self.field.reach())
        return float(np.abs(self.field.reference).max() + self.margin) * (1 + self.field.slack)

    @property
    def largest(self) -> float:
        """The values are at most this. For waves it may be less than ``size``."""
        return float(self.box.farthest(0)) if isinstance(self.field, Formula) else self.size

    def scaled(self, factor: Any) -> "GridTerm":
        """Return the term times ``factor``."""
        if isinstance(self.field, Formula):
            field: Entries | Formula = self.field.affine(factor)
        else:
            field = self.field.map(lambda v: times(v, factor), abs(factor))
        return replace(self, field=field, error=self.error * abs(factor))

    def __add__(self, other: "GridTerm") -> "GridTerm":
        if isinstance(self.field, Formula) and isinstance(other.field, Formula):
            field: Entries | Formula = self.field + other.field
        else:
            field = self.values + other.values
        return replace(self, field=field, error=self.error + other.error)


GridTerms = tuple[GridTerm, ...]


def collected(terms: Iterable[GridTerm]) -> GridTerms:
    """Return ``terms`` added up to one term for each role and axis."""
    found: dict[tuple[Role, int], GridTerm] = {}
    for term in terms:
        key = (term.role, term.axis)
        found[key] = found[key] + term if key in found else term
    return tuple(found.values())


@dataclass(frozen=True)
class Grid:
    """A Grid is a product of axes, of which the first is the most significant.

    Each axis is padded to a power of two.
    """

    axes: tuple[Axis, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.points for axis in self.axes)

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def qubits(self) -> int:
        return sum(axis.qubits for axis in self.axes)

    @property
    def width(self) -> int:
        """The width is the number of wires of all its registers."""
        return sum(axis.width for axis in self.axes)

    @property
    def places(self) -> np.ndarray:
        """The places are the flat indices of the cells in the padded grid."""
        padded = [1 << axis.qubits for axis in self.axes]
        return np.ravel_multi_index(tuple(np.indices(self.shape)), padded).ravel()

    def face_shape(self, axis: int) -> tuple[int, ...]:
        """Return the shape of an array on the faces across ``axis``."""
        return tuple(a.faces if k == axis else a.points for k, a in enumerate(self.axes))

    def coordinates(self, faces: int | None = None) -> tuple[np.ndarray, ...]:
        """Return the coordinates of the cells, or of the faces across the axis ``faces``."""
        along = (a.face_positions if k == faces else a.centres for k, a in enumerate(self.axes))
        return tuple(np.meshgrid(*along, indexing="ij"))

    def neighbours(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the flat indices of the cells before and after each face across ``axis``."""
        cells = np.arange(self.cells).reshape(self.shape)
        before, after = (cells.take(side, axis).ravel() for side in self.axes[axis].neighbours)
        return before, after

    def sides(self, axis: int) -> np.ndarray:
        """Return the face before each cell along ``axis``, and in a second row the face after."""
        shape = self.face_shape(axis)
        own = self.axes[axis]
        faces = np.arange(math.prod(shape)).reshape(shape)
        steps = (np.arange(own.points) + np.array([[0], [1]])) % own.faces
        return np.array([faces.take(step, axis).ravel() for step in steps])

    def volumes(self, axis: int) -> np.ndarray:
        """Return the volume of each face across ``axis``, as a flat array."""
        return self.axes[axis].volumes[np.indices(self.face_shape(axis))[axis]].ravel()

    def factors(self, term: GridTerm) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Return (left, right) such that the matrix of ``term`` is left·diag(values)·right."""
        one = sparse.eye_array(self.cells, format="csr")
        if term.role is Role.POTENTIAL:
            return one, one
        slopes = self.along(term.axis, self.axes[term.axis].differences, self.shape)
        if term.role is Role.SLOPES:
            return sparse.hstack([one, one], "csr"), slopes[self.sides(term.axis).ravel()]
        return sparse.csr_array(slopes.T @ sparse.diags_array(self.volumes(term.axis))), slopes

    def matrix(self, terms: GridTerms) -> sparse.csr_array:
        """Return the matrix of the sum of ``terms`` on the cells, without padding."""
        total = sparse.csr_array((self.cells, self.cells))
        for term in terms:
            left, right = self.factors(term)
            total = total + left @ sparse.diags_array(term.values.reference) @ right
        return sparse.csr_array(total)

    @staticmethod
    def along(axis: int, matrix: Any, shape: Iterable[int]) -> sparse.csr_array:
        """Return the Kronecker product of ``matrix`` on ``axis`` with the identity elsewhere."""
        factors = (matrix if k == axis else sparse.eye_array(n) for k, n in enumerate(shape))
        return sparse.csr_array(reduce(lambda a, b: sparse.kron(a, b, "csr"), factors))

    def constant(self, role: Role, axis: int, value: complex) -> GridTerm:
        """Return the conductance or the potential that has the same ``value`` everywhere."""
        places = self.places_for(axis if role is Role.CONDUCTANCE else None)
        return GridTerm(role, axis, places.with_values(value))

    def places_for(self, faces: int | None = None) -> Formula:
        """Return the formula of zeros on the cells, or on the faces across the axis ``faces``."""
        is_closed = faces is not None and bool(self.axes[faces].boundary_conditions)
        return Formula(self.shape, np.zeros((2,) + (1,) * len(self.axes)), (), faces, is_closed)

    def registers(self, wires: Register) -> list[Register]:
        """Return the register of each axis.

        ``wires`` are the system's wires, followed by one for each axis that is reflected.
        """
        ends = pairwise(accumulate((axis.qubits for axis in self.axes), initial=0))
        spare = iter(wires[self.qubits :])
        return [
            (*(next(spare) for _ in range(axis.width - axis.qubits)), *wires[slice(*span)])
            for axis, span in zip(self.axes, ends, strict=True)
        ]

    def unfolded(self, term: GridTerm, side: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return an index into the values of ``term``, and a factor, for each register position.

        ``side`` chooses the face before (0) or after (1) a cell, for a term of slopes.
        """
        faces = term.axis if term.role is Role.CONDUCTANCE else None
        along = (a.face_sources if k == faces else a.cell_sources for k, a in enumerate(self.axes))
        sources = np.reshape(np.meshgrid(*along, indexing="ij"), (len(self.axes), -1))
        shape = self.shape if faces is None else self.face_shape(faces)
        index: Any = np.ravel_multi_index(tuple(sources), shape, mode="clip")
        # A potential goes on into the padding, so that its range stays the same.
        in_padding = (sources < 0).any(axis=0)
        padding_factor = 1.0 if term.role is Role.POTENTIAL else 0.0
        factor: Any = np.where(in_padding, padding_factor, 1.0)
        if term.role is Role.SLOPES:  # a mirror swaps the two sides of a cell, and the sign
            own = np.indices([1 << a.width for a in self.axes])[term.axis].ravel()
            in_mirror_image = own >= 1 << self.axes[term.axis].qubits
            index = index + self.cells * np.where(in_mirror_image, 1 - side, side)
            factor = np.where(in_mirror_image, -factor, factor)
        return index, factor
