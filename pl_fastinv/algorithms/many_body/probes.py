"""A Green's function is taken between probes: modes, or any operators that stand for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from pennylane.exceptions import WireError
from scipy import sparse

from ...bridge.recipe import Recipe
from ...bridge.wiring import Labels
from ...circuits.node import Node
from ...circuits.queue import consuming
from ...encodings.block import Block
from ...encodings.encoder import Encoder
from ...encodings.ladder import creation, creation_of
from ...numerics import checks
from ...numerics.caching import cached_property
from ...numerics.limits import SPARSE_QUBITS
from ...numerics.notices import warn
from ...operators.base import Operator, Sum, as_operator
from ...operators.coercion import place
from ...operators.openfermion import from_openfermion, is_openfermion
from ...planning.reading.inputs import Inputs, constant
from ...planning.roles import encoder_of
from .mappings import ends_of

_SIGNS = {"fermion": 1, "boson": -1}


class Probe(NamedTuple):
    """A Probe is an operator that stands for aₖ.

    Attributes:
        recipe: Encodes its adjoint, which stands for a†ₖ.
        charges: For a Fermi operator, how many particles each term takes away; else None.
        reach: The last mode that a Fermi operator names.
    """

    recipe: Recipe
    is_real: bool
    charges: frozenset[int] | None
    reach: int = 0

    @property
    def alpha(self) -> float:
        return float(np.max(self.recipe.block.alpha))

    def on(self, flags: Sequence[int], creates: bool) -> Node:
        """Return the probe's circuit on the first wires, or its adjoint's if it ``creates``."""
        node = self.recipe.block.on([*range(self.recipe.block.qubits), *flags])
        return node if creates else node.adjoint


@dataclass(frozen=True, eq=False)
class Probes:
    """Probes hold the distinct operators, and say which stands in each row and in each column.

    ``sign`` is that of the hole part: +1 for fermions and −1 for bosons. ``others`` are the
    operators that are not written in fermions.
    """

    each: tuple[Probe, ...]
    rows: np.ndarray
    columns: np.ndarray
    sign: int
    others: tuple[Operator, ...] = field(compare=False)

    @classmethod
    def of(cls, i: Any, j: Any, statistics: Any, inputs: Inputs, style: str) -> "Probes":
        """Encode the user's i and j, each distinct operator once."""
        known: dict[Probe, int] = {}
        others: list[Operator] = []

        def places(value: Any, name: str) -> np.ndarray:
            listed = _listed(value, inputs.wires)
            with consuming(*listed):
                found = [_probe(each, name, inputs, style) for each in listed]
            others.extend(operator for _, operator in found if operator is not None)
            if not found:
                raise ValueError(
                    f"{name}={value} is out of range: pass at least one mode or operator."
                )
            table = np.array([known.setdefault(probe, len(known)) for probe, _ in found])
            return table if _is_list(value) else table.reshape(())

        rows, columns = places(i, "i"), places(j, "j")
        return cls(tuple(known), rows, columns, _sign(statistics, tuple(known)), tuple(others))

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(int(i), int(j)) for i in self.rows.flat for j in self.columns.flat]

    @property
    def are_diagonal(self) -> bool:
        """Each entry is taken between an operator and itself."""
        return all(i == j for i, j in self.pairs)

    @property
    def weights(self) -> np.ndarray:
        """The weights bound ‖i‖·‖j‖ for each pair, as a column."""
        return np.array([[self.each[i].alpha * self.each[j].alpha] for i, j in self.pairs])

    @property
    def flags(self) -> int:
        """The widest probe needs this many wires beside the system's."""
        return max(probe.recipe.block.width - probe.recipe.block.qubits for probe in self.each)

    @cached_property
    def charges(self) -> frozenset[int] | None:
        """The terms of the probes take away these numbers of particles; None if that is unknown."""
        if any(each.num_qubits > SPARSE_QUBITS or each._has_oracle for each in self.others):
            return None
        ones = (np.bitwise_count(ends_of(each._sparse())).astype(int) for each in self.others)
        listed = (np.unique(before - after).tolist() for after, before in ones)
        return frozenset().union(*listed, *(probe.charges or () for probe in self.each))

    @property
    def remove_one_particle(self) -> bool:
        """This is true if every term of every probe takes exactly one particle away."""
        return all(probe.charges == {1} for probe in self.each)


def checked_mode(value: Any, name: str, wires: Labels) -> int:
    """Check that a number is that of a mode on ``wires``."""
    mode = checks.integer(value, name, None)
    if 0 <= mode < len(wires):
        return mode
    hint = (
        f" The wire with the label {mode} holds mode {wires.index(mode)}." if mode in wires else ""
    )
    raise ValueError(
        f"{name}={value} is out of range: pass a mode from 0 to {len(wires) - 1}, or a list of "
        f"them.{hint}"
    )


