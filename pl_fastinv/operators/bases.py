"""This module defines the eigenbasis V of a normal operator V·D·V†.

A function of the operator is V†, the function of D, and V (Tong et al., section 2.2).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import ClassVar

import numpy as np
from scipy import linalg

from ..bridge.recorded import Recorded
from ..circuits.contents import digest
from ..circuits.dense import leaves, multiply, transform
from ..circuits.fault_tolerant.fermions import mix_modes
from ..circuits.gates import hadamards
from ..circuits.named.fermions import ModeChange
from ..circuits.named.fourier import QFT
from ..circuits.node import NOTHING, Conjugate, InBasis, Node, Register, Shared
from ..circuits.pricing import TYPICAL_T_PER_ROTATION, rough_t_gates
from ..circuits.unitary import Unitary
from ..encodings.block import Block, Registers
from ..numerics.caching import cached_property
from ..numerics.limits import CLASSICAL_QUBITS, ROUNDOFF
from .spectra.spectrum import Spectrum

# A change of more modes at once is priced without being built.
_PRICED_MODES = 32


@dataclass(frozen=True, eq=False)
class Basis:
    """A Basis is an eigenbasis V. This class is the computational one, V = I.

    Its subclasses are the other bases.
    """

    name: ClassVar[str] = "the computational basis"
    conserves_particles: ClassVar[bool] = True

    @property
    def is_identity(self) -> bool:
        return type(self) is Basis

    @property
    def work(self) -> int:
        """This many work wires follow the system in ``enter``.

        The index of an eigenvalue then includes them.
        """
        return 0

    def distinct(self, count: int) -> np.ndarray:
        """Return one value of the index for each eigenvector, out of its ``count`` values."""
        return np.arange(count)

    def padded(self, size: int) -> "Basis":
        """Return this basis extended to ``size``; only the identity and a matrix can need it."""
        return self

    @property
    def deviation(self) -> float:
        """The deviation is the distance of V from the user's, unitary only to rounding."""
        return 0.0

    def enough_for(self, spectrum: Spectrum) -> "Basis":
        """Return the basis with the shortest circuit that gives the same V·D·V† for this D.

        It may mix the eigenvectors of one eigenvalue in any way. Only its circuit is of use.
        """
        return self

    def enter(self, wires: Register) -> tuple[Node, Register]:
        """Return the circuit V†, and the wires in the order of the eigenvalue's index."""
        return NOTHING, wires

    def around(self, block: Block, clean: bool = True) -> Block:
        """Return the block of V·M·V†, from the block of M.

        M is ``clean`` if it lets the work wires of the basis return to zero. If not, they become
        ancillas.
        """
        if self.is_identity:
            return block
        work = self.work if clean else 0
        flags = 0 if clean else self.work
        # A user's own V runs twice in every query, so that its calls are easy to audit.
        may_cancel_in_qsvt = type(self) is not UserBasis and not flags
        frame: Callable[[Node, Node], Node] = InBasis if may_cancel_in_qsvt else Conjugate

        def build(wires: Registers) -> Node:
            own, others = wires.take(flags)
            node, order = self.enter(wires.system + own + wires.work[:work])
            return frame(node, block.build(replace(others, system=order, work=wires.work[work:])))

        return Block(
            qubits=block.qubits - self.work,
            build=build,
            alpha=block.alpha,
            ancillas=block.ancillas + flags,
            work=block.work + work,
            epsilon=block.epsilon,
            hermitian=block.hermitian,
        )

    def inside(self, block: Block) -> Block:
        """Return the block of V†·M·V, which is M in the eigenbasis, for use within ``around``."""
        if self.is_identity:
            return block

        def build(wires: Registers) -> Node:
            _, order = self.enter(tuple(range(len(wires.system))))
            own = tuple(wire for _, wire in sorted(zip(order, wires.system, strict=True)))
            inner = block.build(replace(wires, system=own[: block.qubits]))
            return Conjugate(self.enter(own)[0].adjoint, inner)

        return replace(block, qubits=block.qubits + self.work, build=build)

    def dense(self, eigenvalues: np.ndarray) -> np.ndarray:
        """Return the dense matrix V·diag(eigenvalues)·V†."""
        if self.is_identity:
            return np.diag(eigenvalues)
        wires = tuple(range(len(eigenvalues).bit_length() - 1))
        node, order = self.enter(wires)
        entering = multiply(leaves(node), wires)
        diagonal = eigenvalues.reshape((2,) * len(wires)).transpose(np.argsort(order)).ravel()
        return entering.conj().T @ (diagonal[:, None] * entering)

    def into(self, vector: np.ndarray) -> np.ndarray:
        """Return V†·vector, in the order of the eigenvalues."""
        if self.is_identity:
            return vector
        wires = tuple(range(len(vector).bit_length() - 1))
        node, order = self.enter(wires)
        return (
            transform(leaves(node), wires, vector)
            .reshape((2,) * len(wires))
            .transpose(order)
            .ravel()
        )

    def out_of(self, vector: np.ndarray) -> np.ndarray:
        """Return V·vector, for a vector in the order of the eigenvalues."""
        if self.is_identity:
            return vector
        wires = tuple(range(len(vector).bit_length() - 1))
        node, order = self.enter(wires)
        placed = vector.reshape((2,) * len(wires)).transpose(np.argsort(order))
        return transform(leaves(node.adjoint), wires, placed).ravel()


