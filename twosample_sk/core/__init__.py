"""The pooled sample, and what a statistic offers a resampler.

These names are for those who write a test or a resampler of their own.
"""

from ..data import pool
from ._result import TwoSampleResult
from .cells import PooledSample
from .protocols import (
    BootstrapFunctional,
    DistributionFree,
    HasBootstrapFunctional,
    HasLimitLaw,
    HasMultipliers,
    MultiplierProcess,
    Observation,
    Permutable,
    SimulatedLaw,
    SplitStatistic,
    Statistic,
    TabulatedLaw,
)

__all__ = [
    "BootstrapFunctional",
    "DistributionFree",
    "HasBootstrapFunctional",
    "HasLimitLaw",
    "HasMultipliers",
    "MultiplierProcess",
    "Observation",
    "Permutable",
    "PooledSample",
    "SimulatedLaw",
    "SplitStatistic",
    "Statistic",
    "TabulatedLaw",
    "TwoSampleResult",
    "pool",
]
