"""The shift μ is tuned so that α × queries is least. Tong et al., section 3.1, have μ = 0."""

from dataclasses import dataclass

import numpy as np

from ...numerics.polynomials.reciprocal import estimate_cost
from ..spectral_bounds import SpectralBounds

# A complex shift of a real problem doubles the tables, so it has to win by this factor.
_COMPLEX_PENALTY = 1.1


@dataclass(frozen=True, eq=False)
class Preconditioning:
    """A Preconditioning bounds G = (A + μ − z)⁻¹ and W = I + G·(B − μ), for each point z.

    Attributes:
        cayley: Whether W is encoded through the unitary Cayley transform of A, not as a sum.
        poles: z − μ.
        offsets: The multiple of the identity that the encoding of B leaves out.
        alpha_G: The α of the fast inverse G.
        sigma_min: A lower bound on the singular values of W.
        from_lemma: Whether that bound is the paper's lemma, not the Neumann series.
    """

    cayley: bool
    shifts: np.ndarray
    poles: np.ndarray
    offsets: np.ndarray
    alpha_G: np.ndarray
    alpha_W: np.ndarray
    sigma_min: np.ndarray
    from_lemma: np.ndarray

    @property
    def gaps(self) -> np.ndarray:
        return self.sigma_min / self.alpha_W

    def pick(self, columns: np.ndarray) -> "Preconditioning":
        """Pick one shift for each point from a table of them."""
        rows = np.arange(len(columns))
        arrays = [value for value in vars(self).values() if isinstance(value, np.ndarray)]
        return Preconditioning(self.cayley, *(array[rows, columns] for array in arrays))


def preconditionings(
    bounds: SpectralBounds,
    points: np.ndarray,
    sigma_min_bound: np.ndarray,
    shifts: np.ndarray,
    cayley: bool = False,
) -> Preconditioning:
    """Bound G and W for every point (rows) and shift (columns); a useless pair has sigma_min = 0.

    The bound on W is the better of the Neumann series and the lemma of Tong et al., section 3.1.
    """
    poles = points[:, None] - shifts
    distance = bounds.eigenvalues.distance(poles)
    norm = bounds.norm_B(shifts)
    offsets = np.broadcast_to(shifts, poles.shape)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        alpha_G = 1 / distance
        neumann = 1 - alpha_G * norm
        lemma = np.nan_to_num(sigma_min_bound[:, None] / (sigma_min_bound[:, None] + norm))
        if cayley:
            height = bounds.box_A.low.imag - poles.imag
            offsets = shifts - 1j * height
            # The offset depends on the shift through its real part alone, so B sees few of them.
            distinct, where = np.unique(offsets, return_inverse=True)
            alpha_W = np.hypot(1, bounds.alpha_B(distinct)[where].reshape(poles.shape) / height)
        else:
            alpha_W = 1 + alpha_G * bounds.alpha_B(shifts)
    usable = np.isfinite(alpha_G) & np.isfinite(alpha_W)
    return Preconditioning(
        cayley,
        np.broadcast_to(shifts, poles.shape),
        poles,
        offsets,
        alpha_G,
        np.where(usable, alpha_W, 1),
        np.where(usable, np.fmax(neumann, lemma), 0),
        lemma > neumann,
    )


def cheapest_shifts(
    bounds: SpectralBounds,
    points: np.ndarray,
    weights: np.ndarray,
    sigma_min_bound: np.ndarray,
    epsilon: float,
    encodings: tuple[bool, ...],
) -> tuple[float, Preconditioning] | None:
    """Find the least estimated cost of Σ weight/(A + B − point), and its preconditioning.

    ``encodings`` holds False to allow the sum, and True to allow the Cayley form.
    """
    has_cayley_transform = bounds.shiftable and bounds.box_A.flat
    is_real = not (np.any(points.imag) or (bounds.box_A + bounds.box_B).corners.imag.any())
    options = []
    for cayley in encodings:
        if cayley and not has_cayley_transform:
            continue
        table = preconditionings(bounds, points, sigma_min_bound, bounds.shifts, cayley)
        penalty = np.where(is_real & (table.shifts.imag != 0), _COMPLEX_PENALTY, 1)
        sizes = np.abs(weights)[:, None] * table.alpha_G / table.alpha_W * penalty
        if best := _best_columns(bounds, table.gaps, sizes, epsilon):
            options.append((best[0], table.pick(best[1])))
    return min(options, key=lambda option: option[0], default=None)


def _best_columns(
    bounds: SpectralBounds, gaps: np.ndarray, sizes: np.ndarray, epsilon: float
) -> tuple[float, np.ndarray] | None:
    """Pick a shift (column) for each point (row), and estimate their cost.

    All points share one polynomial. For each gap that it might have, every point takes the shift
    that adds the least of ``sizes`` to α among those that keep the gap.
    """
    worst = gaps[gaps.max(axis=1).argmin()]
    levels = worst[worst > 0]
    if not len(levels):
        return None
    total = np.zeros(len(levels))
    for row, size in zip(gaps, sizes, strict=True):
        order = np.argsort(-row)
        total += np.fmin.accumulate(size[order])[np.searchsorted(-row[order], -levels, "right") - 1]
    allowed = epsilon * bounds.polynomial_share
    with np.errstate(over="ignore", divide="ignore"):
        costs = total * estimate_cost(bounds.polynomial_gap(levels), allowed / total)
    best = costs.argmin()
    return float(costs[best]), np.where(gaps >= levels[best], sizes, np.inf).argmin(axis=1)
