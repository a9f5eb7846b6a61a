"""Random circuits of templates, each drawn from a seed, as functions of a few trainable numbers."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pennylane as qml
from support import GATES, random_state
from support_interfaces import tensor

import pl_fastinv as fi
from pl_fastinv.numerics.limits import NotApplicable

SIZE = 10
"""A circuit takes this many numbers, each between −0.1 and 0.1."""

LABELS = [0, 1, 2, 3, 4, 7, 12, "a", "b", "c", "anc", "q1"]
MOST_WIRES, MOST_CNOTS = 9, 160
MOST_WIRES_IN_JAX = 5  # which compiles each gate anew for each width and place


def pick(rng, options):
    options = list(options)
    return options[rng.integers(len(options))]


def paulis(v, wires):
    first, last = wires[0], wires[-1]
    return qml.dot(
        [v[0], v[1]], [qml.X(first), qml.Y(last) if first == last else qml.Z(first) @ qml.Y(last)]
    )


def dense(v, _):
    rows = [qml.math.roll(v, k) * (1 - k / 2) for k in range(len(v))]
    return (qml.math.stack(rows) + qml.math.transpose(qml.math.stack(rows))) / 4


def turned(v, _):
    return fi.diagonalized(4 + np.arange(len(v)), lambda own: qml.RX(v[0], own[-1]))


# Each kind makes an operator from one number for each basis state: about 5 for A, and 0.3 for B.
HERMITIAN_A = {
    "diagonal": lambda v, _: fi.diagonal(v),
    "in a basis": lambda v, _: fi.diagonalized(v, qml.QFT),
    "Z sum": lambda v, wires: qml.dot([v[0] / 4, v[1]], [qml.Z(wires[-1]), qml.I(wires[0])]),
    "Laplacian": lambda v, wires: fi.laplacian(len(wires), len(v)) * (-v[0] / 5) + 3,
}
ANY_A = HERMITIAN_A | {
    "complex": lambda v, _: fi.diagonal(v * (0.6 - 0.8j)),
    "circulant": lambda v, _: fi.circulant(v / 8) + 5,
    "one-sparse": lambda v, _: fi.one_sparse(np.roll(np.arange(len(v)), 1), v),
}
HERMITIAN_B = {"diagonal": lambda v, _: fi.diagonal(v), "Paulis": paulis, "dense": dense}
ANY_B = HERMITIAN_B | {
    "complex": lambda v, _: fi.diagonal(v * 1j) + 0.1,
    "series": lambda v, wires: fi.fourier_series(len(wires), {0: v[0], 1: v[1]}),
}
ENCODED = (
    ANY_B
    | ANY_A
    | {
        "trained basis": turned,
        "stencil": lambda v, wires: fi.diffusion(len(wires), v * v + 1),
    }
)


class Drawing:
    """Draws the parts of one circuit. Each part is a function of the trainable numbers x."""

    def __init__(self, rng, interface):
        self.rng, self.interface, self.words = rng, interface, []
        labels = LABELS if rng.random() < 0.6 else range(len(LABELS))
        self.labels = [labels[k] for k in rng.permutation(len(labels) if rng.random() < 0.5 else 9)]
        self.wires = self.labels[: pick(rng, [1, 1, 2, 2, 3])]

    def choose(self, options):
        name = pick(self.rng, options)
        self.words.append(name)
        return options[name] if isinstance(options, dict) else name

    def numbers(self, centre):
        """One number for each basis state. Some are equal, which leaves a wire of a table idle."""
        size = 2 ** len(self.wires)
        values = (
            centre * np.repeat(self.rng.uniform(0.8, 1.2, size), pick(self.rng, [1, 1, 2]))[:size]
        )
        start = self.rng.integers(SIZE - size + 1)
        held = self.choose(["constant", "in a tensor", "trained", "trained"])
        if held == "trained":
            return lambda x: x[start : start + size] + tensor(self.interface, values)
        return lambda _: values if held == "constant" else tensor(self.interface, values)

    def operator(self, kinds, centre):
        kind, numbers = self.choose(kinds), self.numbers(centre)
        return lambda x: kind(numbers(x), self.wires)

    def planned(self, template, *operators, **options):
        """The template with a plan for all x, or with a new one if no entry depends on x."""
        options |= {"wires": self.wires, "ancilla_wires": self.ancillas()}
        options["circuit"] = self.choose(["auto", "auto", "structured"])

        def make(x, **more):
            return template(*(operator(x) for operator in operators), **options, **more)

        if self.interface == "numpy":  # a margin makes even NumPy's entries data
            return partial(make, margin=pick(self.rng, [None, 0.25]))
        x = tensor(self.interface, np.zeros(SIZE))
        is_constant = make(x).hash == make(x + 0.05).hash
        return make if is_constant else partial(make, plan=make(x, margin=0.25).plan)

    def ancillas(self):
        """Templates share these, so each also acts on the failure branches of the others."""
        spare = self.labels[len(self.wires) :]
        return [*(spare[k] for k in self.rng.permutation(3)), *spare[3:], *range(20, 30)]

    def encoding(self):
        name = self.choose(
            ["FastInverse"] * 3
            + ["encode"] * 3
            + ["own", "algebra", "Inverse", "Resolvent", "QSVT", "Exp"]
        )
        if name == "FastInverse":
            return self.planned(fi.FastInverse, self.operator(ANY_A, 5))
        if name == "encode":
            return self.planned(fi.encode, self.operator(ENCODED, 0.6))
        if name == "Inverse":
            A, B = self.operator(ANY_A, 9), self.operator(ANY_B, 0.2)
            return self.planned(fi.PreconditionedInverse, A, B, epsilon=0.03)
        if name == "Resolvent":
            A, B = self.operator(HERMITIAN_A, 5), self.operator(HERMITIAN_B, 0.2)
            return self.planned(fi.Resolvent, A, B, z=1 + 6j, epsilon=0.05)
        if name == "QSVT":
            return self.planned(fi.QSVTInverse, self.operator(HERMITIAN_A, 5), epsilon=0.05)
        if name == "Exp":
            return self.planned(
                fi.PolynomialExp, self.operator(HERMITIAN_B, 0.3), beta=0.3, epsilon=0.1
            )
        if name == "algebra":
            left, right = (self.planned(fi.FastInverse, self.operator(ANY_A, 5)) for _ in range(2))
            return lambda x: 2j * left(x) @ right(x).adjoint() - 0.1
        angles, own = self.numbers(1), [self.wires[-1], self.ancillas()[0]]
        return lambda x: fi.BlockEncoding(
            [qml.SX(own[0]), qml.RX(angles(x)[0], own[0]), qml.CRY(angles(x)[1], own)], self.wires
        )

    def template(self):
        use = self.choose(["block"] * 5 + ["test", "amplified", "state"])
        if use == "state":
            v = self.numbers(1)
            return lambda x: fi.StatePreparation(
                v(x) / qml.math.sqrt(qml.math.sum(v(x) ** 2)), self.wires
            )
        encoding = self.encoding()
        if use == "test":
            part = pick(self.rng, ["real", "imag"])
            return lambda x: fi.NonUnitaryHadamardTest(encoding(x), "test", part)
        state = random_state(self.rng, 2 ** len(self.wires))
        return encoding if use == "block" else lambda x: fi.Amplified(encoding(x), state, 1)

    def wrapped(self):
        """A template under up to two wrappers, and the number of CNOTs that it stands for."""
        make = self.template()
        cnots = fi.resources(make(tensor(self.interface, np.zeros(SIZE)))).cnots
        wrappers = []
        count = pick(self.rng, [0, 0, 1, 1, 2])
        for k in range(count):
            values = self.rng.integers(2, size=2).tolist()
            # PennyLane cannot decompose a negative power of its own wrappers.
            z = pick(self.rng, [2, -1, -2]) if count == 1 else 2
            options = {
                "adjoint": qml.adjoint,
                "control": partial(qml.ctrl, control=f"c{k}", control_values=values[:1]),
                "controls": partial(qml.ctrl, control=[40 + k, f"d{k}"], control_values=values),
                "power": partial(qml.pow, z=z),
            }
            wrappers.append(self.choose(options))
            cnots *= 2 if self.words[-1] in ("power", "control") else 1

        def apply(x):
            op = make(x)
            for wrap in wrappers:
                op = wrap(op)

        return apply, cnots

    def gate(self, wires):
        first, second = (wires[k] for k in self.rng.permutation(len(wires))[:2])
        k, angle = self.rng.integers(SIZE), self.rng.uniform(0.5, 2.5)
        kind = pick(self.rng, [qml.RX, qml.RY, qml.PhaseShift, qml.CRY, qml.IsingXX])
        return lambda x: kind(angle + 3 * x[k], [first, second][: kind.num_wires])

    def measurement(self, wires):
        first, second = (wires[k] for k in self.rng.permutation(len(wires))[:2])
        return self.choose(
            {
                "all probabilities": qml.probs,
                "state": qml.state,
                "probabilities": lambda: qml.probs([first, second]),
                "expectation": lambda: qml.expval(qml.X(first) @ qml.Z(second) + qml.Y(first) / 2),
                "variance": lambda: qml.var(qml.Z(first)),
                "density matrix": lambda: qml.density_matrix([second]),
            }
        )


@dataclass
class Case:
    """A quantum function of ``x``, with the wires of its device and the options of its QNode."""

    description: str
    function: object
    x: np.ndarray
    device_wires: list | None
    levels: int
    options: dict

    def qnode(self, device):
        node = qml.QNode(self.function, qml.device(device, wires=self.device_wires), **self.options)
        if not self.levels:
            return node
        return qml.transforms.decompose(node, gate_set=GATES, max_expansion=self.levels)


def random_case(seed, interface):
    """Draw until the circuit is small enough for default.qubit to be quick."""
    rng = np.random.default_rng(seed)
    case = None
    while case is None:
        with suppress(NotApplicable):  # the margin of a dense B may, rarely, reach a singular A + B
            case = _draw(rng, interface)
    return case


def _draw(rng, interface):
    drawing, x = Drawing(rng, interface), rng.uniform(-0.1, 0.1, SIZE)
    templates = [drawing.wrapped() for _ in range(pick(rng, [1, 2, 2, 3]))]
    if rng.random() < 0.2:
        templates.append(templates[0])
    cnots = sum(count for _, count in templates)
    tape = qml.tape.make_qscript(lambda: [apply(tensor(interface, x)) for apply, _ in templates])()
    wires = list(dict.fromkeys([*tape.wires, *drawing.labels[:2]]))
    if len(wires) > (MOST_WIRES_IN_JAX if interface == "jax" else MOST_WIRES) or cnots > MOST_CNOTS:
        return None

    turned = [wires[k] for k in rng.permutation(len(wires)) if rng.random() < 0.7]
    steps = [lambda _: [qml.RY(1.0 + k, wire) for k, wire in enumerate(turned)]]
    for apply, _ in templates:
        steps += [apply, drawing.gate(wires)]
    measure = drawing.measurement(wires)
    is_shiftable = drawing.words[-1] in ("probabilities", "expectation") and cnots < 16
    method = drawing.choose(["backprop", "parameter-shift"] if is_shiftable else ["backprop"])

    def function(x):
        for step in steps:
            step(x)
        return measure()

    on_device = [*wires, "spare"]
    device_wires = pick(rng, [None, [on_device[k] for k in rng.permutation(len(on_device))]])
    levels = pick(rng, [0, 0, 0, 0, 1, 2])
    options = {"diff_method": method, "cache": bool(rng.integers(2))}
    description = f"{', '.join(drawing.words)}; wires {device_wires}; {levels} levels"
    return Case(description, function, x, device_wires, levels, options)
