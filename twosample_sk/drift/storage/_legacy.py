"""Detectors and monitors up to format 3, which kept rows. These become summaries."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data import Indices, Integers
from ..columns import Column
from ..ledger import (
    WHOLE,
    Calendar,
    Cut,
    Ledger,
    Period,
    Record,
    Rows,
    Timeline,
    label_of,
)
from ..report import DriftReport
from ._archive import State

_PART = "part of a period"
_MOST_UNKNOWN = 10_000


@dataclass(frozen=True, eq=False)
class OldRows:
    """Some periods' rows. A row of period -1 was not used, but `n_rows` counts it."""

    values: dict[Hashable, Any]
    period_of: Indices
    phases: NDArray[np.float32]
    labels: tuple[str, ...]
    n_rows: Integers
    span: tuple[float, float] = WHOLE

    def __post_init__(self) -> None:
        period_of, count = self.period_of, len(self.labels)
        lengths = set(map(len, [period_of, self.phases, *self.values.values()]))
        is_whole = period_of.dtype.kind == "i"
        in_range = is_whole and np.all((period_of >= -1) & (period_of < count))
        if not (in_range and len(lengths) == 1 and self.n_rows.shape == (count,)):
            raise ValueError("its periods do not match its rows")

    def rows(self, calendar: Calendar, columns: Sequence[Column]) -> Rows:
        keys = tuple(min(calendar.keys_named(own), default=None) for own in self.labels)
        return Rows.of(
            columns, self.values, Cut(self.period_of, self.labels, keys, self.phases)
        )

    def counted_whole(self, periods: Sequence[Period]) -> tuple[Period, ...]:
        """Correct the periods of which only a sample was kept."""
        sizes, whole = dict(zip(self.labels, self.n_rows.tolist(), strict=True)), []
        for period in periods:
            if (n_rows := sizes[period.label]) != period.n_rows:
                ticks = np.rint(period.kept.ticks * n_rows / period.n_rows).astype(
                    np.int64
                )
                summary = replace(period.kept, ticks=ticks)
                period = Period(
                    period.label, period.key, n_rows, ends=period.ends, summary=summary
                )
            whole.append(replace(period, span=self.span))
        return tuple(whole)


@dataclass(frozen=True, eq=False)
class OldTimeline:
    """`reference` has no values, since the detector's columns held them."""

    calendar: Calendar
    reference: OldRows
    limits: tuple[float, float]
    notes: tuple[str, ...]

    @classmethod
    def restore(cls, state: State, n_rows: int) -> "OldTimeline":
        reference = OldRows(**state["reference"])
        if len(reference.period_of) != n_rows:
            raise ValueError("its periods do not match its rows")
        return cls(
            Calendar(**state["calendar"]), reference, state["limits"], state["notes"]
        )

    def summarised(
        self, columns: Sequence[Column], sample_sizes: Mapping[Hashable, int]
    ) -> Timeline:
        values = {c.name: c.values for c in columns if not c.is_skipped}
        rows = replace(self.reference, values=values).rows(self.calendar, columns)
        timeline = Timeline.of(self.calendar, columns, rows, sample_sizes)
        periods = self.reference.counted_whole(timeline.periods)
        notes = tuple(note for note in self.notes if "random rows each" not in note)
        return replace(timeline, periods=periods, limits=self.limits, notes=notes)


def old_ledger(
    history: Sequence[DriftReport],
    recent: Sequence[OldRows],
    digests: Mapping[str, str],
    timeline: Timeline,
) -> Ledger:
    """Return a record for each report. Only the `recent` batches have summaries."""
    kept, waiting = {}, list(recent)
    for place in reversed(range(len(history))):
        if waiting and _is_report_of(history[place], waiting[-1]):
            kept[place] = _summarised(waiting.pop(), timeline)
    # A label may be a date other than its rows', so only their own times are trusted.
    dated = [p.key for periods in kept.values() for p in periods if p.key is not None]
    first_kept = min(dated, default=None)

    ledger, taken = Ledger.empty(timeline), {period.key for period in timeline.periods}
    for place, report in enumerate(history):
        periods = kept.get(place) or _named(report, timeline.calendar, first_kept)
        new = tuple(p for p in periods if p.key is None or p.key not in taken)
        taken.update(period.key for period in new)
        periods = new or tuple(replace(period, key=None) for period in periods)
        is_named = report.label is not None and report.label != label_of(periods)
        record = Record(
            periods,
            (str(report.label),) if is_named else (),
            digest=digests.get(str(report.label), ""),
            extra_columns=report.extra_columns,
            sources=report.sources,
        )
        ledger.records.append(record)
    if (
        first_kept is not None
        and 0 not in kept
        and any(r.names for r in ledger.records)
    ):
        # With labels of the user's own, any period before the kept ones may have come.
        start = max(timeline.periods[-1].number + 1, first_kept - _MOST_UNKNOWN)
        keys = [key for key in range(start, first_kept) if key not in taken]
        first, unknown = ledger.records[0], _without_rows(keys, timeline.calendar)
        periods = tuple(sorted((*first.periods, *unknown), key=lambda p: p.key or 0))
        names = tuple(filter(None, [history[0].label]))
        ledger.records[0] = replace(first, periods=periods, names=names)
    return ledger


def _is_report_of(report: DriftReport, rows: OldRows) -> bool:
    """The first part of a period kept its report, but not its rows, once more came."""
    parts = [anomaly.message for anomaly in report.anomalies if anomaly.kind == _PART]
    return not parts or (rows.span != WHOLE and rows.labels[0] in parts[0])


def _summarised(old: OldRows, timeline: Timeline) -> tuple[Period, ...]:
    tested = [c for c in timeline.summariser.columns if not c.is_skipped]
    rows = old.rows(timeline.calendar, tested).in_form(tested)
    return old.counted_whole(list(timeline.summariser.periods(rows)))


def _named(
    report: DriftReport, calendar: Calendar, before: int | None
) -> tuple[Period, ...]:
    """Return the periods that a report's label names, without their summaries."""
    first, _, last = (report.label or "").partition(" to ")
    start, stop = calendar.keys_named(first), calendar.keys_named(last or first)
    keys = range(start[0], stop[-1] + 1) if start and stop else range(0)
    if (
        not keys
        or len(keys) > report.n_batch
        or (before is not None and keys[-1] >= before)
    ):
        return (Period("", None, 0),)
    return _without_rows(keys, calendar)


def _without_rows(keys: Sequence[int], calendar: Calendar) -> tuple[Period, ...]:
    return tuple(map(Period, calendar.labels(keys), keys, [0] * len(keys)))
