"""The outcome for one column."""

from dataclasses import dataclass, field
from typing import Any

from ._course import Course

FIELDS = ("kind", "pvalue", "adjusted_pvalue", "effect", "drifted", "reason")
NO_DRIFT = "no drift detected"
NO_ALARM = "unusual, but no alarm: "


@dataclass(frozen=True)
class Histogram:
    """Shares of the rows in bins (between `edges`) or in categories (`names`)."""

    title: str
    edges: tuple[float, ...]
    names: tuple[str, ...]
    reference: tuple[float, ...]
    batch: tuple[float, ...]
    missing: tuple[float, float]


@dataclass(frozen=True)
class ColumnReport:
    """The outcome for one column, or for the numeric columns together.

    Attributes
    ----------
    kind : {"numeric", "boolean", "categorical", "empty", "skipped", "joint", "rows"}
        How it was tested. "empty" had only missing values in the reference.
    pvalue : float or None
        Its own p-value. For a skipped column it is that of the missing share, or None
        if there was none to test, as are the next two.
    adjusted_pvalue : float or None
        The p-value after the correction, to be compared with `alpha`.
    effect : float or None
        The size of the change beyond what chance would give, from 0 to 1.
    drifted : bool
        Whether the adjusted p-value is at most `alpha` and the effect is at least
        `min_effect`.
    reason : str
        What changed, or why it was not tested, in plain words.
    course : object or None
        What the pages draw of this batch alone. Its form may change.
    """

    kind: str
    pvalue: float | None
    adjusted_pvalue: float | None
    effect: float | None
    drifted: bool
    reason: str
    _histogram: Histogram | None = field(default=None, repr=False)
    course: Course | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain Python values."""
        return {name: getattr(self, name) for name in FIELDS}
