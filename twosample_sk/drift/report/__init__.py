"""The outcome of a check, as values, text and HTML."""

from ._anomaly import Anomaly as Anomaly
from ._column import (
    NO_DRIFT as NO_DRIFT,
    ColumnReport as ColumnReport,
    Histogram as Histogram,
)
from ._report import DriftReport as DriftReport, summarise as summarise
