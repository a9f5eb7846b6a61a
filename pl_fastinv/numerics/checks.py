"""Validation of scalar arguments."""

import cmath
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .limits import require_wires


def number(value: Any, name: str) -> complex:
    """``value`` as a finite complex number."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        array = np.asarray(None)
    if array.ndim or array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must be a single plain number, not {value!r}.")
    if not cmath.isfinite(complex(array)):
        raise ValueError(f"{name} is {value}; pass a finite number.")
    return complex(array)


def real(value: Any, name: str) -> float:
    """``value`` as a finite float."""
    result = number(value, name)
    if result.imag:
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    return result.real


def positive(value: Any, name: str, *, or_zero: bool = False) -> float:
    """``value`` as a positive float."""
    result = real(value, name)
    if result < 0 or (result == 0 and not or_zero):
        wanted = "zero or positive" if or_zero else "positive"
        raise ValueError(f"{name} must be {wanted}, not {value!r}.")
    return result


def fraction(value: Any, name: str) -> float:
    """``value`` as a float strictly between 0 and 1."""
    result = real(value, name)
    if not 0 < result < 1:
        raise ValueError(f"{name} must be positive and below 1, not {value!r}.")
    return result


def integer(value: Any, name: str, minimum: int | None = 0) -> int:
    """``value`` as an int that is at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if minimum is not None and int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(value)


def axes(value: Any, name: str) -> tuple[int, ...]:
    """One positive integer, or a sequence of them, as a tuple."""
    sizes = list(value) if np.iterable(value) else [value]
    if not sizes:
        raise ValueError(f"{name} is empty; pass an integer, or one for each axis.")
    return tuple(integer(size, name, 1) for size in sizes)


def grid_qubits(value: Any) -> tuple[int, ...]:
    """The ``qubits`` of a grid, for each axis."""
    sizes = axes(value, "qubits")
    require_wires("The grid", sum(sizes), cure="qubits counts qubits, not points.")
    return sizes


def lengths(value: Any, name: str, count: int) -> tuple[float, ...]:
    """One positive number, or one for each of ``count`` axes, as a tuple."""
    values = list(value) if np.iterable(value) else [value] * count
    if len(values) != count:
        raise ValueError(f"{name} has {len(values)} entries; pass one number, or {count}.")
    return tuple(positive(entry, name) for entry in values)


def choice(value: Any, name: str, options: Sequence[str]) -> str:
    """``value``, if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def plain(value: complex) -> complex:
    """``value`` as a float where it is real, so that real problems stay real."""
    return complex(value) if value.imag else float(value.real)


def qubits_for(size: int) -> int:
    """The number of qubits that index ``size`` items."""
    return (int(size) - 1).bit_length()


def optional(check: Callable[[Any, str], float], value: Any, name: str) -> float | None:
    return None if value is None else check(value, name)
