"""The error that stops a run carries what the run has finished."""

from typing import Any

import numpy as np
from pennylane.exceptions import WireError

from .rounds import Sweep
from .shots.receipts import Receipts


class SweepError(RuntimeError):
    """A run stopped early because a point of a sweep, a worker or a device failed.

    Attributes:
        partial: What has been finished. Pass it as ``resume=`` to compute only what is missing.

    >>> issubclass(fi.SweepError, RuntimeError)
    True
    """

    partial: Any = None


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a run.

    Attributes:
        partial: What has been finished. Pass it as ``resume=`` to compute only what is missing.

    >>> issubclass(fi.SweepInterrupted, KeyboardInterrupt)
    True
    """

    partial: Any = None


def stopped(cause: BaseException, receipts: Receipts, sweep: Sweep | None) -> BaseException:
    """Return the error to raise, with its ``partial``.

    One about the input keeps its type. Outside a sweep a provider's does too, for programs that
    catch it.
    """
    partial: Any = sweep.partial(receipts) if sweep else receipts
    kept = [f"{np.sum(partial.finished)} of {np.size(partial.finished)} points"] if sweep else []
    kept += [f"{len(receipts)} finished jobs"] if receipts else []
    advice = f"{' and '.join(kept)} are in this error's .partial; pass that as resume=."
    is_about_input = isinstance(cause, ValueError | TypeError | WireError | Warning)
    error: Any = cause
    if kept and isinstance(cause, KeyboardInterrupt):
        error = SweepInterrupted(f"Interrupted: {advice}")
    elif kept and ((sweep and not is_about_input) or type(cause) is RuntimeError):
        error = SweepError(f"The run stopped ({type(cause).__name__}: {cause}); {advice}")
    elif receipts or (sweep and np.any(partial.finished)):
        cause.add_note(advice)
    error.partial = partial
    return error
