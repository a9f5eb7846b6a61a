"""This module holds the private and version-dependent PennyLane names that the package uses."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NoReturn

import pennylane as qml
from pennylane.estimator.resource_mapping import _map_to_resource_op
from pennylane.ops.functions import bind_new_parameters

from .measured import MeasuredToffoli

QUEUE_LOCK = qml.queuing.AnnotatedQueue._lock


def uncaptured() -> AbstractContextManager[None]:
    """Return a context in which program capture is off, and after which it is as it was."""
    return qml.capture.pause() if qml.capture.enabled() else nullcontext()


class OwnHash:
    """An operator with its own ``hash`` needs this, as PennyLane 0.46 asks ``__hash__`` alone."""

    def __hash__(self) -> int:
        return self.hash  # type: ignore[attr-defined]


class Operation(OwnHash, qml.operation.Operation):
    """An Operation is rebuilt by ``_assemble(recipe, data, wires)``, not by its constructor."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls._primitive is not None:
            cls._primitive.def_impl(cls._from_primitive)

    @classmethod
    def _from_primitive(cls, *data: Any, recipe: Any, wires: Any) -> Any:
        with uncaptured():
            return cls._assemble(recipe, data, wires)

    def _flatten(self) -> tuple[Any, Hashable]:
        return self.data, (self.wires, self.hyperparameters["recipe"])

    @classmethod
    def _unflatten(cls, data: Sequence[Any], metadata: Any) -> Any:
        wires, recipe = metadata
        if qml.capture.enabled():
            return cls._primitive.bind(*data, recipe=recipe, wires=tuple(wires))
        return cls._assemble(recipe, data, wires)

    @classmethod
    def _primitive_bind_call(cls, *_: Any, **__: Any) -> Any:
        cls._refuse_capture()

    @classmethod
    def _refuse_capture(cls) -> NoReturn:
        raise TypeError(
            f"{cls.__name__} makes its plan from concrete values, which program capture hides. "
            "Build it before qml.capture.enable() or inside `with qml.capture.pause():`, and put "
            "it in the circuit with fi.apply."
        )


@bind_new_parameters.register
def _rebind(op: Operation, data: Sequence[Any]) -> Operation:
    """Give one of our operations new parameters without planning it again."""
    with QUEUE_LOCK, uncaptured(), qml.QueuingManager.stop_recording():
        return op._assemble(op.hyperparameters["recipe"], data, op.wires)


def with_data(op: qml.operation.Operator, data: Sequence[Any]) -> qml.operation.Operator:
    """Return a copy of ``op`` with other parameters, and queue nothing."""
    with QUEUE_LOCK, uncaptured(), qml.QueuingManager.stop_recording():
        return bind_new_parameters(op, data)


def work_wires(op: qml.operation.Operator) -> Sequence[Hashable]:
    """Return the work wires of a gate, which need not be among its ``wires``."""
    wires = op.hyperparameters.get("work_wires")
    return () if wires is None else qml.wires.Wires(wires)


def set_work_wires(op: qml.operation.Operator, wires: Sequence[Hashable]) -> None:
    """Change a gate in place, so that it borrows these work wires and no others."""
    op.hyperparameters["work_wires"] = qml.wires.Wires(wires)
    if "work_wire_type" in op.hyperparameters:
        op.hyperparameters["work_wire_type"] = "borrowed"


def resource_rep(op: qml.operation.Operator) -> Any:
    """Return the node that stands for ``op`` in PennyLane's decomposition graph."""
    return qml.resource_rep(type(op), **op.resource_params)


def resource_operator_of(op: qml.operation.Operator) -> qml.estimator.ResourceOperator:
    """Return what stands for a gate in ``qml.estimator``."""
    return _map_to_resource_op(op)


def estimate_by(convert: Callable[[Any], qml.estimator.ResourceOperator]) -> None:
    """Have ``qml.estimator`` take what stands for each of our operations from ``convert``."""
    _map_to_resource_op.register(Operation, convert)


def gate_class(name: str) -> Any:
    """Return the class of an elementary gate, or of a fault-tolerant circuit's own."""
    return MeasuredToffoli if name == MeasuredToffoli.__name__ else getattr(qml, name)


def gate_named(name: str, *angles: Any, wires: Any) -> qml.operation.Operator:
    """Return the gate of this name, which may be the adjoint of one."""
    if name.startswith("Adjoint("):
        return qml.ops.Adjoint(gate_named(name[8:-1], *angles, wires=wires))
    return gate_class(name)(*angles, wires=wires)


@qml.QueuingManager.stop_recording()
def example_of(name: str) -> qml.operation.Operator:
    """Return a gate of this name, on arbitrary wires and with an arbitrary angle."""
    kind = gate_class(name.removeprefix("Adjoint(").removesuffix(")"))
    return gate_named(name, *[1.0] * kind.num_params, wires=range(kind.num_wires or 1))
