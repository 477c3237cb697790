"""The outcome of a drift check."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ...core.runtime import write_atomically
from ...data import as_frame, printable
from . import _html
from ._anomaly import Anomaly
from ._column import FIELDS, ColumnReport
from ._summary import Summary

# Keys for what is watched beside the columns, which no column's name can clash with.
JOINT, VOLUME = ("(all numeric together)",), ("(number of rows)",)


@dataclass(frozen=True, repr=False, kw_only=True)
class DriftReport:
    """The outcome of a drift check. Print it to read it.

    Attributes
    ----------
    drifted : bool
        The verdict: whether any column, or the joint test, drifted.
    pvalue : float
        The smallest adjusted p-value. It takes no account of `min_effect`.
    columns : dict of ColumnReport
        By name, the worst first: drifted ones by effect, then the others by p-value.
    joint : ColumnReport or None
        The numeric columns together; None if there was no joint test.
    alpha, correction, min_effect
        The detector's settings.
    n_reference, n_batch : int
        The numbers of rows.
    extra_columns : tuple
        Columns of the batch that the reference lacks, which were ignored.
    notes : tuple of str
        Anything else that bears on the verdict.
    anomalies : tuple of Anomaly
        Plain facts, such as a new sentinel or doubled rows. They are given whatever
        `min_effect` is, and do not change `drifted`.
    unusual : bool or None
        This batch's own verdict at `alpha`. From a detector it equals `drifted`, which
        in a monitor is the alarm. None in a history that an early release saved.
    volume : ColumnReport or None
        The number of rows, which is tested if the detector has a `time`.
    period : str or None
        What the batch was compared as, such as "day"; None for single rows.
    label : str or None
        The one given to `DriftMonitor.update`, or else the batch's period.
    since : str or None
        For a monitor's alarm, the batch with which the change seems to have begun.
    sources : tuple of str
        The names of the reference's file and the batch's, if they came from files.
    excluded : bool
        Whether `DriftMonitor.exclude` has set this batch aside.
    """

    drifted: bool
    pvalue: float
    columns: dict[Hashable, ColumnReport]
    joint: ColumnReport | None
    alpha: float
    correction: str
    min_effect: float
    n_reference: int
    n_batch: int
    extra_columns: tuple[Hashable, ...] = ()
    notes: tuple[str, ...] = ()
    anomalies: tuple[Anomaly, ...] = ()
    unusual: bool | None = None
    volume: ColumnReport | None = None
    period: str | None = None
    label: str | None = None
    since: str | None = None
    sources: tuple[str, ...] = ()
    excluded: bool = False

    @property
    def drifted_columns(self) -> list[Hashable]:
        """The names of the columns that drifted, the worst first."""
        return [name for name, column in self.columns.items() if column.drifted]

    def to_dict(self) -> dict[str, Any]:
        """Return the report as values that strict JSON can hold. Names become text."""
        # Without the files' names, so that the same rows give the same values.
        names = (field.name for field in fields(self) if field.name != "sources")
        return {name: getattr(self, name) for name in names} | {
            "volume": self.volume and self.volume.to_dict(),
            "columns": {str(n): column.to_dict() for n, column in self.columns.items()},
            "joint": self.joint and self.joint.to_dict(),
            "extra_columns": list(map(str, self.extra_columns)),
            "notes": list(self.notes),
            "anomalies": [anomaly.to_dict() for anomaly in self.anomalies],
        }

    def to_frame(self, library: str | None = None) -> Any:
        """Return one row for each column, the worst first. See `joint` for the rest.

        Parameters
        ----------
        library : {"pandas", "polars", "pyarrow"}, default=None
            None is the first of these that is installed.
        """
        rows = self.columns.values()
        data = {name: [getattr(row, name) for row in rows] for name in FIELDS}
        return as_frame({"column": list(self.columns)} | data, library)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the report as one page, with pictures, that needs no network.

        Parameters
        ----------
        path : str or path, default=None
            A file to write it to as well.
        """
        page = _html.page(summarise(self))
        if path is not None:
            write_atomically(Path(path), page.encode())
        return page

    def _repr_html_(self) -> str:
        return _html.fragment(summarise(self))

    def __repr__(self) -> str:
        return summarise(self).text()


