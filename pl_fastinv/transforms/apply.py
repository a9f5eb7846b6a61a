"""The function ``fi.apply`` puts a finished template in a circuit, also under program capture."""

from typing import Any

import pennylane as qml

from ..bridge.operation import CircuitOperation, gates_of, unwrap
from ..circuits.queue import consuming, queued


def apply(op: Any) -> None:
    """Apply a template that was built elsewhere, as ``qml.apply`` does without program capture.

    Under ``qml.capture.enable()``, where ``qml.apply`` does not work, the program gets the
    template's elementary gates.

    Args:
        op: Any template of this package, also under ``qml.ctrl`` or ``qml.adjoint``. If it is on
            the queue already, it is taken off.

    Returns:
        Nothing.

    Raises:
        TypeError: If ``op`` is not a template of this package.
        RuntimeError: If no circuit is being recorded.
        LimitError: If a captured template would expand into more than 20,000,000 gates.

    >>> inverse = fi.FastInverse(fi.diagonal([1, 2]), wires=[0])
    >>> qml.tape.make_qscript(fi.apply)(inverse).operations == [inverse]
    True
    """
    with consuming(op):
        template = unwrap(op)
    if not isinstance(template, CircuitOperation):
        raise TypeError(
            f"op must be a template of pl_fastinv, not {type(op).__name__}; use qml.apply for any "
            "other operation. Under program capture, wrap a template in qml.ctrl or qml.adjoint "
            "where you build it."
        )
    if qml.capture.enabled():
        queued(gates_of(template))
    else:
        qml.apply(op)
