"""Mode k is on the k-th wire, which need not be the wire that has the label k.

This module warns where a number can be read in both ways.
"""

from collections.abc import Mapping
from typing import TypeGuard

import numpy as np

from ..bridge.wiring import Labels
from ..numerics.notices import warn
from .base import Operator, Sum
from .kinds.pauli import PauliSum


def check_numbering(operators: Mapping[str, Operator | None], wires: Labels) -> None:
    """Warn if the modes of these operators could all be labels, and would then be other fermions.

    The operators are those of one call, by name, and are not yet placed.
    """
    parts = [
        (name, part)
        for name, operator in operators.items()
        if operator is not None
        for part in Sum.of(operator).parts
    ]
    fermionic = [(name, part) for name, part in parts if _has_modes(part)]
    named = {mode: name for name, part in reversed(fermionic) for mode in part.touched}
    could_be_labels = all(mode in wires and mode < len(wires) for mode in named)
    has_one_numbering = len(fermionic) == len(parts) and 0 in named
    if has_one_numbering or not could_be_labels:
        return
    if doubtful := [mode for mode in sorted(named) if not _is_in_its_place(mode, wires)]:
        mode = doubtful[0]
        warn(
            f"Mode {mode} of {named[mode]} is on wire {wires[mode]!r}: modes and their "
            f"Jordan–Wigner order count along wires={list(wires)} from 0, whatever the labels. "
            f"The wire with the label {mode} holds mode {wires.index(mode)}. To leave no doubt, "
            "number modes and wires 0 … n − 1 in order, or label the wires with strings."
        )


def _has_modes(part: Operator) -> TypeGuard[PauliSum]:
    return isinstance(part, PauliSum) and part.by_position


def _is_in_its_place(mode: int, wires: Labels) -> bool:
    """Tell whether a mode is on the wire of its number, behind just those with lower numbers."""
    lower = {wire for wire in _numbered(wires) if wire < mode}
    return wires[mode] == mode and _numbered(wires[:mode]) == lower


def _numbered(wires: Labels) -> set[int]:
    return {int(wire) for wire in wires if isinstance(wire, int | np.integer)}