def watched(report: DriftReport) -> dict[Hashable, ColumnReport]:
    """Return the columns and, after those that drifted, what else was tested."""
    others = {JOINT: report.joint, VOLUME: report.volume}
    rows: list[tuple[Hashable, ColumnReport]] = list(report.columns.items())
    place = len(report.drifted_columns)
    rows[place:place] = [(key, row) for key, row in others.items() if row]
    return dict(rows)


def as_excluded(report: DriftReport, note: str) -> DriftReport:
    """Return the report with its figures for the charts, but with nothing flagged."""

    def quiet(row: ColumnReport) -> ColumnReport:
        if row.pvalue is None:
            return row
        course = row.course and row.course._replace(unusual=False)
        return ColumnReport(
            row.kind, row.pvalue, 1.0, row.effect, False, "excluded", course=course
        )

    return replace(
        report,
        drifted=False,
        unusual=False,
        excluded=True,
        pvalue=1.0,
        since=None,
        columns={name: quiet(row) for name, row in report.columns.items()},
        joint=report.joint and quiet(report.joint),
        volume=report.volume and quiet(report.volume),
        anomalies=(),
        notes=(f"Excluded: {note}",) if note else (),
    )


def title_of(key: Hashable) -> str:
    """Return a key of `watched` as text."""
    return printable(key[0] if isinstance(key, tuple) and len(key) == 1 else key)


def summarise(report: DriftReport) -> Summary:
    rows = [(title_of(key), row) for key, row in watched(report).items()]
    extra = ", ".join(map(printable, report.extra_columns))
    ignored = [f"Not in the reference, and ignored: {extra}"] if extra else []
    notes = list(map(printable, [*ignored, *report.notes]))
    headline, count = _headline(report), len(report.anomalies)
    if report.drifted and report.since:
        headline += f", since {printable(report.since)}"
    counted = f"{count} {'anomaly' if count == 1 else 'anomalies'}"
    if count and report.drifted:
        headline += f", and {counted}"
    elif count:  # it must not open with an all-clear
        headline = f"{counted}; {headline[0].lower()}{headline[1:]}"
    anomalies = list(map(str, report.anomalies))
    return Summary(
        report.drifted,
        headline,
        _settings(report),
        anomalies,
        rows,
        notes,
        _subject(report),
    )


def _headline(report: DriftReport) -> str:
    if report.excluded:
        return "Excluded, so not judged"
    if not report.n_batch:
        return "No rows to test"
    columns = report.columns.values()
    n_tested = sum(column.kind != "skipped" or column.drifted for column in columns)
    tested = f"{n_tested} column{'s' * (n_tested != 1)}"
    if not report.drifted:
        though = f", though this {report.period or 'batch'} is unusual" * bool(
            report.unusual
        )
        return f"No drift detected in {tested}{though}"
    if report.drifted_columns:
        return f"Drift in {len(report.drifted_columns)} of {tested}"
    if report.volume and report.volume.drifted:
        return "Drift in the number of rows"
    return "Drift in how the columns go together"


def _subject(report: DriftReport) -> str:
    """Say what was compared with what."""
    reference, batch = (
        (f" of {name}" for name in report.sources) if report.sources else ("", "")
    )
    ordinary = f"ordinary {report.period}s" if report.period else "the reference"
    return printable(
        f"{report.label}: "
        * bool(report.label)
        + f"{report.n_batch:,} rows{batch}, compared with {ordinary} "
        f"({report.n_reference:,} rows{reference})."
    )


def _settings(report: DriftReport) -> str:
    effect = f", min_effect = {report.min_effect:g}" * (report.min_effect > 0)
    by_periods = report.period is not None and report.correction != "none"
    correction = "step-down" if by_periods else report.correction
    return printable(f"{report.label}: ") * bool(report.label) + (
        f"p = {report.pvalue:.2g} at alpha = {report.alpha:g}, correction = "
        f"{correction}{effect}; {report.n_reference:,} reference rows, "
        f"{report.n_batch:,} in the batch"
    )
