"""The arguments of a driver become constant operators on a whole number of qubits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml

from ...bridge.operation import CircuitOperation, recipe_of
from ...bridge.recipe import Recipe
from ...bridge.wiring import Labels, labels
from ...circuits.contents import entries_in, map_entries
from ...circuits.entries import Entries, detach, is_differentiated
from ...circuits.queue import consuming
from ...numerics.checks import qubits_for
from ...numerics.limits import LimitError
from ...numerics.notices import warn
from ...operators.base import Operator, Sum, as_operator, default_wires, zero
from ...operators.coercion import place
from ...operators.numbering import check_numbering
from .padding import Padding, above, padded_operators


@dataclass(frozen=True, eq=False)
class Inputs:
    """Inputs are A and B on ``wires``. Only their first ``size`` basis states are the user's."""

    A: Operator
    B: Operator
    wires: Labels
    size: int

    @classmethod
    def of(
        cls, A: Any, B: Any, wires: Any, length: int | None = None, padding: Padding = above
    ) -> "Inputs":
        """Place A and B on wires, and pad them with the eigenvalue that ``padding`` chooses.

        ``length`` is that of a vector they act on, for operators that have no size of their own.
        """
        with consuming(A, B):
            named = {"A": as_operator(A, "A")} | ({} if B is None else {"B": as_operator(B, "B")})
        operators = {name: constant(operator, name) for name, operator in named.items()}
        system, size = layout(operators["A"], operators.get("B"), wires, length)
        check_numbering(operators, system)
        wires_are_guessed = wires is None and length is None
        if wires_are_guessed and not any(operator._sized for operator in operators.values()):
            _warn_of_idle_wires(operators.values(), system)
        if size < 1 << len(system) and max(1, qubits_for(size)) == len(system):
            operators = padded_operators(operators, size, 1 << len(system), padding)
        placed = {name: place(operator, system, name) for name, operator in operators.items()}
        return cls(placed["A"], placed.get("B") or zero(1 << len(system)), system, size)

    @property
    def is_real(self) -> bool:
        """A + B is known to be real."""
        try:
            return (self.A + self.B)._is_real
        except LimitError:
            return False

    def vector(self, values: np.ndarray) -> np.ndarray:
        """Pad a vector with zeros, up to the size of the wires."""
        return np.pad(values, (0, (1 << len(self.wires)) - len(values)))


def layout(A: Operator, B: Operator | None, wires: Any, length: int | None) -> tuple[Labels, int]:
    """Find the system wires of A and B, and how many of their basis states are the user's."""
    operators = [A] if B is None else [A, B]
    sizes = [operator.size for operator in operators if operator._sized]
    if len(set(sizes)) > 1:
        raise ValueError(
            f"A has size {sizes[0]}, but B has size {sizes[1]}; make them agree (fi.laplacian "
            "takes the number of qubits, not of points)."
        )
    system = default_wires(*operators, size=length) if wires is None else labels(wires)
    return system, sizes[0] if sizes else 1 << len(system)


def require_constant(value: Any, name: str) -> None:
    """Refuse an argument of a driver in which anything is being differentiated or compiled."""
    if any(map(is_differentiated, _numbers_in(value))):
        raise TypeError(
            f"{name} is being differentiated or compiled, but a driver returns plain NumPy, whose "
            "derivative would be lost. Use the template in a QNode of your own; or, for the value "
            "alone, detach the tensor first, as by torch.no_grad()."
        )


def _numbers_in(value: Any) -> Iterator[Any]:
    """Yield the arrays and tensors in a container, an operator, or any of the package's objects."""
    if isinstance(value, dict):
        value = list(value.values())
    elif isinstance(value, qml.operation.Operator):
        value = value.data
    elif type(value) is np.ndarray and value.dtype == object:
        value = value.ravel().tolist()
    if isinstance(value, list | tuple):
        for item in value:
            yield from () if isinstance(item, int | float | complex) else _numbers_in(item)
    else:
        yield value
        yield from (entries.live for entries in entries_in(value))


def constant(tree: Any, name: str) -> Any:
    """Take the tensors in ``tree`` as constants, since the drivers return NumPy."""
    require_constant(tree, name)

    def fixed(entries: Entries) -> Entries:
        if entries.margin:  # part of a circuit or of a finished plan, which counts on the margin
            return replace(entries, live=detach(entries.value))
        return Entries.of(entries.reference, name) if entries.trainable else entries

    return map_entries(fixed, tree)


def constant_recipe(op: CircuitOperation, name: str) -> Recipe:
    """Return the recipe of an operation, with its tensors taken as constants."""
    return constant(recipe_of(op), name)


def constant_vector(values: Any, name: str) -> np.ndarray:
    """Convert ``values`` to a constant NumPy vector."""
    return constant(Entries.vector(values, name), name).reference


def _warn_of_idle_wires(operators: Iterable[Operator], system: Labels) -> None:
    """Warn if the guessed system has wires on which no operator acts."""
    parts = (part for operator in operators for part in Sum.of(operator).parts)
    touched = {wire for part in parts for wire in getattr(part, "touched", ())}
    if touched <= set(system) and (idle := [wire for wire in system if wire not in touched]):
        warn(
            f"The operators do not act on the wires {idle}, which count as part of the system "
            "0 … n − 1 all the same. Pass wires= to say which wires it has; to leave a mode of a "
            "Fermi operator out, number the others from 0 without gaps."
        )
