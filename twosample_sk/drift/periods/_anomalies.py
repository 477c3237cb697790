"""Plain facts about some periods, which need no test."""

from collections.abc import Container, Hashable, Iterable, Sequence
from itertools import compress

import numpy as np

from ..check import (
    FEWEST_DISTINCT,
    FEWEST_ROWS,
    Batch,
    Copies,
    column_anomalies,
    repeated_rows,
    too_few_rows,
)
from ..ledger import WHOLE, Period, Timeline, label_of, named
from ..report import Anomaly

# A period has few rows if nine in ten like it have this many times as many.
_TIMES_FEWER = 4
# A column that is empty in this share of the ordinary periods may well be so again.
_OFTEN_EMPTY = 0.05


def period_anomalies(
    periods: Sequence[Period], batch: Batch, timeline: Timeline
) -> list[Anomaly]:
    """`batch` has the periods' columns, as their summaries recall them."""
    found = []
    for period in periods:
        (spanned,) = timeline.spanned([period])
        if spanned.span != WHOLE:  # an early run, or an outage
            message = f"the batch has only {label_of([spanned])}"
            found.append(Anomaly(None, "part of a period", message))
        else:
            found += _few_rows(period, timeline)
    copies = Copies.merged([period.kept.copies for period in periods])
    if copies.are_many:
        each = [period.kept.copies for period in timeline.ordinary]
        # Most periods have fewer duplicates than this one.
        high = sorted(each, key=lambda own: own.share)[9 * len(each) // 10]
        usual = Copies.merged(each)
        usual = usual._replace(n_distinct=round(usual.n_rows * (1 - high.share)))
        size_ratio = copies.n_rows / len(periods) / high.n_rows
        found += repeated_rows(copies, usual, size_ratio)
    of_columns = column_anomalies(batch, batch.tallies)
    if len(periods) > 1:
        whole = {anomaly.column for anomaly in of_columns if anomaly.kind == "emptied"}
        of_columns += _emptied_for_a_while(
            periods, batch.tallies.keys() - whole, timeline
        )
    return found + [
        anomaly
        for anomaly in of_columns
        if anomaly.kind != "emptied" or not _is_often_empty(anomaly.column, timeline)
    ]


def repeats(
    periods: Sequence[Period], earlier: Iterable[Period], timeline: Timeline
) -> list[Anomaly]:
    """Say so if a period has just the rows of an earlier one, with other times."""
    labels = {period.content: period.label for period in timeline.periods}
    if None not in labels and len(labels) < len(timeline.periods):
        return []  # the reference has such periods too
    labels |= {period.content: period.label for period in earlier if period.label}
    for period in periods:
        is_varied = period.kept.copies.n_distinct >= FEWEST_DISTINCT
        if is_varied and period.content is not None and period.content in labels:
            source = labels[period.content]
            message = f"{period.label or 'it'} has the very rows of {source}"
            return [Anomaly(None, "repeated batch", message)]
        labels[period.content] = period.label
    return []


def missing_periods(
    missed: Sequence[int], timeline: Timeline, held: Container[int]
) -> list[Anomaly]:
    """Say that these periods have no rows."""
    if not missed:
        return []
    first, last = timeline.calendar.labels([missed[0], missed[-1]])
    noun = timeline.calendar.noun
    message = f"no rows came for {first}, and such a {noun} usually has some"
    if len(missed) > 1:
        message = f"no rows came for {len(missed):,} {noun}s, from {first} to {last}"
    if any(key in held for key in missed):
        message += ", apart from a part that waits for the rest"
    return [Anomaly(None, "no rows", message)]


def _few_rows(period: Period, timeline: Timeline) -> list[Anomaly]:
    sizes = timeline.sizes_like(period.key)
    if not sizes.any():
        return []
    sizes = np.sort(sizes[sizes > 0])
    low = sizes[len(sizes) // 10]
    if low >= 2 * FEWEST_ROWS and _TIMES_FEWER * period.n_rows < low:
        message = (
            f"{period.label or 'the batch'} has {period.n_rows:,} rows, and such a "
            f"{timeline.calendar.noun} usually has about {np.median(sizes):,.0f}"
        )
        return [Anomaly(None, "few rows", message)]
    is_tiny = period.n_rows < min(FEWEST_ROWS, sizes[0] / 2)
    return [too_few_rows(period.n_rows)] if is_tiny else []


def _emptied_for_a_while(
    periods: Sequence[Period], names: Container[Hashable], timeline: Timeline
) -> list[Anomaly]:
    """Name the columns that are empty in some of a batch's periods."""
    gaps = np.array([period.kept.gaps for period in periods]).sum(axis=3)
    is_empty = (gaps[:, :, 0] >= FEWEST_ROWS) & (gaps[:, :, 0] == gaps[:, :, 1])
    return [
        Anomaly(
            column.name,
            "emptied",
            f"it is empty in {named(list(compress(periods, own)))}",
        )
        for column, own in zip(timeline.columns, is_empty.T, strict=True)
        if own.any() and column.name in names and column.name not in timeline.sparse
    ]


def _is_often_empty(name: object, timeline: Timeline) -> bool:
    place = [column.name for column in timeline.columns].index(name)
    gaps = np.array([period.kept.gaps[place] for period in timeline.ordinary])
    n_rows, n_missing, _ = gaps.sum(axis=2).T
    return bool(np.mean((n_rows > 0) & (n_missing == n_rows)) >= _OFTEN_EMPTY)
