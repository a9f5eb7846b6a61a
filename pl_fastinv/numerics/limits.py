"""The package refuses to go past these sizes and this precision, by these exceptions."""

import numpy as np

TABLE_QUBITS = 22
"""A table of angles has at most 2**TABLE_QUBITS entries."""

DENSE_QUBITS = 8
"""A dense matrix is turned into gates on at most this many qubits."""

AXIS_POINTS = 1023
"""An axis of a grid has at most this many points, unless their number is a power of two."""

CLASSICAL_QUBITS = 12
"""A dense matrix is formed, and a bound computed or checked, on at most this many qubits."""

SPARSE_QUBITS = 20
"""The lowest levels of a sparse Hamiltonian are computed on at most this many qubits."""

STATE_QUBITS = 28
"""The drivers simulate a state vector on at most this many qubits (4 GiB)."""

DEGREE = 1_000_001
"""Phases are solved for polynomials of at most this degree."""

GATES = 20_000_000
"""A template expands into at most this many gates."""

SHOTS = 1_000_000_000
"""One circuit is sampled at most this often."""

ROUNDS = 200_000
"""Fixed-point amplification, or one circuit of amplitude estimation, has at most so many rounds."""

WIRES = 10_000
"""An operator has at most this many wires."""

MODES = 1024
"""A one-body operator is diagonalized on at most this many modes."""

ROUNDOFF = float(np.finfo(float).eps)

NEGLIGIBLE = 1e-12
"""An error up to this share of α is reported as none: the circuit is exact to rounding."""

MEASURABLE = 1e-11
"""A circuit that is only counted takes a smaller relative error from a formula, not a measure."""


class LimitError(ValueError):
    """A table, matrix, degree, circuit or state vector would pass a stated limit.

    >>> fi.laplacian(30).matrix()
    Traceback (most recent call last):
    pl_fastinv.numerics.limits.LimitError: A dense matrix on 30 qubits ...
    """


class PrecisionError(ValueError):
    """The error asked for is below what double precision, or the input, can deliver.

    >>> fi.QSVTInverse(np.diag([1.0, 2.0]), wires=[0], epsilon=1e-18)
    Traceback (most recent call last):
    pl_fastinv.numerics.limits.PrecisionError: epsilon=1e-18 ...
    """

    # Where an absolute epsilon is too small: the cause, and how many times epsilon that takes.
    _overrun: tuple[str, float] | None = None


class NotApplicable(ValueError):
    """A method, a splitting or a form of W does not apply to this problem.

    The planner then goes on to the next candidate, as it does after a :class:`LimitError` or a
    :class:`PrecisionError`, and names the reason in ``plan.rejected``. The caller sees this error
    only if no candidate applies. Any other exception reaches the caller at once.

    >>> fi.FastInverse([[1, 1], [0, 1]], wires=[0])
    Traceback (most recent call last):
    pl_fastinv.numerics.limits.NotApplicable: A is not fast-invertible: ...
    """


class NoSuchStructure(NotApplicable):
    """An operator lacks the structure that a splitting looks for, which is no fault of it."""


LIMITS = (LimitError, PrecisionError)
"""A construction that raises one of these would apply, but is out of reach."""

REFUSALS = (NotApplicable, *LIMITS)
"""These exceptions, and no others, make the planner go on to the next candidate."""


def require_qubits(what: str, qubits: int, limit: int, cure: str) -> None:
    """Refuse ``what`` if it needs more than ``limit`` qubits."""
    if qubits > limit:
        raise LimitError(
            f"{what} on {qubits} qubits (dimension 2^{qubits}) is past the limit of {limit} "
            f"qubits. {cure}"
        )


def require_degree(degree: int) -> None:
    """Refuse a polynomial whose phases would be out of reach."""
    if degree > DEGREE:
        raise LimitError(
            f"The polynomial would need degree {degree:,.9g}, past the limit of {DEGREE:,}: the "
            "matrix is too ill-conditioned, nearly singular, or has a poor bound. Precondition "
            "it, raise epsilon or pass a tighter bound; fi.compare counts a baseline without "
            "building it."
        )


def rounding_error(degree: float, qubits: int) -> float:
    """Return the allowance, relative to α, for rounding in the phases and gates of a QSVT."""
    return 32 * ROUNDOFF * (degree + 8) * (1 + qubits / 4)


def require_wires(what: str, count: int, limit: int = WIRES, cure: str = "Pass fewer.") -> None:
    """Refuse ``what`` if it needs more than ``limit`` wires."""
    if count > limit:
        raise LimitError(f"{what} needs more than {limit:,} wires, the limit. {cure}")
