r"""
Resources at scale
==================

No simulator holds :math:`2^{30}` grid points or an 8 × 8 Hubbard lattice, but their circuits can be
planned and counted, because nothing in them has the size of the matrix. The paper's two tables
predict how the costs scale; here those exponents are measured. Then the methods are compared in T
gates, as an error-corrected machine would run them. A table of whole answers ends the demo; its
physical qubits and times need the extra ``estimator``.
"""

import importlib.util

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qml

import pl_fastinv as fi


def elliptic(qubits, mean=3):
    model = fi.models.elliptic(qubits, potential={0: mean, 5: 0.5, -5: 0.5}, length=2 * np.pi)
    return model.A, model.B


# %%
# At a size that can be expanded and run, the count is that of the gates and the circuit is right.
# The output compares the CNOTs that ``fi.resources`` counts with those of the expanded circuit, and
# the top left entry of the inverse with NumPy's.

A, B = elliptic(qubits=7)
inverse = fi.PreconditionedInverse(A, B, wires=range(7), circuit="structured")
(tape,), _ = fi.lower(qml.tape.QuantumScript([inverse]))
expanded = sum(gate.name == "CNOT" for gate in tape.operations)
first, exact = fi.expectation(inverse, state=np.eye(128)[0]), np.linalg.inv((A + B).matrix())[0, 0]
print(f"CNOTs counted {fi.resources(inverse).cnots}, expanded {expanded}")
print(f"first entry: circuit {first.value.real:.5f}, NumPy {exact:.5f}")
assert fi.resources(inverse).cnots == expanded
assert abs(first.value - exact) <= first.error

# %%
# The large problems. Each line counts one run of the circuit: its qubits, its gates, and its
# queries of B and of the fast inverse of A.

lattice = fi.models.hubbard(shape=(8, 8), t=1, U=8, periodic=True)
print("2^30 points:", fi.resources(fi.PreconditionedInverse(*elliptic(qubits=30), wires=range(30))))
print(
    "8 × 8 Hubbard:",
    fi.resources(fi.Resolvent(lattice.A, lattice.B, z=1 + 0.1j, wires=range(128), epsilon=1e-2)),
)

# %%
# The upper four panels plot the cost of every method against one parameter, on logarithmic
# axes. The output and the legends give the slopes: 0 is a cost that does not grow, and 1 is linear.
#
# Top left is the linear system, in gates, against the number of grid points N. Without a
# preconditioner the cost grows as :math:`N^2`, and with one only as a power of :math:`\log N`.

figure, panels = plt.subplot_mosaic(
    "aaabbb;cccddd;eeffgg", figsize=(11, 10.5), layout="constrained"
)


def scaling(panel, title, label, x, comparisons, measure="cost"):
    """Plot each method's cost, with the exponent fitted to the upper half of the range."""
    print(title)
    for name in (candidate.name for candidate in comparisons[0].candidates):
        costs, half = [getattr(each[name], measure) for each in comparisons], len(x) // 2
        exponent = np.polyfit(np.log(x[half:]), np.log(costs[half:]), 1)[0]
        print(f"  {name:<22} ∝ ({label})^{exponent:.2f}")
        panel.loglog(x, costs, "o-", markersize=4, label=f"{name}: slope {abs(exponent):.2f}")
    panel.set(title=title, xlabel=label, ylabel="α × queries" if measure == "cost" else "α × CNOTs")
    panel.legend(fontsize=8)


qubits = np.array([6, 10, 18, 30])
scaling(
    panels["a"],
    title="Linear system",
    label="N",
    x=2.0**qubits,
    comparisons=[fi.compare(*elliptic(qubits=n)) for n in qubits],
    measure="gate_cost",
)

# The paper's first table, for Green's functions. Top right, the repulsion U sets the norm of A: the
# cost is linear in it without a preconditioner, and flat with one. Middle left, the hopping t sets
# the α of B. The paper's bound is cubic in that; the tuned shift makes the cost linear.


def dimer(t, U):
    model = fi.models.hubbard(shape=2, t=t, U=U)
    return fi.compare(model.A, model.B, z=U + 0.1j, epsilon=1e-2)


