"""An operator has arithmetic for its users, and hooks that each kind may answer."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from scipy import linalg, sparse

from ..bridge.operation import unwrap
from ..bridge.wiring import Labels
from ..circuits.contents import entries_in, map_entries
from ..circuits.entries import Entries, times
from ..circuits.queue import consuming
from ..encodings.encoder import Encoder
from ..numerics.checks import qubits_for
from ..numerics.limits import CLASSICAL_QUBITS, ROUNDOFF, STATE_QUBITS, TABLE_QUBITS, require_qubits
from .grids.grid import Grid, GridTerms

PRODUCT_ROUNDING = 256 * ROUNDOFF
"""Rounding may add this share to a product with a vector that goes through a circuit."""


class Operator(ABC):
    """A square matrix, with the structure that gives it a cheap circuit. It has no wires.

    Operators are immutable. They support ``-A``, ``c * A``, ``A / c``, ``A + c`` and
    ``A + other``, where ``other`` is anything that is accepted as an operator. ``A @ x`` is the
    product with an array, and ``A @ other`` an operator. SciPy's ``aslinearoperator`` and its
    iterative solvers take an operator as it is.

    >>> (1 - 2 * fi.diagonal([1, 2]) + qml.X(0)).matrix()
    array([[-1.,  1.],
           [ 1., -3.]])
    """

    __array_ufunc__ = None  # NumPy then leaves ``array + A`` and ``scalar * A`` to us

    def __init_subclass__(cls) -> None:
        """A kind that a user has written may call ``_splittings`` by the name ``_ways``."""
        super().__init_subclass__()
        if "_ways" in vars(cls):
            cls._splittings = lambda self, dense: self._ways()  # type: ignore[method-assign, attr-defined]

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of rows."""

    @property
    def num_qubits(self) -> int:
        """The number of qubits that index the rows."""
        return qubits_for(self.size)

    def matrix(self) -> np.ndarray:
        """Form the dense matrix.

        Returns:
            A NumPy array, which is real if all entries are.

        Raises:
            LimitError: If the operator has more than 12 qubits.
        """
        cure = "Use the operator as it is, or fi.resources for its cost."
        require_qubits("A dense matrix", self.num_qubits, CLASSICAL_QUBITS, cure)
        matrix = self._dense()
        return matrix if np.any(matrix.imag) else np.array(matrix.real)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix is (size, size)."""
        return self.size, self.size

    @property
    def dtype(self) -> np.dtype:
        """The matrix has entries in double precision, real or complex."""
        return np.dtype(float if self._on_default_wires()._is_real else complex)

    def matvec(self, x: Any) -> np.ndarray:
        """Multiply an array by the operator.

        Args:
            x: A vector, an array on the grid, or a matrix whose columns are vectors.

        Returns:
            The product, in the shape of x.

        Raises:
            ValueError: If x has another size than the operator.
            LimitError: If the operator has more than 22 qubits.
        """
        require_qubits("A product with a vector", self.num_qubits, TABLE_QUBITS, "Use a template.")
        values, operator = Entries.of(x, "x").reference, self._on_default_wires()
        if not values.ndim or self.size not in (values.size, math.prod(values.shape[:-1])):
            raise ValueError(
                f"x has the shape {values.shape}, but the operator has size {self.size}; make them "
                f"agree."
            )
        columns = np.transpose([operator._times(v) for v in values.reshape(self.size, -1).T])
        real = np.isrealobj(columns) or (np.isrealobj(values) and operator._is_real)
        return (columns.real if real else columns).reshape(values.shape)

    def rmatvec(self, x: Any) -> np.ndarray:
        """Multiply an array by the adjoint of the operator.

        Args:
            x: A vector, an array on the grid, or a matrix whose columns are vectors.

        Returns:
            The product, in the shape of x.

        Raises:
            ValueError: If x has another size than the operator.
            LimitError: If the operator has more than 22 qubits.
        """
        return self._on_default_wires()._adjoint().matvec(x)

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, Operator | qml.operation.Operator) or sparse.issparse(other):
            right = as_operator(other, "The second factor")._on_default_wires()
            if right.size != self.size:
                raise ValueError(
                    f"Operators of sizes {self.size} and {right.size} cannot be multiplied; make "
                    f"them agree."
                )
            if not all(factor._is_plain and not factor._has_oracle for factor in (self, right)):
                raise TypeError(
                    "An operator that is trainable or a circuit has no product; use @ on their "
                    "fi.encode."
                )
            return self._on_default_wires()._product(right)
        return self.matvec(other)

    def __add__(self, other: Any) -> "Operator":
        return self._plus(other, 1)

    def __sub__(self, other: Any) -> "Operator":
        return self._plus(other, -1)

    def __mul__(self, scalar: Any) -> "Operator":
        with consuming(scalar):
            if not _is_scalar(scalar):
                raise TypeError(
                    f"An operator is multiplied by a number, not by {type(scalar).__name__}; for a "
                    "product of matrices, use @."
                )
        factor = Entries.of(scalar, "The factor of an operator")
        if factor.trainable:
            return self._trained(factor.value)
        if factor.reference == 0 and self._sized:
            return zero(self.size)
        return self._scaled(complex(factor.reference))

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Any) -> "Operator":
        return -self + other

    def __neg__(self) -> "Operator":
        return self * -1

    def __truediv__(self, scalar: Any) -> "Operator":
        if np.isscalar(scalar) and scalar == 0:
            raise ValueError("The divisor of an operator is zero; pass another number.")
        return self * (1 / scalar)

    def __repr__(self) -> str:
        size = f"size {self.size}" if self.num_qubits <= 20 else f"{self.num_qubits} qubits"
        return f"<Operator of {size}: {self._description}>"

    def _plus(self, other: Any, sign: int) -> "Operator":
        name = "The term added to an operator"
        if _is_scalar(other):
            other = Entries.of(other, name)
            if not other.trainable:
                return self._shifted(sign * complex(other.reference))
        term = as_operator(other, name)
        added = term if sign == 1 else term._scaled(sign)
        if self._sized and added._sized and self.size != added.size:
            raise ValueError(
                f"Operators of sizes {self.size} and {added.size} cannot be added; make them agree."
            )
        own, new = self._terms_of_sum, added._terms_of_sum
        return convert(Terms(own.parts + new.parts, own.offset + new.offset), name)

    # A kind gives its entries. For all that it leaves out below, it is taken as that matrix.

    @abstractmethod
    def _sparse(self) -> sparse.csr_array:
        """Return the entries, for checks and padding."""

    @property
    def _description(self) -> str:
        """A plan and a ``repr`` call the operator by these few words."""
        return type(self).__name__

    def _as_matrix(self) -> "Operator":
        return as_operator(self._sparse(), self._description)

    def _dense(self) -> np.ndarray:
        return self._sparse().toarray()

    def _times(self, vector: np.ndarray) -> np.ndarray:
        """Multiply a vector, without forming a dense matrix."""
        return self._sparse() @ vector

    def _product(self, right: "Operator") -> "Operator":
        return as_operator(self._sparse() @ right._sparse(), "The product")

    def _adjoint(self) -> "Operator":
        return as_operator(self._sparse().conj().T, "The adjoint")

    def _on_default_wires(self) -> "Operator":
        needs_no_wires = self._sized and self._labels is None
        return self if needs_no_wires else self._placed(default_wires(self), "The operator")

    @property
    def _terms_of_sum(self) -> "Terms":
        return Terms((self,), 0.0)

    def _scaled(self, factor: complex) -> "Operator":
        return self._as_matrix()._scaled(factor)

    def _shifted(self, offset: complex) -> "Operator":
        own = self._terms_of_sum
        return convert(own._replace(offset=own.offset + offset), "The sum")

    def _trained(self, factor: Any) -> "Operator":
        """A trainable factor goes into the entries, which become trainable themselves."""
        raise TypeError(
            "An oracle or a block-encoding takes only a constant factor; pass a plain number."
        )

    def _hermitian(self) -> "HermitianPart":
        return self._as_matrix()._hermitian()

    def _splittings(self, dense: bool) -> Iterator["Splitting"]:
        """Yield the ways in which the operator serves as A, the best first.

        A small normal matrix that has no structure is diagonalized only if ``dense`` allows it.
        """
        return self._as_matrix()._splittings(dense)

    def _encoder(self, style: str) -> Encoder:
        """Return the encoder through which the operator serves as B."""
        return self._as_matrix()._encoder(style)

    def _joined(self, other: "Operator") -> "Operator | None":
        """Return the sum with another of its kind as one operator, if that loses nothing."""
        return None

    def _fourier_terms(self, axes: tuple[int, ...]) -> dict[tuple[int, ...], complex] | None:
        """Return the coefficients, if the operator is a Fourier series on axes of these qubits."""
        return None

    @property
    def _grid(self) -> Grid | None:
        """A differential operator knows the grid that it was made on."""
        return None

    def _terms_on(self, grid: Grid) -> GridTerms | None:
        """Return the operator as differences and a potential on ``grid``, if it is such a sum."""
        return None

    def _conjugated(self) -> "Operator":
        return self if self._is_real else as_operator(self._sparse().conj(), self._description)

    def _padded(self, size: int, fill: complex) -> "Operator":
        """Enlarge the operator, with ``fill`` on the new part of the diagonal."""
        blocks = [self._sparse(), fill * sparse.eye_array(size - self.size)]
        return as_operator(sparse.block_diag(blocks), self._description)

    @property
    def _is_plain(self) -> bool:
        """An operator is plain if it is constant and exact to rounding, so its matrix says all."""
        return not any(entries.trainable for entries in entries_in(self))

    @property
    def _has_oracle(self) -> bool:
        """An operator has an oracle if only a circuit of the user's knows its entries."""
        return False

    @property
    def _rounds(self) -> bool:
        """A product rounds if it goes through a circuit or a transform."""
        return False

    @property
    def _is_real(self) -> bool:
        if self.num_qubits > STATE_QUBITS:
            return False
        image = self._times(np.random.default_rng(0).normal(size=self.size))
        allowed = PRODUCT_ROUNDING * self._rounds * linalg.norm(image, check_finite=False)
        return bool(linalg.norm(image.imag, check_finite=False) <= allowed)

    @property
    def _labels(self) -> Labels | None:
        """An operator that is a circuit knows the system wires that it was made for."""
        return None

    def _placed(self, wires: Labels, name: str) -> "Operator":
        """Turn PennyLane's wire labels into positions in ``wires``."""
        return self

    @property
    def _sized(self) -> bool:
        """An operator has no size while that depends on the wires that it will be placed on."""
        return True

    @property
    def _least_size(self) -> int:
        """An operator fits on this many states, if it leaves out the last modes that are idle."""
        return self.size

    def _with_margin(self, margin: float, everywhere: bool) -> "Operator":
        """Allow the trainable entries, or all entries, to move by ``margin``."""

        def widened(entries: Entries) -> Entries:
            if np.isinf(entries.margin) or not (entries.trainable or everywhere):
                return entries
            return replace(entries, trainable=True, margin=margin)

        return map_entries(widened, self)


