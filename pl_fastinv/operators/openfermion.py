"""This module converts OpenFermion's operators to PennyLane's.

OpenFermion is imported only when a user passes one of its operators.
"""

from importlib import import_module
from typing import Any

import numpy as np
import pennylane as qml

Term = tuple[tuple[int, int], ...]


def is_openfermion(value: Any) -> bool:
    """Return whether ``value`` is an OpenFermion object, without importing the library."""
    return any(base.__module__.startswith("openfermion.") for base in type(value).__mro__)


def from_openfermion(value: Any, name: str) -> Any:
    """Return a Pauli sentence for a qubit operator, or a Fermi sentence for a fermionic one."""
    if isinstance(value, import_module("openfermion").QubitOperator):
        words = {qml.pauli.PauliWord(dict(term)): c for term, c in value.terms.items()}
        return qml.pauli.PauliSentence(words)
    return qml.FermiSentence(
        {
            qml.FermiWord(
                {(k, int(mode)): "-+"[raises] for k, (mode, raises) in enumerate(term)}
            ): c
            for term, c in _fermion_terms(value, name).items()
        }
    )


def declared_modes(value: Any) -> int:
    """Count the modes of an operator that is stored as arrays. One that lists terms has none."""
    library = import_module("openfermion")
    has_arrays = isinstance(value, library.PolynomialTensor | library.DiagonalCoulombHamiltonian)
    return library.count_qubits(value) if has_arrays else 0


def _fermion_terms(value: Any, name: str) -> dict[Term, complex]:
    """Return each product of ladder operators with its coefficient.

    OpenFermion's own conversion drops the entries of an array below 1e-8, whatever its scale.
    """
    library = import_module("openfermion")
    if isinstance(value, library.FermionOperator):
        return value.terms
    if isinstance(value, library.PolynomialTensor):
        return {term: value[term] for term in value}
    if isinstance(value, library.DiagonalCoulombHamiltonian):
        terms: dict[Term, complex] = {(): value.constant}
        for p, q in np.argwhere(value.one_body):
            terms[(p, 1), (q, 0)] = value.one_body[p, q]
        for p, q in np.argwhere(value.two_body):
            terms[(p, 1), (p, 0), (q, 1), (q, 0)] = value.two_body[p, q]
        return terms
    try:
        return library.get_fermion_operator(value).terms
    except TypeError:
        raise TypeError(
            f"{name} is OpenFermion's {type(value).__name__}; pass a FermionOperator, a "
            f"QubitOperator or an InteractionOperator."
        ) from None
