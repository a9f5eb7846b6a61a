"""This module defines the PennyLane operations behind every template and behind its pieces."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, Self

import pennylane as qml
from pennylane.operation import Operator
from pennylane.wires import Wires

from ..circuits import compat
from ..circuits.contents import digest
from ..circuits.entries import detach, is_abstract
from ..circuits.fault_tolerant.whole import is_only_counted
from ..circuits.named.alternation import Alternation, TiltedAlternation
from ..circuits.named.amplitudes import Load
from ..circuits.named.arithmetic import Adder
from ..circuits.named.fermions import ModeChange
from ..circuits.named.fourier import QFT, Reflection, SineTransform
from ..circuits.named.permutations import Permutation
from ..circuits.node import ELEMENTARY, ERASE, Level, Node, Query, Stage, Use
from ..circuits.queue import consuming, queued
from ..circuits.unitary import Unitary
from ..circuits.user_gate import UserGate
from ..numerics.limits import LimitError
from ..numerics.notices import warn
from .expand import expand
from .recipe import Recipe
from .steps import one_level, outermost


class CircuitOperation(compat.Operation):
    """A CircuitOperation is a recipe on wires.

    It decomposes level by level, into elementary gates and the user's own.
    """

    grad_method = None
    resource_keys: ClassVar[set[str]] = {"recipe"}

    def __init__(self, recipe: Recipe, wires: Sequence[Hashable]) -> None:
        self._initialise(recipe.detached(), recipe.data, wires)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _add_rules(cls.__name__, cls.resource_keys == {"recipe"})

    def _initialise(self, recipe: Recipe, data: Sequence[Any], wires: Sequence[Hashable]) -> None:
        """Store the recipe, set the data and the wires, and queue the operation."""
        if qml.capture.enabled():  # the program would go on without the operation
            self._refuse_capture()
        self.hyperparameters["recipe"] = self._titled(recipe)
        with compat.QUEUE_LOCK:  # this queues the operation
            super().__init__(*data, wires=wires)

    def _titled(self, recipe: Recipe) -> Recipe:
        return recipe if recipe.title else replace(recipe, title=type(self).__name__)

    @classmethod
    def _assemble(cls, recipe: Recipe, data: Sequence[Any], wires: Sequence[Hashable]) -> Self:
        """Return an instance of any subclass, without going through its constructor."""
        op = object.__new__(cls)
        op._initialise(recipe, data, wires)
        return op

    @classmethod
    def _plain_kind(cls) -> type["CircuitOperation"]:
        """Return the class of this operation's adjoint and of its controlled form."""
        return CircuitOperation

    @property
    def _recipe(self) -> Recipe:
        return self.hyperparameters["recipe"]

    @property
    def queries(self) -> dict[str, int]:
        """The queries count the uses of each oracle: ``"A_inv"`` and ``"B"``, or ``"M"``."""
        return self._recipe.queries

    @property
    def resource_params(self) -> dict[str, Any]:
        return {"recipe": self._recipe}

    @staticmethod
    def compute_decomposition(*data: Any, wires: Any, recipe: Recipe) -> list[Operator]:
        def make(node: Node, piece: Recipe, own: Sequence[Hashable]) -> Operator:
            return _PIECES.get(type(node), Multiplexer)._assemble(piece, data, own)

        heed_caveat(recipe)
        gates = one_level(recipe, data, tuple(wires), make)
        return queued(gates)

    def queue(self, context: Any = qml.QueuingManager) -> Any:
        """Append the operation to a circuit that is being recorded, unless it has a caveat."""
        if self._recipe.caveat and qml.QueuingManager.recording():
            raise ValueError(self._recipe.caveat)
        return super().queue(context)

    def adjoint(self) -> "CircuitOperation":
        return self._plain_kind()._assemble(self._recipe.adjoint(), self.data, self.wires)

    def pow(self, z: float) -> list[Operator]:
        """Return an integer power of the circuit's unitary.

        This is not the power of the matrix that the circuit encodes.

        Args:
            z: The exponent. A negative one takes powers of the adjoint.

        Returns:
            A list of |z| copies of the operation, or of its adjoint.

        Raises:
            PowUndefinedError: If ``z`` is not an integer.
        """
        if z != int(z):
            raise qml.exceptions.PowUndefinedError
        with consuming():
            base = self if z > 0 else self.adjoint()
        return [base._assemble(base._recipe, self.data, self.wires) for _ in range(abs(int(z)))]

    def _controlled(self, wire: Hashable) -> "CircuitOperation":
        recipe = self._recipe.controlled((True,))
        return self._plain_kind()._assemble(recipe, self.data, [wire, *self.wires])

    @property
    def hash(self) -> int:
        return hash((self.name, tuple(self.wires), self._recipe, data_key(self.data)))

    def label(self, decimals: Any = None, base_label: str | None = None, cache: Any = None) -> str:
        return base_label or self._recipe.title

    def __repr__(self) -> str:
        return f"{self.label()}(wires={self.wires.tolist()})"


