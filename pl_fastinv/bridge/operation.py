"""The one PennyLane operation behind every template."""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, ClassVar, Self

import pennylane as qml
from pennylane.operation import Operator
from pennylane.wires import Wires

from ..circuits import compat
from ..circuits.contents import digest
from ..circuits.entries import detach
from ..circuits.node import ELEMENTARY, Use
from ..circuits.queue import consuming
from ..circuits.user_gate import UserGate
from .expand import expand
from .recipe import Recipe


class CircuitOperation(compat.Operation):
    """A recipe on wires. It expands in one step into elementary gates and the user's own."""

    grad_method = None
    resource_keys: ClassVar[set[str]] = {"recipe"}

    def __init__(self, recipe: Recipe, wires: Sequence[Hashable]) -> None:
        self._initialise(recipe.detached(), recipe.data, wires)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _add_rules(cls.__name__)

    def _initialise(self, recipe: Recipe, data: Sequence[Any], wires: Sequence[Hashable]) -> None:
        self.hyperparameters["recipe"] = recipe
        with compat.QUEUE_LOCK:  # this queues the operation
            super().__init__(*data, wires=wires)

    @classmethod
    def _assemble(cls, recipe: Recipe, data: Sequence[Any], wires: Sequence[Hashable]) -> Self:
        """An instance of any subclass, without going through its constructor."""
        op = object.__new__(cls)
        op._initialise(recipe, data, wires)
        return op

    @property
    def _recipe(self) -> Recipe:
        return self.hyperparameters["recipe"]

    @property
    def queries(self) -> dict[str, int]:
        """How often the circuit uses each oracle: ``"A_inv"`` and ``"B"``, or ``"M"``."""
        return self._recipe.queries

    @property
    def resource_params(self) -> dict[str, Any]:
        return {"recipe": self._recipe}

    @staticmethod
    def compute_decomposition(*data: Any, wires: Any, recipe: Recipe) -> list[Operator]:
        gates = expand(recipe.bind(data).circuit, wires)
        with compat.QUEUE_LOCK:
            # Repeated gates share an object, which a queue would record only once.
            return [qml.apply(g) for g in gates] if qml.QueuingManager.recording() else gates

    def adjoint(self) -> "CircuitOperation":
        return CircuitOperation._assemble(self._recipe.adjoint(), self.data, self.wires)

    def pow(self, z: float) -> list[Operator]:
        """Whole powers of the circuit's unitary, which are no powers of an encoded matrix."""
        if z != int(z):
            raise qml.exceptions.PowUndefinedError
        with consuming():
            base = self if z > 0 else self.adjoint()
        return [base._assemble(base._recipe, self.data, self.wires) for _ in range(abs(int(z)))]

    def _controlled(self, wire: Hashable) -> "CircuitOperation":
        recipe = self._recipe.controlled((True,))
        return CircuitOperation._assemble(recipe, self.data, [wire, *self.wires])

    @property
    def hash(self) -> int:
        data = (id(d) if qml.math.is_abstract(d) else digest(detach(d)) for d in self.data)
        return hash((self.name, tuple(self.wires), self._recipe, *data))

    def label(self, decimals: Any = None, base_label: str | None = None, cache: Any = None) -> str:
        return base_label or self.name

    def __repr__(self) -> str:
        return f"{self.name}(wires={self.wires.tolist()})"


def recipe_of(op: CircuitOperation) -> Recipe:
    """The recipe of ``op`` with its current data."""
    return op._recipe.bind(op.data)


def unwrap(op: Any) -> Any:
    """``op`` with PennyLane's adjoint and control wrappers folded in, if it is one of ours."""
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


def _resources(recipe: Recipe) -> dict[Any, int]:
    resources: Counter[Any] = Counter()
    for key, count in recipe.circuit.counts.items():
        if isinstance(key, UserGate):
            resources[compat.resource_rep(key.operation())] += count
        elif not isinstance(key, Use):
            resources[qml.resource_rep(getattr(qml, key))] += count
    if recipe.data:  # a table that is constant at the reference need not stay so
        resources.update(qml.resource_rep(getattr(qml, name)) for name in ELEMENTARY)
    return dict(resources)


@qml.register_resources(_resources, exact=False)
def _rule(*data: Any, wires: Any, recipe: Recipe) -> None:
    CircuitOperation.compute_decomposition(*data, wires=wires, recipe=recipe)


def _adjoint_resources(base_params: dict[str, Any], **_: Any) -> dict[Any, int]:
    return _resources(base_params["recipe"].adjoint())


@qml.register_resources(_adjoint_resources, exact=False)
def _adjoint_rule(*data: Any, wires: Any, base: CircuitOperation) -> None:
    CircuitOperation.compute_decomposition(*data, wires=wires, recipe=base._recipe.adjoint())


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
    zeros = [wire for wire, value in zip(wires, control_values, strict=False) if not value]
    recipe = base._recipe.controlled((True,) * len(control_values))
    for wire in zeros:
        qml.X(wire)
    CircuitOperation.compute_decomposition(*data, wires=wires, recipe=recipe)
    for wire in zeros:
        qml.X(wire)


@cache
def _add_rules(name: str) -> None:
    """PennyLane knows rules by the name of a class, which a notebook may well define twice."""
    qml.add_decomps(name, _rule)
    qml.add_decomps(f"Adjoint({name})", _adjoint_rule)
    qml.add_decomps(f"C({name})", _controlled_rule)


_add_rules("CircuitOperation")


class Postselected(CircuitOperation):
    """A circuit that does its work on the branch where its ancillas read zero."""

    @property
    def system_wires(self) -> Wires:
        """The wires that it works on, most significant first."""
        return Wires(self.wires.labels[: self._recipe.block.qubits])

    @property
    def ancilla_wires(self) -> Wires:
        """Every other wire that it touches. They start in |0⟩, and read zero on success."""
        return Wires(self.wires.labels[self._recipe.block.qubits :])
