"""Many-body runs are measured against the release dbf0445, and against exact diagonalization.

As a script, this file prints the time and the values of one problem with the package on its path.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pennylane as qml
from common import median_time, report
from scipy import linalg

import pl_fastinv as fi

ROOT, RELEASE = Path(__file__).parents[2], "dbf0445"
MATSUBARA, OMEGA, ETA = 1j * np.pi / 5 * np.arange(1, 40, 2), np.linspace(-6, 10, 200), 0.1
a, c = qml.FermiA, qml.FermiC


def kanamori():
    """Two orbitals with a bath site each, at β = 5: the call, and its Lehmann sum."""
    U, J, n = 2.0, 0.3, [c(k) * a(k) for k in range(8)]
    exchange = J * (c(0) * c(1) * a(3) * a(2) - c(0) * a(1) * c(3) * a(2))
    H = exchange + exchange.adjoint()
    for strength, pairs in [(U, "01 23"), (U - 2 * J, "03 12"), (U - 3 * J, "02 13")]:
        H += strength * sum(n[int(p)] * n[int(q)] for p, q in pairs.split())
    for k in range(4):
        H += 0.6 * (c(k) * a(k + 4) + c(k + 4) * a(k)) + (0.3 if k < 2 else -0.4) * n[k + 4]
        H -= (1.5 * U - 2.5 * J) * n[k]

    def diagonalized():
        M, lower = (qml.jordan_wigner(op, ps=True).to_mat(range(8)).real for op in (H, a(0)))
        energies, states = np.linalg.eigh(M)
        weights = np.exp(-5 * energies) / np.exp(-5 * energies).sum()
        residues = (states.T @ lower @ states) ** 2 * np.add.outer(weights, weights)
        return [(residues / (z + energies[:, None] - energies)).sum() for z in MATSUBARA]

    return lambda: fi.greens_function(H, MATSUBARA, 0, 0, beta=5), diagonalized


def hubbard():
    """The spectrum of 8 sites at half filling: the call, and Lanczos from the same state."""
    model = fi.models.hubbard(8, t=1, U=4)
    energy, state = model.ground_state(8)

    def diagonalized():
        H, half, total = (model.A + model.B)._sparse().real, len(state) // 2, 0
        for sign, kept in ((1, state[:half]), (-1, state[half:])):
            inside = np.bitwise_count(np.arange(len(state))) == 8 + sign
            start = np.pad(kept.real, (half, 0)[::sign])[inside]
            levels, weights = lanczos(H[inside][:, inside], start)
            total += weights @ (1 / (OMEGA + 1j * ETA - sign * (levels[:, None] - energy)))
        return -total.imag / np.pi

    options = {"eta": ETA, "state": state, "energy": energy}
    return lambda: fi.spectral_function(model, OMEGA, 0, 0, **options), diagonalized


def lanczos(H, start, steps=300):
    """The poles and the weights of a vector, as a code for exact diagonalization finds them."""
    before, vector, diagonal, beside = 0, start / np.linalg.norm(start), [], [0]
    for _ in range(steps):
        after = H @ vector - beside[-1] * before
        diagonal.append(vector @ after)
        after -= diagonal[-1] * vector
        beside.append(np.linalg.norm(after))
        before, vector = vector, after / beside[-1]
    levels, vectors = linalg.eigh_tridiagonal(diagonal, beside[1:-1])
    return levels, start @ start * vectors[0] ** 2


def in_a_process(package, name):
    """The seconds of the call, and its largest deviation in units of its own error."""
    command, path = [sys.executable, __file__, name], {"PYTHONPATH": str(package)}
    return json.loads(subprocess.check_output(command, env=os.environ | path))


def many_body():
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE, "pl_fastinv"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        for problem, target in ((kanamori, "≥ 4"), (hubbard, "≥ 3")):
            name = problem.__name__
            (old, _), (new, missed) = in_a_process(release, name), in_a_process(ROOT, name)
            exact, _ = median_time(problem()[1], 3)
            times = f"{RELEASE} {old:.3g} s, now {new:.3g} s, diagonalization {exact:.3g} s"
            yield report(f"{name}, speed against {RELEASE}", old / new, target, times)
            yield report(f"{name}, time against diagonalization", new / exact, None, times)
            yield report(f"{name}, deviation over .error", missed, "≤ 1", "at the worst point")


if __name__ == "__main__":
    call, diagonalized = globals()[sys.argv[1]]()
    start = time.perf_counter()
    G = call()
    seconds = time.perf_counter() - start
    print(json.dumps([seconds, np.max(np.abs(G.value - diagonalized()) / G.error)]))
