"""Derivatives through the circuit against those of the dense answer, in every interface."""

import numpy as np
import pennylane as qml
import pytest
from scipy import linalg

import pl_fastinv as fi

extras = pytest.mark.extras
INTERFACES = ["autograd", pytest.param("jax", marks=extras), pytest.param("torch", marks=extras)]
METHODS = [
    ("default.qubit", "backprop"),
    ("lightning.qubit", "adjoint"),
    ("lightning.qubit", "parameter-shift"),
]
PHI = np.array([0.6, 0.8j])
X, Y, Z = (P(0).matrix() for P in (qml.X, qml.Y, qml.Z))


def jax_module():
    import jax

    jax.config.update("jax_enable_x64", True)
    return jax


def gradient(interface, function, *values):
    if interface == "autograd":
        result = qml.grad(function)(*(qml.numpy.array(value) for value in values))
        return result if len(values) > 1 else [result]
    if interface == "jax":
        jax = jax_module()
        return jax.grad(function, range(len(values)))(*map(jax.numpy.array, values))
    import torch

    tensors = [torch.tensor(value, requires_grad=True) for value in values]
    function(*tensors).backward()
    return [tensor.grad for tensor in tensors]


def expectation(make, device="lightning.qubit", diff_method="adjoint"):
    """Re⟨φ|M|φ⟩ as a function of the arguments of ``make``, which also gives the state."""

    def function(*values):
        encoding, prepare = make(*values)

        control = len(encoding.wires)

        @qml.qnode(qml.device(device, wires=control + 1), diff_method=diff_method)
        def circuit():
            prepare()
            fi.NonUnitaryHadamardTest(encoding, control)
            return qml.expval(qml.Z(control))

        return encoding.alpha * circuit()

    return function


def fixed_state():
    qml.StatePrep(PHI, 0)


def inverse_slopes(matrix, directions, phi=PHI):
    inverse = np.linalg.inv(matrix)
    return [-(phi.conj() @ inverse @ step @ inverse @ phi).real for step in directions]


@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize(("device", "diff_method"), METHODS)
def test_entries_of_A_pauli_coefficients_and_the_state(interface, device, diff_method):
    def make(a, c, angles):
        phi = qml.math.stack([qml.math.cos(angles[0]), qml.math.sin(angles[0])])
        inverse = fi.PreconditionedInverse(
            fi.diagonal(a), qml.dot(c, [qml.X(0)]), [0], epsilon=1e-2
        )
        return inverse, lambda: qml.StatePrep(phi, 0)

    a, c, angle = np.array([1.0, -2]), np.array([-0.03]), 0.7
    found = gradient(interface, expectation(make, device, diff_method), a, c, np.array([angle]))
    matrix, phi = np.diag(a) + c[0] * X, np.array([np.cos(angle), np.sin(angle)])
    state_slope = 2 * phi @ np.linalg.inv(matrix) @ [-phi[1], phi[0]]
    exact = [*inverse_slopes(matrix, [np.diag([1, 0]), np.diag([0, 1]), X], phi), state_slope]
    np.testing.assert_allclose(np.concatenate(found), exact, atol=1e-3)


