"""One report on a batch's periods, and on the windows of batches that end with it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..check import Batch, Check
from ..columns import Column
from ..ledger import JOINT_ROWS, Period, Record, Rows, Timeline, joint_names
from ..report import JOINT, VOLUME, Anomaly, ColumnReport, DriftReport
from ..summaries import MOST_JOINT_COLUMNS
from ..windows import weighed
from ._anomalies import period_anomalies
from ._baseline import Baseline
from ._facts import recalled, rows_of_column, rows_of_joint, with_facts
from ._judge import Judge
from ._profiles import Part, Profiler

_HOW_TO_TEST = (
    "A skipped column is not tested. To test one, name it in numeric or categorical "
    "(--numeric, --categorical)."
)


@dataclass(frozen=True, eq=False)
class PeriodCheck:
    """`columns` are those that are not ignored, with the timeline's made-up values."""

    settings: Check
    timeline: Timeline
    columns: list[Column]

    def report(
        self,
        record: Record,
        baseline: Baseline,
        rows: Rows | None = None,
        recent: Sequence[Sequence[Period]] = (),
        windows: Sequence[int] | None = None,
    ) -> DriftReport:
        """Judge a batch. `rows` are its own, if they are at hand.

        A monitor gives `windows`, the numbers of `recent` batches to test together.
        The batch is the last of those, unless it counts for nothing.
        """
        own, part = record.periods, Part.of(record.periods)
        periods = [*baseline.periods, *(period for batch in recent for period in batch)]
        ends = np.cumsum([len(baseline.periods), *map(len, recent)])
        if not recent or recent[-1] is not own:
            periods += own
        profiler = Profiler(self.settings, self.timeline, periods, part)
        judge = Judge(profiler, baseline, self.tested, self.kinds)

        chosen = np.arange(len(periods) - len(own), len(periods))
        batch = self.batch(record)
        verdicts = self.with_facts(judge.alone(chosen), record, batch, rows)
        if windows is not None:
            sizes = sorted({min(size, len(recent)) for size in windows} - {0})
            together = {
                n: judge.window(np.arange(ends[-1 - n], ends[-1])) for n in sizes
            }
            verdicts = dict(weighed(verdicts, together))
        anomalies = self.anomalies(record, batch)
        return self.assembled(verdicts, record, baseline.periods, part, anomalies)

    def report_of_nothing(
        self, record: Record, ordinary: Sequence[Period]
    ) -> DriftReport:
        untested = ColumnReport("", None, None, None, False, "no rows")
        return self.settings.report(
            {c.name: replace(untested, kind=c.kind) for c in self.columns},
            self.columns,
            n_reference=sum(period.n_rows for period in ordinary),
            n_batch=0,
            notes=record.notes,
            anomalies=record.anomalies,
            period=self.timeline.calendar.noun,
            label=record.label,
            sources=record.sources,
        )

    @property
    def tested(self) -> list[Column]:
        return [column for column in self.columns if not column.is_skipped]

    @property
    def kinds(self) -> dict[Hashable, str]:
        """The kind of everything that is watched, for its row in a report."""
        kinds: dict[Hashable, str] = {c.name: c.kind for c in self.tested}
        return kinds | {VOLUME: "rows", JOINT: "joint"}

    def batch(self, record: Record) -> Batch:
        """Return a record's columns, as their summaries recall them."""
        batch = recalled(record.periods, self.columns, self.timeline)
        return replace(batch, absent=record.absent)

    def anomalies(self, record: Record, batch: Batch) -> list[Anomaly]:
        found = period_anomalies(record.periods, batch, self.timeline)
        return [*record.anomalies, *found]

    def with_facts(
        self,
        verdicts: Mapping[Hashable, ColumnReport],
        record: Record,
        batch: Batch,
        rows: Rows | None,
    ) -> dict[Hashable, ColumnReport]:
        """Add remarks to the verdicts, and pictures and rows to those that drifted."""
        verdicts, own = dict(verdicts), record.periods
        for column in batch.columns:
            if not column.is_skipped:
                row = with_facts(verdicts[column.name], column, batch)
                if row.drifted and rows is not None:
                    row = replace(row, unusual_rows=rows_of_column(column, rows, own))
                verdicts[column.name] = row
        if rows is not None and JOINT in verdicts and verdicts[JOINT].drifted:
            columns = self.settings.together(self.tested)
            shown = rows_of_joint(columns, rows, own, self.timeline)
            verdicts[JOINT] = replace(verdicts[JOINT], unusual_rows=shown)
        return verdicts

    def assembled(
        self,
        verdicts: Mapping[Hashable, ColumnReport],
        record: Record,
        ordinary: Sequence[Period],
        part: Part,
        anomalies: Sequence[Anomaly],
    ) -> DriftReport:
        """Return the report of a record that was compared with `ordinary` periods."""
        own = record.periods
        return self.settings.report(
            verdicts,
            self.columns,
            n_reference=sum(period.n_rows for period in ordinary),
            n_batch=sum(period.n_rows for period in own),
            extra_columns=record.extra_columns,
            notes=(*record.notes, *self._notes(own, part, JOINT in verdicts)),
            anomalies=tuple(anomalies),
            period=self.timeline.calendar.noun,
            label=record.label,
            sources=record.sources,
        )

    def _notes(
        self, periods: Sequence[Period], part: Part, has_joint: bool
    ) -> list[str]:
        notes, noun = [], self.timeline.calendar.noun
        if part != Part():
            notes.append(
                f"The batch has only part of {periods[0].label}, and was compared with "
                f"the same part of other {noun}s."
            )
            if self.settings.segments:
                notes.append(f"Segments are judged only once the {noun} is whole.")
        if not part.is_exact:
            notes.append(
                f"It is so short that a longer part of other {noun}s was used. Its "
                "p-values are approximate, and of a column that changes through the "
                f"{noun} only the gaps were tested."
            )
        if has_joint and isinstance(self.settings.joint_test, str):
            if max(period.n_rows for period in periods) > JOINT_ROWS:
                notes.append(
                    f"The joint row uses {JOINT_ROWS:,} random rows of a {noun}."
                )
            watched = joint_names(self.timeline.columns)
            if any(c.name not in watched for c in self.settings.together(self.tested)):
                notes.append(
                    f"The joint row has the first {MOST_JOINT_COLUMNS} numeric columns."
                )
        notes += self.timeline.notes
        if any(column.is_skipped for column in self.columns):
            notes.append(_HOW_TO_TEST)
        return notes