@dataclass(frozen=True, eq=False)
class Fourier(Basis):
    """The Fourier basis has the QFT of each axis as its V; axis k has ``axes[k]`` qubits."""

    axes: tuple[int, ...]
    name = "the Fourier basis"
    conserves_particles = False

    def enough_for(self, spectrum: Spectrum) -> Basis:
        """Where the waves k and −k have one eigenvalue, their cosine and sine serve as well.

        On an axis of four points those are the columns of two Hadamard gates.
        """
        if 2 not in self.axes or spectrum.qubits > CLASSICAL_QUBITS or spectrum.entries.trainable:
            return self
        values = spectrum.entries.reference.reshape([1 << qubits for qubits in self.axes])
        real = (
            qubits == 2 and np.allclose(values.take(1, k), values.take(3, k), 8 * ROUNDOFF, 0)
            for k, qubits in enumerate(self.axes)
        )
        return _RealWaves(self.axes, tuple(real))

    def enter(self, wires: Register) -> tuple[Node, Register]:
        return _fourier_axes(self.axes, (False,) * len(self.axes), wires)

    def dense(self, eigenvalues: np.ndarray) -> np.ndarray:
        shape = [1 << qubits for qubits in self.axes]
        grid = eigenvalues.reshape(shape)
        kernel: np.ndarray = np.fft.ifftn(grid)
        mirrored = np.roll(np.flip(grid), 1, range(len(shape)))
        if np.array_equal(grid, mirrored.conj()):
            kernel = kernel.real
        points = np.indices(shape).reshape(len(shape), -1)
        return kernel[tuple(np.subtract.outer(axis, axis) for axis in points)]

    def into(self, vector: np.ndarray) -> np.ndarray:
        return np.fft.fftn(vector.reshape([1 << n for n in self.axes]), norm="ortho").ravel()

    def out_of(self, vector: np.ndarray) -> np.ndarray:
        return np.fft.ifftn(vector.reshape([1 << n for n in self.axes]), norm="ortho").ravel()


@dataclass(frozen=True, eq=False)
class _RealWaves(Basis):
    """_RealWaves are the Fourier basis, with Hadamard gates for the QFT of each ``real`` axis."""

    axes: tuple[int, ...]
    real: tuple[bool, ...]

    def enter(self, wires: Register) -> tuple[Node, Register]:
        return _fourier_axes(self.axes, self.real, wires)


@dataclass(frozen=True, eq=False)
class MatrixBasis(Basis):
    """A MatrixBasis is the columns of the unitary matrix ``vectors``.

    That matrix is ``distance`` away from the one that was given. ``computed`` says that it was
    found by a classical diagonalization.
    """

    vectors: np.ndarray
    distance: float = 0.0
    computed: bool = False
    name = "the basis of a matrix"
    conserves_particles = False

    def padded(self, size: int) -> "MatrixBasis":
        return MatrixBasis(linalg.block_diag(self.vectors, np.eye(size - len(self.vectors))))

    @property
    def deviation(self) -> float:
        return self.distance

    @property
    def classical(self) -> tuple[str, ...]:
        step = f"eigenvectors of a dense matrix of size {len(self.vectors)}, computed classically"
        return (step,) if self.computed else ()

    def enter(self, wires: Register) -> tuple[Node, Register]:
        return Unitary(self.vectors, wires).adjoint, wires

    def dense(self, eigenvalues: np.ndarray) -> np.ndarray:
        return (self.vectors * eigenvalues) @ self.vectors.conj().T

    def into(self, vector: np.ndarray) -> np.ndarray:
        return self.vectors.conj().T @ vector

    def out_of(self, vector: np.ndarray) -> np.ndarray:
        return self.vectors @ vector


@dataclass(frozen=True, eq=False)
class UserBasis(Basis):
    """A UserBasis is the V that a circuit of the user's applies."""

    circuit: Recorded
    name = "the basis of a circuit"
    conserves_particles = False

    @property
    def deviation(self) -> float:
        return self.circuit.deviation

    def enter(self, wires: Register) -> tuple[Node, Register]:
        return self.circuit.on(wires).adjoint, wires


@dataclass(frozen=True, eq=False)
class Modes(Basis):
    """A Modes basis is a change of the fermionic orbitals, made in ``stages``.

    The stages are those of ``ModeChange``, such as the axes of a fermionic Fourier transform.
    """

    stages: tuple[tuple[np.ndarray, np.ndarray], ...]
    classical: tuple[str, ...] = ()
    name = "a basis of orbitals"

    def enter(self, wires: Register) -> tuple[Node, Register]:
        return _change_modes(self, wires), wires

    @cached_property
    def rough_t_gates(self) -> int:
        """The fault-tolerant form of V takes about so many T gates."""

        def of_group(orbitals: np.ndarray) -> int:
            size = len(orbitals)
            if size > _PRICED_MODES:  # two rotations for each pair of modes
                return size * (size - 1) * TYPICAL_T_PER_ROTATION
            return rough_t_gates(mix_modes(orbitals.conj().T, tuple(range(size))))

        return sum(len(groups) * of_group(orbitals) for groups, orbitals in self.stages)

    @cached_property
    def _digest(self) -> bytes:
        return digest(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Modes) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)


@lru_cache(maxsize=16)
def _fourier_axes(
    axes: tuple[int, ...], real: tuple[bool, ...], wires: Register
) -> tuple[Node, Register]:
    """Return the inverse transform of each axis, and the order in which it leaves the wires."""
    registers = [wires[a:b][::-1] for a, b in pairwise(accumulate(axes, initial=0))]
    steps = (
        hadamards(register) if is_real else QFT(register).adjoint
        for register, is_real in zip(registers, real, strict=True)
    )
    return Shared(tuple(steps)), sum(registers, ())


@lru_cache(maxsize=16)
def _change_modes(basis: Modes, wires: Register) -> Node:
    """Return the circuit V† of ``basis``, as one object for all the circuits that use it."""
    return Shared((ModeChange(basis.stages, wires),))
