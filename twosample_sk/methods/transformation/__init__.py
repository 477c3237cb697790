"""The test of equality up to a transformation."""

from ._test import TransformationTest

__all__ = ["TransformationTest"]
