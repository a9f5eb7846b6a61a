"""The price of a rotation, and physical qubits and time."""

import math
import os
import subprocess
import sys
from dataclasses import replace

import pennylane as qml
import pytest

import pl_fastinv as fi

FT = {"circuit": "fault-tolerant"}
LATTICE = fi.Resources(563, 0, 51_100, 200, 0, {}, ands=13_400_000, plain_t=9_000)


@pytest.fixture(scope="module")
def inverse():
    return fi.FastInverse(1 - fi.laplacian(6), range(6), epsilon=1e-3, **FT)


def test_the_t_gates_add_up_at_either_price(inverse):
    plain, mixed = (
        fi.resources(inverse, synthesis_error=1e-4, **options)
        for options in ({}, {"synthesis": "mixed-fallback"})
    )
    exact = 4 * plain.ands + 7 * plain.toffolis + plain.plain_t
    bits = math.log2(plain.rotations / 1e-4)
    assert plain.plain_t and replace(mixed, t_gates=plain.t_gates) == plain
    assert plain.t_gates == exact + plain.rotations * math.ceil(3 * bits)
    assert mixed.t_gates == math.ceil(exact + plain.rotations * (0.53 * bits + 5.3))


def test_a_workload_takes_the_price_too(inverse):
    plain, mixed = (
        fi.resources(fi.expectation, synthesis=name)(inverse, qml.Hadamard(0), shots=10)
        for name in ("ross-selinger", "mixed-fallback")
    )
    assert mixed.t_gates == mixed.total.t_gates < plain.t_gates
    assert plain.total.ands == 20 * plain.deepest.ands and plain.total.queries["A_inv"] == 20


def test_bad_arguments_are_named(inverse, monkeypatch):
    with pytest.raises(ValueError, match="synthesis"):
        fi.resources(inverse, synthesis="fast")
    with pytest.raises(ValueError, match="threshold"):
        LATTICE.physical(error_rate=0.02)
    with pytest.raises(ValueError, match="failure"):
        LATTICE.physical(failure=1)
    monkeypatch.setitem(sys.modules, "qdk", None)
    with pytest.raises(ImportError, match=r"pl_fastinv\[estimator\]"):
        LATTICE.physical()


@pytest.mark.extras
def test_the_estimate_follows_the_published_model():
    """The formulas of Beverland et al., arXiv:2211.07629, appendix D, without the factories."""
    found = LATTICE.physical()
    tiles = 2 * 563 + math.ceil(math.sqrt(8 * 563)) + 1
    each = math.ceil(0.53 * math.log2(51_100 / (0.01 / 3)) + 5.3)
    cycles = 4 * LATTICE.ands + 3 * 200 + 9_000 + 51_100 * (1 + each)
    faults = [
        0.03 * 0.1 ** ((d + 1) / 2) * tiles * cycles for d in (found.distance - 2, found.distance)
    ]
    assert faults[1] <= 0.01 / 3 < faults[0]
    assert found.seconds == pytest.approx(cycles * 400e-9 * found.distance, rel=0.01)
    assert 1 < found.qubits / (2 * found.distance**2 * tiles) < 1.6
    better = LATTICE.physical(error_rate=1e-4)
    assert better.qubits < found.qubits < LATTICE.physical(failure=1e-6).qubits


@pytest.mark.extras
def test_a_computation_of_any_length_is_estimated_or_refused():
    for power in (6, 11, 12, 15, 25):
        found = replace(LATTICE, ands=10**power, rotations=0, plain_t=0).physical()
        assert found.seconds == pytest.approx(4 * 10**power * 400e-9 * found.distance, rel=0.01)
        assert 0.03 * 0.1 ** ((found.distance + 1) / 2) * 1_100 * 4 * 10**power < 0.01
    for power in (120, 400):
        with pytest.raises(fi.LimitError, match="No surface code"):
            replace(LATTICE, ands=10**power).physical()


@pytest.mark.extras
def test_a_workload_is_estimated_with_the_telemetry_off():
    program = """
import os, pennylane as qml, pl_fastinv as fi
whole = fi.resources(fi.expectation)(fi.FastInverse(fi.diagonal([1, 3]), [0]), [0, 1], shots=500)
assert whole.physical().seconds > 1000 * whole.deepest.physical().seconds > 0
assert os.environ["QDK_PYTHON_TELEMETRY"] == "none"
"""
    unset = {name: value for name, value in os.environ.items() if "QDK" not in name}
    subprocess.run([sys.executable, "-c", program], env=unset, check=True)
