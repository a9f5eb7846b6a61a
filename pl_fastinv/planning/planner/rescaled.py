"""A scaling of all rows or unknowns may help or harm, so its formulations have to compete."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from ...numerics.caching import cached_property
from ..reading.balancing import balanced
from ..reading.elimination import without_fixed_values
from ..reading.equilibration import equilibrated, with_unit_rows
from ..reading.padding import Padding, above, longest, outside
from ..reading.reading import Changes, Cut, Reading
from ..reading.scaling import symmetrized, without_jumps
from ..splittings.catalog import SPLITTINGS
from ..splittings.diagonal import by_diagonal
from ..splittings.sines import by_sines
from ..splittings.stencil import by_grid
from .formulation import ONCE_SYMMETRIC, Formulation
from .offer import unsplit

_EQUILIBRATED = "once equilibrated"
# Equilibrating gains at most the spread of its factors, and is not tried for less than this.
_LEAST_SPREAD = 16


@dataclass(frozen=True, eq=False)
class Rescaled:
    """Rescaled holds the formulations of an inverse after a scaling, each made when asked for."""

    reading: Reading

    @cached_property
    def on_grids(self) -> list[Formulation]:
        """These formulations have a grid, which shows only when all rows are scaled."""
        reading = self.reading
        if reading.changes is not Changes.ANY or not reading.may_be_on_grid:
            return []
        smallest = min(reading.systems, key=lambda system: system.size)
        symmetric = reading.starting_from(symmetrized(smallest))
        evened = reading.starting_from(without_jumps(smallest))
        offered = [
            *_offer(ONCE_SYMMETRIC, symmetric, (by_grid, by_sines), outside),
            *_offer("with its walls scaled", evened, (by_grid,), outside),
            *_offer(_EQUILIBRATED, self._equilibrated, (by_sines,), outside),
        ]
        found = (each for each in offered if each.has_cut)
        return [each for each in found if each.is_deflated or not reading.has_null_vector]

    @cached_property
    def splits(self) -> list[Formulation]:
        """These cut a scaled matrix at its diagonal."""
        offered = (_offer(how, each, (by_diagonal,), outside) for how, each in self._promising)
        return [formulation for formulations in offered for formulation in formulations]

    @cached_property
    def baselines(self) -> list[Formulation]:
        """These take a scaled matrix with no preconditioner."""
        plain = ((how, unsplit(each, longest)) for how, each in self._promising)
        return [replace(each, name=f"{each.name}, {how}") for how, each in plain]

    @cached_property
    def _equilibrated(self) -> Reading | None:
        """This reading has no fixed values, and its other rows and columns are of one size."""
        entries = self.reading.entries
        if self.reading.changes is not Changes.ANY or entries is None:
            return None
        whole = equilibrated(entries)
        rest = without_fixed_values(entries, judged_by=whole)
        return self.reading.starting_from((equilibrated(rest) or rest) if rest else whole)

    @cached_property
    def _promising(self) -> list[tuple[str, Reading]]:
        """These named readings may gain, from eliminated rows or from scales that differ enough."""
        reading = self.reading
        if reading.changes is not Changes.ANY or reading.has_null_vector or not reading.entries:
            return []
        by_rows = reading.starting_from(with_unit_rows(reading.entries))
        named = ((_EQUILIBRATED, self._equilibrated), ("with rows of one size", by_rows))
        return [(how, each) for how, each in named if each and _may_gain(each)]


def _may_gain(scaled: Reading) -> bool:
    """Tell whether a reading has fewer unknowns than the user's, or very different scales."""
    assert scaled.start is not None
    spread = math.prod(each.P.norm * each.spread * each.R.norm for each in scaled.start.changes)
    return spread >= _LEAST_SPREAD or scaled.start.size < scaled.size


def offer_balanced(reading: Reading, beta: float) -> list[Formulation]:
    """List the formulations of a matrix in the units that suit exp(−βH), unless it has them."""
    scaled = reading.starting_from(balanced(reading.entries, beta)) if reading.entries else None
    return _offer("once balanced", scaled, SPLITTINGS.values(), above)


def _offer(
    how: str,
    scaled: Reading | None,
    splittings: Collection[Callable[[Reading], Cut]],
    padding: Padding,
) -> list[Formulation]:
    """List some splittings of a matrix that was scaled, if it was."""
    named = ((name, cut) for name, cut in SPLITTINGS.items() if cut in splittings)
    return [Formulation(f"{name}, {how}", scaled, cut, padding) for name, cut in named if scaled]
