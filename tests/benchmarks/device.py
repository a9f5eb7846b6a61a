"""The device fastinv.qubit, against SciPy, lightning.qubit and the first release."""

import io
import subprocess
import sys
import tarfile
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pennylane as qml
from common import problem, report, timed
from scipy.sparse.linalg import LinearOperator, cg

import pl_fastinv as fi

RELEASE = "a508a60"
GIBBS = """
import time, pl_fastinv as fi
model = fi.models.hubbard((2, 2), t=1, U=4)
start = time.perf_counter()
fi.gibbs_state(model.A, model.B, 1)
print(time.perf_counter() - start)
"""


def conjugate_gradients(qubits):
    """The same problem and the same preconditioner, by real FFTs."""
    (_, _, b), size = problem(qubits), 2**qubits
    V, h = 3 + np.cos(10 * np.pi * np.arange(size) / size), 2 * np.pi / size
    levels = 3 + (2 / h * np.sin(np.pi * np.arange(size // 2 + 1) / size)) ** 2
    M = LinearOperator(
        (size, size), lambda u: (2 * u - np.roll(u, 1) - np.roll(u, -1)) / h**2 + V * u, dtype=float
    )
    G = LinearOperator((size, size), lambda r: np.fft.irfft(np.fft.rfft(r) / levels), dtype=float)
    return cg(M, b, rtol=1e-4, M=G)[0]


def peak_of(function):
    tracemalloc.start()
    result = function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (16 << len(result.encoding.wires))


def classical():
    times = {}
    for qubits, repeats, target in ((16, 5, "≤ 40"), (20, 1, None)):
        theirs, x = timed(lambda n=qubits: conjugate_gradients(n), repeats + 1)
        times[qubits], solution = timed(lambda n=qubits: fi.solve(*problem(n)), repeats)
        apart = np.linalg.norm(solution.x - x) / np.linalg.norm(x)
        detail = f"ours {times[qubits]:.3f} s, SciPy {theirs:.4f} s, apart by {apart:.0e}"
        yield report(
            f"solve at N = 2^{qubits}, time over SciPy's", times[qubits] / theirs, target, detail
        )
    yield report(
        "its growth from 2^16 to 2^20, over that of N·log N", times[20] / times[16] / 20, "≤ 1", ""
    )
    yield report(
        "peak memory at 2^16, in state vectors", peak_of(lambda: fi.solve(*problem(16))), "≤ 5", ""
    )


def two_materials():
    def solve(n):
        model = fi.models.elliptic(
            (n, n), 0, coefficient=lambda x, y: np.where(x < 0.5, 1, 10), boundary="dirichlet"
        )
        return fi.solve(model.A, model.B, np.ones(model.shape))

    (small, _), (large, solution) = timed(lambda: solve(6), 2), timed(lambda: solve(8))
    detail = f"64² in {small:.2f} s, 256² in {large:.1f} s on {len(solution.encoding.wires)} qubits"
    yield report(
        "two materials, growth over that of N·log N", large / small / (16 * 16 / 12), None, detail
    )
    yield report("peak memory at 64², in state vectors", peak_of(lambda: solve(6)), "≤ 5", "")


def gradient():
    A, _, b = problem(10)
    V = qml.numpy.array(np.random.default_rng(0).uniform(2, 4, 1024))
    plan = fi.PreconditionedInverse(A, fi.diagonal(V), range(10), margin=0.1).plan

    def circuit(V):
        qml.StatePrep(b, range(10), normalize=True)
        fi.NonUnitaryHadamardTest(
            fi.PreconditionedInverse(A, fi.diagonal(V), range(10), plan=plan), 15
        )
        return qml.expval(qml.Z(15))

    (ours, first), (theirs, second) = (
        timed(
            lambda n=name, m=method: qml.grad(
                qml.QNode(circuit, qml.device(n, wires=16), diff_method=m)
            )(V),
            repeats,
        )
        for name, method, repeats in (
            ("fastinv.qubit", "backprop", 2),
            ("lightning.qubit", "adjoint", 1),
        )
    )
    detail = (
        f"ours {ours:.2f} s, lightning {theirs:.1f} s, apart by {np.abs(first - second).max():.0e}"
    )
    yield report(
        "gradient for 1,024 values, speed-up over lightning.qubit", theirs / ours, "≥ 30", detail
    )


def gibbs():
    def run(folder, patience=None):
        command = [sys.executable, "-W", "ignore", "-c", GIBBS]
        done = subprocess.run(
            command, cwd=folder, capture_output=True, check=True, timeout=patience
        )
        return float(done.stdout)

    root = Path(__file__).parents[2]
    archive = subprocess.run(
        ["git", "archive", RELEASE, "pl_fastinv"], cwd=root, capture_output=True, check=True
    )
    with (
        tempfile.TemporaryDirectory() as old,
        tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files,
    ):
        files.extractall(old, filter="data")
        ours = run(root)
        try:
            theirs, note = run(old, 15 * ours + 10), ""
        except subprocess.TimeoutExpired:  # ten seconds are for its import
            theirs, note = 15 * ours, ", when it was stopped"
    detail = f"now {ours:.2f} s, then {theirs:.1f} s{note}"
    yield report(
        f"Gibbs state of 2 × 2 sites, speed-up over {RELEASE}", theirs / ours, "≥ 10", detail
    )
