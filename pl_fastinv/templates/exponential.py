"""What the three encodings of exp(−βH) share."""

from collections.abc import Callable
from typing import Any

from ..circuits.block import Block, identity
from ..numerics import checks
from ..numerics.plan import Plan
from ..operators.system import System
from .problem import Method


def exponential_method(
    beta: Any,
    epsilon: Any,
    settings: tuple[Any, ...],
    plan: Callable[[System, float, float], Plan],
    block: Callable[..., Block],
    preconditioned: bool = True,
) -> Method:
    """``plan`` is given the checked β and ε. For β = 0 the circuit is empty."""
    epsilon = checks.positive(epsilon, "epsilon")
    if checks.real(beta, "beta") < 0:
        raise ValueError(
            f"beta is negative ({beta}), and exp(−beta·H) would grow with ‖A‖. Pass beta ≥ 0; for "
            "exp(+|beta|·H), negate A and B."
        )
    beta = checks.real(beta, "beta")

    def checked_plan(system: System) -> Plan:
        if not beta:
            return Plan("The identity, as beta is 0", 1.0, parameters=system.qubits)
        return plan(system, beta, epsilon)

    settings = (beta, epsilon, *settings)
    return Method(settings, checked_plan, block if beta else _identity, True, True, preconditioned)


def _identity(_A: Any, _B: Any, _circuit: str, qubits: int) -> Block:
    return identity(qubits)
