"""The report of each batch in a ledger, from the batches that come before it."""

from dataclasses import replace
from itertools import islice

from ._comparison import PeriodComparison
from ._plan import Plan
from .ledger import Ledger, Period, Record, Rows
from .periods import Baseline, missing_periods, repeats
from .report import Anomaly, DriftReport, as_excluded
from .storage import ReportLog
from .windows import dated

# Monitoring may begin long after the reference. A gap up to this long is an outage.
_FIRST_GAP = 7
_NO_ROWS = Anomaly(None, "no rows", "the batch has no rows")


class Reporter:
    """Makes the reports of a ledger's records in turn, from the `first` on."""

    def __init__(
        self,
        comparison: PeriodComparison,
        plan: Plan,
        ledger: Ledger,
        history: ReportLog,
        first: int,
    ) -> None:
        self.comparison, self.plan, self.ledger = comparison, plan, ledger
        self.history, self.first = history, first
        self.reports: list[DriftReport] = []
        self.n_counted = sum(1 for _ in ledger.counted_before(first))

    def add(self, record: Record, report: DriftReport) -> None:
        self.reports.append(report)
        self.n_counted += bool(self.ledger.evidence(record))

    def report(self, record: Record, place: int, rows: Rows | None) -> DriftReport:
        """A `place` past the last is for a batch that is not in the ledger."""
        ledger, plan = self.ledger, self.plan
        own, note = ledger.evidence(record), ledger.exclusion(record)
        number = self.n_counted + 1
        check = replace(
            self.comparison, settings=plan.settings(self.comparison.settings, number)
        )
        baseline, recent = self._context(place, own)
        timeline = self.comparison.timeline
        found = missing_periods(self.missed_keys(record, place), timeline, ledger.held)
        if record.last_key is None and not record.periods:
            found = [_NO_ROWS]
        if own:
            record = replace(
                record, periods=own, names=tuple(filter(None, [record.label]))
            )
        found += self.repeats(record, place)
        record = replace(record, anomalies=(*found, *record.anomalies))
        if not record.periods:
            report = check.report_of_nothing(record, baseline.periods)
        elif note is not None:
            report = check.report(record, baseline)
        else:
            report = check.report(record, baseline, rows, recent, plan.windows)
        if note is not None:
            return as_excluded(report, note)
        if report.drifted:
            places = islice(ledger.counted_before(place), max(1, plan.longest - 1))
            earlier = [self._stored(k) for k in places][::-1]
            report = dated(report, earlier, number, plan.longest)
        return (
            replace(report, notes=(*report.notes, *plan.notes(number)))
            if own
            else report
        )

    def _stored(self, place: int) -> DriftReport:
        return (
            self.history[place]
            if place < self.first
            else self.reports[place - self.first]
        )

    def _context(
        self, place: int, own: tuple[Period, ...]
    ) -> tuple[Baseline, list[tuple[Period, ...]]]:
        """Return the baseline, and the batches of the longest window."""
        ledger, plan, timeline = self.ledger, self.plan, self.comparison.timeline
        periods = timeline.ordinary
        count = plan.longest + (len(periods) if plan.is_rolling else 0) - bool(own)
        earlier = [
            ledger.records[k] for k in islice(ledger.counted_before(place), count)
        ]
        batches = [ledger.evidence(r) for r in reversed(earlier) if r.has_summaries]
        if own:
            batches.append(own)
        # A rolling reference is as many periods, just before the longest window.
        passed = [period for batch in batches[: -plan.longest] for period in batch]
        periods = [*periods, *passed][-len(periods) :]
        return Baseline(periods, timeline.calendar.noun), batches[-plan.longest :]

    def missed_keys(self, record: Record, place: int) -> list[int]:
        """Return the periods since the batch before that lack their usual rows."""
        ledger, timeline = self.ledger, self.comparison.timeline
        if record.last_key is None:
            return []
        first = min(record.keys, default=record.last_key)
        stop = max(record.last_key, record.due or record.last_key) + 1
        earlier = (ledger.records[k] for k in reversed(range(place)))
        before = next((r for r in earlier if r.last_key is not None), None)
        start = timeline.periods[-1].number + 1
        if before is not None and before.last_key is not None:
            start = max(start, before.last_key + 1)
            if record.periods:  # what was due by then has been said
                start = max(start, (before.due or before.last_key) + 1)
        elif record.periods and first - start > _FIRST_GAP:
            start = first
        keys = set(range(min(start, first), stop)).difference(record.keys)
        if not keys:
            return []
        keys -= ledger.known(timeline, keys).keys()
        ordered = sorted(keys)
        labels = zip(ordered, timeline.calendar.labels(ordered), strict=True)
        return [
            key
            for key, label in labels
            if label not in ledger.excluded and timeline.usually_has_rows(key)
        ]

    def repeats(self, record: Record, place: int) -> list[Anomaly]:
        if record.is_repeat and place < len(self.ledger.records):
            first, last = record.periods[0].label, record.periods[-1].label
            span = " to ".join(dict.fromkeys([first, last]))
            message = f"it has nothing but rows of {span}, which had come already"
            return [Anomaly(None, "repeated batch", message)]
        if record.is_repeat:
            return []
        earlier = self.ledger.records[max(0, place - self.ledger.n_open) : place]
        periods = (p for other in earlier if not other.is_repeat for p in other.periods)
        return repeats(record.periods, periods, self.comparison.timeline)
