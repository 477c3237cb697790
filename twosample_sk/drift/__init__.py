"""Drift checks for tables: one verdict, and the columns behind it."""

from ._detector import DriftDetector, as_names as as_names, reseed as reseed
from ._monitor import DriftMonitor
from .report import ColumnReport, DriftReport

__all__ = ["ColumnReport", "DriftDetector", "DriftMonitor", "DriftReport"]
