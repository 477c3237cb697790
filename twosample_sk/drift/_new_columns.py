"""Columns that first come after `fit`, which a forecast watches from then on."""

from collections.abc import Container, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..data import Data, Table, is_dask_frame
from .columns import Column, Layout, classify
from .ledger import Ledger, Period, Timeline

_MOST_LATE_COLUMNS = 100
# Fewer rows do not show whether a column holds numbers, categories or identifiers.
_FEWEST_ROWS = 10


def new_columns(
    X: Data, layout: Layout, timeline: Timeline, ignored: Container[Hashable]
) -> list[Column]:
    """Return a batch's columns of numbers or categories that the timeline lacks."""
    if not layout.named:
        return []
    known = {*layout.names, *(column.name for column in timeline.columns)}
    if is_dask_frame(X):
        if known.issuperset(X.columns):
            return []
        X = X.partitions[-1].compute()
    table = Table.read(X, "The batch")
    if not table.named or table.ndim != 2 or len(table) < _FEWEST_ROWS:
        return []
    names = [
        name for name in table.sources if name not in known and name not in ignored
    ]
    columns = []
    for name in names:
        with suppress(ValueError):  # then it stays an extra column, as the report says
            column = classify(table, name, None)
            if column.kind in ("numeric", "boolean", "categorical"):
                columns.append(replace(column, is_late=True))
    room = _MOST_LATE_COLUMNS - sum(column.is_late for column in timeline.columns)
    return columns[:room]


def widened(
    timeline: Timeline, ledger: Ledger, columns: Sequence[Column]
) -> tuple[Timeline, Ledger]:
    """Return both with further columns, of which the periods so far have no rows."""
    none = np.empty(0, dtype=np.int64)
    empty = {
        c.name: c.rules.summarise(c.rules.take(c.values, none), none, False)
        for c in columns
    }

    def padded(period: Period) -> Period:
        if (old := period.summary) is None:
            return period
        gaps = np.pad(old.gaps, ((0, len(columns)), (0, 0), (0, 0)))
        summary = replace(old, gaps=gaps, columns=old.columns | empty)
        return replace(period, summary=summary)

    timeline = replace(
        timeline,
        columns=[*timeline.columns, *(replace(c, values=None) for c in columns)],
        # Their gaps must not change which gaps of other columns come alone.
        sparse=timeline.sparse.union(empty),
        periods=tuple(map(padded, timeline.periods)),
    )
    return timeline, replace(
        ledger,
        records=[
            replace(record, periods=tuple(map(padded, record.periods)))
            for record in ledger.records
        ],
        held={key: padded(period) for key, period in ledger.held.items()},
    )
