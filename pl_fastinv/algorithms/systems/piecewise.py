"""A piecewise b or c becomes the array on a grid that can be listed, and else a short circuit."""

from typing import Any

import numpy as np

from ...bridge.recipe import Recipe
from ...circuits.gates import hadamards
from ...circuits.named.amplitudes import direction, prepare
from ...circuits.node import Node, series
from ...encodings.block import Block, Registers
from ...numerics.checks import is_power_of_two, qubits_for
from ...operators.base import Sum
from ...operators.bases import Fourier
from ...operators.grids.basis import GridBasis
from ...operators.grids.piecewise import Piecewise
from ...operators.spectra.boxes import leading_bits
from ...planning.reading.reading import Reading
from .sources import Source


def shape_for(field: Piecewise, reading: Reading, name: str) -> tuple[int, ...]:
    """Find the grid of the operator, which a field along one axis can do without."""
    if grid := reading.matrix._grid:
        return grid.shape
    for basis in (getattr(part, "basis", None) for part in Sum.of(reading.matrix).parts):
        if isinstance(basis, GridBasis):
            return basis.grid.shape
        if isinstance(basis, Fourier):
            return tuple(1 << qubits for qubits in basis.axes)
    if field.values.ndim > 1:
        raise ValueError(
            f"{name} is piecewise along {field.values.ndim} axes, but the operator knows no grid. "
            "Build it by fi.models.elliptic or fi.diffusion, or pass an array."
        )
    return (reading.size,)


def listed(value: Any, reading: Reading, name: str) -> Any:
    """Return a piecewise field as the array on the grid, and anything else as it is."""
    if not isinstance(value, Piecewise):
        return value
    return value.on_cells(shape_for(value, reading, name), name)


def prepared(field: Piecewise, reading: Reading, name: str) -> Source:
    """Return the circuit for a field: a state on the leading bits, and Hadamards on the others."""
    shape = shape_for(field, reading, name)
    values = field.within(shape, name)
    if not all(map(is_power_of_two, shape)):
        raise ValueError(
            f"{name} is piecewise on a grid of {shape} cells, but its circuit needs powers of two. "
            "Pass an array."
        )
    unit, norm = direction(values.ravel(), name)
    axes = tuple(map(qubits_for, shape))
    recipe = Recipe(_state, (unit.reshape(values.shape), axes))
    return Source(recipe, norm * (reading.size / values.size) ** 0.5, not unit.imag.any())


def _state(values: np.ndarray, axes: tuple[int, ...]) -> Block:
    def build(wires: Registers) -> Node:
        leading = leading_bits(wires.system, axes, values.shape)
        others = [wire for wire in wires.system if wire not in leading]
        coarse = values.ravel() + 0j if values.size == 1 else values.ravel()  # a sign is a phase
        return series(prepare(coarse, leading), hadamards(others))

    return Block(sum(axes), build)
