"""A formula is block-encoded on the positions of a grid, as a sum of its boxes and its waves."""

from dataclasses import dataclass, replace

import numpy as np

from ...circuits.gates import Flip, cnot, phase, phases
from ...circuits.named.amplitudes import attenuate
from ...circuits.named.fourier import ramp
from ...circuits.node import NOTHING, Conjugate, Node, Register, reading, series
from ...encodings.block import Registers, weighted_sum
from ...numerics.checks import qubits_for
from ...numerics.tables import for_all_points, padded
from ..spectra.boxes import leading_bits
from .formula import Formula


@dataclass(frozen=True, eq=False)
class OnPositions:
    """This is the diagonal (formula + offset)/size, with an offset and a size for each point.

    Each size is at least the formula's reach. The field is even in each mirror, except in that of
    the axis ``odd_along``.
    """

    formula: Formula
    offsets: np.ndarray
    sizes: np.ndarray
    odd_along: int | None = None

    @property
    def ancillas(self) -> int:
        """One ancilla takes the rotation of the boxes, and the others number the waves."""
        return 1 + qubits_for(1 + len(self.formula.waves))

    def circuit(self, registers: list[Register], wires: Registers) -> Node:
        """Return the circuit on the register of each axis, with one work wire."""
        target = wires.ancillas[0]
        sides = zip(registers, self.formula.points, strict=True)
        cells = [register[-qubits_for(side) :] for register, side in sides]
        mirrors = [r[: len(r) - len(own)] for r, own in zip(registers, cells, strict=True)]
        axes = zip(mirrors, cells, strict=True)
        fold = series(*(cnot(m, wire) for mirror, own in axes for m in mirror for wire in own))

        sizes = np.where(self.sizes, self.sizes, 1)[:, None]
        of_waves = np.array([c for _, c in self.formula.waves]) / sizes
        of_boxes = np.maximum(1 - np.abs(of_waves).sum(axis=1, keepdims=True), 0)

        find_first, table, selectors = self._boxes(cells, mirrors, wires.work[0])
        scales = sizes * of_boxes
        values = (table + self.offsets[:, None]) / np.where(scales, scales, np.inf)
        boxes = attenuate(for_all_points(values), target, wires.points_for(values) + selectors)

        def select(index: Register, _: Registers) -> Node:
            return series(boxes.controlled(reading(index)), self._waves(cells, mirrors, index))

        terms = weighted_sum(0, np.hstack([of_boxes, of_waves]), select)
        total = terms.build(replace(wires, ancillas=wires.ancillas[1:]))
        odd = () if self.odd_along is None else mirrors[self.odd_along]
        signs = (phase(np.pi, ((mirror, True),)) for mirror in odd)
        return series(Conjugate(series(find_first, fold), total), *signs)

    def _boxes(
        self, cells: list[Register], mirrors: list[Register], flag: int
    ) -> tuple[Node, np.ndarray, Register]:
        """Return the circuit that flags the first face of a box, the table, and its selectors."""
        (firsts, others), axis = self.formula.boxes, self.formula.faces
        leading = leading_bits(sum(cells, ()), tuple(map(len, cells)), others.shape)
        if axis is None or np.array_equal(firsts, others):
            return NOTHING, others.ravel(), leading
        table = [others, firsts]
        if mirrors[axis]:  # in the image, a cell's face is the one after it
            wall = others.take([-1], axis)
            table += [others, np.concatenate([np.delete(firsts, 0, axis), wall], axis)]
        find_first = Flip(
            flag, controls=reading([wire for wire in cells[axis] if wire not in leading])
        )
        return find_first, np.ravel(table), (*mirrors[axis], flag, *leading)

    def _waves(self, cells: list[Register], mirrors: list[Register], index: Register) -> Node:
        """Return the phase of the wave that ``index`` reads, as a factor for each wire."""
        if not self.formula.waves:
            return NOTHING
        frequencies, steps = [k for k, _ in self.formula.waves], []
        for axis, own in enumerate(cells):
            turns = padded(ramp([0, *(k[axis] for k in frequencies)], len(own)).T, len(index))
            bits = list(zip(own, turns, strict=True))
            bits += [(mirror, turns[-1]) for mirror in mirrors[axis] if axis == self.formula.faces]
            steps += [phases(np.outer([0, 1], turn), (wire, *index)) for wire, turn in bits]
        return series(*steps)
