"""This module holds arrays that a user may train, in NumPy, autograd, JAX or Torch."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from autoray import infer_backend
from scipy import sparse

from ..numerics.checks import qubits_for
from ..numerics.limits import ROUNDOFF, TABLE_QUBITS, require_qubits
from ..numerics.regions import Support

_SLACK = 1e-6


class _Variable(np.ndarray):
    """A _Variable is a NumPy array of trainable entries, as is every array computed from it."""

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        result = super().__array_function__(function, types, args, kwargs)
        return result.view(_Variable) if type(result) is np.ndarray else result


@dataclass(frozen=True, eq=False)
class Entries:
    """An Entries holds one array twice: as the plan saw it, and as the circuit uses it.

    Attributes:
        reference: Detached values, from which every bound and every α is made. Under ``jax.jit``
            they are unknown (NaN) until a plan supplies them.
        live: The user's tensor, from which the angles are made.
        trainable: Whether the entries are data of the operation. NumPy input is constant.
        margin: How far each live entry may be from its reference.
    """

    reference: np.ndarray
    live: Any = None
    trainable: bool = False
    margin: float = 0.0

    @classmethod
    def of(cls, values: Any, name: str) -> "Entries":
        """Return ``values`` as entries, checked and in double precision."""
        if isinstance(values, list | tuple) and any(map(_is_tensor, values)):
            like = next(filter(_is_tensor, values))
            values = qml.math.stack([_double(_beside(entry, like)) for entry in values])
        if not _is_tensor(values):
            return cls(_constant(values, name))
        if qml.math.get_dtype_name(values) == "object":
            raise TypeError(
                f"{name} came from a traced number times an operator, which autograd cannot follow "
                "in that order; write operator * number, or use qml.dot."
            )
        live = _double(values)
        if qml.math.get_dtype_name(live) not in ("float64", "complex128"):
            if is_traced(values):
                raise TypeError(
                    f"{name} is traced in single precision, which cannot keep the promised error; "
                    'call jax.config.update("jax_enable_x64", True) first.'
                )
            return cls(_constant(detach(values), name))
        if qml.math.is_abstract(values):
            return cls(np.full(live.shape, np.nan, live.dtype), live, True)
        return cls(_constant(detach(values), name, narrow=False), live, True)

    @classmethod
    def vector(cls, values: Any, name: str) -> "Entries":
        """Return ``values`` as a vector of entries; a single row or column counts as one."""
        shape = (
            (len(values[: 1 << 62]),) if isinstance(values, range) else getattr(values, "shape", ())
        )
        cure = "Give it as a formula or a circuit, such as fi.fourier_series or fi.oracle."
        require_qubits(f"The table {name}", qubits_for(max(shape, default=1)), TABLE_QUBITS, cure)
        entries = cls.of(values.toarray() if sparse.issparse(values) else values, name)
        shape = entries.reference.shape
        is_row_or_column = len(shape) in (1, 2) and max(shape) == entries.reference.size
        is_empty = 0 in shape
        if is_empty or not is_row_or_column:
            raise ValueError(
                f"{name} must be a vector with at least one entry, but its shape is {shape}."
            )
        return entries if len(shape) == 1 else entries.map(lambda v: qml.math.reshape(v, (-1,)))

    @property
    def data(self) -> Any:
        """The data are the live tensor if there is one, and otherwise the reference."""
        return self.reference if self.live is None else self.live

    @property
    def value(self) -> Any:
        """A circuit is built from this value: which is plain NumPy only for constants.

        The gates for a plain table depend on its numbers, and those for any other do not. So
        trainable entries give one circuit, whatever type of array holds them at the moment.
        """
        if self.trainable and is_numpy(self.data):
            return np.asarray(self.data).view(_Variable)
        return self.data

    @property
    def known(self) -> bool:
        """The reference values are known unless ``jax.jit`` hides them."""
        return not (self.trainable and np.isnan(self.reference).any())

    @property
    def slack(self) -> float:
        """The slack is the relative room left in α, as arccos has no derivative at ±1."""
        return _SLACK if self.trainable else 0.0

    @property
    def support(self) -> Support:
        """The support holds every entry, wherever training takes it within the margin."""
        points = Support.of(self.reference)
        if np.iscomplexobj(points.lows):
            return replace(points, radius=self.margin, slack=self.slack)
        return Support(points.lows - self.margin, points.highs + self.margin, slack=self.slack)

    def map(self, function: Callable[[Any], Any], gain: float = 1.0) -> "Entries":
        """Apply a linear function that amplifies no change of an entry by more than ``gain``."""
        live = None if self.live is None else function(self.live)
        if isinstance(self.live, qml.numpy.tensor):  # some functions return these as plain NumPy
            live = qml.numpy.array(live, requires_grad=self.live.requires_grad)
        return Entries(
            np.asarray(function(self.reference)), live, self.trainable, self.margin * gain
        )

    def __add__(self, other: "Entries") -> "Entries":
        first, second = (other, self) if self.live is None else (self, other)
        live = None if first.live is None else plus(first.live, second.data)
        trainable = self.trainable or other.trainable
        return Entries(
            self.reference + other.reference, live, trainable, self.margin + other.margin
        )

    def unbounded(self) -> "Entries":
        """Return these entries with an infinite margin, so that they may take any value."""
        return replace(self, reference=np.nan_to_num(self.reference), margin=np.inf)

    def bind(self, live: Any) -> "Entries":
        """Return these entries with other live values, which must lie within the margin."""
        if qml.math.shape(live) != self.reference.shape:
            raise ValueError(
                f"The plan was made for data of shape {self.reference.shape}, not "
                f"{qml.math.shape(live)}; build the template anew, without plan=."
            )
        allowed = self.margin * (1 + 1e-12) + 4 * ROUNDOFF * np.abs(self.reference)
        if qml.math.is_abstract(live):
            # Compiled code cannot raise, so data that has left the plan poisons the result.
            inside = qml.math.max(qml.math.abs(live - self.reference) - allowed) <= 0
            return replace(self, live=live * qml.math.where(inside, 1.0, np.nan))
        change = detach(live) - self.reference
        planned_as_real = not np.iscomplexobj(self.reference)
        has_imaginary_part = np.iscomplexobj(change) and change.imag.any()
        if planned_as_real and has_imaginary_part:
            raise ValueError("The plan was made for real data; make a new plan for complex data.")
        if not np.all(np.abs(change) <= allowed):
            raise ValueError(
                f"The data has moved by {np.abs(change).max():.3g} from where the plan was made, "
                f"past its margin of {self.margin:.3g}. Make a new plan, or one with a larger "
                "margin=."
            )
        return replace(self, live=live)


def detach(values: Any) -> np.ndarray:
    """Return the values of a tensor as a NumPy array, cut off from any gradient."""
    backend = infer_backend(values)
    if backend == "torch":
        return values.detach().cpu().resolve_conj().numpy()
    if backend == "jax" and is_traced(values):
        return np.asarray(qml.math.detach(values))
    return np.asarray(qml.math.to_numpy(values) if is_traced(values) else values)


def is_traced(values: Any) -> bool:
    """Return whether autograd or JAX is tracing ``values`` at this moment."""
    return any(base.__name__ in ("ArrayBox", "Tracer") for base in type(values).__mro__)


def is_followed(values: Any) -> bool:
    """Return whether a gradient may be taken with respect to ``values``."""
    return is_traced(values) or bool(getattr(values, "requires_grad", False))


def times(tensor: Any, constant: Any) -> Any:
    """Return a tensor of any interface times a NumPy constant."""
    return tensor * _beside(constant, tensor)


def plus(tensor: Any, constant: Any) -> Any:
    """Return a tensor of any interface plus a NumPy constant."""
    return tensor + _beside(constant, tensor)


def is_numpy(values: Any) -> bool:
    """Return whether ``values`` is a plain NumPy array or a float, and so a constant."""
    return type(values) is np.ndarray or isinstance(values, float)


def is_complex(tensor: Any) -> bool:
    return "complex" in qml.math.get_dtype_name(tensor)


def _beside(constant: Any, tensor: Any) -> Any:
    """Return ``constant`` in a type that combines with ``tensor``; only Torch needs a change."""
    if infer_backend(tensor) == "torch" and not _is_tensor(constant):
        return qml.math.convert_like(np.array(constant), tensor)
    return constant


def _is_tensor(values: Any) -> bool:
    """Return whether ``values`` belongs to JAX or Torch, or is trainable in autograd."""
    if isinstance(values, qml.numpy.tensor):
        return bool(values.requires_grad)
    return is_traced(values) or infer_backend(values) in ("jax", "torch")


def _double(tensor: Any) -> Any:
    """Return ``tensor`` in double precision, in its own interface."""
    if infer_backend(tensor) == "jax":
        return tensor.astype(complex if is_complex(tensor) else float)
    if is_traced(tensor) or not _is_tensor(tensor):
        return tensor * np.float64(1)
    double = qml.math.cast(tensor, "complex128" if is_complex(tensor) else "float64")
    # An optimizer changes its own tensor in place; any other is copied.
    return double if is_followed(tensor) else double * 1


def _constant(values: Any, name: str, narrow: bool = True) -> np.ndarray:
    """Return ``values`` as a finite, read-only array of floats or complex numbers.

    With ``narrow``, a complex array whose imaginary parts are all zero becomes real.
    """
    try:
        array = np.array(values)
        if array.dtype.kind not in "biufcO" or values is None:
            raise TypeError
        array = array.astype(float if array.dtype.kind in "biuf" else complex)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(
            f"{name} must be a rectangular array of numbers, not {repr(values)[:60]}."
        ) from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity; pass finite numbers.")
    complex_only_in_type = np.iscomplexobj(array) and not array.imag.any()
    if narrow and complex_only_in_type:
        array = array.real.copy()
    array.flags.writeable = False
    return array
