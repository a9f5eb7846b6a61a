"""Two sweeps drop the gates that cannot act: one from the zeros, one from the measurement."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import remainder, tau

from ..node import FORMS_OF_TOFFOLI, Gate, Register
from ..synthesis import ZERO_ANGLE

_FLIPS = ("PauliX", "CNOT", "Toffoli")
_PHASES = ("GlobalPhase", "PhaseShift", "ControlledPhaseShift")
_DIAGONAL = frozenset({"RZ", *_PHASES})
_ALIASES = dict.fromkeys(FORMS_OF_TOFFOLI, "Toffoli")
# A gate is a function of this Pauli matrix on its last wire, and of Z on any other.
_AXES = {**dict.fromkeys(_DIAGONAL, "Z"), **dict.fromkeys(("RX", *_FLIPS), "X")}
# A gate looks for its like behind this many others that it commutes with.
_REACH = 6


def without_idle(gates: Sequence[Gate], flags: Register, read: Register) -> list[Gate]:
    """Drop the gates that do nothing to the zeros, and those that the measurement cannot see.

    Flags that must read zero are to the reversed circuit what the zeros are to the circuit.
    """
    wires = {wire for gate in gates for wire in gate.wires}
    forth = _from_zeros(_joined(gates), wires)
    back = _seen(_from_zeros(forth[::-1], flags), wires, {*flags, *read})
    return back[::-1]


def _from_zeros(gates: Sequence[Gate], zeros: Iterable[int]) -> list[Gate]:
    """Follow the wires that start as ``zeros`` for as long as each holds a known bit."""
    bits = dict.fromkeys(zeros, False)
    kept = []
    for gate in gates:
        name, wires, angle = gate
        if bits.keys().isdisjoint(wires):
            kept.append(gate)
            continue
        controls, target = (wires, ()) if name in _DIAGONAL else (wires[:-1], wires[-1:])
        if not all(bits.get(wire, True) for wire in controls):
            continue
        wires = (*(wire for wire in controls if wire not in bits), *target)
        if name in _FLIPS:
            name = _FLIPS[len(wires) - 1]
        elif name in _DIAGONAL:
            name = _PHASES[len(wires)]
        if name == "PauliX" and wires[0] in bits:
            bits[wires[0]] ^= True
        elif wires:
            if bits.pop(wires[-1], False):
                kept.append(Gate("PauliX", target))
            kept.append(Gate(name, wires, angle))
    return kept + [Gate("PauliX", (wire,)) for wire, bit in bits.items() if bit]


def _seen(backwards: Sequence[Gate], wires: set[int], measured: set[int]) -> list[Gate]:
    """Keep the gates that the ``measured`` wires can tell, going back from the end.

    Nothing matters on an ignored wire, and no phase matters on a classical one.
    """
    ignored, classical = wires - measured, set(wires)
    kept = []
    for gate in backwards:
        is_classical = classical.issuperset(gate.wires)
        if is_classical and (gate.name in _DIAGONAL or gate.wires[-1] in ignored):
            continue
        kept.append(gate)
        ignored.difference_update(gate.wires)
        if gate.name not in _DIAGONAL and not (is_classical and gate.name in _FLIPS):
            classical.discard(gate.wires[-1])
    return kept


def _joined(gates: Sequence[Gate]) -> list[Gate]:
    """Cancel or add up equal gates that have only commuting gates between them."""
    kept: dict[int, Gate] = {}
    places: defaultdict[int, list[int]] = defaultdict(list)

    def behind(gate: Gate, wire: int) -> int | None:
        """Find the place of an equal gate, if on this wire ``gate`` can move back to it."""
        axis = _axis(gate, wire)
        for place in places[wire][: -_REACH - 1 : -1]:
            other = kept[place]
            if other.wires == gate.wires and other.name == gate.name:
                return place
            if _axis(other, wire) != axis:
                break
        return None

    for now, gate in enumerate(gates):
        if gate.name in _ALIASES:
            gate = Gate(_ALIASES[gate.name], gate.wires)
        if not gate.wires or _is_zero(gate.angle):
            continue
        place = behind(gate, gate.wires[-1])
        if place is None or any(behind(gate, wire) is None for wire in gate.wires[:-1]):
            kept[now] = gate
            for wire in gate.wires:
                places[wire].append(now)
        elif gate.angle is None or _is_zero(angle := kept[place].angle + gate.angle):
            del kept[place]
            for wire in gate.wires:
                places[wire][-_REACH:] = [k for k in places[wire][-_REACH:] if k != place]
        else:
            kept[place] = gate._replace(angle=angle)
    return list(kept.values())


def _axis(gate: Gate, wire: int) -> str:
    """Name what a gate does on one wire. Gates commute if these agree on all that they share."""
    return _AXES.get(gate.name, gate.name) if wire == gate.wires[-1] else "Z"


def _is_zero(angle: float | None) -> bool:
    return angle is not None and abs(remainder(angle, tau)) < ZERO_ANGLE
