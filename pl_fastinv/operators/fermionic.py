"""This module diagonalizes operators that are quadratic in fermions.

They are written as Pauli strings, under the Jordan–Wigner mapping.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..numerics.limits import MODES, ROUNDOFF
from .base import Operator
from .bases import Modes
from .kinds.diagonalized import Diagonalized
from .spectra.parities import Parities

Word = tuple[tuple[Any, str], ...]


def one_body_terms(matrix: np.ndarray) -> dict[Word, float]:
    """Return the Pauli strings of Σ matrix[p, q]·a†ₚ·a_q, for a Hermitian matrix."""
    terms: dict[Word, float] = {(): float(np.trace(matrix).real) / 2}
    for p, q in zip(*(axis.tolist() for axis in np.nonzero(np.triu(matrix))), strict=True):
        half = matrix[p, q] / 2
        string = tuple((k, "Z") for k in range(p + 1, q))
        if p == q:
            terms[((p, "Z"),)] = -half.real
            continue
        weights = {"XX": half.real, "YY": half.real, "XY": -half.imag, "YX": half.imag}
        terms |= {((p, ends[0]), *string, (q, ends[1])): w for ends, w in weights.items() if w}
    return terms


def free_fermions(source: Operator, energies: np.ndarray, basis: Modes) -> Diagonalized:
    """Return the operator Σ energies[k]·nₖ in the orbitals of ``basis``.

    ``source`` is the same one-body operator, with no constant term, in its original modes.
    """
    energies = np.where(np.abs(energies) > 8 * ROUNDOFF * np.abs(energies).max(), energies, 0)
    terms = [((k,), -energy / 2) for k, energy in enumerate(energies) if energy]
    spectrum = Parities.of(len(energies), [((), energies.sum() / 2), *terms])
    error = 8 * ROUNDOFF * float(np.abs(energies).sum())
    return Diagonalized(spectrum, basis, error=error, source=source)


def diagonalize_quadratic(operator: Operator, terms: dict[Word, complex]) -> Diagonalized | None:
    """Return ``operator`` in the basis of its orbitals, from its Pauli strings ``terms``.

    The result is None unless the operator is Hermitian, is quadratic, conserves the number of
    particles and has at most ``MODES`` modes.
    """
    modes = operator.num_qubits
    constant = terms[()]
    strings = {word: value.real for word, value in terms.items() if word}
    if modes > MODES or any(terms[word].imag for word in strings):
        return None
    matrix = projected_from_terms(strings, modes)
    # Any term of another form, pairing included, is missing from the operator rebuilt here.
    rebuilt = one_body_terms(matrix)
    offset = constant - rebuilt.pop(())
    error = sum(abs(strings.get(word, 0) - rebuilt.get(word, 0)) for word in strings | rebuilt)
    if error > 64 * ROUNDOFF * sum(map(abs, strings.values())):
        return None
    energies, orbitals = _orbitals(matrix if matrix.imag.any() else matrix.real)
    step = f"orbitals of a one-body matrix of size {modes}, computed classically"
    basis = Modes(((np.arange(modes)[None], orbitals),), (step,))
    free = free_fermions(operator - offset, energies, basis)
    return replace(free, offset=complex(offset), error=free.error + float(error))


def _orbitals(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Diagonalize a one-body matrix. No orbital mixes modes that it keeps apart, as two spins."""
    count, labels = connected_components(matrix != 0, directed=False)
    energies, orbitals = np.zeros(len(matrix)), np.zeros_like(matrix)
    for label in range(count):
        (modes,) = np.nonzero(labels == label)
        energies[modes], orbitals[np.ix_(modes, modes)] = np.linalg.eigh(
            matrix[np.ix_(modes, modes)]
        )
    order = np.argsort(energies, kind="stable")
    return energies[order], orbitals[:, order]


def projected_from_terms(terms: Mapping[Word, complex], modes: int) -> np.ndarray:
    """Return the h for which Σ hₚq·a†ₚ·a_q is nearest to these Pauli strings, up to a constant."""
    matrix = np.zeros((modes, modes), complex)
    for word, value in terms.items():
        if not word:
            continue
        (p, first), (q, last) = word[0], word[-1]
        has_jordan_wigner_string = word[1:-1] == tuple((k, "Z") for k in range(p + 1, q))
        if has_jordan_wigner_string:
            factors = {"ZZ": -2} if p == q else {"XX": 1, "YY": 1, "XY": -1j, "YX": 1j}
            matrix[p, q] += factors.get(first + last, 0) * value.real
    return matrix + np.triu(matrix, 1).conj().T
