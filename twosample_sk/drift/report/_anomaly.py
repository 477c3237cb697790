"""A fact about a batch that is reported whatever the tests say."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from ...data import printable


@dataclass(frozen=True)
class Anomaly:
    """A plain fact about a batch, which needs no test.

    It does not change the verdict, unless it opens an incident of a forecast.

    Attributes
    ----------
    column : str, int or None
        The column's name, or None if it is about whole rows.
    kind : str
        "far values", "sentinel", "absent", "emptied", "constant", "other lengths",
        "repeated rows" or "few rows". With a `time`, also "part of a period", "stray
        times", "no rows" or "repeated batch".
    message : str
        The fact, with its values.
    """

    column: Hashable
    kind: str
    message: str

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain Python values. The name becomes text."""
        name = None if self.column is None else str(self.column)
        return {"column": name, "kind": self.kind, "message": self.message}

    def __str__(self) -> str:
        where = "(all rows)" if self.column is None else self.column
        return printable(f"{where}: {self.message}")
