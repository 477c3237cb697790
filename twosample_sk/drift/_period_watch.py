"""A monitor of periods. Its reports follow from its ledger, and change with it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..core.runtime import progress
from ..data import spelled
from ._comparison import PeriodComparison
from ._plan import Plan
from ._reporter import Reporter
from .ledger import Delivery, Intake, Ledger, Record, Rows, Timeline
from .report import Anomaly, DriftReport, as_excluded
from .storage import ReportLog


@dataclass(eq=False)
class PeriodWatch:
    """`history` has one report for each of the ledger's records."""

    ledger: Ledger
    history: ReportLog = field(default_factory=ReportLog)

    @property
    def n_counted(self) -> int:
        return sum(1 for _ in self.ledger.counted_before(len(self.ledger.records)))

    def mark(self) -> object:
        """Return something that stays equal as long as the monitor does not change."""
        return self.ledger.records, self.ledger.held

    def labels_named(self, names: Iterable[Any], timeline: Timeline) -> list[str]:
        """Return the labels of the periods that times touch, or of batches named."""
        calendar, labels = timeline.calendar, list[str]()
        for name in names:
            record = self.ledger.called(spelled(name))
            if keys := calendar.keys_named(name):
                labels += calendar.labels(keys)
            elif record is not None or calendar.period is None:
                labels.append(record.label or "" if record else spelled(name))
            else:
                raise ValueError(
                    f"{spelled(name)!r} is neither a time nor the label of a batch. "
                    "Write it as 2026-12-25, or as 2026-12-25 14:00."
                )
        return labels

    def update(
        self, comparison: PeriodComparison, plan: Plan, delivery: Delivery, each: bool
    ) -> tuple[list[DriftReport], Intake]:
        """Enter a batch, or `each` of its periods. An error changes nothing."""
        intake = Intake(self.ledger, comparison.timeline, delivery)
        if each:
            intake.period_by_period()
        else:
            intake.as_one_batch()
        ledger, old = intake.ledger, self.ledger.records
        pairs = enumerate(zip(old, ledger.records, strict=False))
        first = next(
            (k for k, (a, b) in pairs if a is not b), min(len(old), len(ledger.records))
        )
        if intake.timeline is not comparison.timeline:
            first = min(first, max(0, len(old) - ledger.n_open))
            comparison = replace(comparison, timeline=intake.timeline)
        reporter = self.reporter(comparison, plan, ledger, first)
        self._judge_again(reporter, intake.answers, delivery.reading.rows, each)
        places = {record: place for place, record in enumerate(ledger.records)}
        apart = {
            r: reporter.report(r, len(places), None)
            for r in intake.answers
            if r not in places
        }
        others = [] if each else self._new_anomalies(reporter, intake.answers[0])
        self.commit(reporter)
        answers = [apart.get(r) or self.history[places[r]] for r in intake.answers]
        if others:
            answers[0] = replace(answers[0], anomalies=(*answers[0].anomalies, *others))
        return answers, intake

    def exclude(
        self, comparison: PeriodComparison, plan: Plan, notes: dict[str, str]
    ) -> int:
        """Set labels aside, and count their batches that are too old to judge again.

        The comparison's timeline has set them aside already.
        """
        ledger = self.ledger.copy()
        ledger.excluded |= notes
        places = [
            place
            for place, record in enumerate(ledger.records)
            if record.label in notes or any(p.label in notes for p in record.periods)
        ]
        first, timeline = min(places, default=len(ledger.records)), comparison.timeline
        # Batches were compared with the reference's periods, and missed the empty ones.
        keys = [
            key for label in notes for key in timeline.calendar.keys_named(label)[:1]
        ]
        is_reference = not timeline.excluded.isdisjoint(notes)
        for place in range(max(0, len(ledger.records) - ledger.n_open), first):
            record = ledger.records[place]
            latest = record.due or record.last_key
            if is_reference or (keys and latest is not None and latest >= min(keys)):
                first = place
                break
        reporter = self.reporter(comparison, plan, ledger, first)
        self._judge_again(reporter, [], None, False)
        self.commit(reporter)
        return sum(not ledger.is_open(place) for place in places)

    def reporter(
        self, comparison: PeriodComparison, plan: Plan, ledger: Ledger, first: int
    ) -> Reporter:
        """Return what makes the reports of a changed ledger, from the place `first`."""
        return Reporter(comparison, plan, ledger, self.history, first)

    def commit(self, reporter: Reporter) -> None:
        n_needed = reporter.plan.longest - 1
        if reporter.plan.is_rolling:
            n_needed += len(reporter.comparison.timeline.periods)
        reporter.ledger.age(n_needed)
        self.history.rewrite(reporter.first, reporter.reports)
        self.ledger = reporter.ledger

    def _judge_again(
        self,
        reporter: Reporter,
        answers: Sequence[Record],
        rows: Rows | None,
        each: bool,
    ) -> None:
        """Have the reporter make the reports from the first record that changed."""
        ledger, first = reporter.ledger, reporter.first
        stored = dict(
            zip(self.ledger.records[first:], self.history.since(first), strict=True)
        )
        own, places = set(answers), range(first, len(ledger.records))
        noun = reporter.comparison.timeline.calendar.noun
        for place in progress(places, len(places), f"{noun}s") if each else places:
            record = ledger.records[place]
            if record not in stored:
                report = reporter.report(record, place, rows if record in own else None)
            elif ledger.is_open(place):
                report = _with_rows_of(
                    stored[record], reporter.report(record, place, None)
                )
            elif (note := ledger.exclusion(record)) is not None:
                report = as_excluded(stored[record], note)
            else:
                report = stored[record]
            reporter.add(record, report)

    def _new_anomalies(self, reporter: Reporter, answer: Record) -> list[Anomaly]:
        """Return those that a delivery brought to batches other than its own."""
        first, old = reporter.first, set(self.ledger.records)
        known = {
            (report.label, anomaly.column, anomaly.kind)
            for report in self.history.since(first)
            for anomaly in report.anomalies
        }
        return [
            replace(anomaly, message=f"in {report.label}, {anomaly.message}")
            for record, report in zip(
                reporter.ledger.records[first:], reporter.reports, strict=True
            )
            if record not in old and record is not answer
            for anomaly in report.anomalies
            if (report.label, anomaly.column, anomaly.kind) not in known
            and anomaly.kind != "no rows"
        ]


def _with_rows_of(old: DriftReport, new: DriftReport) -> DriftReport:
    """Keep the rows that were pointed at, which only the batch itself could show."""
    columns = {
        name: replace(row, unusual_rows=old.columns[name].unusual_rows)
        if name in old.columns and row.course and row.course.unusual
        else row
        for name, row in new.columns.items()
    }
    joint = new.joint
    if joint and old.joint and joint.course and joint.course.unusual:
        joint = replace(joint, unusual_rows=old.joint.unusual_rows)
    return replace(new, columns=columns, joint=joint)
