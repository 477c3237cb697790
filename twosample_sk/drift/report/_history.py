"""A monitor's reports, arranged for a table, a page or a picture."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from ...data import as_frame, printable
from ._column import FIELDS, NO_ALARM, ColumnReport
from ._course import Measure
from ._incident import full_place_of
from ._report import DriftReport, places_of, title_of, watched
from ._segment import name_within

# What a column was in a batch.
STATES = ("ordinary", "unusual", "alarm", "still open", "excluded")
ORDINARY, UNUSUAL, ALARM, OPEN, EXCLUDED = range(len(STATES))
_MOST_REASONS = 5
# What a batch counts for in the choice of a figure, and the most widths of its band.
_WEIGHTS, _FAR = {UNUSUAL: 1, ALARM: 2}, 3
# The label of a batch of several periods.
_SEVERAL = re.compile(r"(\d{4}-\d\d[-+:\d ]*) to (\d{4}-\d\d[-+:\d ]*)")


class Account(NamedTuple):
    """Why some batches were flagged. `reasons` has each column's name and reason."""

    span: str
    state: str
    reasons: list[tuple[str, str]]
    remarks: list[str]


class Track(NamedTuple):
    """One column through all the batches. `states` point into STATES."""

    name: str
    states: list[int]
    measures: list[Measure | None]


