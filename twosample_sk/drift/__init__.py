"""Drift checks for tables: one verdict, and the columns behind it."""

from ._detector import (
    DriftDetector,
    about_reference as about_reference,
    reseed as reseed,
)
from ._jobs import (
    exclusions_of as exclusions_of,
    name_source as name_source,
    update_from_file as update_from_file,
)
from ._monitor import DriftMonitor, history_of as history_of
from ._parameters import as_names as as_names, parts_of_vectors as parts_of_vectors
from ._reference import first_periods as first_periods
from .ledger import DATE as DATE, date_parts as date_parts
from .report import Anomaly, ColumnReport, DriftReport, Incident, SegmentReport

__all__ = [
    "Anomaly",
    "ColumnReport",
    "DriftDetector",
    "DriftMonitor",
    "DriftReport",
    "Incident",
    "SegmentReport",
]
