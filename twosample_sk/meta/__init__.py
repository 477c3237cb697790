"""Tests that are made of other estimators."""

from ._pipeline import TwoSamplePipeline, make_pipeline
from ._sequential import GroupSequentialTest

__all__ = ["GroupSequentialTest", "TwoSamplePipeline", "make_pipeline"]