@dataclass(frozen=True, eq=False)
class History:
    """`reference` says in a sentence what the batches were compared with."""

    reports: list[DriftReport]
    horizon: int
    reference: str = ""

    @property
    def noun(self) -> str:
        if not self.reports or any(map(_SEVERAL.fullmatch, self.labels)):
            return "batch"
        return self.reports[-1].period or "batch"

    def span(self, first: int, last: int) -> tuple[str, str]:
        """Return where one batch begins and where another ends."""
        start, end = (_SEVERAL.fullmatch(self.labels[k]) for k in (first, last))
        begins = start[1] if start else self.labels[first]
        return begins, (end[2] if end else self.labels[last])

    def count(self, number: int) -> str:
        ending = "" if number == 1 else "es" if self.noun == "batch" else "s"
        return f"{number:,} {self.noun}{ending}"

    @cached_property
    def labels(self) -> list[str]:
        numbered = enumerate(self.reports, 1)
        return [printable(report.label or f"batch {k:,}") for k, report in numbered]

    @cached_property
    def tracks(self) -> list[Track]:
        """Those with the most alarms come first."""
        rows = (pair for each in self._rows for pair in each.items())
        tested = dict.fromkeys(key for key, row in rows if row.pvalue is not None)
        return sorted(map(self.track, tested), key=_rank)

    @cached_property
    def segment_tracks(self) -> list[Track]:
        """One for each column and segment that a report names, without measures."""
        blank = [EXCLUDED if report.excluded else ORDINARY for report in self.reports]
        states = defaultdict[str, list[int]](blank.copy)
        for place, report in enumerate(self.reports):
            if report.excluded:
                continue
            marks = [
                (name_within(key, segment.place), ALARM if row.drifted else UNUSUAL)
                for key, row in report.columns.items()
                for segment in row.segments
            ]
            alarms = [mark for mark in marks if mark[1] == ALARM]
            still = [(full_place_of(i), OPEN) for i in report.incidents if i.segment]
            # A later mark takes the place of an earlier one.
            for name, state in (*marks, *still, *alarms):
                states[name][place] = state
        return sorted((Track(name, own, []) for name, own in states.items()), key=_rank)

    @cached_property
    def states(self) -> list[int]:
        """Those that a key to the colours needs."""
        seen = {state for track in self.tracks for state in track.states}
        return sorted({ORDINARY, UNUSUAL, ALARM, *seen})

    def track(self, key: Hashable, title: str | None = None) -> Track:
        """Return the course of a column's figure: by default, the most telling one."""
        rows = [each.get(key) for each in self._rows]
        states = [
            EXCLUDED if report.excluded else state_of(row)
            for report, row in zip(self.reports, rows, strict=True)
        ]
        by_title = [
            {m.title: m for m in row.course.measures} if row and row.course else {}
            for row in rows
        ]
        if title is None:
            title = _most_telling(by_title, states)
        return Track(title_of(key), states, [each.get(title) for each in by_title])

    @cached_property
    def _rows(self) -> list[dict[Hashable, ColumnReport]]:
        return list(map(watched, self.reports))

    @property
    def is_alarmed(self) -> bool:
        return bool(self.reports) and self.standing.drifted

    @property
    def latest(self) -> int:
        """The place of the last report that is not excluded, or else of the last."""
        places = reversed(range(len(self.reports)))
        return next((k for k in places if not self.reports[k].excluded), -1)

    @property
    def standing(self) -> DriftReport:
        """The latest report that says whether the alarm is on."""
        judged = (r for r in reversed(self.reports) if r.n_batch and not r.excluded)
        return next(judged, self.reports[-1])

    def verdict(self) -> tuple[str, str]:
        """Return how things stand now, and how they have been."""
        if not self.reports:
            return "Nothing has been checked yet", ""
        last, labels = self.standing, self.labels
        alarms = [k for k, report in enumerate(self.reports) if report.drifted]
        n_unusual = sum(bool(report.unusual) for report in self.reports)
        latest = labels[self.latest]
        now = f"No alarm as of {latest}"
        if last.drifted:
            others = [key for key, row in watched(last).items() if row.drifted]
            names = places_of(last) or list(map(title_of, others))
            more = f" and {len(names) - 3} more" * (len(names) > 3)
            now = f"Alarm: {', '.join(names[:3])}{more} changed"
            now += f", since {printable(last.since)}" * bool(last.since)
        elif anomalies := self.reports[self.latest].anomalies:
            kinds = ", ".join(dict.fromkeys(anomaly.kind for anomaly in anomalies))
            now = f"Anomaly in {latest}: {kinds}"
        start, end = self.span(0, -1)
        past = f"{self.count(len(labels))} checked, from {start} to {end}. "
        past += (
            f"The alarm was on for {len(alarms):,}, last for {labels[alarms[-1]]}. "
            if alarms
            else "There was no alarm. "
        )
        chance = len(labels) * last.alpha
        return (
            now,
            f"{past}Taken alone, {n_unusual:,} looked unusual; by chance about "
            f"{chance:,.0f} would.",
        )

    def status(self) -> dict[str, Any]:
        """Return how things stand, as values that strict JSON can hold."""
        standing = self.standing.to_dict() if self.reports else {}
        latest = self.reports[self.latest].to_dict() if self.reports else {}
        return {
            "drifted": self.is_alarmed,
            "since": standing.get("since"),
            "label": latest.get("label"),
            "anomalies": latest.get("anomalies", []),
            "n_batches": len(self.reports),
            "report": standing or None,
        }

    def runs(self) -> list[list[int]]:
        """Return the flagged batches. A lasting alarm in some columns is one run."""

        def cause(number: int) -> object:
            report = self.reports[number]
            if not report.drifted or report.anomalies:
                return number
            rows = watched(report).items()
            return report.since, {key for key, row in rows if row.drifted}

        flagged = [
            number
            for number, report in enumerate(self.reports)
            if report.drifted or report.unusual or report.anomalies
        ]
        return [list(run) for _, run in groupby(flagged, cause)]

    def account(self, run: list[int]) -> Account:
        """Say what the first batch of a run was flagged for."""
        span = " to ".join(dict.fromkeys(self.span(run[0], run[-1])))
        report = self.reports[run[0]]
        state = (
            "alarm" if report.drifted else "unusual" if report.unusual else "anomaly"
        )
        reasons = [
            (title_of(key), printable(row.reason.removeprefix(NO_ALARM)))
            for key, row in watched(report).items()
            if state_of(row) >= (ALARM if report.drifted else UNUSUAL)
        ]
        remarks = list(map(str, report.anomalies[:_MOST_REASONS]))
        if len(reasons) > _MOST_REASONS:
            remarks.insert(0, f"and {len(reasons) - _MOST_REASONS} more columns")
        return Account(span, state, reasons[:_MOST_REASONS], remarks)

    def text(self, most_runs: int | None = None) -> str:
        """Return the verdict, and the reasons for all the runs or for the latest."""
        runs = self.runs()
        shown = runs if most_runs is None else runs[-most_runs:]
        lines = [*filter(None, self.verdict()), printable(self.reference), ""]
        if len(shown) < len(runs):
            lines.append(f"({len(runs) - len(shown):,} earlier entries are left out)")
        for span, state, reasons, remarks in map(self.account, shown):
            lines.append(f"{span}  {state}")
            lines += [f"    {name}: {reason}" for name, reason in reasons]
            lines += [f"    {remark}" for remark in remarks]
        return "\n".join(lines).rstrip()

    def frame(self, library: str | None) -> Any:
        fields = "label", "drifted", "unusual", "since", "pvalue", "n_batch"
        data: dict[str, list[Any]] = {"batch": list(range(1, len(self.reports) + 1))}
        data |= {
            name: [getattr(report, name) for report in self.reports] for name in fields
        }
        data["drifted_columns"] = [
            ", ".join(map(str, r.drifted_columns)) for r in self.reports
        ]
        data["n_anomalies"] = [len(report.anomalies) for report in self.reports]
        data["excluded"] = [report.excluded for report in self.reports]
        data["n_incidents"] = [len(report.incidents) for report in self.reports]
        return as_frame(data, library)

    def frame_by_column(self, library: str | None) -> Any:
        names = (
            "batch",
            "label",
            "column",
            *FIELDS,
            "unusual",
            "n_anomalies",
            "excluded",
            "distance",
            "mix_only",
        )
        data: dict[str, list[Any]] = {name: [] for name in names}
        for number, report in enumerate(self.reports, 1):
            for column, row in report.columns.items():
                values = (
                    number,
                    report.label,
                    column,
                    *(getattr(row, field) for field in FIELDS),
                    bool(row.course and row.course.unusual),
                    sum(anomaly.column == column for anomaly in report.anomalies),
                    report.excluded,
                    math.nan if row.distance is None else row.distance,
                    row.mix_only,
                )
                for name, value in zip(names, values, strict=True):
                    data[name].append(value)
        return as_frame(data, library)


def _rank(track: Track) -> tuple[int, int, str]:
    n_alarms = track.states.count(ALARM) + track.states.count(OPEN)
    return -n_alarms, -track.states.count(UNUSUAL), track.name


def state_of(row: ColumnReport | None) -> int:
    if row is not None and row.drifted:
        return ALARM
    if row is None or row.course is None:
        return ORDINARY
    if row.course.is_open:
        return OPEN
    return UNUSUAL if row.course.unusual else ORDINARY


def _most_telling(by_title: list[dict[str, Measure]], states: list[int]) -> str:
    """Return the figure that shows the flagged batches best, or else the first.

    It is one of those that are known in about as many batches as any.
    """
    counts = Counter(title for each in by_title for title in each)
    least = max(counts.values(), default=0) / 2
    weights = {title: 0.0 for title, count in counts.items() if count > least}
    for each, state in zip(by_title, states, strict=True):
        for title in weights.keys() & each.keys():
            weights[title] += _WEIGHTS.get(state, 0) * min(each[title].excess, _FAR)
    return max(weights, key=weights.__getitem__, default="")
