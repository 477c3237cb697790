"""The higher-order Kolmogorov-Smirnov test."""

from ._higher_order_ks import HigherOrderKSTest

__all__ = ["HigherOrderKSTest"]
