"""Assembled matrices of every size from 1 up, against SciPy.

The environment variable FASTINV_CASES sets the number of cases.
"""

import os

import pytest
from scipy import linalg
from support_matrices import random_system

import pl_fastinv as fi


@pytest.mark.parametrize("seed", range(int(os.environ.get("FASTINV_CASES", "40"))))
def test_a_random_system(seed):
    case, epsilon = random_system(seed), (1e-3, 1e-3, 1e-6)[seed % 3]
    print(case.description)
    try:
        x = fi.solve(case.M, case.b, epsilon=epsilon).x
    except fi.LimitError:
        assert case.condition > 1e4  # where its units hide the grid, the degree is past the limit
        pytest.skip("refused as past the limit on the degree")
    assert linalg.norm(x - case.x) <= epsilon * linalg.norm(case.x)
