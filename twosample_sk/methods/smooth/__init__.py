"""The two-sample smooth test."""

from ._test import SmoothTest

__all__ = ["SmoothTest"]
