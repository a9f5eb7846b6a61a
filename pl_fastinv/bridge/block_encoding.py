"""This module defines the base class of all block-encodings, and their algebra."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.exceptions import WireError

from ..circuits.contents import classical_steps
from ..circuits.entries import is_followed
from ..circuits.node import Node
from ..circuits.queue import consuming
from ..encodings.block import Block, Registers, identity, linear_combination
from ..encodings.fault_tolerant import tuned
from ..numerics import checks
from ..numerics.notices import warn
from ..numerics.plan import Plan, Share, with_steps
from .operation import Postselected, recipe_of, unwrap
from .recipe import Recipe
from .recorded import Recorded, record
from .wiring import Labels, fresh, labels, require_apart, with_ancillas

Terms = tuple[tuple[complex, Recipe], ...]


class BlockEncoding(Postselected):
    """A BlockEncoding is a circuit that holds a matrix M, with ‖M − α·block‖₂ ≤ ε.

    The block is what the circuit does to the system wires when all ancillas are |0⟩ before and
    after, global phase included (Gilyén, Su, Low and Wiebe, arXiv:1806.01838; Tong et al.,
    section 1.2). Every template that encodes a matrix derives from this class. Call it directly to
    wrap a circuit of your own.

    Encodings on the same system wires combine as their matrices do: ``@``, ``+``, ``-``, a scalar
    ``*`` or ``/``, and ``.adjoint()``. The operands are taken off the queue.

    Args:
        circuit: An operation, a list of them, or a function that applies them to the list of the
            system wires followed by the ancillas.
        wires: The system wires, most significant first.
        ancilla_wires: Its ancillas. By default, all other wires that the circuit touches.
        alpha: The subnormalization α.
        epsilon: The error ε.
        hermitian: Vouches that M is Hermitian, for circuits too wide to be checked by simulation.

    Raises:
        TypeError: If ``circuit`` has none of these forms or holds anything but unitary gates, or
            ``alpha`` or ``epsilon`` is no real number.
        ValueError: If ``alpha`` is not positive, ``epsilon`` is negative, or the circuit holds a
            batch of gates or a matrix that is not unitary.
        WireError: If ``wires`` is empty, a wire is named twice, or a gate acts outside the system
            wires and the ancillas.

    >>> half_x = fi.BlockEncoding([qml.X(0), qml.RY(2 * np.pi / 3, 1)], wires=[0])
    >>> combined = 4 * half_x @ half_x + half_x
    >>> combined.alpha
    5.0
    >>> fi.block(combined).real.round(6)
    array([[1. , 0.5],
           [0.5, 1. ]])
    """

    def __init__(
        self,
        circuit: Any,
        wires: Any,
        *,
        ancilla_wires: Any = None,
        alpha: float = 1.0,
        epsilon: float = 0.0,
        hermitian: bool = False,
    ) -> None:
        with consuming(circuit):
            system = labels(wires)
            named = () if ancilla_wires is None else ancilla_wires
            ancillas = labels(named, "ancilla_wires", allow_empty=True)
            require_apart(system, ancillas, "ancilla_wires")
            ops = record(circuit, "circuit", system + ancillas)
            if ancilla_wires is None:
                touched = dict.fromkeys(wire for op in ops for wire in getattr(op, "wires", ()))
                ancillas = tuple(wire for wire in touched if wire not in system)
            recorded = Recorded.of(ops, system + ancillas, "circuit")
            alpha = checks.positive(alpha, "alpha")
            epsilon = checks.positive(epsilon, "epsilon", or_zero=True)
            _warn_if_rescaled(ops, alpha)
            budget = [Share("stated", epsilon)]
            if recorded.deviation:
                budget.append(Share("input", alpha * recorded.deviation))
            plan = Plan("The user's circuit", alpha, tuple(budget))
            plan = with_steps(plan, *classical_steps(recorded))
            arguments = (recorded, len(system), alpha, plan.epsilon, bool(hermitian))
        self._place(Recipe(_wrapped, arguments, plan), system, ancillas)

    def _place(self, recipe: Recipe, system: Labels, ancilla_wires: Any) -> None:
        """Put the recipe on its wires, and queue the operation.

        This is the last step of every constructor, so nothing is queued before it succeeds.
        """
        bare = self._titled(recipe.detached())  # a copy would build its block again
        wires = with_ancillas(system, bare.block.width - len(system), ancilla_wires)
        self._initialise(bare, recipe.data, wires)

    @property
    def alpha(self) -> float:
        """The subnormalization α is the factor by which the block scales M down."""
        return float(np.max(self._recipe.block.alpha))

    @property
    def epsilon(self) -> float:
        """The error ε is the promised bound on ‖M − α·block‖₂."""
        return self.plan.epsilon

    @property
    def plan(self) -> Plan:
        """The plan records how the parameters were chosen."""
        return self._recipe.plan

    def __repr__(self) -> str:
        promise = f"alpha={self.alpha:.6g}, epsilon={self.epsilon:.3g}"
        return f"{self.label()}({promise}, wires={self.wires.tolist()})"

    def adjoint(self) -> "BlockEncoding":
        """Return the block-encoding of M†, on the same wires."""
        with consuming(self):
            recipe = self._recipe.adjoint()
        return BlockEncoding._assemble(recipe, self.data, self.wires)

    def terms(self) -> Any:
        raise qml.exceptions.TermsUndefinedError(
            f"{self.name} is a block-encoding already, not a sum of terms. Pass it to qml.QSVT, "
            "or to a template of pl_fastinv as an operator."
        )

    def __matmul__(self, other: Any) -> Any:
        right = unwrap(other)
        if not isinstance(right, BlockEncoding):
            return super().__matmul__(other)
        with consuming(self, other):
            recipe = Recipe(_product, (recipe_of(self), self._aligned(right)))
        return self._derived("Product", recipe, right)

    def __add__(self, other: Any) -> Any:
        return self._combine(1, other, 1)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self._combine(1, other, -1)

    def __rsub__(self, other: Any) -> Any:
        return self._combine(-1, other, 1)

    def __mul__(self, scalar: Any) -> "BlockEncoding":
        with consuming(self, scalar):
            factor = checks.number(scalar, "The factor of a block-encoding")
        return self._combine(factor, 0, 1)

    __rmul__ = __mul__

    def __truediv__(self, scalar: Any) -> "BlockEncoding":
        with consuming(self, scalar):
            divisor = checks.number(scalar, "The divisor of a block-encoding")
            if not divisor:
                raise ValueError("The divisor of a block-encoding is zero; pass another number.")
        return self * (1 / divisor)

    def __neg__(self) -> "BlockEncoding":
        return self * -1

    def _combine(self, factor: complex, other: Any, sign: int) -> "BlockEncoding":
        """Return the encoding of factor·self + sign·other, as one flat sum."""
        with consuming(self, other):
            terms = _terms(recipe_of(self), factor)
            right = unwrap(other)
            if isinstance(right, BlockEncoding):
                terms += _terms(self._aligned(right), sign)
            elif isinstance(right, qml.operation.Operator) or np.ndim(right):
                raise TypeError(
                    "A block-encoding is added to a number or to another block-encoding; "
                    "pass the other term through fi.encode first."
                )
            elif constant := checks.number(right, "The term added to a block-encoding"):
                terms += ((sign * constant, Recipe(identity, (len(self.system_wires),))),)
        return self._derived("Linear combination", Recipe(_sum, terms), right)

    def _aligned(self, other: "BlockEncoding") -> Recipe:
        """Return the recipe of ``other``, with its system wires in the order of this one's."""
        own, system = other.system_wires.labels, self.system_wires.labels
        return aligned(recipe_of(other), own, system, "The other block-encoding")

    def _derived(self, method: str, recipe: Recipe, other: Any) -> "BlockEncoding":
        """Return a result of the algebra, on its operands' ancillas and then on fresh ones."""
        block = recipe.detached().block
        plan = Plan(method, float(np.max(block.alpha)), (Share("operands", block.epsilon),))
        plan = with_steps(plan, *classical_steps(recipe))
        wires = tuple(dict.fromkeys([*self.wires, *getattr(other, "wires", ())]))
        wires += fresh(block.width - len(wires), wires)
        result = object.__new__(BlockEncoding)
        result._place(
            replace(recipe, plan=plan, title=method.title().replace(" ", "")),
            wires[: block.qubits],
            wires[block.qubits :],
        )
        return result


