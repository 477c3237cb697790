"""Rows that were loaded more than once."""

from collections import deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.runtime import Hashes
from ...data import Integers
from ..columns import Column

_MIXER = np.uint64(0x9E3779B97F4A7C15)
# All the counts of this many different rows are even by chance once in 4,000 times.
_FEWEST_ROWS = 12


def row_fingerprints(
    columns: Sequence[Column], values: Mapping[Hashable, Any]
) -> Iterator[NDArray[np.uint64]]:
    """Yield a number for each row, from the first tested column, the first two, ..."""
    mixed: Any = np.uint64(0)
    for column in columns:
        own = (
            None
            if column.is_skipped
            else column.rules.fingerprints(values[column.name])
        )
        if own is not None:
            mixed = (mixed ^ own) * _MIXER
            mixed ^= mixed >> np.uint64(32)
            yield mixed


def row_hashes(columns: Sequence[Column], values: Mapping[Hashable, Any]) -> Hashes:
    """Return a number for each row, from all the tested columns."""
    (rows,) = deque(row_fingerprints(columns, values), maxlen=1)
    return rows


def count_copies(columns: Sequence[Column], values: Mapping[Hashable, Any]) -> Integers:
    """Return how often each distinct row occurs, in the tested columns."""
    rows = np.empty(0, dtype=np.uint64)
    for index, rows in enumerate(row_fingerprints(columns, values)):
        # A column or two tell most tables' rows apart, and then the rest add nothing.
        if index == 1 and np.diff(np.sort(rows)).all():
            return np.ones(len(rows), dtype=np.int64)
    return np.unique(rows, return_counts=True)[1]


def repeated_rows(columns: Sequence[Column], copies: Integers, n_rows: int) -> str:
    """Say how the batch's rows repeat, if the reference's cannot account for it."""
    share = 1 - len(copies) / max(1, copies.sum())
    if len(copies) < _FEWEST_ROWS or share < 0.05:
        return ""
    own = count_copies(columns, {column.name: column.values for column in columns})
    times = int(np.gcd.reduce(copies))
    if times > np.gcd.reduce(own):
        return f"every row is {'doubled' if times == 2 else f'repeated {times} times'}"
    n_reference = int(own.sum())
    usual = 1 - len(own) / n_reference
    # More rows have more chances to repeat.
    most = 4 * (usual + 3 / n_reference) * max(1, n_rows / n_reference)
    if share > most and copies.sum() - len(copies) >= 10:
        return f"{share:.0%} are duplicates, against {usual:.0%} in the reference"
    return ""
