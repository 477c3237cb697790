"""Modern two-sample tests as scikit-learn estimators."""

from .base import BaseTwoSampleTest
from .core import TwoSampleResult, pool
from .meta import GroupSequentialTest, TwoSamplePipeline, make_pipeline
from .methods.empirical_likelihood import EmpiricalLikelihoodTest
from .methods.higher_order_ks import HigherOrderKSTest
from .methods.smooth import SmoothTest
from .resampling import Asymptotic, MonteCarloTable, MultiplierBootstrap, Permutation

__version__ = "0.1.0"

__all__ = [
    "Asymptotic",
    "BaseTwoSampleTest",
    "EmpiricalLikelihoodTest",
    "GroupSequentialTest",
    "HigherOrderKSTest",
    "MonteCarloTable",
    "MultiplierBootstrap",
    "Permutation",
    "SmoothTest",
    "TwoSamplePipeline",
    "TwoSampleResult",
    "make_pipeline",
    "pool",
]
