"""Several threads in the package at once."""

import sys
import threading

import numpy as np
import pennylane as qml
import pytest

import pl_fastinv as fi


@pytest.fixture(autouse=True)
def frequent_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def in_threads(*jobs):
    """What each job returns or raises. A thread that hangs leaves None."""
    results = [None] * len(jobs)

    def work(k):
        try:
            results[k] = jobs[k]()
        except Exception as error:
            results[k] = error

    threads = [threading.Thread(target=work, args=(k,), daemon=True) for k in range(len(jobs))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(120)
    return results


def basis(wires):
    for _ in range(20):
        qml.RY(0.05, wires[0])


def test_solves_templates_and_qnodes_do_not_disturb_each_other():
    V, B = qml.RY(1.0, 0).matrix(), np.diag([0.1, -0.2])
    exact = np.linalg.inv(V * [1, 30] @ V.T + B)
    device = qml.device("default.qubit")

    def solves():
        results = [fi.solve(fi.diagonalized([1, 30], basis), B, [1, 0]).x for _ in range(4)]
        return np.abs(np.array(results) - exact[:, 0]).max()

    def templates():
        op = fi.PreconditionedInverse(fi.diagonalized([1, 30], basis), B, [0])
        fi.resources(op.adjoint())
        return np.abs(fi.block(op, device=device) - exact).max()

    def records():
        tapes = [qml.tape.make_qscript(basis)([0]) for _ in range(50)]
        return max(abs(len(tape) - 20) for tape in tapes)

    for error in in_threads(solves, solves, solves, templates, templates, records):
        assert error == pytest.approx(0, abs=1e-3)
    assert not qml.QueuingManager.recording()


def test_a_gate_that_another_thread_makes_stays_out_of_a_basis():
    def interrupted(wires):
        qml.H(wires[0])
        in_threads(lambda: qml.T(0))

    A = fi.diagonalized([1, -1], interrupted)
    np.testing.assert_allclose(A.matrix(), [[0, 1], [1, 0]], atol=1e-12)
