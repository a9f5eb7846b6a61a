"""Logical counts become physical qubits and time, by Microsoft's resource estimator.

Its model is that of Beverland et al., arXiv:2211.07629.
"""

import os
from dataclasses import dataclass
from typing import Any

from ..circuits.pricing import NonClifford
from ..numerics import checks
from ..numerics.limits import LimitError

_THRESHOLD, _LARGEST_DISTANCE = 0.01, 199
# The estimator counts nanoseconds in 64 bits, so it is given a share of a longer computation.
_MOST_GATES = 10**11
_ERROR_RATES = (
    "oneQubitMeasurementErrorRate",
    "oneQubitGateErrorRate",
    "twoQubitGateErrorRate",
    "tGateErrorRate",
    "idleErrorRate",
)


@dataclass(frozen=True)
class PhysicalCost:
    """A PhysicalCost is what a computation takes on a surface code.

    Attributes:
        qubits: The physical qubits, with those for routing and for the magic-state factories.
        seconds: The time, for gates of 50 ns and measurements of 100 ns.
        distance: The distance of the code.
    """

    qubits: int
    seconds: float
    distance: int


def on_surface_code(gates: NonClifford, qubits: int, error_rate: Any, failure: Any) -> PhysicalCost:
    """Estimate a computation with these gates, which run one after another on so many qubits."""
    error_rate = checks.fraction(error_rate, "error_rate")
    failure = checks.fraction(failure, "failure")
    if error_rate >= _THRESHOLD:
        raise ValueError(
            f"error_rate is {error_rate:g}, and a surface code corrects only rates below its "
            f"threshold of {_THRESHOLD}; pass a smaller one."
        )
    # Each of so many equal parts may fail with its share, which gives the code of the whole.
    parts = 1 + sum(gates) // _MOST_GATES
    ands, toffolis, plain_t, rotations = (-(-count // parts) for count in gates)
    counts = {
        "numQubits": max(qubits, 1),
        "ccixCount": ands,
        "cczCount": toffolis,
        "tCount": plain_t,
        "rotationCount": rotations,
        "rotationDepth": rotations,
        "measurementCount": ands + 1,
    }
    estimator = _estimator()
    try:
        machine = {
            "errorBudget": failure / parts,
            "qubitParams": {"name": "qubit_gate_ns_e3", **dict.fromkeys(_ERROR_RATES, error_rate)},
            "qecScheme": {"name": "surface_code", "maxCodeDistance": _LARGEST_DISTANCE},
        }
        result = estimator.LogicalCounts(counts).estimate(machine)
    except (estimator.EstimatorError, OverflowError) as error:
        raise LimitError(
            f"No surface code of a distance up to {_LARGEST_DISTANCE}, with its factories, runs so "
            f"many gates at error_rate={error_rate:g}. Pass a smaller error_rate or a larger "
            "failure, or quote the T gates."
        ) from error
    found = result["physicalCounts"]
    seconds = found["runtime"] * 1e-9 * parts
    return PhysicalCost(found["physicalQubits"], seconds, result["logicalQubit"]["codeDistance"])


def _estimator() -> Any:
    """Import the estimator, with its telemetry off unless the user has decided otherwise."""
    os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
    try:
        from qdk import estimator
    except ImportError as error:
        raise ImportError(
            "physical() needs Microsoft's resource estimator: pip install 'pl_fastinv[estimator]', "
            "or pip install qdk."
        ) from error
    return estimator
