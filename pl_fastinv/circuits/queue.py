"""This module lets one thread at a time use PennyLane's queue, which all threads share."""

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pennylane as qml

from .compat import QUEUE_LOCK, uncaptured


@contextmanager
def consuming(*arguments: Any) -> Iterator[None]:
    """Take operators that serve as arguments off the queue, and record nothing meanwhile.

    Every PennyLane operation that the package makes is made in here. The lock is the one that
    PennyLane holds while it records a QNode, so no other thread's circuit can catch them.
    """
    with QUEUE_LOCK:
        for argument in arguments:
            for item in argument if isinstance(argument, list | tuple) else [argument]:
                if isinstance(item, qml.operation.Operator):
                    qml.QueuingManager.remove(item)
        with uncaptured(), qml.QueuingManager.stop_recording():
            yield


def queued(ops: list[Any]) -> list[Any]:
    """Put ``ops`` on the queue if one is open, or in the captured program, and return them.

    An operation that is on the queue already is copied, or the repeat would be lost.
    """
    if qml.capture.enabled():
        for op in ops:  # capture records an operation when it is rebuilt from its parts
            qml.pytrees.unflatten(*qml.pytrees.flatten(op))
        return ops
    with QUEUE_LOCK:
        queue = qml.QueuingManager.active_context()
        if queue is not None:
            for k, op in enumerate(ops):
                ops[k] = copy.copy(op) if op in queue else op
                queue.append(ops[k])
    return ops


class Recorder(qml.queuing.AnnotatedQueue):
    """A Recorder is a queue that ignores what other threads make while it is open."""

    def __init__(self) -> None:
        super().__init__()
        self._thread = threading.get_ident()

    def append(self, obj: Any, **options: Any) -> None:
        if threading.get_ident() == self._thread:
            super().append(obj, **options)
