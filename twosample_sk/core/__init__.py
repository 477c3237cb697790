"""The pooled sample, and what a statistic offers a resampler.

These names are for those who write a test or a resampler of their own.
"""

from ._cells import PooledSample
from ._forms import pool
from ._result import TwoSampleResult
from ._statistic import (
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
