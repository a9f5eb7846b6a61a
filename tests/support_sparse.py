"""A simulator for wide circuits, which follows the amplitudes that are not zero."""

import math
from collections import Counter

import numpy as np
import pennylane as qml

from pl_fastinv.circuits.gates import And, Flip, Leaf, Phases
from pl_fastinv.circuits.node import Gate, flatten


def follow(gates, wires, start, gradient=()):
    """From a basis state, the rows of bits and their amplitudes. Every AND must be clean.

    The wires of a phase ``gradient`` may be left at zero: what is added to them becomes a phase.
    """
    place = {wire: k for k, wire in enumerate(wires)}
    bits = np.zeros((len(wires), 1), bool)
    bits[: len(start), 0] = start
    amplitudes = np.ones(1, complex)
    gradient = list(gradient)

    def folded():
        turns = 0.5 ** np.arange(1, 1 + len(gradient)) @ bits[gradient]
        bits[gradient] = False
        return amplitudes * np.exp(2j * np.pi * turns)

    for gate in gates if gradient else _with_controlled_signs(gates):
        *controls, target = [place[wire] for wire in gate.wires] or [None]
        if "AND" in gate.name or gate.name in ("PauliX", "CNOT", "Toffoli", "MeasuredToffoli"):
            assert gate.name != "TemporaryAND" or not bits[target].any()
            bits[target] ^= bits[controls].all(axis=0)
            assert gate.name != "Adjoint(TemporaryAND)" or not bits[target].any()
        elif target in gradient:
            continue
        elif gate.name == "GlobalPhase":
            amplitudes = amplitudes * np.exp(-1j * gate.data[0])
        elif "PhaseShift" in gate.name:
            amplitudes = amplitudes * np.where(
                bits[[*controls, target]].all(axis=0), np.exp(1j * gate.data[0]), 1
            )
        elif gate.name == "RZ":
            amplitudes = (
                amplitudes * np.exp(1j * gate.data[0] * np.array([-0.5, 0.5]))[1 * bits[target]]
            )
        else:
            assert not controls
            bits, amplitudes = _mixed(bits, folded(), target, qml.matrix(gate))
    return bits, folded()


def _with_controlled_signs(gates):
    """Turn H·CNOT·H into a controlled sign, so that a long Z string makes no superposition."""
    held = {}
    for gate in gates:
        if gate.name == "Hadamard":
            if held.pop(gate.wires[0], None) is None:
                held[gate.wires[0]] = gate
            continue
        is_sign = gate.name == "CNOT" and gate.wires[1] in held
        yield from (held.pop(wire) for wire in gate.wires[: 1 if is_sign else None] if wire in held)
        yield qml.ControlledPhaseShift(np.pi, gate.wires) if is_sign else gate
    yield from held.values()


def _mixed(bits, amplitudes, target, matrices):
    """Apply one matrix, or one for each amplitude, and add up the amplitudes of equal states."""
    matrices = np.broadcast_to(matrices, (len(amplitudes), 2, 2))
    parts = matrices[np.arange(len(amplitudes)), :, 1 * bits[target]].T * amplitudes
    bits[target] = False
    varying = np.flatnonzero(bits.any(axis=1))
    keys = np.random.default_rng(0).integers(1 << 56, size=len(varying)) @ bits[varying]
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    halves = np.zeros((2, len(first)), complex)
    np.add.at(halves, (slice(None), pair), parts)
    new = halves.ravel()
    (kept,) = np.nonzero(np.abs(new) > 1e-13)
    bits = bits[:, first[kept % len(first)]]
    bits[target] = kept >= len(first)
    return bits, new[kept]


