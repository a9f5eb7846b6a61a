"""A piecewise b, and a piecewise c of c†x."""

import numpy as np
import pytest
from scipy import linalg
from support_grids import assembled
from support_sparse import applied

import pl_fastinv as fi
from pl_fastinv.algorithms.readout import request
from pl_fastinv.algorithms.systems.piecewise import prepared
from pl_fastinv.planning.reading.reading import Changes, Operands, Reading

FT = {"circuit": "fault-tolerant"}
A, B, C = np.array([[1, 3], [2, 1]]), np.array([[1, -2]]), np.array([[0], [0.5j]])


def cells(values):
    return np.kron(values, np.ones((4 // values.shape[0], 4 // values.shape[1])))


@pytest.mark.parametrize("as_circuits", [False, True])
def test_they_mean_their_arrays(as_circuits, monkeypatch):
    if as_circuits:
        monkeypatch.setattr(request, "TABLE_QUBITS", 0)
    model = fi.models.elliptic((2, 2), fi.piecewise(A.T), 4, coefficient=fi.piecewise(A))
    M = assembled((4, 4), "periodic", cells(A), V=cells(A.T), length=4).toarray()
    b, c, sides = cells(B).ravel(), cells(C).ravel(), {"observable": fi.piecewise(C)}
    x = fi.solve(model.A, model.B, fi.piecewise(B), **sides)
    assert abs(x.value - np.vdot(c, np.linalg.solve(M, b))) <= x.error < abs(x.value) / 20
    later = fi.apply_exp(model.A, model.B, 0.3, fi.piecewise(B), **sides)
    exact = np.vdot(c, linalg.expm(-0.3 * M) @ b)
    assert abs(later.value - exact) <= later.error < abs(exact) / 20


def test_x_has_the_shape_of_the_grid():
    H = 1 - fi.laplacian((2, 2), scheme="plane-wave", boundary="neumann")
    assert np.allclose(fi.solve(H, fi.piecewise(B)).x, fi.solve(H, cells(B)).x)


@pytest.mark.parametrize("values", [B, C, np.array([[-2.0]])])
def test_the_circuit_prepares_the_array(values):
    reading = Reading(Operands(fi.laplacian((2, 2)), None, True), None, Changes.NONE)
    source = prepared(fi.piecewise(values), reading, "b")
    state = applied(source.preparation.block, np.eye(16)[0])
    assert np.allclose(source.norm * state, cells(values).ravel())


def test_bad_sides_name_their_cause():
    H = 1 - fi.laplacian((1, 1))
    with pytest.raises(ValueError, match=r"b has .* finer than the grid"):
        fi.solve(H, fi.piecewise(np.ones((4, 1))))
    with pytest.raises(ValueError, match="observable is piecewise along 1 axes"):
        fi.resources(fi.solve)(H, fi.piecewise(B), observable=fi.piecewise([1, 2]), **FT)
    with pytest.raises(ValueError, match="knows no grid"):
        fi.solve(H.matrix(), fi.piecewise(B))
    with pytest.raises(ValueError, match="b is zero"):
        fi.resources(fi.solve)(H, fi.piecewise([[0]]), **FT)


@pytest.mark.extras
def test_a_mean_on_a_billion_cells_takes_the_uses_of_a_small_grid():
    def count(qubits):
        H = -fi.diffusion((qubits,) * 3, fi.piecewise(np.array([A, A.T])), boundary="dirichlet")
        mean = fi.piecewise(np.array([[[2]], [[0]]]) / 8**qubits)
        return fi.resources(fi.solve)(
            H, fi.piecewise([[[1]]]), observable=mean, precision=1e-3, **FT
        )

    small, large = count(3), count(10)
    assert 0.9 < large.uses / small.uses < 1.1 and large.qubits < 1000


def test_what_needs_the_matrix_of_a_large_stencil_is_refused():
    H = 1 - fi.diffusion((10, 10, 10), fi.piecewise([[[1, 2]]]))
    with pytest.raises(fi.LimitError, match="only the methods with a preconditioner"):
        fi.QSVTInverse(H, range(30))
    with pytest.raises(fi.LimitError, match='unless circuit="table"'):
        fi.resources(fi.solve)(H, fi.piecewise([[[1]]]), circuit="table")
