"""Values of any type as numbers that keep their identity."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._containers import Container, column_title, columns_of, missing_values
from ._types import Floats


def as_codes(tables: dict[str, Container]) -> tuple[list[Floats], list[NDArray[Any]]]:
    """Encode tables with the same columns, so that equal values get equal codes.

    Also return, for each column, the value that each code stands for.
    """
    first, encoded = next(iter(tables.values())), []
    for index, parts in enumerate(zip(*map(columns_of, tables.values()), strict=True)):
        title = column_title(first, " or ".join(tables), index)
        if any(part.dtype.kind == "c" for part in parts):
            raise ValueError(f"Complex data not supported. {title} is complex.")
        # NumPy's own promotion would round large integers, or turn numbers into text.
        alike = len({part.dtype for part in parts}) == 1 or all(
            p.dtype.kind == "M" for p in parts
        )
        column = np.concatenate(parts, dtype=None if alike else object)
        encoded.append(_encode(column, title))
    codes, levels = zip(*encoded, strict=True)
    return np.split(np.column_stack(codes), [len(first)])[: len(tables)], list(levels)


def _encode(column: NDArray[Any], title: str) -> tuple[Floats, NDArray[Any]]:
    """Number the distinct values in an order of their own, with NaN for missing ones.

    Infinity stays infinite, to be refused where the other bad values are.
    """
    known = ~missing_values(column)
    codes, values = np.full(len(column), np.nan), column[known]
    if column.dtype != object:
        levels, codes[known] = np.unique(values, return_inverse=True)
        if column.dtype.kind == "f":
            codes[np.isinf(column)] = np.inf
        return codes, levels
    try:
        distinct = sorted(set(values), key=_sort_key)
    except TypeError as error:
        raise TypeError(
            f"{title} holds a value that cannot be a category ({error}). Turn it into "
            "text or a tuple."
        ) from error
    code_of = {value: float(code) for code, value in enumerate(distinct)}
    code_of |= {math.inf: math.inf, -math.inf: math.inf}
    codes[known] = [code_of[value] for value in values]
    return codes, np.fromiter(distinct, object, len(distinct))


def _sort_key(value: Any) -> tuple[int, Any]:
    # Numbers that are equal, such as 1 and 1.0, must sort alike whichever came first.
    return (
        (0, value)
        if isinstance(value, Real | np.bool_)
        else (1, (str(value), type(value).__name__))
    )
