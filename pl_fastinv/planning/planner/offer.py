"""The planner's second step offers the formulations of a problem: one for each splitting."""

from dataclasses import dataclass

from ...operators.base import zero
from ..hermitian import hermitian_part
from ..method import Method
from ..reading.padding import Padding, above, above_sum
from ..reading.reading import Cut, Reading
from ..splittings.catalog import SPLITTINGS
from ..splittings.structure import by_own_structure
from .formulation import AS_GIVEN, NO_PRECONDITIONER, Formulation, succeeds


@dataclass(frozen=True)
class _AnyFunction(Method):
    """Every function of H asks this much of A and B, so their splits can be shared."""

    hermitian: bool = True


ANY_FUNCTION = _AnyFunction()


def offer(
    reading: Reading, method: Method, style: str, padding: Padding = above
) -> list[Formulation]:
    """List the formulations with a preconditioner.

    An A and a B that were given keep their roles, and so does an A alone that is fast-invertible.
    A matrix whose null vector has been taken out has its grid only.
    """
    splittings = [Formulation(name, reading, cut, padding) for name, cut in SPLITTINGS.items()]
    if reading.has_null_vector:
        return [
            each for each in splittings if each.is_on_grid and each.has_cut and each.is_deflated
        ]
    given = as_given(reading, padding)
    _, B, is_one_matrix = reading.operands
    if B is not None or not method.shifts:
        return [given]
    if reading.is_unlisted:
        return [each for each in splittings if each.splitting is by_own_structure]
    if not is_one_matrix and succeeds(lambda: given.problem(method, style).split()):
        return [given]
    if method.hermitian and not any(each.has_cut for each in splittings):
        splittings.append(Formulation("a constant", reading, _all_in_b, padding))
    return splittings


def offer_hamiltonian(
    reading: Reading, style: str, padding: Padding | None = None
) -> list[Formulation]:
    """List the formulations for functions of a Hermitian H, which is checked once for all."""
    padding = padding or (above_sum if reading.operands.is_one_matrix else above)
    offered = offer(reading, ANY_FUNCTION, style, padding)
    if offered[0].name != AS_GIVEN:
        hermitian_part(reading.matrix, "H")
    return offered


def as_given(reading: Reading, padding: Padding) -> Formulation:
    """Offer A and B in the roles that the user has given them."""
    return Formulation(AS_GIVEN, reading, lambda _: Cut(*reading.placed), padding)


def unsplit(reading: Reading, padding: Padding) -> Formulation:
    """Offer the matrix as it is, for a method with no preconditioner."""
    return Formulation(NO_PRECONDITIONER, reading, lambda _: Cut(reading.matrix, None), padding)


def _all_in_b(reading: Reading) -> Cut:
    """With A = 0, a shift still makes any Hermitian B a problem that has a circuit."""
    return Cut(zero(reading.matrix.size), reading.matrix)
