"""A plan takes its bounds from structure first, then from the caller, and computes them last."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy import linalg

from ..numerics.classical import smallest_singular_value
from ..numerics.limits import CLASSICAL_QUBITS, ROUNDOFF, LimitError, NotApplicable, PrecisionError
from ..numerics.plan import Bound
from ..operators.base import Operator
from .modes import MODES_SOURCE, lower_bound_from_modes
from .split import Split, Unpreconditioned

Result = TypeVar("Result")
CALLER = "given by the caller"
COMPUTED = "computed classically"

_LOWEST = f"lowest eigenvalue of the dense matrix, {COMPUTED}"
_IF_ANY = ", if it is not singular, as a grid is with no Dirichlet wall and no potential."
# A caller's bound may be this much on the wrong side, as one that was computed and rounded is.
_LENIENCE = 1e-6


def given_sigma_min_bound(
    inverse_norm: float | Bound, known: float, split: Unpreconditioned, z: complex = 0
) -> tuple[float, str]:
    """Return 1/inverse_norm and its source. A ``Bound`` has been established already."""
    if isinstance(inverse_norm, Bound):
        if inverse_norm.source == COMPUTED:
            split.steps.append(f"{inverse_norm.name}, {COMPUTED}")
        return 1 / inverse_norm.value - split.leeway, inverse_norm.source
    return _checked_sigma_min_bound(inverse_norm, known, split, z), CALLER


def _checked_sigma_min_bound(
    inverse_norm: float, known: float, split: Unpreconditioned, z: complex
) -> float:
    """Return 1/inverse_norm, checked against the matrix if it claims more than is ``known``."""
    claimed = 1 / inverse_norm
    if claimed <= known or split.matrices is None:
        return claimed - split.leeway
    split.steps.append("inverse_norm, checked classically against the dense matrix")
    true, most = split.smallest_singular_value(z)
    if claimed > most * (1 + _LENIENCE) or not true:
        found = f"is {1 / true:.6g}" if true else "is infinite, as the matrix is singular"
        raise NotApplicable(
            f"inverse_norm={inverse_norm:.6g} is false: the norm of the inverse {found}. Pass an "
            "upper bound on it, or leave the argument out."
        )
    return min(claimed, true) - split.leeway


def check_pseudo_inverse_norm(inverse_norm: float, M: Operator) -> None:
    """Check the caller's bound for a singular matrix, if that is small enough."""
    if M.num_qubits > CLASSICAL_QUBITS:
        return
    values = linalg.svdvals(M.matrix())
    true = 1 / values[values > 8 * ROUNDOFF * M.size * values[0]].min()
    if true > inverse_norm * (1 + _LENIENCE):
        raise NotApplicable(
            f"inverse_norm={inverse_norm:.6g} is false: the norm of the pseudo-inverse is "
            f"{true:.6g}. Pass an upper bound on it, or leave the argument out."
        )


def singular(name: str) -> str:
    """Say that the matrix of this name is singular, and how to solve its system all the same."""
    return (
        f"{name} is singular, to rounding. To pick one solution, replace each dependent row by a "
        "row of the identity; for the one of least norm, solve the normal equations with a small "
        "multiple of the identity added."
    )


def computed_sigma_min_bound(
    split: Unpreconditioned, z: complex, what: str, if_singular: str
) -> float:
    """Compute the smallest singular value of A + B − z, less what training may take from it."""
    if split.matrices is None:
        raise LimitError(
            f"No bound on the inverse of {what} follows from its structure, and it is past the "
            f"limit of {CLASSICAL_QUBITS} qubits for computing one. Pass inverse_norm, an upper "
            "bound on the norm of the inverse"
            + (", or for a Green's function a z with an imaginary part." if z else _IF_ANY)
        )
    split.steps.append(f"smallest singular value of the dense matrix, {COMPUTED}")
    sigma_min_bound, _ = split.smallest_singular_value(z)
    leeway = split.leeway
    if not sigma_min_bound:
        raise NotApplicable(if_singular)
    if sigma_min_bound <= leeway:
        raise NotApplicable(
            f"{what} is singular to within {leeway:.3g}, the margin and the error of its input; "
            "pass a smaller margin or more accurate input."
        )
    return sigma_min_bound - leeway


