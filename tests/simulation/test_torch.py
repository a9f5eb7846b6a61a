"""Torch on fastinv.qubit: single precision, optimizers, forward mode and torch.func."""

import numpy as np
import pennylane as qml
import pytest
from support_interfaces import DEVICES, differences, jax_module

import pl_fastinv as fi
from pl_fastinv.circuits.entries import is_differentiated

pytestmark = pytest.mark.extras
X = np.array([2.0, 3.0, 0.4])


@pytest.fixture
def torch():
    import torch

    return torch


def circuit_of(trained):
    """A quantum function of three numbers; the first two are gates, entries or a user's angles."""
    A = fi.circulant([5, 1, 0, 2j])
    plan = fi.FastInverse(fi.diagonal(X[:2]) + 1j, [0], margin=0.5).plan

    def circuit(x):
        qml.RY(x[2], 0)
        if trained == "gates":
            qml.CRX(x[0] * x[1], [0, 1])
        elif trained == "entries":
            fi.FastInverse(fi.diagonal(x[:2]) + 1j, [0], ancilla_wires=[1], plan=plan)
        else:
            fi.BlockEncoding([qml.Rot(0.3, x[0], x[0], 0), qml.CRY(x[1], [0, 1])], [0])
        fi.FastInverse(A, [0, 1])
        qml.RY(x[2], 2)
        return qml.expval(qml.Z(2) + qml.X(0))

    return circuit


@pytest.mark.parametrize("trained", ["gates", "entries", "user's angles"])
@pytest.mark.parametrize("device", DEVICES)
def test_every_mode_of_differentiation(torch, trained, device):
    node = qml.QNode(circuit_of(trained), qml.device(device))
    x, slopes = torch.tensor(X), differences(node, X)
    for transform in (torch.func.grad, torch.func.jacrev, torch.func.jacfwd):
        np.testing.assert_allclose(transform(node)(x), slopes, atol=1e-8)

    dual = torch.autograd.forward_ad
    with dual.dual_level(), torch.no_grad():
        tangent = dual.unpack_dual(node(dual.make_dual(x, x))).tangent
    assert tangent.item() == pytest.approx(slopes @ X)

    rows = [differences(node, X + h) - differences(node, X - h) for h in 1e-3 * np.eye(3)]
    np.testing.assert_allclose(torch.func.hessian(node)(x), np.array(rows) / 2e-3, atol=1e-4)

    batch = np.array([X, X + 0.2])
    found = torch.func.vmap(node)(torch.tensor(batch))
    np.testing.assert_allclose(found, [node(row) for row in batch], atol=1e-10)


def test_a_batch_of_entries_needs_a_plan_and_must_keep_to_it(torch):
    node = qml.QNode(circuit_of("entries"), qml.device("fastinv.qubit"))
    batch = torch.tensor(np.array([X, X + 1]))
    assert torch.func.vmap(node)(batch).isnan().tolist() == [False, True]
    with pytest.raises(ValueError, match="pass its plan"):
        torch.func.vmap(lambda x: fi.FastInverse(fi.diagonal(x[:2]), [0]))(batch)


@pytest.mark.parametrize("shape", [(4,), (3, 4)], ids=["one", "batch"])
def test_a_layer_in_single_precision(torch, shape):
    dense = fi.encode(np.cos(np.arange(16).reshape(4, 4) ** 2), [0, 1])

    def circuit(inputs, w):
        qml.AmplitudeEmbedding(inputs, [0, 1], normalize=True)
        qml.apply(dense)
        fi.BlockEncoding([qml.Rot(*w, 0), qml.CNOT([0, 2])], [0])
        qml.adjoint(dense)
        return qml.probs([0, 2])

    found = []
    for name in DEVICES:
        torch.manual_seed(0)
        layer = qml.qnn.TorchLayer(qml.QNode(circuit, qml.device(name)), {"w": 3})
        inputs = torch.rand(shape, requires_grad=True)
        output = layer(inputs)
        output[..., 0].sum().backward()
        found.append((output, layer.w.grad, inputs.grad))
    torch.testing.assert_close(*found)


