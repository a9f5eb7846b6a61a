"""The Hadamard test."""

from collections.abc import Sequence

import numpy as np

from ..gates import Hadamard, phase
from ..node import Node, series


def hadamard_test(control: int, controlled: Sequence[Node], imaginary: bool) -> list[Node]:
    """The parts after which ``control`` reads zero with probability (1 + Re⟨U⟩)/2, or with Im⟨U⟩.

    ``controlled`` are the parts of U, each under that control.
    """
    turn = phase(-np.pi / 2 * imaginary, ((control, True),))
    return [Hadamard(control), *controlled, series(turn, Hadamard(control))]
