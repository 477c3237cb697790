"""One report from those of a batch alone and of the windows that end with it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from ..check import ranked
from ..report import NO_ALARM, ColumnReport, DriftReport, watched


def merged(own: DriftReport, windows: Mapping[int, DriftReport]) -> DriftReport:
    """The windows' p-values already allow for each other, and for the horizon."""
    columns = {
        name: _best(row, {size: r.columns.get(name) for size, r in windows.items()})
        for name, row in own.columns.items()
    }
    joint = own.joint and _best(own.joint, {n: r.joint for n, r in windows.items()})
    volume = own.volume and _best(own.volume, {n: r.volume for n, r in windows.items()})
    report = replace(own, columns=ranked(columns), joint=joint, volume=volume)
    rows = watched(report).values()
    return replace(
        report,
        drifted=any(row.drifted for row in rows),
        pvalue=min(row.adjusted_pvalue or 1.0 for row in rows),
    )


def _best(
    alone: ColumnReport, windows: Mapping[int, ColumnReport | None]
) -> ColumnReport:
    tested = {size: row for size, row in windows.items() if row and row.pvalue}
    if not tested:
        return alone
    least = min(row.adjusted_pvalue or 1.0 for row in tested.values())
    pvalue = min(row.pvalue or 1.0 for row in tested.values())
    found = replace(alone, pvalue=pvalue, adjusted_pvalue=least)
    # Of those that alarm, the shortest says best how things stand now.
    size = min((size for size, row in tested.items() if row.drifted), default=None)
    if size is None:
        return replace(
            found, drifted=False, reason=NO_ALARM * alone.drifted + alone.reason
        )
    if alone.drifted:
        return found
    row = tested[size]
    text = f"{row.reason}; over the last {size} batches"
    return replace(
        row,
        pvalue=pvalue,
        adjusted_pvalue=least,
        reason=text,
        course=alone.course,
        unusual_rows=alone.unusual_rows,
    )


def dated(
    report: DriftReport, history: Sequence[DriftReport], longest: int
) -> DriftReport:
    """Say since when the change has lasted, and whether this batch has it too."""
    rows = {key: row for key, row in watched(report).items() if row.drifted}
    reports = [*history, report][-longest:]
    before = history[-1] if history else None
    if (
        before
        and before.since
        and any(key in rows and row.drifted for key, row in watched(before).items())
    ):
        since = before.since
    else:
        # The run of batches whose own p-values are, together, furthest from uniform.
        evidence = [_evidence(each, list(rows)) for each in reports]
        length = max(
            range(1, len(reports) + 1), key=lambda n: sum(evidence[-n:]) / n**0.5
        )
        since = reports[-length].label or f"batch {len(history) + 2 - length:,}"
    courses = [(row.course, row.effect or 0) for row in rows.values() if row.course]
    passed = all(
        not own.unusual and own.pvalue > 0.1 and own.effect < effect / 2
        for own, effect in courses
    )
    note = (
        "This batch looks ordinary by itself. The alarm comes from earlier "
        "batches, and ends when they are past."
    )
    return replace(report, since=since, notes=(note,) * passed + report.notes)


def _evidence(report: DriftReport, keys: list[Hashable]) -> float:
    rows = watched(report)
    courses = [course for key in keys if key in rows and (course := rows[key].course)]
    return sum(min(4.0, -math.log(course.pvalue)) - 1 for course in courses)
