"""In the definite form, W = S·(A + B − z)·S is Hermitian, positive and near the identity.

This is the symmetric preconditioning of conjugate gradients, in place of the left preconditioning
of Tong et al., section 3.1. docs/departures.md derives its bounds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...encodings.block import Block
from ...encodings.encoder import Encoder
from ...encodings.qsvt import invert_near_identity
from ...numerics.accuracy import Accuracy
from ...numerics.limits import DEGREE, LIMITS, LimitError, NotApplicable, require_degree
from ...numerics.plan import Bound, budget_of
from ...numerics.polynomials.minimax import Minimax
from ...operators.base import Invertible
from ...operators.kinds.diagonalized import Diagonalized
from ..budget import inverse_change, spare_error
from ..choice import cost
from ..spectral_bounds import SpectralBounds
from ..split import Split
from .form import BoundTooLoose, Form, InverseTask, Pilot, eigenvalue_source
from .symmetric import SymmetricPreconditioning

# Shifts to try where the centre of B leaves W nearly singular, in units of its radius.
_STEPS = (0.25, 0.5, 1.0, 2.0, 4.0)
_NEARLY_SINGULAR = 0.8
# A series on a part of [−1, 1] is summed term by term.
_LONGEST_PARTIAL = 2000
# What approximate oracles may change in the bounds, relatively.
_ROOM = 2e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Definite(Form):
    """The definite form inverts W = 1 + ρ·X, at a degree that grows as √κ of W.

    The matrix that is encoded is X = S·(B − μ)·S/ρ.

    Attributes:
        kind: How X is encoded.
        sign: The sign that makes A + B − z positive.
        point: The product sign·z.
        spectrum: An interval that holds the eigenvalues of W.
    """

    title = "the definite form"
    kind: type[SymmetricPreconditioning]
    sign: int
    point: float
    spectrum: tuple[float, float]

    @classmethod
    def plan(cls, task: InverseTask) -> "Definite":
        preconditioning, floor = definite_sign(task)
        z = float(task.points[0].real)
        return _cheapest_shift(preconditioning, task.split.bounds, z, floor, task.accuracy)

    @property
    def name(self) -> str:
        return "W = S·(A + B)·S in definite form"

    @property
    def _shift(self) -> float:
        return self.sign * float(self.shifts[0])

    def block(self, A: Invertible, B: Encoder, style: str) -> Block:
        """Build sign·S·W⁻¹·S, where QSVT inverts W through the encoding of X."""
        assert isinstance(A, Diagonalized)
        preconditioning = self.kind(A, B, self.sign)
        pole = self._shift - self.point
        X = preconditioning.centred(pole, self._shift, self.tolerance, style)
        inverse = invert_near_identity(X, self.polynomial).stage("QSVT: W⁻¹")
        return preconditioning.around(
            preconditioning.root(np.array([pole]), self.tolerance, style), inverse, style
        )

    def bounds(self, split: Split) -> tuple[Bound, ...]:
        """List the α of S² and of W − I, and the ends of the spectrum of W."""
        low, high = self.spectrum
        return (
            Bound("alpha of S² = (A + μ)⁻¹", self.norm * low, eigenvalue_source(split.A)),
            Bound("alpha of W − I", self.polynomial.rho, "its encoding"),
            Bound("lowest eigenvalue of W", low, "the range of B, and the norm of the inverse"),
            Bound("highest eigenvalue of W", high, "the range of B"),
        )

    def pilot(self, A: Invertible, B: Encoder, style: str) -> Pilot:
        """Take S as the pilot where B grows like A, and the fast inverse G elsewhere."""
        assert isinstance(A, Diagonalized)
        preconditioning = self.kind(A, B, self.sign)
        pole = np.array([self._shift - self.point])
        alpha = self.norm * self.spectrum[0]
        if preconditioning.spread:  # ‖x‖ ≥ b†x ≥ ‖S·b‖²/‖W‖
            S = preconditioning.root(pole, self.tolerance, style if self.tolerance else "table")
            return Pilot(A.basis.around(S), alpha / self.spectrum[1], self.tolerance, 2)
        G = A.inverse(-self.sign * pole, np.array([alpha]), self.tolerance, style)
        return Pilot(G.query("A_inv"), alpha / (1 + self.polynomial.rho), self.tolerance)


def _cheapest_shift(
    preconditioning: SymmetricPreconditioning,
    bounds: SpectralBounds,
    z: float,
    floor: float,
    accuracy: Accuracy,
) -> Definite:
    """Plan the cheapest definite form of A + B − z, where sign·(A + B − z) ≥ ``floor`` > 0."""
    centre = (
        preconditioning.box.centre.real
        if preconditioning.spread
        else preconditioning.sign * bounds.centre.real
    )
    radius = float(preconditioning.radii(np.array([centre]))[0])
    if not (radius or preconditioning.spread):
        raise NotApplicable("B is a multiple of the identity, so the fast inverse alone serves.")
    energy = preconditioning.lowest - preconditioning.sign * z
    shifts = [centre]
    if radius > _NEARLY_SINGULAR * (energy + centre):
        base = max(centre, -energy)
        shifts += [base + step * max(radius, floor) for step in _STEPS]
    options: list[Definite] = []
    failure: Exception = LimitError(
        f"The definite form would need a degree past the limit of {DEGREE:,}, as A + B is nearly "
        "singular. Raise epsilon, or pass a tighter bound."
    )
    for shift in (shift for shift in shifts if energy + shift > 0):
        try:
            options += _options(preconditioning, bounds, z, shift, floor, accuracy)
        except LIMITS as error:
            failure = error
    if not options:
        raise failure
    return min(options, key=lambda form: cost(form.alpha, form.queries))


def _options(
    preconditioning: SymmetricPreconditioning,
    bounds: SpectralBounds,
    z: float,
    shift: float,
    floor: float,
    accuracy: Accuracy,
) -> Iterator[Definite]:
    """For one shift, offer the polynomial on all of [−1, 1] and on the part that W can reach."""
    sign, spread, box = preconditioning.sign, preconditioning.spread, preconditioning.box
    energy = preconditioning.lowest
    pole = shift - preconditioning.sign * z
    least = (energy + pole) * (1 - preconditioning.A.support.slack)
    radius = float(preconditioning.radii(np.array([shift]))[0])
    rho = max((radius + preconditioning.reach * energy) / least, preconditioning.reach)
    # With R = A + μ, M ≥ (1 − spread)·R − deficit. A convex sum of that and M ≥ floor gives W's.
    deficit = max((1 - spread) * pole - (box.low.real - sign * z), 0)
    low = (1 - spread) * max(1 - deficit / least / (1 - spread), floor / (floor + deficit))
    high = max(1 + spread, 1 + (box.high.real - shift + spread * energy) / least)
    approximate = bounds.approximate and preconditioning.may_round
    room = _ROOM if approximate else 0.0
    start = max((low * (1 - room) - 1) / rho, -1.0)
    norm = 1 / (least * low)
    bound = min(norm, 1 / floor)
    epsilon = accuracy.at(bound)
    carried = float(inverse_change(np.float64(bound), bounds.defect_at(pole, shift)))
    for edge in {start if start > -1 + 1e-9 else -1.0, -1.0 if rho < 1 - 1e-9 else start}:
        if 1 + rho * edge <= 1e-13 * max(rho, 1):
            continue
        rough = Minimax.within(rho, edge, epsilon * least / 16)
        out_of_hand = edge > -1 and (rough.degree > _LONGEST_PARTIAL or not rough.alpha < 1e3 / low)
        if out_of_hand:
            continue
        if not bounds.idealised:
            require_degree(rough.degree)
        size = rough.alpha if edge > -1 else 1 / (1 - rho)
        rounding = size / least * bounds.rounding(rough.degree)
        spare = spare_error(epsilon, carried, rounding)
        allowed = spare * (bounds.polynomial_share if approximate else 1) * least
        polynomial = Minimax.within(rho, edge, allowed)
        # By Markov's inequality the error of the derivative is larger by degree²/half the width.
        while (
            bounds.trainable
            and polynomial.error * polynomial.degree**2 > allowed * rho * (1 - edge) / 2
        ):
            polynomial = replace(polynomial, degree=polynomial.degree + 1 + polynomial.degree // 16)
        if polynomial.degree > DEGREE:
            continue
        # The circuit inverts a sum in which G = S² and B err, so their errors add as those of M.
        error = polynomial.error / least
        gain = 3 * (1 + bound * radius) ** 2 / least + bound * (bound * radius)
        most = _ROOM / 4 * bound * min(low, 1)
        if spread:  # there the outer factors S, and the two sides of X, each err on their own
            gain, most = 2 * norm * (1 + rho / low), _ROOM / 2 * bound
        oracles = min(spare - error, most) if approximate else 0.0
        yield Definite(
            polynomial.alpha / least,
            polynomial,
            oracles / gain / (1 + _ROOM),
            budget_of(polynomial=error, oracles=oracles, input=carried, rounding=rounding),
            norm=norm,
            shifts=np.array([sign * shift]),
            kind=type(preconditioning),
            sign=sign,
            point=sign * z,
            spectrum=(low, high),
        )


def definite_sign(task: InverseTask) -> tuple[SymmetricPreconditioning, float]:
    """Find the sign and the floor for which sign·(A + B − z) ≥ floor > 0, or refuse the task."""
    split = task.split
    z = task.points[0]
    sigma_min_bound = float(task.sigma_min_bounds[0])
    if task.shift is not None:
        raise NotApplicable("The shift was given, and belongs to the paper's form.")
    if len(task.points) > 1 or z.imag:
        raise NotApplicable("It needs a single, real z.")
    if not split.is_hermitian:
        raise NotApplicable("It needs a Hermitian A with an eigenbasis, and a Hermitian B.")
    box = split.box
    for sign, edge in ((1, max(box.low.real, task.lower) - z.real), (-1, z.real - box.high.real)):
        # An eigenvalue that can reach no further than −σ_min beyond zero is at least σ_min.
        floor = float(max(edge, sigma_min_bound if edge > -sigma_min_bound else 0.0))
        if floor > 0 and (preconditioning := split.symmetric_preconditioning(sign)):
            return preconditioning, floor
    refusal = NotApplicable if sigma_min_bound else BoundTooLoose
    raise refusal("The eigenvalues of A + B − z are not known to have one sign.")