def given_sigma_min_of_w(sigma_min: float, split: Split) -> float:
    """Return the caller's bound on σ_min(I + A⁻¹B), checked if the system is small."""
    if split.rest:
        raise NotApplicable(
            "sigma_min bounds I + A⁻¹B, but part of A is not fast-invertible and has to join B. "
            "Move that part yourself, or pass inverse_norm."
        )
    if split.matrices is None:
        return sigma_min
    split.steps.append("sigma_min, checked classically against the dense matrix")
    A, B = split.matrices
    true, most = smallest_singular_value(np.eye(len(A)) + np.linalg.solve(A, B))
    if sigma_min > most * (1 + _LENIENCE) or not true:
        raise NotApplicable(
            f"sigma_min={sigma_min:.6g} is false: the smallest singular value of I + A⁻¹B is "
            f"{true:.6g}. Pass a lower bound on it, or leave the argument out."
        )
    return min(sigma_min, true)


def lower_bound(split: Unpreconditioned, given: float | Bound | None) -> Bound:
    """Bound the spectrum of a Hermitian A + B by the better of Weyl's bound and the caller's."""
    if isinstance(given, Bound):
        if given.source == COMPUTED:
            split.steps.append(_LOWEST)
        return given._replace(value=given.value - split.bounds.defect)
    weyl = split.box.low.real
    if given is None or given <= weyl:
        return Bound("lower bound of H", weyl, "Weyl's inequality")
    if split.matrices is not None:
        split.steps.append("lower_bound, checked classically against the dense matrix")
        lowest, rounding = split.lowest_eigenvalue
        if given > lowest + rounding + _LENIENCE * (abs(lowest) + split.bounds.radius):
            whose = "the Hermitian part of H" if split.is_skew else "H"
            raise NotApplicable(
                f"lower_bound={given:.6g} is false: {whose} has the eigenvalue {lowest:.6g}. "
                "Pass a number below the whole spectrum, or leave the argument out."
            )
        given = min(given, lowest - rounding)
    if given - split.leeway <= weyl:
        return lower_bound(split, None)
    return Bound("lower bound of H", given - split.leeway, CALLER)


def computed_lower_bound(split: Unpreconditioned) -> Bound | None:
    """Compute the lowest eigenvalue of A + B, less what training may take from it.

    A matrix that is too large for that gets the bound from the lowest modes of A, if there is one.
    """
    if split.matrices is None:
        return modal_lower_bound(split) if isinstance(split, Split) else None
    split.steps.append(_LOWEST)
    lowest, rounding = split.lowest_eigenvalue
    value = max(lowest - rounding - split.leeway, split.box.low.real)
    return Bound("lower bound of H", value, COMPUTED)


def modal_lower_bound(split: Split) -> Bound | None:
    """Return the lower bound from the lowest modes of A, if it beats Weyl's."""
    value = lower_bound_from_modes(split)
    return Bound("lower bound of H", value, MODES_SOURCE) if value > split.box.low.real else None


def good_lower_bound(split: Unpreconditioned, given: float | Bound | None, beta: float) -> Bound:
    """Return the cheap lower bound, or the computed one if ‖exp(−βH)‖ may be much overestimated."""
    lower = lower_bound(split, given)
    slack = split.ceiling - lower.value
    better = computed_lower_bound(split) if beta * slack > 5 else None
    return better if better and better.value > lower.value else lower


def with_lower_bound(
    split: Unpreconditioned, given: float | Bound | None, attempt: Callable[[Bound], Result]
) -> Result:
    """Plan with the cheap bound; if that is too loose for doubles, with the computed one."""
    try:
        return attempt(lower_bound(split, given))
    except (PrecisionError, LimitError) as error:
        if bound := computed_lower_bound(split):
            return attempt(bound)
        raise type(error)(f"{error} A tighter lower_bound may help too.") from None
