"""The drivers return these results: solutions, estimates, Green's functions and Gibbs states."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..bridge.block_encoding import BlockEncoding
from ..numerics.display import Displayed, Rows, brief
from ..numerics.notices import warn
from ..numerics.plan import Plan


class NotMeasuredError(ValueError, AttributeError):
    """A result from shots was asked for something that only amplitudes can give.

    >>> fi.solve([[2, 0], [0, 1]], None, [1, 1], shots=100).x
    Traceback (most recent call last):
    pl_fastinv.algorithms.results.NotMeasuredError: x needs amplitudes, ...
    """


@dataclass(frozen=True, eq=False)
class Solution(Displayed):
    """A Solution holds the vector x that ``fi.solve`` or ``fi.apply_exp`` has found.

    Each interval holds with the stated confidence. It covers sampling alone, and has no width
    without shots. ``np.asarray`` of it is x. For several right-hand sides, every number has one
    more axis at its end.

    Attributes:
        probabilities: The share |xᵢ|²/‖x‖² of each entry.
        probability_intervals: Their lower and upper ends, along a first axis. They hold at once.
        norm: ‖x‖, from the probability of success.
        norm_interval: The lower and upper end for ‖x‖.
        success_probability: The probability of success of the last circuit, after amplification.
        success_interval: The lower and upper end for that probability.
        rounds: The rounds of amplitude amplification in that circuit.
        encoding: The block-encoding that was run. If the driver has renumbered, eliminated or
            scaled the unknowns, it can only be counted, and any use as a matrix is refused.
        error: A bound on ‖x − x*‖, where x* is the exact solution; None where x is not known.
            After a tomography it holds with the stated confidence, and includes sampling.

    >>> solution = fi.solve([[2, 0], [0, 4]], None, [6, 16])
    >>> solution.x.round(9), round(solution.norm, 9), solution.probabilities.round(9)
    (array([3., 4.]), 5.0, array([0.36, 0.64]))
    """

    probabilities: np.ndarray
    probability_intervals: np.ndarray
    norm: float
    norm_interval: tuple[float, float]
    success_probability: float
    success_interval: tuple[float, float]
    rounds: int
    encoding: BlockEncoding
    _x: np.ndarray | None = field(repr=False)
    error: float | None = None

    @property
    def x(self) -> np.ndarray:
        """x is the solution, with its norm and phase. It is real for a real problem."""
        return measured(self._x, "x", ".probabilities and .norm, observable= or tomography=True")

    @property
    def state(self) -> np.ndarray:
        """The state is the unit vector x/‖x‖."""
        return measured(self._x, "state", ".probabilities or tomography=True") / self.norm

    @property
    def plan(self) -> Plan:
        """This is the plan of the block-encoding that was run."""
        return self.encoding.plan

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.x, dtype, copy=copy)

    def _display(self) -> tuple[str, Rows]:
        rows = [
            ("probabilities", brief(self.probabilities))
            if self._x is None
            else ("x", brief(self._x)),
            ("norm", brief(self.norm)),
            *([] if self.error is None else [("error", f"at most {np.max(self.error):.2g}")]),
            *_run(self.success_probability, self.rounds, self.plan),
        ]
        return "Solution", rows


@dataclass(frozen=True)
class Estimate(Displayed):
    """An Estimate is a number from the device, with |value − truth| ≤ error.

    For several right-hand sides or temperatures, the value and the error are arrays, and all bounds
    hold at once.

    Attributes:
        value: The number that was measured.
        error: A bound on its distance from the true value.
        confidence: The probability with which that holds; 1 without shots.
        uses: How often the block-encoding or its adjoint ran, over all shots.
        plan: The plan of the block-encoding.

    >>> estimate = fi.expectation(fi.encode(qml.Z(0), wires=[0]), [0, 1], shots=1000, seed=1)
    >>> abs(estimate.value + 1) <= estimate.error, estimate.confidence, estimate.uses
    (True, 0.99, 2000)
    """

    value: Any
    error: Any
    confidence: float
    uses: int
    plan: Plan | None = field(default=None, repr=False, compare=False)

    def _display(self) -> tuple[str, Rows]:
        rows = [
            ("value", f"{brief(self.value)} ± {np.max(self.error, initial=0):.2g}"),
            ("confidence", brief(self.confidence)),
        ]
        return "Estimate", [*rows, ("uses", f"{self.uses:,}"), *_method(self.plan)]


@dataclass(frozen=True, eq=False)
class GreensFunction(Displayed):
    """A GreensFunction holds a Green's function or a spectral function at each frequency, or time.

    The arrays have the shape of z, then i, then j.

    Attributes:
        z: The complex frequencies; ω + iη for a spectral function, and t or τ for a propagator.
        particle: G⁺, from adding a particle.
        hole: G⁻, from removing one.
        error: A bound on the error of their sum. Each of the two keeps it too.
        finished: For each frequency, whether it was computed. Only a sweep that was interrupted
            has gaps, and they hold NaN.
        plan: The plan of the dearest resolvent or set of moments, with the classical steps of the
            whole call.

    >>> G = fi.greens_function(fi.diagonal([0, 2]), None, 1j, 0, 0, state=[1, 0], energy=0)
    >>> complex(np.round(G.value, 9)), bool(G.error <= 1e-2)
    ((-0.4-0.2j), True)
    """

    z: Any
    particle: Any
    hole: Any
    error: Any
    finished: Any
    plan: Plan | None = field(default=None, repr=False)
    # A digest of the problem, and the accuracy that was asked for, by which a sweep is resumed.
    _subject: tuple[str, tuple[float, ...]] | None = field(default=None, repr=False)
    _by_moments: bool = field(default=False, repr=False)
    # The jobs that a run had paid for when it failed.
    _receipts: Any = field(default=None, repr=False)

    @property
    def value(self) -> Any:
        """The value is the sum of the particle and the hole part."""
        return self.particle + self.hole

    def _display(self) -> tuple[str, Rows]:
        largest = np.fmax.reduce(np.ravel(self.error), initial=0)
        rows = [
            ("z", brief(self.z)),
            ("value", brief(self.value)),
            ("error", f"at most {largest:.2g}"),
        ]
        if not np.all(self.finished):
            rows.append(("finished", f"{np.sum(self.finished)} of {np.size(self.finished)}"))
        return "GreensFunction", [*rows, *_method(self.plan)]


@dataclass(frozen=True, eq=False)
class SelfEnergy(Displayed):
    """A SelfEnergy holds Σ(z). The arrays have the shape of z, then i, then j.

    Attributes:
        z: The complex frequencies.
        value: The self-energy Σᵢⱼ(z).
        error: A bound on |value − truth|, for each entry.
        plan: The plan of the dearest Green's function, with the classical steps.

    >>> free = fi.self_energy(fi.diagonal([0, 2]), 1j, 0, 0, state=[1, 0], energy=0)
    >>> bool(abs(free.value) <= free.error <= 1e-3)
    True
    """

    z: Any
    value: Any
    error: Any
    plan: Plan = field(repr=False)

    def _display(self) -> tuple[str, Rows]:
        largest = np.max(self.error, initial=0)
        rows = [
            ("z", brief(self.z)),
            ("value", brief(self.value)),
            ("error", f"at most {largest:.2g}"),
        ]
        return "SelfEnergy", [*rows, *_method(self.plan)]


@dataclass(frozen=True, eq=False)
class GibbsState(Displayed):
    """A GibbsState holds the thermal state exp(−βH)/Z, and its partition function Z.

    Attributes:
        probabilities: The diagonal of the density matrix.
        probability_intervals: Their lower and upper ends, along a first axis; without ε.
        log_partition_function: log Z, which stays in range where Z does not.
        partition_interval: An interval that holds Z, allowing for both epsilon and sampling.
        success_probability: The probability of success of the last circuit, after amplification.
        rounds: The rounds of amplitude amplification in that circuit.
        plan: The plan for exp(−βH/2).

    >>> gibbs = fi.gibbs_state(fi.diagonal([0, np.log(3)]), None, beta=1)
    >>> gibbs.probabilities.round(2), round(gibbs.partition_function, 2)
    (array([0.75, 0.25]), 1.33)
    """

    probabilities: np.ndarray
    probability_intervals: np.ndarray
    log_partition_function: float
    partition_interval: tuple[float, float]
    success_probability: float
    rounds: int
    plan: Plan
    _density_matrix: np.ndarray | None = field(repr=False)

    @property
    def density_matrix(self) -> np.ndarray:
        """The density matrix is the Gibbs state to within epsilon in trace distance."""
        return measured(
            self._density_matrix, "density_matrix", ".probabilities or fi.thermal_expectation"
        )

    @property
    def partition_function(self) -> float:
        """Z = Tr exp(−βH) comes from the probability of success, to a relative error epsilon."""
        with np.errstate(over="ignore"):
            value = float(np.exp(self.log_partition_function))
        if value in (0, np.inf):
            warn(
                f"Z = exp({self.log_partition_function:.6g}) is outside the range of doubles; use "
                ".log_partition_function."
            )
        return value

    def _display(self) -> tuple[str, Rows]:
        rows = [
            ("probabilities", brief(self.probabilities)),
            ("log Z", brief(self.log_partition_function)),
        ]
        return "GibbsState", [*rows, *_run(self.success_probability, self.rounds, self.plan)]


def measured(value: np.ndarray | None, name: str, instead: str) -> np.ndarray:
    """Return a value that needs amplitudes, or say what to use ``instead`` after shots."""
    if value is None:
        raise NotMeasuredError(
            f"{name} needs amplitudes, which shots do not give; use {instead}, or run without "
            "shots."
        )
    return value


def _run(success: float, rounds: int, plan: Plan) -> Rows:
    return [("success", f"{success:.3g}, after {rounds} rounds of amplification"), *_method(plan)]


def _method(plan: Plan | None) -> Rows:
    if plan is None:
        return []
    return [("method", plan.method), *(("classical", step) for step in plan.classical)]
