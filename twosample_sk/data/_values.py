"""One column's values in a form that does not depend on how they were typed."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._containers import is_missing
from ._types import Floats, Indices

_WHOLE = re.compile(r"(-?\d+)\.0*")
_TRUTH = {"1": "True", "true": "True", "0": "False", "false": "False"}
_EPOCH = datetime.datetime(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN marks a missing value, or one of the `n_words` that were not numbers."""

    values: Floats
    n_words: int = 0
    first_word: str = ""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def n_infinite(self) -> int:
        return int(np.count_nonzero(np.isinf(self.values)))

    def known(self) -> Floats:
        finite = np.isfinite(self.values)
        return self.values if finite.all() else self.values[finite]

    @classmethod
    def of(cls, column: NDArray[Any]) -> "Numbers":
        if column.dtype.kind in "biuf":
            return cls(column.astype(np.float64, copy=False))
        if column.dtype.kind in "mM":
            elapsed = (
                column - np.datetime64(0, "s") if column.dtype.kind == "M" else column
            )
            return cls(elapsed / np.timedelta64(1, "s"))
        distinct, index = factorise(column)
        numbers = [as_number(value) for value in distinct]
        is_word = np.array([number is None for number in numbers], dtype=bool)
        first_word = min(
            (str(v) for v, w in zip(distinct, is_word, strict=True) if w), default=""
        )
        values = np.array(numbers, dtype=np.float64)[index]
        return cls(values, int(is_word[index].sum()), first_word)


@dataclass(frozen=True, eq=False)
class Categories:
    """`codes` points into the sorted `names`, with -1 for a missing value."""

    codes: Indices
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.codes)

    def counts(self) -> dict[str, int]:
        counts = np.bincount(self.codes + 1, minlength=len(self.names) + 1)[1:]
        return dict(zip(self.names, counts.tolist(), strict=True))

    @classmethod
    def of(cls, column: NDArray[Any], boolean: bool = False) -> "Categories":
        distinct, index = factorise(column)
        texts = [None if is_missing(value) else _as_text(value) for value in distinct]
        if boolean:
            texts = [text and _TRUTH.get(text.lower(), text) for text in texts]
        names = tuple(sorted({text for text in texts if text is not None}))
        code_of = {None: -1} | {name: code for code, name in enumerate(names)}
        return cls(
            np.array([code_of[text] for text in texts], dtype=np.int32)[index], names
        )


def factorise(column: NDArray[Any]) -> tuple[list[Any], NDArray[np.intp]]:
    """Return the distinct values, and each row's place among them."""
    if column.dtype != object:
        distinct, index = np.unique(column, return_inverse=True)
        return list(distinct), index
    try:
        place = {value: at for at, value in enumerate(dict.fromkeys(column))}
    except TypeError:  # lists and the like
        texts = [value if value is None else str(value) for value in column]
        return factorise(np.array(texts, dtype=object))
    return list(place), np.fromiter(
        map(place.__getitem__, column), np.intp, len(column)
    )


def as_number(value: Any) -> float | None:
    """Return NaN for a missing value, and None for one that is no number."""
    if is_missing(value) or (isinstance(value, str) and not value.strip()):
        return math.nan
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, datetime.datetime):
        return value.timestamp() if value.tzinfo else (value - _EPOCH).total_seconds()
    if isinstance(value, datetime.date):
        return (value - _EPOCH.date()).total_seconds()
    # Python reads 1_000 as a number, which nobody who typed it meant.
    if isinstance(value, complex) or (isinstance(value, str) and "_" in value):
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _as_text(value: Any) -> str:
    """Spell 1, 1.0, "1" and "1.0" alike."""
    if isinstance(value, float | np.floating) and value.is_integer():
        return str(int(value))
    if isinstance(value, np.datetime64):  # the same instant in any unit
        return str(np.datetime_as_string(value, unit="auto"))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text
