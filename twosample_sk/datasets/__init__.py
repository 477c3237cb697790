"""Simulated pairs of samples that differ in a known way."""

from ._make import describe_designs, make_two_samples

__all__ = ["describe_designs", "make_two_samples"]