U, t = np.geomspace(16, 16_000, 4), np.geomspace(0.5, 32, 4)
scaling(
    panels["b"],
    title="Resolvent against ‖A‖",
    label="U",
    x=U,
    comparisons=[dimer(t=1, U=each) for each in U],
)
scaling(
    panels["c"],
    title="Resolvent against α_B",
    label="t",
    x=t,
    comparisons=[dimer(t=each, U=4000) for each in t],
)

# The second table, for the exponential, is middle right. The paper's baselines are linear in ‖H‖;
# the best polynomial, used here, needs only its square root. Both preconditioned methods are flat.

norms = (2.0**qubits / np.pi) ** 2
scaling(
    panels["d"],
    title="exp(−H)",
    label="‖H‖",
    x=norms,
    comparisons=[fi.compare(*elliptic(qubits=n, mean=1), beta=1) for n in qubits],
)

# The bottom row is in T gates, from circuits that are built for few of them. The output gives the
# better baseline's α × T over that of the paper's method, which wins where this gain is above 1.


def in_t_gates(panel, title, label, x, models, **settings):
    """Plot each method's α × T, and mark where a baseline is the cheapest."""
    comparisons = [fi.compare(m.A, m.B, circuit="fault-tolerant", **settings) for m in models]
    for name in sorted((c.name for c in comparisons[0].candidates), key=STYLES.get):
        costs = [each[name].t_cost for each in comparisons]
        panel.loglog(x, costs, STYLES[name], markersize=4, label=name)
    gains = np.array([each.baseline.t_cost / each.candidates[0].t_cost for each in comparisons])
    for value, each, gain in zip(x, comparisons, gains, strict=True):
        if gain < 1:
            panel.plot(value, each.baseline.t_cost, "ko", fillstyle="none", markersize=13)
    print(f"{title}, gain in α × T")
    print(
        *(f"  {label} = {value:g}: {gain:.3g}" for value, gain in zip(x, gains, strict=True)),
        sep="\n",
    )
    panel.set(title=title, xlabel=label, ylabel="α × T")
    panel.legend(
        fontsize=8, title="○ a baseline wins" if min(gains) < 1 else None, title_fontsize=8
    )
    return gains


STYLES = {
    "PreconditionedInverse": "C0o-",
    "Resolvent": "C0o-",
    "QSVTInverse": "C1o-",
    "QubitizedResolvent": "C2o-",
}

# Hubbard: A is the hopping at small U and the repulsion at large U. Between them neither part is
# large, and the qubitized resolvent of the whole H wins.

U = [0.5, 3, 8, 16, 64, 512]
lattices = [fi.models.hubbard(shape=(4, 4), t=1, U=each, periodic=True) for each in U]
gains = in_t_gates(panels["e"], "4 × 4 Hubbard", "U/t", U, lattices, z=1 + 0.1j, epsilon=1e-2)
assert gains[1] < 1 < gains[-1]

# Schwinger: the field energy grows as the square of the cut-off. It must outweigh the hopping x.

cutoffs = [1, 3, 7, 15]
chains = [fi.models.schwinger(sites=4, cutoff=each, x=8, mu=0.5) for each in cutoffs]
gains = in_t_gates(panels["f"], "Schwinger", "cut-off", cutoffs, chains, z=1 + 0.1j, epsilon=1e-2)
assert gains[0] < 1 < gains[-1]

# The elliptic problem: the Laplacian outweighs the potential on every grid. But 128 points already
# resolve it to ε, so the gain to quote is the one there.

qubits = np.array([4, 7, 10, 20, 30])
grids = [fi.models.elliptic(n, {0: 3, 5: 0.5, -5: 0.5}, length=2 * np.pi) for n in qubits]
gains = in_t_gates(panels["g"], "Elliptic problem", "N", 2.0**qubits, grids, epsilon=1e-3)
assert min(gains) > 1

figure.savefig("resources_at_scale.png", dpi=110)

