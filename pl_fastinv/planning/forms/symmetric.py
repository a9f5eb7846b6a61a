"""Symmetric preconditioning builds M⁻¹ = S·W⁻¹·S, with S = (A + μ)^(−1/2), in A's eigenbasis."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ...circuits.gates import phase
from ...circuits.named.veto import only_turns_about_y, vetoed_by_control, vetoed_by_eigenstate
from ...circuits.node import Conjugate, Node, Stage, series
from ...encodings.block import Block, Registers, linear_combination
from ...encodings.fault_tolerant import FAULT_TOLERANT
from ...numerics.caching import cached_property
from ...numerics.regions import Box
from ...operators.bases import Basis, Fourier, UserBasis
from ...operators.kinds.diagonalized import Diagonalized

# On more wires than this, a control pays: a simulator then runs its part on half of the state.
_NARROW = 9
# The inverse adds these to the ancillas of X: that of S, and the signal and the parity of QSVT.
_ANCILLAS_OF_INVERSE = 3


@dataclass(frozen=True, eq=False)
class SymmetricPreconditioning:
    """A SymmetricPreconditioning puts A + B between two roots S of a Hermitian A.

    ``sign`` is the sign that makes A + B positive, or its leading part.

    Its numbers are those of sign·(A + B): a shift μ is added to sign·A and taken from sign·B.
    """

    A: Diagonalized
    B: Any
    sign: int
    clean: ClassVar[bool] = True

    @cached_property
    def lowest(self) -> float:
        """The eigenvalues of sign·A are at least this number."""
        lowest = self.A.box.affine(self.sign).low.real
        return lowest - self.A.support.slack * abs(lowest)

    def _bases(self, style: str) -> tuple[Basis, Basis]:
        """The first basis surrounds the whole circuit, and the second each factor S.

        A user's own V runs in every query, so it takes the second place. A stencil's
        differences are written for the very eigenvectors of A's basis.
        """
        basis = self.A.frame(style) if self.clean else self.A.basis
        return (Basis(), basis) if isinstance(basis, UserBasis) else (basis, Basis())

    @property
    def spread(self) -> float:
        """The part of B that grows like A changes A by at most this share."""
        return 0.0

    @property
    def reach(self) -> float:
        """The encoding of that part has this share as its α."""
        return 0.0

    @property
    def may_round(self) -> bool:
        """Its circuits take up a tolerance, unless they are exact tables."""
        return True

    @property
    def box(self) -> Box:
        """This box holds the numerical range of the part of sign·B that does not grow like A."""
        return self.B.box.affine(self.sign)

    def radii(self, shifts: np.ndarray) -> np.ndarray:
        """Return the α of the bounded part of sign·B, less each shift."""
        return self.B.alpha_at(self.sign * shifts + 0j)

    def root(self, shifts: np.ndarray, tolerance: float, style: str) -> Block:
        """Encode S = (sign·A + shift)^(−1/2), for each point."""
        least = (self.lowest + shifts) * (1 - self.A.support.slack)
        block = self.A.root(-self.sign * shifts, self.sign * least, tolerance, style)
        return replace(self._bases(style)[1].around(block), alpha=least**-0.5).query("A_inv")

    def centred(self, pole: float, shift: float, tolerance: float, style: str) -> Block:
        """Encode S·(sign·B − shift)·S, where S has the pole −``pole``.

        The rotation for S is an isometry. B acts where it succeeds, and is vetoed elsewhere.
        """
        S = self.root(np.array([pole]), tolerance, style)
        basis = self._bases(style)[0]
        offset = self.sign * shift + 0j
        waves = (
            style == FAULT_TOLERANT
            and isinstance(basis, Fourier)
            and self.B.on_plane_waves(basis.axes, offset)
        )
        B = linear_combination(
            [(self.sign, waves or self.B.encode(np.array([offset]), tolerance, style))]
        ).query("B")
        B = B if waves else basis.inside(B)
        ancillas, work = 1 + max(B.ancillas, 1), max(S.work, B.work)
        is_narrow = S.qubits + ancillas + _ANCILLAS_OF_INVERSE + work <= _NARROW

        def build(wires: Registers) -> Node:
            (branch,), others = wires.take(1)
            circuit, first = B.build(others), others.ancillas[0]
            if is_narrow and B.ancillas and only_turns_about_y(circuit, first):
                return Conjugate(S.build(wires), vetoed_by_eigenstate(circuit, branch, first, "Y"))
            return Conjugate(S.build(wires), vetoed_by_control(circuit, branch, first))

        return Block(S.qubits, build, S.alpha**2 * B.alpha, ancillas, work, hermitian=True)

    def around(self, S: Block, middle: Block, style: str) -> Block:
        """Encode sign·S·middle·S in the system's basis, where ``middle`` is a QSVT.

        Both factors S share one ancilla, so a failure of the first vetoes the middle.
        """
        ancillas, work = 1 + middle.ancillas, max(S.work, middle.work)

        def build(wires: Registers) -> Node:
            (shared,), others = wires.take(1)
            root, circuit = Stage("S", S.build(wires)), middle.build(others)
            signal = others.ancillas[0]
            if S.qubits + ancillas + work <= _NARROW:  # a QSVT commutes with X on its signal wire
                kept = vetoed_by_eigenstate(circuit, shared, signal, "X")
            else:
                kept = vetoed_by_control(circuit, shared, signal)
            return series(root, kept, root, phase(np.pi if self.sign < 0 else 0.0))

        alpha = S.alpha**2 * middle.alpha
        return self._bases(style)[0].around(
            Block(S.qubits, build, alpha, ancillas, work), self.clean
        )
