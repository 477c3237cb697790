"""The test of equality up to a transformation."""

from ._losses import TransformationStatistic as TransformationStatistic
from ._null_model import NullModel as NullModel
from ._transformation import TransformationTest

__all__ = ["TransformationTest"]
