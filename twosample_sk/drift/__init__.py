"""Drift checks for tables: one verdict, and the columns behind it."""

from ._detector import DriftDetector
from ._monitor import DriftMonitor
from ._report import ColumnReport, DriftReport

__all__ = ["ColumnReport", "DriftDetector", "DriftMonitor", "DriftReport"]
