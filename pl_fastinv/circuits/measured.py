"""PennyLane has no gate for the erasure of a lookup by measurement, so this module adds one."""

from typing import Any, ClassVar

import pennylane as qml


class MeasuredToffoli(qml.operation.Operation):
    """This gate is a Toffoli, in a run of gates that take its target back to zero.

    An error-corrected machine measures the target in the X basis before that run. If it reads −,
    this gate becomes a CZ on the first two wires, and otherwise nothing.
    """

    num_wires = 3
    num_params = 0
    resource_keys: ClassVar[set[str]] = set()

    @property
    def resource_params(self) -> dict[str, Any]:
        return {}

    @staticmethod
    def compute_matrix() -> Any:
        return qml.Toffoli.compute_matrix()

    @staticmethod
    def compute_decomposition(wires: Any) -> list[qml.operation.Operator]:
        return [qml.Toffoli(wires)]

    def adjoint(self) -> qml.operation.Operator:
        return qml.Toffoli(self.wires)


@qml.register_resources({qml.Toffoli: 1})
def _as_toffoli(wires: Any, **_: Any) -> None:
    qml.Toffoli(wires)


qml.add_decomps(MeasuredToffoli, _as_toffoli)
