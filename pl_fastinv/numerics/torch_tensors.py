"""This module holds what the package has to know about Torch's tensors, private names included.

Torch is optional, so only a function that has been handed one of its tensors imports it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np


def is_differentiated(tensor: Any) -> bool:
    """Say whether reverse mode, forward mode or a transform of ``torch.func`` records a tensor."""
    import torch

    if torch._C._functorch.is_functorch_wrapped_tensor(tensor):
        return True
    has_tangent = torch.autograd.forward_ad.unpack_dual(tensor).tangent is not None
    return has_tangent or (tensor.requires_grad and torch.is_grad_enabled())


def is_batched(tensor: Any) -> bool:
    """Say whether a tensor stands for a whole batch of values, under ``torch.func.vmap``."""
    import torch

    return any(map(torch._C._functorch.is_batchedtensor, _layers(tensor)))


def to_numpy(tensor: Any) -> np.ndarray:
    """Return the values of a tensor that is not batched, also under a transform."""
    import torch

    *_, plain = _layers(tensor)
    with torch._C._DisableFuncTorch():  # a transform would wrap each result anew
        return plain.detach().cpu().resolve_conj().resolve_neg().numpy()


def version(values: Any) -> int:
    """Count how often a parameter has been changed in place. Any other array counts as never."""
    return getattr(values, "_version", 0) if getattr(values, "requires_grad", False) else 0


def is_view(tensor: Any, of: Any) -> bool:
    """Say whether a tensor only shows the numbers of another, perhaps in another shape."""
    return tensor is of or tensor._base is of


def is_outdated(tensor: Any) -> bool:
    """Say whether a tensor was computed from parameters that have changed since it was first seen.

    A view, such as one entry of a parameter, changes with it and is never outdated.
    """
    source = tensor._base if tensor._is_view() else tensor
    if source.grad_fn is None:
        return False
    return any(leaf._version != version for leaf, version in _versions(source.grad_fn))


def _versions(root: Any) -> list[tuple[Any, int]]:
    """List the parameters behind a node of the graph, each with the version that it was used in.

    Torch counts the changes of a tensor in place. The list is stored on the node, where it serves
    later calls and the nodes that follow from this one.
    """
    found = {}
    pending, seen = [root], {root, None}
    while pending:
        node = pending.pop()
        if hasattr(node, "variable"):
            known = [(node.variable, node.variable._version)]
        else:
            known = node.metadata.get(__name__)
        if known is None:
            earlier = {each for each, _ in node.next_functions} - seen
            seen |= earlier
            pending += earlier
        else:
            found.update({(id(leaf), version): (leaf, version) for leaf, version in known})
    root.metadata[__name__] = list(found.values())
    return root.metadata[__name__]


def _layers(tensor: Any) -> Iterator[Any]:
    """Yield a tensor, and then what each transform of ``torch.func`` has wrapped in it."""
    import torch

    yield tensor
    while torch._C._functorch.is_functorch_wrapped_tensor(tensor):
        tensor = torch._C._functorch.get_unwrapped(tensor)
        yield tensor