FOLLOWING = {
    "A": lambda w, **o: fi.FastInverse(2 * fi.diagonal(w) + 1, [0], **o),
    "column": lambda w, **o: fi.FastInverse(fi.diagonal(w[:, None]), [0], **o),
    "B": lambda w, **o: fi.PreconditionedInverse(fi.circulant([9, 2]), fi.diagonal(w), [0], **o),
    "potential": lambda w, **o: fi.encode(fi.models.elliptic(1, potential=w).B, [0], **o),
    "angles": lambda w, **_: fi.BlockEncoding([qml.RY(w[0], 0), qml.RX(w[1], 1)], [0]),
}


def overlap(op, device="fastinv.qubit"):
    @qml.qnode(qml.device(device))
    def circuit():
        qml.RY(1.0, 0)
        fi.NonUnitaryHadamardTest(op, "c")
        return qml.expval(qml.Z("c"))

    return circuit()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("make", FOLLOWING.values(), ids=FOLLOWING)
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("device", DEVICES)
def test_a_template_built_once_follows_its_parameter(torch, make, dtype, device):
    w = torch.nn.Parameter(torch.tensor([2.0, 3.0], dtype=getattr(torch, dtype)))
    op, optimizer = make(w, margin=0.5), torch.optim.Adam([w], lr=0.1)
    first = overlap(op, device).item()
    for _ in range(2):
        optimizer.zero_grad()
        overlap(op, device).backward()
        optimizer.step()
    with torch.no_grad():
        last = overlap(op, device).item()
    assert last < first - 1e-3
    assert last == pytest.approx(overlap(make(w.detach(), plan=op.plan)).item(), abs=1e-10)


@pytest.mark.parametrize("device", DEVICES)
def test_the_pieces_of_a_template_follow_its_parameter_too(torch, device):
    w = torch.nn.Parameter(torch.tensor([2.0, 3.0]))
    op = fi.FastInverse(fi.diagonal(w), [0], margin=0.5)
    tape = qml.tape.QuantumScript(op.decomposition(), [qml.probs(1)])
    with torch.no_grad():
        w += 0.25
    (found,) = qml.execute([tape], qml.device(device), diff_method="backprop")
    assert found[0].item() == pytest.approx((2.25 * op.alpha) ** -2)


@pytest.mark.parametrize(
    "make",
    [fi.circulant, lambda w: fi.diagonal(2 * w), lambda w: qml.dot(w, [qml.X(0), qml.Z(0)])],
    ids=["circulant", "product", "Pauli sum"],
)
def test_entries_that_cannot_follow_their_parameter_say_so(torch, make):
    w = torch.nn.Parameter(torch.tensor([2.0, 3.0]))
    op = fi.encode(make(w), [0], margin=0.5)
    with torch.no_grad():
        w += 0.1
    with pytest.warns(UserWarning, match="inside the QNode"):
        overlap(op)


def test_what_counts_as_being_differentiated(torch):
    jax, seen = jax_module(), []

    def look(x):
        seen.append(is_differentiated(x))
        return x.sum()

    x, dual = torch.ones(2), torch.autograd.forward_ad
    qml.grad(look)(qml.numpy.ones(2))
    for transform in (jax.grad, jax.jit):
        transform(look)(np.ones(2))
    for transform in (torch.func.grad, torch.func.jacfwd, torch.func.vmap):
        transform(look)(x)
    with dual.dual_level():
        look(dual.make_dual(x, x))
    look(torch.nn.Parameter(x))
    assert seen == [True] * 8
    assert not any(
        map(is_differentiated, (1.0, None, "a", X, qml.numpy.ones(2), jax.numpy.ones(2), x))
    )
    with torch.no_grad():
        assert not is_differentiated(torch.nn.Parameter(x))
