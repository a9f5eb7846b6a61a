"""Second-order Trotter steps, the rival of the resolvent that comes with no useful bound.

The step that suffices is measured classically on a small ring, and taken to hold on 8 × 8 sites.
"""

import math

import numpy as np
from common import report
from scipy import linalg

import pl_fastinv as fi
from pl_fastinv.circuits.fault_tolerant.synthesis import Synthesizer
from pl_fastinv.circuits.pricing import non_clifford

Z, EPSILON, SITES, U = 1 + 0.1j, 1e-2, 6, 8
# The Laplace transform of a signal below 1 is cut where its tail is half of the error.
TIME = math.log(2 / (EPSILON * Z.imag)) / Z.imag


def sectors():
    """For a particle and for a hole on site 0: the sign, A − E₀, B and the state."""
    model = fi.models.hubbard(SITES, t=1, U=U, periodic=True, dominant="interaction")
    energy, ground = model.ground_state(SITES)
    states, first = np.arange(len(ground)), len(ground) // 2
    ups, downs = (np.bitwise_count(states & int(mask * SITES, 2)) for mask in ("10", "01"))
    A, B = model.A._sparse().diagonal().real, model.B._sparse().real
    for sign in (1, -1):
        kept = np.flatnonzero((ups == SITES // 2 + sign) & (downs == SITES // 2))
        start = ground[kept ^ first] * ((kept >= first) == (sign > 0))
        yield sign, A[kept] - energy, B[kept][:, kept].toarray(), start


def error_of(steps, problem):
    """How far G₀₀(z) is off, by the trapezoidal rule over so many steps."""
    step, total = TIME / steps, 0
    for sign, A, B, start, (levels, vectors) in problem:
        half = np.exp(-0.5j * sign * step * A)
        hop = (vectors * np.exp(-1j * sign * step * levels)) @ vectors.T
        advance = np.exp(1j * Z * step) * half[:, None] * hop * half
        # The geometric series of all steps; the tail has its own share of the error.
        summed = linalg.solve(np.eye(len(A)) - advance, start) - start / 2
        exact = linalg.solve(Z * np.eye(len(A)) - sign * (np.diag(A) + B), start)
        total += start.conj() @ (-1j * step * summed - exact)
    return abs(total)


def t_gates_of_a_step(model, steps):
    """Two fermionic FFTs, and a rotation for each bit of a Hamming weight of equal angles.

    The control of the Hadamard test reverses the rotations, which is free.
    """
    change, _ = model.B.basis.enter(tuple(range(model.num_qubits)))
    fft = non_clifford(Synthesizer().rewrite(change, model.num_qubits))
    energies = np.abs([weight for _, weight in model.B.spectrum._terms]).round(9)
    sites = model.num_qubits // 2
    groups = [sites, *np.unique(energies[energies > 0], return_counts=True)[1].tolist()]
    ands = sites + sum(size - size.bit_count() for size in groups)
    rotations = 2 * fft.rotations + sum(size.bit_length() for size in groups)
    each = math.ceil(3 * math.log2(steps * rotations / (EPSILON * Z.imag)))
    return 2 * fft.t_gates(0) + 4 * ands + rotations * each


def trotter():
    problem = [(*sector, linalg.eigh(sector[2])) for sector in sectors()]
    steps = 10_000  # from above, since a coarse step may be right by chance
    while error_of(fewer := round(steps / 1.1), problem) <= EPSILON / 2:
        steps = fewer
    model = fi.models.hubbard((8, 8), t=1, U=U, periodic=True)
    each = t_gates_of_a_step(model, steps)
    cost = steps * each / Z.imag
    comparison = fi.compare(model.A, model.B, z=Z, epsilon=EPSILON, circuit="fault-tolerant")
    detail = (
        f"{steps:,} steps of {TIME / steps:.3g} on {SITES} sites, {each:,} T each, α × T = "
        f"{cost:.3g}; the cheapest with a bound is {comparison.cheapest_in_t.name}"
    )
    name = "8 × 8 Hubbard resolvent, α × T over that of second-order Trotter steps"
    yield report(name, comparison.cheapest_in_t.t_cost / cost, None, detail)
