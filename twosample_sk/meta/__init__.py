"""Tests that are made of other estimators."""

from ._aggregated import AggregatedTest
from ._grid import GridSearchTest
from ._pipeline import TwoSamplePipeline, make_pipeline
from ._sequential import GroupSequentialTest

__all__ = [
    "AggregatedTest",
    "GridSearchTest",
    "GroupSequentialTest",
    "TwoSamplePipeline",
    "make_pipeline",
]
