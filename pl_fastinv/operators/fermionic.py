"""Fermionic operators under the Jordan–Wigner mapping."""

from dataclasses import replace
from typing import Any

import numpy as np
import pennylane as qml

from ..circuits.gates import Flip, cnot, phase
from ..circuits.node import Node, series
from ..encodings.block import Block, Registers
from ..numerics.limits import MODES, ROUNDOFF, require_wires
from .bases import Modes
from .kinds.diagonalized import Diagonalized
from .kinds.pauli import PauliSum
from .spectra.parities import Parities


def from_fermi(operator: Any, name: str) -> PauliSum:
    """A ``FermiWord`` or ``FermiSentence``; mode k goes to the k-th wire."""
    sentence = {operator: 1.0} if isinstance(operator, qml.FermiWord) else operator
    terms = (
        (word, coefficient * (weight if weight.imag else weight.real))
        for product, coefficient in sentence.items()
        for word, weight in qml.jordan_wigner(product, ps=True).items()
        if weight
    )
    modes = {mode for product in sentence for _, mode in product}
    require_wires(name, 1 + max(modes, default=0), cure="Number its modes from 0.")
    return replace(PauliSum.of(terms, sorted(modes), name), by_position=True)


def one_body(matrix: np.ndarray) -> PauliSum:
    """Σ matrix[p, q]·a†ₚ·a_q for a Hermitian matrix."""
    terms: list[tuple[Any, float]] = []
    for p, q in zip(*(axis.tolist() for axis in np.nonzero(np.triu(matrix))), strict=True):
        half, string = matrix[p, q] / 2, dict.fromkeys(range(p + 1, q), "Z")
        if p == q:
            terms += [({}, half.real), ({p: "Z"}, -half.real)]
            continue
        weights = {"XX": half.real, "YY": half.real, "XY": -half.imag, "YX": half.imag}
        terms += [({p: ends[0], q: ends[1], **string}, w) for ends, w in weights.items()]
    return PauliSum.of(terms, (), "The hopping")._placed(tuple(range(len(matrix))), "The hopping")


def free_fermions(matrix: np.ndarray, energies: np.ndarray, basis: Modes) -> Diagonalized:
    """The one-body operator of ``matrix``, whose orbitals and their energies are known."""
    energies = np.where(np.abs(energies) > 8 * ROUNDOFF * np.abs(energies).max(), energies, 0)
    terms = [((k,), -energy / 2) for k, energy in enumerate(energies) if energy]
    spectrum = Parities.of(len(energies), [((), energies.sum() / 2), *terms])
    error = 8 * ROUNDOFF * float(np.abs(energies).sum())
    return Diagonalized(spectrum, basis, error=error, source=one_body(matrix))


def diagonalize_quadratic(paulis: PauliSum) -> Diagonalized | None:
    """A Hermitian operator that is quadratic in the modes and keeps their number; else None."""
    values, modes = paulis.coefficients.reference, paulis.num_qubits
    if modes > MODES or paulis.coefficients.trainable or values[1:].imag.any():
        return None
    matrix = np.zeros((modes, modes), complex)
    for word, value in zip(paulis.words[1:], values[1:].real, strict=True):
        (p, first), (q, last) = word[0], word[-1]
        factor = {"ZZ": -2 * (p == q), "XX": 1, "YY": 1, "XY": -1j, "YX": 1j}.get(first + last, 0)
        matrix[p, q] += factor * value
    matrix += np.triu(matrix, 1).conj().T
    # Any term of another form, pairing included, is missing from the operator rebuilt here.
    residual = paulis.joined(one_body(matrix)._scaled(-1)).coefficients.reference
    error = float(np.abs(residual[1:]).sum())
    if error > 64 * ROUNDOFF * np.abs(values[1:]).sum():
        return None
    energies, orbitals = np.linalg.eigh(matrix if matrix.imag.any() else matrix.real)
    step = f"orbitals of a one-body matrix of size {modes}, computed classically"
    free = free_fermions(matrix, energies, Modes(((np.arange(modes)[None], orbitals),), (step,)))
    return replace(free, offset=complex(residual[0]), error=free.error + error)


def creation(mode: int, qubits: int) -> Block:
    """a† with α = 1: the ancilla flags a mode that is occupied already."""

    def build(wires: Registers) -> Node:
        wire = wires.system[mode]
        string = (phase(np.pi, ((earlier, True),)) for earlier in wires.system[:mode])
        return series(cnot(wire, wires.ancillas[0]), Flip(wire), *string)

    return Block(qubits, build, ancillas=1)
