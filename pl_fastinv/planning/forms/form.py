"""What every form of W provides."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...encodings.block import Block
from ...encodings.encoder import Encoder
from ...numerics.plan import Bound
from ...operators.base import Invertible
from ..bounds import COMPUTED
from ..budget import Inversion
from ..split import Split


@dataclass(frozen=True, eq=False, kw_only=True)
class Form(Inversion):
    """The numbers for (A + B − z)⁻¹ through a preconditioned matrix W.

    Attributes:
        norm: A bound on the norm of the inverse, from the bounds on W.
        shifts: The μ of each point z.
    """

    norm: float
    shifts: np.ndarray

    @property
    def name(self) -> str:
        """The form of W, in words."""
        raise NotImplementedError

    def block(self, A: Invertible, B: Encoder, style: str) -> Block:
        raise NotImplementedError

    def bounds(self, split: Split, source: str) -> tuple[Bound, ...]:
        """The bounds for W; ``source`` is that of its smallest singular value."""
        raise NotImplementedError

    def pilot(self, A: Invertible, B: Encoder, style: str) -> "Pilot | None":
        """A short circuit that bounds ‖x‖ from below, if the form has one."""
        return None


class Pilot(NamedTuple):
    """With p the norm of what ``block`` makes of a unit b, ‖x‖ ≥ factor·(p − error)^power."""

    block: Block
    factor: float
    error: float
    power: int = 1


def inverse_block(A: Invertible, B: Encoder, style: str, form: Form) -> Block:
    """(A + B − z)⁻¹, for each point z at once."""
    return form.block(A, B, style)


def eigenvalue_source(operator: Invertible, name: str = "A") -> str:
    computed = getattr(getattr(operator, "basis", None), "computed", False)
    return f"eigenvalues of {name}" + (f", {COMPUTED} from its matrix" if computed else "")
