"""Size and power by simulation, and the choice of `tau_n` from them."""

from ._rejection_rate import RejectionRate, rejection_rate
from ._tau import TauSelection, select_tau_n, size_scorer

__all__ = [
    "RejectionRate",
    "TauSelection",
    "rejection_rate",
    "select_tau_n",
    "size_scorer",
]
