"""This module holds the error that a caller allows, before the norm of the matrix is known."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from . import checks
from .notices import warn

# The bound on a norm may be a few times the norm itself.
_COARSE = 0.25


@dataclass(frozen=True)
class Accuracy:
    """An Accuracy allows the lesser of ``absolute`` and ``relative`` times a bound on the norm."""

    absolute: float = math.inf
    relative: float = field(default=math.inf, compare=False)

    @classmethod
    def of(cls, epsilon: Any, default: float = 1e-3, *, or_zero: bool = False) -> "Accuracy":
        """Return the accuracy that an ``epsilon`` argument asks for.

        A number is an absolute error. None gives ``default``, as an absolute and as a relative
        error, so that it shrinks with a norm below 1.
        """
        if epsilon is None:
            return cls(default, default)
        return cls(checks.positive(epsilon, "epsilon", or_zero=or_zero))

    def at(self, norm: float) -> float:
        """Return the absolute error that is allowed for a matrix of at most this norm."""
        if math.isinf(self.relative):
            return self.absolute
        return float(min(self.absolute, self.relative * norm))

    def share(self, fraction: float) -> "Accuracy":
        """Return the part ``fraction`` of this accuracy, for one source of error."""
        return replace(self, absolute=self.absolute * fraction, relative=self.relative * fraction)

    def review(self, norm: float) -> None:
        """Warn of an absolute error that leaves little of a result with at most this norm."""
        is_absolute = math.isinf(self.relative)
        swamps_result = self.absolute >= _COARSE * norm > 0
        if is_absolute and swamps_result:
            warn(
                f"epsilon={self.absolute:.3g} is absolute, and about as large as the result or "
                f"larger: its norm is at most {norm:.3g}. Pass a smaller epsilon, or leave it out."
            )
