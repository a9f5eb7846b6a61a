"""This module holds arrays that a user may train, in NumPy, autograd, JAX or Torch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pennylane as qml
from autoray import infer_backend
from scipy import sparse

from ..numerics import torch_tensors
from ..numerics.checks import qubits_for
from ..numerics.limits import ROUNDOFF, TABLE_QUBITS, require_qubits
from ..numerics.notices import warn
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
        live: The user's tensor, from which the angles are made. An optimizer may change one of
            Torch's in place, so that is kept as it is, and put in double precision at each use.
        trainable: Whether the entries are data of the operation. NumPy input is constant.
        margin: How far each live entry may be from its reference.
    """

    reference: np.ndarray
    live: Any = None
    trainable: bool = False
    margin: float = 0.0

    def __post_init__(self) -> None:
        if _is_torch(self.live) and torch_tensors.is_outdated(self.live):
            warn(
                "These entries were computed from a Torch tensor that has changed since, and do "
                "not follow it. Build the operator and the template inside the QNode, with plan=."
            )

    @classmethod
    def of(cls, values: Any, name: str) -> "Entries":
        """Return ``values`` as checked entries, whose reference is in double precision."""
        if isinstance(values, list | tuple) and any(map(is_tensor, values)):
            values = qml.math.stack(alike(values))
        if not is_tensor(values):
            return cls(_constant(values, name))
        if qml.math.get_dtype_name(values) == "object":
            raise TypeError(
                f"{name} came from a traced number times an operator, which autograd cannot follow "
                "in that order; write operator * number, or use qml.dot."
            )
        live = doubled(values)
        if not _is_double(live):
            if is_traced(values):
                raise TypeError(
                    f"{name} is traced in single precision, which cannot keep the promised error; "
                    'call jax.config.update("jax_enable_x64", True) first.'
                )
            return cls(_constant(detach(values), name))
        if is_abstract(values):
            return cls(
                np.full(live.shape, np.nan, complex if is_complex(live) else float), live, True
            )
        if _is_torch(values) and is_followed(values):
            live = values
        elif _is_torch(values) or isinstance(values, np.ndarray):
            live = live * 1  # a copy, as the user may go on to change the array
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
        """A circuit is built from this value, which is plain NumPy only for constants.

        The gates for a plain table depend on its numbers, and those for any other do not. So
        trainable entries give one circuit, whatever type of array holds them at the moment.
        """
        if not self.trainable:
            return self.data
        values = doubled(self.data)
        return np.asarray(values).view(_Variable) if is_numpy(values) else values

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
        live = None if self.live is None else _mapped(function, self.live)
        return Entries(
            np.asarray(function(self.reference)), live, self.trainable, self.margin * gain
        )

    def __add__(self, other: "Entries") -> "Entries":
        first, second = (other, self) if self.live is None else (self, other)
        live = None if first.live is None else plus(doubled(first.live), doubled(second.data))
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
        if is_abstract(live):
            # Compiled code cannot raise, so data that has left the plan poisons the result.
            distance = qml.math.abs(plus(live, -self.reference))
            inside = qml.math.max(plus(distance, -allowed)) <= 0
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
        return torch_tensors.to_numpy(values)
    if backend == "jax" and is_traced(values):
        return np.asarray(qml.math.detach(values))
    return np.asarray(qml.math.to_numpy(values) if is_traced(values) else values)


def detached_if_constant(values: Any) -> Any:
    """Return a tensor as plain NumPy, unless a framework is differentiating or compiling it."""
    if type(values) is np.ndarray or is_differentiated(values):
        return values
    return detach(values)


def is_tensor(values: Any) -> bool:
    """Return whether ``values`` belongs to JAX or Torch, or is trainable in autograd."""
    if isinstance(values, qml.numpy.tensor):
        return bool(values.requires_grad)
    return is_traced(values) or infer_backend(values) in ("jax", "torch")


def is_traced(values: Any) -> bool:
    """Return whether autograd or JAX is tracing ``values`` at this moment."""
    return any(base.__name__ in ("ArrayBox", "Tracer") for base in type(values).__mro__)


def is_differentiated(values: Any) -> bool:
    """Return whether any framework is differentiating or compiling ``values`` at this moment.

    That holds for a box of autograd, a tracer of JAX, and a tensor of Torch that requires a
    gradient while gradients are enabled, has a tangent, or is under a transform of ``torch.func``.
    A tensor of PennyLane's own does not count, as it only asks to be differentiated.
    """
    return is_traced(values) or (_is_torch(values) and torch_tensors.is_differentiated(values))


def is_abstract(values: Any) -> bool:
    """Return whether ``values`` has no numbers to read, as under ``jax.jit`` or a ``vmap``."""
    return torch_tensors.is_batched(values) if _is_torch(values) else qml.math.is_abstract(values)


def is_followed(values: Any) -> bool:
    """Return whether a gradient may be taken with respect to ``values``."""
    return is_differentiated(values) or bool(getattr(values, "requires_grad", False))


def doubled(tensor: Any) -> Any:
    """Return ``tensor`` in double precision, in its own interface; JAX must have that enabled."""
    if _is_double(tensor):
        return tensor
    if infer_backend(tensor) == "jax":
        return tensor.astype(complex if is_complex(tensor) else float)
    if is_traced(tensor) or not is_tensor(tensor):
        return tensor * np.float64(1)
    return qml.math.cast(tensor, "complex128" if is_complex(tensor) else "float64")


def alike(values: Sequence[Any]) -> list[Any]:
    """Return constants and tensors in double precision, and in types that combine."""
    like = next(filter(is_tensor, values), None)
    return [doubled(_beside(value, like)) for value in values]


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


def _mapped(function: Callable[[Any], Any], tensor: Any) -> Any:
    """Return ``function`` of a tensor, computed in double precision and as trainable as it was."""
    double = doubled(tensor)
    result = function(double)
    if isinstance(tensor, qml.numpy.tensor):  # some functions return these as plain NumPy
        return qml.numpy.array(result, requires_grad=tensor.requires_grad)
    if _is_torch(tensor) and torch_tensors.is_view(result, of=double):
        return function(tensor)  # nothing is rounded, and a view follows its parameter
    return result


def _beside(constant: Any, tensor: Any) -> Any:
    """Return ``constant`` in a type that combines with ``tensor``; only Torch needs a change."""
    if _is_torch(tensor) and not is_tensor(constant):
        return qml.math.convert_like(np.array(constant), tensor)
    return constant


def _is_torch(values: Any) -> bool:
    return infer_backend(values) == "torch"


def _is_double(tensor: Any) -> bool:
    return str(getattr(tensor, "dtype", "")).endswith(("float64", "complex128"))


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
