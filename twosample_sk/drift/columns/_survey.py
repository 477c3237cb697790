"""What a reference column holds, and whether it makes sense to test it."""

import datetime
import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data import Floats, Numbers, as_number, factorise, is_missing, missing_values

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
class Survey:
    """Facts about a raw column, each found when a kind first asks for it.

    `declared` is whether the data frame's own type calls it categorical.
    """

    name: Hashable
    raw: NDArray[Any]
    declared: bool

    @cached_property
    def first(self) -> Any:
        """The first value that is not missing."""
        if self.raw.dtype != object:
            return next(iter(self.raw[~missing_values(self.raw)]), None)
        return next((value for value in self.raw if not is_missing(value)), None)

    @cached_property
    def counts(self) -> dict[Any, int]:
        distinct, index = factorise(self.raw)
        pairs = zip(distinct, np.bincount(index), strict=True)
        return {value: count for value, count in pairs if not is_missing(value)}

    @property
    def is_nested(self) -> bool:
        return isinstance(self.first, list | dict | set | np.ndarray)

    @property
    def is_time(self) -> bool:
        return isinstance(self.first, datetime.date | np.datetime64)

    @property
    def is_truth(self) -> bool:
        truth = bool, np.bool_
        return isinstance(self.first, truth) and (
            self.raw.dtype != object or all(isinstance(v, truth) for v in self.counts)
        )

    @property
    def is_numbers(self) -> bool:
        if self.declared or self.is_nested:
            return False
        if self.raw.dtype.kind in "iufm":
            return True
        # Text with many different numbers is numeric, perhaps with stray words.
        counts = self.counts
        n_rows, texts = sum(counts.values()), [v for v in counts if isinstance(v, str)]
        n_numbers = sum(
            n for value, n in counts.items() if as_number(value) is not None
        )
        n_texts = sum(counts[text] for text in texts)
        zero_padded = any(re.match(r"0\d", text) for text in texts)
        many = len(counts) > _FEW_VALUES and not zero_padded
        return n_numbers >= 0.9 * n_rows and (many or n_texts <= 0.1 * n_rows)

    def why_not_categories(self) -> str:
        if self.is_nested:
            return NESTED
        counts = self.counts
        if isinstance(self.first, datetime.time) or all(
            isinstance(value, str) and _DATE.fullmatch(value) for value in counts
        ):
            return TIMESTAMP
        n_rows = sum(counts.values())
        mostly_new = (
            len(counts) > max(_FEW_VALUES, n_rows / 2) or len(counts) == n_rows >= 8
        )
        return FREE_TEXT if mostly_new else ""

    def why_not_a_measurement(self) -> str:
        if self.is_time:
            return TIMESTAMP
        return _why_not_a_measurement(self.name, Numbers.of(self.raw).known())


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
