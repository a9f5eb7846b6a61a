"""The sectorial form is W = S·(A + B − z)·S, for a stencil that is not definite.

A velocity or a complex z makes this W non-Hermitian.

Every u†Wu lies in a box that depends on the energy e = u†Au alone, divided by e + ν. The least
distance of those boxes from zero bounds the singular values of W, on any grid.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...encodings.block import Block
from ...encodings.encoder import Encoder
from ...encodings.qsvt import invert
from ...numerics.limits import NotApplicable
from ...numerics.plan import Bound
from ...operators.base import Invertible
from ...operators.grids.between import require_room
from ..budget import inverse_change, plan_inversion
from ..choice import cost
from ..split import Split
from .definite import definite_sign
from .divergence import DivergenceForm, divergence_form
from .form import BoundTooLoose, Form, InverseTask, eigenvalue_source

_ENERGIES = np.append(0, np.geomspace(1e-3, 1e5, 400))
_POLES = np.geomspace(1 / 16, 16, 17)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sectorial(Form):
    """The sectorial form inverts W through its singular values, by QSVT.

    Its preconditioner is S = (A + ν)^(−1/2), with a real ν for each point z.

    Attributes:
        points: Each z.
        sigma_min: Bounds on the singular values of each W, as ``alpha_W`` are from above.
    """

    title = "the sectorial form"
    points: np.ndarray
    sigma_min: np.ndarray
    alpha_W: np.ndarray

    @classmethod
    def plan(cls, task: InverseTask) -> "Sectorial":
        """Choose the best ν for each point; in a sum, lower α while keeping the worst gap."""
        poles = _Poles.of(task)
        separate = cls._at(task, poles, poles.best_for_each())
        if task.weights is None:
            return separate
        shared = cls._at(task, poles, poles.least_alpha(separate.sigma_min / separate.alpha_W))
        saving = cost(separate.alpha, separate.queries) / cost(shared.alpha, shared.queries)
        return replace(shared, saving=saving)

    @classmethod
    def estimate(cls, task: InverseTask) -> float:
        poles = _Poles.of(task)
        separate = cls._at(task, poles, poles.best_for_each())
        return cost(separate.alpha, separate.queries)

    @classmethod
    def _at(cls, task: InverseTask, table: "_Poles", columns: np.ndarray) -> "Sectorial":
        """Choose the polynomial, where each point takes the ν in its one of ``columns``."""
        poles, least, sigma, alpha = (part[np.arange(len(columns)), columns] for part in table)
        stencil, floors = _divergence_form_of(task.split), task.sigma_min_bounds
        norms = 1 / np.maximum(least * sigma, floors)
        inversion = plan_inversion(
            gap=float((sigma / alpha).min()),
            scale=task.overall(1 / (least * alpha)),
            epsilon=task.epsilon(1 / floors.min() if floors.all() else np.inf),
            carried=task.overall(inverse_change(norms, task.bounds.defect_at(task.points, poles))),
            bounds=replace(task.bounds, approximate=stencil.may_round),
        )
        return cls(
            **vars(inversion),
            norm=task.overall(norms),
            shifts=stencil.sign * poles,
            points=task.points,
            sigma_min=sigma,
            alpha_W=alpha,
        )

    @property
    def name(self) -> str:
        return "W = S·(A + B − z)·S, by its singular values"

    def block(self, A: Invertible, B: Encoder, style: str) -> Block:
        """Build sign·S·W⁻¹·S, where QSVT inverts the singular values of W."""
        stencil = divergence_form(A, B)
        poles = stencil.sign * self.shifts
        W = stencil.between(poles, stencil.sign * self.points, True, self.tolerance, style)
        inverse = invert(W, self.polynomial).stage("QSVT: W⁻¹")
        S = stencil.root(poles, self.tolerance / 2, style if self.tolerance else "table")
        return stencil.around(S, inverse, style)

    def bounds(self, split: Split) -> tuple[Bound, ...]:
        """List the α of S² and of W, and σ_min(W), at the point with the smallest gap."""
        worst = (self.sigma_min / self.alpha_W).argmin()
        stencil = _divergence_form_of(split)
        return (
            Bound(
                "alpha of S² = (A + μ)⁻¹",
                float(1 / (stencil.lowest + stencil.sign * self.shifts[worst])),
                eigenvalue_source(split.A),
            ),
            Bound("alpha of W", float(self.alpha_W[worst]), "its encoding"),
            Bound(
                "sigma_min of W",
                float(self.sigma_min[worst]),
                "the numerical range of the stencil, and the norm of the inverse",
            ),
        )


class _Poles(NamedTuple):
    """These tables have a row for each point, and a column for each ν that it might take.

    ``least`` is the least eigenvalue of A + ν; ``sigma_min`` and ``alpha`` belong to W.
    """

    poles: np.ndarray
    least: np.ndarray
    sigma_min: np.ndarray
    alpha: np.ndarray

    @classmethod
    def of(cls, task: InverseTask) -> "_Poles":
        """Bound W for every point and every ν, or refuse a task that this form does not serve."""
        if _is_definite(task):
            raise NotApplicable("It is for an A + B − z that is not definite.")
        stencil = _divergence_form_of(task.split)
        floors = task.sigma_min_bounds
        if task.weights is None and not floors.all():
            raise BoundTooLoose("No bound keeps the stencil from being singular.")
        if not stencil.may_round:
            require_room(stencil.B.grid, len(stencil.B.terms), len(task.points))
        rows = [
            _bounds_by_pole(stencil, stencil.sign * z, floor, task.lower)
            for z, floor in zip(task.points, floors, strict=True)
        ]
        poles, sigma_min, alpha = np.transpose(rows, (1, 0, 2))
        if not sigma_min.max(axis=1).min() > 0:
            raise BoundTooLoose("No bound keeps W from being singular.")
        return cls(poles, stencil.lowest + poles, sigma_min, alpha)

    def best_for_each(self) -> np.ndarray:
        """Pick the columns that would be cheapest if each point had a polynomial of its own."""
        return np.argmax(self.sigma_min**2 * self.least / self.alpha, axis=1)

    def least_alpha(self, gaps: np.ndarray) -> np.ndarray:
        """Pick the columns that add least to α and keep the worst gap, which sets the degree."""
        keeps_gap = self.sigma_min / self.alpha >= gaps.min()
        return np.argmax(self.least * self.alpha * keeps_gap, axis=1)


def _divergence_form_of(split: Split) -> DivergenceForm:
    form = split.symmetric_preconditioning(1) or split.symmetric_preconditioning(-1)
    assert isinstance(form, DivergenceForm)
    return form


def _is_definite(task: InverseTask) -> bool:
    """Tell whether A + B − z is known to be definite, so that the definite form serves."""
    if np.all(task.points.real < task.lower) and not task.points.imag.any():
        return True
    try:
        definite_sign(task)
    except NotApplicable:
        return False
    return True


def _bounds_by_pole(
    stencil: DivergenceForm, z: complex, floor: float, lower: float
) -> tuple[np.ndarray, ...]:
    """List values of ν for one point, each with the bound on σ_min and the α of its W."""
    radius = float(stencil.radii(np.array([z]))[0])
    scale = radius + stencil.advection_bound + stencil.lowest or floor or 1.0
    poles = np.append(scale * _POLES, [0, stencil.box.centre.real - z.real])
    poles = np.where(stencil.lowest + poles > 1e-9 * scale, poles, scale)  # S must be finite
    left, right, _ = stencil.alphas(poles, np.full(len(poles), z), include_A=True)
    lower = lower if stencil.sign > 0 else -np.inf
    sigma = np.maximum(
        _from_range(stencil, z, poles, scale, lower), _from_inverse(stencil, z, poles, floor)
    )
    return poles, sigma, np.sqrt(left * right)


def _from_range(
    stencil: DivergenceForm, z: complex, poles: np.ndarray, scale: float, lower: float
) -> np.ndarray:
    """Bound σ_min(W) for each ν through the numerical range of the stencil.

    Each step of energies has one box. Past the last, the real part alone bounds W.
    """
    energies = stencil.lowest + scale * _ENERGIES
    lows, tops = np.maximum(stencil.real_part(energies[:-1]), lower), energies[1:]
    sweep = stencil.sweep(tops)
    highs = (1 + stencil.spread) * tops + stencil.box.high.real + sweep
    along = np.maximum(np.maximum(lows - z.real, z.real - highs), 0)
    across = np.maximum(
        max(stencil.box.low.imag - z.imag, z.imag - stencil.box.high.imag) - sweep, 0
    )
    near = (np.hypot(along, across) / (tops + poles[:, None])).min(axis=1)
    last = energies[-1]
    far = [np.minimum(s, (s * last + c - z.real) / (last + poles)) for s, c in stencil.lines]
    return np.minimum(near, np.max(far, axis=0))


def _from_inverse(
    stencil: DivergenceForm, z: complex, poles: np.ndarray, floor: float
) -> np.ndarray:
    """Use Gårding's inequality, Re(M + δ) ≥ γ·(A + ν), and the resolvent identity twice."""
    least = stencil.lowest + poles
    best = np.zeros(len(poles))
    for slope, intercept in stencil.lines:
        if slope > 0 and floor > 0:
            deficit = np.maximum(slope * poles - intercept + z.real, 0)
            norm = 1 / slope + deficit * (1 + deficit / floor) / (slope**2 * least)
            best = np.maximum(best, 1 / norm)
    return best
