"""A state and an energy that the user claims are checked to belong together."""

from dataclasses import dataclass, field

import numpy as np

from ...numerics.accuracy import Accuracy
from ...numerics.limits import ROUNDOFF, LimitError
from ...numerics.notices import warn
from ...numerics.regions import Support
from ...operators.base import PRODUCT_ROUNDING
from ...operators.kinds.diagonalized import Diagonalized
from ...planning.split import Split
from ..states import State

_SPECTRUM_QUBITS = 10
SAME_LEVEL = 256 * ROUNDOFF
"""Eigenvalues are taken to be equal if they differ by at most this share of the norm."""

_TRUSTED = "none for state and energy, which are too wide to be checked and are trusted"


@dataclass(frozen=True)
class Eigenpair:
    """An Eigenpair holds the energy claimed for a state, and how wrong each of the two may be.

    It needs to be checked only if it ``is_given`` by the user.
    """

    energy: float
    state_error: float
    energy_error: float
    is_given: bool = field(default=True, compare=False)

    def inspect(
        self,
        state: State,
        split: Split,
        particles: int | None,
        z: np.ndarray,
        accuracy: Accuracy,
        given: int,
        size: int,
    ) -> tuple[str, ...]:
        """Warn if the state is no eigenstate, or if its level has more states than are ``given``.

        The first ``size`` basis states are the user's. Return the classical checks that were made.
        """
        if not (z.size and self.is_given):
            return ()
        if (vector := state.small_vector) is None:
            return (_TRUSTED,)
        try:
            self._check_residual(vector, split, z, accuracy)
        except LimitError:  # an oracle or a circuit that is too wide to simulate
            return (_TRUSTED,)
        steps = ("state and energy, checked classically by one product with H",)
        if split.qubits > _SPECTRUM_QUBITS or split.matrices is None:
            return steps
        self._check_degeneracy(np.add(*split.matrices)[:size, :size], particles, given)
        return (*steps, "degeneracy, checked classically from the eigenvalues of the dense matrix")

    def _check_residual(
        self, vector: np.ndarray, split: Split, z: np.ndarray, accuracy: Accuracy
    ) -> None:
        """Warn if the residual (H − E)·ψ is larger than the stated errors allow.

        The residual is damped by s/|A + μ − E + is|, so that no tolerance grows with ‖A‖.

        H − E then has a norm of at most s + ‖B − μ‖, which bounds what an inexact state leaves.
        """
        A = split.A
        centre, radius = split.B.centre.real, split.bounds.radius
        assert isinstance(A, Diagonalized)
        levels = A.eigenvalues.reference.real + centre - self.energy
        # About how near any z comes to a pole, which is the distance on which the result changes.
        poles = Support.of(np.append(levels, -levels))
        near = float(np.hypot(np.maximum(poles.distance(z.real) - radius, 0), z.imag).min())
        scale = max(radius, min(near, float(np.abs(z.imag).min()) or np.inf)) or 1.0
        small = split.small._times(vector) - centre * vector
        residual = levels * A.basis.into(vector) + A.basis.into(small)
        size = np.linalg.norm(residual * scale / np.hypot(levels, scale))
        # Typed digits pass, unless they would show at this broadening.
        typed = min(
            1e-5 * (scale + radius), accuracy.at(1 / near) * near * near if near else np.inf
        )
        rounding = PRODUCT_ROUNDING * (abs(self.energy) + abs(centre) + radius + scale)
        stated = self.energy_error + 2 * self.state_error * (scale + radius)
        if size > stated + typed + rounding + split.bounds.defect:
            warn(
                "state is not an eigenstate of H at this energy: ‖(H − energy)·state‖ = "
                f"{np.linalg.norm(residual):.3g}. The error returned allows for that only through "
                "state_error and energy_error."
            )

    def _check_degeneracy(self, H: np.ndarray, particles: int | None, given: int) -> None:
        """Warn if the level at this energy has more states than the ``given`` number."""
        kept = np.bitwise_count(np.arange(len(H))) == particles
        if particles is None or H[~kept][:, kept].any():
            kept[:] = True
        levels = np.linalg.eigvalsh(H[np.ix_(kept, kept)])
        nearest = levels[np.abs(levels - self.energy).argmin()]
        in_level = np.abs(levels - nearest) <= SAME_LEVEL * np.abs(levels).max()
        if np.count_nonzero(in_level) > given:
            warn(
                "The ground state is degenerate, so the result depends on which state was given. "
                "For their average, pass all states of the level as a list, or particles alone."
            )
