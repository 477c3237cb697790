"""The periods of a source, from the summaries of its chunks."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...data import Table
from ...sources import Source
from ..columns import Layout
from ._calendar import Calendar
from ._dated import count_periods, in_order
from ._period import Period
from ._summariser import Rows, Summariser


class _Found(NamedTuple):
    """The periods of some chunks, by label. Each is a draft until it is whole."""

    periods: dict[str, Period]
    notes: frozenset[str]


def summarise_source(
    source: Source, layout: Layout, calendar: Calendar, summariser: Summariser
) -> tuple[list[Period], list[str]]:
    """Return the periods in order, after any rows without a time, and notes."""
    sizes: Mapping[str, int] = {}
    if layout.named:
        needed = [name for column in summariser.columns for name in column.sources]
        # A draft takes far more room than a finished period. Counting the rows first
        # lets each be finished as soon as its last row has come.
        if source.is_repeatable and not source.is_distributed:
            sizes = {own.label: own.n_rows for own in count_periods(source, calendar)}
        source = source.select([*calendar.sources, *needed])
    reader = _Reader(layout, calendar, summariser, sizes, source.is_distributed)
    found = source.fold(reader.of_chunk, reader.merged)
    periods = (
        summariser.merged([period]) if period.is_draft else period
        for period in found.periods.values()
    )
    return sorted(periods, key=in_order), sorted(found.notes)


@dataclass(frozen=True, eq=False)
class _Reader:
    """`sizes` has the rows that each period should have, where that is known."""

    layout: Layout
    calendar: Calendar
    summariser: Summariser
    sizes: Mapping[str, int]
    is_distributed: bool

    def of_chunk(self, table: Table, number: int) -> _Found:
        if not len(table):
            return _Found({}, frozenset())
        table = self.layout.align(table, ())
        cut = self.calendar.cut(table)
        counts = zip(cut.labels, cut.counts.tolist(), strict=True)
        drafted = {"", *(label for label, n in counts if n != self.sizes.get(label))}
        rows = Rows.read(table, self.summariser.columns, cut)
        periods = self.summariser.periods(rows, drafted)
        return _Found({own.label: own for own in periods}, frozenset(cut.notes))

    def merged(self, results: list[_Found]) -> _Found:
        by_label = defaultdict(list)
        for result in results:
            for label, period in result.periods.items():
                by_label[label].append(period)
            # So that each draft goes once it is merged. Dask may merge them again.
            if not self.is_distributed:
                result.periods.clear()
        notes = frozenset[str]().union(*(result.notes for result in results))
        return _Found({k: self._as_one(by_label.pop(k)) for k in [*by_label]}, notes)

    def _as_one(self, parts: list[Period]) -> Period:
        if len(parts) == 1:
            return parts[0]
        is_whole = sum(own.n_rows for own in parts) == self.sizes.get(parts[0].label)
        # A table that changes while it is read may bring rows to a finished period.
        as_draft = not is_whole and all(own.is_draft for own in parts)
        return replace(self.summariser.merged(parts, as_draft), parts=())
