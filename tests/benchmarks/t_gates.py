"""The T gates of each model of the paper, where they are spent, and the time to count them."""

from collections import Counter
from functools import cache, partial

import numpy as np
from common import report, timed

import pl_fastinv as fi
from pl_fastinv.circuits.fault_tolerant.lookup import Lookup
from pl_fastinv.circuits.fault_tolerant.moved import Moved
from pl_fastinv.circuits.fault_tolerant.synthesis import Routine
from pl_fastinv.circuits.gates import Leaf
from pl_fastinv.circuits.named.alternation import Alternation
from pl_fastinv.circuits.node import Gate, Repeat
from pl_fastinv.circuits.pricing import non_clifford

FT = {"circuit": "fault-tolerant"}
RESOLVENT = {"z": 1 + 0.1j, "epsilon": 1e-2, **FT}
# Each lattice has its target, in T gates for a query.
LATTICES = {
    "8 × 8 periodic Hubbard": (lambda: fi.models.hubbard((8, 8), 1, 8, periodic=True), 3300),
    "6 × 6 periodic Hubbard": (lambda: fi.models.hubbard((6, 6), 1, 8, periodic=True), 6000),
    "8 × 8 open Hubbard": (lambda: fi.models.hubbard((8, 8), 1, 8, periodic=False), 6000),
    "Schwinger, 16 sites": (lambda: fi.models.schwinger(16, cutoff=7, x=1, mu=0.5), 8000),
    "54 plane waves": (lambda: fi.models.plane_wave_dual((3, 3, 3), length=7.5), None),
}


def by_part(op):
    """Give the share of the T gates in each kind of innermost routine."""
    cost = fi.resources(op)
    price = (cost.t_gates - 4 * cost.ands - 7 * cost.toffolis - cost.plain_t) / cost.rotations

    def own(node):
        return non_clifford(node, longest=-1).t_gates(price)

    @cache
    def spent(node, name):
        if isinstance(node, Gate):
            return Counter()
        if isinstance(node, Leaf | Lookup):
            return Counter({"lookups" if isinstance(node, Lookup) else name: own(node)})
        if isinstance(node, Repeat | Alternation):
            times = node.times if isinstance(node, Repeat) else node.pairs
            bodies = [node.body] if isinstance(node, Repeat) else [node.body, node.body.adjoint]
            once = sum((spent(body, name) for body in bodies), Counter())
            inside = Counter({part: times * gates for part, gates in once.items()})
            return inside + Counter({"phases of QSVT": own(node) - inside.total()})
        name = node.name.rstrip("†") if isinstance(node, Routine) else name
        parts = [node.inside] if isinstance(node, Moved) else node.parts()
        return sum((spent(part, name) for part in parts), Counter())

    parts = spent(op._recipe.circuit, "other gates")
    return ", ".join(f"{name} {gates / parts.total():.0%}" for name, gates in parts.most_common(5))


def _counted(name, make):
    """Report the time to plan and count a template, and return it with its resources."""
    seconds, (op, cost) = timed(lambda: (op := make(), fi.resources(op)))
    yield report(f"{name}, seconds to plan and count", seconds, "≤ 10", f"{cost.qubits} qubits")
    return op, cost


def _resolvent(model):
    return fi.Resolvent(model.A, model.B, wires=range(model.num_qubits), **RESOLVENT)


def t_gates():
    model = fi.models.elliptic(30, {0: 3, 5: 0.5, -5: 0.5}, length=2 * np.pi)
    op, cost = yield from _counted(
        "2^30 grid points",
        lambda: fi.PreconditionedInverse(model.A, model.B, range(30), epsilon=1e-3, **FT),
    )
    yield report("2^30 grid points, T gates", cost.t_gates, "≤ 16000", by_part(op))
    for name, (make, most) in LATTICES.items():
        op, cost = yield from _counted(name, lambda make=make: _resolvent(make()))
        queries = cost.queries["B"]
        detail = f"{queries:,} queries, α × T = {op.alpha * cost.t_gates:.3g}; {by_part(op)}"
        target = f"≤ {most}" if most else None
        yield report(f"{name}, T gates for a query", cost.t_gates / queries, target, detail)
    large = fi.models.hubbard((16, 16), 1, 8, periodic=True)
    seconds, comparison = timed(lambda: fi.compare(large.A, large.B, **RESOLVENT))
    gain = comparison.baseline.t_cost / comparison["Resolvent"].t_cost
    yield report("16 × 16 Hubbard, seconds to compare", seconds, "≤ 10", f"a gain of {gain:.2g}")


def without_tables():
    two = fi.piecewise(np.random.default_rng(0).choice([1, 10], (4, 4, 4)))
    series = {(0, 0): 3, (1, 0): 0.5, (-1, 0): 0.5, (1, 1): 0.3, (-1, -1): 0.3}
    potential = {(0, 0, 0): 3, (1, 0, 0): 0.5, (-1, 0, 0): 0.5}
    walls = {"boundary": "dirichlet"}
    problems = {
        "1,024³ cells of two materials": ((10,) * 3, {"coefficient": two, **walls}, 2_000_000),
        "65,536³ cells of two materials": ((16,) * 3, {"coefficient": two, **walls}, None),
        "a series on 2^15 × 2^15 points": ((15, 15), {"coefficient": series}, 5_000_000),
        "a flow on 2^30 points": ((30,), {"velocity": 1, **walls}, 5_000_000),
        "1,024³ cells of one material": ((10,) * 3, {"potential": potential, **walls}, 5_000_000),
    }

    def inverse(qubits, fields):
        model = fi.models.elliptic(qubits, **fields)
        return fi.PreconditionedInverse(model.A, model.B, range(sum(qubits)), **FT)

    for name, (qubits, fields, most) in problems.items():
        op, cost = yield from _counted(name, partial(inverse, qubits, fields))
        detail = f"{cost.queries['B']} queries; {by_part(op)}"
        yield report(f"{name}, T gates", cost.t_gates, f"≤ {most}" if most else None, detail)
