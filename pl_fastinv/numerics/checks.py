"""These functions validate scalar arguments.

Each check takes the ``name`` of the argument for its message. It raises ``TypeError`` for a value
of the wrong type, and ``ValueError`` for one that is out of range.
"""

import cmath
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import torch_tensors
from .limits import require_wires


def number(value: Any, name: str) -> complex:
    """Return ``value`` as a finite complex number."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        array = np.asarray(None)
    has_tangent = type(value).__module__ == "torch" and torch_tensors.is_differentiated(value)
    if array.ndim or array.dtype.kind not in "iufc" or has_tangent:
        raise TypeError(f"{name} must be a single plain number, not {value!r}.")
    if not cmath.isfinite(complex(array)):
        raise ValueError(f"{name} is {value}; pass a finite number.")
    return complex(array)


def real(value: Any, name: str) -> float:
    """Return ``value`` as a finite float."""
    result = number(value, name)
    if result.imag:
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    return result.real


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    """Return ``value`` as a positive float; ``or_zero`` also admits zero."""
    result = real(value, name)
    too_small = result < 0 if or_zero else result <= 0
    if too_small:
        wanted = "zero or positive" if or_zero else "positive"
        raise ValueError(f"{name} must be {wanted}, not {value!r}.")
    return result


def fraction(value: Any, name: str) -> float:
    """Return ``value`` as a float strictly between 0 and 1."""
    result = real(value, name)
    if not 0 < result < 1:
        raise ValueError(f"{name} must be positive and below 1, not {value!r}.")
    return result


def integer(value: Any, name: str, minimum: int | None = 0) -> int:
    """Return ``value`` as an int that is at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if minimum is not None and int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(value)


def axes(value: Any, name: str) -> tuple[int, ...]:
    """Return one positive integer, or a sequence of them, as a tuple."""
    sizes = list(value) if np.iterable(value) else [value]
    if not sizes:
        raise ValueError(f"{name} is empty; pass an integer, or one for each axis.")
    return tuple(integer(size, name, 1) for size in sizes)


def grid_qubits(value: Any) -> tuple[int, ...]:
    """Return the number of qubits of each axis of a grid, from its ``qubits`` argument."""
    sizes = axes(value, "qubits")
    require_wires("The grid", sum(sizes), cure="qubits counts qubits, not points.")
    return sizes


def lengths(value: Any, name: str, count: int) -> tuple[float, ...]:
    """Return a positive length for each of ``count`` axes; a single number serves for all."""
    values = list(value) if np.iterable(value) else [value] * count
    if len(values) != count:
        raise ValueError(f"{name} has {len(values)} entries; pass one number, or {count}.")
    return tuple(positive(entry, name) for entry in values)


def choice(value: Any, name: str, options: Sequence[str]) -> str:
    """Return ``value``, which must be one of ``options``."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def plain(value: complex) -> complex:
    """Return ``value`` as a float if it is real, so that real problems stay real."""
    return complex(value) if value.imag else float(value.real)


def is_power_of_two(size: int) -> bool:
    """Tell whether a positive size is 1, 2, 4 or so on."""
    return size & (size - 1) == 0


def qubits_for(size: int) -> int:
    """Return ⌈log₂ size⌉, the number of qubits that index ``size`` items."""
    return (int(size) - 1).bit_length()


def optional(check: Callable[[Any, str], float], value: Any, name: str) -> float | None:
    """Return ``value`` as ``check`` returns it, or None if it is None."""
    return None if value is None else check(value, name)
