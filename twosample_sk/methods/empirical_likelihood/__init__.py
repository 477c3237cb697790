"""The density-based empirical likelihood ratio test."""

from ._test import EmpiricalLikelihoodTest

__all__ = ["EmpiricalLikelihoodTest"]