def data_key(data: Sequence[Any]) -> tuple[Hashable, ...]:
    """Return what stands for an operation's data in its hash.

    PennyLane hashes the printed data, which leaves out the middle of a long array and late digits.
    """
    return tuple(id(value) if is_abstract(value) else digest(detach(value)) for value in data)


def heed_caveat(recipe: Recipe) -> None:
    """Warn where the gates of a circuit may be counted, but also run. Refuse if it has none."""
    if recipe.caveat and is_only_counted(recipe.circuit):
        raise LimitError(recipe.caveat)
    if recipe.caveat:
        warn(recipe.caveat)


def recipe_of(op: CircuitOperation) -> Recipe:
    """Return the recipe of ``op``, bound to its current data, for use in another circuit."""
    if op._recipe.caveat:
        raise ValueError(op._recipe.caveat)
    return op._recipe.bind(op.data)


def gates_of(op: CircuitOperation) -> list[Operator]:
    """Return the elementary gates of ``op`` at once, without the levels in between."""
    heed_caveat(op._recipe)
    return expand(op._recipe.bind(op.data).circuit, op.wires)


def unwrap(op: Any) -> Any:
    """Return ``op`` with PennyLane's adjoint and control wrappers folded in, if it is ours."""
    if not isinstance(op, qml.ops.Adjoint | qml.ops.Controlled):
        return op
    base = unwrap(op.base)
    if not isinstance(base, CircuitOperation):
        return op
    with consuming():
        if isinstance(op, qml.ops.Adjoint):
            return base.adjoint()
        values = tuple(map(bool, op.control_values))
        wires = [*op.control_wires, *base.wires]
        return CircuitOperation._assemble(base._recipe.controlled(values), base.data, wires)


def _gate_resources(recipe: Recipe) -> Counter[Any]:
    """Return the gate counts of ``recipe``, in the terms of PennyLane's decomposition graph."""
    resources: Counter[Any] = Counter()
    for key, count in recipe.circuit.counts.items():
        if isinstance(key, UserGate):
            resources[compat.resource_rep(key.operation())] += count
        elif key == ERASE:
            resources[qml.decomposition.adjoint_resource_rep(qml.TemporaryAND)] += count
        elif not isinstance(key, Use):
            resources[qml.resource_rep(compat.gate_class(key))] += count
    if recipe.data:  # a table that is constant at the reference need not stay so
        resources.update(qml.resource_rep(getattr(qml, name)) for name in ELEMENTARY)
    return resources


def _alphabet(recipe: Recipe) -> frozenset[Any]:
    """Return the set of gates that ``recipe`` expands into.

    In the decomposition graph all its pieces are keyed by this set, so they make only a few nodes.
    """
    if "alphabet" not in vars(recipe):
        vars(recipe)["alphabet"] = frozenset(_gate_resources(recipe))
    return vars(recipe)["alphabet"]


def _piece_resources(alphabet: frozenset[Any], level: Level) -> dict[Any, int]:
    """Return what a piece may decompose into: its gates, and pieces of deeper levels."""
    kinds = (kind for kind in (*_PIECES.values(), Multiplexer) if kind.level > level)
    pieces = (qml.resource_rep(kind, alphabet=alphabet, level=kind.level) for kind in kinds)
    return dict.fromkeys([*alphabet, *pieces], 1)


def _resources(recipe: Recipe) -> dict[Any, int]:
    """Return what a template may decompose into, with the true count of each gate."""
    return _piece_resources(_alphabet(recipe), recipe.level) | _gate_resources(recipe)