class HermitianPart(NamedTuple):
    """The Hermitian part (M + M†)/2 lies within ``distance`` of M, which has about ``size``."""

    operator: Operator
    distance: float
    size: float


class Splitting(NamedTuple):
    """A Splitting writes an operator as a fast-invertible part and a rest, which has to join B.

    It is ``lossy`` if the part leaves out small entries, and counts them as its error.
    """

    fast: Any  # an Invertible
    rest: tuple[Operator, ...] = ()
    lossy: bool = False


class Terms(NamedTuple):
    """A Terms stands for Σ parts + offset·I until it is converted to a ``Sum``."""

    parts: tuple[Operator, ...]
    offset: complex


class Zero(NamedTuple):
    """A Zero stands for the zero matrix until it is converted."""

    size: int


@singledispatch
def convert(value: Any, name: str) -> Operator:
    """The kinds register here the types that they are made from."""
    raise NotImplementedError


def as_operator(value: Any, name: str) -> Operator:
    """Convert an array, a sparse matrix, a PennyLane operator or a block-encoding."""
    if isinstance(value, Operator):
        return value
    with consuming(value):
        return convert(unwrap(value), name)


def zero(size: int) -> Operator:
    return convert(Zero(size), "zero")


def default_wires(*operators: Operator, size: int | None = None) -> Labels:
    """Return 0 … n − 1, unless a block-encoding among the operators has other system wires."""
    parts = [part for operator in operators for part in operator._terms_of_sum.parts]
    sizes = [part.size for part in parts if part._sized]
    sizes = sizes or [size or 1, *(part._least_size if size else part.size for part in parts)]
    wires: Labels = tuple(range(max(1, qubits_for(max(sizes)))))
    for part in parts:
        if part._labels and set(part._labels) != set(wires):
            return part._labels
    return wires


def scaled_entries(entries: Entries, factor: Any) -> Entries:
    """Multiply ``entries`` by a trainable factor."""
    return Entries.of(times(factor, entries.value), "The scaled operator")


def _is_scalar(value: Any) -> bool:
    if isinstance(value, Operator | qml.operation.Operator | dict | list | tuple):
        return False
    return isinstance(value, numbers.Number | np.number) or getattr(value, "shape", None) == ()