def as_encoding(op: Any, name: str = "encoding") -> BlockEncoding:
    """Return ``op`` as a block-encoding, also from under ``qml.adjoint``."""
    encoding = unwrap(op)
    if not isinstance(encoding, BlockEncoding):
        raise TypeError(
            f"{name} must be a block-encoding, not {type(op).__name__}; make one with a template, "
            "fi.encode or fi.BlockEncoding."
        )
    return encoding


def aligned(recipe: Recipe, own: Labels, system: Labels, name: str) -> Recipe:
    """Return a recipe that was made for the wires ``own``, for them in the order of ``system``."""
    if set(own) != set(system):
        raise WireError(
            f"{name} has the system wires {list(own)}, not {list(system)}; move it with "
            "qml.map_wires."
        )
    if own == system:
        return recipe
    return Recipe(_reordered, (recipe, tuple(system.index(wire) for wire in own)))


def _warn_if_rescaled(ops: Sequence[Any], alpha: float) -> None:
    """Warn if ``alpha`` differs from the factor by which PennyLane's own encoding divides.

    ``qml.BlockEncode`` and ``qml.PrepSelPrep`` each choose that factor themselves.
    """
    if len(ops) != 1 or not isinstance(ops[0], qml.BlockEncode | qml.PrepSelPrep):
        return
    (op,) = ops
    if any(map(is_followed, op.data)):
        return
    if isinstance(op, qml.BlockEncode):
        own = max(float(op.hyperparameters["norm"]), 1.0)
    else:
        own = float(np.abs(np.array(op.lcu.terms()[0])).sum())
    if not (math.isclose(own, 1) or math.isclose(own, alpha)):
        warn(
            f"qml.{op.name} divides its matrix by {own!r}, so with alpha={alpha:.6g} this encodes "
            f"{alpha / own:.6g} times that matrix. Pass alpha={own!r}, or use fi.encode."
        )


