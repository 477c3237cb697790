"""The density-based empirical likelihood ratio test."""

from ._empirical_likelihood import EmpiricalLikelihoodTest

__all__ = ["EmpiricalLikelihoodTest"]
