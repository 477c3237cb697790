"""One break, from its first period until it recovers or is accepted."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from ...data import printable


@dataclass(frozen=True)
class Incident:
    """A break that a monitor with ``reference="forecast"`` has paged for, once.

    Attributes
    ----------
    column : str, int or None
        The column's name, or None for the number of rows or the table as a whole.
    segment : None
        The part of the rows that it is confined to, or None for all of them.
    since : str
        The label of its first period.
    until : str or None
        The label of the first period that was right again, or of the latest one when it
        was accepted. None while it is open.
    status : {"open", "recovered", "accepted"}
    reason : str
        What came, and what was expected.
    """

    column: Hashable
    segment: Any
    since: str
    until: str | None
    status: str
    reason: str

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain Python values. The name becomes text."""
        return vars(self) | {
            "column": None if self.column is None else str(self.column)
        }

    def __str__(self) -> str:
        return printable(f"{place_of(self)}, {dates_of(self)}: {self.reason}")


def place_of(incident: Incident) -> str:
    return "the table" if incident.column is None else printable(incident.column)


def dates_of(incident: Incident) -> str:
    if incident.until is None:
        return f"open since {incident.since}"
    return f"from {incident.since}, {incident.status} {incident.until}"
