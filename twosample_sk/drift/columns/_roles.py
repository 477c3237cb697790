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

from ...data import EXACT_FLOATS, digits_as_times, epoch_seconds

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
_EPOCH_YEARS = 20, 80  # after 1970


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
    if not values.min() > _EPOCH_YEARS[0] * _YEAR:
        return False
    seconds = epoch_seconds(values)
    first, last = float(seconds.min()) / _YEAR, float(seconds.max()) / _YEAR
    if not _EPOCH_YEARS[0] < first <= last < _EPOCH_YEARS[1]:
        return False
    years, on_the_hour = last - first, not np.any(seconds % 3600)
    signs = _names_a_time(words) + (0 < years < 5) + (0 < years < 0.1)
    signs += 2 * (on_the_hour and years > 0) + (years == 0 and bool(signs))
    return signs + _is_evenly_spread(seconds) >= 2


def _is_calendar(words: list[str], distinct: NDArray[Any]) -> bool:
    """Dates such as 20240221, perhaps with a time of day, or a spreadsheet's days."""
    low, high, named = int(distinct[0]), int(distinct[-1]), _names_a_time(words)
    if 25_000 < low <= high < 55_000:
        return (named and "date" in words) or (words == ["day"] and high - low < 4000)
    digits = len(str(low))
    if len(str(high)) != digits or np.isnat(digits_as_times(distinct[:1])[0]):
        return False
    if np.isnat(digits_as_times(distinct)).any():
        return False
    return digits > 6 or len(distinct) > 2 or named or "month" in words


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
