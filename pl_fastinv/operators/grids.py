"""Differential operators on grids."""

import math
from typing import Any

from ..numerics import checks
from ..numerics.limits import LimitError
from .base import Operator
from .bases import Fourier
from .kinds.diagonalized import Diagonalized
from .spectra.wavenumbers import Wavenumbers

SCHEMES = ("finite-difference", "plane-wave")


def laplacian(qubits: Any, length: Any = 1.0, scheme: str = "finite-difference") -> Operator:
    """The periodic Laplacian Δ, which is negative semidefinite and diagonalized by the QFT.

    Args:
        qubits: The grid has 2**qubits points. A tuple gives each axis; the first is the most
            significant.
        length: The period, for all axes or for each.
        scheme: ``"finite-difference"`` for the three-point stencil, or ``"plane-wave"``.

    >>> fi.laplacian(2, length=4).matrix().round(12)[0] + 0
    array([-2.,  1.,  0.,  1.])
    """
    axes = checks.grid_qubits(qubits)
    lengths = checks.lengths(length, "length", len(axes))
    # Twice the exponents of the largest and the smallest wavenumbers must fit in a double.
    if any(
        max(n - math.log2(side), math.log2(side), n) > 500
        for n, side in zip(axes, lengths, strict=True)
    ):
        raise LimitError(
            "The eigenvalues of this Laplacian are past the range of doubles: 2**qubits, length "
            "and their ratio must stay within 2^±500. Pass fewer qubits, or other units."
        )
    plane_wave = checks.choice(scheme, "scheme", SCHEMES) == "plane-wave"
    return Diagonalized(Wavenumbers(axes, lengths, plane_wave), Fourier(axes), scale=-1.0)
