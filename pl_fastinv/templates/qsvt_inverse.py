"""Inversion with no preconditioner: the baseline."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..circuits.block import Block
from ..circuits.qsvt import invert
from ..numerics import checks
from ..numerics.inversion import Inversion, inverse_change, plan_inversion
from ..numerics.plan import Bound, Plan
from ..operators.base import Encodable, Invertible
from ..operators.bounds import CALLER, COMPUTED, computed_clearance, given_clearance
from ..operators.coercion import zero
from ..operators.planning import INVERSE_NORM, eigenvalue_source
from ..operators.sums import Sum
from ..operators.system import System, systems
from .problem import Method, Planned, optional

_ORIGIN = np.zeros(1, complex)


class QSVTInverse(Planned):
    """Block-encodes M⁻¹ by QSVT on M itself. Its degree grows with the condition number of M.

    It gets the same polynomial and the same bounds as :class:`PreconditionedInverse`.

    Args:
        M: Any operator or block-encoding.
        wires: The system wires, most significant first.
        epsilon: The absolute error allowed, in the spectral norm.
        inverse_norm: An upper bound on ‖M⁻¹‖, for when none follows from the structure.
        ancilla_wires, circuit, margin, plan: As for :class:`FastInverse`.

    >>> inverse = fi.QSVTInverse([[2, 1], [0, 1]], wires=[0], epsilon=1e-6)
    >>> fi.block(inverse).real.round(4) + 0
    array([[ 0.5, -0.5],
           [ 0. ,  1. ]])
    """

    def __init__(
        self,
        M: Any,
        wires: Any,
        *,
        epsilon: float = 1e-3,
        inverse_norm: float | None = None,
        ancilla_wires: Any = None,
        circuit: str = "auto",
        margin: float | None = None,
        plan: Plan | None = None,
    ) -> None:
        options = (circuit, margin, plan)
        self._build(
            lambda: qsvt_inverse(epsilon, inverse_norm), {"M": M}, wires, ancilla_wires, *options
        )


def qsvt_inverse(epsilon: Any, inverse_norm: Any = None, idealised: bool = False) -> Method:
    epsilon = checks.positive(epsilon, "epsilon")
    norm = optional(checks.positive, inverse_norm, "inverse_norm")

    def plan(system: System) -> Plan:
        splitting = replace(system.splitting, idealised=idealised)
        clearance, source = _clearance(system, norm)
        alpha = float(system.B.alpha_at(_ORIGIN)[0])
        carried = (
            0.0 if idealised else float(inverse_change(np.float64(1 / clearance), splitting.defect))
        )
        inversion = plan_inversion(clearance / alpha, 1 / alpha, epsilon, carried, splitting)
        bounds = (
            Bound(INVERSE_NORM, 1 / clearance, source),
            Bound("alpha of M", alpha, "its encoding"),
        )
        method = "Inversion by QSVT, with no preconditioner"
        return Plan(
            method,
            inversion.alpha,
            inversion.budget,
            bounds,
            0.0,
            inversion.degree,
            parameters=inversion,
        )

    return Method((epsilon, norm), plan, _block, shifts=False, preconditioned=False)


def _block(_: Invertible, M: Encodable, circuit: str, inversion: Inversion) -> Block:
    assert inversion.polynomial is not None
    return invert(M.encode(_ORIGIN, inversion.tolerance, circuit).query("M"), inversion.polynomial)


def _clearance(system: System, inverse_norm: float | None) -> tuple[float, str]:
    """A lower bound on the singular values of M, and its source."""
    M, whole = system.B, system.given[0] + system.given[1]

    bounds = [(float(M.box.distance(0)), "numerical range, Weyl's inequality")]
    if isinstance(M, Invertible):
        bounds.append((float(M.support.distance(0)), eigenvalue_source(M, "M")))
    elif any(
        isinstance(part, Invertible) and part.support.farthest(0) for part in Sum.of(whole).parts
    ):
        split = next(systems(whole, zero(system.qubits), system.circuit, False, True))
        (clearance,), source = split.splitting.clearance(_ORIGIN)
        bounds.append((float(clearance) - split.splitting.defect - M.defect, source))
    best = max(bounds)
    if inverse_norm is not None:
        best = max(best, (given_clearance(inverse_norm, best[0], system), CALLER))
    if best[0] > 2 * M.defect:
        return best
    singular = "M is singular, to rounding; pass a matrix that has an inverse."
    return computed_clearance(system, 0, "M", singular), COMPUTED
