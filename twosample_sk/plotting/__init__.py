"""Pictures of fitted tests and drift reports. Drawing needs the `plot` extra."""

from ._drift import DriftReportDisplay
from ._monitor import MonitorDisplay
from ._null import NullDistributionDisplay, SequentialDisplay
from ._samples import ProjectionDisplay, TransformationDisplay, WitnessDisplay
from ._shift import ShiftFunctionDisplay
from ._smooth import SmoothComponentsDisplay

__all__ = [
    "DriftReportDisplay",
    "MonitorDisplay",
    "NullDistributionDisplay",
    "ProjectionDisplay",
    "SequentialDisplay",
    "ShiftFunctionDisplay",
    "SmoothComponentsDisplay",
    "TransformationDisplay",
    "WitnessDisplay",
]
