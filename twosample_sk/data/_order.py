"""An order of the rows that forgets the one that they came in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._column import TypedColumn
from ._types import Integers


def order_by_content(columns: Sequence[TypedColumn]) -> Integers:
    """Sort by the first column, then by the second, and so on."""
    return np.lexsort(list(map(_sort_key, columns[::-1])))


def _sort_key(column: TypedColumn) -> NDArray[Any]:
    if column.index is None and column.values.dtype.kind in "biufmM":
        return column.values
    text = column.distinct().mapped(str)
    return text.by_row(np.argsort(np.argsort(text.values)), -1)
