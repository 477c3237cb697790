"""Tests that are made of other estimators."""

from ._aggregated import AggregatedTest
from ._combination import Combination as Combination
from ._grid import GridSearchTest
from ._k_sample import KSampleTest as KSampleTest
from ._pipeline import TwoSamplePipeline, make_pipeline, transforms as transforms
from ._sequential import GroupSequentialTest

__all__ = [
    "AggregatedTest",
    "GridSearchTest",
    "GroupSequentialTest",
    "TwoSamplePipeline",
    "make_pipeline",
]
