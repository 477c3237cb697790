"""One report on a batch's periods, and on the windows of batches that end with it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..check import Check
from ..columns import Column
from ..ledger import JOINT_ROWS, Period, Record, Rows, Timeline, joint_names
from ..report import JOINT, VOLUME, ColumnReport, DriftReport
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
        tested = [column for column in self.columns if not column.is_skipped]
        profiles = Profiler(self.settings, self.timeline, periods, part).profiles(
            tested
        )
        kinds = {c.name: c.kind for c in tested} | {VOLUME: "rows", JOINT: "joint"}
        judge = Judge(self.settings, baseline, profiles, kinds)

        chosen = np.arange(len(periods) - len(own), len(periods))
        verdicts = judge.alone(chosen)
        batch = replace(
            recalled(own, self.columns, self.timeline), absent=record.absent
        )
        for column in batch.columns:
            if not column.is_skipped:
                row = with_facts(verdicts[column.name], column, batch)
                if row.drifted and rows is not None:
                    row = replace(row, unusual_rows=rows_of_column(column, rows, own))
                verdicts[column.name] = row
        if rows is not None and JOINT in verdicts and verdicts[JOINT].drifted:
            shown = rows_of_joint(
                self.settings.together(tested), rows, own, self.timeline
            )
            verdicts[JOINT] = replace(verdicts[JOINT], unusual_rows=shown)

        weighed_verdicts: Mapping[Hashable, ColumnReport] = verdicts
        if windows is not None:
            sizes = sorted({min(size, len(recent)) for size in windows} - {0})
            together = {
                n: judge.window(np.arange(ends[-1 - n], ends[-1])) for n in sizes
            }
            weighed_verdicts = weighed(verdicts, together)
        return self.settings.report(
            weighed_verdicts,
            self.columns,
            n_reference=sum(period.n_rows for period in baseline.periods),
            n_batch=batch.n_rows,
            extra_columns=record.extra_columns,
            notes=(*record.notes, *self._notes(own, part, JOINT in verdicts)),
            anomalies=(*record.anomalies, *period_anomalies(own, batch, self.timeline)),
            period=baseline.noun,
            label=record.label,
            sources=record.sources,
        )

    def report_of_nothing(self, record: Record, baseline: Baseline) -> DriftReport:
        untested = ColumnReport("", None, None, None, False, "no rows")
        return self.settings.report(
            {c.name: replace(untested, kind=c.kind) for c in self.columns},
            self.columns,
            n_reference=sum(period.n_rows for period in baseline.periods),
            n_batch=0,
            notes=record.notes,
            anomalies=record.anomalies,
            period=baseline.noun,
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
            if any(c.rules.numeric and c.name not in watched for c in self.columns):
                notes.append(
                    f"The joint row has the first {MOST_JOINT_COLUMNS} numeric columns."
                )
        notes += self.timeline.notes
        if any(column.is_skipped for column in self.columns):
            notes.append(_HOW_TO_TEST)
        return notes
