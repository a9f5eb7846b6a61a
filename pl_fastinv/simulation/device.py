"""The device ``fastinv.qubit`` is PennyLane's ``default.qubit``, with kernels for the templates."""

from collections.abc import Callable, Sequence
from itertools import count
from operator import itemgetter
from typing import Any, ClassVar

import numpy as np
import pennylane as qml
from autoray import do
from pennylane.devices.qubit import apply_operation
from pennylane.operation import Operation, Operator
from pennylane.tape import QuantumScript
from pennylane.wires import Wires

from ..bridge.operation import CircuitOperation, data_key, heed_caveat, unwrap
from ..bridge.recipe import Recipe
from ..circuits.compat import OwnHash
from ..circuits.entries import detach, detached_if_constant, doubled, is_differentiated
from ..circuits.node import Register
from ..circuits.queue import consuming
from .arrays.kernels import Kernel
from .arrays.running import run
from .arrays.state import BATCH, Tensor
from .compiler import Compiler
from .wire_order import shows_wire_order, wires_in_use

NAME = "fastinv.qubit"


class Kernels(OwnHash, Operation):
    """This operation stands for a template that the device runs by kernels.

    It has the template's data and its name. Its k-th wire is the wire ``places[k]`` of the
    recipe's circuit, which leaves any other wire as it is.
    """

    grad_method = None
    has_matrix: ClassVar[bool] = True

    def __init__(self, *data: Any, wires: Any, recipe: Recipe, places: Register, name: str) -> None:
        self.hyperparameters.update(recipe=recipe, places=places, name=name)
        super().__init__(*data, wires=wires)

    @property
    def name(self) -> str:
        return self.hyperparameters["name"]

    @property
    def hash(self) -> int:
        return hash((*self.hyperparameters.values(), self.wires, data_key(self.data)))

    def label(self, decimals: Any = None, base_label: str | None = None, cache: Any = None) -> str:
        return base_label or self.hyperparameters["recipe"].title

    def __repr__(self) -> str:
        return f"{self.name}(wires={self.wires.tolist()})"

    def applied(self, state: Any, batched: bool) -> Any:
        """Return the device's state after the template. A ``batched`` one has a leading axis."""
        data = [detached_if_constant(value) for value in self.data]
        recipe = self.hyperparameters["recipe"].bind(data)

        # The axes of the other wires get numbers past those of the circuit.
        width = len(state.shape) - batched
        places = dict(zip(self.wires, self.hyperparameters["places"], strict=True))
        own = range(max(recipe.block.width, len(places)))
        others = count(len(own))
        axes = tuple(places[wire] if wire in places else next(others) for wire in range(width))
        idle = set(own).difference(axes)
        if batched:
            axes = (BATCH, *axes)

        array = doubled(state) if is_differentiated(state) else np.array(detach(state), complex)
        steps = Compiler(width).steps(recipe.circuit)
        result = run(steps, Tensor(array, axes), postselected=idle).ordered(axes)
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


class Branch(OwnHash, Operation):
    """This operation runs kernels from |0…0⟩, and postselects on zero all wires but those ``kept``.

    It is no unitary. The drivers use it so that an ancilla takes room only while it is in use.
    """

    def __init__(self, steps: Sequence[Kernel], width: int, kept: Register, wires: Any) -> None:
        self.hyperparameters.update(steps=steps, width=width, kept=kept)
        super().__init__(wires=wires)

    @property
    def name(self) -> str:
        return "PostselectedCircuit"

    @property
    def hash(self) -> int:
        steps, width, kept = self.hyperparameters.values()
        return hash((*steps, width, kept, self.wires))  # a kernel is equal only to itself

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
def keep_templates(
    tape: QuantumScript, device_wires: Wires | None = None
) -> tuple[list[QuantumScript], Callable[[Any], Any]]:
    """Replace each template by one operation that ``default.qubit`` will not decompose."""
    # Elsewhere no result depends on which wires the gates would touch, or in which order.
    if device_wires is None:
        as_gates_would = shows_wire_order(tape)
    else:
        as_gates_would = not device_wires.contains_wires(tape.wires)
    with consuming():
        ops = [_as_kernels(op, as_gates_would) for op in tape.operations]
    if not any(isinstance(op, Kernels) for op in ops):
        return [tape], itemgetter(0)
    return [tape.copy(operations=ops)], itemgetter(0)


def _as_kernels(op: Operator, only_wires_in_use: bool) -> Operator:
    """Return the kernels for a template, also under wrappers, and any other operation as it is."""
    template = unwrap(op)
    if not isinstance(template, CircuitOperation):
        return op
    if only_wires_in_use and template is not op and qml.decomposition.enabled_graph():
        return op  # only the graph knows which of its rules it will take for the wrappers
    recipe = template._recipe
    heed_caveat(recipe)
    wires = wires_in_use(op) if only_wires_in_use else template.wires
    places = tuple(template.wires.indices(Wires(wires)))
    name = recipe.title if type(op) is CircuitOperation else op.name
    return Kernels(*template.data, wires=wires, recipe=recipe, places=places, name=name)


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
        # The adjoint method and program capture both go gate by gate.
        if getattr(execution_config, "gradient_method", None) == "adjoint" or qml.capture.enabled():
            return pipeline
        kept = qml.CompilePipeline()
        kept.add_transform(keep_templates, device_wires=self.wires)
        return kept + pipeline
