"""From a column of times, or of labels, to the period of each row."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data import Clock, Indices, Table, spelled, tidied

PERIODS = {"hour": "h", "day": "D", "week": "W", "month": "M"}
# NumPy's weeks start on a Thursday.
_TO_THURSDAY = np.timedelta64(3, "D")


class Cut(NamedTuple):
    """`period_of` points into the sorted `labels`, with -1 for a row without a time.

    `phases` say how far into its period each row is, from 0 to 1, or are NaN.
    `n_skipped` counts the periods between the first and the last that have no rows.
    """

    period_of: Indices
    labels: tuple[str, ...]
    phases: NDArray[np.float32]
    n_skipped: int = 0
    notes: tuple[str, ...] = ()

    @classmethod
    def whole(cls, n_rows: int) -> "Cut":
        """All the rows as one period without a name."""
        return cls(
            np.zeros(n_rows, np.int32), ("",), np.full(n_rows, np.nan, np.float32)
        )

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.bincount(self.period_of + 1, minlength=len(self.labels) + 1)[1:]


@dataclass(frozen=True)
class Calendar:
    """`zone` is the reference's time zone, in which all periods begin and end."""

    time: Hashable
    period: str | None
    zone: str | None = None

    @classmethod
    def of(cls, table: Table, time: Hashable, period: str | None) -> "Calendar":
        return cls(time, period, period and Clock.of(table, time).zone)

    @property
    def noun(self) -> str:
        return self.period or "period"

    def cut(self, table: Table) -> Cut:
        if self.time not in table.sources:
            return Cut.whole(len(table))
        if self.period is None:
            return self._by_value(table)
        clock, unit = Clock.of(table, self.time), f"M8[{PERIODS[self.period]}]"
        shift = _TO_THURSDAY * (self.period == "week")
        times = clock.in_zone(self.zone) + shift
        known = ~np.isnat(times)
        period_of, phases = (
            np.full(len(times), -1, np.int32),
            Cut.whole(len(times)).phases,
        )
        starts, period_of[known] = np.unique(
            times[known].astype(unit), return_inverse=True
        )
        first, last = (
            ends.astype("M8[s]")[period_of[known]] for ends in (starts, starts + 1)
        )
        phases[known] = (times[known] - first) / (last - first)

        shown = {"hour": "m", "month": "M"}.get(self.period, "D")
        texts = np.datetime_as_string(
            (starts.astype("M8[s]") - shift).astype(f"M8[{shown}]")
        )
        labels = tuple(text.replace("T", " ") for text in texts.tolist())
        n_skipped = (
            int(np.ptp(starts.astype(np.int64))) + 1 - len(starts) if labels else 0
        )
        return Cut(period_of, labels, phases, n_skipped, self._about_zones(clock))

    def _by_value(self, table: Table) -> Cut:
        column = tidied(table.column(self.time)).distinct()
        names = list(map(spelled, column.values))
        numeric = column.values.dtype != object  # and so already sorted
        labels = list(dict.fromkeys(names if numeric else sorted(names, key=_natural)))
        place = dict(zip(labels, range(len(labels)), strict=True))
        period_of = column.by_row(np.array([place[n] for n in names], np.int32), -1)
        return Cut(period_of, tuple(labels), Cut.whole(len(table)).phases)

    def _about_zones(self, clock: Clock) -> tuple[str, ...]:
        if self.zone is not None and clock.universal is None:
            return (
                f"The batch's times have no zone, and were taken to be in {self.zone}.",
            )
        if self.zone is None and clock.universal is not None:
            return ("Times were taken as they are shown, each in its own zone.",)
        return ()


def _natural(text: str) -> list[Any]:
    """Sort run9 before run10."""
    parts = re.split(r"([0-9]{1,18})", text)
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]
