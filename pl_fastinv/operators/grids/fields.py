"""This module puts coefficients on a grid, from numbers, functions, arrays and formulas."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pennylane as qml

from ...circuits.entries import Entries, times
from ...numerics.limits import TABLE_QUBITS, require_qubits
from ..kinds.fourier_series import FourierSeries, fourier_series
from .formula import NO_TABLE, Formula, Frequency
from .grid import Grid
from .piecewise import Piecewise

Field = TypeVar("Field", bound=Entries | Formula)


def require_table(grid: Grid, cure: str = NO_TABLE) -> None:
    """Refuse a grid that has too many points for a table of values."""
    require_qubits("A table of the grid", grid.qubits, TABLE_QUBITS, cure)


def field_of(value: Any, name: str, grid: Grid, faces: int | None = None) -> Entries | Formula:
    """Return ``value`` as a formula if it is a constant one, and otherwise as ``sampled`` does."""
    places = grid.places_for(faces)
    if isinstance(value, Piecewise):
        return places.with_values(value.within(grid.shape, name))
    if isinstance(value, Mapping | FourierSeries):
        keys, coefficients = _terms_of(value, name, grid)
        if not coefficients.trainable:
            return _in_index(keys, coefficients.reference, grid, faces)
    elif not callable(value):
        entries = Entries.of(value, name)
        if not (entries.trainable or entries.reference.ndim):
            return places.with_values(entries.reference)
    return sampled(value, name, grid, faces)


def sampled(value: Any, name: str, grid: Grid, faces: int | None = None) -> Entries:
    """Return ``value`` as a flat array on the cells, or on the faces across the axis ``faces``.

    Only a function or a Fourier series is taken on the faces; an array is always on the cells.
    """
    require_table(grid)
    if isinstance(value, Mapping | FourierSeries):
        return _series(value, name, grid, faces)
    shape = grid.face_shape(faces) if faces is not None and callable(value) else grid.shape
    entries = Entries.of(value(*grid.coordinates(faces)) if callable(value) else value, name)
    given = entries.reference.shape
    if not given:
        return entries.map(lambda v: times(v, np.ones(np.prod(shape))))
    if given not in (shape, (np.prod(shape),)):
        raise ValueError(
            f"{name} has the shape {given}; pass values on the grid, of shape {shape}."
        )
    return entries.map(lambda v: qml.math.reshape(v, (-1,)))


def conductances(coefficient: Any, grid: Grid, axis: int) -> Entries | Formula:
    """Return the positive coefficient on the faces across ``axis``.

    If it is given on the cells, each face takes the harmonic mean of its two neighbours.
    """
    field = require_positive(field_of(coefficient, "coefficient", grid, axis))
    if callable(coefficient) or isinstance(coefficient, Mapping | FourierSeries):
        return field
    if isinstance(field, Formula):
        after = field.boxes[1]
        mode = "clip" if field.is_closed else "wrap"
        before = after.take(np.arange(after.shape[axis]) - 1, axis, mode=mode)
        return field.with_values(after, _harmonic_mean(before, after))
    before, after = (field.value[cells] for cells in grid.neighbours(axis))
    return Entries.of(_harmonic_mean(before, after), "coefficient")


def _harmonic_mean(first: Any, second: Any) -> Any:
    return 2 * first * (second / (first + second))


def require_positive(field: Field) -> Field:
    """Return the field of a coefficient, which must be real and positive."""
    require_real(field, "coefficient")
    least = field.box.low.real if isinstance(field, Formula) else field.reference.min()
    if least <= 0 and isinstance(field, Formula) and field.can_be_listed:
        least = field.entries.reference.min()  # the bound may be just below zero
    if least <= 0:
        raise ValueError(
            f"coefficient must be positive everywhere, but it is {least:.6g} in places: the "
            "equation would not be elliptic. Pass positive values; a small one stands for an "
            "insulator."
        )
    return field


def require_real(field: Field, name: str) -> Field:
    """Return ``field``, which must be real."""
    if not (field.is_real if isinstance(field, Formula) else np.isrealobj(field.reference)):
        raise ValueError(f"{name} is complex; pass real values.")
    return field


def velocities(velocity: Any, grid: Grid) -> list[Entries | Formula]:
    """Return each component of the velocity on the cells."""
    count = len(grid.axes)
    if callable(velocity):
        require_table(grid)
        velocity = velocity(*grid.coordinates())
    listed = isinstance(velocity, list | tuple) or np.shape(velocity)[:1] == (count,)
    has_one_entry_per_axis = listed and len(velocity) == count
    is_one_field = getattr(velocity, "shape", ()) == grid.shape
    if count == 1 and not has_one_entry_per_axis:
        velocity = [velocity]
    elif not has_one_entry_per_axis or is_one_field:
        raise ValueError(
            f"velocity must have one component for each of the {count} axes; pass a tuple of "
            f"numbers, functions, series, piecewise fields or arrays of shape {grid.shape}."
        )
    fields = (field_of(velocity[k], "velocity", grid) for k in range(count))
    return [require_real(field, "velocity") for field in fields]


def _terms_of(value: Any, name: str, grid: Grid) -> tuple[list[Frequency], Entries]:
    """Return the k and c of a series in x. An operator knows each k only modulo the points.

    Off the points the aliases of a k differ, so there the shortest is meant.
    """
    axes = tuple(axis.qubits for axis in grid.axes)
    if isinstance(value, Mapping):
        fourier_series(axes, value)  # checks the keys and the values
        keys = [tuple(map(int, k if isinstance(k, tuple) else (k,))) for k in value]
        return keys, Entries.of(list(value.values()), name)
    if value.axes != axes:
        raise ValueError(f"{name} is a series on {value.axes} qubits; make it one on {axes}.")

    def shortest(part: int, side: int) -> int:
        return (part + side // 2) % side - side // 2

    return [tuple(map(shortest, k, grid.shape)) for k in value.frequencies], value.coefficients


def _in_index(keys: list[Frequency], values: np.ndarray, grid: Grid, faces: int | None) -> Formula:
    """Write a series in x as one in the number of the cell or face, which starts off x = 0."""
    cells = np.array([0.5 if axis.boundary_conditions else 0.0 for axis in grid.axes])
    starts = (cells - 0.5 * (np.arange(len(cells)) == faces)) / np.array(grid.shape, float)
    moved = values * np.exp(2j * np.pi * np.reshape(keys, (-1, len(starts))).astype(float) @ starts)
    return grid.places_for(faces).with_waves(dict(zip(keys, moved, strict=True)))


def _series(value: Any, name: str, grid: Grid, faces: int | None) -> Entries:
    """Return Σ c·exp(2πi·k·x/L) on the cells or faces, for coefficients that may be trained."""
    keys, coefficients = _terms_of(value, name, grid)
    lengths = np.array([axis.points * axis.spacing for axis in grid.axes])
    x = np.reshape(grid.coordinates(faces), (len(lengths), -1)) / lengths[:, None]
    waves = (np.exp(2j * np.pi * np.array(k) @ x) for k in keys)
    total = sum(times(coefficients.value[k], wave) for k, wave in enumerate(waves))
    is_real = _in_index(keys, np.nan_to_num(coefficients.reference), grid, faces).is_real
    return Entries.of(qml.math.real(total) if is_real else total, name)
