"""Drift checks for tables: one verdict, and the columns behind it."""

from ._detector import DriftDetector, as_names as as_names, reseed as reseed
from ._monitor import DriftMonitor
from .report import Anomaly, ColumnReport, DriftReport

__all__ = ["Anomaly", "ColumnReport", "DriftDetector", "DriftMonitor", "DriftReport"]
