"""Numbers that are written as text, with either decimal mark."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._text import PLACEHOLDERS
from ._types import Floats, Integers

# With at most this many different numbers, a column may well hold codes.
FEW_VALUES = 20

_CURRENCY = re.compile(r" ?[$€£] ?")
# A leading zero, or more digits than a float can hold.
_CODE = re.compile(r"0\d+|-?\d{17,}")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(([{other} '\u2019]\d{{3}})+"
    grouped += r"|(,\d\d)+,\d{3})" if mark == "." else ")"  # as in India
    digits = rf"((\d+|{grouped})(\{mark}\d*)?|\{mark}\d+)"
    return re.compile(rf"[-+]?({digits}(e[-+]?\d+)?|inf|infinity)", re.ASCII)


_READERS = [
    (_pattern(mark, other), str.maketrans(mark, ".", f"{other} '\u2019"))
    for mark, other in (".,", ",.")
]


@dataclass(frozen=True, eq=False)
class Numerals:
    """Distinct, tidy `texts`, each in `counts` rows.

    `readings` has each one's value under a decimal "." and ",", or NaN if it has none.
    """

    texts: NDArray[Any]
    counts: Integers
    readings: dict[str, Floats]

    @classmethod
    def of(cls, texts: NDArray[Any], counts: Integers) -> "Numerals":
        both = np.array(list(map(_readings, texts))).reshape(-1, 2)
        return cls(texts, counts, dict(zip(".,", both.T, strict=True)))

    @cached_property
    def numbers(self) -> NDArray[np.bool_]:
        return ~(np.isnan(self.readings["."]) & np.isnan(self.readings[","]))

    @cached_property
    def words(self) -> NDArray[np.bool_]:
        """Which are neither a number nor a stand-in for a gap."""
        words = ~self.numbers
        words[words] = [text.lower() not in PLACEHOLDERS for text in self.texts[words]]
        return words

    @cached_property
    def percent(self) -> NDArray[np.bool_]:
        return self.numbers & self.holding("%")

    @property
    def ambiguous(self) -> NDArray[np.bool_]:
        """Which, like 1,234, are a different number under each mark."""
        point, comma = self.readings.values()
        return (point < comma) | (point > comma)

    def only_with(self, mark: str) -> NDArray[np.bool_]:
        return self.numbers & np.isnan(self.readings["," if mark == "." else "."])

    def holding(self, character: str) -> NDArray[np.bool_]:
        return np.array([character in text for text in self.texts], dtype=bool)

    def rows(self, which: NDArray[np.bool_]) -> int:
        return int(self.counts[which].sum())

    def own_mark(self) -> str | None:
        """Return the decimal mark, if the column itself leaves no doubt."""
        point, comma = (self.rows(self.only_with(mark)) for mark in ".,")
        if bool(point) == bool(comma):
            return None
        mark, other = ".," if point else ",."
        # One "1,2" must not make thousands of every 4.890. A "1.234,5" would show it.
        turned = self.rows(self.ambiguous & self.holding(other))
        shown = (self.only_with(mark) & self.holding(other)).any()
        return mark if shown or 10 * (point + comma) > turned else None

    def is_measurement(self, n_other_numbers: int = 0, n_other_rows: int = 0) -> bool:
        """Whether, with any numbers that are not text, it is a numeric column.

        That may have a few stray words. Among few numbers, words are further codes.
        """
        n_words = self.rows(self.words)
        n_known = n_words + self.rows(self.numbers) + n_other_rows
        if n_words == n_known or any(map(_CODE.fullmatch, self.texts)):
            return False
        n_distinct = np.count_nonzero(self.numbers) + n_other_numbers
        repeated = n_known - n_words >= 2 * n_distinct
        if n_distinct <= FEW_VALUES and repeated:
            return n_words < min(3, n_known / 100)
        return n_words <= max(n_known / 10, min(2, n_known // 4))


def _readings(text: str) -> tuple[float, float]:
    if not text.isascii() or "$" in text:
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        text = _CURRENCY.sub("", text)
    text, divisor = text.lower(), 1
    if text.endswith("%"):
        text, divisor = text[:-1].rstrip(), 100
    point, comma = (
        float(text.translate(bare)) / divisor if pattern.fullmatch(text) else math.nan
        for pattern, bare in _READERS
    )
    return point, comma