UNITS = np.eye(4).reshape(4, 2, 2)
A0, B0 = np.diag([2.0, 30]), np.array([[0.2, 0.3], [0.3, 0.0]])
PROBLEMS = {
    "diagonal B": (lambda v: (A0 + X, fi.diagonal(v)), [0.4, 0.4], UNITS[[0, 3]], A0 + X),
    "B of zeros": (lambda v: (A0, fi.diagonal(v)), [0.0, 0.0], UNITS[[0, 3]], A0),
    "complex diagonal B": (
        lambda v: (A0, fi.diagonal(1j * v) + Y / 4),
        [0.0, 0.4],
        1j * UNITS[[0, 3]],
        A0 + Y / 4,
    ),
    "dense B": (lambda v: (A0, qml.math.reshape(v, (2, 2))), B0.ravel(), UNITS, A0),
    "dense A": (lambda v: (qml.math.reshape(v, (2, 2)), B0), A0.ravel(), UNITS, B0),
    "circulant A": (lambda v: (fi.circulant(v), B0), [9.0, 7.0], [np.eye(2), X], B0),
    "one-sparse A": (lambda v: (fi.one_sparse([1, 0], v), B0), [2.0, -7.0], UNITS[[1, 2]], B0),
    "Z sum as A": (
        lambda v: (qml.Z(0) * v[0] + qml.I(0) * v[1], B0),
        [9.0, 11.0],
        [Z, np.eye(2)],
        B0,
    ),
    "Hamiltonian": (
        lambda v: (A0, qml.Hamiltonian(v, [qml.Y(0), qml.I(0)])),
        [0.3, 1.0],
        [Y, np.eye(2)],
        A0,
    ),
    "series": (
        lambda v: (A0 + X, fi.fourier_series(1, {0: v[0], 1: v[1]})),
        [0.5, 0.2],
        [np.eye(2), Z],
        A0 + X,
    ),
    "scalars": (
        lambda v: (fi.diagonal([2, 30]) + v[0], (fi.diagonal([0, 0]) + B0) * v[1]),
        [1.0, 2.0],
        [np.eye(2), B0],
        A0,
    ),
}


@pytest.mark.parametrize("interface", INTERFACES)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_kind_of_entry(problem, interface):
    operators, values, directions, constant = PROBLEMS[problem]
    function = expectation(
        lambda v: (fi.PreconditionedInverse(*operators(v), [0], epsilon=1e-4), fixed_state)
    )
    exact = inverse_slopes(constant + np.tensordot(values, directions, 1), directions)
    np.testing.assert_allclose(gradient(interface, function, np.array(values))[0], exact, atol=1e-4)


@pytest.mark.parametrize("interface", ["autograd", pytest.param("torch", marks=extras)])
@pytest.mark.parametrize(
    "template", ["FastInverse", "Resolvent", "ContourExp", "InverseTransformExp"]
)
def test_the_other_templates(template, interface):
    step = [np.diag([1.0, 0]), Y]

    def make(v):
        A, B = fi.diagonal(qml.math.stack([v[0], v[0] * 0 + 30])), qml.s_prod(v[1], qml.Y(0))
        if template == "FastInverse":
            return fi.FastInverse(A, [0]), fixed_state
        return getattr(fi, template)(
            A, B, 0.6 + 0.7j if template == "Resolvent" else 0.5, [0], epsilon=1e-2
        ), fixed_state

    H = np.diag([0.5, 30]) + 0.3 * Y
    if template == "FastInverse":
        exact = [-0.36 / 0.25, 0]
    elif template == "Resolvent":
        exact = inverse_slopes((0.6 + 0.7j) * np.eye(2) - H, np.negative(step))
    else:
        exact = [(PHI.conj() @ linalg.expm_frechet(-0.5 * H, -0.5 * d)[1] @ PHI).real for d in step]
    found = gradient(
        interface, expectation(make, "lightning.qubit", "adjoint"), np.array([0.5, 0.3])
    )
    np.testing.assert_allclose(found[0], exact, atol=1e-2)


def test_a_trainable_basis_under_graph_decomposition(graph):
    def make(angle):
        return fi.FastInverse(
            fi.diagonalized([1, 2], lambda wires: qml.RX(angle[0], wires[0])), [0]
        ), fixed_state

    V = qml.RX(0.4, 0).matrix()
    inverse = V * [1, 0.5] @ V.conj().T
    exact = (PHI.conj() @ (-0.5j * (X @ inverse - inverse @ X)) @ PHI).real
    assert gradient(
        "autograd", expectation(make, "lightning.qubit", "parameter-shift"), np.array([0.4])
    )[0] == pytest.approx(exact)


def test_a_template_with_trainable_data_is_valid():
    op = fi.FastInverse(fi.circulant(qml.numpy.array([0.1, 0.3, 2, 0])), [0, 1])
    assert len(op.data) == 1
    qml.ops.functions.assert_valid(op, skip_capture=True)


