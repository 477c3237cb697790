"""A monitor's reports, arranged for a table, a page or a picture."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...data import as_frame, printable
from ._column import ColumnReport
from ._course import Measure
from ._report import DriftReport, title_of, watched

# What a column was in a batch.
STATES = ("ordinary", "unusual", "alarm")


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
        return (self.reports and self.reports[-1].period) or "batch"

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
        each = list(map(watched, self.reports))
        tested = (
            key for rows in each for key, row in rows.items() if row.pvalue is not None
        )
        tracks = [
            _track(key, [rows.get(key) for rows in each])
            for key in dict.fromkeys(tested)
        ]
        return sorted(
            tracks, key=lambda t: (-t.states.count(2), -t.states.count(1), t.name)
        )

    def verdict(self) -> tuple[str, str]:
        """Return how things stand now, and how they have been."""
        if not self.reports:
            return "Nothing has been checked yet", ""
        last, labels = self.reports[-1], self.labels
        alarms = [k for k, report in enumerate(self.reports) if report.drifted]
        n_unusual = sum(bool(report.unusual) for report in self.reports)
        now = f"No alarm as of {labels[-1]}"
        if last.drifted:
            others = [key for key, row in watched(last).items() if row.drifted]
            names = list(map(title_of, last.drifted_columns or others))
            more = f" and {len(names) - 3} more" * (len(names) > 3)
            now = f"Alarm: {', '.join(names[:3])}{more} changed"
            now += f", since {printable(last.since)}" * bool(last.since)
        past = f"{self.count(len(labels))} checked, from {labels[0]} to {labels[-1]}. "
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

    def text(self) -> str:
        lines = [*self.verdict(), printable(self.reference), ""]
        for label, report in zip(self.labels, self.reports, strict=True):
            state = 2 if report.drifted else int(bool(report.unusual))
            names = [
                title_of(k)
                for k, row in watched(report).items()
                if state_of(row) == state
            ]
            lines += [f"  {label}  {STATES[state]:7}  {', '.join(names)}"] * bool(state)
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
        return as_frame(data, library)


def state_of(row: ColumnReport | None) -> int:
    return (
        0
        if row is None
        else 2
        if row.drifted
        else int(bool(row.course and row.course.unusual))
    )


def _track(key: Hashable, rows: list[ColumnReport | None]) -> Track:
    states = list(map(state_of, rows))
    by_title = [
        {m.title: m for m in row.course.measures} if row and row.course else {}
        for row in rows
    ]
    # The figure that shows the flagged batches best, or else the first.
    weights = dict.fromkeys((title for each in by_title for title in each), 0.0)
    for each, state in zip(by_title, states, strict=True):
        for title, measure in each.items():
            weights[title] += state * min(measure.excess, 3)
    title = max(weights, key=weights.__getitem__, default="")
    return Track(title_of(key), states, [each.get(title) for each in by_title])
