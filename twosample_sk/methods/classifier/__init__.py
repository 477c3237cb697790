"""A test by whether a classifier can tell the samples apart."""

from ._classifier import ClassifierTest

__all__ = ["ClassifierTest"]
