"""The planner offers these splittings of one matrix."""

from collections.abc import Callable

from ..reading.reading import Cut, Reading
from .circulant import by_circulant
from .diagonal import by_diagonal
from .quadratic import by_quadratic_part
from .sines import by_sines
from .stencil import by_grid
from .structure import by_own_structure

SPLITTINGS: dict[str, Callable[[Reading], Cut]] = {
    "the Laplacian of its grid": by_grid,
    "the sines of its grid": by_sines,
    "its own structure": by_own_structure,
    "its diagonal": by_diagonal,
    "its quadratic part": by_quadratic_part,
    "its nearest circulant": by_circulant,
}
"""Each is named after its A, and raises ``NoSuchStructure`` where it finds none."""
