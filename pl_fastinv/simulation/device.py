"""The device ``fastinv.qubit``: PennyLane's ``default.qubit``, with kernels for the templates."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, ClassVar

import numpy as np
import pennylane as qml
from autoray import do
from pennylane.devices.qubit import apply_operation
from pennylane.operation import Operation
from pennylane.tape import QuantumScript

from ..bridge.operation import CircuitOperation, unwrap
from ..circuits.entries import detach
from ..circuits.node import Register
from ..circuits.queue import consuming
from .arrays.kernels import Kernel
from .arrays.program import Compiler, run
from .arrays.state import BATCH, Tensor, is_recorded

NAME = "fastinv.qubit"


class Kernels(Operation):
    """A template that the device runs whole. It has the template's data."""

    grad_method = None
    has_matrix: ClassVar[bool] = True

    def __init__(self, *data: Any, wires: Any, recipe: Any) -> None:
        self.hyperparameters["recipe"] = recipe
        super().__init__(*data, wires=wires)

    def applied(self, state: Any, batched: bool) -> Any:
        followed = any(map(is_recorded, (state, *self.data)))
        data = self.data if followed else [detach(value) for value in self.data]
        circuit = self.hyperparameters["recipe"].bind(data).circuit
        count = len(state.shape) - batched
        own = {wire: k for k, wire in enumerate(self.wires)}
        wires = (BATCH,) * batched + tuple(own.get(wire, len(own) + wire) for wire in range(count))
        array = state if is_recorded(state) else np.array(detach(state), complex)
        result = run(Compiler(count).steps(circuit), Tensor(array, wires)).ordered(wires)
        return qml.math.convert_like(result, state) if type(result) is np.ndarray else result

    def matrix(self, wire_order: Any = None) -> Any:
        size, wires = 1 << len(self.wires), range(len(self.wires))
        with consuming():
            plain = self.map_wires(dict(zip(self.wires, wires, strict=True)))
        columns = plain.applied(np.eye(size).reshape(size, *[2] * len(wires)), True)
        matrix = do("transpose", do("reshape", columns, (size, size)), (1, 0))
        return qml.math.expand_matrix(matrix, self.wires, wire_order)


class Branch(Operation):
    """From |0…0⟩, what a circuit leaves on the wires ``kept`` where all its others read zero.

    It is no unitary. The drivers use it so that an ancilla takes room only while it is in use.
    """

    def __init__(self, steps: Sequence[Kernel], width: int, kept: Register, wires: Any) -> None:
        self.hyperparameters.update(steps=steps, width=width, kept=kept)
        super().__init__(wires=wires)

    def amplitudes(self) -> np.ndarray:
        steps, width, kept = (self.hyperparameters[name] for name in ("steps", "width", "kept"))
        state = run(steps, Tensor(np.ones((), complex), ()), set(range(width)).difference(kept))
        return state.including(kept).ordered(kept)


@apply_operation.register
def _apply_kernels(
    op: Kernels, state: Any, is_state_batched: bool = False, debugger: Any = None, **_: Any
) -> Any:
    return op.applied(state, is_state_batched)


@apply_operation.register
def _apply_branch(
    op: Branch, state: Any, is_state_batched: bool = False, debugger: Any = None, **_: Any
) -> Any:
    return (
        op.amplitudes().reshape(state.shape)
        if op.hyperparameters["kept"]
        else np.array([op.amplitudes(), 0])
    )


@qml.transform
def keep_templates(tape: QuantumScript) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Each template as one operation that ``default.qubit`` will not decompose."""
    with consuming():
        ops = list(map(unwrap, tape.operations))
        if not any(isinstance(op, CircuitOperation) for op in ops):
            return [tape], itemgetter(0)
        ops = [
            Kernels(*op.data, wires=op.wires, recipe=op._recipe)
            if isinstance(op, CircuitOperation)
            else op
            for op in ops
        ]
    return [tape.copy(operations=ops)], itemgetter(0)


class FastInvQubit(qml.devices.DefaultQubit):
    """``default.qubit``, which takes the same arguments, with array kernels for the templates.

    A QFT is an FFT, a table of angles is one product, and a permutation is an index. Any other
    operation runs as on ``default.qubit``. Backpropagation works in autograd, JAX and Torch.
    """

    @property
    def name(self) -> str:
        return NAME

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        pipeline = super().preprocess_transforms(execution_config)
        # The adjoint method differentiates gate by gate.
        if getattr(execution_config, "gradient_method", None) == "adjoint":
            return pipeline
        return qml.CompilePipeline(keep_templates) + pipeline
