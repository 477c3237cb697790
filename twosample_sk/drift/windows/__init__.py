"""Evidence that adds up: the last 1, 2, 4, ... batches, each tested together."""

from ._evidence import dated as dated, weighed as weighed
from ._sizes import period_windows as period_windows, row_windows as row_windows
