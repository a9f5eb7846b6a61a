"""Running circuits on ``fastinv.qubit``, which needs to hold only the branch that is asked for."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.tape import QuantumScript

from ...circuits.node import Register
from ...circuits.queue import consuming
from ...simulation.arrays.kernels import Kernel
from ...simulation.device import Branch


def branches(
    device: Any, programs: Sequence[Sequence[Kernel]], width: int, kept: Register
) -> Iterator[np.ndarray]:
    """For each program, the amplitudes of the ``kept`` wires where all others are zero."""
    for steps in programs:
        with consuming():
            tape = QuantumScript(
                [Branch(steps, width, kept, range(max(len(kept), 1)))], [qml.state()]
            )
        yield device.execute(tape)[: 1 << len(kept)]


def drawn(probabilities: np.ndarray, shots: int, seed: np.random.SeedSequence) -> np.ndarray:
    """Frequencies in so many samples of each row. All else that may happen is one more outcome."""
    rows = probabilities / np.maximum(probabilities.sum(axis=1, keepdims=True), 1)
    return (
        np.random.default_rng(seed).multinomial(shots, np.pad(rows, ((0, 0), (0, 1))))[:, :-1]
        / shots
    )
