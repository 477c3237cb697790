"""Whether numbers are a measurement, a time, an identifier or a code.

The values decide, in any order. A name counts only where the values already agree.
"""

import math
import re
from collections.abc import Hashable
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...data import EXACT_FLOATS

_FEWEST = 8
_TIME_WORDS = {"timestamp", "ts", "date", "datetime", "epoch", "created", "updated"}
_DURATION_WORDS = {
    "response",
    "latency",
    "duration",
    "elapsed",
    "per",
    "total",
    "since",
}
_ID_WORDS = {"id", "uid", "uuid", "guid"}
_ROW_NAMES = (["index"], ["rownames"], ["unnamed"], ["row"], ["level"])
_CODE_WORDS = {"zip", "zipcode", "postcode", "postal", "plz", "fips", "sku", "code"}
_YEAR = 365.25 * 86400


class Role(Enum):
    MEASUREMENT = auto()
    TIME = auto()
    IDENTIFIER = auto()
    CODE = auto()


def role_of(name: Hashable, values: NDArray[Any]) -> Role:
    """`values` are the known ones, as integers or finite floats."""
    if len(values) < _FEWEST:
        return Role.MEASUREMENT
    words = re.findall(
        r"[a-z]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", str(name)).lower()
    )
    if _is_epoch(words, values):
        return Role.TIME
    if not (np.all(values[:100] % 1 == 0) and np.all(values % 1 == 0)):
        return Role.MEASUREMENT
    if values.dtype.kind == "f" and np.abs(values).max() >= EXACT_FLOATS:
        return Role.MEASUREMENT  # every float of that size is whole
    whole = values if values.dtype.kind == "u" else values.astype(np.int64)
    # Asked for counts, NumPy sorts. Its hash table is far slower on many values.
    distinct = np.unique(whole, return_counts=True)[0]
    if _is_calendar(words, distinct):
        return Role.TIME
    if _is_identifier(words, values, distinct):
        return Role.IDENTIFIER
    return Role.CODE if _is_code(words, len(values), distinct) else Role.MEASUREMENT


def _names_a_time(words: list[str]) -> bool:
    named = bool(_TIME_WORDS & set(words)) or words[-1:] in (["at"], ["time"])
    return named and not _DURATION_WORDS & set(words)


def _is_evenly_spread(values: NDArray[Any]) -> bool:
    some = np.sort(values)[:: len(values) // 2000 + 1].astype(float)
    line = np.linspace(some[0], some[-1], len(some))
    slack = 0.08 + 1 / math.sqrt(len(some))
    return bool(np.abs(some - line).max() < slack * (some[-1] - some[0]))


def _is_epoch(words: list[str], values: NDArray[Any]) -> bool:
    """From 1990 to 2050, in seconds or a finer unit, and with two further signs."""
    low, high = float(values.min()), float(values.max())
    for unit in 1, 10**3, 10**6, 10**9:
        if 20 * _YEAR < low / unit <= high / unit < 80 * _YEAR:
            years = (high - low) / unit / _YEAR
            on_the_hour = not np.any(values % np.int64(3600 * unit))
            signs = _names_a_time(words) + (0 < years < 5) + (0 < years < 0.1)
            signs += 2 * (on_the_hour and years > 0) + (years == 0 and bool(signs))
            return signs + _is_evenly_spread(values) >= 2
    return False


def _is_calendar(words: list[str], distinct: NDArray[Any]) -> bool:
    """Dates such as 20240221, perhaps with a time of day, or a spreadsheet's days."""
    low, high, named = int(distinct[0]), int(distinct[-1]), _names_a_time(words)
    if 25_000 < low <= high < 55_000:
        return (named and "date" in words) or (words == ["day"] and high - low < 4000)
    digits = len(str(low))
    if low < 0 or digits not in (6, 8, 10, 12, 14) or len(str(high)) != digits:
        return False
    fields = [distinct // 10**power % 100 for power in range(digits - 6, -1, -2)]
    limits = (1, 12), (1, 31), (0, 23), (0, 59), (0, 59)
    years = distinct // 10 ** (digits - 4)
    valid = 1900 <= years[0] <= years[-1] <= 2100 and all(
        least <= field.min() and field.max() <= most
        for field, (least, most) in zip(fields, limits, strict=False)
    )
    return valid and (digits > 6 or len(distinct) > 2 or named or "month" in words)


def _is_identifier(
    words: list[str], values: NDArray[Any], distinct: NDArray[Any]
) -> bool:
    n_rows, n_repeats = len(values), len(values) - len(distinct)
    if len(distinct) <= n_rows / 2:
        return False
    if max(-int(distinct[0]), int(distinct[-1])) >= EXACT_FLOATS:
        return True
    if words and words[-1] in _ID_WORDS:
        return True
    numbers_rows = words in _ROW_NAMES or words[-1:] == ["key"]
    if numbers_rows and not n_repeats and _is_evenly_spread(values):
        return True
    # Measurements would repeat, when so many lie among so few possible values.
    steps = (distinct - distinct[0]) // np.gcd.reduce(np.diff(distinct))
    if not n_repeats and steps[-1] == n_rows - 1:
        return True
    middle = steps[len(steps) // 4 : -(len(steps) // 4)]
    expected = max(_repeats_by_chance(steps), _repeats_by_chance(middle))
    return n_repeats <= n_rows / 20 and special.pdtr(n_repeats, expected) < 5e-5


def _repeats_by_chance(ordered: NDArray[Any]) -> float:
    """The fewest to expect, of any law on this range: those of the uniform one."""
    n_rows, room = len(ordered), float(ordered[-1] - ordered[0] + 1)
    return n_rows + room * math.expm1(-n_rows / room)


def _is_code(words: list[str], n_rows: int, distinct: NDArray[Any]) -> bool:
    low, high = int(distinct[0]), int(distinct[-1])
    if max(-low, high) >= EXACT_FLOATS:
        return True
    if low < 0:
        return False
    widths = len(str(low)), len(str(high))
    if words and words[-1] in _CODE_WORDS | _ID_WORDS and "of" not in words:
        # Leading zeros are lost in a number, so the widths may differ a little.
        return len(distinct) <= n_rows / 2 or widths[1] - widths[0] <= 2
    # Of one width, far apart yet often repeated, and not round as prices or doses are.
    plain = np.mean((distinct % 5 != 0) & (distinct % 100 != 99) & (distinct % 16 != 0))
    return bool(
        widths[0] == widths[1] >= 5
        and 3 <= len(distinct) <= n_rows / 3
        and high - low > 10 * len(distinct)
        and plain > 0.4
    )
