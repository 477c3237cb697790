"""Size and power by simulation."""

from ._rejection_rate import RejectionRate, rejection_rate

__all__ = ["RejectionRate", "rejection_rate"]
