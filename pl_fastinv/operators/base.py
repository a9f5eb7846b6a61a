"""What every operator offers: to the user, arithmetic; to the planner, bounds and an encoding."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..bridge.wiring import Labels
from ..circuits.contents import map_entries
from ..circuits.entries import Entries
from ..encodings.block import Block, identity, linear_combination
from ..numerics.checks import qubits_for
from ..numerics.limits import CLASSICAL_QUBITS, ROUNDOFF, require_qubits
from ..numerics.regions import Box, Support

CIRCUITS = ("auto", "table", "structured")

PRODUCT_ROUNDING = 256 * ROUNDOFF
"""What rounding may add to a product with a vector that goes through a circuit, relatively."""


class Operator(ABC):
    """A square matrix, with the structure that gives it a cheap circuit. It has no wires.

    Operators are immutable. They support ``-A``, ``c * A``, ``A / c``, ``A + c`` and
    ``A + other``, where ``other`` is anything that is accepted as an operator.

    >>> (1 - 2 * fi.diagonal([1, 2]) + qml.X(0)).matrix()
    array([[-1.,  1.],
           [ 1., -3.]])
    """

    __array_ufunc__ = None  # NumPy then leaves ``array + A`` and ``scalar * A`` to us

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of rows."""

    @property
    def num_qubits(self) -> int:
        """The number of qubits that index the rows."""
        return qubits_for(self.size)

    def matrix(self) -> np.ndarray:
        """The dense matrix, in NumPy; for up to 12 qubits."""
        cure = "Use the operator as it is, or fi.resources for its cost."
        require_qubits("A dense matrix", self.num_qubits, CLASSICAL_QUBITS, cure)
        matrix = self._dense()
        return matrix if np.any(matrix.imag) else np.array(matrix.real)

    def __add__(self, other: Any) -> "Operator":
        from .arithmetic import add  # its results are subclasses of this class

        return add(self, other, 1)

    def __sub__(self, other: Any) -> "Operator":
        from .arithmetic import add

        return add(self, other, -1)

    def __mul__(self, scalar: Any) -> "Operator":
        from .arithmetic import multiply

        return multiply(self, scalar)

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
        return f"<{type(self).__name__} operator of size {self.size}>"

    @abstractmethod
    def _dense(self) -> np.ndarray: ...

    @abstractmethod
    def _times(self, vector: np.ndarray) -> np.ndarray:
        """The product with a vector, without a dense matrix. It serves checks alone."""

    @property
    def _is_real(self) -> bool:
        """Whether the matrix is real. A kind whose product rounds has to allow for that."""
        return self._imaginary_share == 0

    @property
    def _imaginary_share(self) -> float:
        image = self._times(np.random.default_rng(0).normal(size=self.size))
        return float(np.linalg.norm(image.imag) / (np.linalg.norm(image) or 1))

    @abstractmethod
    def _scaled(self, factor: complex) -> "Operator": ...

    @abstractmethod
    def _hermitian(self) -> "HermitianPart": ...

    def _placed(self, wires: Labels, name: str) -> "Operator":
        """The operator with PennyLane's wire labels turned into positions in ``wires``."""
        return self

    @property
    def _sized(self) -> bool:
        """False while the size still depends on the wires that the operator will be placed on."""
        return True

    def _with_margin(self, margin: float, everywhere: bool) -> "Operator":
        """The operator whose trainable entries, or all entries, may move by ``margin``."""

        def widened(entries: Entries) -> Entries:
            if np.isinf(entries.margin) or not (entries.trainable or everywhere):
                return entries
            return replace(entries, trainable=True, margin=margin)

        return map_entries(widened, self)


class HermitianPart(NamedTuple):
    """(M + M†)/2, a bound on its distance from M, and a size of M to compare that with."""

    operator: Operator
    distance: float
    size: float


class Encodable(ABC):
    """An operator that has settled on its block-encoding, so that it can serve as B."""

    @property
    @abstractmethod
    def box(self) -> Box:
        """A box around the numerical range."""

    @property
    def centre(self) -> complex:
        """The multiple of the identity whose removal leaves the smallest α."""
        return self.box.centre

    @property
    def defect(self) -> float:
        """How far what is encoded lies from what the user gave."""
        return 0.0

    @property
    def drift(self) -> float:
        """How far training may move the operator while the plan still holds."""
        return 0.0

    @property
    def approximate(self) -> bool:
        """Whether the circuit can trade accuracy for gates."""
        return False

    @abstractmethod
    def alpha_at(self, offsets: np.ndarray) -> np.ndarray:
        """The α of ``encode(offsets)``."""

    def norm_at(self, offsets: np.ndarray) -> np.ndarray:
        """A bound on ‖B − offset‖."""
        alpha = self.alpha_at(offsets)
        return np.minimum(alpha, self.box.farthest(offsets)) if self.box.flat else alpha

    @abstractmethod
    def encode(self, offsets: np.ndarray, tolerance: float, circuit: str) -> Block:
        """B − offsets[node], to within ``tolerance`` of its α."""

    def centred(self) -> "Encodable":
        """The same operator, in the form that suits a planner that is free to shift it."""
        return self


class Invertible(Encodable):
    """An operator that is fast-invertible, so that it can serve as A."""

    @property
    @abstractmethod
    def support(self) -> Support:
        """Holds the eigenvalues; the singular values, unless the operator is ``Diagonalized``."""

    @abstractmethod
    def inverse(
        self, poles: np.ndarray, alphas: np.ndarray, tolerance: float, circuit: str
    ) -> Block:
        """(A − poles[node])⁻¹ with the given αs, to within ``tolerance`` of them."""


def plus_identity(block: Block, multiples: np.ndarray) -> Block:
    """M + multiples[node]·I, for an M that cannot absorb the shift itself."""
    return linear_combination([(1, block), (multiples, identity(block.qubits))])
