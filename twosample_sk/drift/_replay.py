"""A table of many periods, as one table for each."""

import warnings
from collections.abc import Hashable, Iterator

import numpy as np

from ..core.runtime import progress
from ..data import Data, Table, is_dask_frame
from ._comparison import Comparison
from .check import read_table
from .columns import MIN_ROWS
from .periods import WHOLE, Calendar


def each_period(X: Data, comparison: Comparison) -> Iterator[Table]:
    timeline = comparison.timeline
    if timeline is None or is_dask_frame(X):
        raise ValueError(
            "replay needs a detector with a time, and rows that are in memory. Call "
            "update with each batch instead."
        )
    table = comparison.layout.align(read_table(X, "batch"), comparison.columns)
    if timeline.calendar.time not in table.sources:
        raise ValueError(
            f"replay needs the column {timeline.calendar.time!r}, to find the periods."
        )
    cut = timeline.calendar.cut(table)
    n_untimed = np.count_nonzero(cut.period_of < 0)
    left = [f"{n_untimed:,} row(s) without a time"] * bool(n_untimed)
    order = np.argsort(cut.period_of, kind="stable")[n_untimed:]
    each = zip(cut.labels, np.split(order, cut.counts.cumsum()), strict=False)
    for label, rows in progress(each, len(cut.labels), f"{timeline.calendar.noun}s"):
        part = table.take(rows)
        if len(rows) < MIN_ROWS:
            left.append(f"{label}, which has one row")
        elif label == cut.labels[-1] and timeline.cut(part, {})[0].span[1] < WHOLE[1]:
            left.append(f"{label}, which is only part-finished")
        else:
            yield part
    left += [f"{cut.n_skipped:,} {timeline.calendar.noun}(s) without rows"] * (
        cut.n_skipped > 0
    )
    if left:
        more = f"; and {len(left) - 5} more" * (len(left) > 5)
        warnings.warn(f"Not replayed: {'; '.join(left[:5])}{more}.", stacklevel=3)


def first_periods(
    X: Data, time: Hashable, period: str | None, count: int
) -> tuple[Table, Table]:
    """Return the rows of the first so many periods, and the others."""
    table = read_table(X, "table")
    cut = Calendar.of(table, time, period).cut(table)
    if len(cut.labels) <= count:
        raise ValueError(
            f"There are {len(cut.labels):,} periods, and a reference of {count:,} "
            "leaves none to check. Use a shorter reference."
        )
    early = (cut.period_of >= 0) & (cut.period_of < count)
    return table.take(np.flatnonzero(early)), table.take(np.flatnonzero(~early))
