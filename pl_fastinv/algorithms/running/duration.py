"""A long run is announced before it starts, and then shows its progress.

The times, in seconds, were measured on lightning.qubit, fastinv.qubit and Aer.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from tqdm import tqdm

from ...circuits.node import Node, Use
from ...numerics.notices import warn
from ...simulation.arrays.kernels import Guarded, Kernel
from ...simulation.arrays.running import OnSupport
from ...simulation.traits import traits_of

_LONG = 60.0
NOTICEABLE = 2.0
"""A run that takes longer shows its progress, and is worth a closer estimate."""

# For each query or gate: a fixed time, and one for each amplitude.
_FUSED_QUERY = (1.5e-4, 4e-8)
_NATIVE_GATE = (3e-5, 1e-9)
_LOWERED_GATE = (5e-4, 4e-9)
_KERNEL = (2e-5, 2e-9)
_PASS = 1e-9
_SHOT = 2e-7

Item = TypeVar("Item")


def seconds(parts: Iterable[Node], amplitudes: float, fused: bool, native: bool) -> float:
    """Estimate the time to run the parts on a state of so many ``amplitudes``."""
    queries = gates = 0
    for part in parts:
        for key, count in part.counts.items():
            if isinstance(key, Use):
                queries += count
            gates += count
    fused = fused and gates <= queries << 21  # a wider table is applied entry by entry
    count = queries if fused else gates
    fixed, each = _FUSED_QUERY if fused else _NATIVE_GATE if native else _LOWERED_GATE
    return count * (fixed + each * amplitudes)


def kernel_seconds(count: float, amplitudes: float) -> float:
    """Estimate the time of ``count`` array kernels on a state of so many ``amplitudes``."""
    return count * (_KERNEL[0] + _KERNEL[1] * amplitudes)


def program_seconds(kernels: Sequence[Kernel], kept: Collection[int]) -> float:
    """Estimate the time of these very kernels. A wire that is not ``kept`` goes after its last."""
    last_use = {wire: k for k, kernel in enumerate(kernels) for wire in kernel.wires}
    live: set[int] = set()
    total = 0.0
    for k, kernel in enumerate(kernels):
        live |= kernel.wires
        total += _seconds_of(kernel, len(live))
        live -= {wire for wire in kernel.wires if last_use[wire] == k and wire not in kept}
    return total


def _seconds_of(kernel: Kernel, width: int) -> float:
    if isinstance(kernel, OnSupport):
        return sum(kernel_seconds(1, step.work) for step in kernel.steps)
    if isinstance(kernel, Guarded):
        free = width - len(kernel.controls)
        return sum(n * _seconds_of(step, free) for step, n in Counter(kernel.steps).items())
    traits = traits_of(kernel)
    return _KERNEL[0] + _PASS * (traits.passes if traits else 1) * 2.0**width


def announce(running: float, shots: float) -> bool:
    """Warn if the running time and the shots add up to a long run, and tell whether they do."""
    total = running + _SHOT * shots
    if total > _LONG:
        rounded = float(f"{total:.1g}")
        warn(
            f"This run will take minutes or more: roughly {rounded:,.0f} s. A larger epsilon "
            "shortens it, as would fewer points or shots, or a smaller beta. fi.compare shows "
            "whether another split of A + B is cheaper."
        )
    return total > _LONG


def bar(total: int, unit: str, is_on: bool) -> Any:
    """Make a bar, which appears after a while if it ``is_on``. An inner one vanishes at its end."""
    return tqdm(total=total, delay=NOTICEABLE, disable=not is_on, unit=unit, leave=None)


def counted(items: Iterable[Item], total: int, unit: str, is_on: bool) -> Iterator[Item]:
    """Yield the items, and count each on a bar when it has been dealt with."""
    with bar(total, unit, is_on) as shown:
        for item in items:
            yield item
            shown.update()


class Counted(list):
    """This list of kernels shows a bar while a simulator goes through it."""

    def __iter__(self) -> Iterator[Any]:
        return counted(super().__iter__(), len(self), "kernel", True)