# %%
# A paper quotes the cost of a whole answer. ``fi.resources(driver)`` adds up all the circuits of a
# call, with the states, their amplification, and amplitude estimation at a confidence of 0.9.

WHOLE = {"circuit": "fault-tolerant", "confidence": 0.9}


def uniform(wires):
    for wire in wires:
        qml.Hadamard(wire)


def mean_of_x(qubits):
    """Count c†x for a uniform b and c. The baseline gets the same uses, and its states for free."""
    A, B = elliptic(qubits)
    ours = fi.resources(fi.solve)(A, B, uniform, observable=uniform, precision=1e-3, **WHOLE)
    # The driver's ε of 1e-3 is relative to ‖x‖, which is 1/3.
    one = fi.compare(A, B, epsilon=1e-3 / 3, circuit="fault-tolerant").baseline.resources
    gates = ("cnots", "rotations", "toffolis", "t_gates", "ands", "plain_t")
    counts = {name: ours.uses * getattr(one, name) for name in gates}
    return ours.total, fi.Resources(qubits=one.qubits, queries={}, **counts)


def entry_of_g(model):
    """Count G₀₀(1 + 0.1i). A product state stands in for the ground state, which is not counted."""
    wires = range(model.num_qubits)
    call = {"state": qml.BasisState(np.array(wires) % 2, wires), "energy": 0, **WHOLE}
    call |= {"z": 1 + 0.1j, "i": 0, "j": 0, "epsilon": 1e-2, "precision": 1e-2}
    count = fi.resources(fi.greens_function)
    return [count(model.A, model.B, method=m, **call).total for m in ("resolvent", "qubitized")]


def thermal_mean(model):
    """Count ⟨Z₀Z₁⟩ at β = 1, by the cheaper of the paper's exponentials and by a polynomial."""
    call = {"beta": 1, "observable": qml.Z(0) @ qml.Z(1), "precision": 1e-2, **WHOLE}
    count, methods = fi.resources(fi.thermal_expectation), ("inverse-transform", "polynomial")
    return [count(model.A, model.B, method=m, **call).total for m in methods]


def hubbard(side, U):
    return fi.models.hubbard(shape=(side, side), t=1, U=U, periodic=True)


answers = {
    "c†x ± 0.001, 128 points": mean_of_x(qubits=7),
    "c†x ± 0.001, 2^30 points": mean_of_x(qubits=30),
    "G ± 0.01, 8 × 8 Hubbard, U = 8": entry_of_g(hubbard(8, U=8)),
    "G ± 0.01, 8 × 8 Hubbard, U = 64": entry_of_g(hubbard(8, U=64)),
    "G ± 0.01, Schwinger, 16 sites": entry_of_g(fi.models.schwinger(16, cutoff=7, x=1, mu=0.5)),
    "⟨ZZ⟩ ± 0.01, 4 × 4 Hubbard, β = 1": thermal_mean(hubbard(4, U=8)),
}

# %%
# The surface code has an error rate of 1e-3, and the whole answer may fail with probability 0.01.
# All gates run one after another on one machine.


def physical(cost):
    """Give the physical qubits and the time, in a unit that suits it."""
    if importlib.util.find_spec("qdk") is None:
        return "–", "–"
    machine = cost.physical(error_rate=1e-3, failure=0.01)
    units = {"years": 3.156e7, "days": 86_400, "hours": 3600, "minutes": 60}
    unit = next((name for name, size in units.items() if machine.seconds >= 2 * size), "minutes")
    return f"{machine.qubits:.1e}", f"{machine.seconds / units[unit]:.3g} {unit}"


row = "{:<35}{:<11}{:>8}{:>10}{:>10}{:>17}".format
print(row("answer", "method", "logical", "T gates", "physical", "time"))
for answer, (ours, baseline) in answers.items():
    print(row(answer, "the paper", ours.qubits, f"{ours.t_gates:.1e}", *physical(ours)))
    print(row("", "baseline", baseline.qubits, f"{baseline.t_gates:.1e}", *physical(baseline)))
wins = [ours.t_gates < baseline.t_gates for ours, baseline in answers.values()]
assert wins == [True, True, False, True, True, False]
