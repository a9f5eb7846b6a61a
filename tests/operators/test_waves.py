"""The sines and cosines between any two walls, through their gates."""

from itertools import product

import numpy as np
import pytest
from scipy import fft
from support import columns

import pl_fastinv as fi
from pl_fastinv.circuits.entries import Entries
from pl_fastinv.operators.grids import waves
from pl_fastinv.operators.grids.basis import GridBasis
from pl_fastinv.operators.grids.grid import Grid
from pl_fastinv.operators.kinds.diagonalized import Diagonalized
from pl_fastinv.operators.spectra.spectrum import Table

NODES = (waves.NODE_DIRICHLET,) * 2


def shifted_laplacian(axis, padding=7.0):
    values = np.nan_to_num(axis.eigenvalues + 1, nan=padding)
    return Diagonalized(Table(Entries(values)), GridBasis(Grid((axis,))))


@pytest.mark.parametrize("points", [2, 3, 4, 6])
def test_waves_diagonalize_the_differences_between_any_walls(points):
    for walls in [(), *product(waves.WALLS, repeat=2)]:
        matrix = shifted_laplacian(waves.wave_axis(points, walls)).matrix()[:points, :points]
        expected = waves.second_differences(points, walls).toarray() + np.eye(points)
        assert np.allclose(matrix, expected, atol=1e-12), walls


@pytest.mark.parametrize("qubits", [2, 3, 4])
def test_the_type_one_transform_by_its_gates(qubits):
    points = 2**qubits - 1
    A = shifted_laplacian(waves.TypeOneAxis(points, 1.0, NODES))
    sines = fft.dst(np.eye(points), type=1, norm="ortho")
    values = 3 - 2 * np.cos(np.pi * np.arange(1, points + 1) / (points + 1))
    expected = np.diag(np.full(points + 1, 1 / 7))
    expected[:-1, :-1] = sines / values @ sines
    inverse = fi.FastInverse(A, range(qubits))
    branches = columns([inverse], inverse.system_wires, inverse.ancilla_wires)
    assert np.allclose(inverse.alpha * branches[0], expected, atol=1e-12)
    assert np.allclose(branches[1::2], 0, atol=1e-12)  # the work wire is clean, for padding too
    assert np.allclose(A.matrix(), np.linalg.inv(expected), atol=1e-12)


def test_the_ring_is_taken_where_it_has_fewer_cnots():
    for points in (7, 15):
        kinds = (waves.TypeOneAxis, waves.DenseWaves)
        inverses = (
            fi.FastInverse(shifted_laplacian(kind(points, 1.0, NODES)), range(points.bit_length()))
            for kind in kinds
        )
        cnots = [fi.resources(inverse).cnots for inverse in inverses]
        assert type(waves.wave_axis(points, NODES)) is kinds[np.argmin(cnots)]
