"""The higher-order Kolmogorov-Smirnov test."""

from ._test import HigherOrderKSTest

__all__ = ["HigherOrderKSTest"]
