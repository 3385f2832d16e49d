"""Structural reliability, from a failure probability to a justified safety factor.

Failure is g < 0, `u` is a standard uncertainty, angles are in radians, and any consistent
units will do. Figures are in `fiab.plots`; the sources' data are in `fiab.sources`.
"""

from fiab._errors import AccuracyWarning, ConvergenceError, PerformanceWarning
from fiab._version import __version__ as __version__
from fiab.files.readers import read_lives, read_records, read_specimens
from fiab.life.inspection import Crack, CrackResult, crack_failure, inspection_interval
from fiab.life.paris import paris_depth, paris_life
from fiab.life.weibull import WeibullResult, fit_weibull
from fiab.mechanics.bridge import bridge_output, shunt_strain
from fiab.mechanics.coupon import CouponResult, reduce_coupon
from fiab.mechanics.elasticity import hooke_stress, principal_strains
from fiab.mechanics.finite_elements import ring_factor_fe
from fiab.mechanics.gauges import Gauge, RosetteResult, correct_rosette
from fiab.mechanics.records import ReductionResult, RingTest, reduce_records
from fiab.mechanics.ring import RingStresses, ring_factor, ring_gauge_factor, ring_stresses
from fiab.mechanics.simulation import simulate_coupon, simulate_records
from fiab.metrology.measurement import Measurement, coverage_factor
from fiab.metrology.monte_carlo import MonteCarloPropagationResult, propagate_monte_carlo
from fiab.metrology.propagation import BudgetLine, PropagationResult, propagate
from fiab.metrology.york import YorkResult, york_fit
from fiab.probability.distributions import (
    Exponential,
    Gumbel,
    Lognormal,
    Normal,
    Rayleigh,
    Uniform,
    Weibull,
)
from fiab.probability.joint import Conditional, JointDistribution
from fiab.probability.maximum import Maximum
from fiab.probability.variable import Discrete, Variable
from fiab.reliability.active import active_learning
from fiab.reliability.automatic import CheckedResult, failure_probability
from fiab.reliability.cornell import CornellResult, cornell
from fiab.reliability.design import (
    DesignResult,
    PartialFactorsResult,
    partial_factors,
    solve_parameter,
)
from fiab.reliability.design_points import design_points
from fiab.reliability.form import FormResult, form
from fiab.reliability.importance import importance_sampling
from fiab.reliability.interference import interference
from fiab.reliability.monte_carlo import MonteCarloResult, monte_carlo
from fiab.reliability.problem import Problem, ReliabilityResult
from fiab.reliability.sampling import SamplingResult
from fiab.reliability.sensitivity import SensitivityResult, sensitivity
from fiab.reliability.sorm import SormResult, sorm
from fiab.reliability.subset import SubsetResult, subset_simulation
from fiab.reliability.sweep import SweepResult, form_sweep
from fiab.reliability.system_probability import (
    SystemResult,
    first_order_system,
    k_out_of_n,
    parallel_system,
    series_system,
)
from fiab.reliability.systems import parallel, series
from fiab.validation.bootstrap import BootstrapResult, bootstrap_mean
from fiab.validation.characteristic import CharacteristicValueResult, characteristic_value
from fiab.validation.comparison import (
    BandResult,
    MultivariateResult,
    multivariate_test,
    residual_test,
    univariate_test,
)
from fiab.validation.compatibility import (
    ValidationResult,
    acceptance_rate,
    compatibility_index,
    validate,
)
from fiab.validation.model_factor import ModelFactorResult, model_factor
from fiab.validation.safety import (
    SafetyFactorResult,
    central_factor,
    safety_factor,
    safety_factor_from_stress,
    sufficiency_factor,
    ullman_factor,
)

__all__ = [
    "AccuracyWarning",
    "BandResult",
    "BootstrapResult",
    "BudgetLine",
    "CharacteristicValueResult",
    "CheckedResult",
    "Conditional",
    "ConvergenceError",
    "CornellResult",
    "CouponResult",
    "Crack",
    "CrackResult",
    "DesignResult",
    "Discrete",
    "Exponential",
    "FormResult",
    "Gauge",
    "Gumbel",
    "JointDistribution",
    "Lognormal",
    "Maximum",
    "Measurement",
    "ModelFactorResult",
    "MonteCarloPropagationResult",
    "MonteCarloResult",
    "MultivariateResult",
    "Normal",
    "PartialFactorsResult",
    "PerformanceWarning",
    "Problem",
    "PropagationResult",
    "Rayleigh",
    "ReductionResult",
    "ReliabilityResult",
    "RingStresses",
    "RingTest",
    "RosetteResult",
    "SafetyFactorResult",
    "SamplingResult",
    "SensitivityResult",
    "SormResult",
    "SubsetResult",
    "SweepResult",
    "SystemResult",
    "Uniform",
    "ValidationResult",
    "Variable",
    "Weibull",
    "WeibullResult",
    "YorkResult",
    "acceptance_rate",
    "active_learning",
    "bootstrap_mean",
    "bridge_output",
    "central_factor",
    "characteristic_value",
    "compatibility_index",
    "cornell",
    "correct_rosette",
    "coverage_factor",
    "crack_failure",
    "design_points",
    "failure_probability",
    "first_order_system",
    "fit_weibull",
    "form",
    "form_sweep",
    "hooke_stress",
    "importance_sampling",
    "inspection_interval",
    "interference",
    "k_out_of_n",
    "model_factor",
    "monte_carlo",
    "multivariate_test",
    "parallel",
    "parallel_system",
    "paris_depth",
    "paris_life",
    "partial_factors",
    "principal_strains",
    "propagate",
    "propagate_monte_carlo",
    "read_lives",
    "read_records",
    "read_specimens",
    "reduce_coupon",
    "reduce_records",
    "residual_test",
    "ring_factor",
    "ring_factor_fe",
    "ring_gauge_factor",
    "ring_stresses",
    "safety_factor",
    "safety_factor_from_stress",
    "sensitivity",
    "series",
    "series_system",
    "shunt_strain",
    "simulate_coupon",
    "simulate_records",
    "solve_parameter",
    "sorm",
    "subset_simulation",
    "sufficiency_factor",
    "ullman_factor",
    "univariate_test",
    "validate",
    "york_fit",
]
