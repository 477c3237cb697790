"""A fitted reference against one batch, by rows or by periods."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.runtime import stream
from ..data import Data, Table, is_dask_frame
from .check import Batch, Check, read_batch, read_dask_batch, read_table, require_rows
from .columns import Column, Layout
from .ledger import (
    Calendar,
    Period,
    Reading,
    Record,
    Rows,
    Timeline,
    guess_least_usual,
    named,
    read_periods,
    stray_times,
    without_strays,
)
from .periods import Baseline, PeriodCheck, sample_sizes
from .report import DriftReport


@dataclass(frozen=True, eq=False)
class RowComparison:
    settings: Check
    columns: list[Column]
    layout: Layout
    n_reference: int
    advice: str

    def check(self, X: Data) -> DriftReport:
        return self.report(self.read(X), {})

    def read(self, X: Data) -> Batch:
        if is_dask_frame(X):
            rng = np.random.default_rng(stream(self.settings.seed, "partitions"))
            return read_dask_batch(X, self.layout, self.columns, rng)
        table = self.layout.align(read_table(X, "batch"), self.columns)
        return read_batch(table, self.layout, self.columns)

    def report(self, batch: Batch, windows: Mapping[int, Batch]) -> DriftReport:
        report = self.settings.run(self.n_reference, batch, windows)
        if self.advice:
            return replace(report, notes=(self.advice, *report.notes))
        return report


@dataclass(frozen=True, eq=False)
class PeriodComparison(PeriodCheck):
    layout: Layout

    def check(self, X: Data) -> DriftReport:
        timeline = self.timeline
        reading = self.read(X if is_dask_frame(X) else read_table(X, "batch"))
        require_rows(reading.n_rows, "batch")
        periods, strays = reading.periods, list[Period]()
        if periods and (unit := timeline.calendar.period):
            periods, strays = without_strays(periods, unit, timeline.least_usual)
        periods, notes = reading.with_untimed(periods, timeline)
        periods, parts = timeline.select(periods)
        if parts:
            notes.append(
                f"The batch has only part of {named(parts)}, which was left out."
            )
        labels = {period.label for period in timeline.periods}
        if shared := [period for period in periods if period.label in labels]:
            notes.append(f"The reference has rows of {named(shared)} too.")
        record = Record(
            tuple(periods),
            notes=(*reading.notes, *notes),
            anomalies=(*reading.anomalies, *stray_times(strays)),
            absent=reading.absent,
            extra_columns=reading.extra_columns,
        )
        baseline = Baseline(timeline.ordinary, timeline.calendar.noun)
        return self.report(record, baseline, reading.rows)

    def read(self, X: Data, may_lack: bool = False) -> Reading:
        names = {*self.settings.segments, *(column.name for column in self.columns)}
        needed = [column for column in self.timeline.columns if column.name in names]
        return read_periods(X, self.layout, needed, self.timeline, may_lack)


def fitted_timeline(
    table: Table,
    columns: Sequence[Column],
    time: Hashable,
    period: str | None,
    settings: Check,
) -> Timeline:
    """Return the summaries of a reference, whose `columns` have been read already."""
    calendar = Calendar.of(table, time, period)
    cut = calendar.cut(table)
    if 2 * np.count_nonzero(cut.counts == 1) > len(cut.labels) > 1:
        longer = "a longer period" if period else 'period, such as period="day"'
        raise ValueError(
            f"Most of the {len(cut.labels):,} periods of {time!r} have one row, so "
            f"they have no distribution to compare. Give {longer}."
        )
    rows = Rows.of(columns, {column.name: column.values for column in columns}, cut)
    sizes = sample_sizes(settings, columns, len(cut.labels))
    n_untimed = int(np.count_nonzero(cut.period_of < 0))
    return Timeline.of(calendar, columns, rows, sizes, settings.segments).trimmed(
        n_untimed, settings.alpha
    )


def first_periods(
    X: Data, time: Hashable, period: str | None, count: int
) -> tuple[Table, Table]:
    """Return the rows of the first so many periods, and the others."""
    table = read_table(X, "table")
    cut = Calendar.of(table, time, period).cut(table)
    periods = list(map(Period, cut.labels, cut.keys, cut.counts.tolist()))
    if period and periods:  # a stray row is no period to count
        periods = without_strays(periods, period, guess_least_usual(periods))[0]
    if len(periods) <= count:
        raise ValueError(
            f"There are {len(periods):,} periods, and a reference of {count:,} "
            "leaves none to check. Use a shorter reference."
        )
    stop = cut.labels.index(periods[max(0, count)].label)
    early = (cut.period_of >= 0) & (cut.period_of < stop)
    return table.take(np.flatnonzero(early)), table.take(np.flatnonzero(~early))