def planned(values, **options):
    return fi.PreconditionedInverse(
        fi.circulant([16, 14]), fi.diagonal(values), [0], epsilon=1e-5, **options
    )


def dense_value(values):
    return (PHI.conj() @ np.linalg.inv(16 * np.eye(2) + 14 * X + np.diag(values)) @ PHI).real


def test_a_plan_is_used_again_within_its_margin_and_refused_outside():
    first = planned([0.0, 0.5], margin=0.5)
    again = planned(qml.numpy.array([0.5, 0.1]), plan=first.plan)
    assert (again.plan, again.alpha) == (first.plan, first.alpha)
    assert fi.expectation(again, PHI).value == pytest.approx(dense_value([0.5, 0.1]), abs=1e-5)
    with pytest.raises(ValueError, match="past its margin"):
        planned([0.6, 0.5], plan=first.plan)
    with pytest.raises(ValueError, match="past its margin"):
        qml.ops.functions.bind_new_parameters(again, [np.array([9.0, 0])]).decomposition()
    with pytest.raises(ValueError, match="for constants"):
        planned([0.1, 0.5], plan=planned([0.0, 0.5]).plan)
    with pytest.raises(ValueError, match="other settings"):
        planned([0.0, 0.5], plan=first.plan, shift=0)


def test_a_driver_refuses_to_be_differentiated():
    with pytest.raises(TypeError, match="QNode of your own"):
        qml.grad(lambda v: fi.solve(fi.diagonal(v), None, [1, 1]).norm)(qml.numpy.array([1.0, 2.0]))


@extras
def test_jax_jit_with_a_plan():
    jax = jax_module()
    plan = planned(jax.numpy.array([0.0, 0.5]), margin=0.5).plan
    function = expectation(
        lambda v: (planned(v, plan=plan), fixed_state), "lightning.qubit", "adjoint"
    )
    compiled, values = jax.jit(jax.value_and_grad(function)), np.array([0.3, 0.2])
    value, slopes = compiled(values)
    assert value == pytest.approx(dense_value(values), abs=1e-5)
    np.testing.assert_allclose(
        slopes, inverse_slopes(16 * np.eye(2) + 14 * X + np.diag(values), UNITS[[0, 3]]), atol=1e-5
    )
    assert np.isnan(compiled(values + 1)[0])
    constant = jax.numpy.array([0.0, 0.5])
    assert jax.jit(lambda: planned(constant).alpha)() == planned(constant).alpha
    with pytest.raises(ValueError, match="pass its plan"):
        jax.jit(lambda v: planned(v).alpha)(values)


@extras
def test_tensors_of_single_precision_serve_as_plain_input():
    import torch

    jax = jax_module()
    with jax.experimental.disable_x64():
        for values in (torch.tensor([1.0, 4.0]), jax.numpy.array([1.0, 4.0])):
            np.testing.assert_allclose(fi.solve(fi.diagonal(values), None, values).x, 1, atol=1e-12)
        with pytest.raises(TypeError, match="jax_enable_x64"):
            jax.grad(lambda v: planned(v).alpha)(values)


def test_a_callers_bound_is_not_trusted_beyond_the_point_where_it_was_checked():
    def make(b, **options):
        return fi.PreconditionedInverse(
            fi.diagonal([1, -1]),
            fi.diagonal(qml.numpy.array([b, 0.0])),
            [0],
            inverse_norm=1,
            **options,
        )

    moved = make(-0.9, plan=make(0.0, margin=0.95).plan)
    np.testing.assert_allclose(fi.block(moved), np.diag([10, -1]), atol=1e-3)


def test_a_bound_computed_for_one_basis_is_not_used_for_another():
    def make(angle, **options):
        B = fi.diagonalized([1.1, -1], lambda wires: qml.RY(qml.numpy.array(angle), wires[0]))
        return fi.PreconditionedInverse(fi.diagonal([1, -1.05]), B, [0], **options)

    with pytest.raises(ValueError, match="computed for one setting"):
        make(3.0, plan=make(0.3).plan)
