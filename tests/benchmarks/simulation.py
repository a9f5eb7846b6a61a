"""Simulation on lightning.qubit, against plain expansion and against single gates."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pennylane as qml
from common import problem, report, timed

import pl_fastinv as fi

LIGHTNING = "lightning.qubit"


def fusing():
    fused, first = timed(lambda: fi.solve(*problem(10, random=True), device=LIGHTNING), 5)
    plain, second = timed(lambda: fi.solve(*problem(10, random=True), fuse=False), 2)
    detail = (
        f"fused {fused:.3f} s, plain {plain:.2f} s, apart by {np.abs(first.x - second.x).max():.0e}"
    )
    yield report("solve at N = 1024, speed-up over plain expansion", plain / fused, "≥ 20", detail)


def _one_ry(width):
    """The time of an RY gate, averaged over the wires, without that of setting up the state."""
    device = qml.device("lightning.qubit", wires=width)

    def layers(count):
        gates = [qml.RY(0.1, wire) for _ in range(count) for wire in range(width)]
        tape = qml.tape.QuantumScript(gates, [qml.expval(qml.Z(0))])
        return timed(lambda: device.execute(tape))[0]

    layers(0)  # allocates the state
    count = 1 << max(4, 25 - width)
    return (layers(count) - layers(0)) / (count * width)


def per_query():
    for qubits, repeats in ((13, 15), (16, 3)):
        ratios = []
        for _ in range(repeats):  # in turns, so that both see the same load on the machine
            seconds, solution = timed(
                lambda n=qubits: fi.solve(*problem(n, random=True), device=LIGHTNING)
            )
            width, queries = len(solution.encoding.wires), solution.encoding.queries["B"]
            ratios.append(seconds / queries / _one_ry(width))
        detail = (
            f"{min(ratios):.0f} to {max(ratios):.0f} in {repeats} turns; the last took "
            f"{seconds:.2f} s for {queries} queries on {width} qubits"
        )
        name = f"solve at N = 2^{qubits}, RY gates per query of B"
        yield report(name, np.median(ratios), "≤ 200", detail)


def _peak_of_a_solve():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    width = len(fi.solve(*problem(16, random=True), device=LIGHTNING).encoding.wires)
    return 1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before), width


def memory():
    # A child starts from the peak of its parent, so it is forked from a server that did nothing.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
        peak, width = fresh.submit(_peak_of_a_solve).result()
    detail = f"{peak / 2**20:.0f} MiB above the import, {width} qubits"
    yield report(
        "solve at N = 2^16, peak memory in state vectors", peak / (16 << width), "≤ 6", detail
    )


def _spectrum(points, **options):
    dimer = fi.models.hubbard(2, t=1, U=8)
    energy, state = dimer.ground_state(2)
    omega, ground = np.linspace(-4, 12, points), {"state": state, "energy": energy}
    return fi.spectral_function(
        dimer.A,
        dimer.B,
        omega,
        0,
        0,
        eta=0.5,
        progress=False,
        method="resolvent",
        device=LIGHTNING,
        **ground,
        **options,
    ).value


def sweeping():
    (fused, first), (plain, second) = (
        timed(lambda: _spectrum(100), 3),
        timed(lambda: _spectrum(100, fuse=False)),
    )
    detail = (
        f"fused {fused:.2f} s, plain {plain:.1f} s, apart by {np.abs(first - second).max():.0e}"
    )
    yield report(
        "100-point spectral function, speed-up over plain expansion", plain / fused, "≥ 10", detail
    )


def workers():
    points = int(66 * 1000 / timed(lambda: _spectrum(1000))[0])
    serial, first = timed(lambda: _spectrum(points))

    def spread():
        with ProcessPoolExecutor(2) as executor:
            return _spectrum(points, executor=executor)

    parallel, second = timed(spread)
    detail = (
        f"{points} points: {serial:.0f} s alone, {parallel:.0f} s with the workers' start-up, "
        f"apart by {np.abs(first - second).max():.0e}"
    )
    yield report("a one-minute sweep, speed-up on two workers", serial / parallel, "≥ 1.6", detail)
