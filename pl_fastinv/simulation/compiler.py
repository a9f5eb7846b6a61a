"""The compiler walks a circuit tree and turns it into a list of kernels.

It is the only walk that simulation needs: ``fastinv.qubit`` runs the kernels, and ``fi.fuse``
exports them as PennyLane operations.
"""

from collections.abc import Callable, Sequence
from functools import partial
from weakref import WeakKeyDictionary

from ..circuits.dense import leaves
from ..circuits.gates import Leaf
from ..circuits.named.alternation import Alternation
from ..circuits.named.amplitudes import Load
from ..circuits.named.fermions import TwoModeGate
from ..circuits.named.fourier import QFT
from ..circuits.named.permutations import Permutation
from ..circuits.node import Node, Repeat, Series, Shared
from ..circuits.user_gate import UserGate
from ..numerics.limits import GATES, LimitError
from .arrays.adjoints import Adjoints
from .arrays.gates import fourier_kernels, kernel_of, permutation_kernel
from .arrays.kernels import Guarded, Kernel, Start, length
from .arrays.products import simplest_product
from .guards import Conditions, GuardFinder, subnodes
from .merging import merged
from .timings import ArrayTimings, Timings

_Memory = dict[tuple[Node | None, Conditions], list[Kernel]]

_ARRAYS = ArrayTimings()

# The kernels of a shared part, such as a change of basis, outlive their compiler, so the points of
# a sweep merge them once for all. They are always merged for the same number of uses, so that no
# result depends on which circuit came first.
_SHARED: WeakKeyDictionary[Node, dict[tuple[int, Timings], list[Kernel]]] = WeakKeyDictionary()
_SHARED_USES = 16


