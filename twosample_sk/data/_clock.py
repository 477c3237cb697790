"""A column of times as the readings of a clock, whatever its type or time zone."""

import datetime
import re
import zoneinfo
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._column import TypedColumn
from ._loose import tidied
from ._table import Table
from ._text import quoted

_WRITTEN = re.compile(
    r"(?P<day>\d{4}[-/]\d\d([-/]\d\d)?)([T ](?P<time>\d\d(:\d\d){0,2})(\.\d+)?)?"
    r" ?(?P<zone>Z|UTC|[-+]\d\d(:?\d\d)?)?"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_OFFSET = re.compile(r"(?:UTC)?([-+])(\d\d):?(\d\d)?")
# Every zone's offset changes at a multiple of this many seconds.
_STEP = 900


class Clock(NamedTuple):
    """Times to the second, with NaT for a gap. `local` is as the column shows them.

    `universal` is None if the column has no zone. `zone` is so too if it has many.
    """

    local: NDArray[np.datetime64]
    universal: NDArray[np.datetime64] | None = None
    zone: str | None = None

    @classmethod
    def of(cls, table: Table, name: Any) -> "Clock":
        column, title = (
            tidied(table.column(name)),
            f"Column {name!r} of {table.title.lower()}",
        )
        zone = getattr(getattr(table.sources[name], "dtype", None), "time_zone", None)
        if column.values.dtype.kind == "M" or column.missing().all():
            values = (
                column.values
                if column.values.dtype.kind == "M"
                else [None] * len(column.values)
            )
            times = column.by_row(np.array(values, "M8[s]"), "NaT")
            return (
                cls(times) if zone is None else cls(_in_zone(times, zone), times, zone)
            )
        column = column.distinct()
        if column.values.dtype.kind in "iuf" and np.abs(column.values).max() > 1e8:
            unit = 1000 ** max(0, int(np.log10(np.abs(column.values).max()) - 8) // 3)
            seconds = (column.values // unit).astype(np.int64).astype("M8[s]")
            times = column.by_row(seconds, "NaT")
            return cls(times, times, "UTC")
        texts, zones = zip(
            *(_written(value, title) for value in column.values), strict=True
        )
        try:
            local = np.array(texts, "M8[s]")
        except ValueError as error:
            raise ValueError(
                f"{title} holds a time that does not exist: {error}"
            ) from None
        if not all(zones):
            return cls(column.by_row(local, "NaT"))
        offsets = {zone: _offset(zone) for zone in set(zones)}
        universal = local - np.array([offsets[zone] for zone in zones], "m8[s]")
        only = zones[0] if len(set(offsets.values())) == 1 else None
        # Python's own times may know the name of their zone, by zoneinfo or by pytz.
        rules = getattr(column.values[0], "tzinfo", None)
        only = getattr(rules, "key", None) or getattr(rules, "zone", None) or only
        return cls(column.by_row(local, "NaT"), column.by_row(universal, "NaT"), only)

    def in_zone(self, zone: str | None) -> NDArray[np.datetime64]:
        """Return the readings there, if both zones are known, or else as shown."""
        if zone is None or zone == self.zone or self.universal is None:
            return self.local
        there = _in_zone(self.universal, zone)
        if zone == "UTC" or _offset(zone) is None:
            return there
        # Times an hour from a bare offset are most likely its own summer time.
        return np.where(
            np.abs(there - self.local) <= np.timedelta64(1, "h"), self.local, there
        )


def _written(value: Any, title: str) -> tuple[str, str | None]:
    text = str(value).removesuffix(".0")
    if compact := _COMPACT.fullmatch(text):
        text = "-".join(compact.groups())
    if not (parts := _WRITTEN.fullmatch(text)):
        raise ValueError(
            f"{title} holds {quoted(text)}, which cannot be read as a time without "
            "guessing. Give it a type of time, or write it as 2026-03-02 14:30. Or "
            "leave out period, and each of its values is a period."
        )
    time = f"T{parts['time']}" if parts["time"] else ""
    return parts["day"].replace("/", "-") + time, "UTC" if parts[
        "zone"
    ] == "Z" else parts["zone"]


def _offset(zone: str) -> int | None:
    if fixed := _OFFSET.fullmatch(zone):
        return int(f"{fixed[1]}1") * (3600 * int(fixed[2]) + 60 * int(fixed[3] or 0))
    return 0 if zone.upper() == "UTC" else None


def _in_zone(universal: NDArray[np.datetime64], zone: str) -> NDArray[np.datetime64]:
    if (offset := _offset(zone)) is not None:
        return universal + np.timedelta64(offset, "s")
    try:
        rules = zoneinfo.ZoneInfo(zone.removeprefix("dateutil/").split("zoneinfo/")[-1])
    except (KeyError, ValueError):
        raise ValueError(
            f"The time zone {zone!r} is unknown. Convert the times to a named zone, "
            "such as Europe/Paris, or install tzdata."
        ) from None
    seconds = np.where(np.isnat(universal), 0, universal.astype(np.int64))
    steps = TypedColumn(seconds // _STEP).distinct()
    offsets = [
        datetime.datetime.fromtimestamp(_STEP * step, rules).utcoffset()
        for step in steps.values.tolist()
    ]
    return universal + steps.by_row(np.array(offsets, "m8[s]"), "NaT")
