"""Rows that were loaded more than once."""

import hashlib
import math
from collections import deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.runtime import Hashes
from ...data import Integers
from ..columns import Column
from ..report import Anomaly

_MIXER = np.uint64(0x9E3779B97F4A7C15)
# All the counts of this many different rows are even by chance once in 4,000 times.
FEWEST_DISTINCT = 12
_LEAST_SHARE, _FEWEST_COPIES = 0.05, 10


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


def digest(hashes: Hashes, labels: tuple[str, ...], sizes: list[int]) -> str:
    """Return a name for rows in any order, in periods of these labels and sizes."""
    content = np.sort(hashes).tobytes() + ascii((labels, sizes)).encode()
    return hashlib.sha256(content).hexdigest()[:16]


class Copies(NamedTuple):
    """How some rows repeat. Each distinct one comes a multiple of `times` times."""

    n_rows: int
    n_distinct: int
    times: int

    @classmethod
    def of(cls, counts: Integers) -> "Copies":
        """`counts` says how often each distinct row occurs."""
        return cls(int(counts.sum()), len(counts), int(np.gcd.reduce(counts)))

    @classmethod
    def merged(cls, parts: Sequence["Copies"]) -> "Copies":
        """Copies in different parts are taken for different rows."""
        n_rows, n_distinct, times = zip(*parts, strict=True)
        return cls(sum(n_rows), sum(n_distinct), math.gcd(*times))

    @property
    def share(self) -> float:
        """The share of the rows that repeat an earlier one."""
        return 1 - self.n_distinct / max(1, self.n_rows)

    @property
    def are_many(self) -> bool:
        return self.n_distinct >= FEWEST_DISTINCT and self.share >= _LEAST_SHARE


def repeated_rows(batch: Copies, usual: Copies, size_ratio: float) -> list[Anomaly]:
    """Say how the batch's rows repeat, if the usual ones cannot account for it.

    `size_ratio` is the batch's size over theirs: more rows have more chances to repeat.
    """
    most = 4 * (usual.share + 3 / usual.n_rows) * max(1, size_ratio)
    if batch.times > usual.times:
        how = "doubled" if batch.times == 2 else f"repeated {batch.times} times"
        message = f"every row is {how}"
    elif batch.share > most and batch.n_rows - batch.n_distinct >= _FEWEST_COPIES:
        message = (
            f"{batch.share:.0%} are duplicates, against {usual.share:.0%} in the "
            "reference"
        )
    else:
        return []
    return [Anomaly(None, "repeated rows", message)]