class Compiler:
    """The compiler makes kernels for circuits on ``width`` qubits, and each part only once.

    It merges nothing across the phases of a QSVT, so every query runs.

    Args:
        width: The number of qubits in the state.
        notice: A function that is told how many kernels a loop will run, before the phases of
            that loop are solved.
        timings: What is fast on the simulator. The default is for running the kernels as arrays.
    """

    def __init__(
        self,
        width: int,
        notice: Callable[[int], None] = lambda _: None,
        timings: Timings = _ARRAYS,
    ) -> None:
        self._width = width
        self._notice = notice
        self._timings = timings
        self._guards = GuardFinder()
        self._unmerged: _Memory = {}
        self._merged: _Memory = {}
        self._adjoints = Adjoints()

    def steps(self, node: Node, uses: int = 1, held: Conditions = frozenset()) -> list[Kernel]:
        """Return the merged kernels of a circuit that will run about ``uses`` times.

        The kernels leave out the controls in ``held``, which an enclosing guard has ensured.
        """
        if _is_plain_load(node):
            return self._unmerged_steps(node, uses, held)
        steps = self._recall(self._merged, node, held)
        if steps is None:
            steps = self._unmerged_steps(node, uses, held)
            steps = merged(steps, self._timings, self._width - len(held), uses)
            self._merged[node, held] = steps
        return steps

    def _unmerged_steps(self, node: Node, uses: int, held: Conditions) -> list[Kernel]:
        """Return the kernels of a part, which may yet be merged with those around it."""
        # A state to load is not remembered: it may be as large as the simulator's own.
        if isinstance(node, Load) and _is_plain_load(node):
            gates = partial(_gates_that_load, node, self._width, self._timings)
            return [Start(node.targets, node, gates)]
        # A query that has been merged for a loop serves as it is where it stands outside the loop.
        steps = self._recall(self._merged, node, held)
        if steps is None:
            steps = self._recall(self._unmerged, node, held)
        if steps is None:
            steps = self._translate(node, uses, held)
            self._unmerged[node, held] = steps
        return steps

    def _recall(self, memory: _Memory, node: Node, held: Conditions) -> list[Kernel] | None:
        """Return the node's kernels if the memory has them or their adjoints, and else None."""
        steps = memory.get((node, held))
        if steps is None and (adjoint := _existing_adjoint(node), held) in memory:
            steps = self._adjoints.of(memory[adjoint, held])
            memory[node, held] = steps
        return steps

    def _shared_steps(self, node: Shared) -> list[Kernel]:
        """Return the merged kernels of a part that other circuits have too."""
        known = _SHARED.setdefault(node, {})
        simulator = (self._width, self._timings)
        if simulator not in known:
            compiler = Compiler(self._width, timings=self._timings)
            known[simulator] = compiler.steps(Series(node.steps), _SHARED_USES)
        return known[simulator]

    def _translate(self, node: Node, uses: int, held: Conditions) -> list[Kernel]:
        if isinstance(node, UserGate) and (pieces := leaves(node)) != [node]:
            return self._in_turn(pieces, uses, held)
        if isinstance(node, Leaf):
            return _under_controls([kernel_of(node)], node, held)
        if isinstance(node, QFT):
            steps = fourier_kernels(node.targets, node.inverted, self._timings.split_fourier_at)
            return _under_controls(steps, node, held)
        if isinstance(node, Permutation) and self._timings.takes_wide_tables:
            return _under_controls([permutation_kernel(node)], node, held)
        if isinstance(node, Shared) and not held:
            return self._shared_steps(node)
        if isinstance(node, TwoModeGate) and len(node.wires) == 2:  # so that no merge cuts it
            wires = tuple(sorted(node.wires.difference(wire for wire, _ in held)))
            return [simplest_product(self._in_turn(subnodes(node), uses, held), wires)]

        if self._timings.is_worth_guarding(self._width - len(held)):
            new_guards = self._guards.guards_of(node) - held
            if new_guards:
                steps = self.steps(node, uses, held | new_guards)
                return [Guarded((), tuple(sorted(new_guards)), steps)] if steps else []
        if isinstance(node, Alternation | Repeat):
            return [Guarded((), (), self._unroll(node, uses, held))]
        return self._in_turn(subnodes(node), uses, held)

    def _in_turn(self, parts: Sequence[Node], uses: int, held: Conditions) -> list[Kernel]:
        return [step for part in parts for step in self._unmerged_steps(part, uses, held)]

    def _unroll(self, loop: Alternation | Repeat, uses: int, held: Conditions) -> list[Kernel]:
        """List the kernels of every turn of a loop. Each part is merged only within itself."""
        turns = 2 * loop.pairs if isinstance(loop, Alternation) else loop.times
        count = turns * length(self.steps(loop.body, uses * turns, held)) if turns else 0
        if count > GATES:
            raise LimitError(
                f"Even fused, the circuit has more than {GATES:,} operations, the limit. Ask for a "
                "larger epsilon or fewer rounds; fi.resources counts it as it is."
            )
        self._notice(uses * count)
        steps: list[Kernel] = []
        for part in loop.parts():
            if part is loop.body or part is _existing_adjoint(loop.body):
                steps += self.steps(part, uses * turns, held)
            elif isinstance(part, Leaf):  # each phase of a QSVT occurs once, so none is remembered
                steps += self._translate(part, uses, held)
            else:
                steps += self.steps(part, uses, held)
        return steps


def _is_plain_load(node: Node) -> bool:
    """Say whether the node prepares a state, with no adjoint and no control."""
    return isinstance(node, Load) and not node.inverted and not node.controls


def _existing_adjoint(node: Node) -> Node | None:
    """Return the adjoint of the node if it has been formed, without forming it."""
    return vars(node).get("adjoint")


def _gates_that_load(node: Load, width: int, timings: Timings) -> list[Kernel]:
    return Compiler(width, timings=timings).steps(node.body)


def _under_controls(
    steps: list[Kernel], node: Leaf | QFT | Permutation, held: Conditions
) -> list[Kernel]:
    """Put the kernels under those controls of the node that are not yet known to hold."""
    controls = tuple(control for control in node.controls if control not in held)
    return [Guarded((), controls, steps)] if controls else steps
