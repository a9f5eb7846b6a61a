"""This module puts coefficients on a grid, from numbers, functions, arrays and formulas."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pennylane as qml

from ...circuits.entries import Entries, times
from ...numerics.limits import TABLE_QUBITS, require_qubits
from ..kinds.fourier_series import FourierSeries, fourier_series
from .formula import NO_TABLE, Formula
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
        series = _series_on(value, name, grid)
        if series._is_plain:
            return places.with_waves(_in_index(series, grid, faces))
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
            f"numbers, of functions or of arrays of shape {grid.shape}."
        )
    fields = (field_of(velocity[k], "velocity", grid) for k in range(count))
    return [require_real(field, "velocity") for field in fields]


def _series_on(value: Any, name: str, grid: Grid) -> FourierSeries:
    """Return the Fourier series on the axes of a grid."""
    axes = tuple(axis.qubits for axis in grid.axes)
    series = value if isinstance(value, FourierSeries) else fourier_series(axes, value)
    assert isinstance(series, FourierSeries)
    if series.axes != axes:
        raise ValueError(f"{name} is a series on {series.axes} qubits; make it one on {axes}.")
    return series


def _shortest(series: FourierSeries, grid: Grid) -> np.ndarray:
    """Return each k as the shortest of its aliases."""
    return np.array(
        [
            [
                (part + side // 2) % side - side // 2
                for part, side in zip(k, grid.shape, strict=True)
            ]
            for k in series.frequencies
        ],
        float,
    )


def _in_index(series: FourierSeries, grid: Grid, faces: int | None) -> dict[Any, complex]:
    """Write a series in x as one in the number of the cell or face, which starts off x = 0."""
    cells = np.array([0.5 if axis.boundary_conditions else 0.0 for axis in grid.axes])
    starts = cells - 0.5 * (np.arange(len(cells)) == faces)
    turns = _shortest(series, grid) @ (starts / np.array(grid.shape, float))
    moved = series.coefficients.reference * np.exp(2j * np.pi * turns)
    return dict(zip(series.frequencies, moved, strict=True))


def _series(value: Any, name: str, grid: Grid, faces: int | None) -> Entries:
    """Return Σ c·exp(2πi·k·x/L) on the cells or faces, for coefficients that may be trained."""
    series, points = _series_on(value, name, grid), np.array(grid.shape)
    lengths = points * [axis.spacing for axis in grid.axes]
    x = np.reshape(grid.coordinates(faces), (len(points), -1)) / lengths[:, None]
    waves = (np.exp(2j * np.pi * k @ x) for k in _shortest(series, grid))
    total = sum(times(series.coefficients.value[k], wave) for k, wave in enumerate(waves))
    distance, size = series._hermitian()[1:]
    is_complex = distance > 1e-12 * size
    return Entries.of(total if is_complex else qml.math.real(total), name)
