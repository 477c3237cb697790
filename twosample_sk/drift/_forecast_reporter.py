"""The report of each period in a ledger, from the forecast of those before it."""

from dataclasses import replace

import numpy as np

from ._comparison import PeriodComparison
from ._plan import Plan
from ._reporter import Reporter
from .forecast import NO_ROWS, STALE, Case, Casebook, ForecastCheck, Moment, Past
from .ledger import NEAR, WHOLE, Ledger, Record, Rows, label_of
from .periods import missing_periods
from .report import VOLUME, Anomaly, DriftReport, as_excluded
from .storage import ReportLog


class ForecastReporter(Reporter):
    """`book` has the cases as they stand after the reports so far.

    Records before the place `settled` are too old to change the cases.
    """

    def __init__(
        self,
        comparison: PeriodComparison,
        plan: Plan,
        ledger: Ledger,
        history: ReportLog,
        first: int,
        book: Casebook,
        settled: int,
    ) -> None:
        super().__init__(comparison, plan, ledger, history, first)
        self.past, self.settled = Past(comparison.timeline, ledger), max(first, settled)
        later = self.past.moments[self.settled :]
        self.book = book.rewound(later[0]) if later else Casebook([*book.cases])

    def report(self, record: Record, place: int, rows: Rows | None) -> DriftReport:
        ledger, past, note = self.ledger, self.past, self.ledger.exclusion(record)
        is_entered = place < len(ledger.records)
        moment = past.moments[place] if is_entered else past.moment_after()
        # The reference's own rows, under no new label, are only a retry.
        is_retry = record.is_repeat and record.label == label_of(record.periods)
        counts = is_entered and place >= self.settled and note is None and not is_retry
        settings = replace(self.comparison.settings, alpha=self.plan.alarm_rate)
        check = ForecastCheck(replace(self.comparison, settings=settings), self.book)

        gaps = self._gaps(record, place, moment)
        stale = self.repeats(record, place)
        found = [anomaly for _, anomaly in gaps]
        record = replace(record, anomalies=(*found, *stale, *record.anomalies))
        if is_entered and (ahead := self._far_ahead(moment)):
            record = replace(record, notes=(ahead, *record.notes))
        opened = self._follow_gaps(record, moment, gaps) if counts else []
        if record.periods:
            window = past.window(past.entry(record, moment), self.book.open)
            is_latest = place >= len(ledger.records) - 1 and record.due is None
            # A job that sent the last period in parts will send the rest of this one.
            awaits_rest = is_latest and any(p.parts for p in window.periods[-2:-1])
            awaits_rest &= record.periods[0].span != WHOLE
            report, breaks = check.report(record, window, rows, counts, awaits_rest)
            opened += breaks
        else:
            report = check.fitted.report_of_nothing(record, past.periods_before(moment))
        report = check.with_incidents(report, opened)
        return report if note is None else as_excluded(report, note)

    def _far_ahead(self, moment: Moment) -> str:
        """Say so if the next period is so much later that its times may be wrong."""
        later = self.past.entry_after(moment)
        if later is None or later.key - moment[0] <= NEAR[self.past.calendar.noun]:
            return ""
        return (
            f"The monitor has rows of {later.label} already, and incidents stand as of "
            "then. If those rows had wrong times, exclude them."
        )

    def _gaps(
        self, record: Record, place: int, moment: Moment
    ) -> list[tuple[int, Anomaly]]:
        """Return each run of periods that lack their rows, by its first key.

        There may be one before the record's own period, and one after it.
        """
        timeline, gaps = self.comparison.timeline, []
        keys = self.missed_keys(record, place)
        if record.last_key is None and not record.periods:
            keys = list(filter(timeline.usually_has_rows, [sum(moment)]))
        # A batch without times has stood for the period that it was taken for.
        taken = {entry.key for entry in self.past.entries} if keys else set()
        keys = [k for k in keys if k not in taken and not self._is_accepted(k, moment)]
        earlier = [key for key in keys if record.keys and key < record.keys[0]]
        for run in earlier, keys[len(earlier) :]:
            found = missing_periods(run, timeline, self.ledger.held)
            gaps += [(run[0], anomaly) for anomaly in found]
        return gaps

    def _is_accepted(self, key: int, now: Moment) -> bool:
        """Whether no rows, or none of its season, have come since an accepted gap."""
        for case in self.book.cases:
            if case.is_accepted and case.kind == NO_ROWS and case.opened < now:
                since = [
                    e.key for e in self.past.entries if case.start < e.moment < now
                ]
                keys = np.array([key, case.start[0], *since])
                for seasons in self.past.calendar.seasons(keys)[:1]:
                    if seasons[0] == seasons[1] and seasons[0] not in seasons[2:]:
                        return True
                if not since and not (now[1] == 0 and case.start[0] < now[0] < key):
                    return True
        return False

    def _follow_gaps(
        self, record: Record, moment: Moment, gaps: list[tuple[int, Anomaly]]
    ) -> list[Case]:
        """Open a case for each gap that none explains, and end it when rows come."""
        book, labels, opened = self.book, self.past.calendar.labels, list[Case]()

        def enter(key: int, anomaly: Anomaly) -> None:
            # Stale rows have stood in for those that are missing.
            if not any(case.kind in (NO_ROWS, STALE) for case in book.open):
                start = (key, 0) if record.last_key is not None else moment
                (since,), reason = labels([key]), anomaly.message
                case = book.add(Case.of(VOLUME, NO_ROWS, since, reason, start, moment))
                opened.extend(filter(None, [case]))

        has_rows = bool(record.periods) and not record.is_repeat
        for gap in (gap for gap in gaps if has_rows and gap[0] < moment[0]):
            enter(*gap)
        for case in book.open:
            if has_rows and case.kind == NO_ROWS and case.start <= moment:
                book.recover(case, moment, self.past.label(record, moment))
        for gap in (gap for gap in gaps if not (has_rows and gap[0] < moment[0])):
            enter(*gap)
        return opened
