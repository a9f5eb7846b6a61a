"""What every result says of itself."""

import numpy as np
import pennylane as qml
import pytest
from support import pde

import pl_fastinv as fi

DIMER = fi.models.hubbard(2, t=1, U=4)
ENERGY, STATE = DIMER.ground_state(2)
H = (DIMER.A + DIMER.B).matrix()
GROUND = {"state": STATE, "energy": ENERGY}
DRIVERS = {
    "solve": lambda: fi.solve(H + 2 * np.eye(16), None, STATE),
    "apply_exp": lambda: fi.apply_exp(H, None, 1, STATE),
    "expectation": lambda: fi.expectation(2 * fi.encode(H + 1, range(4)), STATE),
    "greens_function": lambda: fi.greens_function(H, None, [1j, 2j], 0, 0, **GROUND),
    "spectral_function": lambda: fi.spectral_function(H, None, 1, 0, 0, eta=1, **GROUND),
    "gibbs_state": lambda: fi.gibbs_state(H, None, 1),
    "thermal_expectation": lambda: fi.thermal_expectation(H, None, 1, qml.Z(0)),
    "PolynomialExp": lambda: fi.PolynomialExp(H + 1, 1, range(4)),
}


@pytest.mark.parametrize("driver", DRIVERS.values(), ids=DRIVERS)
def test_the_plan_names_a_classical_diagonalization(driver):
    assert (
        "eigenvectors of a dense matrix of size 16, computed classically" in driver().plan.classical
    )


def test_a_plan_from_structure_names_no_classical_step():
    assert fi.solve(*pde(4), np.ones(16)).plan.classical == ()


def test_a_real_problem_has_a_real_answer():
    A, B = fi.diagonal([0, 1, -1, 9]), 1.3 * qml.X(1) + 0.4 * qml.X(0)
    solution = fi.solve(A, B, [1, 2, 3, 4])
    assert np.iscomplex(solution.plan.shift)
    assert solution.x.dtype == float
    assert solution.x == pytest.approx(np.linalg.solve((A + B).matrix(), [1, 2, 3, 4]), abs=1e-2)
    assert fi.apply_exp(DIMER.A, DIMER.B, 1, STATE).x.dtype == float
    assert fi.gibbs_state(A, B, 0.3).density_matrix.dtype == float
    assert fi.spectral_function(DIMER.A, DIMER.B, 1, 0, 2, eta=1, **GROUND).value.dtype == float


def test_a_small_imaginary_part_beside_a_huge_A_is_kept():
    x = fi.solve(fi.diagonal([1 + 1e-5j, 1e17]), 0.1 * qml.X(0), [1, 0], epsilon=1e-4).x
    assert x.dtype == complex
