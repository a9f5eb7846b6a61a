"""Fast inversion, preconditioned linear solvers, Green's functions and Gibbs states in PennyLane.

The algorithms are those of Tong, An, Wiebe and Lin, arXiv:2008.13295. The public names are those
in ``__all__``, here and in ``pl_fastinv.models``; the other modules are private.
"""

from . import models
from .algorithms.apply_exp import apply_exp
from .algorithms.block import block
from .algorithms.comparing.compare import compare
from .algorithms.comparing.comparison import Candidate, Comparison
from .algorithms.counting.resources import resources
from .algorithms.counting.workload import Workload
from .algorithms.expectation import expectation
from .algorithms.gibbs_state import gibbs_state
from .algorithms.many_body.greens_function import greens_function
from .algorithms.many_body.propagator import propagator
from .algorithms.many_body.self_energy import self_energy
from .algorithms.many_body.spectral_function import spectral_function
from .algorithms.results import (
    Estimate,
    GibbsState,
    GreensFunction,
    NotMeasuredError,
    SelfEnergy,
    Solution,
)
from .algorithms.running.stops import SweepError, SweepInterrupted
from .algorithms.solve import solve
from .algorithms.split import split
from .algorithms.thermal_expectation import thermal_expectation
from .bridge.block_encoding import BlockEncoding
from .numerics.limits import LimitError, NotApplicable, PrecisionError
from .numerics.notices import NoiseWarning
from .numerics.plan import Plan
from .operators.base import Operator
from .operators.constructors import (
    circulant,
    diagonal,
    diagonalized,
    hermitian_dilation,
    one_sparse,
    one_sparse_oracles,
)
from .operators.grids.constructors import advection, diffusion, laplacian
from .operators.grids.piecewise import piecewise
from .operators.kinds.fourier_series import fourier_series
from .operators.spectra.oracle import NumberFormat, oracle
from .planning.hamiltonians import fixed_particle_number, quadratic, split_hamiltonian
from .templates.amplified import Amplified
from .templates.contour_exp import ContourExp
from .templates.encode import encode
from .templates.fast_inverse import FastInverse
from .templates.hadamard_test import NonUnitaryHadamardTest
from .templates.inverse_transform import InverseTransform
from .templates.inverse_transform_exp import InverseTransformExp
from .templates.polynomial_exp import PolynomialExp
from .templates.preconditioned_inverse import PreconditionedInverse
from .templates.purified_gibbs_state import PurifiedGibbsState
from .templates.qsvt_inverse import QSVTInverse
from .templates.resolvent import Resolvent
from .templates.state_preparation import Heralded, StatePreparation
from .transforms import estimator as _estimator  # noqa: F401 (it registers the templates)
from .transforms.apply import apply
from .transforms.fuse import fuse
from .transforms.lower import lower
from .transforms.resources import Resources

__version__ = "0.2.0"

__all__ = [
    "Amplified",
    "BlockEncoding",
    "Candidate",
    "Comparison",
    "ContourExp",
    "Estimate",
    "FastInverse",
    "GibbsState",
    "GreensFunction",
    "Heralded",
    "InverseTransform",
    "InverseTransformExp",
    "LimitError",
    "NoiseWarning",
    "NonUnitaryHadamardTest",
    "NotApplicable",
    "NotMeasuredError",
    "NumberFormat",
    "Operator",
    "Plan",
    "PolynomialExp",
    "PrecisionError",
    "PreconditionedInverse",
    "PurifiedGibbsState",
    "QSVTInverse",
    "Resolvent",
    "Resources",
    "SelfEnergy",
    "Solution",
    "StatePreparation",
    "SweepError",
    "SweepInterrupted",
    "Workload",
    "advection",
    "apply",
    "apply_exp",
    "block",
    "circulant",
    "compare",
    "diagonal",
    "diagonalized",
    "diffusion",
    "encode",
    "expectation",
    "fixed_particle_number",
    "fourier_series",
    "fuse",
    "gibbs_state",
    "greens_function",
    "hermitian_dilation",
    "laplacian",
    "lower",
    "models",
    "one_sparse",
    "one_sparse_oracles",
    "oracle",
    "piecewise",
    "propagator",
    "quadratic",
    "resources",
    "self_energy",
    "solve",
    "spectral_function",
    "split",
    "split_hamiltonian",
    "thermal_expectation",
]
