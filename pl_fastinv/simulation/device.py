"""The device ``fastinv.qubit`` is PennyLane's ``default.qubit``, with kernels for the templates."""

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
from ..circuits.entries import detach, detached_if_constant, doubled, is_differentiated
from ..circuits.node import Register
from ..circuits.queue import consuming
from .arrays.kernels import Kernel
from .arrays.running import run
from .arrays.state import BATCH, Tensor
from .compiler import Compiler

NAME = "fastinv.qubit"


class Kernels(Operation):
    """This operation stands for a template that the device runs by kernels, and has its data."""

    grad_method = None
    has_matrix: ClassVar[bool] = True

    def __init__(self, *data: Any, wires: Any, recipe: Any) -> None:
        self.hyperparameters["recipe"] = recipe
        super().__init__(*data, wires=wires)

    def applied(self, state: Any, batched: bool) -> Any:
        """Return the device's state after the template. A ``batched`` one has a leading axis."""
        data = [detached_if_constant(value) for value in self.data]
        circuit = self.hyperparameters["recipe"].bind(data).circuit

        # The circuit calls the template's wires 0, 1, 2, …, so the other axes get later numbers.
        width = len(state.shape) - batched
        numbers = {wire: k for k, wire in enumerate(self.wires)}
        axes = tuple(numbers.get(wire, len(numbers) + wire) for wire in range(width))
        if batched:
            axes = (BATCH, *axes)

        array = doubled(state) if is_differentiated(state) else np.array(detach(state), complex)
        result = run(Compiler(width).steps(circuit), Tensor(array, axes)).ordered(axes)
        return qml.math.convert_like(result, state) if type(result) is np.ndarray else result

    def matrix(self, wire_order: Any = None) -> Any:
        """Return the unitary, whose columns are the images of a batch of all basis states."""
        width = len(self.wires)
        size = 1 << width
        with consuming():
            renumbered = self.map_wires({wire: k for k, wire in enumerate(self.wires)})
        basis = np.eye(size).reshape((size,) + (2,) * width)
        columns = renumbered.applied(basis, batched=True)
        matrix = do("transpose", do("reshape", columns, (size, size)), (1, 0))
        return qml.math.expand_matrix(matrix, self.wires, wire_order)


class Branch(Operation):
    """This operation runs kernels from |0…0⟩, and postselects on zero all wires but those ``kept``.

    It is no unitary. The drivers use it so that an ancilla takes room only while it is in use.
    """

    def __init__(self, steps: Sequence[Kernel], width: int, kept: Register, wires: Any) -> None:
        self.hyperparameters.update(steps=steps, width=width, kept=kept)
        super().__init__(wires=wires)

    def amplitudes(self) -> np.ndarray:
        """Return the amplitudes, which are not normalized, with an axis for each kept wire."""
        kept = self.hyperparameters["kept"]
        postselected = set(range(self.hyperparameters["width"])).difference(kept)
        all_zero = Tensor(np.ones((), complex), ())
        state = run(self.hyperparameters["steps"], all_zero, postselected)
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
    if not op.hyperparameters["kept"]:  # a device has at least one wire, which stays in |0⟩
        return np.array([op.amplitudes(), 0])
    return op.amplitudes().reshape(state.shape)


@qml.transform
def keep_templates(tape: QuantumScript) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Replace each template by one operation that ``default.qubit`` will not decompose."""
    with consuming():
        ops = list(map(unwrap, tape.operations))
        if not any(isinstance(op, CircuitOperation) for op in ops):
            return [tape], itemgetter(0)
        for k, op in enumerate(ops):
            if isinstance(op, CircuitOperation):
                ops[k] = Kernels(*op.data, wires=op.wires, recipe=op._recipe)
    return [tape.copy(operations=ops)], itemgetter(0)


class FastInvQubit(qml.devices.DefaultQubit):
    """This device is ``default.qubit`` with array kernels for templates, and has its arguments.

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