def as_one_operator(value: Any, name: str, wires: Labels) -> Operator:
    """Add up the modes and operators of a valid i or j, which keeps the numbers that they name."""
    each = (v if _is_operator(v) else qml.FermiA(int(v)) for v in _listed(value, wires))
    return Sum(tuple(part for v in each for part in Sum.of(as_operator(v, name)).parts))


def _sign(statistics: Any, probes: Sequence[Probe]) -> int:
    """Return the sign of the hole part, from ``statistics`` or else from the kind of probes."""
    if statistics is not None:
        return _SIGNS[checks.choice(statistics, "statistics", tuple(_SIGNS))]
    if any(probe.charges is None for probe in probes):
        raise ValueError(
            "i or j is a qubit operator or a matrix, which does not tell how the two parts of G "
            'combine; pass statistics="fermion", or statistics="boson" for bosons, spins and '
            "dipoles."
        )
    if any(charge % 2 == 0 for probe in probes for charge in probe.charges or ()):
        warn(
            "i or j is even in the fermions, as a density is; its response needs "
            'statistics="boson".'
        )
    return 1


def _is_operator(value: Any) -> bool:
    """Tell whether a value is one operator, and not a mode or a list."""
    symbolic = isinstance(value, Operator | qml.operation.Operator | dict) or is_openfermion(value)
    return symbolic or sparse.issparse(value) or len(getattr(value, "shape", ())) == 2


def _is_list(value: Any) -> bool:
    return np.iterable(value) and not _is_operator(value)


def _listed(value: Any, wires: Labels) -> list[Any]:
    """List the modes and operators of i or j."""
    if isinstance(value, range):
        value = value[: len(wires) + 1]  # any longer one is out of range too
    return list(value) if _is_list(value) else [value]


def _placed(value: Any, name: str, inputs: Inputs) -> Operator:
    """Put an operator on the wires. If H is padded, so is the operator, with zeros."""
    operator, full = constant(as_operator(value, name), name), 1 << len(inputs.wires)
    if operator._sized and inputs.size == operator.size < full:
        operator = operator._padded(full, 0)
    elif operator._sized and operator.size != inputs.size:
        error = WireError if checks.is_power_of_two(operator.size) else ValueError
        raise error(f"{name} has size {operator.size}, but H has {inputs.size}; make them agree.")
    elif inputs.size < full:
        raise _not_on_qubits(name, inputs)
    return place(operator, inputs.wires, name)


def _not_on_qubits(name: str, inputs: Inputs) -> ValueError:
    return ValueError(
        f"{name} is a mode or acts on qubits, but H has size {inputs.size}, which is no power of "
        "two. Pass i and j as matrices of that size, with statistics=."
    )


def _probe(value: Any, name: str, inputs: Inputs, style: str) -> tuple[Probe, Operator | None]:
    """Encode a mode or an operator as a probe. A sum of annihilators is treated as an orbital.

    An operator that is not written in fermions comes with it, as only its entries tell its charge.
    """
    qubits = len(inputs.wires)
    if not _is_operator(value):
        if inputs.size < 1 << qubits:
            raise _not_on_qubits(name, inputs)
        mode = checked_mode(value, name, inputs.wires)
        return Probe(Recipe(creation, (mode, qubits)), True, frozenset({1}), mode), None
    operator = _placed(value, name, inputs)
    value = from_openfermion(value, name) if is_openfermion(value) else value
    encoder = encoder_of(operator, style)
    if not encoder.alpha_at(np.zeros(1, complex))[0]:
        raise ValueError(f"{name} is zero; pass an operator that is not.")
    general = Recipe(_adjoint_of, (encoder, style))
    if not isinstance(value, qml.FermiWord | qml.FermiSentence):
        return Probe(general, operator._is_real, None), operator
    terms = {value: 1.0} if isinstance(value, qml.FermiWord) else value
    charges = frozenset(sum(1 if kind == "-" else -1 for kind in word.values()) for word in terms)
    reach = max((mode for word in terms for _, mode in word), default=0)
    if charges != {1} or any(len(word) != 1 for word in terms):
        return Probe(general, operator._is_real, charges, reach), None
    orbital = np.zeros(qubits, complex)
    for word, coefficient in terms.items():
        orbital[next(iter(word))[1]] += np.conj(complex(coefficient))
    return Probe(Recipe(creation_of, (orbital,)), not orbital.imag.any(), charges, reach), None


def _adjoint_of(encoder: Encoder, style: str) -> Block:
    return encoder.encode(np.zeros(1, complex), 0.0, style).adjoint()
