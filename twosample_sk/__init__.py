"""Modern two-sample tests as scikit-learn estimators."""

from .base import BaseTwoSampleTest
from .core import TwoSampleResult, pool
from .meta import GroupSequentialTest, TwoSamplePipeline, make_pipeline
from .methods.angular import (
    ProjectionCvMTest,
    ProjectionIndependenceTest,
    ProjectionSignTest,
    ProjectionWilcoxonTest,
    angular_distances,
)
from .methods.classical import ChiSquareTest, EnergyTest, MMDTest
from .methods.empirical_likelihood import EmpiricalLikelihoodTest
from .methods.higher_order_ks import HigherOrderKSTest
from .methods.smooth import SmoothTest
from .resampling import Asymptotic, MonteCarloTable, MultiplierBootstrap, Permutation

__version__ = "0.1.0"

__all__ = [
    "Asymptotic",
    "BaseTwoSampleTest",
    "ChiSquareTest",
    "EmpiricalLikelihoodTest",
    "EnergyTest",
    "GroupSequentialTest",
    "HigherOrderKSTest",
    "MMDTest",
    "MonteCarloTable",
    "MultiplierBootstrap",
    "Permutation",
    "ProjectionCvMTest",
    "ProjectionIndependenceTest",
    "ProjectionSignTest",
    "ProjectionWilcoxonTest",
    "SmoothTest",
    "TwoSamplePipeline",
    "TwoSampleResult",
    "angular_distances",
    "make_pipeline",
    "pool",
]
