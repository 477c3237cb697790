"""The outcome of a drift check."""

import importlib.util
import os
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import narwhals.stable.v2 as nw

from ...core.runtime import write_atomically
from ...data import printable
from . import _html
from ._anomaly import Anomaly
from ._column import FIELDS, ColumnReport
from ._summary import Summary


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

    @property
    def drifted_columns(self) -> list[Hashable]:
        """The names of the columns that drifted, the worst first."""
        return [name for name, column in self.columns.items() if column.drifted]

    def to_dict(self) -> dict[str, Any]:
        """Return the report as values that strict JSON can hold. Names become text."""
        return vars(self) | {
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
        installed = filter(importlib.util.find_spec, ("pandas", "polars", "pyarrow"))
        backend: Any = library or next(installed, None)
        if backend is None:
            raise ImportError(
                "to_frame needs pandas, Polars or PyArrow. Or use to_dict."
            )
        rows = self.columns.values()
        data = {name: [getattr(row, name) for row in rows] for name in FIELDS}
        names: list[Any] = list(self.columns)
        if backend != "pandas" and set(map(type, names)) not in ({int}, {str}):
            names = list(map(str, names))  # the others hold one type in a column
        return nw.from_dict({"column": names} | data, backend=backend).to_native()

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


def summarise(report: DriftReport) -> Summary:
    rows = [(printable(name), column) for name, column in report.columns.items()]
    if report.joint is not None:
        rows.insert(
            len(report.drifted_columns), ("(all numeric together)", report.joint)
        )
    extra = ", ".join(map(printable, report.extra_columns))
    ignored = [f"Not in the reference, and ignored: {extra}"] if extra else []
    notes = [*ignored, *report.notes]
    headline, count = _headline(report), len(report.anomalies)
    if count:
        joint = "and" if report.drifted else "but"
        headline += f", {joint} {count} {'anomaly' if count == 1 else 'anomalies'}"
    anomalies = list(map(str, report.anomalies))
    return Summary(report.drifted, headline, _settings(report), anomalies, rows, notes)


def _headline(report: DriftReport) -> str:
    columns = report.columns.values()
    n_tested = sum(column.kind != "skipped" or column.drifted for column in columns)
    tested = f"{n_tested} column{'s' * (n_tested != 1)}"
    if not report.drifted:
        return f"No drift detected in {tested}"
    if not report.drifted_columns:
        return "Drift in how the columns go together"
    return f"Drift in {len(report.drifted_columns)} of {tested}"


def _settings(report: DriftReport) -> str:
    effect = f", min_effect = {report.min_effect:g}" * (report.min_effect > 0)
    return (
        f"p = {report.pvalue:.2g} at alpha = {report.alpha:g}, correction = "
        f"{report.correction}{effect}; {report.n_reference:,} reference rows, "
        f"{report.n_batch:,} in the batch"
    )
