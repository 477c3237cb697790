"""What a reference column holds, and whether it makes sense to test it."""

import datetime
import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core._tables import is_missing
from ..core._types import Floats
from ._values import Categories, Numbers, Values, as_number, factorise

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"""\s*([a-z]{{3,9}},?\ )?(
        \d{{4}}[-/.]\d\d?[-/.]\d\d? | (19|20)\d\d-[01]\d
        | \d\d?[-/.]\d\d?[-/.](\d\d|\d{{4}})
        | \d\d?[-\ ]{_MONTH}[-\ ](\d\d|\d{{4}}) | {_MONTH}\ \d\d?,?\ \d{{4}}
    )([\ T].*)?""",
    re.VERBOSE | re.IGNORECASE,
)
_ID_WORDS = {"id", "uid", "uuid", "guid", "key", "index", "rownames", "unnamed"}
_TIME_WORDS = {"time", "timestamp", "ts", "date", "datetime", "epoch", "at", "created"}
_FEW_VALUES = 20

IDENTIFIER = "an identifier, which differs in every batch"
TIMESTAMP = "a timestamp, which differs in every batch"
FREE_TEXT = "an identifier or free text: most of its values are different"
NESTED = "not a column of single values"


@dataclass(frozen=True, eq=False)
class Column:
    """`kind` is numeric, boolean, categorical, empty (all missing) or skipped."""

    name: Hashable
    kind: str
    values: Values | None = None
    why_skipped: str = ""

    def read(self, column: NDArray[Any]) -> Values:
        """Read a batch's values in the way that the reference's were read."""
        if self.kind == "numeric":
            return Numbers.of(column)
        return Categories.of(column, self.kind == "boolean")


def classify(
    name: Hashable,
    raw: NDArray[Any],
    *,
    categorical: bool,
    declared: bool,
    wanted: bool,
) -> Column:
    """`categorical` is the user's order, and `declared` the data frame's own type.

    A column that is `wanted` by name is never skipped.
    """
    if raw.dtype.kind == "c":
        raise ValueError(f"Complex data not supported. Column {name!r} is complex.")
    kind, reason = ("categorical", "") if categorical else _kind_of(name, raw, declared)
    if reason and not wanted:
        return Column(name, "skipped", why_skipped=reason)
    values = Column(name, kind).read(raw)
    if isinstance(values, Numbers):
        values = Numbers(values.values.copy(), values.n_words, values.first_word)
    return Column(name, kind, values)


def _kind_of(name: Hashable, raw: NDArray[Any], declared: bool) -> tuple[str, str]:
    """Return how to test a column, and a reason not to, if there is one."""
    if raw.dtype.kind in "bM":
        return ("boolean", "") if raw.dtype.kind == "b" else ("numeric", TIMESTAMP)
    if raw.dtype.kind in "iufm" and not declared:
        known = Numbers.of(raw).known()
        return (
            ("numeric", _why_not_a_measurement(name, known))
            if len(known)
            else ("empty", "")
        )

    first = next((value for value in raw if not is_missing(value)), None)
    if first is None:
        return "empty", ""
    if isinstance(first, list | dict | set | np.ndarray):
        return "categorical", NESTED
    distinct, index = factorise(raw)
    counts = {
        v: c
        for v, c in zip(distinct, np.bincount(index), strict=True)
        if not is_missing(v)
    }
    n_rows, texts = sum(counts.values()), [v for v in counts if isinstance(v, str)]
    if all(isinstance(value, bool | np.bool_) for value in counts):
        return "boolean", ""
    if isinstance(first, datetime.date):
        return "numeric", TIMESTAMP
    if isinstance(first, datetime.time):
        return "categorical", TIMESTAMP
    if len(texts) == len(counts) and all(map(_DATE.fullmatch, texts)):
        return "categorical", TIMESTAMP

    # Text with many different numbers is a numeric column, perhaps with stray words.
    n_numbers = sum(
        count for value, count in counts.items() if as_number(value) is not None
    )
    n_texts = sum(counts[text] for text in texts)
    zero_padded = any(re.match(r"0\d", text) for text in texts)
    many = len(counts) > _FEW_VALUES and not zero_padded
    if not declared and n_numbers >= 0.9 * n_rows and (many or n_texts <= 0.1 * n_rows):
        return "numeric", _why_not_a_measurement(name, Numbers.of(raw).known())
    mostly_new = (
        len(counts) > max(_FEW_VALUES, n_rows / 2) or len(counts) == n_rows >= 8
    )
    return "categorical", FREE_TEXT if mostly_new else ""


def _why_not_a_measurement(name: Hashable, values: Floats) -> str:
    if len(values) < 8:
        return ""
    words = set(
        re.findall(r"[a-z]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", str(name)).lower())
    )
    low, high = values.min(), values.max()
    # From 1990 to 2100, in seconds or in a finer unit.
    is_epoch = any(
        6.3e8 * unit < low and high < 4.1e9 * unit for unit in (1, 1e3, 1e6, 1e9)
    )
    # A spreadsheet's serial days, or a date such as 20240131.
    is_day = 25_000 < low <= high < 70_000 or 19_000_000 < low <= high < 21_000_000
    if (is_epoch and words & _TIME_WORDS) or (is_day and words & {"date", "day"}):
        return TIMESTAMP
    whole = np.all(values[:100] % 1 == 0) and np.all(values % 1 == 0)
    if not (whole or is_epoch):
        return ""
    steps = np.diff(values)
    in_order = low < high and (steps.min() >= 0 or steps.max() <= 0)
    line = np.linspace(values[0], values[-1], len(values))
    steady = in_order and np.abs(values - line).max() < 0.2 * (high - low)
    n_distinct = len(np.unique(values))
    if is_epoch and steady and n_distinct > _FEW_VALUES:
        return TIMESTAMP
    # Whole numbers that were measured would repeat, when so many share so few values.
    crowded = len(values) ** 2 > 20 * (high - low)
    counter = n_distinct == len(values) and (steady or crowded)
    named = n_distinct > len(values) / 2 and bool(words & _ID_WORDS)
    return IDENTIFIER if whole and (counter or named) else ""