def _next_level(*data: Any, wires: Any, recipe: Recipe) -> None:
    """Queue the operations of the next level of ``recipe``."""
    CircuitOperation.compute_decomposition(*data, wires=wires, recipe=recipe)


_rule = qml.register_resources(_resources, _next_level, exact=False)
_piece_rule = qml.register_resources(_piece_resources, _next_level, exact=False)


def _adjoint_resources(base_params: dict[str, Any], **_: Any) -> dict[Any, int]:
    return _resources(base_params["recipe"].adjoint())


@qml.register_resources(_adjoint_resources, exact=False)
def _adjoint_rule(*data: Any, wires: Any, base: CircuitOperation) -> None:
    _next_level(*data, wires=wires, recipe=base._recipe.adjoint())


def _controlled_resources(
    base_params: dict[str, Any], num_control_wires: int, num_zero_control_values: int, **_: Any
) -> dict[Any, int]:
    recipe = base_params["recipe"].controlled((True,) * num_control_wires)
    resources = Counter(_resources(recipe))
    return dict(resources + Counter({qml.resource_rep(qml.X): 2 * num_zero_control_values}))


@qml.register_resources(_controlled_resources, exact=False)
def _controlled_rule(
    *data: Any, wires: Any, base: CircuitOperation, control_values: Sequence[Any], **_: Any
) -> None:
    """Queue the next level under controls, with X gates around those that test for zero."""
    zeros = [wire for wire, value in zip(wires, control_values, strict=False) if not value]
    recipe = base._recipe.controlled((True,) * len(control_values))
    for wire in zeros:
        qml.X(wire)
    CircuitOperation.compute_decomposition(*data, wires=wires, recipe=recipe)
    for wire in zeros:
        qml.X(wire)


@cache
def _add_rules(name: str, template: bool) -> None:
    """Register the decomposition rules for the class ``name``, once.

    PennyLane knows rules by the name of a class, which a notebook may well define twice.
    """
    qml.add_decomps(name, _rule if template else _piece_rule)
    if template:
        qml.add_decomps(f"Adjoint({name})", _adjoint_rule)
        qml.add_decomps(f"C({name})", _controlled_rule)


_add_rules("CircuitOperation", True)


class Piece(CircuitOperation):
    """A Piece is a named part of a template, as the template's decomposition shows it."""

    resource_keys: ClassVar[set[str]] = {"alphabet", "level"}
    level: ClassVar[Level] = Level.ROUTINE

    @classmethod
    def _plain_kind(cls) -> type[CircuitOperation]:
        return cls

    @property
    def resource_params(self) -> dict[str, Any]:
        return {"alphabet": _alphabet(outermost(self._recipe)), "level": self.level}


def _piece_class(name: str, level: Level) -> type[Piece]:
    """Return a new subclass of ``Piece`` with this name, and put it in this module.

    Devices and ``qml.specs`` tell operations apart by their class, and pickle looks for it here.
    """
    metaclass: Any = type(Piece)
    globals()[name] = metaclass(name, (Piece,), {"level": level, "__module__": __name__})
    return globals()[name]


Multiplexer = _piece_class("Multiplexer", Level.ROUTINE)
# No name is one of PennyLane's own, for which a device may have a kernel.
_PIECES = {
    kind: _piece_class(name, getattr(kind, "level", Level.ROUTINE))
    for kind, name in [
        (Stage, "AlgorithmStage"),
        (Query, "OracleQuery"),
        (QFT, "SwaplessQFT"),
        (SineTransform, "WallTransform"),
        (Reflection, "WallReflection"),
        (Adder, "ParityAdder"),
        (Permutation, "BasisPermutation"),
        (ModeChange, "FermionicBasisChange"),
        (Load, "StateLoad"),
        (Unitary, "DenseUnitary"),
    ]
}
_PIECES[Alternation] = _PIECES[TiltedAlternation] = _PIECES[Stage]


class Postselected(CircuitOperation):
    """A Postselected circuit does its work on the branch where its ancillas read zero."""

    @property
    def system_wires(self) -> Wires:
        """The system wires hold the vector that the circuit acts on, most significant first."""
        return Wires(self.wires.labels[: self._recipe.block.qubits])

    @property
    def ancilla_wires(self) -> Wires:
        """The ancillas are all its other wires. They start in |0⟩, and read zero on success."""
        return Wires(self.wires.labels[self._recipe.block.qubits :])
