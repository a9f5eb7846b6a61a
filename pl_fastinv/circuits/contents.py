"""These functions walk the nested dataclasses and tuples that describe a problem."""

import dataclasses
import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from types import FunctionType
from typing import Any, TypeVar

import numpy as np
import pennylane as qml
from scipy import sparse

from .entries import Entries, detach, is_abstract, is_tensor

Tree = TypeVar("Tree")

# What PennyLane keeps on every operator, and fills in as it is used.
_CACHES = ("_batch_size", "_ndim_params", "_pauli_rep", "_name", "_id", "_label", "tracer")


def entries_in(tree: Any) -> Iterator[Entries]:
    """Yield every ``Entries`` in ``tree``, in a fixed order."""
    if isinstance(tree, Entries):
        yield tree
    else:
        for child in _children(tree).values():
            yield from entries_in(child)


def classical_steps(tree: Any) -> Iterator[str]:
    """Yield the steps done on a classical computer, from the ``classical`` of each part."""
    yield from getattr(tree, "classical", ())
    for child in _children(tree).values():
        if dataclasses.is_dataclass(child) or type(child) is tuple:
            yield from classical_steps(child)


def map_entries(function: Callable[[Entries], Entries], tree: Tree) -> Tree:
    """Return ``tree`` with each ``Entries`` mapped, in the order of ``entries_in``."""
    node: Any = tree
    if isinstance(node, Entries):
        return function(node)  # type: ignore[return-value]
    old = _children(node)
    new = {key: map_entries(function, child) for key, child in old.items()}
    if all(new[key] is old[key] for key in old):
        return tree
    rebuilt: Any = tuple(new.values()) if type(node) is tuple else dataclasses.replace(node, **new)
    return rebuilt


def digest(tree: Any, *, values: bool = True) -> bytes:
    """Return a hash of the content of ``tree``.

    Without ``values``, the hash ignores the numbers in each ``Entries`` and takes only their shape.
    """
    state = hashlib.blake2b(digest_size=16)

    def feed(node: Any) -> None:
        """Add the type and the content of ``node`` to the hash."""
        state.update(type(node).__qualname__.encode())
        if isinstance(node, Entries):
            feed((node.reference, node.trainable, node.margin) if values else node.reference.shape)
        elif isinstance(node, np.ndarray):
            state.update(f"{node.shape}{node.dtype}".encode())
            state.update(np.ascontiguousarray(node).tobytes())
        elif is_tensor(node) and not is_abstract(node):
            feed(detach(node))
        elif sparse.issparse(node):
            rows = node.tocsr()
            feed((rows.shape, rows.data, rows.indices, rows.indptr))
        elif isinstance(node, qml.operation.Operator):
            data = tuple(value if sparse.issparse(value) else detach(value) for value in node.data)
            feed((tuple(node.wires), data, node.hyperparameters, getattr(node, "operands", ())))
            if not type(node).__module__.startswith(("pennylane", "pl_fastinv")):
                feed({key: value for key, value in vars(node).items() if key not in _CACHES})
        elif isinstance(node, FunctionType) and "<" in node.__qualname__:
            # Lambdas and local functions, as in a user's gate, can share their name.
            code = node.__code__
            cells = node.__closure__ or ()
            held = tuple(_held_value(cell.cell_contents) for cell in cells)
            feed((node.__qualname__, code.co_code, code.co_consts, code.co_names, held))
            feed(node.__defaults__)
        elif isinstance(node, FunctionType):
            state.update(f"{node.__module__}.{node.__qualname__}".encode())
        elif isinstance(node, partial):
            feed((node.func, node.args, node.keywords))
        elif isinstance(node, dict | list | qml.wires.Wires):
            feed(tuple(node.items() if isinstance(node, dict) else node))
        elif type(node) is tuple or dataclasses.is_dataclass(node):
            for child in _children(node).values():
                feed(child)
        else:
            state.update(getattr(node, "__qualname__", repr(node)).encode())
        state.update(b";")

    feed(tree)
    return state.digest()


def _held_value(value: Any) -> Any:
    """Return an array in a closure as it is, since it prints only in part, and else its text."""
    return value if isinstance(value, np.ndarray) or is_tensor(value) else repr(value)


def _children(tree: Any) -> dict[Any, Any]:
    """Return the items of a tuple, or the compared fields of a dataclass; a leaf has none."""
    if type(tree) is tuple:
        return dict(enumerate(tree))
    if dataclasses.is_dataclass(tree) and not isinstance(tree, type):
        return {f.name: getattr(tree, f.name) for f in dataclasses.fields(tree) if f.compare}
    return {}
