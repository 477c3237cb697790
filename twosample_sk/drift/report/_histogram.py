"""What a report keeps to draw a column's two distributions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Histogram:
    """Shares of the rows in bins (between `edges`) or in categories (`names`)."""

    title: str
    edges: tuple[float, ...]
    names: tuple[str, ...]
    reference: tuple[float, ...]
    batch: tuple[float, ...]
    missing: tuple[float, float]