def _terms(recipe: Recipe, factor: complex) -> Terms:
    """Return factor times ``recipe`` as terms of a sum; a sum or its adjoint is opened up."""
    if recipe.make is _sum:
        return tuple((factor * c, term) for c, term in recipe.arguments)
    if recipe.adjoint().make is _sum:
        terms = recipe.adjoint().arguments
        return tuple((factor * c.conjugate(), term.adjoint()) for c, term in terms)
    return ((complex(factor), recipe),)


def _wrapped(
    circuit: Recorded, qubits: int, alpha: float, epsilon: float, hermitian: bool
) -> Block:
    """Return the user's circuit as a block, which counts as one query of B."""

    def build(wires: Registers) -> Node:
        return circuit.on(wires.system + wires.ancillas)

    ancillas = circuit.width - qubits
    return Block(qubits, build, alpha, ancillas, epsilon=epsilon, hermitian=hermitian).query("B")


def _product(left: Recipe, right: Recipe) -> Block:
    return tuned(left.block @ right.block)


def _sum(*terms: tuple[complex, Recipe]) -> Block:
    return tuned(linear_combination([(c, recipe.block) for c, recipe in terms]))


def _reordered(recipe: Recipe, order: tuple[int, ...]) -> Block:
    """Return the block of ``recipe`` with its k-th system wire at the position ``order[k]``."""

    def build(wires: Registers) -> Node:
        return recipe.block.build(replace(wires, system=tuple(wires.system[k] for k in order)))

    return replace(recipe.block, build=build)
