"""Rank tests averaged over all directions, which turns ranks into angles."""

from ._cvm import ProjectionCvMTest
from ._distances import angular_distances
from ._independence import ProjectionIndependenceTest
from ._sign import ProjectionSignTest
from ._wilcoxon import ProjectionWilcoxonTest

__all__ = [
    "ProjectionCvMTest",
    "ProjectionIndependenceTest",
    "ProjectionSignTest",
    "ProjectionWilcoxonTest",
    "angular_distances",
]