def column(gates, wires, qubits, work, index, literal=True):
    """One column of the block. The wires from ``work`` on must be clean on every branch."""
    spread = {gate.wires[0] for gate in gates if gate.name == "Hadamard" and not literal}
    gradient = [k for k, wire in enumerate(wires) if k >= work and wire in spread]
    bits, amplitudes = follow(gates, wires, [index >> k & 1 for k in range(qubits)][::-1], gradient)
    assert np.linalg.norm(amplitudes[bits[work:].any(axis=0)]) < 1e-9
    good, found = ~bits[qubits:].any(axis=0), np.zeros(1 << qubits, complex)
    found[(1 << np.arange(qubits)[::-1]) @ bits[:qubits, good]] = amplitudes[good]
    return found


def cost_of(gates, error):
    """The documented model, applied to a list of gates."""
    names, turns = Counter(gate.name for gate in gates), []
    for gate in gates:
        if gate.name in ("RX", "RY", "RZ", "PhaseShift", "ControlledPhaseShift"):
            turns += (
                [gate.data[0] / 2] * 3 if gate.name.startswith("Controlled") else [gate.data[0]]
            )
    eighths = np.array(turns) / (np.pi / 4)
    special = np.abs(eighths - eighths.round()) < 1e-11
    rotations, exact = int((~special).sum()), int((eighths[special].round() % 2).sum())
    each = math.ceil(3 * math.log2(max(rotations, 1) / error))
    return (
        names["TemporaryAND"],
        rotations,
        4 * names["TemporaryAND"] + 7 * names["Toffoli"] + exact + rotations * each,
    )


def light_gates(node):
    """The gates of a node for ``follow``. Only those that are not classical become operations."""

    def as_gate(part):
        if type(part) is not Gate or _is_classical(part.name):
            return [part] if type(part) is Gate else None
        angles = () if part.angle is None else (part.angle,)
        return [getattr(qml, part.name)(*angles, wires=part.wires)]

    return flatten(node, as_gate)


def _is_classical(name):
    return name in ("PauliX", "CNOT") or "AND" in name or "Toffoli" in name


def on_states(node, states):
    """Run a reversible circuit on the basis states that are the columns. Every AND is clean."""
    bits = np.zeros((max(len(states), 1 + max(node.wires, default=0)), states.shape[1]), bool)
    bits[: len(states)] = states
    for name, (*controls, target), _ in light_gates(node):
        assert _is_classical(name)
        assert name != "TemporaryAND" or not bits[target].any()
        bits[target] ^= bits[controls].all(axis=0)
        assert name != "Adjoint(TemporaryAND)" or not bits[target].any()
    return bits


def follow_tree(node, bits, amplitudes):
    """As ``follow``, for the leaves of a tree. The ``bits`` are a row for each wire."""
    for gate in flatten(node, lambda part: [part] if isinstance(part, Leaf) else None):
        on = np.ones(bits.shape[1], bool)
        for wire, value in gate.controls:
            on &= bits[wire] == value
        if isinstance(gate, Flip):
            assert not isinstance(gate, And) or np.array_equal(bits[gate.target], on & gate.erases)
            bits[gate.target] ^= on
            continue
        rows = (1 << np.arange(len(gate.selectors))[::-1]) @ bits[list(gate.selectors)]
        if isinstance(gate, Phases):
            amplitudes = amplitudes * np.exp(1j * on * gate.angles[rows])
            continue
        matrices = np.where(on[:, None, None], gate.matrices()[rows], np.eye(2))
        bits, amplitudes = _mixed(bits, amplitudes, gate.target, matrices)
    return bits, amplitudes


def applied(block, vector):
    """What a block makes of a vector, without its α. Its work wires are clean on every branch."""
    bits = np.zeros((block.width, len(vector)), bool)
    places = np.arange(block.qubits)[::-1]
    bits[: block.qubits] = np.arange(len(vector)) >> places[:, None] & 1
    bits, amplitudes = follow_tree(block.on(range(block.width)), bits, vector + 0j)
    assert np.linalg.norm(amplitudes[bits[block.qubits + block.ancillas :].any(axis=0)]) < 1e-9
    good, found = ~bits[block.qubits :].any(axis=0), np.zeros(len(vector), complex)
    found[(1 << places) @ bits[: block.qubits, good]] = amplitudes[good]
    return found
