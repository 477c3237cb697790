"""A column with a list of numbers in each row, such as an embedding."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._column import TypedColumn
from ._loose import tidied
from ._numbers import Numbers
from ._types import Floats, Integers

# As JSON, NumPy and databases write one into a text file.
_WRITTEN = re.compile(r"\[([^][]*)\]|\{([^{}]*)\}")
_CUT_SHORT = re.compile(
    r"(\w+\()?\[[-+.\deE\s,]*\d\.?[\s,]+\.\.\.[\s,][-+.\deE\s,]*\].*", re.DOTALL
)
_GAPS = re.compile("null|none", re.IGNORECASE)
NO_LIST, _MISSING = -1, -2


@dataclass(frozen=True, eq=False)
class Vectors:
    """`values` has the lists of one length, and NaN in the rows of any other.

    `lengths` has each row's own: -1 for what is no list of numbers, and -2 for a gap.
    """

    values: NDArray[np.floating[Any]]
    lengths: Integers

    def __len__(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @property
    def is_known(self) -> NDArray[np.bool_]:
        return np.isfinite(self.values).all(axis=1) & (self.lengths > 0)

    def norms(self) -> Floats:
        """Unit vectors get just 1, whatever their rounding."""
        squares = np.einsum("ij,ij->i", self.values, self.values, dtype=np.float64)
        return np.where(np.abs(squares - 1) < 2e-3, 1, np.sqrt(squares))

    def take(self, rows: NDArray[Any]) -> "Vectors":
        return Vectors(self.values[rows], self.lengths[rows])

    def in_form(self, width: int, dtype: np.dtype[Any]) -> "Vectors":
        """Return them at this precision. Those of another width become gaps."""
        if width != self.width:
            return replace(self, values=np.full((len(self), width), np.nan, dtype))
        with np.errstate(over="ignore"):
            return replace(self, values=self.values.astype(dtype, copy=False))

    @classmethod
    def of(cls, column: TypedColumn, width: int | None = None) -> "Vectors":
        """Keep the lists of this `width`, or else of the commonest one."""
        column = tidied(column)
        lists = list(map(_numbers, column.values))
        own = [NO_LIST if each is None else len(each) for each in lists]
        lengths = column.by_row(np.array(own, dtype=np.int64), _MISSING)
        if width is None:
            counts = Counter(np.sort(lengths[lengths > 0]).tolist())
            width = max(counts, key=counts.__getitem__, default=1)
        kept = [each for each in lists if each is not None and len(each) == width]
        dtype = np.result_type(
            *{_precision(each) for each in kept} or {np.dtype(float)}
        )
        values = np.full((len(lengths), width), np.nan, dtype)
        places = column.by_row(np.arange(len(lists)), -1)
        for row in np.flatnonzero(lengths == width):
            values[row] = lists[places[row]]
        return cls(values, lengths)

    @classmethod
    def of_columns(cls, columns: Sequence[TypedColumn]) -> "Vectors":
        """Put columns of numbers side by side, or read the only one as lists."""
        if len(columns) == 1 and holds_lists(columns[0]):
            return cls.of(columns[0])
        dtype = np.result_type(*{_precision(column.values) for column in columns})
        values = np.empty((len(columns[0]), len(columns)), dtype)
        for own, column in zip(values.T, columns, strict=True):
            own[:] = Numbers.of(column).values
        return cls(
            values, np.where(np.isnan(values).all(axis=1), _MISSING, len(columns))
        )


def holds_lists(column: TypedColumn) -> bool:
    """Return whether most of some values of a tidied column are lists of numbers."""
    if column.values.dtype != object or column.declared:
        return False
    return _holds_mostly(column, lambda value: _numbers(value) is not None)


def holds_cut_lists(column: TypedColumn) -> bool:
    """As `holds_lists`, for text such as NumPy prints: ``[0.1 0.2 ... 0.9]``."""
    if column.values.dtype != object or column.nested:
        return False
    return _holds_mostly(column, lambda value: bool(_CUT_SHORT.fullmatch(str(value))))


def _holds_mostly(column: TypedColumn, condition: Callable[[Any], bool]) -> bool:
    some = column.values[:: len(column.values) // 50 + 1]
    return 2 * sum(map(condition, some)) > len(some)


def _precision(numbers: NDArray[Any]) -> np.dtype[Any]:
    return numbers.dtype if numbers.dtype.kind == "f" else np.dtype(np.float64)


def _numbers(value: Any) -> NDArray[Any] | None:
    try:
        if isinstance(value, str):
            if not (found := _WRITTEN.fullmatch(value)):
                return None
            text = _GAPS.sub("nan", found[1] or found[2] or "")
            return np.array(text.replace(",", " ").split(), dtype=float)
        if not isinstance(value, list | tuple | np.ndarray):
            return None
        numbers = np.asarray(value)
        if numbers.dtype == object:  # None among them
            numbers = numbers.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers if numbers.ndim == 1 and numbers.dtype.kind in "biuf" else None
