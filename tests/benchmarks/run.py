"""Run the benchmarks: all of them, or those named. Exits with 1 if a target is missed."""

import sys

import device
import many_body
import noise
import overheads
import peers
import simulation
import t_gates
import trotter

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        overheads.importing,
        overheads.counting,
        overheads.planning,
        peers.phases,
        simulation.fusing,
        simulation.exporting,
        simulation.memory,
        simulation.sweeping,
        simulation.workers,
        device.classical,
        device.two_materials,
        device.gradient,
        device.gibbs,
        many_body.many_body,
        noise.noise,
        noise.coverage,
        peers.nwqlib,
        t_gates.t_gates,
        t_gates.without_tables,
        peers.walk,
        trotter.trotter,
        peers.solvers,
    )
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}.")
    met = [result for name in names for result in BENCHMARKS[name]()]
    sys.exit(0 if all(met) else 1)
