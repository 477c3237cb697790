"""Times and durations, in the usual types and spellings."""

import datetime
import re
from numbers import Number
from typing import Any

import numpy as np

_MONTH = r"(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_YEAR, _M, _D = r"(1[5-9]|2[01])\d\d", r"(0?[1-9]|1[0-2])", r"(0?[1-9]|[12]\d|3[01])"
_MM, _DD, _NTH = r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])", r"(st|nd|rd|th|\.)?"
_DATE = re.compile(
    rf"""([a-z]{{3,9}},?\ )?(
        {_YEAR}[-/.]\ ?{_M}[-/.]\ ?{_D}\.? | {_YEAR}{_MM}{_DD}(\d\d){{0,3}}
        | ({_D}[-/.]{_M} | {_M}[-/.]{_D})[-/.]{_YEAR}
        # With a short year, only slashes or padding tell a date from a version.
        | ({_D}/{_M} | {_M}/{_D})/\d\d | ({_DD}[-.]{_MM} | {_MM}[-.]{_DD})[-.]\d\d
        | ({_D}{_NTH}[-/\ ]?)?{_MONTH}[-/\ ,]*(\d\d|{_YEAR})
        | {_MONTH}[-\ ]+{_D}{_NTH}(,?[-\ ]|\ [\d:]{{8}}\ ([a-z]+\ )?){_YEAR}
        | {_YEAR}[-\ ]{_MONTH}([-\ ]{_D})?
        | {_YEAR}([-/m]{_MM} | [-\ ]?(q[1-4] | w[0-5]\d(-[1-7])?))
        | {_MM}/{_YEAR} | q[1-4][-\ /]?{_YEAR}
        | {_YEAR}[年년]\ ?{_M}[月월](\ ?{_D}[日일])?
    )((,?\ +(at\ )?|[T:_])\d\d?[:.h]?\d\d.*|Z)?""",
    re.VERBOSE | re.IGNORECASE,
)

_AMOUNT = r"\d+(?:\.\d+)?"
_CLOCK = re.compile(
    r"(?:(?P<days>-?\d+) days?,? ?\+?|(?P<minus>-))?"
    r"(?P<h>\d+):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
)
_ISO = re.compile(
    rf"p(?:({_AMOUNT})w)?(?:({_AMOUNT})d)?"
    rf"(?:t(?:({_AMOUNT})h)?(?:({_AMOUNT})m)?(?:({_AMOUNT})s)?)?"
)
_PART = re.compile(rf"({_AMOUNT}) ?([a-z\u00b5\u03bc]+),? ?")
SECONDS_IN = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
}
_SHORT = {
    "nanoseconds": "ns",
    "microseconds": "us \u00b5s \u03bcs",
    "milliseconds": "ms",
}
_SHORT |= {"seconds": "s sec secs", "minutes": "m min mins", "hours": "h hr hrs"}
_UNITS = {
    spelling: seconds
    for unit, seconds in SECONDS_IN.items()
    for spelling in (unit, unit[:-1], *_SHORT.get(unit, "d").split())
}


def is_time(value: Any) -> bool:
    """Whether it names a date or a longer stretch of the calendar, in any form."""
    if isinstance(value, datetime.date | np.datetime64):
        return True
    if isinstance(value, Number):
        return False
    text = str(value)  # pandas' periods too
    return len(text) < 60 and bool(_DATE.fullmatch(text))


def instant(value: Any) -> np.datetime64 | None:
    """Return a time, or one that is written in ISO 8601, in UTC."""
    if isinstance(value, str):
        if not re.match(r"\d{4}-\d\d-\d\d", value):
            return None
        try:
            value = datetime.datetime.fromisoformat(value.replace("Z", "+00:00"))
        except ValueError:
            return None
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    if isinstance(value, np.datetime64):
        return value
    return np.datetime64(value) if isinstance(value, datetime.date) else None


def duration(value: Any) -> float | None:
    """Return a duration in seconds. A time of day is the time since midnight."""
    if isinstance(value, datetime.time):
        value = value.replace(tzinfo=None).isoformat()
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    return _written_duration(value.lower()) if isinstance(value, str) else None


def _written_duration(text: str) -> float | None:
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock["h"])
        if clock["half"]:
            hours = hours % 12 + 12 * (clock["half"] == "pm")
        seconds = 3600 * hours + 60 * int(clock["m"]) + float(clock["s"] or 0)
        return -seconds if clock["minus"] else 86400 * int(clock["days"] or 0) + seconds
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if (iso := _ISO.fullmatch(text)) and any(iso.groups()):
        amounts = [float(amount or 0) for amount in iso.groups()]
        return sign * float(np.dot(amounts, [604800, 86400, 3600, 60, 1]))
    parts = _PART.findall(text)
    if parts and not _PART.sub("", text) and all(unit in _UNITS for _, unit in parts):
        return sign * sum(float(amount) * _UNITS[unit] for amount, unit in parts)
    return None
